"""The flows of participants that a plan has: one for each randomisation, and one for the cells of a factorial trial."""

from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.people import ARMS

CELLS = "cells"
# The statistic that names each randomisation in the flow of the cells.
FACTOR = "factor"


def flow_id(name: str) -> str:
    """The id in results.csv of the flow of a randomisation, or of the cells."""
    return CONSORT if name == ARMS else f"{CONSORT}_{name}"


def further_flow_ids(plan: Plan) -> list[str]:
    """Those that a plan may have beside `consort`."""
    return [flow_id(name) for name in (CELLS, *plan.randomisations)] if plan.randomisations else []


def analysed_in_flow(plan: Plan) -> Analysis | None:
    """The analysis whose people a flow counts as analysed: the first of the randomisation that the plan is under.

    For cells, it is the first that is of no randomisation but their factors.
    """
    factors = set(plan.randomisation or [ARMS])
    return next((each for each in plan.analyses if factors.issuperset(each.randomisation or [ARMS])), None)


def analysed_in_flows(plan: Plan) -> list[str]:
    """The ids of the first analysis, and of the first of each randomisation. Any of them may be counted in a flow."""
    first_of_each: dict[tuple[str, ...], str] = {}
    for analysis in plan.analyses:
        first_of_each.setdefault(tuple(analysis.randomisation), str(analysis.id))
    return list(first_of_each.values())
