"""Tell how a plan and its data differ from their lock, or from another plan."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from sap_cli.commands.writing.folder import sha256
from sap_cli.faults import Fault, InputError
from sap_cli.plan.loading.load import load_to_compare
from sap_cli.plan.locking.changes import Change, ColumnNames, changes, file_name
from sap_cli.plan.locking.lock_file import Lock, Locking, lock_path, read_lock
from sap_cli.plan.locking.meaning import FORMAT, Meaning, columns_named_in, digest, meaning_of, sha256_of, texts_in
from sap_cli.plan.locking.post_hoc import reached
from sap_cli.plan.locking.sql_text import evenly_spaced
from sap_cli.plan.model import Plan
from sap_cli.results import Amendment, LockStatus, Run

if TYPE_CHECKING:
    from sap_cli.data.tables.database import Database

_SIMPLE_ARITHMETIC = re.compile(r"[\w.]+(?: [-+*/<>=]+ [\w.]+)+")


@dataclass(frozen=True)
class Edits:
    """How a plan differs from an earlier version."""

    changes: list[Change] = field(default_factory=list)
    reread: list[tuple[str, str]] = field(default_factory=list)
    """Each table and column that is read in another way as a result. With no column, it is the whole table."""

    @property
    def sentences(self) -> list[str]:
        """Nothing, if the plan means the same. Columns are named only where no key explains them."""
        if self.changes:
            return [str(change) for change in self.changes]
        return [f"data.{table}: {column or 'the file'} is read in another way" for table, column in self.reread]


def lock_status(
    plan: Plan, with_data: bool = True, as_read: Mapping[str, str] | None = None, blind: bool = False
) -> LockStatus:
    """With no lock file, the history is empty. `as_read` has the hashes of any data files that are already read."""
    if not lock_path(plan.path).exists():
        return LockStatus(plan_sha256=sha256_of(plan))
    locked = read_lock(lock_path(plan.path))
    edits = edits_since(locked, plan, with_data)
    changed = edits.sentences
    if with_data and locked.latest.data:
        changed += data_changes(locked.latest.data, data_hashes(plan, as_read or {}))
    reread = [column or table for table, column in edits.reread]
    history = [_as_amendment(locking) for locking in locked.history]
    if not edits.sentences:
        return LockStatus(history=history, changes=changed, post_hoc=[], plan_sha256=locked.latest.plan_sha256)
    post_hoc = sorted(reached(plan, edits.changes, reread, blind))
    return LockStatus(history=history, changes=changed, post_hoc=post_hoc, plan_sha256=sha256_of(plan))


def _as_amendment(locking: Locking) -> Amendment:
    locks_data = bool(locking.data)
    return Amendment(locking.date, locking.version, locking.reason, locking.changes, locking.plan_sha256, locks_data)


def status_if_readable(plan: Plan, run: Run, with_data: bool) -> LockStatus:
    """For a command that no lock stops. A damaged lock file is a warning in `run`, and locks nothing."""
    try:
        return lock_status(plan, with_data, run.data_hashes)
    except InputError as error:
        run.warnings += [str(fault) for fault in error.faults]
        return LockStatus(plan_sha256=sha256_of(plan))


def unlocked_spacing(plan: Plan, database: "Database | None" = None) -> list[str]:
    """A warning for each column, such as `y-y0`, that a lock of format 1 cannot tell from arithmetic in the plan."""
    if not lock_path(plan.path).exists() or (locked := read_lock(lock_path(plan.path))).format > 1:
        return []
    arithmetic = {text.casefold() for text in texts_in(locked.plan) if _SIMPLE_ARITHMETIC.fullmatch(text)}
    if not arithmetic:
        return []
    from sap_cli.data.tables.database import read_tables

    columns = columns_named_in(plan)
    for table in (database.tables if database else read_tables(plan)[0]).values():
        columns.update(column.name.casefold() for column in table.columns)
    warnings = []
    for name in sorted(columns):
        if (respaced := evenly_spaced(name)) != name and respaced in arithmetic:
            cause = f"The lock is of format 1, which cannot tell the column '{name}' from `{respaced}`."
            warnings.append(f"{cause} Check which the plan means, then run `sap lock` with a --reason. The hash stays.")
    return warnings


def differences(old: Path, new: Path) -> list[str]:
    """Each side is a plan or a lock file."""
    sides = [read_lock(path) if path.suffix == ".lock" else load_to_compare(path) for path in (old, new)]
    format = min(side.format if isinstance(side, Lock) else FORMAT for side in sides)
    before, after = (side.plan if isinstance(side, Lock) else meaning_of(side, format) for side in sides)
    if plans := [side for side in sides if isinstance(side, Plan)]:
        return _edits(before, after, plans[-1], with_data=True).sentences
    return Edits(changes(before, after, ColumnNames())).sentences


def edits_since(locked: Lock, plan: Plan, with_data: bool) -> Edits:
    """How the plan differs from its lock, judged by the form that a lock of that format holds."""
    return _edits(locked.plan, meaning_of(plan, locked.format), plan, with_data)


def _edits(old: Meaning, new: Meaning, plan: Plan, with_data: bool) -> Edits:
    """`plan` has one of the two meanings, and says where the data are. They are opened only if the meanings differ."""
    if digest(old) == digest(new):
        return Edits()
    columns = columns_named_in(plan)
    if not (with_data and plan.data):
        return Edits(changes(old, new, ColumnNames(frozenset(columns))))
    from sap_cli.commands.rereading import reread

    found = reread(old, new, plan.path)
    names = ColumnNames(frozenset(columns | found.columns), may_be_more=not found.is_complete)
    return Edits(changes(old, new, names), sorted(found.differing))


def data_hashes(plan: Plan, as_read: Mapping[str, str]) -> dict[str, str]:
    """Of the bytes that were read, where they were: the file may have been replaced since."""
    hashes = {}
    for name in (str(table.file) for table in plan.data.values() if table.file):
        path = plan.path.parent / name
        try:
            if as_read.get(name):
                hashes[name] = as_read[name]
            elif path.is_file():
                hashes[name] = sha256(path)
        except OSError as error:
            cause = f"Cannot read this data file: {error.strerror}."
            raise InputError(Fault(str(path), None, cause, "Check its permissions.")) from None
    return hashes


def data_changes(locked: dict[str, str], present: dict[str, str]) -> list[str]:
    """A sentence for each data file that is new, absent or changed."""
    old = {file_name(name): hash for name, hash in locked.items()}
    new = {file_name(name): hash for name, hash in present.items()}
    sentences = []
    for name in old | new:
        if name not in old:
            sentences.append(f"data file {name} was not in the lock")
        elif name not in new:
            sentences.append(f"data file {name} is absent")
        elif old[name] != new[name]:
            sentences.append(f"data file {name} has changed")
    return sentences
