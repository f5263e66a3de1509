"""Check that what an analysis inherits, or fails to, leaves its question as the plan's author meant it."""

import re
from collections.abc import Iterator

from sap_cli.faults import Caution, Fault, Refusal, listed
from sap_cli.plan.base import Text, line_of
from sap_cli.plan.catalogue import OPTIONS, statistic_named
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis

# The options by which a model allows for a column.
ADJUSTING = tuple(name for name, option in OPTIONS.items() if option.adjusts)
_CONSTANT = re.compile(r"\s*(?:[+-]?[0-9.]+(?:e[+-]?[0-9]+)?|true|false|null|'(?:[^']|'')*')\s*", re.I)


def written_in(plan: Plan, analysis: Analysis, key: str) -> Analysis | None:
    """The ancestor from which a key is inherited. None where the analysis sets it itself, or nothing does."""
    id = analysis.origin.inherited_from.get(key)
    return next((ancestor for ancestor in plan.analyses if ancestor.id == id), None)


def values_of_another_outcome(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    """An assigned value or a delta is on the scale of the outcome that it was written for."""
    source = written_in(plan, analysis, "missing")
    inherited = source and _value_inherited(plan, analysis, source)
    if source and inherited and not _is_same_measure(plan, analysis.outcome, source.outcome):
        cause = f"'{analysis.id}' inherits {inherited} set for another outcome, '{source.outcome}'."
        remedy = f"Give '{analysis.origin.listed_as or analysis.id}' its own `missing`, or `missing: null`."
        yield Refusal(str(plan.path), line_of(analysis.id), cause, remedy)


def _value_inherited(plan: Plan, analysis: Analysis, source: Analysis) -> str:
    """In words, what `missing` brings from another outcome that may not suit this one; or nothing."""
    missing = analysis.missing
    if missing is None or source.outcome == analysis.outcome or _assigns_own_baseline(plan, analysis):
        return ""
    if missing.value is not None:
        return f"the assigned value `{missing.value}`, which was"
    return "deltas that were" if any(missing.delta.values()) or missing.tipping_point else ""


def _assigns_own_baseline(plan: Plan, analysis: Analysis) -> bool:
    outcome = plan.outcomes.get(analysis.outcome)
    if not (outcome and outcome.baseline and analysis.missing and analysis.missing.value):
        return False
    return analysis.missing.value.casefold() == outcome.baseline.casefold()


def _is_same_measure(plan: Plan, name: Text, other_name: Text) -> bool:
    """Whether two outcomes read the same values, if perhaps from another table or other rows."""
    one, other = plan.outcomes.get(name), plan.outcomes.get(other_name)
    if one is None or other is None or not (one.value or one.visits):
        return False
    return (one.type, one.value, one.visits) == (other.type, other.value, other.visits)


def doubts_of_another_outcome(plan: Plan, analysis: Analysis) -> Iterator[Caution]:
    """What was set for one outcome, such as which way is better, may hold for a second or may not."""
    source = written_in(plan, analysis, "missing")
    inherited = source and _value_inherited(plan, analysis, source)
    # Other rows of one column may hold another measure, as in a table of parameters.
    if source and inherited and _is_same_measure(plan, analysis.outcome, source.outcome):
        cause = f"it inherits {inherited} set for another outcome, '{source.outcome}'."
        yield Caution("easily_misread", cause, "Give this analysis its own `missing`.")
    for key, option in OPTIONS.items():
        source = written_in(plan, analysis, key)
        if option.is_about_outcome and source and source.outcome != analysis.outcome:
            cause = f"`{key}` is inherited from '{source.id}', where it was set for another outcome."
            yield Caution("easily_misread", cause, f"Give this analysis its own `{key}`.")


def doubts_of_listed_outcomes(plan: Plan, analysis: Analysis) -> Iterator[Caution]:
    """What is written once for a list of outcomes may be on the scale of only one of them."""
    entry = analysis.origin.listed_as
    outcomes = [other.outcome for other in plan.analyses if entry and other.origin.listed_as == entry]
    if len(outcomes) < 2 or not set(outcomes) <= set(plan.outcomes):
        return
    shared = []
    # What is inherited has been queried where it is written.
    if analysis.missing and not written_in(plan, analysis, "missing"):
        value = analysis.missing.value
        if value and not _CONSTANT.fullmatch(value) and not _assigns_own_baseline(plan, analysis):
            shared.append(f"the assigned value `{value}`")
    first = plan.outcomes[outcomes[0]]
    has_unit_of_first = first.unit and first.unit == plan.outcomes[analysis.outcome].unit
    if analysis.outcome != outcomes[0] and not has_unit_of_first:
        shared += _amounts_in_outcome_units(plan, analysis)
    if shared:
        names = listed([f"'{name}'" for name in outcomes])
        cause = f"'{analysis.outcome}' takes {listed(shared)}, written once for the outcomes {names}."
        remedy = f"If that does not suit '{analysis.outcome}', take it out of '{entry}' and give it its own analysis."
        yield Caution("easily_misread", cause, remedy)


def _amounts_in_outcome_units(plan: Plan, analysis: Analysis) -> list[str]:
    amounts = []
    margin, missing = analysis.margin, analysis.missing
    if margin and not written_in(plan, analysis, "margin") and statistic_named(margin.measure).scale == "outcome":
        amounts.append("the margin")
    if missing and not written_in(plan, analysis, "missing") and (any(missing.delta.values()) or missing.tipping_point):
        amounts.append("the deltas")
    return amounts


def options_lost(model: Analysis, parent: Analysis) -> list[str]:
    """The options of `parent` that bear on the numbers, and that fell away from `model` without the plan saying so."""
    lost = []
    for key in model.origin.fell_away:
        if OPTIONS[key].bears_on != "estimates" or not parent.sets(key):
            continue
        # Strata may have become covariates, for example.
        if key in ADJUSTING and _columns(parent, key) <= _columns(model, *ADJUSTING):
            continue
        lost.append(key)
    return lost


def inheritance_cautions(plan: Plan, analysis: Analysis) -> Iterator[Caution]:
    """Warnings about what the planned model took, or did not take, from the analysis that it is `of`."""
    if analysis.of:
        yield from _fell_away(analysis, plan.analysis(analysis.of), f"'{analysis.of}'", "this analysis")
        yield from doubts_of_another_outcome(plan, analysis)
    yield from doubts_of_listed_outcomes(plan, analysis)


def fallback_cautions(analysis: Analysis, position: int) -> Iterator[Caution]:
    """Warnings about what one fallback does not take from the planned model."""
    yield from _fell_away(analysis.fallback[position], analysis, "the planned model", f"fallback {position + 1}")


def _fell_away(model: Analysis, parent: Analysis, parent_name: str, name: str) -> Iterator[Caution]:
    lost = options_lost(model, parent)
    if not lost:
        return
    options = listed([f"`{key}`" for key in lost])
    method = f"{model.method} with `strata`" if model.method == parent.method else model.method
    why = "takes no such option"
    if set(lost) & set(model.spec.not_inherited):
        why = "inherits no such option from another method"
    cause = f"{options} of {parent_name} fell away, as {name} uses {method}, which {why}."
    remedy = f"If that is meant, give {name} `{', '.join(f'{key}: null' for key in lost)}`."
    naming = [key for key in lost if key in ADJUSTING]
    columns = sorted(_columns(parent, *naming) - _columns(model, *ADJUSTING))
    if columns:
        cause += f" So it does not allow for {listed(columns)}."
        if advice := _way_to_adjust(model, parent, columns, name):
            remedy = f"{advice} {remedy.replace('that is', 'the loss is')}"
    yield Caution("option_fell_away", cause, remedy)


def _way_to_adjust(model: Analysis, parent: Analysis, columns: list[str], name: str) -> str:
    """How the model could allow for these columns after all; or nothing, if it cannot."""
    takes = next((key for key in ADJUSTING if key in model.spec.options), None)
    if takes is None:
        return ""
    # A covariate may be a number, such as age, each of whose values would be a stratum.
    may_be_numbers = set(columns) - {str(each.expression) for each in parent.columns if each.use == "category"}
    if OPTIONS[takes].column == "category" and may_be_numbers:
        return (
            f"To adjust for {listed(columns)}, use a method that takes `covariates`; `{takes}` suits only categories."
        )
    return f"Add {listed(columns)} to `{takes}` in {name}."


def _columns(model: Analysis, *keys: str) -> set[str]:
    return {str(column.expression) for column in model.columns if column.option in keys}
