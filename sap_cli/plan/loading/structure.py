"""Validate a document against the models, and say what is wrong in a statistician's words."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sap_cli.faults import Fault, suggest
from sap_cli.plan.base import Keys, line_of
from sap_cli.plan.loading.spelling import take_unknown_key
from sap_cli.plan.model import Plan

Location = Sequence[int | str]

_MUST_BE = {
    "list_type": "a list, such as [a, b]",
    "dict_type": "a mapping, such as {key: value}",
    "model_type": "a mapping, such as {key: value}",
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a number",
    "decimal_parsing": "a number",
    "decimal_type": "a number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
}
_LAYOUT_REMEDIES: dict[tuple[str, type], str] = {
    ("list_type", Keys): "Start each entry with a dash and a space.",
    ("dict_type", list): "Write each entry as `name: …`, with no dash.",
    ("model_type", list): "Write each key as `key: …`, with no dash.",
}


def build_plan(document: Keys, file: str) -> tuple[Plan | None, list[Fault], set[str]]:
    """The plan, its faults, and the names of the parts that were set aside for being at fault.

    Setting parts aside lets the later checks run on the rest, so that one call reports everything.
    """
    faults: list[Fault] = []
    set_aside: set[str] = set()
    _drop_nulls(document)
    while True:
        try:
            return Plan.model_validate(document), faults, set_aside
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        unknown: list[Location] = [error["loc"] for error in errors if error["type"] == "extra_forbidden"]
        if taken := list(_take_unknown_keys(document, unknown, file)):
            faults += taken
            continue
        faults += [_fault(error, document, file) for error in errors]
        places = {_part_to_set_aside(error) for error in errors}
        if any(place in ((), ("sap",), ("trial",)) for place in places):
            return None, faults, set_aside
        # Resolve every place first: removing a list item would shift those after it.
        parts = [(list(_walk(document, place[:-1]))[-1], place[-1]) for place in places]
        if not all(isinstance(holder, list) or (isinstance(holder, dict) and step in holder) for holder, step in parts):
            return None, faults, set_aside
        for holder, step in sorted(parts, key=lambda part: -part[1] if isinstance(part[1], int) else 0):
            removed = holder.pop(step)
            is_entry = isinstance(holder, list) and isinstance(removed, Keys)
            set_aside.add(str(removed.get("id", step) if is_entry else step))


def _drop_nulls(document: Keys) -> None:
    """A top-level key with nothing under it is an empty section."""
    for key in [key for key, value in document.items() if value is None and key in Plan.model_fields]:
        del document[key]


def _part_to_set_aside(error: ErrorDetails) -> tuple[int | str, ...]:
    location = error["loc"]
    is_collection = bool(location) and get_origin(Plan.model_fields[str(location[0])].annotation) in (list, dict)
    return location[: 2 if is_collection else 1]


def _take_unknown_keys(document: Keys, locations: list[Location], file: str) -> Iterator[Fault]:
    # Find every holder first, since a key above it may be taken too. Through `of` or an alias, one can come twice.
    holders = [list(_walk(document, location[:-1]))[-1] for location in locations]
    for holder, location in zip(holders, locations, strict=True):
        if location[-1] in holder:
            yield take_unknown_key(holder, str(location[-1]), _keys_at(location[:-1]), file)


def _walk(document: Any, location: Location) -> Iterator[Any]:
    """The values from the document down to `location`, as far as they exist."""
    value = document
    yield value
    for step in location:
        if not ((isinstance(value, dict) and step in value) or (isinstance(value, list) and isinstance(step, int))):
            return
        value = value[step]  # type: ignore[index]
        yield value


def _line(document: Keys, location: Location) -> int | None:
    line = None
    values = list(_walk(document, location))
    for holder, step, value in zip(values, location, values[1:], strict=False):
        key = next((key for key in holder if key == step), None) if isinstance(holder, dict) else None
        line = line_of(key) or line_of(value) or line
    return line or document.line


def _keys_at(location: Location) -> list[str]:
    model: Any = Plan
    for step in location:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if step in fields:
            model = next(_models_in(fields[step].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _fault(error: ErrorDetails, document: Keys, file: str) -> Fault:
    location, kind, written = error["loc"], error["type"], error["input"]
    key = next((step for step in reversed(location) if isinstance(step, str) and step != "[key]"), "the plan")
    subject = f"This entry of `{key}`" if location and isinstance(location[-1], int) else f"`{key}`"
    found = f", not '{written}'" if isinstance(written, str) else ""
    remedy = ""
    if kind == "missing":
        cause, remedy = f"The key `{key}` is missing.", "Add it."
    elif written is None:
        cause, remedy = f"{subject} needs a value.", "Give it one, indented if it is on the next line, or remove it."
    elif kind == "literal_error":
        choices = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        cause = f"{subject} cannot be '{written}'." if found else f"{subject} must be a single value."
        remedy = suggest(written if found else "", choices)
    elif kind == "value_error":
        cause = f"{subject} {error['ctx']['error']}."
    elif kind in _MUST_BE:
        cause = f"{subject} must be {_MUST_BE[kind]}{found}."
        remedy = _LAYOUT_REMEDIES.get((kind, Keys if isinstance(written, Keys) else type(written)), "")
    elif kind == "too_short":
        cause = f"{subject} must list at least {error['ctx']['min_length']}."
    else:
        cause = f"{subject} {error['msg'].replace('Input should', 'must')}{found}."
    return Fault(file, _line(document, location), cause, remedy)
