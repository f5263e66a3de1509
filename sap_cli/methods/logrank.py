"""`method: logrank`."""

from itertools import product

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import AllArms, Pairwise, comparator_in_words, comparisons_in, direction, row
from sap_cli.methods.shared.time_to_event import (
    cause_specific,
    curve_series,
    ends_before,
    follow_up,
    no_later_estimate,
    require_events,
    stratification,
    survival_curves,
    time_point,
)
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, number_text
from sap_cli.stats.fit import Codes, Estimate, chi_square_test
from sap_cli.stats.survival.kaplan_meier import Curve, complement, logrank_score, median, quantile, survival_difference
from sap_cli.stats.survival.several_arms import logrank_excesses


class Logrank(Pairwise):
    """Kaplan-Meier curves (Kaplan and Meier 1958) and the log-rank test (Mantel 1966)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        notes = [
            f"Log-rank test of each arm against {comparator_in_words(frame, analysis)}{stratification(analysis)}.",
            "Kaplan-Meier estimates, with Greenwood's standard errors and log-log intervals. "
            "A curve at exactly 0.5 gives the midpoint of that step as the median.",
        ]
        if weights := analysis.weights:
            notes[0] += (
                f" It has Fleming and Harrington's weights, with rho {weights.rho:g} and gamma {weights.gamma:g}."
            )
        if analysis.beyond_follow_up == "unknown":
            notes[1] += " If that is its last step, there is no median."
        if analysis.times:
            notes.append(
                f"Differences between curves have normal limits{', and ignore the strata' if analysis.strata else ''}."
            )
        if analysis.quantiles and analysis.by:
            notes.append("Quantiles are not given within subgroups.")
        return [*notes, *cause_specific(frame)]

    def run(self, frame: Frame, analysis: Analysis) -> Findings:
        """The differences stand even where the test fails, and one that cannot be given is no failure."""
        findings = super().run(frame, analysis)
        curves = survival_curves(frame, analysis.alpha)
        for comparison, time in product(comparisons_in(frame, analysis), analysis.times):
            estimate, note = _difference(curves, comparison, time, analysis.alpha)
            key = {**comparison.key, "visit": number_text(time)}
            findings.rows.append(row("survival_difference", estimate, **key, note=note))
        return findings

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        curves = survival_curves(frame, analysis.alpha)
        drawn = {arm: complement(curve) for arm, curve in curves.items()} if analysis.curve == "failure" else curves
        findings = Findings(series=curve_series(analysis.curve, drawn, analysis.until))
        is_extended = analysis.beyond_follow_up == "extended"
        for arm, curve in curves.items():
            findings.rows.append(_time_row("median", median(curve, is_extended), arm=arm))
            for share in analysis.quantiles:
                estimate = quantile(curve, share, is_extended)
                findings.rows.append(_time_row("quantile", estimate, arm=arm, level=number_text(share)))
            for time in analysis.times:
                survival, failure, note = curve.at(time), drawn[arm].at(time), ends_before(arm, curve, time)
                if note and not is_extended:
                    survival, failure, note = Estimate(None), Estimate(None), no_later_estimate(arm, curve)
                findings.extend(time_point("survival", survival, curve, arm, time, note))
                if analysis.curve == "failure":
                    findings.rows.append(row("failure", failure, arm=arm, visit=number_text(time), note=note))
        return findings

    def all_arms(self, frame: Frame, arm: Codes, analysis: Analysis) -> AllArms:
        tests = logrank_excesses(*follow_up(frame), arm, frame.strata(analysis.strata), *_powers(analysis))
        weighted = " with the same weights" if analysis.weights else ""
        return AllArms(tests, f"the log-rank chi-square{weighted}", f"Tarone's log-rank chi-square{weighted}")

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        require_events(pair)
        in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy()
        rho, gamma = _powers(analysis)
        score, variance = logrank_score(*follow_up(pair), in_first_arm, pair.strata(analysis.strata), rho, gamma)
        test = chi_square_test(score**2 / variance, 1)
        return Findings([row("logrank", test, **comparison.key)], [direction(score, comparison)])


def _powers(analysis: Analysis) -> tuple[float, float]:
    return (analysis.weights.rho, analysis.weights.gamma) if analysis.weights else (0, 0)


def _time_row(statistic: str, estimate: Estimate, **key: str) -> Row:
    return row(statistic, estimate, **key, note="Not reached." if estimate.value is None else "")


def _difference(curves: dict[str, Curve], comparison: Comparison, time: float, alpha: float) -> tuple[Estimate, str]:
    """The difference of two curves at a time, and why any of it is missing. An extended curve is never compared."""
    for arm in comparison.arms:
        if arm not in curves:
            return Estimate(None), f"Arm {arm} has no participants to analyse."
        if ends_before(arm, curves[arm], time):
            return Estimate(
                None
            ), f"Follow-up in arm {arm} ends at {curves[arm].table.time[-1]:g}: no later difference."
    estimate = survival_difference(curves[comparison.arm].at(time), curves[comparison.versus].at(time), alpha)
    no_limits = "A difference has no limits where a curve has fallen to 0, or where both are still at 1."
    return estimate, no_limits if estimate.se is None else ""


METHOD = Logrank()
