"""The fit that every regression returns, and Wald inference from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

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

    def with_limits_on(self, scale: str, alpha: float) -> "Estimate":
        """Move Wald's limits to the `log` or `logit` scale, by the delta method, so that they stay in range."""
        if scale == "own":
            return self
        assert self.value is not None and self.se is not None
        margins = critical_value(alpha, self.df) * self.se * np.array([-1, 1])
        if scale == "log":
            lower, upper = (_exp(math.log(self.value) + margin / self.value) for margin in margins)
        else:
            lower, upper = special.expit(special.logit(self.value) + margins / (self.value * (1 - self.value))).tolist()
        return replace(self, lower=lower, upper=upper)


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
class Scores:
    """Each row's part in a model's estimating equations. The coefficients come first among the parameters."""

    by_row: Array
    """Rows by parameters."""
    bread: Array
    """The inverse information."""
    information: Callable[[Codes], Array] | None = None
    """Gives the named rows' shares of the information, each a matrix. Corrections for leverage need it, or `roots`."""
    roots: Array | None = None
    """Rows by parameters, where a row's share of the information is the outer product of its row here."""
    rows: Codes | None = None
    """Where these rows are not those of the analysed data, the row of those to which each belongs."""
    further_intercepts: int = 0
    """How many of the parameters after the coefficients are thresholds, which use up degrees of freedom."""

    def scores(self, fit: "Fit") -> "Scores":
        """Scores that are already worked out can serve as a fit's `equations`."""
        return self


class Equations(Protocol):
    """What a fit keeps so that its scores can be worked out, if a sandwich asks for them."""

    def scores(self, fit: "Fit") -> Scores:
        """The scores at the fit's estimates."""


@dataclass(frozen=True)
class Sandwich:
    """What lies behind a covariance that is a sandwich."""

    clusters: int
    model_covariance: Array
    """The covariance that it replaced."""
    working_correlation: Array | None = None
    """In GEE: one number, or a matrix of visits by visits."""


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
    equations: Equations | None = field(default=None, kw_only=True, repr=False, compare=False)
    """None where the model can have no sandwich errors."""
    sandwich: Sandwich | None = field(default=None, kw_only=True)
    """None where the covariance is the model's own."""
    df_by_contrast: Callable[[Array], float] | None = field(default=None, kw_only=True, repr=False, compare=False)
    """Where the degrees of freedom depend on whether a contrast is between clusters or within them."""

    def degrees_of_freedom(self, contrasts: Array) -> float | None:
        """The denominator's degrees of freedom for these contrasts, one a row."""
        return self.df_by_contrast(contrasts) if self.df_by_contrast else self.residual_df

    def require_variation(self, contrasts: Array) -> None:
        """Raises NotEstimable if a sandwich gives any combination of the contrasts a variance that is only rounding."""
        if self.sandwich is None:
            return
        by_model = contrasts @ self.sandwich.model_covariance @ contrasts.T
        ratios = np.linalg.eigvals(np.linalg.solve(by_model, contrasts @ self.covariance @ contrasts.T))
        if len(contrasts) >= self.sandwich.clusters or ratios.real.min() < 1e-10:
            raise NotEstimable("The clusters are too few, or too alike, to give sandwich errors for these estimates.")

    def estimate(self, contrast: Array, alpha: float) -> Estimate:
        """Estimate one linear combination of the coefficients, with Wald's interval and test."""
        self.require_variation(contrast[None, :])
        variance = float(contrast @ self.covariance @ contrast)
        df = self.degrees_of_freedom(contrast[None, :])
        return wald(float(contrast @ self.coefficients), math.sqrt(max(variance, 0)), alpha, df)

    def joint_test(self, contrasts: Array) -> Estimate:
        """Wald's test that all contrasts are zero: F where there are degrees of freedom, else chi-square."""
        self.require_variation(contrasts)
        statistic, rank = wald_statistic(contrasts, self.coefficients, self.covariance), len(contrasts)
        df = self.degrees_of_freedom(contrasts)
        if df is None:
            return chi_square_test(statistic, rank)
        return Estimate(statistic / rank, df=rank, p=float(special.fdtrc(rank, df, statistic / rank)))
