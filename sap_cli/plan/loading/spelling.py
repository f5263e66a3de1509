"""Report the keys that a part of the plan does not have."""

from collections.abc import Collection

from sap_cli.faults import Fault, nearest, suggest
from sap_cli.plan.base import Keys, Text, line_of


def take_unknown_key(written: Keys, key: str, known: Collection[str], file: str) -> Fault:
    """Its value passes to the key that was meant, if there is one, so that one slip brings no train of faults."""
    line = next(line_of(each) for each in written if each == key)
    value, meant = written.pop(key), nearest(key, known)
    if meant and meant not in written:
        written[Text.at(meant, line)] = value
    return Fault(file, line, f"Unknown key `{key}`.", suggest(key, known))
