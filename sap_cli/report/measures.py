"""What each statistic is called, and the scale it is on. One that is not listed prints under its own name."""

from dataclasses import dataclass, replace

from sap_cli.plan.catalogue.methods import RATIOS
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.report.numbers import Numbers, Style
from sap_cli.report.source import in_words

TESTS = {
    "chi_square": "chi-square test",
    "fisher": "Fisher's exact test",
    "cmh": "Cochran-Mantel-Haenszel test",
    "wilcoxon": "Wilcoxon rank-sum test",
    "logrank": "log-rank test",
    "gray": "Gray's test",
}
# Proportions in results.csv, and percentages in print.
PROPORTIONS = {
    "risk_difference": "Risk difference, % points",
    "survival": "Event-free, %",
    "cumulative_incidence": "Cumulative incidence, %",
    "compliers": "Compliers, %",
    "probability_cost_effective": "Probability of being cost-effective, %",
}
IN_OUTCOME_UNITS = {
    "mean_difference": "Mean difference",
    "itt_difference": "Intention-to-treat difference",
    "effect_difference": "Difference in effect",
    "adjusted_mean": "Adjusted mean",
    "shift": "Hodges-Lehmann shift",
    "median": "Median time",
    "rmst": "Restricted mean (RMST) to {horizon:.10g}",
    "rmst_difference": "RMST difference to {horizon:.10g}",
}
COUNTS = {"at_risk": "At risk, n", "parameters": "Parameters", "received": "Received the treatment, n"}
OTHERS = {"icc": "Intraclass correlation", "log_likelihood": "Log-likelihood", "dispersion": "Dispersion, k"}
OTHERS["first_stage_f"] = "First-stage F"
IN_COST_UNITS = {"cost_difference": "Difference in cost", "icer": "ICER", "net_benefit": "Net benefit"}
# A trial's difference in QALYs is often a few thousandths, and so is an ICC.
FINE_DECIMALS = 3
WITHOUT_LIMITS = {*COUNTS, "variance", "icc", "log_likelihood", "aic", "bic", "dispersion"}
WITHOUT_LIMITS |= {"compliers", "first_stage_f", "icer", "probability_cost_effective"}
NAMED_BY_METHOD = {
    ("fine_gray", "hazard_ratio"): "Subdistribution hazard ratio",
    ("ordinal", "odds_ratio"): "Common odds ratio",
    ("cace", "mean_difference"): "Mean difference in compliers",
}


@dataclass(frozen=True)
class Measure:
    statistic: str
    label: str
    style: Style
    outcome: str = ""
    """The outcome whose scale it is on, where no unit says so."""

    @property
    def is_ratio(self) -> bool:
        return self.statistic in RATIOS

    @property
    def null(self) -> int:
        return 1 if self.is_ratio else 0

    @property
    def axis(self) -> tuple[str, str]:
        """Two estimates may be compared in size, or share an axis, only where this is equal."""
        return self.label, self.outcome


def measure(statistic: str, analysis: Analysis, outcome: Outcome, numbers: Numbers) -> Measure:
    if statistic in RATIOS:
        return Measure(statistic, NAMED_BY_METHOD.get((analysis.method, statistic), in_words(statistic)), numbers.ratio)
    if statistic in PROPORTIONS:
        return Measure(statistic, PROPORTIONS[statistic], numbers.proportion)
    if statistic in COUNTS:
        return Measure(statistic, COUNTS[statistic], numbers.count)
    if statistic in IN_OUTCOME_UNITS:
        label = NAMED_BY_METHOD.get((analysis.method, statistic), IN_OUTCOME_UNITS[statistic])
        label = label.format(horizon=analysis.horizon)
        style = numbers.median(outcome.decimals) if statistic == "median" else numbers.estimate(outcome.decimals)
        if statistic == "effect_difference" and outcome.decimals is None:
            style = replace(style, places=max(style.places, FINE_DECIMALS))
        if outcome.unit:
            return Measure(statistic, f"{label}{' ' if analysis.horizon else ', '}{outcome.unit}", style)
        return Measure(statistic, label, style, analysis.outcome)
    if statistic in IN_COST_UNITS:
        label = ", ".join(filter(None, [IN_COST_UNITS[statistic], outcome.unit]))
        return Measure(statistic, label, numbers.estimate(outcome.decimals))
    places = max(numbers.estimate().places, FINE_DECIMALS) if statistic == "icc" else None
    return Measure(statistic, OTHERS.get(statistic, in_words(statistic)), numbers.estimate(places))
