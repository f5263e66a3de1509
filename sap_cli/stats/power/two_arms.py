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


def degrees_of_freedom(control: Arm, active: Arm) -> float:
    """Those of the t test. With clusters they are Satterthwaite's (Roberts and Roberts 2005)."""
    if control.cluster_size == active.cluster_size == 1:
        return control.n + active.n - 2
    variance = control.variance + active.variance
    return variance**2 / sum(arm.variance**2 / (arm.clusters - 1) for arm in (control, active))


def of_means(control: Arm, active: Arm, effect_size: float, alpha: float) -> float:
    """The power of the t test, from the noncentral t distribution."""
    df = degrees_of_freedom(control, active)
    noncentrality = abs(effect_size) / math.sqrt(control.variance + active.variance)
    # The upper tail is the lower tail of the mirror image.
    return float(special.nctdtr(df, -noncentrality, -critical_value(alpha, df)))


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


def of_logrank(control: Arm, active: Arm, ratio: float, events: float, alpha: float, formula: str) -> float:
    """The power of the log-rank test, by Schoenfeld's (1983) formula or Freedman's (1982)."""
    drift = _logrank_drift(control, active, ratio, formula)
    return float(special.ndtr(drift * math.sqrt(events) - critical_value(alpha)))


def se_of_log_hazard_ratio(control: Arm, active: Arm, events: float) -> float:
    """By Schoenfeld's (1983) approximation, which shares the events between the arms as the people are shared."""
    return math.sqrt((control.variance + active.variance) * (control.n + active.n) / events)


def chance_of_event(hazard: float, dropout_hazard: float, accrual: float, follow_up: float) -> float:
    """The chance that an event is seen, with even entry and constant hazards (Lachin and Foulkes 1986)."""
    leaving = hazard + dropout_hazard
    # Averaged over the times of entry. exprel(x) is (exp(x) − 1) / x, and 1 at 0.
    still_at_risk = math.exp(-leaving * follow_up) * float(special.exprel(-leaving * accrual))
    return hazard / leaving * (1 - still_at_risk)


def se_of_log_rate_ratio(control: Arm, active: Arm, mean_control: float, mean_active: float, k: float) -> float:
    """For negative binomial counts with these means, and the variance mean + mean² / k (Keene et al. 2007)."""
    return math.sqrt((1 / mean_control + 1 / k) * control.variance + (1 / mean_active + 1 / k) * active.variance)
