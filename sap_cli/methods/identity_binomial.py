"""`method: identity_binomial`."""

from sap_cli.methods.shared.risks import BinomialRegression
from sap_cli.stats.glm.binomial import IdentityBinomial


class IdentityBinomialRegression(BinomialRegression):
    """Binomial regression of the risk itself (Wacholder 1986). No coefficient is infinite, so no level is set aside."""

    distribution = IdentityBinomial


METHOD = IdentityBinomialRegression()
