"""`method: wilcoxon`."""

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import Pairwise, direction, row
from sap_cli.methods.shared.samples import samples, scale_notes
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

    def compare(self, pair: Frame, active: str, analysis: Analysis) -> Findings:
        values = samples(pair, active)
        test, shift, note = rank_sum_test(*values), hodges_lehmann(*values, analysis.alpha), ""
        if shift.lower is None:
            note = "There are too few participants for the shift to have limits at this level."
        elif shift.lower == shift.upper:
            shift, note = (
                Estimate(shift.value),
                "So many values are tied that the shift's limits coincide; none are given.",
            )
        key = {"arm": active, "versus": pair.control}
        rows = [row("shift", shift, **key, note=note), row("wilcoxon", test, **key)]
        notes = [f"{active} versus {pair.control}: {note}"] if note else []
        return Findings(rows, [direction(_excess_rank(*values), active)], notes)


def _excess_rank(active: Array, control: Array) -> float:
    """How far the active arm's mean rank lies above the control's. With many ties, the shift may be 0 regardless."""
    active, control = with_ties_restored(active, control)
    ranks = pd.Series(np.concatenate([active, control])).rank().to_numpy()
    return float(ranks[: len(active)].mean() - ranks[len(active) :].mean())


METHOD = Wilcoxon()
