"""The population in which an outcome or a column is analysed. Nobody outside it was expected to have a value."""

from sap_cli.plan.lineage import definitions_used, rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.missingness import Missingness

IN_POPULATION = "_in_population"
"""Ends the name of a statistic that is counted in such a population, and not in everyone randomised."""


def population_of_column(plan: Plan, column: str) -> str | None:
    """That of the first analysis whose outcome or covariates rest on the column. None if it leaves nobody out."""
    for analysis in plan.analyses:
        expressions: list[str | None] = [*analysis.covariates]
        used = definitions_used(plan, [analysis])
        for name, outcome in plan.outcomes.items():
            if name in used:
                expressions += [*outcome.measured, outcome.baseline, outcome.exposure]
        if column.casefold() in rests_on(plan, expressions):
            return _if_narrower(plan, analysis)
    return None


def population_of_outcome(plan: Plan, entry: Missingness, outcome: str) -> str | None:
    """That of the outcome's first analysis. None if it leaves nobody out, or if the entry counts only some people."""
    if plan.population(entry.population).where:
        return None
    first = next((analysis for analysis in plan.analyses if analysis.outcome == outcome), None)
    return _if_narrower(plan, first) if first else None


def _if_narrower(plan: Plan, analysis: Analysis) -> str | None:
    return str(analysis.population) if plan.population(analysis.population).where else None
