"""The clusters of a stepped wedge by its periods (Hemming et al. 2018, the CONSORT extension)."""

from collections import defaultdict

from sap_cli.report.document import Cell, Table, line
from sap_cli.report.source import Source
from sap_cli.results import Result


def wedge_tables(source: Source, flow: Result) -> list[Table]:
    """A line for each cluster, in the order of their steps. None for another design, or for shells."""
    cells = flow.select("n", variable="cluster_period")
    if not cells or source.plan.arms is None:
        return []
    periods = list(dict.fromkeys(cell.level for cell in cells))
    texts: dict[str, dict[str, str]] = defaultdict(dict)
    step: dict[str, int] = {}
    for cell in cells:
        texts[cell.within][cell.level] = f"{source.arm(cell.arm)} ({source.numbers.count.text(cell.value)})"
        if cell.arm != source.plan.arms.control:
            step.setdefault(cell.within, periods.index(cell.level))
    sequences = defaultdict(list)
    for cluster, own in texts.items():
        shown = (Cell(own.get(period, "")) for period in periods)
        sequences[step.get(cluster, len(periods))].append(line(cluster, *shown))
    table = Table(
        name="flow-wedge",
        title=source.post_hoc(flow.id, "Clusters by period"),
        subtitle="Everyone randomised",
        header=[line("Cluster", *(f"Period {period}" for period in periods))],
        groups=[sequences[position] for position in sorted(sequences)],
        footnotes=["Each cell gives the arm and the number of people. A blank cell has nobody."],
    )
    return [table]
