"""Read a REDCap data dictionary, and match its fields to the columns of a raw or labelled export."""

import html
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from sap_cli.data.readers import read_cells
from sap_cli.data.readers.raw import RawColumn
from sap_cli.faults import Fault, InputError
from sap_cli.plan.sections.sources import ColumnType

# The start of each heading, as the web page and as the API write it, in letters alone.
_HEADINGS = {
    "name": ("variablefieldname", "fieldname"),
    "form": ("formname",),
    "type": ("fieldtype",),
    "label": ("fieldlabel",),
    "choices": ("choicescalculations", "selectchoices"),
    "validation": ("textvalidationtype",),
    "identifier": ("identifier",),
}
_FORM_STATUS = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}
_TAG = re.compile(r"</?[a-z][^<>]*>", re.IGNORECASE)
_NUMBERED = re.compile(r"(?P<heading>.+) \((?P<place>\d+)\)", re.DOTALL)


@dataclass(frozen=True)
class Field:
    """What the dictionary says about one column of an export."""

    name: str
    """Its heading in a raw export."""
    heading: str
    """Its heading in a labelled export."""
    label: str = ""
    type: ColumnType | None = None
    choices: dict[str, str] = field(default_factory=dict)
    """The label of each value that the export may hold."""
    is_record_id: bool = False


def describe_export(dictionary: Path, columns: list[str]) -> dict[str, Field]:
    """The field behind each column that the dictionary describes."""
    fields = _read_fields(dictionary)
    by_name = {one.name.casefold(): one for one in fields}
    raw = {column: by_name[column.casefold()] for column in columns if column.casefold() in by_name}
    labelled = _match_labels(fields, columns)
    if not raw and not labelled:
        cause = "None of its fields is a column of the data."
        raise InputError(Fault(str(dictionary), None, cause, "Download it from the project that the data came from."))
    # A field named age may well be labelled Age, so letter case breaks a tie.
    raw_merit = len(raw), sum(column == one.name for column, one in raw.items())
    labelled_merit = len(labelled), sum(column == one.heading for column, one in labelled.items())
    return raw if raw_merit >= labelled_merit else labelled


def _read_fields(path: Path) -> list[Field]:
    fields: list[Field] = []
    rows = _read_rows(path)
    for row in rows:
        fields += _fields_of(row)
    if fields:
        fields[0] = replace(fields[0], is_record_id=True)
    for form in dict.fromkeys(row["form"] for row in rows):
        fields.append(Field(f"{form}_complete", "Complete?", choices=_FORM_STATUS))
    return fields


def _read_rows(path: Path) -> list[dict[str, str]]:
    table = read_cells(path)
    columns: dict[str, RawColumn] = {}
    for column in table.columns:
        letters = re.sub(r"[^a-z]", "", column.name.casefold())
        columns |= {key: column for key, starts in _HEADINGS.items() if letters.startswith(starts)}
    if not columns.keys() >= {"name", "type", "label"}:
        cause = "This is no REDCap data dictionary, which has Variable / Field Name, Field Type and Field Label."
        raise InputError(Fault(str(path), 1, cause, "Download it from the project's Dictionary page."))
    rows = []
    for position in range(len(table.lines)):
        rows.append({key: columns[key].cell(position) if key in columns else "" for key in _HEADINGS})
    return rows


def _fields_of(row: dict[str, str]) -> list[Field]:
    """A checkbox has a column for each choice, and a field that only shows text has none."""
    name, label, kind = row["name"], _plain(row["label"]), row["type"].casefold()
    if kind == "descriptive":
        return []
    if kind == "checkbox":
        boxes = []
        for code, choice in _choices(row["choices"]).items():
            suffix = re.sub(r"\W", "_", code.lower())
            boxes.append(Field(f"{name}___{suffix}", f"{label} (choice={choice})", f"{label}: {choice}", "boolean"))
        return boxes
    if kind in ("radio", "dropdown"):
        return [Field(name, label, label, choices=_choices(row["choices"]))]
    return [Field(name, label, label, _type_of(kind, row["validation"].casefold(), bool(row["identifier"])))]


def _type_of(kind: str, validation: str, identifies: bool) -> ColumnType | None:
    if kind in ("yesno", "truefalse"):
        return "boolean"
    if kind in ("calc", "slider") or validation.startswith(("int", "number", "float")):
        return "number"
    if validation.startswith("datetime"):
        return "datetime"
    if validation.startswith("date"):
        return "date"
    return "text" if identifies or kind in ("notes", "file") else None


def _choices(text: str) -> dict[str, str]:
    """From `1, Yes | 2, No, never`."""
    choices = {}
    for choice in re.split(r"\||\\n", text):
        code, _, label = choice.partition(",")
        if code.strip():
            choices[code.strip()] = _plain(label) or code.strip()
    return choices


def _match_labels(fields: list[Field], columns: list[str]) -> dict[str, Field]:
    """Columns with one heading follow the order of their fields, so long as the export has them all."""
    fields_by_heading: dict[str, list[Field]] = defaultdict(list)
    for one in fields:
        choices = {label: label for label in one.choices.values()}
        fields_by_heading[_comparable(one.heading)].append(replace(one, label="", choices=choices))
    columns_by_heading: dict[str, list[str]] = defaultdict(list)
    for column in columns:
        numbered = _NUMBERED.fullmatch(column)
        is_shared = numbered and _comparable(column) not in fields_by_heading
        columns_by_heading[_comparable(numbered["heading"] if numbered and is_shared else column)].append(column)
    matched: dict[str, Field] = {}
    for heading, sharers in columns_by_heading.items():
        candidates = fields_by_heading.get(heading, [])
        if len(candidates) == len(sharers):
            matched |= dict(zip(sharers, candidates, strict=True))
    return matched


def _plain(label: str) -> str:
    """A label may be rich text."""
    return " ".join(html.unescape(_TAG.sub(" ", label)).split())


def _comparable(heading: str) -> str:
    """An export drops some of a label's quotation marks and spaces."""
    return re.sub(r"[\s'\"]", "", _plain(heading).casefold())
