"""The two samples of numbers that `t_test` and `wilcoxon` compare."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import Caution
from sap_cli.plan.base import NUMBER
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.basic.two_samples import with_ties_restored
from sap_cli.stats.fit import Array, Codes


def numbers_of(frame: Frame) -> Array:
    """Everyone's value. An ordinal level is its own number if it has one, and otherwise its position."""
    values, levels = frame.column("value"), _numeric_levels(frame)
    return np.array(levels, dtype=float)[values.astype(int)] if levels else values


def samples(pair: Frame, comparison: Comparison) -> tuple[Array, Array]:
    """The first arm's values, then its comparator's."""
    values = numbers_of(pair)
    in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy()
    return values[in_first_arm], values[~in_first_arm]


def samples_by_stratum(pair: Frame, comparison: Comparison, strata: Codes) -> list[tuple[Array, Array]]:
    """Those of each stratum that holds both arms, with values that are equal on paper made equal."""
    first, second = with_ties_restored(*samples(pair, comparison))
    in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy()
    of_first, of_second = strata[in_first_arm], strata[~in_first_arm]
    return [(first[of_first == code], second[of_second == code]) for code in np.intersect1d(of_first, of_second)]


def permutation_findings(analysis: Analysis) -> Findings:
    """The footnote of a permutation test, and a warning if it could never reject."""
    if not analysis.permutations:
        return Findings()
    within = " within strata" if analysis.strata else ""
    note = f"The p-value is from {analysis.permutations:,} random permutations{within}; the limits are not."
    findings = Findings(notes=[note])
    if 1 / (analysis.permutations + 1) >= analysis.alpha:
        cause = f"{analysis.permutations:,} permutations cannot give a p-value below the level of {analysis.alpha:.3g}."
        findings.concerns.append(Caution("easily_misread", cause, "Raise `permutations`."))
    return findings


def scale_notes(frame: Frame) -> list[str]:
    """Footnotes on what is compared."""
    notes = ["The value itself is compared, with no adjustment for baseline."] if frame.outcome.baseline else []
    if _numeric_levels(frame):
        notes.append("Each level counts as its own number.")
    elif frame.outcome.levels:
        notes.append("Each level counts as its position in the plan's order, one step apart.")
    return notes


def _numeric_levels(frame: Frame) -> list[str]:
    levels = frame.outcome.levels or []
    return list(levels) if all(NUMBER.fullmatch(level) for level in levels) else []
