"""The fit that every regression returns, and Wald inference from it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sap_cli.faults import NotEstimable

Array = NDArray[np.float64]
Codes = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Separation(NotEstimable):
    """Some coefficients have no finite estimate. `columns` are their positions in the design."""

    def __init__(self, columns: list[int]) -> None:
        super().__init__("Separation: a coefficient has no finite estimate.")
        self.columns = columns


@dataclass(frozen=True)
class Estimate:
    """An estimate or a test, in the columns of results.csv. `df` is None for normal inference."""

    value: float | None
    se: float | None = None
    df: float | None = None
    lower: float | None = None
    upper: float | None = None
    p: float | None = None

    def as_ratio(self) -> "Estimate":
        """Exponentiate a log ratio and its limits. The standard error stays on the log scale."""
        return replace(self, value=_exp(self.value), lower=_exp(self.lower), upper=_exp(self.upper))


def _exp(number: float | None) -> float | None:
    try:
        return None if number is None else math.exp(number)
    except OverflowError:
        raise NotEstimable("The ratio's confidence interval has no finite limit.") from None


def critical_value(alpha: float, df: float | None = None) -> float:
    """The two-sided critical value: of Student's t, or of the normal distribution where `df` is None."""
    return -float(special.ndtri(alpha / 2) if df is None else special.stdtrit(df, alpha / 2))


def wald(value: float, se: float, alpha: float, df: float | None = None) -> Estimate:
    """A two-sided interval and test: normal, or Student's t where there are degrees of freedom."""
    if not (math.isfinite(value) and math.isfinite(se) and se > 0):
        raise NotEstimable("The estimate has no standard error, as when the outcome does not vary.")
    margin = critical_value(alpha, df) * se
    tail = special.ndtr(-abs(value / se)) if df is None else special.stdtr(df, -abs(value / se))
    return Estimate(float(value), float(se), df, float(value - margin), float(value + margin), 2 * float(tail))


def wald_statistic(contrasts: Array, coefficients: Array, covariance: Array) -> float:
    """Wald's (1943) quadratic form (Lβ)′(LVL′)⁻¹(Lβ), where L has a contrast in each row."""
    estimates = contrasts @ coefficients
    their_covariance = contrasts @ covariance @ contrasts.T
    return float(estimates @ np.linalg.solve(their_covariance, estimates))


def chi_square_test(statistic: float, df: float) -> Estimate:
    """A statistic with its upper-tail p-value from the chi-square distribution."""
    return Estimate(float(statistic), df=df, p=float(special.chdtrc(df, statistic)))


@dataclass(frozen=True)
class Fit:
    """Coefficients in the order of the design's columns, and their covariance.

    An engine whose inference needs more (Satterthwaite, Kenward-Roger, profile limits) overrides a method.
    """

    coefficients: Array
    covariance: Array
    residual_df: float | None = None
    """None where inference is large-sample."""
    log_likelihood: float | None = None
    variances: dict[str, float] = field(default_factory=dict)
    """Variance components by name."""

    def degrees_of_freedom(self, contrasts: Array) -> float | None:
        """The denominator's degrees of freedom for these contrasts, one a row."""
        return self.residual_df

    def estimate(self, contrast: Array, alpha: float) -> Estimate:
        """Estimate one linear combination of the coefficients, with Wald's interval and test."""
        variance = float(contrast @ self.covariance @ contrast)
        df = self.degrees_of_freedom(contrast[None, :])
        return wald(float(contrast @ self.coefficients), math.sqrt(max(variance, 0)), alpha, df)

    def joint_test(self, contrasts: Array) -> Estimate:
        """Wald's test that all contrasts are zero: F where there are degrees of freedom, else chi-square."""
        statistic, rank = wald_statistic(contrasts, self.coefficients, self.covariance), len(contrasts)
        df = self.degrees_of_freedom(contrasts)
        if df is None:
            return chi_square_test(statistic, rank)
        return Estimate(statistic / rank, df=rank, p=float(special.fdtrc(rank, df, statistic / rank)))
