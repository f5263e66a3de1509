"""Each row's part in the score of a partial likelihood, for the sandwich of Lin and Wei (1989)."""

from dataclasses import dataclass

import numpy as np

from sap_cli.stats.fit import Array, Codes, Fit, Scores
from sap_cli.stats.survival.risk_sets import PartialLikelihood, scale_rows


@dataclass(frozen=True)
class CoxEquations:
    """The estimating equations of a proportional hazards fit, with Efron's ties or Breslow's."""

    design: Array
    point: PartialLikelihood
    rows: Codes | None = None
    """Where follow-up is cut into spells, the row of the analysed data to which each belongs."""

    def scores(self, fit: Fit) -> Scores:
        """A row's score is ∫(x − x̄)dM, and its information ∫(x − x̄)(x − x̄)′dΛ, with x̄ the mean of those at risk."""
        point, sets = self.point, self.point.sets
        design = self.design - np.median(self.design, axis=0)
        means = point.means(design)
        # Tied events share the average of their means, as any of them may have come first.
        tie_means = scale_rows(1 / sets.over_ties(np.ones(len(means))), self._over_ties(means))
        observed = scale_rows(sets.event, design - tie_means[sets.last])
        expected_means = self._over_expected_events(means)
        expected = scale_rows(point.expected, design) - expected_means
        expected_squares: list[Array] = []

        def information(units: Codes) -> Array:
            if not expected_squares:
                expected_squares.extend(self._over_expected_events(scale_rows(mean, means)) for mean in means.T)
            squares = np.stack([column[units] for column in expected_squares], axis=1)
            own = design[units, :, None]
            return own * expected[units, None, :] - expected_means[units, :, None] * design[units, None, :] + squares

        bread = np.linalg.inv(point.information(design)).astype(float)
        return Scores(observed - expected, bread, information, rows=self.rows)

    def _over_ties(self, of_events: Array) -> Array:
        return np.column_stack([self.point.sets.over_ties(column) for column in of_events.T])

    def _over_expected_events(self, of_events: Array) -> Array:
        """For each row, the sum over events of each column times the row's chance of being the one to fail."""
        return np.column_stack([self.point.expected_events(column) for column in of_events.T])
