"""The `data` section: files and their column dictionaries."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from sap_cli.plan.base import Decimals, Defined, Expression, Flag, Level, Levels, Text, Titled
from sap_cli.plan.sections.derivations import Derivations

SUBJECTS = "subjects"
ColumnType = Literal["number", "category", "boolean", "date", "datetime", "text"]
# The first four suit only some formats; the others say how values are spelt in any.
LAYOUT_KEYS = ("sheet", "header_line", "encoding", "delimiter")
FILE_KEYS = (*LAYOUT_KEYS, "decimal_mark", "date_order", "time_zone", "missing_values")
# The keys of a column that say how a file's cells are read.
READING_KEYS = ("missing_values", "blank", "partial")


class ColumnSpec(Defined):
    """One entry of the column dictionary, for a column of the file or a derived one."""

    type: ColumnType | None = None
    """What the column holds. With `levels` it is `category`; otherwise it is inferred."""
    levels: Levels | None = None
    """Every value that the category may take. The first is the reference."""
    labels: dict[Level, Text] = {}
    """What to call each level in reports."""
    unit: Text | None = None
    """Printed after the label."""
    decimals: Decimals | None = None
    """Decimals for this column's summaries."""
    missing_values: list[Text] | None = None
    """What means missing in this column, besides the table's. With `[]`, only a blank is missing."""
    blank: Flag | None = None
    """What a blank means in a `boolean`: `false` for a flag that is Y or blank. Otherwise it is missing."""
    partial: Literal["first", "middle", "last"] | None = None
    """Which day of its month or year a date such as `2020-03` or `2020` stands for."""

    @property
    def declared_type(self) -> ColumnType | None:
        """Its `type`, or `category` if it has only `levels`."""
        return self.type or ("category" if self.levels else None)

    @model_validator(mode="after")
    def _levels_need_a_category(self) -> Self:
        if self.levels is not None and self.declared_type != "category":
            raise ValueError("has `levels`, so it needs at least one, and `type: category`")
        if unknown := [level for level in self.labels if self.levels and level not in self.levels]:
            raise ValueError(f"has a label for '{unknown[0]}', which is not among its `levels`")
        return self

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        if self.blank is not None and self.type != "boolean":
            raise ValueError("has `blank`, so it needs `type: boolean`")
        if self.partial and self.type not in ("date", "datetime"):
            raise ValueError("has `partial`, so it needs `type: date`")
        return self


class TableSpec(Titled):
    """One table of data. `subjects` has one row a person."""

    file: Text | None = None
    """The data file, relative to the plan."""
    source: Text | None = Field(None, alias="from")
    """For `subjects` only: take the columns of this table that never vary within a person."""
    id: Text | None = None
    """The participant's id column. Other tables default to the name that `subjects` uses."""
    where: Expression | None = None
    """Keep only the rows where this is true."""
    columns: dict[Text, ColumnSpec] = {}
    """The column dictionary."""
    derive: Derivations = {}
    """New columns, in order. Later ones may use earlier ones."""
    missing_values: list[Text] | None = None
    """Text that means missing, in place of `NA` and `.`. Blank always does."""
    sheet: Text | None = None
    """The sheet of an Excel workbook. Needed where more than one holds data."""
    header_line: int | None = Field(None, ge=1)
    """The line of a text file, or row of a sheet, that names the columns. Otherwise it is inferred."""
    encoding: Text | None = None
    """The character set of a text, SAS, Stata or SPSS file, such as `windows-1250`. Otherwise it is inferred."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe"] | None = None
    """What parts the values of a text file. Otherwise it is inferred."""
    decimal_mark: Literal["point", "comma"] | None = None
    """Settles whether `1,234` is above a thousand (`point`) or below two (`comma`)."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Settles whether `03/04/2018` is in April (`dmy`) or March (`mdy`)."""
    time_zone: Text | None = None
    """Where times without an offset were read off the clock, such as `Europe/London`. Dates stay local."""

    def column(self, name: str) -> ColumnSpec | None:
        """The dictionary's entry for a column, in any letter case."""
        return next((spec for known, spec in self.columns.items() if known.casefold() == name.casefold()), None)

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.source is None):
            raise ValueError("needs either `file` or `from`")
        if self.source and (given := [key for key in FILE_KEYS if getattr(self, key) is not None]):
            raise ValueError(f"has no file, so `{given[0]}` belongs with the table '{self.source}'")
        return self

    @model_validator(mode="after")
    def _derived_columns_are_not_read(self) -> Self:
        for name in self.derive:
            entry = self.column(name)
            if given := [key for key in READING_KEYS if getattr(entry, key, None) is not None]:
                raise ValueError(f"derives '{name}', so its `{given[0]}` belongs with a column of the file")
        return self

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: Text | None) -> Text | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("must name a character set, such as utf-8 or windows-1252") from None
        return name

    @field_validator("time_zone")
    @classmethod
    def _is_a_time_zone(cls, name: Text | None) -> Text | None:
        from zoneinfo import ZoneInfo

        try:
            if name:
                ZoneInfo(str(name))
        except (LookupError, ValueError, OSError):
            raise ValueError("must name a time zone, such as Europe/London or UTC") from None
        return name
