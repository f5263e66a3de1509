"""One entry of `sample_size`: its power or size, the number to enrol, and its power curve."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

from sap_cli.methods.shared.looks import Looks, looks_of
from sap_cli.plan.sections.interim import Interim
from sap_cli.plan.sections.trial_design import Crossover, SampleSize
from sap_cli.planning.power import ARMS, Sizes, arms_of, fixed_power, logrank_power, ratio_and_events
from sap_cli.results import Result, Row, Series

CURVE_POINTS = 60


@dataclass(frozen=True)
class _Trial:
    """An entry, with its interim looks and the factor by which they enlarge it."""

    entry: SampleSize
    looks: Looks | None
    inflation: float

    def power(self, sizes: Sizes, crossover: Crossover | None = None) -> float:
        """With looks, the effect's z is taken from the trial without them, and grows with the root of the size."""
        if self.looks is None:
            return fixed_power(self.entry, sizes, crossover)
        # The trial without looks still needs two people or clusters in an arm.
        factor = min(self.inflation, sizes[0] / self.entry.smallest_size)
        without_looks = fixed_power(self.entry, (sizes[0] / factor, sizes[1] / factor), crossover)
        return self.looks.power(self.looks.drift_without_looks(without_looks) * math.sqrt(factor))


def sample_size(entry: SampleSize, interim: Interim | None = None) -> Result:
    """Work out the power of a given size, or the size for a given power, and then the number to enrol."""
    looks = looks_of(interim) if interim else None
    trial = _Trial(entry, looks, looks.inflation(entry.power) if looks and entry.power else 1)
    n = entry.n_per_arm or _solved(trial)
    sizes = (n, whole(n * entry.allocation_ratio))
    rows = [Row("power", trial.power(sizes))]
    rows += _per_arm(entry, "n_per_arm", sizes)
    rows.append(Row("n_total", sum(sizes)))
    if entry.test == "logrank":
        rows += _events(trial, sizes)
    if looks and entry.power:
        rows.append(Row("sequential_inflation", trial.inflation))
    if entry.cluster:
        rows.append(Row("design_effect", max(arm.design_effect for arm in arms_of(entry, sizes))))
    if entry.crossover:
        rows.append(Row("crossover_inflation", entry.crossover.effect_left**-2))
        rows.append(Row("power_with_crossover", trial.power(sizes, entry.crossover)))
    rows += _enrolment(entry, sizes)
    return Result(rows, [_curve(trial, n)], id=entry.id, role="sample_size", method=entry.test)


def whole(size: float) -> int:
    """Round up, but not for the noise of binary arithmetic: 140 × 1.1 is 154.00000000000003."""
    return math.ceil(float(f"{size:.14g}"))


def _planned(entry: SampleSize, n: float) -> Sizes:
    return n, n * entry.allocation_ratio


def _solved(trial: _Trial) -> int:
    """The smallest control arm that reaches the power."""
    entry = trial.entry

    def is_enough(n: int) -> bool:
        return trial.power(_planned(entry, n)) >= cast(float, entry.power)

    low = high = whole(entry.smallest_size)
    while not is_enough(high):
        low, high = high, 2 * high
    return low + bisect_left(range(low, high), True, key=is_enough)


def _per_arm(entry: SampleSize, statistic: str, sizes: Sizes) -> list[Row]:
    """One row where the arms are equal, and else one for each."""
    if entry.allocation_ratio == 1:
        return [Row(statistic, sizes[0])]
    return [Row(statistic, n, arm=arm) for arm, n in zip(ARMS, sizes, strict=True)]


def _events(trial: _Trial, sizes: Sizes) -> list[Row]:
    """The events that the power needs, or else those that the size is expected to give."""
    from scipy.optimize import brentq

    entry = trial.entry
    ratio, events = ratio_and_events(entry, sizes)
    if target := entry.power:
        planned = _planned(entry, sizes[0])
        needed = brentq(lambda count: logrank_power(entry, planned, ratio, count) - target, 1e-30, 2 * events)
        events = needed * trial.inflation
    return [Row("hazard_ratio", ratio), Row("events", events)]


def _enrolment(entry: SampleSize, sizes: Sizes) -> Iterator[Row]:
    """Enlarge each arm for crossover, for those who cannot give the outcome, and for losses. Round up only then."""
    factor, lost = 1.0, entry.loss_to_follow_up
    if entry.crossover:
        factor /= entry.crossover.effect_left**2
        yield from _per_arm(entry, "n_after_crossover", (sizes[0] * factor, sizes[1] * factor))
    if entry.share_with_outcome < 1:
        factor /= entry.share_with_outcome
        yield from _per_arm(entry, "n_after_share", (sizes[0] * factor, sizes[1] * factor))
    factor *= 1 + lost if entry.loss_method == "add" else 1 / (1 - lost)
    enrolled = (whole(sizes[0] * factor), whole(sizes[1] * factor))
    yield from _per_arm(entry, "n_enrolled_per_arm", enrolled)
    yield Row("n_enrolled_total", sum(enrolled))


def _curve(trial: _Trial, n: int) -> Series:
    """Power up to twice the size."""
    entry = trial.entry
    first = whole(entry.smallest_size)
    evenly_spaced = [first + (2 * n - first) * step // CURVE_POINTS for step in range(CURVE_POINTS + 1)]
    points = sorted({n, *evenly_spaced})
    values: dict[str, list[float]] = {"n_per_arm": [*points]}
    values["power"] = [trial.power(_planned(entry, point)) for point in points]
    if entry.crossover:
        values["power_with_crossover"] = [trial.power(_planned(entry, point), entry.crossover) for point in points]
    return Series("power", values)
