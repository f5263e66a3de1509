"""What each statistic is called, and the scale it is on. One that is not listed prints under its own name."""

from dataclasses import dataclass

from sap_cli.plan.analyses import Analysis
from sap_cli.plan.methods import RATIOS
from sap_cli.plan.outcomes import Outcome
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
}
IN_OUTCOME_UNITS = {
    "mean_difference": "Mean difference",
    "adjusted_mean": "Adjusted mean",
    "shift": "Hodges-Lehmann shift",
    "median": "Median time",
    "rmst": "Restricted mean (RMST) to {horizon:.10g}",
    "rmst_difference": "RMST difference to {horizon:.10g}",
}
COUNTS = {"at_risk": "At risk, n", "parameters": "Parameters"}
OTHERS = {"icc": "Intraclass correlation", "log_likelihood": "Log-likelihood", "dispersion": "Dispersion, k"}
WITHOUT_LIMITS = {*COUNTS, "variance", "icc", "log_likelihood", "aic", "bic", "dispersion"}
NAMED_BY_METHOD = {
    ("fine_gray", "hazard_ratio"): "Subdistribution hazard ratio",
    ("ordinal", "odds_ratio"): "Common odds ratio",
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
        label = IN_OUTCOME_UNITS[statistic].format(horizon=analysis.horizon)
        style = numbers.median(outcome.decimals) if statistic == "median" else numbers.estimate(outcome.decimals)
        if outcome.unit:
            return Measure(statistic, f"{label}{' ' if analysis.horizon else ', '}{outcome.unit}", style)
        return Measure(statistic, label, style, analysis.outcome)
    return Measure(statistic, OTHERS.get(statistic, in_words(statistic)), numbers.estimate())
