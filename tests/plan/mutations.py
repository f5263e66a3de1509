"""The slips of someone typing a plan, each made once at each place in it."""

import copy

from sap_cli.plan.base import Keys, Text

WRONG_VALUES = ("", "nonsense", "0", "-1", "1.5", "1e400", "true", "a b", "id")


def slips(document):
    """Every (place, slip) that can be made in a parsed plan."""
    return [(place, slip) for place, value in _places(document, ()) for slip in _slips_at(place, value)]


def with_slip(document, place, slip):
    document = holder = copy.deepcopy(document)
    *steps, last = place
    for step in steps:
        holder = holder[step]
    value = holder[last]
    line = getattr(last, "line", None) or getattr(value, "line", None)
    if slip == "delete":
        del holder[last]
    elif slip == "misspell key":
        holder[Text.at(f"{last}x", line)] = holder.pop(last)
    elif slip == "repeat":
        holder.append(copy.deepcopy(value))
    elif slip == "misspell":
        holder[last] = Text.at(f"{value}x", line)
    else:
        shapes = {"null": None, "[]": [], "{}": Keys(), "listed": [value]}
        holder[last] = shapes[slip] if slip in shapes else Text.at(slip, line)
    return document


def _places(value, place):
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for step, item in inner:
        yield (*place, step), item
        yield from _places(item, (*place, step))


def _slips_at(place, value):
    yield from ("delete", "null", "[]", "{}", "listed")
    yield "repeat" if isinstance(place[-1], int) else "misspell key"
    yield from ("misspell", *WRONG_VALUES) if isinstance(value, str) else ("nonsense",)
