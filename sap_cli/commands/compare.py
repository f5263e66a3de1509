"""Compare results with those that someone else programmed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sap_cli.data.readers import read_cells
from sap_cli.faults import Fault, InputError
from sap_cli.plan.base import canonical
from sap_cli.results import AGREEMENT_STATISTICS, KEY_COLUMNS, NUMBER_COLUMNS

DEFAULT_TOLERANCE = 1e-6
# How R, SAS and Stata write an empty cell.
BLANKS = ("", "NA", ".")
NOT_ESTIMABLE = "none"
Key = tuple[str, ...]


@dataclass(frozen=True)
class ResultsFile:
    """A file of results, by the key of each row."""

    path: Path
    rows: dict[Key, tuple[int, dict[str, str]]]
    """Each row's line and cells."""
    is_whole: bool
    """sap wrote it, so an empty number means that there is none. In any other file it means nothing."""
    is_older: bool
    """It has no `lock` column, so an earlier release wrote it, if sap did."""


@dataclass(frozen=True)
class Comparison:
    """How two files of results differ, and how much of them was compared."""

    differences: list[str]
    numbers: int
    uncompared_rows: int


def compare(first_path: Path, second_path: Path, tolerance: float | None) -> Comparison:
    """Each number of the second file must be in the first, to within tolerance × max(1, its size)."""
    first, second = _read(first_path), _read(second_path)
    differences, numbers = [], 0
    too_new = _too_new_for(first, second)
    for key, (line, cells) in second.rows.items():
        if key in too_new:
            continue
        if key not in first.rows:
            differences.append(f"{_name(key)}: {first.path} has no such row.")
            continue
        own = _number(second, line, cells.get("tolerance", ""))
        allowed = tolerance if tolerance is not None else DEFAULT_TOLERANCE if own is None else own
        for column, ours, theirs in _pairs(first, second, key):
            numbers += 1
            if not _agree(ours, theirs, allowed):
                said = ["empty" if number is None else repr(number) for number in (ours, theirs)]
                differences.append(
                    f"{_name(key)}: {column} is {said[0]} in the first file and {said[1]} in the second."
                )
    if not numbers and not differences:
        raise InputError(Fault(str(second.path), None, "It holds no number to compare.", "Give it a `value` column."))
    absent = [key for key in first.rows if key not in second.rows]
    if second.is_whole and first.is_whole:
        lacking = _should_be_in(second, absent, first)
        differences += [f"{_name(key)}: {second.path} has no such row." for key in lacking]
    return Comparison(differences, numbers, len(absent))


def _should_be_in(second: ResultsFile, absent: list[Key], first: ResultsFile) -> list[Key]:
    """A whole file may lack whole analyses, as after --only, but no row of one that it has."""
    analyses = {key[0] for key in second.rows}
    too_new = _too_new_for(second, first)
    lacking = []
    for key in absent:
        row = dict(zip(KEY_COLUMNS, key, strict=True))
        # Agreement is given only where the parent, which `variable` names, was run too.
        parent_was_not_run = row["statistic"] in AGREEMENT_STATISTICS and row["variable"] not in analyses
        if row["analysis"] in analyses and key not in too_new and not parent_was_not_run:
            lacking.append(key)
    return lacking


def _too_new_for(older: ResultsFile, newer: ResultsFile) -> set[Key]:
    """An earlier release's file cannot hold the statistics that were added to an analysis after it was written."""
    if not (older.is_whole and older.is_older and newer.is_whole) or newer.is_older:
        return set()
    analyses = {key[0] for key in older.rows}
    statistics = {(key[0], key[-1]) for key in older.rows}
    return {key for key in newer.rows if key[0] in analyses and (key[0], key[-1]) not in statistics}


def _pairs(first: ResultsFile, second: ResultsFile, key: Key) -> Iterator[tuple[str, float | None, float | None]]:
    (our_line, ours), (their_line, theirs) = first.rows[key], second.rows[key]
    for column in NUMBER_COLUMNS:
        if theirs.get(column) or (second.is_whole and ours.get(column)):
            yield column, _number(first, our_line, ours.get(column, "")), _number(second, their_line, theirs[column])


def _agree(ours: float | None, theirs: float | None, tolerance: float) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return abs(ours - theirs) <= tolerance * max(1, abs(theirs))


def _name(key: Key) -> str:
    return ", ".join(f"{column} {value}" for column, value in zip(KEY_COLUMNS, key, strict=True) if value)


def _number(file: ResultsFile, line: int, text: str) -> float | None:
    if text in ("", NOT_ESTIMABLE):
        return None
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    remedy = "Write it unformatted, with a decimal point; `none` if it is not estimable, or nothing to skip it."
    raise InputError(Fault(str(file.path), line, f"'{text}' is not a number.", remedy))


def _read(path: Path) -> ResultsFile:
    raw = read_cells(path)
    columns = {column.name.casefold(): column for column in raw.columns}
    if lacking := [name for name in ("analysis", "statistic") if name not in columns]:
        raise InputError(
            Fault(str(path), 1, f"There is no column `{lacking[0]}`.", "Name columns as results.csv does.")
        )
    is_whole = columns.keys() >= {*KEY_COLUMNS, *NUMBER_COLUMNS, "role", "note"}
    rows: dict[Key, tuple[int, dict[str, str]]] = {}
    for position, line in enumerate(raw.lines):
        cells = {name: column.cell(position) for name, column in columns.items()}
        cells = {name: "" if text in BLANKS else text for name, text in cells.items()}
        key = tuple(canonical(cells.get(name, "")) for name in KEY_COLUMNS)
        if key in rows:
            cause = f"This row has the same key as line {rows[key][0]}: {_name(key)}."
            raise InputError(Fault(str(path), int(line), cause, "Add the key columns that tell them apart."))
        rows[key] = int(line), cells
    return ResultsFile(path, rows, is_whole, is_older="lock" not in columns)
