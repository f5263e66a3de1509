"""`method: quantile`."""

from dataclasses import replace

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.linear import adjusted_means, means_note
from sap_cli.methods.shared.regression import Model, Regression
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.quantile import QuantileFit, quantile_regression

# With a greater share of outcomes tied at the quantile, the outcome has no density there to base errors on.
MOST_TIED = 0.2
NOT_UNIQUE = (
    "The solution is not unique, as when a median lies between two values. "
    "The one midway between the lowest and the highest is given; other software may choose another."
)


class Quantile(Regression):
    """Linear quantile regression (Koenker and Bassett 1978)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        errors = "" if analysis.uses_sandwich else "Hendricks and Koenker's standard errors, "
        return [
            f"Regression of the {analysis.quantile:g} quantile, with {errors}Hall and Sheather's bandwidth and "
            "t intervals.",
            means_note(analysis).replace("Adjusted means", "Adjusted quantiles"),
        ]

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        fit = quantile_regression(design.matrix, frame.column("value"), analysis.quantile)
        if fit.share_on_quantile > MOST_TIED:
            raise NotEstimable(
                f"{fit.share_on_quantile:.0%} of the outcomes are tied at the {analysis.quantile:g} quantile, which is "
                "too many for its standard error to hold. Use `wilcoxon`, or a model of counts or levels."
            )
        return fit

    def remarks(self, model: Model) -> list[str]:
        assert isinstance(model.fit, QuantileFit)
        return [] if model.fit.is_unique else [NOT_UNIQUE]

    def extras(self, model: Model) -> Findings:
        return Findings([replace(row, statistic="adjusted_quantile") for row in adjusted_means(model)])


METHOD = Quantile()
