"""The short summary that `sap simulate` prints: power by each test, and the size that reaches a target."""

from itertools import product

from rich.console import Console

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.simulation import SIMULATION
from sap_cli.report.simulated import TESTS, percentage, simulated
from sap_cli.report.source import Source
from sap_cli.report.terminal.run import plain_table, plain_text, print_title
from sap_cli.results import Run


def print_simulation(plan: Plan, run: Run, console: Console) -> None:
    """Print the simulation's results in brief."""
    study = simulated(Source(plan, run))
    assert study
    print_title(study.source, console)
    target = percentage(study.spec.target_power or 0)
    for title, statistic, cell in (
        (f"Power, % (Monte Carlo SE), in {study.subtitle}", "power", study.power),
        (f"Participants for {target} power (95% Monte Carlo limits)", "participants_needed", study.size),
    ):
        if efficacies := study.efficacies(statistic):
            table = plain_table(console, ["Test", "Efficacy", *study.spec.counts], text_columns=1)
            for test, efficacy in product(TESTS, efficacies):
                texts = [TESTS[test] if efficacy == efficacies[0] else "", percentage(efficacy)]
                texts += [cell(efficacy, count, test).text for count in study.spec.counts]
                table.add_row(*(plain_text(console, text) for text in texts))
            console.print("", plain_text(console, study.source.post_hoc(SIMULATION, title), "bold"), table, sep="\n")
    console.print()
