"""The distribution of one outcome given its linear predictor, for the plain fit and for quadrature alike.

A predictor has one column for each row of data, and may have leading axes of quadrature nodes. `shape` holds the
family's own parameters, on a scale that has no bounds.
"""

from abc import ABC, abstractmethod
from copy import copy

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes

LARGEST_COUNT = 2_000_000
LOGISTIC_VARIANCE = np.pi**2 / 3


class Family(ABC):
    """Each log-density is concave in the predictor."""

    by_row: tuple[str, ...] = ("outcome",)
    """The attributes that hold one value for each row."""
    latent_variance: float | None = None
    """Where the outcome can be seen as a continuous one cut into levels, the variance of its error."""

    def __init__(self, outcome: Array) -> None:
        self.outcome = outcome

    def take(self, rows: Codes) -> "Family":
        """Some of the rows, with the same parameters."""
        part = copy(self)
        vars(part).update({name: getattr(self, name)[rows] for name in self.by_row})
        return part

    @abstractmethod
    def start(self) -> tuple[Array, Array]:
        """A rough predictor and shape to start from."""

    @abstractmethod
    def density(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        """The log-density, and its slope in the predictor."""

    @abstractmethod
    def curvature(self, predictor: Array, shape: Array) -> Array:
        """Minus the log-density's second derivative in the predictor."""

    def shape_score(self, predictor: Array, shape: Array, weights: Array | float) -> Array:
        """The gradient in `shape` of the weighted sum of log-densities."""
        return np.empty(0)

    @abstractmethod
    def margins(self, design: Array) -> Array:
        """Rows r such that moving the coefficients along d lowers no density, however far, just if all r·d ≥ 0.

        The first columns are the design's; any others belong to thresholds.
        """


def _log_logistic(x: Array) -> tuple[Array, Array]:
    """log F(x) and its slope 1 − F(x), of the logistic distribution, without overflow."""
    # In place, as quadrature spends most of its time here.
    work = np.copysign(x, -1)
    value = np.minimum(x, 0)
    value -= np.log1p(np.exp(work, out=work), out=work)
    return value, np.exp(np.subtract(value, x, out=work), out=work)


def _logistic_density(x: Array) -> Array:
    tail = np.exp(-np.abs(x))
    return tail / (1 + tail) ** 2


class Bernoulli(Family):
    """An outcome of 0 or 1, with the logit link."""

    by_row = ("outcome", "sign")
    latent_variance = LOGISTIC_VARIANCE

    def __init__(self, outcome: Array) -> None:
        super().__init__(outcome)
        self.sign = 2 * outcome - 1

    def start(self) -> tuple[Array, Array]:
        return self.sign, np.empty(0)

    def density(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        value, slope = _log_logistic(self.sign * predictor)
        return value, self.sign * slope

    def curvature(self, predictor: Array, shape: Array) -> Array:
        return _logistic_density(predictor)

    def margins(self, design: Array) -> Array:
        return self.sign[:, None] * design


class ProportionalOdds(Family):
    """logit P(outcome above a level) = predictor − that level's threshold (McCullagh 1980).

    The first threshold is 0, as the design has an intercept. `shape` is the log of each gap between thresholds, which
    keeps them in order. A level that nobody has gets no threshold: at the maximum its gap would be zero.
    """

    by_row = ("outcome", "level")
    latent_variance = LOGISTIC_VARIANCE

    def __init__(self, outcome: Array) -> None:
        super().__init__(outcome)
        _, self.level, self.sizes = np.unique(outcome, return_inverse=True, return_counts=True)
        if len(self.sizes) < 2:
            raise NotEstimable("Everyone has the same level of the outcome.")

    def start(self) -> tuple[Array, Array]:
        thresholds = special.logit(np.cumsum(self.sizes)[:-1] / len(self.level))
        return np.full(len(self.level), -thresholds[0]), np.log(np.diff(thresholds))

    def _distances(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        """How far each predictor lies above its level's lower threshold, and below its upper one."""
        thresholds = np.concatenate([[-np.inf, 0], np.cumsum(np.exp(shape)), [np.inf]])
        return predictor - thresholds[self.level], thresholds[self.level + 1] - predictor

    def density(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        # F(b) − F(−a) = F(a) F(b) (1 − exp(−a − b)), which loses no digits in the tails. a + b is the gap.
        (above, up), (below, down) = map(_log_logistic, self._distances(predictor, shape))
        widths = np.pad(np.log(-np.expm1(-np.exp(shape))), 1)
        return above + below + widths[self.level], up - down

    def curvature(self, predictor: Array, shape: Array) -> Array:
        above, below = self._distances(predictor, shape)
        return _logistic_density(above) + _logistic_density(below)

    def shape_score(self, predictor: Array, shape: Array, weights: Array | float) -> Array:
        def by_level(values: Array) -> Array:
            over_nodes = (weights * values).reshape(-1, len(self.level)).sum(axis=0)
            return np.bincount(self.level, over_nodes, len(self.sizes)).astype(float)

        up, down = (by_level(special.expit(-distance)) for distance in self._distances(predictor, shape))
        by_threshold, gaps = (down[:-1] - up[1:])[1:], np.exp(shape)
        # A wider gap raises every later threshold.
        return gaps * (np.cumsum(by_threshold[::-1])[::-1] + by_level(np.ones_like(predictor))[1:-1] / np.expm1(gaps))

    def margins(self, design: Array) -> Array:
        thresholds = np.eye(len(self.sizes) - 1)[:, 1:]
        has_lower, has_upper = self.level > 0, self.level < len(self.sizes) - 1
        above = np.hstack([design[has_lower], -thresholds[self.level[has_lower] - 1]])
        below = np.hstack([-design[has_upper], thresholds[self.level[has_upper]]])
        return np.vstack([above, below])


class Poisson(Family):
    """A count whose mean is exposure × exp(predictor)."""

    by_row: tuple[str, ...] = ("outcome", "exposure", "constant")

    def __init__(self, outcome: Array, exposure: Array) -> None:
        super().__init__(outcome)
        self.exposure = exposure
        self.constant = special.xlogy(outcome, exposure) - special.gammaln(outcome + 1)

    def mean(self, predictor: Array) -> Array:
        return self.exposure * np.exp(predictor)

    def start(self) -> tuple[Array, Array]:
        return np.full(len(self.outcome), np.log((self.outcome.sum() + 0.5) / self.exposure.sum())), np.empty(0)

    def density(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        mean = self.mean(predictor)
        return self.outcome * predictor - mean + self.constant, self.outcome - mean

    def curvature(self, predictor: Array, shape: Array) -> Array:
        return self.mean(predictor)

    def margins(self, design: Array) -> Array:
        # A zero is happy with an ever lower mean; any other count holds its mean from both sides.
        return np.vstack([-design, design[self.outcome > 0]])


class NegativeBinomial(Poisson):
    """Variance μ + μ²/k, with the likelihood as Lawless (1987) writes it.

    `shape` is ±1/√k. The likelihood is smooth and even in it, so Poisson's model, at 0, is a maximum like any other.
    """

    def __init__(self, outcome: Array, exposure: Array) -> None:
        super().__init__(outcome, exposure)
        if outcome.max() > LARGEST_COUNT:
            raise NotEstimable(f"The negative binomial model takes counts up to {LARGEST_COUNT:,}.")
        self.steps = np.arange(outcome.max())

    def _sum_below_count(self, terms: Array) -> Array:
        return np.concatenate([[0], np.cumsum(terms)])[self.outcome.astype(np.intp)]

    def start(self) -> tuple[Array, Array]:
        return super().start()[0], np.ones(1)

    def density(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        mean, spread = self.mean(predictor), shape[0] ** 2
        if spread == 0:
            return super().density(predictor, shape)
        constant = self.constant + self._sum_below_count(np.log1p(spread * self.steps))
        value = self.outcome * predictor - (self.outcome + 1 / spread) * np.log1p(spread * mean) + constant
        return value, (self.outcome - mean) / (1 + spread * mean)

    def curvature(self, predictor: Array, shape: Array) -> Array:
        mean, spread = self.mean(predictor), shape[0] ** 2
        return mean * (1 + spread * self.outcome) / (1 + spread * mean) ** 2

    def shape_score(self, predictor: Array, shape: Array, weights: Array | float) -> Array:
        mean, spread = self.mean(predictor), shape[0] ** 2
        x = spread * mean
        # Near 0 the difference cancels, and its series takes over.
        bend = np.where(x < 1e-4, 1 / 2 - 2 * x / 3 + 3 * x**2 / 4, (np.log1p(x) - x / (1 + x)) / x**2)
        ladder = self._sum_below_count(self.steps / (1 + spread * self.steps))
        return 2 * shape * np.sum(weights * (ladder + mean**2 * bend - self.outcome * mean / (1 + x)))
