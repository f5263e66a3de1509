"""Draw the missing values of one column, given the others, for many imputations at once.

Discrete models' parameters come from the weighted likelihood bootstrap (Newton and Raftery 1994): each imputation
fits the model under fresh exponential weights. A weak normal prior on the slopes, and a trace of every level, keep the
fit finite under perfect prediction. Unlike a normal approximation, such a draw never reverses a perfect predictor.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array
from sap_cli.stats.imputation.block import draw_regression

# For a predictor that is 0 or 1, or has a standard deviation of a half, as in Gelman et al. (2008).
# Their scale of 2.5, in a normal prior, would shrink a strong predictor enough to bias the effect of treatment.
PRIOR_SD = 5.0
RIDGE = PRIOR_SD**-2
MOST_STEPS, ARRIVED = 200, 1e-4
LARGEST_MEAN = 1e9
# The imputed values, had each person's linear predictor been this much higher. All shifts share one chance draw.
Draw = Callable[[Array], Array]
# Parameters in; the log-likelihood, its gradient and the information out.
Derivatives = Callable[[Array], tuple[Array, Array, Array]]


def draw_number(known: Array, outcome: Array, wanted: Array, random: np.random.Generator) -> Array:
    """By linear regression. `known` and `wanted` are the centred predictors of those with and without an outcome."""
    values = np.concatenate([np.ones_like(outcome)[..., None], known, outcome[..., None]], axis=2)
    ridge = np.diag(np.pad(np.full(known.shape[2], RIDGE), 1))
    coefficients, sd = draw_regression(values.mT @ values + ridge, max(known.shape[1] - known.shape[2] - 1, 1), random)
    means = coefficients[:, :1] + _times(wanted, coefficients[:, 1:])
    return means + sd[:, None] * random.standard_normal(means.shape)


def draw_level(known: Array, outcome: Array, wanted: Array, levels: int, random: np.random.Generator) -> Draw:
    """By proportional odds, which for two levels is logistic regression."""
    size, cuts = len(known), levels - 1
    # One more person, with average predictors, is shared out among the levels.
    weights = np.hstack([random.standard_exponential(outcome.shape), np.full((size, levels), 1 / levels)])
    level = np.hstack([outcome, np.tile(np.arange(levels), (size, 1))])[..., None]
    known = np.pad(known, ((0, 0), (0, levels), (0, 0)))
    upper, lower = (np.concatenate([level == np.arange(cuts) + step, -known], axis=2) for step in (0, 1))
    is_top, is_bottom = level[..., 0] == cuts, level[..., 0] == 0

    def derivatives(parameters: Array) -> tuple[Array, Array, Array]:
        high = np.where(is_top, 1, special.expit(_times(upper, parameters)))
        low = np.where(is_bottom, 0, special.expit(_times(lower, parameters)))
        up, down = high * (1 - high) / (high - low), -low * (1 - low) / (high - low)
        both = _products(upper, weights * up * down, lower) if cuts > 1 else np.zeros((1, 1))
        information = _products(upper, weights * up * (up - 1 + 2 * high), upper) + both + both.mT
        information += _products(lower, weights * down * (down - 1 + 2 * low), lower)
        score = _times(upper.mT, weights * up) + _times(lower.mT, weights * down)
        return np.sum(weights * np.log(high - low), axis=1), score, information

    shares = _times((level <= np.arange(cuts)).mT.astype(float), weights) / weights.sum(axis=1, keepdims=True)
    parameters = _maximise(derivatives, np.pad(special.logit(shares), ((0, 0), (0, known.shape[2]))), cuts)
    latent = _times(wanted, parameters[:, cuts:]) + random.logistic(size=wanted.shape[:2])
    return lambda shift: np.sum((latent + shift)[..., None] > parameters[:, None, :cuts], axis=2).astype(float)


def draw_count(
    known: Array, outcome: Array, wanted: Array, exposures: tuple[Array, Array], random: np.random.Generator
) -> Draw:
    """By negative binomial regression, with the dispersion that makes Pearson's statistic its df (Breslow 1984)."""
    design = np.concatenate([np.ones_like(outcome)[..., None], known], axis=2)
    weights, spread = random.standard_exponential(outcome.shape), np.ones((len(known), 1))
    # Half an event keeps the rate above zero where none was seen.
    half = np.eye(design.shape[2])[0] / 2

    def derivatives(parameters: Array) -> tuple[Array, Array, Array]:
        predictor = _times(design, parameters)
        mean = exposures[0] * np.exp(predictor)
        value = np.sum(weights * (outcome * predictor - (outcome + 1 / spread) * np.log1p(spread * mean)), axis=1)
        score = _times(design.mT, weights * (outcome - mean) / (1 + spread * mean))
        curvature = weights * mean * (1 + spread * outcome) / (1 + spread * mean) ** 2
        return value + parameters @ half, score + half, _products(design, curvature, design)

    parameters = np.outer(np.log((outcome.sum(axis=1) + 0.5) / exposures[0].sum()), 2 * half)
    for _ in range(2):
        parameters = _maximise(derivatives, parameters, 1)
        spread = _dispersion(outcome, exposures[0] * np.exp(_times(design, parameters)), weights, design.shape[2])
    predictor = np.log(exposures[1]) + parameters[:, :1] + _times(wanted, parameters[:, 1:])
    frailty, chance = random.gamma(1 / spread, spread, predictor.shape), random.random(predictor.shape)
    return lambda shift: _poisson_quantile(chance, frailty, predictor + shift)


def _dispersion(outcome: Array, mean: Array, weights: Array, terms: int) -> Array:
    """1/k, by halving a range of its logarithm that runs from as good as Poisson to beyond any real count."""
    target = weights.sum(axis=1, keepdims=True) * max(1 - terms / outcome.shape[1], 1 / outcome.shape[1])
    pearson = weights * (outcome - mean) ** 2 / mean
    log_spread, step = np.full((len(mean), 1), -5.0), 5.0
    for _ in range(12):
        too_low = np.sum(pearson / (1 + np.exp(log_spread) * mean), axis=1, keepdims=True) > target
        log_spread, step = log_spread + np.where(too_low, step, -step), step / 2
    return np.exp(log_spread)


def _poisson_quantile(chance: Array, frailty: Array, log_mean: Array) -> Array:
    from scipy.stats import poisson

    if np.any(log_mean > np.log(LARGEST_MEAN)):
        raise NotEstimable(
            "An imputed count has a mean above a thousand million. Look for an extreme covariate or delta."
        )
    return np.maximum(poisson.ppf(chance, frailty * np.exp(log_mean)), 0)


# A trial step may overflow, or put thresholds out of order. It is then halved.
@np.errstate(all="ignore")
def _maximise(derivatives: Derivatives, start: Array, unpenalised: int) -> Array:
    """Newton's method on every imputation's own concave log-posterior."""
    ridge = np.where(np.arange(start.shape[1]) < unpenalised, 0, RIDGE)
    best, height, step = start.copy(), np.full(len(start), -np.inf), np.zeros_like(start)
    arrived = np.zeros(len(start), dtype=bool)
    for _ in range(MOST_STEPS):
        trial = best + step
        value, score, information = derivatives(trial)
        value, score = value - trial**2 @ ridge / 2, score - ridge * trial
        up = ~arrived & np.isfinite(value) & (value > height)
        best[up], height[up], step = trial[up], value[up], step / 2
        step[up] = np.linalg.solve(information[up] + np.diag(ridge), score[up, :, None])[..., 0]
        arrived[up] = np.sum(step[up] * score[up], axis=1) < ARRIVED
        if arrived.all():
            return best
    raise NotEstimable("A model of the chained equations did not converge.")


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _products(left: Array, weights: Array, right: Array) -> Array:
    return left.mT @ (weights[..., None] * right)
