"""Check that what an analysis inherits, or fails to, leaves its question as the plan's author meant it."""

from collections.abc import Iterator

from sap_cli.faults import Caution, Fault, Refusal, listed
from sap_cli.plan.base import line_of
from sap_cli.plan.catalogue import OPTIONS
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis

# The options by which a model allows for a column.
ADJUSTING = tuple(name for name, option in OPTIONS.items() if option.adjusts)


def written_in(plan: Plan, analysis: Analysis, key: str) -> Analysis | None:
    """The ancestor from which a key is inherited. None where the analysis sets it itself, or nothing does."""
    id = analysis.origin.inherited_from.get(key)
    return next((ancestor for ancestor in plan.analyses if ancestor.id == id), None)


def values_of_another_outcome(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    """An assigned value or a delta is on the scale of the outcome that it was written for."""
    source, missing = written_in(plan, analysis, "missing"), analysis.missing
    if source is None or missing is None or source.outcome == analysis.outcome:
        return
    if missing.value is not None:
        inherited = f"the assigned value `{missing.value}`, which was"
    elif any(missing.delta.values()) or missing.tipping_point:
        inherited = "deltas that were"
    else:
        return
    cause = f"'{analysis.id}' inherits {inherited} set for another outcome, '{source.outcome}'."
    remedy = f"Give '{analysis.origin.listed_as or analysis.id}' its own `missing`, or `missing: null`."
    yield Refusal(str(plan.path), line_of(analysis.id), cause, remedy)


def doubts_of_another_outcome(plan: Plan, analysis: Analysis) -> Iterator[Caution]:
    """Which way an effect is better, and what a unit of it is worth, may hold for a second outcome or may not."""
    for key, option in OPTIONS.items():
        source = written_in(plan, analysis, key)
        if option.is_about_outcome and source and source.outcome != analysis.outcome:
            cause = f"`{key}` is inherited from '{source.id}', where it was set for another outcome."
            yield Caution("easily_misread", cause, f"Give this analysis its own `{key}`.")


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


def fallback_cautions(analysis: Analysis, position: int) -> Iterator[Caution]:
    """Warnings about what one fallback does not take from the planned model."""
    yield from _fell_away(analysis.fallback[position], analysis, "the planned model", f"fallback {position + 1}")


def _fell_away(model: Analysis, parent: Analysis, parent_name: str, name: str) -> Iterator[Caution]:
    lost = options_lost(model, parent)
    if not lost:
        return
    options = listed([f"`{key}`" for key in lost])
    method = f"{model.method} with `strata`" if model.method == parent.method else model.method
    cause = f"{options} of {parent_name} fell away, as {name} uses {method}, which takes no such option."
    remedy = f"If that is meant, give {name} `{', '.join(f'{key}: null' for key in lost)}`."
    naming = [key for key in lost if key in ADJUSTING]
    columns = sorted(_columns(parent, *naming) - _columns(model, *ADJUSTING))
    if columns:
        cause += f" So it does not allow for {listed(columns)}."
        if takes := next((key for key in ADJUSTING if key in model.spec.options), None):
            remedy = f"Add {listed(columns)} to `{takes}` in {name}. {remedy.replace('that is', 'the loss is')}"
    yield Caution("option_fell_away", cause, remedy)


def _columns(model: Analysis, *keys: str) -> set[str]:
    return {str(column.expression) for column in model.columns if column.option in keys}
