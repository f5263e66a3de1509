"""The building blocks of plan models: text that remembers its line, and a strict base model."""

import re
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import core_schema

# A leading zero marks a code such as 001, which is text.
NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def canonical(text: str) -> str:
    """One spelling for each number (`8.0` is `8`) and each boolean. Other text stays as it is."""
    if text in ("True", "TRUE", "False", "FALSE"):
        return text.lower()
    if not NUMBER.fullmatch(text) or abs(number := float(text)) >= 1e15:
        return text
    return str(int(number)) if number.is_integer() else repr(number)


class Text(str):
    """A scalar as it was typed. It keeps its line through inheritance, so that any fault can point at it."""

    line: int | None = None
    quoted: bool = False

    @classmethod
    def at(cls, text: str, line: int | None, quoted: bool = False) -> Self:
        """Text that was written on this line."""
        made = cls(text)
        made.line, made.quoted = line, quoted
        return made

    @classmethod
    def parse(cls, value: object) -> Self:
        """A value from the YAML as text, or a ValueError that says why it is none."""
        if not isinstance(value, str | int | float):
            raise ValueError("must be a single value" if value is not None else "needs a value")
        if not str(value).strip():
            raise ValueError("cannot be blank")
        return cls.at(str(value), line_of(value), getattr(value, "quoted", False))

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        return scalar_schema(cls.parse, str.__str__)


def scalar_schema(
    parse: Callable[[object], Text], dump: Callable[[Any], object], **keys: core_schema.CoreSchema
) -> core_schema.CoreSchema:
    """The schema of a single value. With `keys`, a mapping of just those keys may be written in its place."""
    forms: list[core_schema.CoreSchema] = [
        core_schema.str_schema(),
        core_schema.float_schema(),
        core_schema.bool_schema(),
    ]
    if keys:
        fields = {key: core_schema.typed_dict_field(schema) for key, schema in keys.items()}
        forms.append(core_schema.typed_dict_schema(fields, extra_behavior="forbid"))
    return core_schema.no_info_plain_validator_function(
        parse,
        json_schema_input_schema=core_schema.union_schema(list(forms)),
        serialization=core_schema.plain_serializer_function_ser_schema(dump),
    )


class Expression(Text):
    """A column's name, or DuckDB SQL over one table's columns."""


class Level(Text):
    """An arm, a visit or a category's level, spelt as results.csv spells it."""

    @classmethod
    def parse(cls, value: object) -> Self:
        """As text, but a number or a boolean that is not in quotes takes its canonical spelling."""
        text = super().parse(value)
        if not text.quoted and text[0] in "‘“" and text[-1] in "’”":
            raise ValueError("is in curly quotes: replace them with straight ones")
        return text if text.quoted else cls.at(canonical(text), text.line)


class Keys(dict[Any, Any]):
    """A YAML mapping and the line it starts on."""

    line: int | None = None


def line_of(value: object) -> int | None:
    """The line of the plan on which a value was written, if it remembers."""
    return getattr(value, "line", None)


def _true_or_false(value: object) -> object:
    # Pydantic would also take `No` and `off`, which YAML 1.2 reads as text.
    if isinstance(value, bool) or canonical(str(value)) in ("true", "false"):
        return value
    raise ValueError("must be true or false")


def distinct(items: list[Any]) -> list[Any]:
    """The same items, or a ValueError if one comes twice."""
    for position, item in enumerate(items):
        if item in items[:position]:
            raise ValueError(f"lists '{item}' twice")
    return items


def _is_no_confidence_level(alpha: float) -> float:
    if alpha > 0.5:
        raise ValueError(f"is the chance of a false positive: for {100 * alpha:g}% confidence, write {1 - alpha:g}")
    return alpha


def _on_one_line(text: Text) -> Text:
    """So that rewrapping the text does not change a locked plan."""
    return Text.at(" ".join(text.split()), text.line)


def _each_level_once(mapping: object) -> object:
    """`8` and `8.0` are two keys in YAML, but one level."""
    if isinstance(mapping, dict):
        distinct([Level.parse(key) for key in mapping])
    return mapping


Value = TypeVar("Value")
ByLevel = Annotated[dict[Level, Value], BeforeValidator(_each_level_once)]
Flag = Annotated[bool, BeforeValidator(_true_or_false)]
Levels = Annotated[list[Level], AfterValidator(distinct)]
Expressions = Annotated[list[Expression], AfterValidator(distinct)]
Decimals = Annotated[int, Field(ge=0, le=10)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Alpha = Annotated[float, Field(ge=1e-10, lt=1), AfterValidator(_is_no_confidence_level)]


class Model(BaseModel):
    """A part of a plan. An unknown key is an error. The string under a field describes it to users."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    # A slot is no field, so moving a part of the plan changes neither its equality nor its dump.
    __slots__ = ("_written",)

    BARE_NAME_IS: ClassVar[str] = ""
    """The key, if any, that a bare name stands for."""

    @property
    def line(self) -> int | None:
        """The line on which this part starts."""
        return line_of(getattr(self, "_written", None))

    def key(self, name: str) -> object:
        """One of this part's keys as it was written, for a fault to point at."""
        written = getattr(self, "_written", None)
        return next((key for key in written if key == name), self) if isinstance(written, dict) else self

    @model_validator(mode="wrap")
    @classmethod
    def _remember_source(cls, written: Any, validate: Any) -> Any:
        model = validate({cls.BARE_NAME_IS: written} if cls.BARE_NAME_IS and isinstance(written, str) else written)
        object.__setattr__(model, "_written", written)
        return model


class Titled(Model):
    """A part of a plan that has a name in print."""

    title: Text | None = None
    """What to call it in reports."""
    label: Text | None = None
    """The same as `title`."""

    def caption(self, otherwise: str) -> str:
        """Its name in print, or `otherwise` if the plan gives none."""
        return self.title or self.label or otherwise


class Defined(Titled):
    """An outcome, a population or a column, which the statistician may define in words."""

    definition: Annotated[Text, AfterValidator(_on_one_line)] | None = None
    """What it is, in your own words, for reports and `sap document`. It changes no number."""


class Noted(Titled):
    """A part of a plan that has a table in the report."""

    note: Text | None = None
    """The authors' own words, printed under its table."""


class Entry(Noted):
    """A part of a plan that gives rows in results.csv."""

    id: Text
    """Its name in results.csv; unique in the plan."""
