"""What all commands print, and how they end."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TYPE_CHECKING

import typer

from sap_cli.faults import Fault, InputError, counted

if TYPE_CHECKING:
    from rich.console import Console

    from sap_cli.results import Progress

NARROWEST = 72
_COLOURS = {
    "error": "red",
    "warning": "yellow",
    "failed": "red",
    "differs": "red",
    "changed": "yellow",
    "note": "cyan",
    "ok": "green",
}


class Exit(IntEnum):
    """The exit codes, on which scripts rely."""

    FINE = 0
    INPUT_AT_FAULT = 1
    WRONG_USAGE = 2
    ANALYSIS_FAILED = 3
    DIFFERS = 4


def gravest(exits: Iterable[Exit]) -> Exit:
    """The one exit code of several plans that ended differently."""
    return min(exits, key=(Exit.INPUT_AT_FAULT, Exit.DIFFERS, Exit.ANALYSIS_FAILED, Exit.FINE).index)


def say(kind: str, messages: Iterable[object]) -> None:
    """One line a message, never wrapped, so that editors and CI logs can link to file and line."""
    for message in messages:
        # Text from a plan or a data file must not steer the terminal.
        text = "".join(character if character.isprintable() else " " for character in str(message))
        typer.echo(f"{typer.style(kind, fg=_COLOURS[kind], bold=True)}: {text}", err=kind == "error")


def table_console() -> "Console":
    """In a very narrow terminal, lines had better wrap than lose whole columns."""
    from rich.console import Console

    return Console(width=max(Console().width, NARROWEST))


def report_faults(faults: list[Fault]) -> None:
    """Print each fault, and how many there are."""
    say("error", faults)
    typer.echo(f"{counted(len(faults), 'fault')} found.", err=True)


@contextmanager
def ending_on_faults() -> Iterator[None]:
    """If the input is at fault, print why and exit with 1."""
    try:
        yield
    except InputError as error:
        report_faults(error.faults)
        raise typer.Exit(Exit.INPUT_AT_FAULT) from None


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """Gives a function to call with what is running, the steps done and the steps in all. Silent in a log."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("")
        yield lambda name, done, total: bar.update(
            task, description=name, completed=min(done, total - 0.01), total=total
        )
