"""`sap run`."""

from pathlib import Path
from typing import Annotated

import typer

from sap_cli.cli.console import Exit, ending_on_faults, progress_bar, say


def run(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan to run.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. [default: output/PLAN]")] = None,
) -> None:
    """Run every analysis in a plan, and write results.csv and the report."""
    from rich.console import Console

    from sap_cli.commands.run import run as run_plan
    from sap_cli.report.terminal import print_summary

    folder = out or Path("output", plan.stem)
    with ending_on_faults(), progress_bar() as progress:
        loaded, results = run_plan(plan, folder, ["html"], progress)
    print_summary(loaded, results, Console())
    say("note", results.notices)
    say("warning", results.warnings)
    say("failed", [f"{result.id}: {failure}" for result in results.failed for failure in result.failures])
    typer.echo(f"Results and report are in {folder}")
    raise typer.Exit(Exit.ANALYSIS_FAILED if results.failed else Exit.FINE)
