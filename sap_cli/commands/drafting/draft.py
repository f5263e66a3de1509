"""Draft a plan's column dictionary from a data file, and guess its id and arms."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sap_cli.commands.drafting.guesses import Sample
from sap_cli.data.blinding.gate import naming_nobody
from sap_cli.data.readers import read_table
from sap_cli.data.readers.redcap import Field, describe_export
from sap_cli.data.table import Column, Table
from sap_cli.faults import InputError, some
from sap_cli.plan.base import Text
from sap_cli.plan.catalogue import usual_method
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import SUBJECTS

CONTROL = re.compile(r"placebo|control|usual|standard|sham|\btau\b|^obs|^none$|^no$|^0$", re.IGNORECASE)
NEXT_STEPS = f"""
# Then say what is measured and how the arms are compared, as in:
# outcomes:
#   score: {{type: continuous, value: COLUMN}}
# primary:
#   - {{id: main, outcome: score, method: {usual_method("continuous")}}}
"""


def draft(path: Path, sheet: str | None, dictionary: Path | None = None) -> tuple[str, list[str]]:
    """The text of a plan in the current folder, and what its reader should check."""
    origin = {"file": path.as_posix(), **({"sheet": sheet} if sheet else {})}
    table = _read(path, origin)
    fields = describe_export(dictionary, [column.name for column in table.columns]) if dictionary else {}
    sample = Sample(table, fields)
    misfits = _misfits(path, origin, sample) if fields else set()
    lines = [
        "# A draft from one data file. Check every line: types and levels are only what that file shows.",
        "sap: 1",
        f'trial: {{id: {_quoted(path.name.split(".")[0].strip() or "trial")}, version: "0.1"}}',
        "",
        *_data(sample, origin, misfits),
        "",
        *_arms(sample),
    ]
    return "\n".join(lines) + "\n" + NEXT_STEPS, _notes(sample, misfits)


def _read(path: Path, keys: dict[str, Any]) -> Table:
    plan = Plan.model_validate({"sap": 1, "trial": {"id": "draft"}, "data": {SUBJECTS: keys}})
    try:
        return read_table(plan, SUBJECTS)
    except InputError as error:
        faults = []
        for fault in error.faults:
            # There is no plan yet for a fault to point at.
            remedy = re.sub(r" Paths are relative.*", "", fault.remedy).replace("the table's `sheet`", "--sheet")
            faults.append(replace(naming_nobody(fault) if fault.column else fault, file=str(path), remedy=remedy))
        raise InputError(*faults) from None


def _misfits(path: Path, origin: dict[str, str], sample: Sample) -> set[str]:
    """The columns that hold values which their REDCap field does not allow."""
    columns: dict[str, dict[str, Any]] = {}
    for name, field in sample.fields.items():
        levels = [Text.at(code, None, quoted=True) for code in field.choices]
        columns[name] = {"levels": levels} if field.choices else {"type": field.type}
    table = _read(path, {**origin, "id": sample.id.name if sample.id else None, "columns": columns})
    return {fault.column for fault in table.faults if fault.column}


def _notes(sample: Sample, misfits: set[str]) -> list[str]:
    """With no plan, any column may be the allocation or a copy of it. So no value is ever tied to a line."""
    notes = list(sample.table.notices)
    for column in sample.table.columns:
        if column.name in misfits:
            notes.append(
                f"Column '{column.name}' has values that the dictionary does not allow, so it has no type yet."
            )
        elif column is not sample.id and not _is_settled(sample.fields.get(column.name)):
            for fault in map(naming_nobody, [column.doubt] if column.doubt else column.concerns):
                notes.append(f"{fault.cause} {fault.remedy}")
    if sample.id and (repeats := sample.repeated_ids()):
        listed = some([f"'{id}' (lines {some(lines)})" for id, lines in repeats.items()])
        notes.append(
            f"Column '{sample.id.name}' repeats an id: {listed}. Correct the data. "
            "If a person really has several rows, use `subjects: {from: …}`."
        )
    return [*notes, "The id, the arms and the control are guesses or left open: check the lines marked GUESS or TO DO."]


def _is_settled(field: Field | None) -> bool:
    return field is not None and bool(field.choices or field.type in ("boolean", "text"))


def _data(sample: Sample, origin: dict[str, str], misfits: set[str]) -> Iterator[str]:
    yield "data:"
    yield "  subjects:"
    if sample.id is None:
        yield "    # id: COLUMN  # TO DO: until then, rows are numbered"
    else:
        repeats = "; TO DO: an id repeats, so correct the data" if sample.repeated_ids() else ""
        yield f"    id: {_quoted(sample.id.name)}  # GUESS{repeats}"
    if sample.is_long:
        yield "    from: records  # GUESS: ids repeat, so a person has several rows"
        yield "  records:"
    yield from (f"    {key}: {_quoted(value)}" for key, value in origin.items())
    yield "    columns:"
    for column in sample.table.columns:
        yield f"      {_quoted(column.name)}: {_entry(sample, column, column.name in misfits)}"


def _entry(sample: Sample, column: Column, is_misfit: bool) -> str:
    field = sample.fields.get(column.name)
    keys, remark = {}, ""
    if is_misfit:
        remark = "  # TO DO: it has values that the dictionary does not allow"
    elif field and field.choices:
        keys["levels"] = _listed(field.choices)
        if labels := [f"{_quoted(code)}: {_quoted(label)}" for code, label in field.choices.items() if code != label]:
            keys["labels"] = "{" + ", ".join(labels) + "}"
    elif field and field.type and column is not sample.id:
        keys["type"] = field.type
    elif column.doubt or (column.concerns and column is not sample.id):
        # A declared type or level would silence the warning that the plan should draw.
        remark = "" if column is sample.id else "  # TO DO: its values leave its type in doubt"
    elif column is not sample.id and column.kind in ("category", "text") and (levels := sample.levels(column)):
        keys["levels"] = _listed(levels)
    elif column.kind in ("number", "category", "boolean", "date", "datetime", "text"):
        keys["type"] = column.kind
    label = (field.label if field else "") or column.caption.label
    if label != column.name:
        keys["label"] = _quoted(label)
    return "{" + ", ".join(f"{key}: {value}" for key, value in keys.items()) + "}" + remark


def _arms(sample: Sample) -> list[str]:
    if not (guess := sample.arm()):
        return [
            "# TO DO: no column looks like the allocation.",
            "# arms: {variable: COLUMN, levels: [A, B], control: A}",
        ]
    column, levels = guess
    labels = sample.fields[column.name].choices if column.name in sample.fields else {}
    control = next((level for level in levels if CONTROL.search(labels.get(level, level))), levels[0])
    named = [f"{_quoted(code)}: {_quoted(label)}" for code, label in labels.items() if code != label]
    return [
        "arms:",
        f"  variable: {_quoted(column.name)}  # GUESS",
        f"  levels: {_listed(levels)}",
        *(["  labels: {" + ", ".join(named) + "}"] if named else []),
        f"  control: {_quoted(control)}  # GUESS: it sets every effect's sign",
    ]


def _listed(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_quoted, texts))}]"


def _quoted(text: str) -> str:
    """In YAML's double quotes, where no character can end the text or the line."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in escaped) + '"'
