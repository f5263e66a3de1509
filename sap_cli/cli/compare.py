"""`sap compare`."""

from pathlib import Path
from typing import Annotated

import typer

from sap_cli.cli.console import Exit, ending_on_faults, say
from sap_cli.faults import counted


def compare(
    first: Annotated[Path, typer.Argument(metavar="A", help="A results file.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another, which may hold only some rows and columns.")],
    tolerance: Annotated[
        float | None, typer.Option(min=0, max=1, help="Relative, or absolute below 1; by default 1e-6.")
    ] = None,
) -> None:
    """Check two results files against each other, as in independent double programming."""
    from sap_cli.commands.compare import compare as compare_files

    with ending_on_faults():
        found = compare_files(first, second, tolerance)
    if found.uncompared_rows:
        say("note", [f"Not in {second}, and so not compared: {counted(found.uncompared_rows, 'row')} of {first}."])
    say("differs", found.differences)
    if found.differences:
        say("error", [f"The files differ in {counted(len(found.differences), 'place')}."])
        raise typer.Exit(Exit.DIFFERS)
    say("ok", [f"The files agree on {counted(found.numbers, 'number')}."])
