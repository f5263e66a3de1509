"""`method: modified_poisson`."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import counted
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.likelihood import LikelihoodRegression
from sap_cli.methods.shared.regression import Model
from sap_cli.methods.shared.risks import all_alike, no_events, random_groups
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.binomial import REACHED
from sap_cli.stats.glm.families import Family, Poisson
from sap_cli.stats.mixed.risk_models import fit_mixed_poisson


class ModifiedPoisson(LikelihoodRegression):
    """Poisson's equations for the log risk, with sandwich errors (Zou 2004; Zou and Donner 2013)."""

    def family(self, frame: Frame) -> Family:
        return Poisson(frame.column("value"), np.ones(len(frame)))

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        if not analysis.random:
            return super().fit(frame, design, analysis)
        groups = random_groups(frame, analysis)
        return fit_mixed_poisson(frame.column("value"), design.matrix, groups, analysis.quadrature)

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        return no_events(cell)

    def uninformative(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        """An arm with only events has no residuals, so the sandwich would take its risk as known."""
        return all_alike(cell)

    def extras(self, model: Model) -> Findings:
        findings = super().extras(model)
        if above_one := int(np.sum(model.design.matrix @ model.fit.coefficients > REACHED)):
            findings.notes.append(
                f"The fitted risk is above 1 for {counted(above_one, 'outcome')}. This method allows that, but the "
                "model should not be used to predict risks."
            )
        return findings


METHOD = ModifiedPoisson()
