"""The power of two-sided tests of two arms. As in R, only rejection in the effect's own direction counts."""

import math
from dataclasses import dataclass

from scipy import special

from sap_cli.stats.fit import critical_value


@dataclass(frozen=True)
class Arm:
    """One arm's size, and how its people are clustered."""

    n: float
    cluster_size: float = 1
    icc: float = 0

    @property
    def design_effect(self) -> float:
        """The factor by which clustering inflates the variance (Donner, Birkett and Buck 1981)."""
        return 1 + (self.cluster_size - 1) * self.icc

    @property
    def variance(self) -> float:
        """The variance of the arm's mean, where the outcome's variance is 1."""
        return self.design_effect / self.n

    @property
    def clusters(self) -> float:
        """The number of clusters, which need not be whole."""
        return self.n / self.cluster_size


def of_proportions(control: Arm, active: Arm, p_control: float, p_active: float, alpha: float) -> float:
    """The power of the chi-square test with no continuity correction (Fleiss, Tytun and Ury 1980)."""
    pooled = (control.n * p_control + active.n * p_active) / (control.n + active.n)
    null = pooled * (1 - pooled) * (control.variance + active.variance)
    alternative = p_control * (1 - p_control) * control.variance + p_active * (1 - p_active) * active.variance
    gap = abs(p_active - p_control) - critical_value(alpha) * math.sqrt(null)
    return float(special.ndtr(gap / math.sqrt(alternative)))


def of_means(control: Arm, active: Arm, effect_size: float, alpha: float) -> float:
    """The power of the t test, from the noncentral t distribution.

    With clusters, its degrees of freedom are Satterthwaite's (Roberts and Roberts 2005).
    """
    from scipy.stats import nct

    variance = control.variance + active.variance
    if control.cluster_size == active.cluster_size == 1:
        df = control.n + active.n - 2
    else:
        df = variance**2 / sum(arm.variance**2 / (arm.clusters - 1) for arm in (control, active))
    noncentrality = abs(effect_size) / math.sqrt(variance)
    return float(nct.sf(critical_value(alpha, df), df, noncentrality))


def hazard_ratio(p_control: float, p_active: float) -> float:
    """The constant ratio, active over control, that gives these proportions with the event."""
    return math.log1p(-p_active) / math.log1p(-p_control)


def _logrank_drift(control: Arm, active: Arm, ratio: float, formula: str) -> float:
    """The log-rank statistic's mean over the root of the number of events: Schoenfeld (1983) or Freedman (1982)."""
    allocation = active.n / control.n
    schoenfeld = math.log(ratio) / (1 + allocation)
    freedman = (ratio - 1) / (1 + allocation * ratio)
    effect = schoenfeld if formula == "schoenfeld" else freedman
    design_effect = (control.variance + active.variance) / (1 / control.n + 1 / active.n)
    return abs(effect) * math.sqrt(allocation / design_effect)


def of_logrank(control: Arm, active: Arm, p_control: float, p_active: float, alpha: float, formula: str) -> float:
    """The power of the log-rank test, by Schoenfeld's (1983) formula or Freedman's (1982)."""
    events = control.n * p_control + active.n * p_active
    drift = _logrank_drift(control, active, hazard_ratio(p_control, p_active), formula)
    return float(special.ndtr(drift * math.sqrt(events) - critical_value(alpha)))


def logrank_events(control: Arm, active: Arm, ratio: float, alpha: float, power: float, formula: str) -> float:
    """The events that give this power, for arms in these proportions."""
    drift = _logrank_drift(control, active, ratio, formula)
    z_power = float(special.ndtri(power))
    return ((critical_value(alpha) + z_power) / drift) ** 2
