"""`sap check`."""

import typer

from sap_cli.cli.console import Exit, ending_on_faults, say
from sap_cli.cli.options import OnePlan, Out, output_folder
from sap_cli.faults import counted


def check(plan: OnePlan, out: Out = None) -> None:
    """Run the plan's data checks and write queries.csv, without showing anyone's arm."""
    from sap_cli.commands.check import check as find_queries

    folder = output_folder(plan, out)
    with ending_on_faults():
        queries = find_queries(plan, folder)
    say("note", queries.notices)
    for one in queries.checked:
        undecided = f"; {one.unknown} undecided for a missing value" if one.unknown else ""
        summary = f"{one.check.id}: {len(one.failing)} of {counted(one.rows, 'row')} fail{undecided}."
        say(one.check.severity if len(one.failing) else "ok", [summary])
    typer.echo(f"Written to {folder / 'queries.csv'}")
    has_errors = any(len(one.failing) and one.check.severity == "error" for one in queries.checked)
    raise typer.Exit(Exit.INPUT_AT_FAULT if has_errors else Exit.FINE)
