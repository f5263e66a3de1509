"""The `checks`, `blind` and `waive` sections."""

from typing import Literal, Self

from pydantic import model_validator

from sap_cli.faults import WarningCode
from sap_cli.plan.base import Entry, Expression, Expressions, Flag, Level, Model, Text, distinct
from sap_cli.plan.sections.sources import SUBJECTS


class Check(Entry):
    """A rule that the data should obey."""

    table: Text = Text(SUBJECTS)
    """The table whose rows it checks."""
    fails_when: Expression
    """True in a row that needs a query."""
    severity: Literal["error", "warning"] = "error"
    """An error stops `sap run`."""
    show: Expressions = []
    """Further values for queries.csv, beside the columns that the rule names."""


class Blinding(Model):
    """What `--blind` and `sap check` must hide, beyond the allocation and its evident copies."""

    mask: Expressions = []
    """Columns that reveal treatment, such as a dose. A blind run shuffles them."""
    only_in: dict[Level, list[Text]] = {}
    """Each arm's own columns or tables, such as its course groups. A blind run deals them out to that dummy arm."""
    randomised: Expression | None = None
    """Who was randomised, where the allocation is absent. Without it, everyone."""
    dummy: Flag = False
    """The allocation in the files is a dummy, so every run is a blind one. `sap blind` sets it in its copy."""

    @property
    def names(self) -> list[Text]:
        """Every column and table that is listed."""
        return [*self.mask, *(name for names in self.only_in.values() for name in names)]

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        distinct([name.casefold() for name in self.names])
        return self


class Waiver(Model):
    """Accepts a warning."""

    code: WarningCode
    """The warning's code."""
    about: Text | None = None
    """The id or name that the warning is about. Without it, every warning with this code is waived."""
    reason: Text
    """Why it is acceptable."""
