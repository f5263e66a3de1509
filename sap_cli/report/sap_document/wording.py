"""Turn the keys of any part of a plan into sentences."""

from collections.abc import Collection, Iterable
from functools import cache
from string import Formatter
from typing import Any

from sap_cli import faults
from sap_cli.plan.base import Expression, Level, Model, Text, Titled
from sap_cli.plan.catalogue.covariates import Covariate
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.report.sap_document.phrases import PHRASES
from sap_cli.report.source import Source
from sap_cli.results import number_text

# Whoever words a part gives it its name.
NAMING_KEYS = ("id", "title", "label")


class Wording(Formatter):
    """Fills the templates of phrases.py. Columns take their labels from `table`, or else from subjects."""

    def __init__(self, source: Source, table: str = SUBJECTS) -> None:
        self.source, self.plan, self.table = source, source.plan, table

    def of(self, part: Model, keys: Iterable[str] | None = None, defaults: Collection[str] = ()) -> str:
        """Sentences for these keys, or all. A key at its default is passed over, unless it is among `defaults`."""
        phrases, fields = PHRASES.get(type(part), {}), type(part).model_fields
        keys = dict.fromkeys([*phrases, *fields]) if keys is None else keys
        stated = (key for key in keys if key in defaults or is_stated(part, key))
        return " ".join(filter(None, (self._sentence(part, key) for key in stated)))

    def _sentence(self, part: Model, key: str) -> str:
        value = getattr(part, key)
        # A key with no phrase is still stated, in the plan's own terms.
        plain = "" if key in NAMING_KEYS else f"Its {key} is {{{key}}}."
        phrase = PHRASES.get(type(part), {}).get(key, plain)
        if not isinstance(phrase, str):
            choice = value
            if isinstance(value, list):
                # A list has one phrase for when it is empty, and one for any items.
                choice = ... if value else None
            phrase = phrase.get(choice, phrase.get(..., plain))
        elif not is_stated(part, key) and (value is None or value is False or value == []):
            return ""
        return self.vformat(phrase, (), dict(part))

    def format_field(self, value: Any, format_spec: str) -> str:
        """Any value of a plan in words. `format_spec` says what kind of value it is."""
        match value:
            case list():
                return listed([self.format_field(item, format_spec) for item in value])
            case dict():
                name = "arm" if format_spec == "arm" else ""
                return "; ".join(f"{self.format_field(k, name)} = {self.format_field(v, '')}" for k, v in value.items())
            case Titled() if title := value.caption(""):
                return f"{self.of(value)} (shown as “{title}”)"
            case Model():
                return self.of(value)
            case int() | float() if not isinstance(value, bool):
                return f"{value * 100:.10g}%" if format_spec == "%" else number_text(value)
        return self._name(value, format_spec)

    def _name(self, value: Any, kind: str) -> str:
        if kind == "outcome":
            return named(self.plan.outcomes[value].caption(value), value)
        if kind == "population":
            return named(self.plan.population(value).caption(value), value)
        if kind == "arm":
            return self.source.arm(Level(value))
        if kind == "quoted":
            return f"“{value.strip()}”"
        if isinstance(value, Covariate):
            return self.column(value) + value.shape
        if isinstance(value, Expression):
            return self.column(value)
        return str(value) if isinstance(value, Text) and kind != "words" else str(value).replace("_", " ")

    def column(self, expression: Text) -> str:
        """A column by its label and name, and any other expression as it is written."""
        tables = filter(None, (self.plan.data.get(Text(name)) for name in (self.table, SUBJECTS)))
        spec = next(filter(None, (table.column(expression) for table in tables)), None)
        if spec or expression.isidentifier():
            return named(spec.caption(expression), expression) if spec else str(expression)
        return self._name(expression, "quoted")


def is_stated(part: Model, key: str) -> bool:
    """Whether the plan gives this key a value other than its default."""
    return key in part.model_fields_set and getattr(part, key) != _default(type(part), key)


@cache
def _default(model: type[Model], key: str) -> object:
    return model.model_fields[key].get_default(call_default_factory=True)


def named(title: str, name: str) -> str:
    """A title, with the name that the plan and results.csv use."""
    return title if title.casefold() == name.casefold() else f"{title} [{name}]"


def listed(items: list[str]) -> str:
    """Items in a sentence, parted by semicolons if they hold commas themselves."""
    if any(", " in item or " and " in item for item in items):
        return "; ".join(items)
    return faults.listed(items) or "none"
