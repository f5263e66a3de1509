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
MOST_STEPS, CONVERGED = 200, 1e-4
LARGEST_MEAN = 1e9
# The imputed values, had each person's linear predictor been this much higher. All shifts share one chance draw.
Draw = Callable[[Array], Array]
# Parameters in; the log-likelihood, its gradient and the information out.
Derivatives = Callable[[Array], tuple[Array, Array, Array]]


def draw_number(known: Array, outcome: Array, wanted: Array, random: np.random.Generator) -> Array:
    """Impute by Bayesian linear regression (Rubin 1987).

    `known` and `wanted` are the centred predictors of those with and without an outcome.
    """
    values = np.concatenate([np.ones_like(outcome)[..., None], known, outcome[..., None]], axis=2)
    ridge = np.diag(np.pad(np.full(known.shape[2], RIDGE), 1))
    residual_df = max(known.shape[1] - known.shape[2] - 1, 1)
    coefficients, sd = draw_regression(values.mT @ values + ridge, residual_df, random)
    means = coefficients[:, :1] + _times(wanted, coefficients[:, 1:])
    return means + sd[:, None] * random.standard_normal(means.shape)


def draw_level(known: Array, outcome: Array, wanted: Array, levels: int, random: np.random.Generator) -> Draw:
    """Impute by proportional odds (McCullagh 1980), which for two levels is logistic regression."""
    size, cuts = len(known), levels - 1
    # One more person, with average predictors, is shared out among the levels.
    weights = np.hstack([random.standard_exponential(outcome.shape), np.full((size, levels), 1 / levels)])
    level = np.hstack([outcome, np.tile(np.arange(levels), (size, 1))])[..., None]
    known = np.pad(known, ((0, 0), (0, levels), (0, 0)))
    # Times the parameters, these give the cumulative log odds at the upper and the lower threshold of one's level.
    upper = np.concatenate([level == np.arange(cuts), -known], axis=2)
    lower = np.concatenate([level == np.arange(cuts) + 1, -known], axis=2)
    is_top, is_bottom = level[..., 0] == cuts, level[..., 0] == 0

    def derivatives(parameters: Array) -> tuple[Array, Array, Array]:
        high = np.where(is_top, 1, special.expit(_times(upper, parameters)))
        low = np.where(is_bottom, 0, special.expit(_times(lower, parameters)))
        probability = high - low
        upper_slope = high * (1 - high) / probability
        lower_slope = -low * (1 - low) / probability
        cross = _products(upper, weights * upper_slope * lower_slope, lower) if cuts > 1 else np.zeros((1, 1))
        information = _products(upper, weights * upper_slope * (upper_slope - 1 + 2 * high), upper) + cross + cross.mT
        information += _products(lower, weights * lower_slope * (lower_slope - 1 + 2 * low), lower)
        score = _times(upper.mT, weights * upper_slope) + _times(lower.mT, weights * lower_slope)
        return np.sum(weights * np.log(probability), axis=1), score, information

    at_or_below = (level <= np.arange(cuts)).mT.astype(float)
    cumulative_shares = _times(at_or_below, weights) / weights.sum(axis=1, keepdims=True)
    start = np.pad(special.logit(cumulative_shares), ((0, 0), (0, known.shape[2])))
    parameters = _maximise(derivatives, start, cuts)
    thresholds, slopes = parameters[:, None, :cuts], parameters[:, cuts:]
    latent = _times(wanted, slopes) + random.logistic(size=wanted.shape[:2])
    return lambda shift: np.sum((latent + shift)[..., None] > thresholds, axis=2).astype(float)


def draw_count(
    known: Array, outcome: Array, wanted: Array, exposures: tuple[Array, Array], random: np.random.Generator
) -> Draw:
    """Impute by negative binomial regression.

    The dispersion is that which makes Pearson's statistic equal its degrees of freedom (Breslow 1984).
    """
    design = np.concatenate([np.ones_like(outcome)[..., None], known], axis=2)
    known_exposure, wanted_exposure = exposures
    weights, dispersion = random.standard_exponential(outcome.shape), np.ones((len(known), 1))
    # Half an event keeps the rate above zero where none was seen.
    half = np.eye(design.shape[2])[0] / 2

    def derivatives(parameters: Array) -> tuple[Array, Array, Array]:
        predictor = _times(design, parameters)
        mean = known_exposure * np.exp(predictor)
        log_densities = outcome * predictor - (outcome + 1 / dispersion) * np.log1p(dispersion * mean)
        value = np.sum(weights * log_densities, axis=1)
        score = _times(design.mT, weights * (outcome - mean) / (1 + dispersion * mean))
        curvature = weights * mean * (1 + dispersion * outcome) / (1 + dispersion * mean) ** 2
        return value + parameters @ half, score + half, _products(design, curvature, design)

    log_rate = np.log((outcome.sum(axis=1) + 0.5) / known_exposure.sum())
    parameters = np.outer(log_rate, 2 * half)
    for _ in range(2):
        parameters = _maximise(derivatives, parameters, 1)
        fitted = known_exposure * np.exp(_times(design, parameters))
        dispersion = _dispersion(outcome, fitted, weights, design.shape[2])
    predictor = np.log(wanted_exposure) + parameters[:, :1] + _times(wanted, parameters[:, 1:])
    # A negative binomial count is a Poisson one whose mean has a gamma frailty.
    frailty = random.gamma(1 / dispersion, dispersion, predictor.shape)
    chance = random.random(predictor.shape)
    return lambda shift: _poisson_quantile(chance, frailty, predictor + shift)


def _dispersion(outcome: Array, mean: Array, weights: Array, terms: int) -> Array:
    """1/k, by halving a range of its logarithm that runs from as good as Poisson to beyond any real count."""
    target = weights.sum(axis=1, keepdims=True) * max(1 - terms / outcome.shape[1], 1 / outcome.shape[1])
    pearson = weights * (outcome - mean) ** 2 / mean
    log_dispersion, step = np.full((len(mean), 1), -5.0), 5.0
    for _ in range(12):
        too_low = np.sum(pearson / (1 + np.exp(log_dispersion) * mean), axis=1, keepdims=True) > target
        log_dispersion, step = log_dispersion + np.where(too_low, step, -step), step / 2
    return np.exp(log_dispersion)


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
    best, log_posterior, step = start.copy(), np.full(len(start), -np.inf), np.zeros_like(start)
    converged = np.zeros(len(start), dtype=bool)
    for _ in range(MOST_STEPS):
        trial = best + step
        value, score, information = derivatives(trial)
        value, score = value - trial**2 @ ridge / 2, score - ridge * trial
        improved = ~converged & np.isfinite(value) & (value > log_posterior)
        best[improved], log_posterior[improved] = trial[improved], value[improved]
        # Those that improved take a new step, and the rest try half of their last.
        step = step / 2
        step[improved] = np.linalg.solve(information[improved] + np.diag(ridge), score[improved, :, None])[..., 0]
        converged[improved] = np.sum(step[improved] * score[improved], axis=1) < CONVERGED
        if converged.all():
            return best
    raise NotEstimable("A model of the chained equations did not converge.")


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _products(left: Array, weights: Array, right: Array) -> Array:
    return left.mT @ (weights[..., None] * right)
