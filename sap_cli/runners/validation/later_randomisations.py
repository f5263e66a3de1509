"""Warn where an analysis conditions on a randomisation in which only some of its people took part."""

from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.sources import SUBJECTS


def warn_of_selection(dataset: Dataset, analysis: Analysis) -> None:
    """Who goes on to a later randomisation may depend on the first treatment, and the arms then differ in kind."""
    plan, own = dataset.plan, analysis.randomisation
    is_of_cells = len(own) > 1
    people = dataset.of(analysis).randomised.index
    for factor in own:
        people = people.union(dataset.under([factor]).randomised.index)
    if where := plan.population(analysis.population).where:
        people = people[dataset.values(SUBJECTS, where, "condition", people).fillna(False)]
    in_model = rests_on(plan, [*analysis.terms, *analysis.grouping_columns, *analysis.by])
    for name, arms in plan.allocations.items():
        conditions_on_it = (is_of_cells and name in own) or arms.variable.casefold() in in_model
        if conditions_on_it and not people.isin(dataset.under([name]).randomised.index).all():
            cause = (
                f"it conditions on '{arms.variable}', for which only some were randomised. "
                "If who they were was settled after the other allocation, the comparison is not a randomised one."
            )
            remedy = "Leave that column out. If they were chosen beforehand, give it a population of just those people."
            concern = plan.concern_about(analysis.id, Caution("post_randomisation_covariate", cause, remedy))
            dataset.messages.warnings[concern] = concern
