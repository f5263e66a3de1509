"""One entry of `sample_size`: its power or size, the number to enrol, and its power curve."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import cast

from sap_cli.plan.sections.trial_design import Crossover, SampleSize
from sap_cli.results import Result, Row, Series
from sap_cli.stats.power import two_arms as power
from sap_cli.stats.power.two_arms import Arm

ARMS = ("control", "active")
CURVE_POINTS = 60
Sizes = tuple[float, float]


def sample_size(entry: SampleSize) -> Result:
    """Work out the power of a given size, or the size for a given power, and then the number to enrol."""
    n = entry.n_per_arm or _solved(entry)
    sizes = (n, whole(n * entry.allocation_ratio))
    rows = [Row("power", _power(entry, sizes))]
    rows += _per_arm(entry, "n_per_arm", sizes)
    rows.append(Row("n_total", sum(sizes)))
    if entry.test == "logrank":
        rows += _events(entry, sizes)
    if entry.cluster:
        rows.append(Row("design_effect", max(arm.design_effect for arm in _arms(entry, sizes))))
    if entry.crossover:
        rows.append(Row("crossover_inflation", entry.crossover.effect_left**-2))
        rows.append(Row("power_with_crossover", _power(entry, sizes, entry.crossover)))
    rows += _enrolment(entry, sizes)
    return Result(rows, [_curve(entry, n)], id=entry.id, role="sample_size", method=entry.test)


def whole(size: float) -> int:
    """Round up, but not for the noise of binary arithmetic: 140 × 1.1 is 154.00000000000003."""
    return math.ceil(float(f"{size:.14g}"))


def _arms(entry: SampleSize, sizes: Sizes) -> tuple[Arm, Arm]:
    icc = entry.cluster.icc if entry.cluster else 0
    control, active = (Arm(n, entry.cluster_size(arm), icc) for arm, n in zip(ARMS, sizes, strict=True))
    return control, active


def _planned(entry: SampleSize, n: float) -> Sizes:
    return n, n * entry.allocation_ratio


def _proportions(entry: SampleSize) -> tuple[float, float]:
    return cast(tuple[float, float], (entry.control, entry.active))


def _power(entry: SampleSize, sizes: Sizes, crossover: Crossover | None = None) -> float:
    """The power at these sizes. Crossover dilutes the effect: each arm moves towards the other."""
    arms = _arms(entry, sizes)
    lost, gained = (crossover.active_untreated, crossover.control_gain) if crossover else (0, 0)
    if entry.difference and entry.sd:
        # Adjusting for baseline leaves 1 − r² of the variance (Frison and Pocock 1992).
        effect_size = entry.difference / entry.sd / math.sqrt(1 - entry.baseline_correlation**2)
        return power.of_means(*arms, effect_size * (1 - lost - gained), entry.alpha)
    control, active = _proportions(entry)
    diluted = (control + gained * (active - control), active - lost * (active - control))
    if entry.test == "logrank":
        return power.of_logrank(*arms, *diluted, entry.alpha, entry.formula)
    return power.of_proportions(*arms, *diluted, entry.alpha)


def _solved(entry: SampleSize) -> int:
    """The smallest control arm that reaches the power."""

    def is_enough(n: int) -> bool:
        return _power(entry, _planned(entry, n)) >= cast(float, entry.power)

    low = high = whole(entry.smallest_size)
    while not is_enough(high):
        low, high = high, 2 * high
    return low + bisect_left(range(low, high), True, key=is_enough)


def _per_arm(entry: SampleSize, statistic: str, sizes: Sizes) -> list[Row]:
    """One row where the arms are equal, and else one for each."""
    if entry.allocation_ratio == 1:
        return [Row(statistic, sizes[0])]
    return [Row(statistic, n, arm=arm) for arm, n in zip(ARMS, sizes, strict=True)]


def _events(entry: SampleSize, sizes: Sizes) -> list[Row]:
    """The events that the power needs, or else those that the size is expected to give."""
    control, active = _proportions(entry)
    ratio = power.hazard_ratio(control, active)
    events = sizes[0] * control + sizes[1] * active
    if entry.power:
        arms = _arms(entry, _planned(entry, sizes[0]))
        events = power.logrank_events(*arms, ratio, entry.alpha, entry.power, entry.formula)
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


def _curve(entry: SampleSize, n: int) -> Series:
    """Power up to twice the size."""
    first = whole(entry.smallest_size)
    evenly_spaced = [first + (2 * n - first) * step // CURVE_POINTS for step in range(CURVE_POINTS + 1)]
    points = sorted({n, *evenly_spaced})
    values: dict[str, list[float]] = {"n_per_arm": [*points]}
    values["power"] = [_power(entry, _planned(entry, point)) for point in points]
    if entry.crossover:
        values["power_with_crossover"] = [_power(entry, _planned(entry, point), entry.crossover) for point in points]
    return Series("power", values)
