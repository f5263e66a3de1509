"""What the logistic, ordinal and count regressions share."""

from abc import abstractmethod

from sap_cli.data.frame import Frame
from sap_cli.faults import listed
from sap_cli.methods.shared.clustered import BETWEEN_WITHIN_NOTE, estimated_by
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.intercepts import cluster_codes, intercept_findings, intercept_name
from sap_cli.methods.shared.regression import Model, Regression
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.families import Family
from sap_cli.stats.glm.likelihood import LikelihoodFit, fit_likelihood
from sap_cli.stats.mixed.glmm import fit_glmm


class LikelihoodRegression(Regression):
    """A subclass supplies the outcome's distribution."""

    @abstractmethod
    def family(self, frame: Frame) -> Family:
        """The distribution of this frame's outcome."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        notes = [f"{analysis.spec.label} by {estimated_by(analysis)}, with Wald intervals."]
        if analysis.random:
            nodes = analysis.quadrature
            how = "Laplace's approximation" if nodes == 1 else "adaptive quadrature"
            terms = listed([intercept_name(term) for term in analysis.random])
            notes.append(f"Normal random intercepts for {terms}, integrated by {how}. Effects are conditional on them.")
        return [*notes, BETWEEN_WITHIN_NOTE] if analysis.between_within else notes

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        groups = {intercept_name(term): cluster_codes(frame, term) for term in analysis.random}
        if not groups:
            return fit_likelihood(self.family(frame), design.matrix)
        return fit_glmm(self.family(frame), design.matrix, groups, analysis.quadrature)

    def extras(self, model: Model) -> Findings:
        fit, latent = model.fit, self.family(model.frame).latent_variance
        assert isinstance(fit, LikelihoodFit)
        intercepts = [(term, fit.variances[intercept_name(term)]) for term in model.analysis.random]
        findings = intercept_findings(intercepts, {"": latent} if latent else {})
        if latent and intercepts:
            findings.notes.append(
                "An ICC is a share of the total variance on the logit scale, where the error's is π²/3."
            )
        if max(fit.nodes, default=1) > 1:
            findings.notes.append(f"Quadrature used {' × '.join(map(str, fit.nodes))} nodes.")
        return findings
