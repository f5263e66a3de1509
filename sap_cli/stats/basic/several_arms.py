"""Tests of several arms at once, and of a trend over their scores, without a regression.

Arms are codes from 0, and each has someone.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes, Estimate, chi_square_test, wald

NOTHING_VARIES = "The outcome does not vary among arms that can be compared."


class SeveralArms(Protocol):
    """What a method works out from all arms together."""

    def overall(self) -> Estimate:
        """The test that no arm differs."""

    def trend(self, scores: Array, alpha: float) -> tuple[Estimate, float]:
        """The test of a trend over the arms' scores, and a number whose sign says which way it runs."""


@dataclass(frozen=True)
class Excesses:
    """Each arm's observed less expected total, and the covariance of those if no arm differs."""

    excess: Array
    covariance: Array

    def overall(self) -> Estimate:
        """A chi-square. The excesses add up to zero, so the first is left out."""
        excess, covariance = self.excess[1:], self.covariance[1:, 1:]
        variances = np.linalg.eigvalsh(covariance)
        if variances.max() < 1e-12:
            raise NotEstimable(NOTHING_VARIES)
        if variances.min() < 1e-10 * variances.max():
            raise NotEstimable("Some arms cannot be compared with the rest, as when they share no stratum.")
        return chi_square_test(float(excess @ np.linalg.solve(covariance, excess)), len(excess))

    def trend(self, scores: Array, alpha: float) -> tuple[Estimate, float]:
        """A chi-square on one degree of freedom (Armitage 1955; Mantel 1963; Tarone 1975; Cuzick 1985)."""
        scaled = (scores - scores.mean()) / np.ptp(scores)
        total, variance = float(scaled @ self.excess), float(scaled @ self.covariance @ scaled)
        if variance < 1e-12:
            raise NotEstimable(NOTHING_VARIES)
        return chi_square_test(total**2 / variance, 1), total


def excesses(values: Array, arm: Codes, strata: Codes, is_conditional: bool = True) -> Excesses:
    """Of any values, summed over strata (Landis, Heyman and Koch 1978). Pearson's variance is not conditional."""
    sizes = np.zeros((strata.max() + 1, arm.max() + 1))
    np.add.at(sizes, (strata, arm), 1)
    total = sizes.sum(axis=1)
    centred = values - (np.bincount(strata, values) / total)[strata]
    variance = np.bincount(strata, centred**2) / np.maximum(total - is_conditional, 1)
    covariance = np.diag(variance @ sizes) - (sizes.T * variance / total) @ sizes
    return Excesses(np.bincount(arm, centred).astype(float), covariance)


def rank_excesses(values: Array, arm: Codes, strata: Codes) -> Excesses:
    """Of mid-ranks (Kruskal and Wallis 1952), with van Elteren's (1960) weights for strata."""
    ranks = pd.Series(values).groupby(strata).rank().to_numpy()
    return excesses(ranks / (np.bincount(strata)[strata] + 1), arm, strata)


@dataclass(frozen=True)
class Means:
    """The analysis of variance: with one pooled variance, or else with each arm's own (Welch 1951)."""

    means: Array
    squares: Array
    """Each arm's sum of squares about its mean."""
    sizes: Array
    equal_variance: bool

    @classmethod
    def of(cls, values: Array, arm: Codes, equal_variance: bool) -> "Means":
        """Raises NotEstimable where a variance that the tests need is zero or unknown."""
        sizes = np.bincount(arm).astype(float)
        means = np.bincount(arm, values) / sizes
        squares = np.bincount(arm, (values - means[arm]) ** 2).astype(float)
        # What rounding leaves of a constant is not variation.
        varies = np.sqrt(squares / sizes) > 1e-14 * np.abs(means)
        if not (varies.any() if equal_variance else varies.all()):
            raise NotEstimable(
                f"The outcome does not vary within {'any arm' if equal_variance else 'one of the arms'}."
            )
        return cls(means, squares, sizes, equal_variance)

    def overall(self) -> Estimate:
        """F, with its numerator's degrees of freedom."""
        arms, own_df = len(self.means), self.sizes - 1
        variances = self.squares.sum() / own_df.sum() if self.equal_variance else self.squares / own_df
        weights = self.sizes / variances
        statistic = weights @ (self.means - np.average(self.means, weights=weights)) ** 2 / (arms - 1)
        df = own_df.sum()
        if not self.equal_variance:
            imbalance = np.sum((1 - weights / weights.sum()) ** 2 / own_df) / (arms**2 - 1)
            statistic, df = statistic / (1 + 2 * (arms - 2) * imbalance), 1 / (3 * imbalance)
        return Estimate(float(statistic), df=arms - 1, p=float(special.fdtrc(arms - 1, df, statistic)))

    def trend(self, scores: Array, alpha: float) -> tuple[Estimate, float]:
        """The least-squares slope on the score. With each arm's own variance, its df are Satterthwaite's."""
        centred = scores - np.average(scores, weights=self.sizes)
        spread = self.sizes @ centred**2
        contrast = self.sizes * centred / spread
        slope = float(contrast @ self.means)
        if self.equal_variance:
            off_the_line = self.means - np.average(self.means, weights=self.sizes) - slope * centred
            df = self.sizes.sum() - 2
            variance = (self.squares.sum() + self.sizes @ off_the_line**2) / df / spread
        else:
            shares = contrast**2 * self.squares / (self.sizes - 1) / self.sizes
            variance, df = shares.sum(), shares.sum() ** 2 / np.sum(shares**2 / (self.sizes - 1))
        return wald(slope, math.sqrt(variance), alpha, float(df)), slope


@dataclass(frozen=True)
class Estimates:
    """An independent, normal estimate in each arm. Each weighs by its inverse variance (Cochran 1954)."""

    values: Array
    standard_errors: Array

    @property
    def weights(self) -> Array:
        """The inverse variances."""
        if not self.standard_errors.all():
            raise NotEstimable("An arm's estimate has no standard error, as when it has no events.")
        return self.standard_errors**-2

    def overall(self) -> Estimate:
        """Wald's chi-square."""
        departures = self.values - np.average(self.values, weights=self.weights)
        return chi_square_test(float(self.weights @ departures**2), len(self.values) - 1)

    def trend(self, scores: Array, alpha: float) -> tuple[Estimate, float]:
        """The weighted least-squares slope on the score."""
        centred = scores - np.average(scores, weights=self.weights)
        information = float(self.weights @ centred**2)
        slope = float((self.weights * centred) @ self.values / information)
        return wald(slope, information**-0.5, alpha), slope
