"""`method: log_binomial`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.risks import BinomialRegression, no_events
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.stats.glm.binomial import LogBinomial


class LogBinomialRegression(BinomialRegression):
    """Binomial regression of the log risk (Wacholder 1986)."""

    distribution = LogBinomial

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        """A level with only events has a finite coefficient, and a risk of 1, which fails the fit."""
        return no_events(cell)


METHOD = LogBinomialRegression()
