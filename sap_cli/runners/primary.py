"""Run a primary analysis: fit its model or a fallback, and judge each comparison against its margin and its look.

Secondary and sensitivity analyses are fitted and judged in just the same way.
"""

from sap_cli.data.frame import Frame
from sap_cli.data.tables.dataset import Dataset
from sap_cli.methods.shared.base import Method
from sap_cli.plan.comparisons import planned_comparisons
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Result
from sap_cli.runners.analysis.conditional_power import look_ahead
from sap_cli.runners.analysis.decisions import judge_at_look, judge_margin
from sap_cli.runners.analysis.fitting import run_analysis


def run_primary(dataset: Dataset, analysis: Analysis) -> Result:
    """The effects among everyone analysed, their headline, and the decisions that rest on it."""
    result = run_analysis(dataset, analysis, _effects_in_everyone)
    for comparison in planned_comparisons(dataset.plan, analysis):
        # With a margin, a look's boundary is crossed by showing the claim, so the margin is judged first.
        if analysis.margin:
            judge_margin(dataset.plan, analysis, analysis.margin, result, comparison)
        if analysis.interim:
            judge_at_look(dataset.plan, analysis, analysis.interim, result, comparison)
            result.rows += look_ahead(dataset.plan, analysis, analysis.interim, result, comparison)
    return result


def _effects_in_everyone(method: Method, frame: Frame, analysis: Analysis) -> Findings:
    return method.run(frame, analysis)
