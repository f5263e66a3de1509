"""Each sample size calculation: what it assumes, what follows, and its power curve."""

from collections.abc import Iterator

from sap_cli.plan.sections.trial_design import SampleSize
from sap_cli.report.document import Cell, Line, Section, Table, heading, line
from sap_cli.report.figures.planning import power_curve
from sap_cli.report.numbers import Numbers
from sap_cli.report.source import Source
from sap_cli.results import Result, Row

TESTS = {
    "proportions": "Chi-square test of two proportions",
    "means": "Two-sample t-test",
    "logrank": "Log-rank test",
    "rates": "Negative binomial test of two rates",
}
POWERS = {"power": "Power, %", "power_with_crossover": "Power with crossover, if not enlarged, %"}
FACTORS = {
    "hazard_ratio": "Hazard ratio, active over control",
    "design_effect": "Design effect of clusters",
    "crossover_inflation": "Inflation for crossover",
    "sequential_inflation": "Inflation for interim looks",
}
UNROUNDED = {
    "events": "Events in both arms",
    "n_after_crossover": "Enlarged for crossover, {arm}",
    "n_after_share": "Enlarged for those without this outcome, {arm}",
}
SIZES = {
    "n_per_arm": "Size, {arm}",
    "n_total": "Size, both arms",
    "n_enrolled_per_arm": "To enrol, {arm}",
    "n_enrolled_total": "To enrol, both arms",
}
LABELS = POWERS | FACTORS | UNROUNDED | SIZES
FACTOR_PLACES = 4


def section(source: Source) -> Section:
    """A part for each calculation."""
    return Section("Sample size", sections=[_calculation(source, *each) for each in calculations(source)])


def calculations(source: Source) -> list[tuple[SampleSize, Result]]:
    """The calculations that were made, each with its result."""
    results = source.run.results
    return [(entry, results[entry.id]) for entry in source.plan.design.sample_size if entry.id in results]


def _calculation(source: Source, entry: SampleSize, result: Result) -> Section:
    title, width = source.post_hoc(entry.id, entry.caption(entry.id)), 3 if entry.stated else 2
    assumed = [line(label, value, "", indent=1) for label, value in _assumptions(entry)]
    found = [_finding(entry, row, source.numbers) for row in result.rows]
    groups = {"Assumed": assumed, "Calculated": found}
    table = Table(
        name=entry.id,
        title=f"{title}: {'sample size' if entry.power else 'power'}",
        subtitle=_test(entry),
        header=[line(*("", "Value", "Stated in the plan")[:width])],
        groups=[
            [heading(name, width), *(line(*each.cells[:width], indent=1) for each in lines)]
            for name, lines in groups.items()
        ],
        footnotes=[" ".join(_conventions(entry)), *(row.note for row in result.rows if row.note)],
    )
    return Section(title, [table, power_curve(entry, result, table.subtitle)])


def _test(entry: SampleSize) -> str:
    if (margin := entry.margin) is None:
        return f"{TESTS[entry.test]}, two-sided."
    test = "Farrington-Manning test of two proportions" if entry.test == "proportions" else TESTS[entry.test]
    effect = (
        "ratio, active over control," if entry.test in ("logrank", "rates") else "difference, active minus control,"
    )
    low, high = margin.bounds
    if margin.equivalence:
        claim = f"equivalence: the {effect} must be shown to lie between {low:g} and {high:g}"
    else:
        side = "below" if low is None else "above"
        claim = f"non-inferiority: the {effect} must be shown to lie {side} {margin.non_inferiority:g}"
    return f"{test}, for {claim}. Each bound is tested one-sidedly, at half of alpha."


def figure_cell(row: Row, numbers: Numbers) -> Cell:
    """One figure of a calculation, with the decimals that suit it."""
    if row.statistic in POWERS:
        return numbers.proportion.cell(row.value)
    places = FACTOR_PLACES if row.statistic in FACTORS else 1 if row.statistic in UNROUNDED else 0
    return numbers.fixed(places).cell(row.value)


def _finding(entry: SampleSize, row: Row, numbers: Numbers) -> Line:
    label = LABELS[row.statistic].format(arm=f"{row.arm} arm" if row.arm else "each arm")
    stated = None if row.arm == "active" else entry.stated_figures.get(row.statistic)
    shown = "" if stated is None else f"{stated.scaleb(2) if row.statistic in POWERS else stated:f}"
    return line(label, figure_cell(row, numbers), f"{shown} (differs)" if row.note else shown)


def _assumptions(entry: SampleSize) -> Iterator[tuple[str, str]]:
    """Those that the plan gives, and alpha."""
    cluster, crossover = entry.cluster, entry.crossover
    clustered = "both arms" if not cluster or cluster.arms == "both" else f"the {cluster.arms} arm"
    given = {
        "Alpha": entry.alpha,
        "Power to reach, %": entry.power,
        "Control arm with the event, %": None if entry.test == "rates" else entry.control,
        "Control arm's events a person in a unit of time": entry.control if entry.test == "rates" else None,
        "Rate ratio, active over control": entry.rate_ratio,
        "Dispersion, k": entry.dispersion,
        "Hazard ratio, active over control": entry.hazard_ratio,
        "Control arm's median time": entry.control_median,
        "Time of even accrual": entry.accrual,
        "Follow-up of each person" if entry.test == "rates" else "Follow-up after the last entry": entry.follow_up,
        "Hazard of dropout": entry.dropout_hazard or None,
        "Active arm with the event, %": entry.active,
        "Difference in means": entry.difference,
        "Standard deviation": entry.sd,
        "Correlation with baseline": entry.baseline_correlation or None,
        "Active participants for each control": None if entry.allocation_ratio == 1 else entry.allocation_ratio,
        f"Size of a cluster, in {clustered}": cluster.size if cluster else None,
        "Intraclass correlation": cluster.icc if cluster else None,
        "Active arm untreated, %": crossover.active_untreated if crossover else None,
        "Control arm treated, %": crossover.control_treated if crossover else None,
        "Their share of the full benefit, %": crossover.benefit if crossover and crossover.control_treated else None,
        "Able to give this outcome, %": None if entry.share_with_outcome == 1 else entry.share_with_outcome,
        "Lost to follow-up, %": entry.loss_to_follow_up or None,
    }
    for label, value in given.items():
        if value is not None:
            yield label, f"{value * (100 if label.endswith('%') else 1):.10g}"


def _conventions(entry: SampleSize) -> Iterator[str]:
    if entry.test == "logrank":
        events = "that the power needs" if entry.power else "expected at this size"
        yield f"{entry.formula.capitalize()}'s formula, with proportional hazards. Events are those {events}."
    elif entry.test == "means":
        yield "Noncentral t" + (", with Satterthwaite's degrees of freedom." if entry.cluster else ".")
    elif entry.test == "rates":
        yield "Wald's test of the log rate ratio, with the variance at the assumed rates."
    else:
        yield "Normal approximation, with no continuity correction."
    if entry.interim:
        yield f"Size and power allow for the computed boundaries of the looks '{entry.interim}', and any for futility."
    if entry.dropout_hazard:
        yield "Size and power allow for the hazard of dropout, but are before crossover and any other losses."
    else:
        yield "Size and power are before crossover and losses."
    if entry.loss_to_follow_up:
        is_added = entry.loss_method == "add"
        yield f"For losses, {'the share lost is added' if is_added else 'sizes are divided by the share kept'}."
    yield "The number to enrol is rounded up once, at the end."
