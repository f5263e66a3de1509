"""Combine the fits of many completed data sets into one (Rubin 1987)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sap_cli.stats.fit import Array, Estimate, Fit, wald_statistic
from sap_cli.stats.glm.least_squares import least_squares

# A mixed model's degrees of freedom vary a little between imputations. So many fits are kept to ask for them.
FITS_KEPT = 20
# A share of the variance that is only rounding: nothing that bears on the contrast was imputed.
ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class PooledFit(Fit):
    """A fit by Rubin's (1987) rules. `covariance` is the total: within imputations, and between them."""

    imputations: int
    within: Array
    between: Array
    fits: list[Fit]

    def added_variance(self, contrasts: Array) -> float:
        """Rubin's r: the mean relative increase in variance that is due to the missing values."""
        within, between = (contrasts @ part @ contrasts.T for part in (self.within, self.between))
        return (1 + 1 / self.imputations) * float(np.trace(np.linalg.solve(within, between))) / len(contrasts)

    def degrees_of_freedom(self, contrasts: Array) -> float | None:
        """Barnard and Rubin's (1999), whose large-sample part for several contrasts is Li et al.'s (1991)."""
        complete_dfs = [df for fit in self.fits if (df := fit.degrees_of_freedom(contrasts))]
        # The complete-data degrees of freedom are their harmonic mean.
        complete = len(complete_dfs) / sum(1 / df for df in complete_dfs) if complete_dfs else None
        added = self.added_variance(contrasts)
        if added < ROUNDING:
            return complete
        large_sample = _large_sample_df(added, len(contrasts), self.imputations)
        if complete is None:
            return large_sample
        observed = (complete + 1) / (complete + 3) * complete / (1 + added)
        return 1 / (1 / large_sample + 1 / observed)

    def joint_test(self, contrasts: Array) -> Estimate:
        """The multivariate Wald test D1 (Li, Raghunathan and Rubin 1991), which is always on the scale of F."""
        self.fits[0].require_variation(contrasts)
        rank = len(contrasts)
        unadjusted = wald_statistic(contrasts, self.coefficients, self.within) / rank
        statistic = unadjusted / (1 + self.added_variance(contrasts))
        df = self.degrees_of_freedom(contrasts)
        p = special.chdtrc(rank, rank * statistic) if df is None else special.fdtrc(rank, df, statistic)
        return Estimate(statistic, df=rank, p=float(p))

    def missing_information(self, contrast: Array) -> float:
        """The fraction of missing information (Rubin 1987, equation 3.1.10)."""
        added, df = self.added_variance(contrast[None, :]), self.degrees_of_freedom(contrast[None, :])
        return 0.0 if df is None or added < ROUNDING else (added + 2 / (df + 3)) / (added + 1)

    def monte_carlo_error(self, contrast: Array) -> float:
        """The standard deviation of the estimate over seeds."""
        return math.sqrt(max(float(contrast @ self.between @ contrast), 0) / self.imputations)


def _large_sample_df(added: float, rank: int, imputations: int) -> float:
    t = rank * (imputations - 1)
    if rank == 1 or t <= 4:
        return t * (1 + 1 / rank) * (1 + 1 / added) ** 2 / 2
    return 4 + (t - 4) * (1 + (1 - 2 / t) / added) ** 2


@dataclass(frozen=True)
class Fits:
    """The estimates of some imputations, one a row, and a fit that holds their mean covariance."""

    estimates: Array
    fit: Fit

    @classmethod
    def of_one(cls, value: float, variance: float, df: float | None) -> "Fits":
        """One imputation's estimate of a single quantity."""
        estimates = np.array([[value]], dtype=float)
        return cls(estimates, Fit(estimates[0], np.array([[variance]], dtype=float), df))

    def contrast(self, contrast: Array) -> "Fits":
        """The same imputations, reduced to one contrast of the coefficients."""
        variance = float(contrast @ self.fit.covariance @ contrast)
        one = Fits.of_one(0, variance, self.fit.degrees_of_freedom(contrast[None, :]))
        return replace(one, estimates=self.estimates @ contrast[:, None])


def least_squares_of_many(design: Array, outcomes: Array) -> Fits:
    """Regress each row of `outcomes` on the same design, all in one product."""
    first = least_squares(design, outcomes[0])
    q, r = np.linalg.qr(design)
    estimates = outcomes @ np.linalg.solve(r, q.T).T
    squares = np.sum((outcomes - estimates @ design.T) ** 2, axis=1)
    return Fits(estimates, replace(first, covariance=first.covariance * squares.mean() / squares[0]))


class Pool:
    """Gathers the imputations' fits as running sums, so that memory does not grow with their number."""

    def __init__(self) -> None:
        self.count = 0
        self.fits: list[Fit] = []

    def add(self, more: Fits) -> None:
        """Take in the fits of some more imputations."""
        if not self.count:
            # Sums are of departures from the first estimate, which keeps their digits.
            self.first = more.estimates[0].copy()
            self.total = np.zeros_like(self.first)
            self.squares, self.within = np.zeros_like(more.fit.covariance), np.zeros_like(more.fit.covariance)
        departures = more.estimates - self.first
        self.count += len(departures)
        self.total += departures.sum(axis=0)
        self.squares += departures.T @ departures
        self.within += len(departures) * more.fit.covariance
        self.fits = [*self.fits, more.fit][:FITS_KEPT]

    def pooled(self) -> PooledFit:
        """Combine all that were added, by Rubin's (1987) rules."""
        count, within = self.count, self.within / self.count
        between = (self.squares - np.outer(self.total, self.total) / count) / (count - 1)
        mean = self.first + self.total / count
        total = within + (1 + 1 / count) * between
        return PooledFit(mean, total, imputations=count, within=within, between=between, fits=self.fits)
