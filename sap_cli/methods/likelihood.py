"""What the logistic, ordinal and count regressions share."""

from abc import abstractmethod

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.methods.design import Design
from sap_cli.methods.regression import Regression, adjustment
from sap_cli.plan.analyses import Analysis
from sap_cli.stats.families import Family
from sap_cli.stats.fit import Fit
from sap_cli.stats.likelihood import fit_likelihood


class LikelihoodRegression(Regression):
    @abstractmethod
    def family(self, frame: Frame) -> Family:
        """The distribution of this frame's outcome."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return [f"{analysis.spec.label} by maximum likelihood, with Wald intervals. {adjustment(frame, analysis)}"]

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        if analysis.random or analysis.firth:
            raise NotEstimable("Random intercepts and Firth's penalty are not available for this method.")
        return fit_likelihood(self.family(frame), design.matrix)
