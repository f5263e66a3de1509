"""`sap check`."""

from typing import Annotated

import typer

from sap_cli.cli.console import Exit, ending_on_faults, say
from sap_cli.cli.options import OnePlan, Out, output_folder
from sap_cli.faults import counted


def check(
    plan: OnePlan,
    out: Out = None,
    unblinded: Annotated[
        bool, typer.Option("--unblinded", help="Run every rule and show every value, for someone who may see the arms.")
    ] = False,
) -> None:
    """Run the plan's data checks and write queries.csv, without showing anyone's arm."""
    from sap_cli.commands.check import check as find_queries
    from sap_cli.runners.validation.hidden_rules import WHO_FAILS

    folder = output_folder(plan, out)
    with ending_on_faults():
        queries = find_queries(plan, folder, unblinded)
    say("note", queries.notices)
    for one in queries.checked:
        undecided = f"; {one.unknown} undecided for a missing value" if one.unknown else ""
        summary = f"{one.check.id}: {len(one.failing)} of {counted(one.rows, 'row')} fail{undecided}."
        say(one.check.severity if len(one.failing) else "ok", [summary])
    say("ok", [f"{rule.id}: no row fails." for rule in queries.verdicts.passed])
    for rule in queries.verdicts.failed:
        say(rule.severity, [f"{rule.id}: some rows fail. {WHO_FAILS}"])
    say("warning", queries.verdicts.cautions)
    typer.echo(f"Written to {folder / 'queries.csv'}")
    raise typer.Exit(Exit.INPUT_AT_FAULT if queries.has_errors else Exit.FINE)
