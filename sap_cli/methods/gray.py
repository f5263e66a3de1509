"""`method: gray`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import AllArms, Pairwise, comparator_in_words, direction, row
from sap_cli.methods.shared.time_to_event import (
    competing_follow_up,
    curve_series,
    incidence_curves,
    no_later_estimate,
    require_events,
    time_point,
)
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import Codes, Estimate, chi_square_test
from sap_cli.stats.survival.cumulative_incidence import gray_score
from sap_cli.stats.survival.several_arms import gray_excesses


class Gray(Pairwise):
    """Cumulative incidence (Aalen and Johansen 1978) and Gray's test (Gray 1988)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return [
            f"Gray's test of each arm against {comparator_in_words(frame, analysis)}. "
            "Cumulative incidence by Aalen and Johansen's estimate, with Aalen's standard errors "
            "and log-log intervals.",
        ]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        curves = incidence_curves(frame, analysis.alpha)
        findings = Findings(series=curve_series("cumulative_incidence", curves, analysis.until))
        for arm, curve in curves.items():
            # Once everyone still followed has had an event of either kind, the curve can never change again.
            is_complete = curve.table.survival[-1] == 0
            for time in analysis.times:
                estimate, note = curve.at(time), ""
                if time > curve.table.time[-1] and not is_complete:
                    estimate, note = Estimate(None), no_later_estimate(arm, curve)
                findings.extend(time_point("cumulative_incidence", estimate, curve, arm, time, note))
        return findings

    def all_arms(self, frame: Frame, arm: Codes, analysis: Analysis) -> AllArms:
        tests = gray_excesses(*competing_follow_up(frame), arm)
        return AllArms(tests, "Gray's chi-square", "the chi-square of Gray's scores")

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        require_events(pair)
        in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy()
        score, variance = gray_score(*competing_follow_up(pair), in_first_arm)
        test = chi_square_test(score**2 / variance, 1)
        return Findings([row("gray", test, **comparison.key)], [direction(score, comparison)])


METHOD = Gray()
