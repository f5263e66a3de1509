"""The power of an entry of `sample_size` in a single analysis, by its test and its margin."""

import math
from typing import cast

from sap_cli.plan.sections.trial_design import Crossover, SampleSize
from sap_cli.stats.power import margins, two_arms
from sap_cli.stats.power.two_arms import Arm

ARMS = ("control", "active")
Sizes = tuple[float, float]


def arms_of(entry: SampleSize, sizes: Sizes) -> tuple[Arm, Arm]:
    """The control arm and the active arm, at these sizes."""
    icc = entry.cluster.icc if entry.cluster else 0
    control, active = (Arm(n, entry.cluster_size(arm), icc) for arm, n in zip(ARMS, sizes, strict=True))
    return control, active


def fixed_power(entry: SampleSize, sizes: Sizes, crossover: Crossover | None = None) -> float:
    """The power at these sizes. Crossover dilutes the effect: each arm moves towards the other."""
    arms, margin = arms_of(entry, sizes), entry.margin
    control, active = _assumed(entry)
    if crossover:
        gap = active - control
        control, active = control + crossover.control_gain * gap, active - crossover.active_untreated * gap
    if entry.test == "means":
        # Adjusting for baseline leaves 1 − r² of the variance (Frison and Pocock 1992).
        sd = cast(float, entry.sd) * math.sqrt(1 - entry.baseline_correlation**2)
        if margin:
            return margins.of_means(*arms, active - control, sd, margin.bounds, entry.alpha)
        return two_arms.of_means(*arms, (active - control) / sd, entry.alpha)
    if entry.test == "proportions":
        if margin:
            return margins.of_proportions(*arms, control, active, margin.bounds, entry.alpha)
        return two_arms.of_proportions(*arms, control, active, entry.alpha)
    if entry.test == "rates":
        follow_up, dispersion = cast(float, entry.follow_up), cast(float, entry.dispersion)
        se = two_arms.se_of_log_rate_ratio(*arms, control * follow_up, active * follow_up, dispersion)
        superiority = (1, None) if active > control else (None, 1)
        return margins.of_ratio(active / control, se, margin.bounds if margin else superiority, entry.alpha)
    ratio, events = _ratio_and_events(entry, sizes, control, active)
    return logrank_power(entry, sizes, ratio, events)


def logrank_power(entry: SampleSize, sizes: Sizes, ratio: float, events: float) -> float:
    """The power that this many events give, for arms in these proportions."""
    arms = arms_of(entry, sizes)
    if entry.margin:
        return margins.of_ratio(ratio, two_arms.se_of_log_hazard_ratio(*arms, events), entry.margin.bounds, entry.alpha)
    return two_arms.of_logrank(*arms, ratio, events, entry.alpha, entry.formula)


def ratio_and_events(entry: SampleSize, sizes: Sizes) -> tuple[float, float]:
    """The hazard ratio, and the events that these sizes are expected to give."""
    return _ratio_and_events(entry, sizes, *_assumed(entry))


def _assumed(entry: SampleSize) -> tuple[float, float]:
    """The mean, proportion, rate or hazard of the control arm, and of the active arm."""
    if entry.test == "means":
        return 0, cast(float, entry.difference)
    if entry.control_median and entry.hazard_ratio:
        hazard = math.log(2) / entry.control_median
        return hazard, hazard * entry.hazard_ratio
    if entry.control and entry.rate_ratio:
        return entry.control, entry.control * entry.rate_ratio
    return cast(tuple[float, float], (entry.control, entry.active))


def _ratio_and_events(entry: SampleSize, sizes: Sizes, control: float, active: float) -> tuple[float, float]:
    if entry.accrual is None or entry.follow_up is None:
        return two_arms.hazard_ratio(control, active), sizes[0] * control + sizes[1] * active
    events = 0.0
    for n, hazard in zip(sizes, (control, active), strict=True):
        events += n * two_arms.chance_of_event(hazard, entry.dropout_hazard, entry.accrual, entry.follow_up)
    return active / control, events
