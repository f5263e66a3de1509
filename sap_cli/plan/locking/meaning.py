"""What a plan means, apart from how it is written; and the hash of that.

Lock files store this form. A key at its default is left out, so a lock still holds when a later release adds keys.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from sap_cli.plan.base import Entry, Expression, Model
from sap_cli.plan.catalogue import OPTIONS
from sap_cli.plan.catalogue.covariates import Covariate
from sap_cli.plan.flows import analysed_in_flows
from sap_cli.plan.lineage import words
from sap_cli.plan.locking.sql_text import could_be_a_name, evenly_spaced
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.derivations import Derivation, inputs_of
from sap_cli.plan.sections.factors import Factor
from sap_cli.plan.sections.sources import TableSpec

Meaning = dict[str, Any]
FORMAT = 2
"""Format 1 respaced every expression, and lacked the fallbacks' own outputs and two of the ORDERS."""

# Entries go by name, since their order is layout. These keys hold what their order decides all the same.
FIRST_PRIMARY = "first primary analysis"
VISITS_OF_DERIVED = "visits of derived values"
ORDER_OF_COUNTS = "order of simulated counts"
ORDERS = (FIRST_PRIMARY, VISITS_OF_DERIVED, ORDER_OF_COUNTS)

_FIXED_IN_FALLBACK = ("id", "of", "title", "label", "fallback", "estimand", "margin")
_FURTHER_OUTPUTS = {name for name, option in OPTIONS.items() if option.bears_on in ("further_output", "figure")}
_READS_OTHER_ROWS = {"over", "select"}
_NAME = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)"|([^\W\d]\w*)""")


def meaning_of(plan: Plan, format: int = FORMAT) -> Meaning:
    """The plan as JSON values, in the form that a lock of this format holds. Expressions keep their class."""
    meaning: Meaning = _plain(plan, format)
    # The date of the data is a fact about a run, which nobody knows when the plan is signed.
    meaning["trial"].pop("data_cut", None)
    if plan.analyses:
        meaning[FIRST_PRIMARY] = ", ".join(analysed_in_flows(plan))
    if format == 1:
        return meaning
    if visits := _visits_of_derived_values(plan):
        meaning[VISITS_OF_DERIVED] = visits
    # The order says which count of a pair is compared with which.
    if plan.simulation and plan.simulation.comparisons is None:
        counts = [str(name) for name in plan.simulation.counts]
        if counts != sorted(counts):
            meaning[ORDER_OF_COUNTS] = counts
    return meaning


def sha256_of(plan: Plan) -> str:
    """The hash of a plan's meaning. Spacing counts only in an expression that could be a column's name."""
    return digest(_respaced(meaning_of(plan), columns_named_in(plan)))


def digest(content: object) -> str:
    """SHA-256 of JSON values, whatever the order of their keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def columns_named_in(plan: Plan) -> set[str]:
    """The columns that the plan describes or derives, in folded case."""
    return {name.casefold() for table in plan.data.values() for name in (*table.columns, *table.derive)}


def texts_in(value: Any) -> Iterator[str]:
    """Every text in a part of a meaning, but for its keys."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)
    elif isinstance(value, str):
        yield value


def _plain(value: Any, format: int) -> Any:
    if isinstance(value, Model):
        return _stated_keys(value, format)
    if isinstance(value, dict):
        return {str(key): _plain(item, format) for key, item in value.items()}
    if isinstance(value, list | tuple):
        if value and all(isinstance(item, Entry) for item in value):
            return _by_id(value, format)
        return [_plain(item, format) for item in value]
    if isinstance(value, Factor | Covariate):
        return _plain(value.as_written(), format)
    if isinstance(value, Expression):
        return Expression(evenly_spaced(value)) if format == 1 else value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(value).strip() if isinstance(value, str | Decimal) else value


def _by_id(entries: Sequence[Entry], format: int) -> Meaning:
    stored: Meaning = {}
    for entry in entries:
        keys = _stated_keys(entry, format)
        del keys["id"]
        stored[str(entry.id)] = keys
    return stored


def _stated_keys(model: Model, format: int) -> Meaning:
    keys: Meaning = {}
    for name, field in type(model).model_fields.items():
        value = getattr(model, name)
        if isinstance(model, Analysis) and name == "fallback":
            fallbacks = model.fallback_as_released if format == 1 else model.fallback
            if fallbacks:
                keys[name] = [_fallback(one, model, format) for one in fallbacks]
        elif isinstance(model, TableSpec) and name == "derive" and value:
            keys[name] = _derivations(model, format)
        elif name == "visits" and isinstance(value, dict):
            # As pairs, since their order counts.
            keys[name] = _plain(list(value.items()), format)
        elif field.is_required() or value != field.get_default(call_default_factory=True):
            keys[field.alias or name] = _plain(value, format)
    return keys


def _fallback(fallback: Analysis, planned: Analysis, format: int) -> Meaning:
    """The keys in which it differs from the planned model."""
    keys: Meaning = {}
    for name in Analysis.model_fields:
        value = getattr(fallback, name)
        if name in _FIXED_IN_FALLBACK or value == getattr(planned, name):
            continue
        gives_this_output = format > 1 and name in fallback.spec.options
        if name not in _FURTHER_OUTPUTS or gives_this_output:
            keys[name] = _plain(value, format)
    return keys


def _derivations(table: TableSpec, format: int) -> Meaning:
    """Their order is layout, except where it decides what one of them sees."""
    names = [name.casefold() for name in table.derive]
    filtered_by = _names(table.where or "")
    meaning: Meaning = {}
    for position, (name, how) in enumerate(table.derive.items()):
        used = _names(str(how))
        if format > 1:
            used.update(*(words(each.expression) for each in inputs_of(how)))
        # Until it is derived here, such a name is the subject's column.
        before = sorted(used.intersection(names[position + 1 :]))
        precedes_the_filter = bool(filtered_by.intersection(names[position:]))
        if used & _READS_OTHER_ROWS and precedes_the_filter:
            before.append("the filter")
        stated = _plain(how, format)
        meaning[str(name)] = {"as": stated, "before": before} if before else stated
    return meaning


def _names(expression: str) -> set[str]:
    """The words that could be names, found as format 1 found them."""
    found = {(quoted.replace('""', '"') or bare).casefold() for quoted, bare in _NAME.findall(expression)}
    return (found | {expression.casefold()}) - {""}


def _visits_of_derived_values(plan: Plan) -> Meaning:
    """Scores and imputed values are counted by the visits of their table's first outcome, if its outcomes differ."""
    chosen: Meaning = {}
    for name, table in plan.data.items():
        visits = [outcome.visit for outcome in plan.outcomes.values() if outcome.table == name and outcome.visit]
        is_counted = any(isinstance(how, Derivation) and how.states for how in table.derive.values())
        if is_counted and len({visit.casefold() for visit in visits}) > 1:
            chosen[str(name)] = visits[0]
    return chosen


def _respaced(value: Any, columns: set[str]) -> Any:
    if isinstance(value, dict):
        return {key: _respaced(item, columns) for key, item in value.items()}
    if isinstance(value, list):
        return [_respaced(item, columns) for item in value]
    if isinstance(value, Expression) and not (value.casefold() in columns or could_be_a_name(value)):
        return evenly_spaced(value)
    return value
