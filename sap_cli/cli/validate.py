"""`sap validate`."""

from pathlib import Path
from typing import Annotated

import typer

from sap_cli.cli.console import Exit, report_faults, say


def validate(
    plans: Annotated[list[Path], typer.Argument(metavar="PLAN...", help="Plans to check.")],
    no_data: Annotated[bool, typer.Option("--no-data", help="Open no data file; use the dictionaries.")] = False,
) -> None:
    """Check plans, and their data where the files exist."""
    from sap_cli.commands.validate import validate as find_faults

    at_fault = False
    for path in plans:
        validation = find_faults(path, "none" if no_data else "if_present")
        say("note", validation.notices)
        say("warning", validation.warnings)
        if validation.faults:
            report_faults(validation.faults)
            at_fault = True
        else:
            say("ok", [f"{path} is valid."])
    raise typer.Exit(Exit.INPUT_AT_FAULT if at_fault else Exit.FINE)
