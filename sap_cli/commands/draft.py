"""Draft a plan's column dictionary from a data file, and guess its id and arms."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sap_cli.data.readers import read_table
from sap_cli.data.table import Column, Table
from sap_cli.faults import InputError
from sap_cli.plan.base import canonical
from sap_cli.plan.model import Plan
from sap_cli.plan.references import RESERVED_ARM
from sap_cli.plan.sources import SUBJECTS

MOST_LEVELS, LONGEST_LEVEL, MOST_WORDS = 12, 40, 5
# Patterns for a whole name, without case or punctuation; the likeliest comes first.
ID_NAMES = ("usubjid", "(subj|subject|participant|patient|pat|pt|person|record)(id|no|number)?|p?id", "(study|trial)no")
ARM_NAMES = (r"(trt\d*p|(study|trial|treatment|randomi[sz]ed)?arm)", "treat(ment)?(group)?|trt|rx|tx|alloc.*|group")
CONTROL = re.compile(r"placebo|control|usual|standard|sham|\btau\b|^obs|^none$|^no$|^0$", re.IGNORECASE)
# Whatever such a column holds may be about one person, however often it repeats.
PERSONAL = re.compile(r"comment|note|remark|verbatim|text|specify|detail|name|initials|address|mail|phone|postc", re.I)
NEXT_STEPS = """
# Then say what is measured and how the arms are compared, as in:
# outcomes:
#   score: {type: continuous, value: COLUMN}
# primary:
#   - {id: main, outcome: score, method: ancova}
"""


def draft(path: Path, sheet: str | None) -> tuple[str, list[str]]:
    """The text of a plan in the current folder, and what its reader should check."""
    origin = {"file": path.as_posix(), **({"sheet": sheet} if sheet else {})}
    sample = _Sample(_read(path, origin))
    lines = [
        "# A draft from one data file. Check every line: types and levels are only what that file shows.",
        "sap: 1",
        f'trial: {{id: {_quoted(path.name.split(".")[0].strip() or "trial")}, version: "0.1"}}',
        "",
        *_data(sample, origin),
        "",
        *_arms(sample),
    ]
    doubts = [f"{one.doubt.cause} {one.doubt.remedy}" for one in sample.table.columns if one.doubt]
    guesses = "The id, the arms and the control are guesses or left open: check the lines marked GUESS or TO DO."
    return "\n".join(lines) + "\n" + NEXT_STEPS, [*sample.table.notices, *doubts, guesses]


def _read(path: Path, origin: dict[str, str]) -> Table:
    plan = Plan.model_validate({"sap": 1, "trial": {"id": "draft"}, "data": {SUBJECTS: origin}})
    try:
        return read_table(plan, SUBJECTS)
    except InputError as error:
        # There is no plan yet for a fault to point at.
        faults = [replace(fault, file=str(path)) for fault in error.faults]
        remedies = [
            re.sub(r" Paths are relative.*", "", one.remedy).replace("the table's `sheet`", "--sheet") for one in faults
        ]
        raise InputError(*(replace(one, remedy=text) for one, text in zip(faults, remedies, strict=True))) from None


class _Sample:
    """A table, and what it suggests about its columns."""

    def __init__(self, table: Table) -> None:
        assert table.values is not None
        self.table, self.values = table, table.values
        self.id = self._id()
        self.people = self.values[self.id.name] if self.id else self.values.index.to_series()

    def _id(self) -> Column | None:
        """A full column with an id's name; or else the first column, if it tells the rows apart."""
        columns = [one for one in self.table.columns if one.kind in ("number", "text") and not one.doubt]
        full = [one for one in columns if self.values[one.name].notna().all() and self.values[one.name].dtype != float]
        first = [one for one in full if one is self.table.columns[0] and self.values[one.name].is_unique]
        return next(iter([*_named(full, ID_NAMES), *first]), None)

    def arm(self) -> tuple[Column, list[str]] | None:
        for column in _named(self.table.columns, ARM_NAMES):
            levels = self.levels(column) if column.kind in ("number", "category", "text") else []
            is_fixed = (self.values[column.name].groupby(self.people).nunique(dropna=False) == 1).all()
            if len(levels) > 1 and is_fixed and RESERVED_ARM not in levels and not column.doubt:
                return column, levels
        return None

    def levels(self, column: Column) -> list[str]:
        """Its values, where they are the file's own labels or a few short terms that people share. Otherwise none."""
        sharers = self.people.groupby(self.values[column.name]).nunique()
        held = [canonical(str(value)) if column.kind != "text" else str(value) for value in sharers.index]
        if column.order and set(held) <= set(column.order):
            return [level for level in column.order if level in held or level not in ("", "NA", ".")]
        are_terms = all(len(level) <= LONGEST_LEVEL and len(level.split()) <= MOST_WORDS for level in held)
        is_category = are_terms and len(held) <= MOST_LEVELS and (sharers > 1).all()
        return held if is_category and not PERSONAL.search(f"{column.name} {column.caption.label}") else []


def _named(columns: list[Column], patterns: Iterable[str]) -> list[Column]:
    plain = {column.name: re.sub(r"[\W_]", "", column.name.casefold()) for column in columns}
    return [column for pattern in patterns for column in columns if re.fullmatch(pattern, plain[column.name])]


def _data(sample: _Sample, origin: dict[str, str]) -> Iterator[str]:
    is_long = not pd.Index(sample.people).is_unique
    id = (
        f"id: {_quoted(sample.id.name)}  # GUESS"
        if sample.id
        else "# id: COLUMN  # TO DO: until then, rows are numbered"
    )
    yield "data:"
    yield "  subjects:"
    yield f"    {id}"
    if is_long:
        yield "    from: records  # GUESS: ids repeat, so a person has several rows"
        yield "  records:"
    yield from (f"    {key}: {_quoted(value)}" for key, value in origin.items())
    yield "    columns:"
    yield from (f"      {_quoted(column.name)}: {_entry(sample, column)}" for column in sample.table.columns)


def _entry(sample: _Sample, column: Column) -> str:
    keys, remark = {}, ""
    if column.doubt:
        remark = "  # TO DO: its values leave its type in doubt"
    elif column is not sample.id and column.kind in ("category", "text") and (levels := sample.levels(column)):
        keys["levels"] = _listed(levels)
    elif column.kind in ("number", "category", "boolean", "date", "datetime", "text"):
        keys["type"] = column.kind
    if column.caption.label != column.name:
        keys["label"] = _quoted(column.caption.label)
    return "{" + ", ".join(f"{key}: {value}" for key, value in keys.items()) + "}" + remark


def _arms(sample: _Sample) -> list[str]:
    if not (guess := sample.arm()):
        return [
            "# TO DO: no column looks like the allocation.",
            "# arms: {variable: COLUMN, levels: [A, B], control: A}",
        ]
    column, levels = guess
    return [
        "arms:",
        f"  variable: {_quoted(column.name)}  # GUESS",
        f"  levels: {_listed(levels)}",
        f"  control: {_quoted(next(filter(CONTROL.search, levels), levels[0]))}  # GUESS: it sets every effect's sign",
    ]


def _listed(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_quoted, texts))}]"


def _quoted(text: str) -> str:
    """In YAML's double quotes, where no character can end the text or the line."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in escaped) + '"'
