"""`method: t_test`."""

from dataclasses import replace

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import AllArms, Pairwise, row
from sap_cli.methods.shared.geometric import geometric_means, log_notes
from sap_cli.methods.shared.samples import numbers_of, permutation_findings, samples, scale_notes
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.basic.permutation import t_permutation_p
from sap_cli.stats.basic.several_arms import Means
from sap_cli.stats.basic.two_samples import mean_difference
from sap_cli.stats.fit import Codes
from sap_cli.stats.seeding import random_stream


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
        findings = permutation_findings(analysis)
        findings.rows += geometric_means(frame, analysis) if analysis.scale == "log" else []
        return findings

    def all_arms(self, frame: Frame, arm: Codes, analysis: Analysis) -> AllArms:
        tests = Means.of(numbers_of(frame), arm, analysis.equal_variance)
        if analysis.equal_variance:
            return AllArms(tests, "the one-way F", "that of the least-squares slope on the score")
        return AllArms(tests, "Welch's one-way F", "that of the least-squares slope, with a variance for each arm")

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        values = samples(pair, comparison)
        estimate = mean_difference(*values, analysis.equal_variance, analysis.alpha)
        if analysis.permutations:
            random = random_stream(pair.seed, analysis.id)
            estimate = replace(
                estimate, p=t_permutation_p(*values, analysis.equal_variance, analysis.permutations, random)
            )
        estimate = estimate.as_ratio() if analysis.scale == "log" else estimate
        return Findings([row(analysis.spec.main_statistic, estimate, **comparison.key)])


METHOD = TTest()
