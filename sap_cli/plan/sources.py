"""The `data` section: files and their column dictionaries."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sap_cli.plan.base import Decimals, Expression, Level, Levels, Text, Titled

SUBJECTS = "subjects"
ColumnType = Literal["number", "category", "boolean", "date", "datetime", "text"]


class ColumnSpec(Titled):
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

    @property
    def declared_type(self) -> ColumnType | None:
        return self.type or ("category" if self.levels else None)

    @model_validator(mode="after")
    def _levels_need_a_category(self) -> Self:
        if self.levels is not None and self.declared_type != "category":
            raise ValueError("has `levels`, so it needs at least one, and `type: category`")
        if unknown := [level for level in self.labels if self.levels and level not in self.levels]:
            raise ValueError(f"has a label for '{unknown[0]}', which is not among its `levels`")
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
    derive: dict[Text, Expression] = {}
    """New columns, in order. Later ones may use earlier ones."""
    missing_values: list[Text] | None = None
    """Text that means missing, in place of `NA` and `.`. Blank always does."""

    def column(self, name: str) -> ColumnSpec | None:
        """The dictionary's entry for a column, in any letter case."""
        return next((spec for known, spec in self.columns.items() if known.casefold() == name.casefold()), None)

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.source is None):
            raise ValueError("needs either `file` or `from`")
        return self
