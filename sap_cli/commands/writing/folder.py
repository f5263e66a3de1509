"""Replace an output folder's earlier files all at once, and touch no file that `sap` did not write.

A command writes into a hidden staging folder, inside the output folder, and holds a lock there while it lives.
"""

import gc
import hashlib
import json
import os
import secrets
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sap_cli.commands.writing.file_locks import holding, is_held
from sap_cli.faults import FULL_DISK, Fault, InputError, shortage, some

MANIFEST = "manifest.json"
STAGING_PREFIX = ".sap-"
# Held by whichever command is changing the output folder.
TURN = ".sap.lock"
# All that a staging folder holds: the two sets of files, its owner's lock, and the new manifest while files move.
NEW, OLD, OWNER, SWAPPING = "new", "old", "owner.lock", "swapping.json"


def sha256(path: Path) -> str:
    """Of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def replacing(folder: Path, facts: Mapping[str, object], manifest: str = MANIFEST) -> Iterator[Path]:
    """Gives an empty folder to write into. Only if that succeeds do its files replace those of the last manifest."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _staging(folder) as staging:
            new = staging / NEW
            yield new
            written = sorted(path for path in new.rglob("*") if path.is_file())
            files = {path.relative_to(new).as_posix(): sha256(path) for path in written}
            text = json.dumps({"manifest": 1, **facts, "files": files}, indent=2, ensure_ascii=False)
            (new / manifest).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
            incoming = {**files, manifest: sha256(new / manifest)}
            with holding(folder / TURN), _uninterrupted():
                _clear_abandoned(folder, but=staging)
                outgoing = _outgoing(folder, manifest, list(incoming))
                (staging / SWAPPING).write_text(json.dumps({"manifest": 1, "files": incoming}), encoding="utf-8")
                try:
                    _swap(folder, new, staging / OLD, outgoing, list(incoming))
                finally:
                    (staging / SWAPPING).unlink()
    except OSError as error:
        _let_go_of_open_files(error)
        raise InputError(_cannot_write(folder, error)) from None
    except Exception as error:
        # The libraries that write reports wrap the system's error in their own.
        if isinstance(error, InputError) or shortage(error) != FULL_DISK:
            raise
        _let_go_of_open_files(error)
        raise InputError(Fault(str(folder), None, "Cannot write the output.", FULL_DISK)) from None


def clear_unfinished(folder: Path) -> list[str]:
    """Remove what killed commands left hidden in this folder. Gives a warning for whatever cannot be removed."""
    left: list[Path] = []
    with suppress(OSError):
        if left := _abandoned(folder):
            with holding(folder / TURN), _uninterrupted():
                _clear_abandoned(folder)
            left = _abandoned(folder)
    remedy = "Have its owner delete it."
    return [f"{path} holds the output of an unfinished run, and cannot be removed. {remedy}" for path in left]


def _let_go_of_open_files(error: BaseException | None) -> None:
    """A half-written archive fails again when it is discarded, and Python would then print a traceback."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        while error is not None:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        gc.collect()
    finally:
        sys.unraisablehook = hook


def _cannot_write(folder: Path, error: OSError) -> Fault:
    for path in (folder, *folder.parents):
        if os.path.isfile(path):  # noqa: PTH113
            return Fault(str(folder), None, f"Cannot write the output: {path} is a file.", "Give --out a folder.")
    remedy = shortage(error) or "Choose another --out, or close any report that is open."
    return Fault(str(folder), None, f"Cannot write the output: {error.strerror or error}.", remedy)


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    staging = folder / f"{STAGING_PREFIX}{secrets.token_hex(6)}"
    with ExitStack() as ending:
        ending.callback(shutil.rmtree, staging, ignore_errors=True)
        with holding(folder / TURN):
            _clear_abandoned(folder)
            # Not tempfile, whose folders are private: on Windows, files would keep that after they were moved.
            (staging / NEW).mkdir(parents=True)
            ending.enter_context(holding(staging / OWNER))
        yield staging


def _abandoned(folder: Path, but: Path | None = None) -> list[Path]:
    """The staging folders whose owners have died."""
    abandoned = []
    for staging in sorted(folder.glob(f"{STAGING_PREFIX}*")):
        if staging == but or staging.is_symlink():
            continue
        try:
            is_staging = {path.name for path in staging.iterdir()} <= {NEW, OLD, OWNER, SWAPPING}
        except PermissionError:
            # It is a colleague's, and can only be reported.
            abandoned.append(staging)
            continue
        except OSError:
            continue
        if is_staging and not is_held(staging / OWNER):
            abandoned.append(staging)
    return abandoned


def _clear_abandoned(folder: Path, but: Path | None = None) -> None:
    for staging in _abandoned(folder, but):
        # Another user's may be beyond our rights, which must not stop this command.
        with suppress(OSError):
            # If the list of files is absent or cut short, none had been moved.
            with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
                _undo_swap(folder, staging)
            shutil.rmtree(staging)


def _undo_swap(folder: Path, staging: Path) -> None:
    """Put the earlier output back, where a command was killed while it moved the files."""
    for name, hash in _files_listed(staging / SWAPPING, folder).items():
        was_moved = not (staging / NEW / name).exists()
        if was_moved and (folder / name).is_file() and sha256(folder / name) == hash:
            (folder / name).unlink()
    for path in list((staging / OLD).rglob("*")):
        place = folder / path.relative_to(staging / OLD)
        if path.is_file() and not os.path.lexists(place):
            place.parent.mkdir(parents=True, exist_ok=True)
            path.rename(place)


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
        return {**_files_listed(folder / manifest, folder), manifest: ""}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}


def _files_listed(manifest: Path, folder: Path) -> dict[str, str]:
    """Each file's hash, by its name. An edited manifest reaches nothing outside the folder."""
    recorded = json.loads(manifest.read_text(encoding="utf-8"))
    if not recorded["manifest"]:
        raise ValueError("sap did not write this manifest")
    files = {**recorded["files"]}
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
