"""The power of two-sided tests of two arms. As in R, only rejection in the effect's own direction counts."""

import math
from dataclasses import dataclass

from scipy import special

from sap_cli.stats.fit import critical_value


@dataclass(frozen=True)
class Arm:
    n: float
    cluster_size: float = 1
    icc: float = 0

    @property
    def design_effect(self) -> float:
        """Donner, Birkett and Buck (1981)."""
        return 1 + (self.cluster_size - 1) * self.icc

    @property
    def variance(self) -> float:
        """Of the arm's mean, where the outcome's variance is 1."""
        return self.design_effect / self.n

    @property
    def clusters(self) -> float:
        return self.n / self.cluster_size


def of_proportions(control: Arm, active: Arm, p_control: float, p_active: float, alpha: float) -> float:
    """The chi-square test with no continuity correction (Fleiss, Tytun and Ury 1980)."""
    pooled = (control.n * p_control + active.n * p_active) / (control.n + active.n)
    null = pooled * (1 - pooled) * (control.variance + active.variance)
    alternative = p_control * (1 - p_control) * control.variance + p_active * (1 - p_active) * active.variance
    gap = abs(p_active - p_control) - critical_value(alpha) * math.sqrt(null)
    return float(special.ndtr(gap / math.sqrt(alternative)))


def of_means(control: Arm, active: Arm, effect_size: float, alpha: float) -> float:
    """The noncentral t. With clusters, its degrees of freedom are Satterthwaite's (Roberts and Roberts 2005)."""
    from scipy.stats import nct

    variance = control.variance + active.variance
    if control.cluster_size == active.cluster_size == 1:
        df = control.n + active.n - 2
    else:
        df = variance**2 / sum(arm.variance**2 / (arm.clusters - 1) for arm in (control, active))
    return float(nct.sf(critical_value(alpha, df), df, abs(effect_size) / math.sqrt(variance)))


def hazard_ratio(p_control: float, p_active: float) -> float:
    """The constant ratio, active over control, that gives these proportions with the event."""
    return math.log1p(-p_active) / math.log1p(-p_control)


def _logrank_drift(control: Arm, active: Arm, ratio: float, formula: str) -> float:
    """The log-rank statistic's mean over the root of the number of events: Schoenfeld (1983) or Freedman (1982)."""
    allocation = active.n / control.n
    effect = math.log(ratio) / (1 + allocation) if formula == "schoenfeld" else (ratio - 1) / (1 + allocation * ratio)
    design_effect = (control.variance + active.variance) / (1 / control.n + 1 / active.n)
    return abs(effect) * math.sqrt(allocation / design_effect)


def of_logrank(control: Arm, active: Arm, p_control: float, p_active: float, alpha: float, formula: str) -> float:
    events = control.n * p_control + active.n * p_active
    drift = _logrank_drift(control, active, hazard_ratio(p_control, p_active), formula)
    return float(special.ndtr(drift * math.sqrt(events) - critical_value(alpha)))


def logrank_events(control: Arm, active: Arm, ratio: float, alpha: float, power: float, formula: str) -> float:
    """The events that give this power, for arms in these proportions."""
    return (
        (critical_value(alpha) + float(special.ndtri(power))) / _logrank_drift(control, active, ratio, formula)
    ) ** 2
