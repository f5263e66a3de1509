"""The faults that need more than one part of the plan to see, and what is left of a plan without them."""

from collections.abc import Iterator

from sap_cli.faults import Fault
from sap_cli.plan.catalogue import METHODS
from sap_cli.plan.model import Plan
from sap_cli.plan.rules.error_control import error_control_faults
from sap_cli.plan.rules.inheritance import values_of_another_outcome
from sap_cli.plan.rules.missing_data import missingness_faults
from sap_cli.plan.rules.randomisations import definition_faults, randomisation_faults
from sap_cli.plan.rules.references import References
from sap_cli.plan.rules.report_order import report_order_faults
from sap_cli.plan.rules.suitability import analysis_faults
from sap_cli.plan.sections.analyses import ROLES, Analysis
from sap_cli.plan.sections.missingness import Missingness
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Descriptive, Safety


def inconsistencies(references: References) -> Iterator[Fault]:
    """Every fault that shows when the parts of a plan are read together."""
    plan = references.plan
    yield from references.faults()
    yield from randomisation_faults(references)
    yield from error_control_faults(plan, references.set_aside)
    yield from report_order_faults(plan, references.set_aside)
    for analysis in filter(plan.knows_randomisation_of, plan.analyses):
        yield from values_of_another_outcome(plan, analysis)
        yield from _average_changed_by_fallback(plan, analysis)
        yield from _nothing_to_overlap(references, analysis)
        for model in (analysis, *analysis.fallback):
            yield from analysis_faults(references.of(analysis), model)
    for missingness in plan.missingness:
        yield from missingness_faults(references, missingness)
    for analysis in plan.subgroup:
        if not analysis.by:
            yield plan.fault(analysis.id, f"Subgroup analysis '{analysis.id}' has no `by`.", "List its factors.")


def _average_changed_by_fallback(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    """Under `at: average`, the averaged visits are the question, as `at` is otherwise."""
    for model in analysis.fallback if analysis.is_headed_by_average else ():
        if model.average and set(model.average) != set(analysis.average):
            cause = f"A fallback cannot change `average`, which is the headline of '{analysis.id}'."
            yield plan.fault(model.key("average"), cause, "Make that an analysis of its own.")


def _nothing_to_overlap(references: References, analysis: Analysis) -> Iterator[Fault]:
    """`least_overlap` needs an interval, and sensitivity analyses to set beside it."""
    plan = references.plan
    if analysis.least_overlap is None or references.set_aside or analysis.method not in METHODS:
        return
    key = analysis.key("least_overlap")
    others = [each for each in plan.sensitivity if each.id != analysis.id and not each.by]
    if analysis.by or not analysis.spec.effect:
        cause = f"'{analysis.id}' has no one estimate with an interval, so `least_overlap` cannot be judged."
        yield plan.fault(key, cause, "Move it to an analysis that estimates the effect in everyone.")
    elif not any(plan.parent_of(each).id == analysis.id for each in others):
        cause = f"'{analysis.id}' has `least_overlap`, but no sensitivity analysis stands beside it."
        yield plan.fault(key, cause, "Move it to the analysis that they put to the test, or remove it.")


def sound_part(references: References) -> Plan | None:
    """The plan without the entries that are at fault, or None where its tables or arms are."""
    plan = references.plan
    lacks_people = SUBJECTS not in plan.data or (plan.arms is None and plan.analyses)
    if lacks_people or any(references.tables()) or any(references.arms()) or any(definition_faults(references)):
        return None
    outcomes = {name: outcome for name, outcome in plan.outcomes.items() if outcome.table in plan.data}
    times = [name for name, outcome in outcomes.items() if outcome.type == "time_to_event"]
    outcomes = {name: outcome for name, outcome in outcomes.items() if outcome.of in (None, *times)}
    remaining = References(plan.model_copy(update={"outcomes": outcomes}), set_aside=())
    kept = {
        section: [entry for entry in getattr(plan, section) if _is_sound(remaining, entry)]
        for section in (*ROLES, "descriptive", "missingness", "safety")
    }
    checks = [check for check in plan.checks if check.table in plan.data]
    return remaining.plan.model_copy(update={**kept, "checks": checks})


def _is_sound(references: References, entry: Analysis | Descriptive | Missingness | Safety) -> bool:
    if any(references.population(entry.population)) or not references.plan.knows_randomisation_of(entry):
        return False
    references = references.of(entry)
    if isinstance(entry, Analysis):
        faults: list[Fault] = []
        for model in (entry, *entry.fallback):
            faults += analysis_faults(references, model)
        return not faults
    if isinstance(entry, Missingness):
        return not any(missingness_faults(references, entry))
    if isinstance(entry, Descriptive):
        return not any(references.descriptive(entry))
    return entry.table in references.plan.data
