"""Maximum likelihood for independent outcomes of any family, with errors from the observed information."""

from dataclasses import dataclass, field

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit, Separation
from sap_cli.stats.glm.families import Family
from sap_cli.stats.glm.maximisation import Peak, climb, inverse
from sap_cli.stats.glm.separation import separated_columns

# A standard deviation that ends this near its boundary is on it.
ZERO = 1e-5
# Under separation the search ends where the likelihood is flat, with some eigenvalue of the information far below this.
FLAT = 1e-2
SHAPE_STEP = 1e-5


@dataclass(frozen=True)
class LikelihoodFit(Fit):
    shape: Array = field(default_factory=lambda: np.empty(0))
    """The family's own parameters."""
    nodes: tuple[int, ...] = ()
    """Quadrature nodes for each level of random intercepts, the inner first."""


class Likelihood:
    """Parameters are the coefficients of an orthogonal basis of the design, so no scale matters; then the shape."""

    def __init__(self, family: Family, design: Array) -> None:
        self.family, self.design, self.width = family, design, design.shape[1]
        self.to_coefficients = np.linalg.inv(np.linalg.qr(design, mode="r")) * np.sqrt(len(design))
        self.basis = design @ self.to_coefficients
        predictor, shape = family.start()
        self.start = np.append(predictor @ self.basis / len(design), shape)

    def split(self, parameters: Array) -> tuple[Array, Array]:
        """The linear predictor and the shape."""
        return self.basis @ parameters[: self.width], parameters[self.width :]

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        predictor, shape = self.split(parameters)
        values, slopes = self.family.density(predictor, shape)
        return values.sum(), np.append(slopes @ self.basis, self.family.shape_score(predictor, shape, 1.0))

    def information(self, parameters: Array) -> Array:
        """Analytic for the coefficients; for the shape, by central differences of the analytic gradient."""
        shifts = SHAPE_STEP * np.eye(len(parameters))[self.width :]
        falls = [self(parameters - shift)[1] - self(parameters + shift)[1] for shift in shifts]
        of_shape = np.reshape(falls, shifts.shape) / (2 * SHAPE_STEP)
        of_basis = (self.basis.T * self.family.curvature(*self.split(parameters))) @ self.basis
        return np.vstack([np.hstack([of_basis, of_shape[:, : self.width].T]), of_shape])

    def peak(self) -> Peak:
        """The exact test for separation is slow, and so is kept for a search that fails or ends on the flat."""
        try:
            peak = climb(self, self.start, self.information)
        except NotEstimable:
            self._refuse_separation()
            raise
        if not np.linalg.eigvalsh(peak.information)[0] > FLAT:
            self._refuse_separation()
        return peak

    def _refuse_separation(self) -> None:
        if columns := separated_columns(self.family, self.design):
            raise Separation(columns)

    def fit_at(self, peak: Peak) -> LikelihoodFit:
        """Back on the design's own scale. Any parameters after the shape count only for the errors."""
        back, width = self.to_coefficients, self.width
        covariance = back @ inverse(peak.information)[:width, :width] @ back.T
        coefficients, shape = back @ peak.parameters[:width], peak.parameters[width : len(self.start)]
        return LikelihoodFit(coefficients, covariance, log_likelihood=float(peak.value), shape=shape)


# A trial step may overflow. The search then halves it.
@np.errstate(all="ignore")
def fit_likelihood(family: Family, design: Array) -> LikelihoodFit:
    """The design must have full rank, and an intercept as its first column."""
    likelihood = Likelihood(family, design)
    return likelihood.fit_at(likelihood.peak())
