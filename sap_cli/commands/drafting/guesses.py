"""Guess from one data file what its id, its arms and its categories are."""

import re
from collections.abc import Iterable

from sap_cli.data.readers.redcap import Field
from sap_cli.data.table import Column, Table
from sap_cli.plan.base import canonical
from sap_cli.plan.rules.references import RESERVED_ARM

MOST_LEVELS, LONGEST_LEVEL, MOST_WORDS = 12, 40, 5
# In a long file, more people than this have several rows.
MOST_STRAY_REPEATS = 0.2
# Patterns for a whole name, without case or punctuation; the likeliest comes first.
ID_NAMES = ("usubjid", "(subj|subject|participant|patient|pat|pt|person|record)(id|no|number)?|p?id", "(study|trial)no")
ARM_NAMES = (
    r"(trt\d*p|(study|trial|treatment|randomi[sz]ed)?arm)",
    "treat(ment)?(group|allocation)?|trt|rx|tx|alloc.*|(study)?group|rand(omi[sz](ed|ation))?(group|arm|to)",
)
OCCASION_NAMES = ("(redcap)?(eventname|repeatinstance)|a?visit(n|no|num|number)?|timepoint|paramcd|[a-z]{2}seq",)
# Whatever such a column holds may be about one person, however often it repeats.
PERSONAL = re.compile(r"comment|note|remark|verbatim|text|specify|detail|name|initials|address|mail|phone|postc", re.I)
CHECKBOX = ("Unchecked", "Checked")
REDCAP_EVENTS = ("redcap_event_name", "event name")


class Sample:
    """A table, and what it suggests about its columns. `fields` are from its REDCap dictionary, if it has one."""

    def __init__(self, table: Table, fields: dict[str, Field]) -> None:
        assert table.values is not None
        self.table, self.values, self.fields = table, table.values, fields
        self.id = self._id()
        self.is_long = self._is_long()
        # Outside a long file every row is a person, even if two were given one id.
        self.people = self.values[self.id.name] if self.id and self.is_long else self.values.index.to_series()

    def _id(self) -> Column | None:
        """REDCap's id; or else a full column with an id's name; or else the first, if it tells the rows apart."""
        stated = [one for one in self.table.columns if one.name in self.fields and self.fields[one.name].is_record_id]
        columns = [one for one in self.table.columns if one.kind in ("number", "text")]
        full = [one for one in columns if self.values[one.name].notna().all() and self.values[one.name].dtype != float]
        is_redcap = any(one.name.casefold() in REDCAP_EVENTS for one in self.table.columns)
        first = []
        for one in full:
            if one is self.table.columns[0] and not one.doubt and (is_redcap or self.values[one.name].is_unique):
                first.append(one)
        return next(iter([*stated, *_named(full, ID_NAMES), *first]), None)

    def _is_long(self) -> bool:
        """Many ids repeat, or a column such as the visit tells each person's rows apart."""
        if self.id is None or self.values[self.id.name].is_unique:
            return False
        rows_each = self.values[self.id.name].value_counts()
        repeated = int((rows_each > 1).sum())
        if repeated > max(1, MOST_STRAY_REPEATS * len(rows_each)):
            return True
        occasions = [one.name for one in _named(self.table.columns, OCCASION_NAMES) if one is not self.id]
        return bool(occasions) and not self.values.duplicated([self.id.name, *occasions]).any()

    def repeated_ids(self) -> dict[str, list[int]]:
        """The lines of each id that repeats in a file of one row a person."""
        if self.id is None or self.is_long:
            return {}
        ids = self.values[self.id.name]
        lines: dict[str, list[int]] = {}
        for line, id in ids[ids.duplicated(keep=False)].items():
            lines.setdefault(str(id), []).append(int(str(line)))
        return lines

    def arm(self) -> tuple[Column, list[str]] | None:
        """A column with an allocation's name that never varies within a person, and its levels."""
        for column in _named(self.table.columns, ARM_NAMES):
            stated = list(self.fields[column.name].choices) if column.name in self.fields else []
            levels = stated or (self.levels(column) if column.kind in ("number", "category", "text") else [])
            # REDCap leaves it blank in all but a person's first row.
            is_fixed = (self.values[column.name].groupby(self.people).nunique() <= 1).all()
            if len(levels) > 1 and is_fixed and RESERVED_ARM not in levels:
                return column, levels
        return None

    def levels(self, column: Column) -> list[str]:
        """Its values, where they are the file's own labels or a few short terms that people share. Otherwise none."""
        sharers = self.people.groupby(self.values[column.name]).nunique()
        held = [canonical(str(value)) if column.kind != "text" else str(value) for value in sharers.index]
        if column.order and set(held) <= set(column.order):
            return [level for level in column.order if level in held or level not in ("", "NA", ".")]
        if held and set(held) <= set(CHECKBOX):
            return list(CHECKBOX)
        are_terms = all(len(level) <= LONGEST_LEVEL and len(level.split()) <= MOST_WORDS for level in held)
        is_category = are_terms and len(held) <= MOST_LEVELS and (sharers > 1).all()
        return held if is_category and not PERSONAL.search(f"{column.name} {column.caption.label}") else []


def _named(columns: list[Column], patterns: Iterable[str]) -> list[Column]:
    plain = {column.name: re.sub(r"[\W_]", "", column.name.casefold()) for column in columns}
    return [column for pattern in patterns for column in columns if re.fullmatch(pattern, plain[column.name])]
