"""The lock file beside a plan: its frozen meaning, its amendments and, after database lock, its data's hashes."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from sap_cli.faults import Fault, InputError
from sap_cli.plan.meaning import Meaning, digest

FORMAT = 1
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
    plan: Meaning
    history: list[Locking]

    @property
    def latest(self) -> Locking:
        return self.history[-1]


def lock_path(plan: Path) -> Path:
    return plan.with_suffix(".lock")


def read_lock(path: Path) -> Lock:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        if content["lock"] > FORMAT:
            raise InputError(Fault(str(path), None, "A later release of sap wrote this lock file.", "Upgrade sap."))
        if content.pop("checksum") == digest(content):
            return Lock(content["plan"], [Locking(**locking) for locking in content["history"]])
        line, damage = None, "its checksum does not match its content"
    except OSError as error:
        raise InputError(Fault(str(path), None, f"Cannot read the lock file: {error.strerror}.", RESTORE)) from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        line, damage = getattr(error, "lineno", None), "it is not what `sap lock` writes"
    raise InputError(Fault(str(path), line, f"The lock file is damaged: {damage}.", RESTORE))


def write_lock(lock: Lock, path: Path) -> None:
    """Sorted and indented, so that git shows an amendment line by line."""
    content = {"lock": FORMAT, **asdict(lock)}
    text = json.dumps({**content, "checksum": digest(content)}, indent=2, sort_keys=True, ensure_ascii=False)
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.write_text(text + "\n", encoding="utf-8", newline="\n")
        draft.replace(path)
    except OSError as error:
        cause = f"Cannot write the lock file: {error.strerror}."
        raise InputError(Fault(str(path), None, cause, "Check the permissions of the plan's folder.")) from None
