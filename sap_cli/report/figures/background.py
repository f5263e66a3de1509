"""Draw a page's figures in a second process, which loads matplotlib while the analyses run.

This only saves time. The process writes no output, and whatever it fails to draw, `render.svg` draws as usual.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sap_cli.report.document import Figure

# It is given our own search path, so that it draws with the same code and libraries.
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from sap_cli.report.figures.drawing_process import serve; serve()"
_process: ContextVar["subprocess.Popen[bytes] | None"] = ContextVar("drawing process", default=None)


@contextmanager
def drawing_process(formats: Sequence[str]) -> Iterator[None]:
    """Keep a process ready for `drawn_meanwhile`, where that would save time, and end it whatever happens."""
    process = _start() if "html" in formats and cores() > 1 else None
    before = _process.set(process)
    try:
        yield
    finally:
        _process.reset(before)
        if process:
            _stop(process)


@contextmanager
def drawn_meanwhile(figures: Sequence["Figure"], banner: str) -> Iterator[None]:
    """Have the figures drawn as SVG during the block, and keep each where `render.svg` looks first."""
    process = _process.get()
    if not (process and figures and _ask(process, figures, banner)):
        yield
        return
    try:
        yield
    finally:
        # Always read, or this answer would be taken for that of the next report.
        answer = _answer(process)
    for position, drawing in answer.items():
        figures[position].rendered["svg", banner] = drawing


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start() -> "subprocess.Popen[bytes] | None":
    command = [sys.executable, "-c", _PROGRAM, *sys.path]
    try:
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    except OSError:
        return None


def _ask(process: "subprocess.Popen[bytes]", figures: Sequence["Figure"], banner: str) -> bool:
    """Send the figures, and say whether they went."""
    assert process.stdin
    try:
        process.stdin.write(pickle.dumps((figures, banner)))
        process.stdin.flush()
    except Exception:
        return False
    return True


def _answer(process: "subprocess.Popen[bytes]") -> dict[int, bytes]:
    """The drawings by their figure's position. A process that has failed is asked for no more."""
    assert process.stdout
    try:
        return dict(pickle.load(process.stdout))
    except Exception:
        _process.set(None)
        return {}


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    # Leaving the block closes the pipes, which may be broken, and waits for the end.
    with suppress(OSError), process:
        pass
    process.wait()
