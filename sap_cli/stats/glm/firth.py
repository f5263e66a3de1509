"""Firth's (1993) penalised logistic regression, with profile limits and tests (Heinze and Schemper 2002)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Estimate, chi_square_test, critical_value
from sap_cli.stats.glm.families import Bernoulli
from sap_cli.stats.glm.likelihood import Likelihood, LikelihoodFit
from sap_cli.stats.glm.maximisation import Maximum, bfgs


class PenalisedLikelihood(Likelihood):
    """The log-likelihood plus half the log-determinant of its information, which `information` still gives."""

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        value, score = super().__call__(parameters)
        predictor, shape = self.split(parameters)
        q, r = np.linalg.qr(self.basis * np.sqrt(self.family.curvature(predictor, shape))[:, None])
        leverage = np.sum(q**2, axis=1)
        penalty = np.log(np.abs(np.diag(r))).sum()
        penalty_score = (leverage * (0.5 - special.expit(predictor))) @ self.basis
        return value + penalty, score + penalty_score


class Profile:
    """The penalised likelihood, maximised with one contrast held at a given distance from its estimate."""

    def __init__(self, likelihood: PenalisedLikelihood, maximum: Maximum, contrast: Array) -> None:
        self.likelihood, self.maximum = likelihood, maximum
        held = contrast @ likelihood.to_coefficients
        # The directions in which the parameters can move without changing the contrast.
        self.free = np.linalg.svd(held[None, :])[2][1:].T
        # How all the parameters would follow the contrast, were the likelihood quadratic.
        path = np.linalg.solve(maximum.information, held)
        self.path = path / (held @ path)

    def deviance(self, distance: float) -> float:
        """The penalised likelihood ratio statistic for the contrast lying this far from its estimate."""
        origin = self.maximum.parameters + distance * self.path

        def objective(moves: Array) -> tuple[float, Array]:
            value, score = self.likelihood(origin + self.free @ moves)
            return value, score @ self.free

        guess = self.free.T @ self.maximum.information @ self.free
        constrained = bfgs(objective, np.zeros(len(guess)), guess)
        return max(2 * (self.maximum.value - constrained.value), 0)

    def limit(self, step: float, alpha: float) -> float:
        """The distance, in the direction of `step`, at which the likelihood ratio test turns significant."""
        from scipy.optimize import brentq

        def excess(distance: float) -> float:
            return self.deviance(distance) ** 0.5 - critical_value(alpha)

        for steps in range(1, 200):
            if excess(steps * step) > 0:
                return brentq(excess, (steps - 1) * step, steps * step, xtol=1e-9 * abs(step))
        raise NotEstimable("The profile likelihood gives no finite confidence limit.")


@dataclass(frozen=True, kw_only=True)
class FirthFit(LikelihoodFit):
    """A penalised fit, which keeps its likelihood so that any contrast can be profiled."""

    likelihood: PenalisedLikelihood
    maximum: Maximum

    @np.errstate(all="ignore")
    def estimate(self, contrast: Array, alpha: float) -> Estimate:
        """Estimate a contrast, with profile limits and the penalised likelihood ratio test of zero."""
        wald, profile = super().estimate(contrast, alpha), Profile(self.likelihood, self.maximum, contrast)
        assert wald.value is not None and wald.se is not None
        lower = wald.value + profile.limit(-wald.se, alpha)
        upper = wald.value + profile.limit(wald.se, alpha)
        test = chi_square_test(profile.deviance(-wald.value), 1)
        return replace(wald, lower=lower, upper=upper, p=test.p)


@np.errstate(all="ignore")
def fit_firth(design: Array, outcome: Array) -> FirthFit:
    """Fit Firth's (1993) logistic regression. The covariance inverts the ordinary information at the estimate."""
    likelihood = PenalisedLikelihood(Bernoulli(outcome), design)
    start = np.zeros(design.shape[1])
    maximum = bfgs(likelihood, start, likelihood.information(start))
    maximum = replace(maximum, information=likelihood.information(maximum.parameters))
    fit = likelihood.fit_at(maximum)
    return FirthFit(fit.coefficients, fit.covariance, likelihood=likelihood, maximum=maximum)
