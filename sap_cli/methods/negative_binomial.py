"""`method: negative_binomial`."""

from sap_cli.methods.poisson import PoissonRegression
from sap_cli.methods.shared.regression import Model
from sap_cli.results import Findings, Row
from sap_cli.stats.glm.families import NegativeBinomial
from sap_cli.stats.glm.likelihood import ZERO, LikelihoodFit

NO_OVERDISPERSION = "The counts show no overdispersion: k is infinite, and the estimates equal Poisson regression's."


class NegativeBinomialRegression(PoissonRegression):
    """A log-linear model of rates that vary between people (Lawless 1987)."""

    distribution = NegativeBinomial
    variance = "The variance is μ + μ²/k, and standard errors allow for the estimation of k."
    working_variance = "The working variance is μ + μ²/k, with k held at its maximum likelihood estimate."

    def extras(self, model: Model) -> Findings:
        assert isinstance(model.fit, LikelihoodFit)
        findings, spread = super().extras(model), abs(float(model.fit.shape[0]))
        if spread < ZERO:
            findings.extend(Findings([Row("dispersion", note=NO_OVERDISPERSION)], notes=[NO_OVERDISPERSION]))
        else:
            findings.rows.append(Row("dispersion", spread**-2))
        return findings


METHOD = NegativeBinomialRegression()
