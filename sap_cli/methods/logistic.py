"""`method: logistic`."""

from scipy import special

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import blank_row, row
from sap_cli.methods.shared.design_matrix import ARM, Design
from sap_cli.methods.shared.likelihood import LikelihoodRegression
from sap_cli.methods.shared.regression import Model
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Array, Fit, wald
from sap_cli.stats.glm.families import Bernoulli, Family
from sap_cli.stats.glm.firth import fit_firth


class Logistic(LikelihoodRegression):
    """Logistic regression (Cox 1958), and the risk difference standardised from it (Ge et al. 2011)."""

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
        return None if analysis.firth else _all_alike(cell)

    def uninformative(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        # The penalty copes with any one arm, but cannot compare arms where nobody's outcome differs.
        return _all_alike(frame if analysis.firth else cell)

    def extras(self, model: Model) -> Findings:
        findings = super().extras(model)
        if not model.analysis.random:
            findings.rows += [_risk_difference(model, comparison) for comparison in model.comparisons]
            findings.notes.append(
                "The risk difference is standardised: everyone in the model has their risk predicted under each arm, "
                "and the means are compared. Its limits are by the delta method, with covariates taken as fixed."
            )
        return findings


def _all_alike(frame: Frame) -> str | None:
    values = frame.column("value")
    if not values.any():
        return "no events"
    return "only events" if values.all() else None


def _risk_difference(model: Model, comparison: Comparison) -> Row:
    for arm in comparison.arms:
        if arm not in model.arms:
            return blank_row("risk_difference", comparison, f"Arm {arm} is not in the model.")
    risk, gradient = _mean_risk(model, comparison.arm)
    versus_risk, versus_gradient = _mean_risk(model, comparison.versus)
    # Someone at the limit has a risk of 0, or of 1, under either arm: they count, with a difference of nothing.
    fitted = len(model.design.matrix)
    share = fitted / (fitted + model.design.rows_at_limit)
    difference, gradient = share * (risk - versus_risk), share * (gradient - versus_gradient)
    estimate = wald(difference, float(gradient @ model.fit.covariance @ gradient) ** 0.5, model.analysis.alpha)
    return row("risk_difference", estimate, **comparison.key)


def _mean_risk(model: Model, arm: str) -> tuple[float, Array]:
    """The mean risk had everyone been in this arm, and its gradient in the coefficients."""
    matrix = model.design.matrix_if({ARM: arm})
    risks = special.expit(matrix @ model.fit.coefficients)
    return risks.mean(), (risks * (1 - risks)) @ matrix / len(risks)


METHOD = Logistic()
