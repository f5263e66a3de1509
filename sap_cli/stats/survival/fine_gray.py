"""Proportional hazards for the subdistribution of a competing risk (Fine and Gray 1999)."""

from dataclasses import dataclass, replace

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit, Scores
from sap_cli.stats.survival.cox import centred, cox_regression
from sap_cli.stats.survival.life_table import just_before, life_table
from sap_cli.stats.survival.risk_sets import RiskSets, scale_rows
from sap_cli.stats.survival.score_residuals import CoxEquations


class SubdistributionSets(RiskSets):
    """Someone with a competing event at T stays at risk, with weight G(t-)/G(T-); G is the censoring curve."""

    def __init__(self, time: Array, event: Array, competing: Array) -> None:
        super().__init__(time, event, np.zeros(len(time), dtype=np.intp))
        self.censored = 1 - event - competing
        self.censoring = life_table(time, self.censored)
        self.line = np.searchsorted(self.censoring.time, time)
        """Each person's line in the table of censoring."""
        # As in R's cmprsk, those censored at time 0 count as never followed, so G(0-) is G(0).
        curve = self.censoring.survival
        uncensored = just_before(curve, curve[0] if time.min() == 0 else 1)
        self.uncensored = uncensored[np.searchsorted(self.censoring.time, self.time)]
        self.staying_weight = competing / uncensored[self.line]
        self.staying = self.tally(self.last + 1, (competing == 1) & (self.last + 1 < len(self.time)))

    def at_risk(self, values: Array) -> Array:
        """For each set, the sum of its members' values, with those who had a competing event weighted."""
        stayed = self.running_total(self.staying @ scale_rows(self.staying_weight, values))
        return super().at_risk(values) + scale_rows(self.uncensored, stayed)

    def while_at_risk(self, values: Array) -> Array:
        """For each person, the sum of the values of their sets, weighted after a competing event."""
        later = self.running_total(scale_rows(self.uncensored, values), backwards=True)
        return super().while_at_risk(values) + scale_rows(self.staying_weight, self.staying.T @ later)


@dataclass(frozen=True)
class FineGrayEquations:
    """The weighted partial likelihood's equations, with scores that allow for estimating the weights."""

    weighted: CoxEquations
    by_row: Array

    def scores(self, fit: Fit) -> Scores:
        """Over clusters these give the variance of Zhou, Fine, Latouche and Labopin (2012)."""
        return replace(self.weighted.scores(fit), by_row=self.by_row)


def fine_gray_regression(design: Array, time: Array, event: Array, competing: Array) -> Fit:
    """Fit Fine and Gray's (1999) model, with Breslow's ties and a sandwich variance that allows for estimating G."""
    sets, design = SubdistributionSets(time, event, competing), centred(design)
    fit = cox_regression(design, sets)
    point = fit.point
    hazard = sets.over_ties(1 / point.total)
    means = scale_rows(1 / sets.at_risk(point.risk), sets.at_risk(scale_rows(point.risk, design)))
    # The paper's eta: each person's own part in the score.
    own = scale_rows(event - point.expected, design) - sets.failing.T @ means
    own += scale_rows(point.risk, sets.while_at_risk(scale_rows(hazard, means)))
    through_censoring = _through_censoring(sets, design, point.risk, hazard, means)
    influence = (own + through_censoring) @ fit.covariance
    if ((influence**2).sum(axis=0) < 1e-12 * np.diag(fit.covariance)).any():
        raise NotEstimable("The estimate has no standard error, as when everyone has the event at one time.")
    equations = FineGrayEquations(CoxEquations(design, point), own + through_censoring)
    return Fit(fit.coefficients, influence.T @ influence, equations=equations)


def _through_censoring(sets: SubdistributionSets, design: Array, risk: Array, hazard: Array, means: Array) -> Array:
    """The paper's psi: each person's part in the score by way of their part in G."""
    table = sets.censoring

    def competing_before(values: Array) -> Array:
        totals = np.zeros((len(table.time) + 1, values.shape[1]))
        np.add.at(totals, sets.line + 1, scale_rows(sets.staying_weight * risk, values))
        return np.cumsum(totals, axis=0)[:-1]

    def events_from(values: Array) -> Array:
        totals = sets.running_total(scale_rows(sets.uncensored * hazard, values), backwards=True)
        return np.pad(totals, ((0, 1), (0, 0)))[np.searchsorted(sets.time, table.time)]

    # The paper's q(u), over the number at risk: what one more censoring at u would do to the score.
    censoring_effect = competing_before(design) * events_from(np.ones((len(means), 1)))
    censoring_effect -= competing_before(np.ones((len(design), 1))) * events_from(means)
    censoring_effect /= table.at_risk[:, None]
    expected = np.cumsum(scale_rows(table.events / table.at_risk, censoring_effect), axis=0)
    return scale_rows(sets.censored, censoring_effect[sets.line]) - expected[sets.line]
