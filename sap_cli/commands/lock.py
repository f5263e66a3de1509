"""Freeze a plan, or amend one that is frozen."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from sap_cli.commands.lock_status import data_changes, data_hashes, edits_since
from sap_cli.commands.validate import validate
from sap_cli.commands.validation import Validation
from sap_cli.plan.locking.lock_file import Lock, Locking, lock_path, read_lock, write_lock
from sap_cli.plan.locking.meaning import meaning_of, sha256_of


class ReasonNeeded(Exception):
    """The plan is already locked. The arguments are its changes since."""


@dataclass(frozen=True)
class Locked:
    """What `sap lock` did."""

    lock: Lock
    is_new: bool
    """False where the lock already said all this, and was left alone."""
    validation: Validation


def lock(path: Path, reason: str, with_data: bool) -> Locked:
    """Write the plan's lock, or add an amendment to it."""
    if with_data:
        # It loads all that reads data, which locking a plan alone need not wait for.
        from sap_cli.commands.database_lock import validate_for_lock

        validation = validate_for_lock(path)
    else:
        validation = validate(path, "none", with_review=True)
    plan = validation.sound_plan()
    earlier = read_lock(lock_path(path)) if lock_path(path).exists() else None
    # An amendment to the plan does not unlock the database.
    data = earlier.latest.data if earlier else {}
    if with_data:
        data = data_hashes(plan, validation.database.hashes if validation.database else {})
    changed: list[str] = []
    plan_sha256 = sha256_of(plan)
    if earlier:
        edits = edits_since(earlier, plan, with_data=True).sentences
        changed = [*edits, *data_changes(earlier.latest.data, data)]
        if not reason and changed:
            raise ReasonNeeded(*changed)
        if not reason:
            return Locked(earlier, False, validation)
        if not edits:
            # The hash that was signed holds for as long as the meaning does.
            plan_sha256 = earlier.latest.plan_sha256
    date = datetime.now(UTC).isoformat(timespec="seconds")
    locking = Locking(date, plan.trial.version or "", reason, changed, plan_sha256, data)
    locked = Lock(meaning_of(plan), [*(earlier.history if earlier else []), locking])
    write_lock(locked, lock_path(path))
    return Locked(locked, True, validation)
