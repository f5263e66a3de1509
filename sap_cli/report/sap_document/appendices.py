"""The appendices that show the plan as it is run: its expressions, its data and its checks."""

from collections.abc import Iterator
from typing import Any

from sap_cli.plan.base import Defined, Expression, Model, Text, Titled
from sap_cli.plan.sections.people import ITT
from sap_cli.report.document import Block, Section
from sap_cli.report.sap_document.analyses import Analyses
from sap_cli.report.sap_document.blocks import Row, paragraphs, text_table
from sap_cli.report.sap_document.wording import NAMING_KEYS, Wording, as_a_sentence, is_stated, joined
from sap_cli.report.source import Source, in_words
from sap_cli.results import number_text

AS_RUN = (
    "These are the columns and expressions that the software runs, as they are written in the plan's file. Expressions "
    "are in DuckDB SQL. A definition in words changes no number, so each should be checked against its expression. "
    "The names are those of the plan's file and of the results."
)
# Besides expressions, these keys say where in the data something is found.
_PLACES = ("table", "levels", "labels")


def expressions(analyses: Analyses) -> Section:
    """Every expression of the plan, but for those of the data's files and checks, which have their own appendix."""
    source, plan = analyses.source, analyses.plan
    words, heads = Wording(source), ("Name", "In words", "As it is run")

    rows = [(name, _in_words(words.outcome(name), each), _every_key(each)) for name, each in plan.outcomes.items()]
    blocks = text_table("outcome-expressions", "Expressions of the outcomes", heads, rows)

    populations = {name: plan.population(name) for name in plan.populations if name != ITT or plan.arms}
    rows = [(name, _in_words(words.population(name), each), _written(each)) for name, each in populations.items()]
    blocks += text_table("population-expressions", "Expressions of the populations", heads, rows)

    for name, table in plan.data.items():
        derived = []
        for column, how in table.derive.items():
            entry = table.column(column)
            derived.append((column, _in_words(entry.caption(""), entry) if entry else "", _every_key(how)))
        blocks += text_table(f"{name}-derived", f"Derived columns of {name}, in order", heads, derived)

    blocks += text_table("analysis-expressions", "Expressions of the analyses", heads, _analyses(analyses))
    blocks += text_table("other-expressions", "Expressions of the design and the tables", heads, _others(source))
    return Section("Expressions", [*paragraphs(AS_RUN), *blocks] if blocks else [])


def _in_words(title: str, part: Defined) -> str:
    return joined([as_a_sentence(title), part.definition]) if part.definition else title


def _analyses(analyses: Analyses) -> Iterator[Row]:
    first_with: dict[str, int] = {}
    for analysis in analyses.in_order:
        number, written = analyses.numbers[analysis.id], _written(analysis)
        first = first_with.setdefault(written, number)
        shown = f"As for analysis {first}" if written and first != number else written or "None"
        yield analysis.id, f"{number}. {analyses.title(analysis)}", shown


def _others(source: Source) -> Iterator[Row]:
    """Whatever else has an expression, so that a new section of the plan is here without being named."""
    has_its_own_table = ("data", "outcomes", "populations", "checks", "blind")
    for section, value in source.plan:
        parts = value if isinstance(value, dict) else {section: value}
        if isinstance(value, list):
            parts = {getattr(part, "id", section): part for part in value if part not in source.plan.analyses}
        for name, part in parts.items():
            if isinstance(part, Titled) and section not in has_its_own_table and (written := _written(part)):
                yield name, part.caption(in_words(name)), written


def _written(part: Any) -> str:
    """The keys that hold expressions, a line each. Each item of a list of mappings has a line too."""
    lines = []
    for key in _keys_with_expressions(part):
        value = getattr(part, key)
        if key == "fallback":
            continue
        if isinstance(value, list) and any(len(_keys_with_expressions(item)) > 1 for item in value):
            lines += [f"{key}:", *filter(None, map(_inline, value))]
        else:
            lines.append(f"{key}: {_inline(value)}")
    for number, fallback in enumerate(getattr(part, "fallback", []), 1):
        lines += [f"fallback {number}, {line}" for line in _written(fallback).splitlines() if line not in lines]
    return "\n".join(lines)


def _keys_with_expressions(part: Any) -> list[str]:
    if not isinstance(part, Model):
        return []
    stated = [key for key in type(part).model_fields if is_stated(part, key)]
    return [key for key in stated if key in _PLACES or _has_expression(getattr(part, key))]


def _has_expression(value: Any) -> bool:
    if isinstance(value, list | dict):
        return any(map(_has_expression, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Expression) or bool(_keys_with_expressions(value))


def _inline(value: Any) -> str:
    if isinstance(value, Model):
        keys = _keys_with_expressions(value)
        if keys == [value.BARE_NAME_IS]:
            return _inline(getattr(value, value.BARE_NAME_IS))
        return f"{{{', '.join(f'{key}: {_inline(getattr(value, key))}' for key in keys)}}}" if keys else ""
    if isinstance(value, list):
        return ", ".join(filter(None, map(_inline, value)))
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_inline(item)}' for key, item in value.items())}}}"
    if isinstance(value, bool):
        return str(value).lower()
    return number_text(value) if isinstance(value, int | float) else str(value).strip()


def _every_key(part: Text | Model) -> str:
    if isinstance(part, Text):
        return part.strip()
    keys = [key for key in type(part).model_fields if is_stated(part, key) and key not in NAMING_KEYS]
    return "; ".join(f"{key}: {_inline(getattr(part, key))}" for key in keys)


def data(source: Source) -> Section:
    """The files, their columns, the checks that they must pass, and what a blind rehearsal hides."""
    plan, words = source.plan, Wording(source)
    files = [(name, joined([as_a_sentence(each.caption("")), words.of(each)])) for name, each in plan.data.items()]
    blocks: list[Block] = text_table("files", "Tables of data", ("Table", "Source"), files)
    for name, table in plan.data.items():
        rows = []
        for column, entry in table.columns.items():
            rows.append((column, entry.caption(""), in_words(entry.declared_type or ""), words.of(entry)))
        blocks += text_table(f"{name}-columns", f"Columns of {name}", ("Column", "Label", "Type", "Values"), rows)

    checks = []
    for check in plan.checks:
        title = joined([as_a_sentence(check.caption(in_words(check.id))), check.note])
        rule = words.of(check, [key for key in type(check).model_fields if key != "severity"])
        checks.append((title, rule, words.of(check, ["severity"], defaults=["severity"])))
    blocks += text_table("checks", "Checks of the data", ("Check", "A row is queried where", "If it fails"), checks)
    return Section("Data and checks", [*blocks, *paragraphs(words.of(plan.blind))])
