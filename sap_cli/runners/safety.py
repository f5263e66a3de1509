"""Count and list adverse events."""

from collections.abc import Iterator

import pandas as pd

from sap_cli.data.selection.populations import population
from sap_cli.data.tables.dataset import Dataset, once_for_each_entry
from sap_cli.faults import counted
from sap_cli.plan.sections.summaries import TRUE, Criterion, Safety
from sap_cli.results import OVERALL, Listing, Result, Row
from sap_cli.runners.tables.records import records, with_missing_level
from sap_cli.stats.basic.summary import percent

UNCODED, UNGRADED = "(uncoded)", "(missing)"


@once_for_each_entry
def run_safety(dataset: Dataset, table: Safety) -> Result:
    """People and events by group, for any event and for each term and severity; and the listing, if asked for."""
    result = Result(id=table.id, role="safety", population=table.population)
    group = population(dataset, table.population).members["arm"]
    sizes = {**group.value_counts(sort=False).to_dict(), OVERALL: len(group)}
    result.rows += [Row("n", size, arm=name) for name, size in sizes.items()]
    events = records(dataset, table, group, result, "event")
    graded = [table.severity.variable] if table.severity else []
    for name in (*table.terms, *graded, *table.listing):
        result.captions[name] = dataset.caption(table.table, name, "text")
    if table.listing:
        result.listing = _listing(dataset, table, events)
    for depth, term in enumerate(table.terms):
        terms = dataset.values(table.table, term, "category", events.index)
        events[depth] = with_missing_level(terms, UNCODED)
        if uncoded := int(terms.isna().sum()):
            result.notes.append(f"{counted(uncoded, 'event')} with no {term}: counted as {UNCODED}.")
    if table.severity:
        severity = table.severity
        events["grade"] = dataset.levels(table.table, severity.variable, events.index, severity.levels, "its `levels`")
        if ungraded := int(events["grade"].isna().sum()):
            result.notes.append(
                f"{counted(ungraded, 'event')} with no severity. A person is counted as {UNGRADED} only where none "
                "of their events has one."
            )
    declared = dataset.database.compile(table.table, table.terms[0], "category").column.levels if table.terms else None
    counter = _Counter(table, events, sizes, declared or ())
    result.rows += counter.rows()
    for criterion in table.criteria:
        result.rows += counter.among(events[_meets(dataset, table, criterion, events, result)], criterion.where)
    return result


def _meets(dataset: Dataset, table: Safety, criterion: Criterion, events: pd.DataFrame, result: Result) -> pd.Series:
    caption = result.captions[criterion.where] = dataset.caption(table.table, criterion.where, "condition")
    meets = dataset.values(table.table, criterion.where, "condition", events.index)
    if unknown := int(meets.isna().sum()):
        label = criterion.caption(caption.label)
        result.notes.append(f"{label}: not counted for {counted(unknown, 'event')} for which it is unknown.")
    return meets.fillna(False)


def _listing(dataset: Dataset, table: Safety, events: pd.DataFrame) -> Listing:
    """By group and participant. The first column is the group."""
    columns = [dataset.values(table.table, name, "text", events.index) for name in table.listing]
    lines = pd.concat([events["arm"], *columns], axis="columns", ignore_index=True)
    lines.insert(1, "position", pd.factorize(events["person"])[0])
    lines = lines.sort_values(list(lines.columns)).drop(columns="position")
    return Listing(["arm", *table.listing], lines.astype(object).where(lines.notna(), "").to_numpy().tolist())


class _Counter:
    """Rows for any event and then each term, outer before inner, the most people first."""

    def __init__(self, table: Safety, events: pd.DataFrame, sizes: dict[str, int], declared: tuple[str, ...]) -> None:
        self.table, self.sizes = table, sizes
        both = _with_overall(events)
        depths = range(len(table.terms) + 1)
        self.counts = [_tally(both, ["arm", *range(depth)]) for depth in depths]
        self.grades = [_tally_grades(both, ["arm", *range(depth)]) for depth in depths] if table.severity else []
        self.has_ungraded = bool(table.severity) and bool(events["grade"].isna().any())
        # Declared outer terms that nobody had keep their zeros.
        self.inner: dict[tuple[str, ...], dict[str, int]] = {(): dict.fromkeys(declared, 0)}
        for counts in self.counts[1:]:
            for (arm, *outer, term), (people, _) in counts.items():
                if arm == OVERALL:
                    self.inner.setdefault(tuple(outer), {})[term] = people

    def rows(self, path: tuple[str, ...] = ()) -> Iterator[Row]:
        variable, level = (self.table.terms[len(path) - 1], path[-1]) if path else ("", "")
        key = Row("", variable=variable, level=level, within=" / ".join(path[:-1]))
        yield from self._counted(self.counts[len(path)], path, key)
        if severity := self.table.severity:
            for grade in [*severity.levels, *([UNGRADED] if self.has_ungraded else [])]:
                key = Row("", variable=severity.variable, level=grade, within=" / ".join(path))
                yield from self._counted(self.grades[len(path)], (*path, grade), key)
        inner = self.inner.get(path, {})
        for term in sorted(inner, key=lambda term: (-inner[term], term)):
            yield from self.rows((*path, term))

    def among(self, events: pd.DataFrame, condition: str) -> Iterator[Row]:
        """Rows for the events that meet a condition."""
        return self._counted(_tally(_with_overall(events), ["arm"]), (), Row("", variable=condition, level=TRUE))

    def _counted(
        self, counts: dict[tuple[str, ...], tuple[int, int]], path: tuple[str, ...], key: Row
    ) -> Iterator[Row]:
        for arm, size in self.sizes.items():
            people, events = counts.get((arm, *path), (0, 0))
            values = {"participants": people, "percent": percent(people, size), "events": events}
            if self.table.event_percent:
                values["event_percent"] = percent(events, self.counts[0].get((arm,), (0, 0))[1])
            for statistic, value in values.items():
                yield Row(statistic, value, arm=arm, variable=key.variable, level=key.level, within=key.within)


def _with_overall(events: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([events.astype({"arm": object}), events.assign(arm=OVERALL)], ignore_index=True)


def _tally(events: pd.DataFrame, keys: list[object]) -> dict[tuple[str, ...], tuple[int, int]]:
    """People and events for each combination of the keys."""
    counts = events.groupby(keys, observed=True)["person"].agg(["nunique", "size"]).reset_index()
    return {tuple(line[:-2]): line[-2:] for line in counts.itertuples(index=False, name=None)}


def _tally_grades(events: pd.DataFrame, keys: list[object]) -> dict[tuple[str, ...], tuple[int, int]]:
    """People by their worst grade, and events by their own. A missing grade has code -1, below every real one."""
    names = {-1: UNGRADED, **dict(enumerate(events["grade"].cat.categories))}
    code = events["grade"].cat.codes
    worst = events.assign(code=code).groupby([*keys, "person"], observed=True)["code"].transform("max")
    people = _tally(events.assign(grade=worst.map(names)), [*keys, "grade"])
    by_own = _tally(events.assign(grade=code.map(names)), [*keys, "grade"])
    return {key: (people.get(key, (0, 0))[0], count) for key, (_, count) in by_own.items()}
