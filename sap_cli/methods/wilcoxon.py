"""`method: wilcoxon`."""

from dataclasses import replace

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, listed
from sap_cli.methods.shared.base import AllArms, Pairwise, direction, row
from sap_cli.methods.shared.samples import numbers_of, permutation_findings, samples, samples_by_stratum, scale_notes
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.basic.permutation import score_permutation_p
from sap_cli.stats.basic.several_arms import rank_excesses
from sap_cli.stats.basic.stratified_ranks import rank_scores, stratified_shift, van_elteren
from sap_cli.stats.basic.two_samples import hodges_lehmann, rank_sum_test, with_ties_restored
from sap_cli.stats.fit import Codes, Estimate
from sap_cli.stats.seeding import random_stream


class Wilcoxon(Pairwise):
    """The rank-sum test (Wilcoxon 1945; van Elteren 1960), and its shift (Hodges and Lehmann 1963)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        test = "Wilcoxon rank-sum test: normal approximation, corrected for ties and continuity."
        shift = "the Hodges-Lehmann median of all differences between arms"
        if analysis.strata:
            test = f"Van Elteren's rank-sum test, stratified by {listed(list(analysis.strata))}, corrected for ties."
            shift = "the median of the differences between arms within strata, weighted as in the test"
        elif analysis.permutations:
            test = "Wilcoxon rank-sum test, with mid-ranks for ties."
        return [test, f"The shift is {shift}, with distribution-free limits.", *scale_notes(frame)]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        return permutation_findings(analysis)

    def all_arms(self, frame: Frame, arm: Codes, analysis: Analysis) -> AllArms:
        values, _ = with_ties_restored(numbers_of(frame), np.empty(0))
        tests = rank_excesses(values, arm, frame.strata(analysis.strata))
        return AllArms(tests, "the Kruskal-Wallis chi-square", "Cuzick's chi-square")

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        codes = pair.strata(analysis.strata)
        strata = samples_by_stratum(pair, comparison, codes)
        if not strata:
            raise NotEstimable("No stratum holds both arms.")
        scores = rank_scores(strata)
        if analysis.strata:
            test, shift = van_elteren(scores), stratified_shift(strata, analysis.alpha)
        else:
            values = samples(pair, comparison)
            test, shift = rank_sum_test(*values), hodges_lehmann(*values, analysis.alpha)
        if analysis.permutations:
            random = random_stream(pair.seed, analysis.id)
            test = replace(test, df=None, p=score_permutation_p(scores, analysis.permutations, random))
        note = ""
        if shift.lower is None:
            note = "There are too few participants for the shift to have limits at this level."
        elif shift.lower == shift.upper:
            shift = Estimate(shift.value)
            note = "So many values are tied that the shift's limits coincide; none are given."
        rows = [row("shift", shift, **comparison.key, note=note), row("wilcoxon", test, **comparison.key)]
        notes = [f"{comparison}: {note}"] if note else []
        if lone := len(np.unique(codes)) - len(strata):
            notes.append(f"{comparison}: strata that hold only one of the arms add nothing ({lone} of them).")
        # With many ties the shift may be 0, while the ranks still point one way.
        excess = round(sum(float(active.sum()) for active, _ in scores), 9)
        return Findings(rows, [direction(excess, comparison)], notes)


METHOD = Wilcoxon()
