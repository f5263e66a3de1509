"""`method: proportions`."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, counted, listed
from sap_cli.methods.shared.base import AllArms, Pairwise, row
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.basic import two_proportions
from sap_cli.stats.basic.one_proportion import INTERVAL_NAMES
from sap_cli.stats.basic.several_arms import excesses
from sap_cli.stats.basic.two_proportions import Tables
from sap_cli.stats.fit import Codes, Estimate

TESTS = {
    "chi_square": (two_proportions.chi_square, "Pearson's chi-square test, with no continuity correction"),
    "fisher": (two_proportions.fisher, "Fisher's exact test, two-sided"),
    "cmh": (two_proportions.cochran_mantel_haenszel, "Cochran-Mantel-Haenszel test, with no continuity correction"),
}
INTERVALS = {
    "newcombe": (two_proportions.newcombe_difference, "Newcombe's hybrid score"),
    "wald": (two_proportions.wald_difference, "Wald"),
    "miettinen_nurminen": (two_proportions.miettinen_nurminen_difference, "Miettinen-Nurminen score"),
}
RATIOS = {"risk_ratio": two_proportions.risk_ratio, "odds_ratio": two_proportions.odds_ratio}
SCORE_RATIO = (
    "The outcome does not vary, so Wald's limits for the risk ratio have no width. The margin is judged by "
    "Miettinen-Nurminen score limits."
)
NO_TEST = "The test is undefined, because the outcome does not vary among those compared."


class Proportions(Pairwise):
    """Two risks, compared crudely (Newcombe 1998) or within strata (Mantel and Haenszel 1959)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        test, interval = TESTS[_test_name(analysis)][1], INTERVALS[analysis.interval][1]
        if analysis.strata:
            test += f", stratified by {listed(list(analysis.strata))}. Estimates are Mantel-Haenszel's"
            interval += " stratified"
        return [
            f"{test}.",
            f"The risk difference has {interval} limits; ratios have Wald limits on the log scale.",
            f"Each arm's percentage has {INTERVAL_NAMES[analysis.arm_interval]} limits.",
        ]

    def all_arms(self, frame: Frame, arm: Codes, analysis: Analysis) -> AllArms:
        tests = excesses(
            frame.column("value"), arm, frame.strata(analysis.strata), is_conditional=bool(analysis.strata)
        )
        if analysis.strata:
            return AllArms(tests, "the Cochran-Mantel-Haenszel chi-square", "Mantel's chi-square")
        return AllArms(tests, "Pearson's chi-square", "the Cochran-Armitage chi-square")

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        tables, notes = _tables(pair, comparison, analysis)
        findings, key = Findings(), comparison.key
        try:
            findings.rows.append(row("risk_difference", INTERVALS[analysis.interval][0](tables, analysis.alpha), **key))
        except NotEstimable as reason:
            findings.rows.append(row("risk_difference", Estimate(tables.difference), **key, note=str(reason)))
            findings.failures.append(f"{comparison}: {reason}")
        ratios = dict(RATIOS)
        has_margin_on_ratio = analysis.margin and analysis.margin.measure == "risk_ratio"
        if has_margin_on_ratio and not tables.outcome_varies and tables.x1.any():
            ratios["risk_ratio"] = two_proportions.miettinen_nurminen_ratio
            notes.append(SCORE_RATIO)
        for statistic, ratio in ratios.items():
            try:
                findings.rows.append(row(statistic, ratio(tables, analysis.alpha), **key))
            except NotEstimable as reason:
                findings.rows.append(row(statistic, Estimate(None), **key, note=str(reason)))
                notes.append(str(reason))
        test = _test_name(analysis)
        if tables.outcome_varies or test == "fisher":
            findings.rows.append(row(test, TESTS[test][0](tables), **key))
        else:
            findings.rows.append(row(test, Estimate(None), **key, note=NO_TEST))
            notes.append(NO_TEST)
        findings.notes = [f"{comparison}: {note}" for note in notes]
        return findings


def _test_name(analysis: Analysis) -> str:
    return "cmh" if analysis.strata else analysis.test


def _tables(pair: Frame, comparison: Comparison, analysis: Analysis) -> tuple[Tables, list[str]]:
    """The strata that hold both arms, and a note on any that do not."""
    event, strata = pair.column("value"), pair.strata(analysis.strata)
    in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy(dtype=float)
    in_comparator = 1 - in_first_arm
    events, size = np.bincount(strata, in_first_arm * event), np.bincount(strata, in_first_arm)
    versus_events, versus_size = np.bincount(strata, in_comparator * event), np.bincount(strata, in_comparator)
    has_both = (size > 0) & (versus_size > 0)
    if not has_both.any():
        raise NotEstimable("No stratum holds both arms.")
    counts = np.array([events, size, versus_events, versus_size], dtype=float)
    tables = Tables(*(count[has_both] for count in counts))
    if has_both.all():
        return tables, []
    people = counted(int(np.sum((size + versus_size)[~has_both])), "participant")
    share = f"{np.sum(~has_both)} of {len(has_both)}"
    return tables, [f"Strata with only one arm add nothing to the comparison: {share}, with {people}."]


METHOD = Proportions()
