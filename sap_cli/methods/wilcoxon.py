"""`method: wilcoxon`."""

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import Pairwise, direction, row
from sap_cli.methods.shared.samples import samples, scale_notes
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.basic.two_samples import hodges_lehmann, rank_sum_test, with_ties_restored
from sap_cli.stats.fit import Array, Estimate


class Wilcoxon(Pairwise):
    """The rank-sum test (Wilcoxon 1945), and the shift that goes with it (Hodges and Lehmann 1963)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return [
            "Wilcoxon rank-sum test: normal approximation, corrected for ties and continuity.",
            "The shift is the Hodges-Lehmann median of all differences between arms, with distribution-free limits.",
            *scale_notes(frame),
        ]

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        values = samples(pair, comparison)
        test = rank_sum_test(*values)
        shift, note = hodges_lehmann(*values, analysis.alpha), ""
        if shift.lower is None:
            note = "There are too few participants for the shift to have limits at this level."
        elif shift.lower == shift.upper:
            shift = Estimate(shift.value)
            note = "So many values are tied that the shift's limits coincide; none are given."
        rows = [row("shift", shift, **comparison.key, note=note), row("wilcoxon", test, **comparison.key)]
        notes = [f"{comparison}: {note}"] if note else []
        return Findings(rows, [direction(_excess_rank(*values), comparison)], notes)


def _excess_rank(first: Array, second: Array) -> float:
    """How far the first sample's mean rank lies above the second's. With many ties, the shift may be 0 regardless."""
    first, second = with_ties_restored(first, second)
    ranks = pd.Series(np.concatenate([first, second])).rank().to_numpy()
    return float(ranks[: len(first)].mean() - ranks[len(first) :].mean())


METHOD = Wilcoxon()
