"""The lock file beside a plan: its frozen meaning, its amendments and, after database lock, its data's hashes."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from sap_cli.faults import Fault, InputError, shortage
from sap_cli.plan.locking.meaning import FORMAT, Meaning, digest

RESTORE = "Restore it from version control; never edit it by hand."


@dataclass(frozen=True)
class Locking:
    """One use of `sap lock`. Each after the first is an amendment."""

    date: str
    version: str
    reason: str
    changes: list[str]
    plan_sha256: str
    data: dict[str, str]
    """Each data file's SHA-256, once the database is locked."""


@dataclass(frozen=True)
class Lock:
    """A plan's meaning as last locked, and every locking so far."""

    plan: Meaning
    history: list[Locking]
    format: int = FORMAT

    @property
    def latest(self) -> Locking:
        """The locking that is in force."""
        return self.history[-1]


def lock_path(plan: Path) -> Path:
    """Where the lock of the plan in this file is kept."""
    return plan.with_suffix(".lock")


def read_lock(path: Path) -> Lock:
    """A lock of this or any earlier format, or an InputError if it is damaged."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        if content["lock"] > FORMAT:
            raise InputError(Fault(str(path), None, "A later release of sap wrote this lock file.", "Upgrade sap."))
        if content.pop("checksum") == digest(content):
            return Lock(content["plan"], [Locking(**locking) for locking in content["history"]], content["lock"])
        line, damage = None, "its checksum does not match its content"
    except OSError as error:
        raise InputError(Fault(str(path), None, f"Cannot read the lock file: {error.strerror}.", RESTORE)) from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        line, damage = getattr(error, "lineno", None), "it is not what `sap lock` writes"
    raise InputError(Fault(str(path), line, f"The lock file is damaged: {damage}.", RESTORE))


def write_lock(lock: Lock, path: Path) -> None:
    """Sorted and indented, so that git shows an amendment line by line."""
    content = {"lock": lock.format, "plan": lock.plan, "history": [asdict(locking) for locking in lock.history]}
    text = json.dumps({**content, "checksum": digest(content)}, indent=2, sort_keys=True, ensure_ascii=False)
    draft = path.with_name(f".{path.name}.{os.getpid()}.new")
    try:
        # A terminal can pass bytes that are no text, as in a reason. They become JSON's own escapes.
        draft.write_text(text + "\n", encoding="utf-8", errors="backslashreplace", newline="\n")
        draft.replace(path)
    except OSError as error:
        cause = f"Cannot write the lock file: {error.strerror}."
        remedy = shortage(error) or "Check the permissions of the plan's folder."
        raise InputError(Fault(str(path), None, cause, remedy)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
