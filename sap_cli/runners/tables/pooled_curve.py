"""One curve of a time to event for everyone together, as an open report shows it."""

from dataclasses import replace

from sap_cli.data.selection.grid import outcome_grid
from sap_cli.data.selection.measures import measures
from sap_cli.data.selection.populations import population
from sap_cli.data.tables.dataset import Dataset
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.time_to_event import curve_series
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import OVERALL, Findings
from sap_cli.runners.tables.described import ALPHA
from sap_cli.stats.survival.cumulative_incidence import cumulative_incidence
from sap_cli.stats.survival.kaplan_meier import kaplan_meier, median
from sap_cli.stats.survival.life_table import life_table, merge_rounding


def pooled_curve(dataset: Dataset, analysis: Analysis) -> Findings:
    """Kaplan and Meier's curve and its median; or, where other events compete, the cumulative incidence."""
    outcome, people = analysis.outcome, population(dataset, analysis.population).members
    known = measures(outcome_grid(dataset, outcome, people.index)).dropna()
    if known.empty:
        return Findings()
    time, event = known["time"].to_numpy(float), known["event"].to_numpy(float)
    if dataset.plan.outcomes[outcome].competing:
        table = life_table(time, event, known["competing"].to_numpy(float))
        name, curve, rows = "cumulative_incidence", cumulative_incidence(table, ALPHA), []
    else:
        name, curve = "survival", kaplan_meier(life_table(merge_rounding(time), event), ALPHA)
        middle = median(curve, analysis.beyond_follow_up == "extended")
        note = "Not reached." if middle.value is None else ""
        rows = [row("median", middle, arm=OVERALL, variable=outcome, note=note)]
    series = curve_series(name, {OVERALL: curve}, analysis.until)
    return Findings(rows, [replace(one, variable=outcome) for one in series])
