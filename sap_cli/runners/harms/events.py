"""Count people and events, by term, severity and criterion."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import counted
from sap_cli.plan.sections.summaries import TRUE, Criterion, Safety
from sap_cli.results import OVERALL, Result, Row
from sap_cli.runners.harms.denominators import Denominator
from sap_cli.runners.tables.records import with_missing_level
from sap_cli.stats.basic.summary import percent

UNCODED, UNGRADED = "(uncoded)", "(missing)"
# The terms that lead to a line, outer first. Any event is the empty path.
Path = tuple[str, ...]


class Tally(NamedTuple):
    """What one group has on one line."""

    people: int = 0
    events: int = 0
    events_with_exposure: int = 0
    """Those of people whose exposure is known, which are the numerator of a rate."""


def event_rows(
    dataset: Dataset,
    table: Safety,
    events: pd.DataFrame,
    everyone: Denominator,
    subgroups: list[Denominator],
    result: Result,
) -> Iterator[Row]:
    """The whole table, or else its totals and then the table of each subgroup. All have the same lines."""
    events = _classified(dataset, table, events, result)
    events["has_exposure"] = events["person"].map(everyone.people["exposure"]).notna() if table.exposure else False
    meeting = {criterion.where: _meets(dataset, table, criterion, events, result) for criterion in table.criteria}
    paths = list(_paths(dataset, table, events))
    grades: list[str] = list(table.severity.levels) if table.severity else []
    if table.severity and events["grade"].isna().any():
        grades.append(UNGRADED)
    for denominator in (everyone, *subgroups):
        if denominator.level:
            yield from denominator.rows()
        counter = _Counter(table, denominator.own(events), denominator)
        if table.by and not denominator.level:
            yield from counter.of_term((), grades=[])
        else:
            for path in paths:
                yield from counter.of_term(path, grades)
        for condition, meets in meeting.items():
            yield from counter.of_criterion(condition, meets)


def _classified(dataset: Dataset, table: Safety, events: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The events with their terms, in the columns 0, 1 and so on, and with their `grade`."""
    events = events.copy()
    for depth, term in enumerate(table.terms):
        terms = dataset.values(table.table, term, "category", events.index)
        events[depth] = with_missing_level(terms, UNCODED)
        if uncoded := int(terms.isna().sum()):
            result.notes.append(f"{counted(uncoded, 'event')} with no {term}: counted as {UNCODED}.")
    if severity := table.severity:
        events["grade"] = dataset.levels(table.table, severity.variable, events.index, severity.levels, "its `levels`")
        if ungraded := int(events["grade"].isna().sum()):
            result.notes.append(
                f"{counted(ungraded, 'event')} with no severity. A person is counted as {UNGRADED} only where none "
                "of their events has one."
            )
    return events


def _meets(dataset: Dataset, table: Safety, criterion: Criterion, events: pd.DataFrame, result: Result) -> pd.Series:
    caption = result.captions[criterion.where] = dataset.caption(table.table, criterion.where, "condition")
    meets = dataset.values(table.table, criterion.where, "condition", events.index)
    if unknown := int(meets.isna().sum()):
        label = criterion.caption(caption.label)
        result.notes.append(f"{label}: not counted for {counted(unknown, 'event')} for which it is unknown.")
    return meets.fillna(False)


def _paths(dataset: Dataset, table: Safety, events: pd.DataFrame, path: Path = ()) -> Iterator[Path]:
    """This line and those under it. Declared levels keep their order; other terms have the most people first."""
    yield path
    depth = len(path)
    if depth == len(table.terms):
        return
    declared = dataset.database.compile(table.table, table.terms[depth], "category").column.levels or ()
    by_term = {str(term): own for term, own in events.groupby(events[depth], observed=True)}
    # Declared outer terms that nobody had keep their zeros.
    terms = [str(term) for term in declared if term in by_term or depth == 0]
    others = [term for term in by_term if term not in declared]
    terms += sorted(others, key=lambda term: (-by_term[term]["person"].nunique(), term))
    for term in terms:
        yield from _paths(dataset, table, by_term.get(term, events[:0]), (*path, term))


class _Counter:
    """The rows of each line, for one denominator."""

    def __init__(self, table: Safety, events: pd.DataFrame, denominator: Denominator) -> None:
        self.table, self.events, self.denominator = table, events, denominator
        both = _with_overall(events)
        depths = range(len(table.terms) + 1)
        self.counts = [_tally(both, ["arm", *range(depth)]) for depth in depths]
        self.grades = [_tally_grades(both, ["arm", *range(depth)]) for depth in depths] if table.severity else []

    def of_term(self, path: Path, grades: list[str]) -> Iterator[Row]:
        """Rows for a term, and then for each of these grades of it."""
        variable, level = (self.table.terms[len(path) - 1], path[-1]) if path else ("", "")
        key = Row("", variable=variable, level=level, within=self.denominator.within(*path[:-1]))
        yield from self._line(self.counts[len(path)], path, key)
        if severity := self.table.severity:
            for grade in grades:
                key = Row("", variable=severity.variable, level=grade, within=self.denominator.within(*path))
                yield from self._line(self.grades[len(path)], (*path, grade), key)

    def of_criterion(self, condition: str, meets: pd.Series) -> Iterator[Row]:
        """Rows for the events that meet a condition."""
        counts = _tally(_with_overall(self.events[meets.loc[self.events.index]]), ["arm"])
        return self._line(counts, (), Row("", variable=condition, level=TRUE, within=self.denominator.within()))

    def _line(self, counts: dict[Path, Tally], path: Path, key: Row) -> Iterator[Row]:
        sizes = self.denominator.sizes
        tallies = {arm: counts.get((arm, *path), Tally()) for arm in sizes}
        for arm, tally in tallies.items():
            values = {
                "participants": tally.people,
                "percent": percent(tally.people, sizes[arm]),
                "events": tally.events,
            }
            if self.table.event_percent:
                values["event_percent"] = percent(tally.events, self.counts[0].get((arm,), Tally()).events)
            for statistic, value in values.items():
                yield replace(key, statistic=statistic, value=value, arm=arm)
            if self.table.exposure:
                yield self.denominator.rate(key, arm, tally.events_with_exposure)
        if self.table.differences:
            affected = {arm: tally.people for arm, tally in tallies.items()}
            yield from self.denominator.differences(key, affected, sizes)


def _with_overall(events: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([events.astype({"arm": object}), events.assign(arm=OVERALL)], ignore_index=True)


def _tally(events: pd.DataFrame, keys: list[object]) -> dict[Path, Tally]:
    """People and events for each combination of the keys."""
    counts = events.groupby(keys, observed=True).agg(
        people=("person", "nunique"), events=("person", "size"), with_exposure=("has_exposure", "sum")
    )
    return {line[:-3]: Tally(*line[-3:]) for line in counts.reset_index().itertuples(index=False, name=None)}


def _tally_grades(events: pd.DataFrame, keys: list[object]) -> dict[Path, Tally]:
    """People by their worst grade, and events by their own. A missing grade has code -1, below every real one."""
    names = {-1: UNGRADED, **dict(enumerate(events["grade"].cat.categories))}
    code = events["grade"].cat.codes
    worst = events.assign(code=code).groupby([*keys, "person"], observed=True)["code"].transform("max")
    by_worst = _tally(events.assign(grade=worst.map(names)), [*keys, "grade"])
    by_own = _tally(events.assign(grade=code.map(names)), [*keys, "grade"])
    return {key: own._replace(people=by_worst.get(key, Tally()).people) for key, own in by_own.items()}
