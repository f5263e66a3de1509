"""`method: logistic`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.likelihood import LikelihoodRegression
from sap_cli.methods.shared.regression import Model
from sap_cli.methods.shared.risks import all_alike
from sap_cli.methods.shared.standardised import standardised_note, standardised_rows
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.families import Bernoulli, Family
from sap_cli.stats.glm.firth import fit_firth
from sap_cli.stats.glm.standardisation import expected_risks


class Logistic(LikelihoodRegression):
    """Logistic regression (Cox 1958), and the risks standardised from it (Ge et al. 2011)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        if not analysis.firth:
            return super().describe(frame, analysis)
        return [
            "Logistic regression with Firth's penalty. The odds ratio's limits and p are from the profile of the "
            "penalised likelihood."
        ]

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        if analysis.firth:
            return fit_firth(design.matrix, frame.column("value"))
        return super().fit(frame, design, analysis)

    def family(self, frame: Frame) -> Family:
        return Bernoulli(frame.column("value"))

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        return None if analysis.firth else all_alike(cell)

    def uninformative(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        # The penalty copes with any one arm, but cannot compare arms where nobody's outcome differs.
        return all_alike(frame if analysis.firth else cell)

    def extras(self, model: Model) -> Findings:
        findings = super().extras(model)
        findings.rows += standardised_rows(model, expected_risks, "adjusted_risk", ("risk_difference", "risk_ratio"))
        findings.notes.append(standardised_note(model, "The adjusted risks, their difference and their ratio", "risk"))
        return findings


METHOD = Logistic()
