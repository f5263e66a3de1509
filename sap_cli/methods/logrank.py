"""`method: logrank`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import Pairwise, comparator_in_words, direction, row
from sap_cli.methods.shared.time_to_event import (
    cause_specific,
    curve_series,
    ends_before,
    follow_up,
    require_events,
    stratification,
    survival_curves,
    time_point,
)
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import chi_square_test
from sap_cli.stats.survival.kaplan_meier import logrank_score, median


class Logrank(Pairwise):
    """Kaplan-Meier curves (Kaplan and Meier 1958) and the log-rank test (Mantel 1966)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return [
            f"Log-rank test of each arm against {comparator_in_words(frame, analysis)}{stratification(analysis)}.",
            "Kaplan-Meier estimates, with Greenwood's standard errors and log-log intervals. "
            "A curve at exactly 0.5 gives the midpoint of that step as the median.",
            *cause_specific(frame),
        ]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        curves = survival_curves(frame, analysis.alpha)
        findings = Findings(series=curve_series("survival", curves, analysis.until))
        for arm, curve in curves.items():
            middle = median(curve)
            findings.rows.append(row("median", middle, arm=arm, note="Not reached." if middle.value is None else ""))
            for time in analysis.times:
                findings.extend(time_point("survival", curve.at(time), curve, arm, time, ends_before(arm, curve, time)))
        return findings

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        require_events(pair)
        in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy()
        score, variance = logrank_score(*follow_up(pair), in_first_arm, pair.strata(analysis.strata))
        test = chi_square_test(score**2 / variance, 1)
        return Findings([row("logrank", test, **comparison.key)], [direction(score, comparison)])


METHOD = Logrank()
