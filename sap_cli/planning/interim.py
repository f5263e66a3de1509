"""One entry of `interim`: each look's threshold, and what the stated thresholds really spend."""

from sap_cli.methods.shared.looks import looks_as_held
from sap_cli.plan.sections.interim import Interim
from sap_cli.results import Result, Row
from sap_cli.stats.power.boundaries import alpha_spent, thresholds, z_value


def interim(entry: Interim) -> Result:
    """For each look: the nominal alpha, the critical z and the alpha spent so far; and the same of stated ones."""
    computed = thresholds(entry.boundary, entry.spent_at, entry.alpha, entry.interim_alpha, entry.parameter)
    by_look = {
        "nominal_alpha": computed,
        "critical_z": [z_value(threshold) for threshold in computed],
        "alpha_spent": alpha_spent(entry.information, computed),
    }
    if entry.futility:
        by_look["futility_z"] = looks_as_held(entry).floors
    overall = []
    if entry.stated:
        stated = [float(threshold) for threshold in entry.stated]
        by_look["stated_z"] = [z_value(threshold) for threshold in stated]
        overall.append(Row("stated_alpha_spent", alpha_spent(entry.information, stated)[-1]))
    rows = []
    for statistic, values in by_look.items():
        for look, value in enumerate(values, 1):
            rows.append(Row(statistic, value, level=str(look)))
    return Result([*rows, *overall], id=entry.id, role="interim", method=entry.boundary)
