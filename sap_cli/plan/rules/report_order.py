"""Check the groups that a plan names, and the order that it gives to the report."""

from collections.abc import Collection, Iterator

from sap_cli.faults import Fault, suggest
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.reporting import SECTIONS


def report_order_faults(plan: Plan, set_aside: Collection[str]) -> Iterator[Fault]:
    """Groups and sections that are reserved or unknown. `set_aside` names parts that have faults of their own."""
    if "report" in set_aside:
        return
    report = plan.report
    for name in report.groups:
        if name in SECTIONS:
            yield plan.fault(name, f"'{name}' is already a section of the report.", "Give the group another name.")
    known = [*SECTIONS, *report.groups]
    for name in (*report.order, *report.appendix):
        if name not in known:
            yield plan.fault(name, f"The report has no section or group '{name}'.", suggest(name, known))
    for analysis in plan.primary:
        if analysis.group:
            cause = f"'{analysis.id}' is a primary analysis, so it cannot be in a group."
            yield plan.fault(analysis.group, cause, "Remove `group`, or move it to `secondary`.")
    for group in (*(each.group for each in plan.analyses), *(each.group for each in plan.descriptive)):
        if group and group not in report.groups:
            remedy = suggest(group, report.groups) or "Give it a heading under `report.groups`."
            yield plan.fault(group, f"Unknown group '{group}'.", remedy)
