"""Cox regression with a log-normal frailty, by Laplace's approximation (Ripatti and Palmgren 2000).

Each cluster's effect is a standard deviation times a standard normal score, so a variance of zero is no special case.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg, optimize, sparse

from sap_cli.faults import NotEstimable
from sap_cli.stats.ascent import NO_CONVERGENCE
from sap_cli.stats.cox import MOST_STEPS, SETTLED, HazardFit, centred, cox_regression, uphill
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.risk_sets import PartialLikelihood, RiskSets

# Standard deviations to try in turn, until the likelihood falls.
LADDER = (0.15, 0.3, 0.6, 1.2, 2.4, 4.8, 9.6)
# The fit holds tables of clusters by event times and by clusters. This many cells keep them within about 1.5 GB.
MOST_CELLS = 25_000_000


class Penalised(PartialLikelihood):
    """The parameters are the fixed coefficients, and then the clusters' scores."""

    def __init__(self, sets: RiskSets, design: sparse.csr_array, is_score: Array, parameters: Array) -> None:
        super().__init__(sets, design @ parameters)
        self.value -= float(is_score @ parameters**2) / 2


def frailty_regression(design: Array, sets: RiskSets, clusters: Codes, name: str) -> HazardFit:
    """`clusters` counts from 0, and is -1 for anyone in none."""
    plain = cox_regression(design, sets)
    profile = _Profile(centred(design), sets, _membership(clusters, len(sets.time), name), plain)
    if not profile.is_identified():
        raise NotEstimable(f"The variance of {name} cannot be estimated: the rest of the model tells its groups apart.")
    sd = _best_sd(profile, name)
    return replace(profile.fit(sd), variances={name: sd**2})


def _membership(clusters: Codes, event_times: int, name: str) -> sparse.csr_array:
    count, members = int(clusters.max()) + 1, np.flatnonzero(clusters >= 0)
    if count < 2:
        raise NotEstimable(f"The variance of {name} cannot be estimated from fewer than two groups.")
    if count * (count + event_times) > MOST_CELLS:
        raise NotEstimable(f"{name} has too many groups ({count}) for a frailty model with {event_times} event times.")
    return sparse.csr_array((np.ones(len(members)), (members, clusters[members])), shape=(len(clusters), count))


class _Profile:
    """The best fit at any standard deviation. Each starts from the cluster effects of the one before."""

    def __init__(self, design: Array, sets: RiskSets, membership: sparse.csr_array, plain: HazardFit) -> None:
        self.sets, self.fixed = sets, design.shape[1]
        self.design = sparse.hstack([sparse.csr_array(design), membership], format="csr")
        self.is_score = (np.arange(self.design.shape[1]) >= self.fixed).astype(float)
        self.effects = np.append(plain.coefficients, np.zeros(membership.shape[1]))
        self.fits = {0.0: plain}

    def is_identified(self) -> bool:
        """Whether any information on the clusters is left by the strata and the fixed terms."""
        point = PartialLikelihood(self.sets, self.design @ self.effects)
        information, fixed = point.information(self.design), self.fixed
        shared = information[:fixed, fixed:]
        left = np.trace(information[fixed:, fixed:]) - np.sum(shared * (self.fits[0].covariance @ shared))
        return bool(left > 1e-9 * self.sets.event.sum())

    def deviance(self, sd: float) -> float:
        return -2 * float(self.fit(sd).log_likelihood or 0)

    def fit(self, sd: float) -> HazardFit:
        if sd not in self.fits:
            self.fits[sd] = self._maximise(sd)
        return self.fits[sd]

    def _maximise(self, sd: float) -> HazardFit:
        scale = np.where(self.is_score, sd, 1.0)
        design, parameters = self.design @ sparse.diags_array(scale), self.effects / scale
        evaluate = partial(Penalised, self.sets, design, self.is_score)
        point = evaluate(parameters)
        for _ in range(MOST_STEPS):
            information = point.information(design) + np.diag(self.is_score)
            factor = linalg.cho_factor(information)
            step = linalg.cho_solve(factor, point.score(design) - self.is_score * parameters)
            if np.ptp(design @ step) < SETTLED:
                self.effects, fixed = parameters * scale, self.fixed
                covariance = linalg.cho_solve(factor, np.eye(len(step), fixed))[:fixed]
                integrated = point.value - np.linalg.slogdet(information[fixed:, fixed:])[1] / 2
                return HazardFit(parameters[:fixed], covariance, log_likelihood=integrated, point=point)
            parameters, point = uphill(evaluate, point, parameters, step)
        raise NotEstimable(NO_CONVERGENCE)


def _best_sd(profile: _Profile, name: str) -> float:
    """Brent's search between the rungs on each side of the best. Zero stands unless it is clearly beaten."""
    below = best = 0.0
    for above in LADDER:
        if profile.deviance(above) > profile.deviance(best):
            sd = optimize.fminbound(profile.deviance, below, above, xtol=1e-5)
            return float(sd) if profile.deviance(sd) < profile.deviance(0) - 1e-8 else 0.0
        below, best = best, above
    raise NotEstimable(f"The variance of {name} has no finite estimate.")
