"""Maximum likelihood for independent outcomes of any family, with errors from the observed information."""

from dataclasses import dataclass, field, replace

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit, Separation
from sap_cli.stats.glm.families import Family
from sap_cli.stats.glm.maximisation import Maximum, inverse_information, newton_raphson
from sap_cli.stats.glm.separation import separated_columns

# A standard deviation that ends this near its boundary is on it.
ZERO = 1e-5
# Under separation the search ends where the likelihood is flat, with some eigenvalue of the information far below this.
FLAT = 1e-2
SHAPE_STEP = 1e-5


@dataclass(frozen=True)
class LikelihoodFit(Fit):
    """A maximum likelihood fit, with or without random intercepts."""

    shape: Array = field(default_factory=lambda: np.empty(0))
    """The family's own parameters."""
    nodes: tuple[int, ...] = ()
    """Quadrature nodes for each level of random intercepts, the inner first."""
    covariance_with_sds: Array | None = None
    """With random intercepts: the covariance of the coefficients, and then of the intercepts' standard deviations."""


class Likelihood:
    """The log-likelihood of a regression. Calling it gives its value and its score.

    The parameters are the coefficients of an orthogonal basis of the design, so that no covariate's unit matters, and
    then the family's shape.
    """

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
        log_densities, slopes = self.family.log_density(predictor, shape)
        score = np.append(slopes @ self.basis, self.family.shape_score(predictor, shape, 1.0))
        return log_densities.sum(), score

    def information(self, parameters: Array) -> Array:
        """The observed information.

        Analytic for the coefficients; for the shape, by central differences of the analytic gradient.
        """
        shifts = SHAPE_STEP * np.eye(len(parameters))[self.width :]
        falls = [self(parameters - shift)[1] - self(parameters + shift)[1] for shift in shifts]
        of_shape = np.reshape(falls, shifts.shape) / (2 * SHAPE_STEP)
        of_basis = (self.basis.T * self.family.curvature(*self.split(parameters))) @ self.basis
        return np.vstack([np.hstack([of_basis, of_shape[:, : self.width].T]), of_shape])

    def maximise(self) -> Maximum:
        """Find the maximum, or raise Separation where there is none.

        The exact test for separation is slow, and so is kept for a search that fails or ends where it is flat.
        """
        try:
            maximum = newton_raphson(self, self.start, self.information)
        except NotEstimable:
            self._refuse_separation()
            raise
        if not np.linalg.eigvalsh(maximum.information)[0] > FLAT:
            self._refuse_separation()
        return maximum

    def _refuse_separation(self) -> None:
        if columns := separated_columns(self.family, self.design):
            raise Separation(columns)

    def fit_at(self, maximum: Maximum) -> LikelihoodFit:
        """The fit on the design's own scale. Any parameters after the shape count only for the standard errors."""
        back, width = self.to_coefficients, self.width
        covariance = back @ inverse_information(maximum.information)[:width, :width] @ back.T
        coefficients = back @ maximum.parameters[:width]
        shape = maximum.parameters[width : len(self.start)]
        return LikelihoodFit(coefficients, covariance, log_likelihood=float(maximum.value), shape=shape)


# A trial step may overflow. The search then halves it.
@np.errstate(all="ignore")
def fit_likelihood(family: Family, design: Array) -> LikelihoodFit:
    """Fit a regression by maximum likelihood. The design must have full rank, and an intercept first."""
    likelihood = Likelihood(family, design)
    fit = likelihood.fit_at(likelihood.maximise())
    return replace(fit, equations=family.equations(design, fit.shape))
