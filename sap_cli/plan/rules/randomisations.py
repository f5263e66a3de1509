"""What a plan with more than one randomisation must get right."""

from collections.abc import Iterator

from sap_cli.faults import Fault, listed
from sap_cli.plan.flows import CELLS
from sap_cli.plan.model import Plan
from sap_cli.plan.rules.inheritance import ADJUSTING, written_in
from sap_cli.plan.rules.references import References
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.people import ARMS, ByArm
from sap_cli.plan.sections.randomisations import cell_name


def randomisation_faults(references: References) -> Iterator[Fault]:
    """Faults in the `randomisations` section, and in what each entry takes from it."""
    plan = references.plan
    yield from definition_faults(references)
    for entry in plan.entries_by_arm:
        yield from unknown_randomisations(references, entry)
    if plan.arms is None or not plan.randomisations:
        return
    yield from _groups_of_two_randomisations(plan)
    for analysis in filter(plan.knows_randomisation_of, plan.analyses):
        yield from _inherited_from_another(plan, analysis)
        yield from _clusters_of_cells(plan, analysis)
        for model in (analysis, *analysis.fallback):
            yield from _adjusts_for_itself(plan, model)


def definition_faults(references: References) -> Iterator[Fault]:
    """Each randomisation needs a name and a column of its own, and arms that exist."""
    plan = references.plan
    if plan.arms is None:
        if plan.randomisations and ARMS not in references.set_aside:
            first = next(iter(plan.randomisations))
            yield plan.fault(first, "`randomisations` needs `arms`.", "Give the first randomisation as `arms`.")
        return
    columns = {plan.arms.variable.casefold()}
    for name, arms in plan.randomisations.items():
        if name in (ARMS, CELLS):
            yield plan.fault(name, f"The name '{name}' is reserved.", "Choose another.")
        if arms.variable.casefold() in columns:
            cause = f"'{arms.variable}' already holds another randomisation."
            yield plan.fault(arms.variable, cause, "Derive a column for each randomisation.")
        columns.add(arms.variable.casefold())
        yield from references.allocation(arms)
    separator = cell_name(["", ""])
    for allocation in plan.allocations.values() if plan.randomisations else ():
        for arm in allocation.levels:
            if separator in arm:
                cause = f"The arm name '{arm}' holds '{separator}', which joins the arms in the name of a cell."
                yield plan.fault(arm, cause, "Derive another name.")


def unknown_randomisations(references: References, entry: ByArm) -> Iterator[Fault]:
    """A fault for each name in an entry's `randomisation` that the plan does not define."""
    for name in entry.randomisation:
        yield from references.known(name, "randomisation", [ARMS, *references.plan.randomisations])


def _groups_of_two_randomisations(plan: Plan) -> Iterator[Fault]:
    """The treatment received is that of one randomisation, even where the arms of another have the same names."""
    first_user: dict[str, ByArm] = {}
    for entry in plan.entries_by_arm:
        population = plan.populations.get(entry.population)
        if not (population and population.arm):
            continue
        other = first_user.setdefault(population.arm.casefold(), entry)
        if other.randomisation != entry.randomisation:
            cause = (
                f"'{other.id}' and '{entry.id}' are of different randomisations, but both group by '{population.arm}'."
            )
            yield plan.fault(entry.id, cause, "Give each a population whose `arm` is its own treatment received.")


def _inherited_from_another(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    """What was set for one treatment says nothing of another, though their arms may bear the same names."""
    missing = analysis.missing
    about_the_treatment = {
        "compare": analysis.pairs,
        "trend": analysis.trend,
        "margin": analysis.margin and not analysis.by,
        "received": analysis.received,
        "random": any(term.arm for term in analysis.random),
        "missing": missing and (missing.delta or missing.tipping_point),
    }
    for key, is_set in about_the_treatment.items():
        source = written_in(plan, analysis, key)
        if is_set and source and source.randomisation != analysis.randomisation:
            cause = f"'{analysis.id}' inherits `{key}` from '{source.id}', which is of another randomisation."
            remedy = f"Give '{analysis.origin.listed_as or analysis.id}' its own `{key}`, or `{key}: null`."
            yield plan.fault(analysis.id, cause, remedy)


def _adjusts_for_itself(plan: Plan, model: Analysis) -> Iterator[Fault]:
    """As happens when one factor's analysis is `of` the other's, and keeps its covariates."""
    terms = [(column.option, column.expression) for column in model.columns if column.option in ADJUSTING]
    for key, term in (*terms, *(("by", factor) for factor in model.by)):
        if plan.randomisation_in(term) in (tuple(model.randomisation) or (ARMS,)):
            cause = f"'{model.id}' compares the arms of '{term}', so it cannot have that in `{key}` too."
            yield plan.fault(
                model.id, cause, f"Give '{model.origin.listed_as or model.id}' its own `{key}`, without it."
            )


def _clusters_of_cells(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    """The checks of a clustered analysis know one kind of cluster."""
    factors = [plan.allocations[name] for name in analysis.randomisation]
    clusters = sorted({arms.cluster.casefold() for arms in factors if arms.cluster})
    if len(clusters) > 1:
        cause = f"The cells of '{analysis.id}' cross randomisations of different clusters: {listed(clusters)}."
        yield plan.fault(analysis.id, cause, "Analyse one randomisation, with the other in `by`.")
