"""`method: poisson`."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import Caution
from sap_cli.methods.shared.likelihood import LikelihoodRegression
from sap_cli.methods.shared.regression import Model
from sap_cli.methods.shared.standardised import standardised_note, standardised_rows
from sap_cli.plan.catalogue.methods.modified_poisson import FOR_A_RISK_RATIO
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.glm.families import Family, Poisson
from sap_cli.stats.glm.standardisation import expected_rates


class PoissonRegression(LikelihoodRegression):
    """A log-linear model of rates (Frome 1983)."""

    distribution = Poisson
    variance = "The variance is taken to equal the mean."
    working_variance = "The estimates take the variance to be proportional to the mean; their errors do not."

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        offset = " The logarithm of exposure is an offset." if "exposure" in frame.data else ""
        variance = self.working_variance if analysis.uses_sandwich else self.variance
        return [*super().describe(frame, analysis), variance + offset]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        """A count of 0 or 1 over unequal exposures is a true rate. Over equal ones it is a risk."""
        has_one_exposure = "exposure" not in frame.data or frame.data["exposure"].nunique() == 1
        if analysis.uses_sandwich or not has_one_exposure or frame.data["value"].max() != 1:
            return Findings()
        cause = "every count is 0 or 1, which varies less than this model assumes, so its limits are too wide."
        return Findings(concerns=[Caution("binary_count", cause, FOR_A_RISK_RATIO)])

    def extras(self, model: Model) -> Findings:
        findings = super().extras(model)
        findings.rows += standardised_rows(model, expected_rates, "adjusted_rate", ("rate_difference",))
        rate = "rate per unit of exposure" if "exposure" in model.frame.data else "count"
        findings.notes.append(standardised_note(model, "The adjusted rates and their difference", rate))
        return findings

    def family(self, frame: Frame) -> Family:
        exposure = frame.column("exposure") if "exposure" in frame.data else np.ones(len(frame))
        return self.distribution(frame.column("value"), exposure)

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        return None if cell.column("value").any() else "no events"


METHOD = PoissonRegression()
