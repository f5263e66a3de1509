"""Firth's (1993) penalised logistic regression, with profile limits and tests (Heinze and Schemper 2002)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Estimate, chi_square_test, critical_value
from sap_cli.stats.glm.families import Bernoulli
from sap_cli.stats.glm.likelihood import Likelihood, LikelihoodFit
from sap_cli.stats.glm.maximisation import Peak, climb_by_secants


class PenalisedLikelihood(Likelihood):
    """The log-likelihood plus half the log-determinant of its information, which `information` still gives."""

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        value, score = super().__call__(parameters)
        predictor, shape = self.split(parameters)
        q, r = np.linalg.qr(self.basis * np.sqrt(self.family.curvature(predictor, shape))[:, None])
        leverage = np.sum(q**2, axis=1)
        penalty = np.log(np.abs(np.diag(r))).sum()
        return value + penalty, score + (leverage * (0.5 - special.expit(predictor))) @ self.basis


class Profile:
    """The penalised likelihood, maximised with one contrast held at a given distance from its estimate."""

    def __init__(self, likelihood: PenalisedLikelihood, peak: Peak, contrast: Array) -> None:
        self.likelihood, self.peak = likelihood, peak
        held = contrast @ likelihood.to_coefficients
        self.free = np.linalg.svd(held[None, :])[2][1:].T
        # How all the parameters would follow the contrast, were the likelihood quadratic.
        path = np.linalg.solve(peak.information, held)
        self.path = path / (held @ path)

    def deviance(self, distance: float) -> float:
        origin = self.peak.parameters + distance * self.path

        def objective(moves: Array) -> tuple[float, Array]:
            value, score = self.likelihood(origin + self.free @ moves)
            return value, score @ self.free

        guess = self.free.T @ self.peak.information @ self.free
        return max(2 * (self.peak.value - climb_by_secants(objective, np.zeros(len(guess)), guess).value), 0)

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
    likelihood: PenalisedLikelihood
    peak: Peak

    @np.errstate(all="ignore")
    def estimate(self, contrast: Array, alpha: float) -> Estimate:
        wald, profile = super().estimate(contrast, alpha), Profile(self.likelihood, self.peak, contrast)
        assert wald.value is not None and wald.se is not None
        lower, upper = (wald.value + profile.limit(side * wald.se, alpha) for side in (-1, 1))
        return replace(wald, lower=lower, upper=upper, p=chi_square_test(profile.deviance(-wald.value), 1).p)


@np.errstate(all="ignore")
def fit_firth(design: Array, outcome: Array) -> FirthFit:
    """The covariance is the inverse of the ordinary information at the penalised estimate."""
    likelihood = PenalisedLikelihood(Bernoulli(outcome), design)
    start = np.zeros(design.shape[1])
    peak = climb_by_secants(likelihood, start, likelihood.information(start))
    peak = replace(peak, information=likelihood.information(peak.parameters))
    fit = likelihood.fit_at(peak)
    return FirthFit(fit.coefficients, fit.covariance, likelihood=likelihood, peak=peak)
