"""Validate a document against the models, and say what is wrong in a statistician's words."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sap_cli.faults import Fault, suggest
from sap_cli.plan.base import Keys, line_of
from sap_cli.plan.model import Plan

Location = Sequence[int | str]

_MUST_BE = {
    "list_type": "a list, such as [a, b]",
    "dict_type": "a mapping, such as {key: value}",
    "model_type": "a mapping, such as {key: value}",
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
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
        faults += [_fault(error, document, file) for error in errors if not _is_misspelt(error, errors)]
        places = {_part_to_set_aside(error) for error in errors}
        if any(place in ((), ("sap",), ("trial",)) for place in places):
            return None, faults, set_aside
        # Resolve every place first: removing a list item would shift those after it.
        parts = [(list(_walk(document, place[:-1]))[-1], place[-1]) for place in places]
        if not all(isinstance(holder, list) or (isinstance(holder, dict) and step in holder) for holder, step in parts):
            return None, faults, set_aside
        for holder, step in sorted(parts, key=lambda part: -part[1] if isinstance(part[1], int) else 0):
            removed = holder.pop(step)
            set_aside.add(str(removed.get("id", step) if isinstance(holder, list) and type(removed) is Keys else step))


def _drop_nulls(document: Keys) -> None:
    """A top-level key with nothing under it is an empty section."""
    for key in [key for key, value in document.items() if value is None and key in Plan.model_fields]:
        del document[key]


def _part_to_set_aside(error: ErrorDetails) -> tuple[int | str, ...]:
    location = error["loc"]
    if error["type"] == "extra_forbidden":
        return location
    is_collection = bool(location) and get_origin(Plan.model_fields[str(location[0])].annotation) in (list, dict)
    return location[: 2 if is_collection else 1]


def _is_misspelt(error: ErrorDetails, errors: list[ErrorDetails]) -> bool:
    """Whether this missing key is already explained by an unknown key beside it."""
    return error["type"] == "missing" and any(
        other["type"] == "extra_forbidden"
        and other["loc"][:-1] == error["loc"][:-1]
        and suggest(str(other["loc"][-1]), [str(error["loc"][-1])]).startswith("Did")
        for other in errors
    )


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
    if kind == "extra_forbidden":
        cause, remedy = f"Unknown key `{key}`.", suggest(key, _keys_at(location[:-1]))
    elif kind == "missing":
        cause, remedy = f"The key `{key}` is missing.", "Add it."
    elif kind == "literal_error":
        choices = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        cause, remedy = f"{subject} cannot be '{written}'.", suggest(str(written), choices)
    elif kind == "value_error":
        cause = f"{subject} {error['ctx']['error']}."
    elif kind in _MUST_BE:
        cause = f"{subject} must be {_MUST_BE[kind]}{found}."
    elif kind == "too_short":
        cause = f"{subject} must list at least {error['ctx']['min_length']}."
    else:
        cause = f"{subject} {error['msg'].replace('Input should', 'must')}{found}."
    return Fault(file, _line(document, location), cause, remedy)
