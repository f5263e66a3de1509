"""`method: poisson`."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.likelihood import LikelihoodRegression
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.stats.glm.families import Family, Poisson


class PoissonRegression(LikelihoodRegression):
    """A log-linear model of rates (Frome 1983)."""

    distribution = Poisson
    variance = "The variance is taken to equal the mean."

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        offset = " The logarithm of exposure is an offset." if "exposure" in frame.data else ""
        return [*super().describe(frame, analysis), self.variance + offset]

    def family(self, frame: Frame) -> Family:
        exposure = frame.column("exposure") if "exposure" in frame.data else np.ones(len(frame))
        return self.distribution(frame.column("value"), exposure)

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        return None if cell.column("value").any() else "no events"


METHOD = PoissonRegression()
