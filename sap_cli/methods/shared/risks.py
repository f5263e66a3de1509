"""What the regressions of a risk share."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.intercepts import cluster_codes, intercept_name
from sap_cli.methods.shared.likelihood import LikelihoodRegression
from sap_cli.methods.shared.set_aside import ONLY_EVENTS
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.binomial import BoundedRisk, fit_binomial
from sap_cli.stats.mixed.nesting import Groups
from sap_cli.stats.mixed.risk_models import fit_mixed_binomial


def no_events(frame: Frame) -> str | None:
    """'no events', if that is so of these rows."""
    return None if frame.column("value").any() else "no events"


def all_alike(frame: Frame) -> str | None:
    """'no events' or 'only events', if either is so of these rows."""
    return no_events(frame) or (ONLY_EVENTS if frame.column("value").all() else None)


def random_groups(frame: Frame, analysis: Analysis) -> Groups:
    """Each random intercept's clusters."""
    return {intercept_name(term): cluster_codes(frame, term) for term in analysis.random}


class BinomialRegression(LikelihoodRegression):
    """A binomial model whose link can put a risk out of range. A subclass supplies that link."""

    distribution: type[BoundedRisk]

    def family(self, frame: Frame) -> BoundedRisk:
        return self.distribution(frame.column("value"))

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        if not analysis.random:
            return fit_binomial(self.family(frame), design.matrix)
        groups = random_groups(frame, analysis)
        return fit_mixed_binomial(self.family(frame), design.matrix, groups, analysis.quadrature)

    def uninformative(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        return all_alike(cell)
