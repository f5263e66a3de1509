"""Locks that the operating system keeps on a file, and so lets go of when their holder dies, however it dies."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SECONDS_BETWEEN_TRIES = 0.02
# Where the file system keeps no locks, an owner is taken to be alive for this long.
SECONDS_IN_A_DAY = 86_400
_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Wait until no other process holds this file, and hold it. The file is there only for that time."""
    while (descriptor := _hold(path)) is None:
        time.sleep(SECONDS_BETWEEN_TRIES)
    try:
        yield
    finally:
        # Windows removes no file that is open. Elsewhere it must go first, or the next holder's would be removed.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def is_held(path: Path) -> bool:
    """Whether a living process holds this file. In doubt, one does."""
    try:
        descriptor = _open(path, create=False)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    try:
        _lock(descriptor)
    except OSError as error:
        return error.errno in _TAKEN or time.time() - os.fstat(descriptor).st_mtime < SECONDS_IN_A_DAY
    finally:
        os.close(descriptor)
    return False


def _hold(path: Path) -> int | None:
    """The open file, or None if another process has it."""
    descriptor = _open(path, create=True)
    try:
        _lock(descriptor)
        # The last holder may have removed the file between our opening it and locking it.
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    except OSError as error:
        if error.errno not in (*_TAKEN, errno.ENOENT, errno.ESTALE):
            # This file system keeps no locks, which is no reason to write nothing.
            return descriptor
    os.close(descriptor)
    return None


def _open(path: Path, create: bool) -> int:
    try:
        return os.open(path, os.O_RDWR | (os.O_CREAT if create else 0), 0o666)
    except PermissionError:
        if not path.exists():
            raise
        # It is a colleague's, and a lock needs no more than this.
        return os.open(path, os.O_RDONLY)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
