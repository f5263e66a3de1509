"""`method: t_test`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import Pairwise, row
from sap_cli.methods.shared.geometric import geometric_means, log_notes
from sap_cli.methods.shared.samples import samples, scale_notes
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.basic.two_samples import mean_difference


class TTest(Pairwise):
    """The difference of two means (Student 1908; Welch 1947)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        pooled = "Student's t-test, with the variance pooled over the two arms compared."
        return [
            pooled if analysis.equal_variance else "Welch's t-test, with a variance for each arm.",
            *scale_notes(frame),
            *log_notes(analysis),
        ]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        return Findings(geometric_means(frame, analysis) if analysis.scale == "log" else [])

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        estimate = mean_difference(*samples(pair, comparison), analysis.equal_variance, analysis.alpha)
        estimate = estimate.as_ratio() if analysis.scale == "log" else estimate
        return Findings([row(analysis.spec.main_statistic, estimate, **comparison.key)])


METHOD = TTest()
