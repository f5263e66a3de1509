"""Freeze a plan, and tell how a plan and its data differ from what was frozen."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from sap_cli.commands.output_folder import sha256
from sap_cli.commands.validate import Validation, validate
from sap_cli.faults import Fault, InputError
from sap_cli.plan.load import load_plan
from sap_cli.plan.lock_file import Lock, Locking, lock_path, read_lock, write_lock
from sap_cli.plan.meaning import Change, Meaning, changes, digest, meaning_of
from sap_cli.plan.model import Plan
from sap_cli.plan.reach import reached
from sap_cli.results import Amendment, LockStatus


class ReasonNeeded(Exception):
    """The plan is already locked. The arguments are its changes since."""


@dataclass(frozen=True)
class Locked:
    lock: Lock
    is_new: bool
    """False where the lock already said all this, and was left alone."""
    validation: Validation


def lock(path: Path, reason: str, with_data: bool) -> Locked:
    validation = validate(path, "required" if with_data else "none", with_review=True)
    plan = validation.sound_plan()
    earlier = read_lock(lock_path(path)) if lock_path(path).exists() else None
    meaning, changed = meaning_of(plan), []
    # An amendment to the plan does not unlock the database.
    data = _data_hashes(plan) if with_data else earlier.latest.data if earlier else {}
    if earlier:
        changed = [*map(str, changes(earlier.plan, meaning)), *_data_changes(earlier.latest.data, data)]
        if not reason and changed:
            raise ReasonNeeded(*changed)
        if not reason:
            return Locked(earlier, False, validation)
    date = datetime.now(UTC).isoformat(timespec="seconds")
    locking = Locking(date, plan.trial.version or "", reason, changed, digest(meaning), data)
    locked = Lock(meaning, [*(earlier.history if earlier else []), locking])
    write_lock(locked, lock_path(path))
    return Locked(locked, True, validation)


def lock_status(plan: Plan, with_data: bool = True) -> LockStatus:
    """With no lock file, the history is empty."""
    if not lock_path(plan.path).exists():
        return LockStatus()
    locked = read_lock(lock_path(plan.path))
    changed = list(changes(locked.plan, meaning_of(plan)))
    frozen = locked.latest.data if with_data else {}
    return LockStatus(
        history=[
            Amendment(one.date, one.version, one.reason, one.changes, one.plan_sha256, bool(one.data))
            for one in locked.history
        ],
        changes=[*map(str, changed), *(_data_changes(frozen, _data_hashes(plan)) if frozen else [])],
        post_hoc=sorted(reached(plan, changed)),
    )


def differences(old: Path, new: Path) -> list[Change]:
    """Each side is a plan or a lock file."""
    return list(changes(_meaning_in(old), _meaning_in(new)))


def _meaning_in(path: Path) -> Meaning:
    return read_lock(path).plan if path.suffix == ".lock" else meaning_of(load_plan(path))


def _data_hashes(plan: Plan) -> dict[str, str]:
    files = {str(table.file): plan.path.parent / table.file for table in plan.data.values() if table.file}
    try:
        return {name: sha256(path) for name, path in files.items() if path.is_file()}
    except OSError as error:
        cause = f"Cannot read this data file: {error.strerror}."
        raise InputError(Fault(str(error.filename), None, cause, "Check its permissions.")) from None


def _data_changes(old: dict[str, str], new: dict[str, str]) -> list[str]:
    def state(name: str) -> str:
        return "was not in the lock" if name not in old else "is absent" if name not in new else "has changed"

    return [f"data file {name} {state(name)}" for name in {**old, **new} if old.get(name) != new.get(name)]
