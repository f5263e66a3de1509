"""Write a blinded copy of a plan and its data, for a statistician who must never hold the true files."""

import csv
import io
import os
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from sap_cli.commands.blinded_plan import plan_text
from sap_cli.commands.validate import validate
from sap_cli.commands.validation import Validation
from sap_cli.data.blinding import Blinded
from sap_cli.data.blinding.allocation import ids_of
from sap_cli.data.blinding.cells import cells_of, words_for_codes
from sap_cli.data.blinding.labelled import misread_columns
from sap_cli.data.blinding.used_columns import Used, used_columns
from sap_cli.data.table import Column
from sap_cli.faults import Concern, Fault, InputError, some
from sap_cli.plan.locking.lock_file import lock_path
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.report.document import file_names

MOST_NAMED = 200


@dataclass(frozen=True)
class Copy:
    """What was written, and what whoever hands it over should know."""

    plan: Path
    notices: list[str]
    warnings: list[Concern]


def write_blinded_copy(path: Path, folder: Path) -> Copy:
    """Only what the plan uses is copied, and no file is replaced."""
    validation = validate(path, "if_present", blind=True)
    plan = validation.sound_plan()
    blinded, database = validation.blinded, validation.database
    if blinded is None or database is None:
        raise InputError(plan.fault(plan, "This plan has no allocation to blind.", "It needs `data` and `arms`."))
    with validation.guarded():
        used = used_columns(database)
        plan_name = f"{path.stem}.yaml"
        contents, columns = _contents(blinded, used, plan_name, in_words=set())
        faults, misread = _try_out(contents, plan_name, validation, used)
        if misread:
            contents, columns = _contents(blinded, used, plan_name, in_words=misread)
            faults, misread = _try_out(contents, plan_name, validation, used)
        _refuse_if_unsound(path, faults, misread)
    _write_new(folder, contents, lock_path(folder / plan_name))
    notices = [*blinded.notices, *_what_was_copied(blinded, used, columns)]
    if lock_path(path).exists():
        notices.append("The lock stays with the true plan. The copy is for rehearsal, and is not locked.")
    return Copy(folder / plan_name, notices, validation.warnings)


def _contents(
    blinded: Blinded, used: Used, plan_name: str, in_words: set[str]
) -> tuple[dict[str, str], dict[str, list[Column]]]:
    """The text of each file, and the columns of each table. Columns `in_words` hold yes and no in place of codes."""
    names = [name for name in blinded.tables if name in used.tables]
    files = {name: f"{stem}.csv" for name, stem in zip(names, file_names(names), strict=True)}
    contents, columns = {}, {}
    for name, file in files.items():
        columns[name], cells = _copied(blinded, name, used, in_words)
        contents[file] = _as_csv(cells)
    contents[plan_name] = plan_text(blinded, files, columns)
    return contents, columns


def _copied(blinded: Blinded, name: str, used: Used, in_words: set[str]) -> tuple[list[Column], pd.DataFrame]:
    """A table's columns as the copy's dictionary must describe them, and their cells."""
    table = blinded.tables[name]
    assert table.values is not None
    id, _ = ids_of(blinded.plan, name, table)
    columns, cells = [], {}
    for column in table.columns:
        place = (name, column.name.casefold())
        if column is id or place in used.computed_from:
            cells[column.name] = cells_of(table, column)
            if column.name.casefold() in in_words:
                answers = dict(column.as_condition)
            else:
                answers = words_for_codes(blinded.plan, table, column)
            if answers:
                cells[column.name] = cells[column.name].map(lambda cell, answers=answers: answers.get(cell, cell))
                column = replace(column, kind="text", levels=None, caption=replace(column.caption, levels={}))
            columns.append(_in_its_order(column, set(cells[column.name])))
        elif place in used.only_listed:
            cells[column.name] = pd.Series("", table.values.index)
            # Its type is needed, since a listing may show a calculation.
            columns.append(replace(column, declared=True))
    frame = pd.DataFrame(cells, table.values.index)
    if frame.columns.empty:
        # A table that is only counted still needs its rows.
        frame["row"] = range(1, len(frame) + 1)
    # The true file may be sorted by arm.
    if id:
        return columns, frame.loc[table.values[id.name].sort_values(kind="stable").index]
    if name == SUBJECTS or name.casefold() in blinded.hidden.in_files:
        return columns, frame.sort_values(list(frame.columns))
    return columns, frame


def _in_its_order(column: Column, cells: set[str]) -> Column:
    """The order of a file's value labels becomes that of the levels."""
    held = cells - {""}
    if column.levels or column.kind not in ("category", "text") or not held or not held <= set(column.order):
        return column
    return replace(column, kind="category", levels=tuple(level for level in column.order if level in held))


def _as_csv(cells: pd.DataFrame) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(cells.columns), *cells.itertuples(index=False, name=None)])
    return text.getvalue()


def _try_out(contents: dict[str, str], plan_name: str, original: Validation, used: Used) -> tuple[list[str], set[str]]:
    """Why the copy would not run, and the labelled columns that it would read in another way."""
    assert original.blinded and original.dataset
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in contents.items():
            Path(scratch, name).write_bytes(text.encode())
        copy = validate(Path(scratch, plan_name), "required")
    causes = [fault.cause.replace(scratch + os.sep, "") for fault in copy.faults]
    return causes, misread_columns(original.blinded, used, original.dataset, copy.dataset)


def _refuse_if_unsound(plan: Path, causes: list[str], misread: set[str]) -> None:
    remedy = "Nothing was written. Rehearse on the true files with `sap run --blind`."
    faults = [Fault(str(plan), None, f"The copy would not run: {cause}", remedy) for cause in causes]
    if misread:
        cause = f"The copy would give other results, since it cannot keep the value labels of {some(sorted(misread))}."
        faults.append(Fault(str(plan), None, cause, remedy))
    if faults:
        raise InputError(*faults)


def _write_new(folder: Path, contents: dict[str, str], lock: Path) -> None:
    """All the files or none. A lock that is already there would be taken for the copy's."""
    if taken := [name for name in (*contents, lock.name) if os.path.lexists(folder / name)]:
        cause = f"This folder already holds {some(taken)}, so nothing was written."
        raise InputError(Fault(str(folder), None, cause, "Give --out a new or an empty folder."))
    made: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in contents.items():
            with (folder / name).open("xb") as file:
                made.append(folder / name)
                file.write(text.encode())
        made.clear()
    except OSError as error:
        cause = f"Cannot write the copy: {error.strerror}."
        raise InputError(Fault(str(folder), None, cause, "Choose another --out.")) from None
    finally:
        for path in made:
            path.unlink(missing_ok=True)


def _what_was_copied(blinded: Blinded, used: Used, columns: dict[str, list[Column]]) -> list[str]:
    blank, real = [], []
    for table, copied in columns.items():
        id, _ = ids_of(blinded.plan, table, blinded.tables[table])
        for column in copied:
            if id and column.name == id.name:
                continue
            if (table, column.name.casefold()) in used.only_listed:
                blank.append(f"{table}.{column.name}")
            elif not {table, column.name} & (blinded.replaced | blinded.masked):
                real.append(f"{table}.{column.name}")
    notices = [f"Left blank, since they are only listed: {some(blank, MOST_NAMED)}."] if blank else []
    advice = "If any could tell someone's treatment, add it to `blind.mask` and make the copy again."
    return [*notices, f"Copied as they are: {some(real, MOST_NAMED) or 'none'}. {advice}"]
