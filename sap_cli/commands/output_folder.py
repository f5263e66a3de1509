"""Replace an output folder's earlier files all at once, and touch no file that `sap` did not write."""

import hashlib
import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from sap_cli.faults import Fault, InputError, some

MANIFEST = "manifest.json"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def replacing(folder: Path, facts: Mapping[str, object], manifest: str = MANIFEST) -> Iterator[Path]:
    """Gives an empty folder to write into. Only if that succeeds do its files replace those of the last manifest."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".sap-", dir=folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            yield new
            files = {
                path.relative_to(new).as_posix(): sha256(path) for path in sorted(new.rglob("*")) if path.is_file()
            }
            text = json.dumps({"manifest": 1, **facts, "files": files}, indent=2, ensure_ascii=False)
            (new / manifest).write_text(text + "\n", encoding="utf-8")
            names = [*files, manifest]
            with _uninterrupted():
                _swap(folder, new, old, _outgoing(folder, manifest, names), names)
    except OSError as error:
        cause = f"Cannot write the output: {error.strerror or error}."
        remedy = "Choose another --out, or close any report that is open."
        if in_the_way := next((path for path in (folder, *folder.parents) if os.path.isfile(path)), None):  # noqa: PTH113
            cause, remedy = f"Cannot write the output: {in_the_way} is a file.", "Give --out a folder."
        raise InputError(Fault(str(folder), None, cause, remedy)) from None


def _outgoing(folder: Path, manifest: str, incoming: list[str]) -> list[str]:
    """The earlier files to take away. One that has been edited since is the user's, unless a new one has its name."""
    earlier = _earlier_files(folder, manifest)
    if foreign := [name for name in incoming if name not in earlier and os.path.lexists(folder / name)]:
        cause = f"This folder holds {some(foreign)}, which sap did not write and would have to replace."
        raise InputError(Fault(str(folder), None, cause, "Move that away, or choose another --out."))
    present = [name for name in earlier if (folder / name).is_file()]
    return [name for name in present if name in incoming or sha256(folder / name) == earlier[name]]


def _earlier_files(folder: Path, manifest: str) -> dict[str, str]:
    try:
        recorded = json.loads((folder / manifest).read_text(encoding="utf-8"))
        files = {**recorded["files"], manifest: ""} if recorded["manifest"] else {}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
    return {name: hash for name, hash in files.items() if (folder / name).resolve().is_relative_to(folder.resolve())}


def _swap(folder: Path, new: Path, old: Path, outgoing: list[str], incoming: list[str]) -> None:
    moves = [(folder / name, old / name) for name in outgoing] + [(new / name, folder / name) for name in incoming]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            shutil.move(target, source)
        raise
    for parent in {(folder / name).parent for name in outgoing} - {folder}:
        with suppress(OSError):
            parent.rmdir()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C and termination for the moment that the swap takes."""
    in_main = threading.current_thread() is threading.main_thread()
    handlers = {kind: signal.signal(kind, signal.SIG_IGN) for kind in (signal.SIGINT, signal.SIGTERM) if in_main}
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)
