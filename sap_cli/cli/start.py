"""`sap init` and `sap schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from sap_cli.cli.console import ending_on_faults, say


def init(
    data: Annotated[Path | None, typer.Argument(metavar="[DATA]", help="A data file to draft the plan from.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet, if DATA is a workbook.")] = None,
    dictionary: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="REDCap's data dictionary for DATA: its labels, types and levels."),
    ] = None,
) -> None:
    """Start plan.yaml in this folder: an example with synthetic data, or a draft for your own data."""
    from sap_cli.commands.init import start

    if sheet is not None and (data is None or not sheet.strip()):
        raise typer.BadParameter("It names a sheet of DATA, so give both.", param_hint="--sheet")
    if dictionary is not None and data is None:
        raise typer.BadParameter("It describes DATA, so give both.", param_hint="--dictionary")
    with ending_on_faults():
        written, notices = start(data, sheet, dictionary)
    say("note", notices)
    say("ok", [f"Wrote {', '.join(written)}. Next: sap {'validate' if data else 'run'} plan.yaml"])


def schema() -> None:
    """Print the JSON Schema of plans, for completion in editors."""
    from sap_cli.plan.schema import plan_schema

    typer.echo(json.dumps(plan_schema(), indent=2))
