"""Binomial regression of the risk itself, or of its logarithm (Wacholder 1986).

Neither link keeps a risk between 0 and 1. Each row's log-density is left to run on past the end of that range which
agrees with its outcome. The likelihood then stays smooth and concave, so a maximum with every risk inside the range is
the true one. If there is none such, the true one lies on the boundary.
"""

import warnings
from abc import abstractmethod
from dataclasses import replace
from typing import Literal

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Separation
from sap_cli.stats.glm.families import Family
from sap_cli.stats.glm.likelihood import LikelihoodFit, fit_likelihood
from sap_cli.stats.glm.mean_model import MeanModel

# A risk this near to 0 or 1 has reached it.
REACHED = 1e-7
# Stands for the logarithm of zero. It is finite, so that a quadrature node outside the range just gets no weight.
IMPOSSIBLE = -1e12


class BoundedRisk(Family):
    """An outcome of 0 or 1, where link(risk) = unit × predictor.

    The unit is a quarter of the way from the overall risk to the nearer boundary, or less. The search for a random
    intercept's standard deviation starts at 1, which then keeps most risks in range.
    """

    link: Literal["log", "identity"]
    on_boundary: str
    """What is said of a fit that has no maximum inside the range."""

    def __init__(self, outcome: Array) -> None:
        super().__init__(outcome)
        if np.ptp(outcome) == 0:
            raise NotEstimable(self.on_boundary)
        self.overall, room = self._overall_and_room(float(outcome.mean()))
        self.unit = room / 4

    @abstractmethod
    def _overall_and_room(self, risk: float) -> tuple[float, float]:
        """On the link's scale: the overall risk, and how far it can move."""

    @abstractmethod
    def is_inside(self, predictor: Array) -> bool:
        """Whether no risk has reached the boundary."""

    def start(self) -> tuple[Array, Array]:
        """The overall risk for everyone, which is always in range."""
        return np.full(len(self.outcome), self.overall / self.unit), np.empty(0)


class LogBinomial(BoundedRisk):
    """The log link, under which a coefficient is a log risk ratio."""

    link = "log"
    on_boundary = "A fitted risk reaches 1, so the model has no valid errors. `modified_poisson` has no such boundary."

    def _overall_and_room(self, risk: float) -> tuple[float, float]:
        return np.log(risk), min(-np.log(risk), 1)

    def is_inside(self, predictor: Array) -> bool:
        """A risk can reach 0 only by separation, which is looked for apart."""
        return bool(np.all(self.unit * predictor < -REACHED))

    def log_density(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        """log p for an event, with slope 1; and log(1 − p) for none, with slope −p / (1 − p)."""
        log_risk, is_event = self.unit * predictor, self.outcome == 1
        no_risk = -np.expm1(log_risk)
        value = np.where(is_event, log_risk, np.where(no_risk > 0, np.log(no_risk), IMPOSSIBLE))
        slope = np.where(is_event, 1, np.where(no_risk > 0, 1 - 1 / no_risk, 0))
        return value, self.unit * slope

    def curvature(self, predictor: Array, shape: Array) -> Array:
        """0 for an event, and p / (1 − p)² for none."""
        risk = np.exp(self.unit * predictor)
        without_event = np.where(risk < 1, risk / (1 - risk) ** 2, np.nan)
        return self.unit**2 * np.where(self.outcome == 1, 0, without_event)

    def separation_constraints(self, design: Array) -> Array:
        """The risk may only fall where there is no event, and may not move elsewhere."""
        return np.vstack([-design, design[self.outcome == 1]])


class IdentityBinomial(BoundedRisk):
    """The identity link, under which a coefficient is a risk difference."""

    link = "identity"
    on_boundary = (
        "A fitted risk reaches 0 or 1, so the model has no valid errors. `logistic` gives a risk difference that has "
        "no such boundary."
    )

    def _overall_and_room(self, risk: float) -> tuple[float, float]:
        return risk, min(risk, 1 - risk)

    def is_inside(self, predictor: Array) -> bool:
        """Whether every risk lies strictly between 0 and 1."""
        return bool(np.all(np.abs(self.unit * predictor - 0.5) < 0.5 - REACHED))

    def _chance_of_outcome(self, predictor: Array) -> Array:
        risk = self.unit * predictor
        return np.where(self.outcome == 1, risk, 1 - risk)

    def log_density(self, predictor: Array, shape: Array) -> tuple[Array, Array]:
        """log p for an event, with slope 1 / p; and log(1 − p) for none, with slope −1 / (1 − p)."""
        chance = self._chance_of_outcome(predictor)
        slope = np.where(chance > 0, (2 * self.outcome - 1) / chance, 0)
        return np.where(chance > 0, np.log(chance), IMPOSSIBLE), self.unit * slope

    def curvature(self, predictor: Array, shape: Array) -> Array:
        """1 / p² for an event, and 1 / (1 − p)² for none."""
        chance = self._chance_of_outcome(predictor)
        return np.where(chance > 0, (self.unit / chance) ** 2, np.nan)

    def separation_constraints(self, design: Array) -> Array:
        """No risk can move without end."""
        return np.vstack([-design, design])


def maximum_in_range(family: BoundedRisk, design: Array) -> Array:
    """The coefficients on the link's scale. Raises NotEstimable if the maximum is on the boundary."""
    try:
        coefficients = fit_likelihood(family, design).coefficients
    except Separation:
        raise
    except NotEstimable:
        # The likelihood is concave, so the search fails only by running off beyond the range.
        raise NotEstimable(family.on_boundary) from None
    if not family.is_inside(design @ coefficients):
        raise NotEstimable(family.on_boundary)
    return family.unit * coefficients


def fit_binomial(family: BoundedRisk, design: Array) -> LikelihoodFit:
    """Fit the model, with errors from the expected information (McCullagh and Nelder 1989).

    statsmodels is started at the maximum, since from elsewhere its steps can leave the range and never return.
    """
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    start = maximum_in_range(family, design)
    link = families.links.Log() if family.link == "log" else families.links.Identity()
    # Columns of like size, so that no covariate's unit matters.
    sizes = np.sqrt(np.mean(design**2, axis=0))
    # statsmodels warns that these links do not keep a risk in range, which has just been checked.
    with warnings.catch_warnings(record=True):
        result = GLM(family.outcome, design / sizes, families.Binomial(link)).fit(start_params=start * sizes)
    fit = LikelihoodFit(result.params / sizes, result.cov_params() / np.outer(sizes, sizes))
    return replace(fit, equations=MeanModel(design, family.outcome, family.link, "binomial"))
