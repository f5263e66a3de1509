"""One verdict over all the sensitivity analyses of a parent that states `least_overlap`."""

from collections.abc import Iterator

from sap_cli.faults import listed
from sap_cli.plan.comparisons import Comparison
from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Paragraph


def robustness(family: list[Analysed]) -> Iterator[Paragraph]:
    """The plan's rule, and whether each comparison meets it. The parent comes first in `family`."""
    parent, members = family[0], family[1:]
    if parent.planned.least_overlap is None:
        return
    yield Paragraph(
        "The plan takes the result as robust if every sensitivity analysis has the same direction, and at least "
        f"{100 * parent.planned.least_overlap:g}% of the shorter interval lies within the other."
    )
    if parent.numbers.shells:
        return
    for comparison in parent.comparisons:
        verdict = _verdict(parent, members, comparison)
        yield Paragraph(f"{parent.versus(comparison)}: {verdict}", alert=verdict.startswith("not"))


def _verdict(parent: Analysed, members: list[Analysed], comparison: Comparison) -> str:
    agreements = [(each.name, each.result.agreement[comparison]) for each in members if comparison in each.comparisons]
    if failing := [name for name, agreement in agreements if agreement.robust is False]:
        return f"not robust. The rule is not met by {listed(failing)}."
    if unjudged := [name for name, agreement in agreements if agreement.robust is None]:
        return f"no verdict, as the rule cannot be applied to {listed(unjudged)}."
    if not agreements:
        return "no verdict, as no sensitivity analysis makes this comparison."
    plan = parent.source.plan
    planned = [each for each in plan.sensitivity if not each.by and plan.parent_of(each).id == parent.planned.id]
    if len(members) < len(planned):
        return f"no verdict, as this run leaves out {len(planned) - len(members)} of its sensitivity analyses."
    least = min(agreement.share_overlapping or 0 for _, agreement in agreements)
    analyses = "its one sensitivity analysis" if len(agreements) == 1 else f"all {len(agreements)} sensitivity analyses"
    return f"robust in {analyses}. The least overlap is {least:.0%}."
