"""One synthetic table, written by other libraries in every format and form, must come back as it was."""

import csv
import gzip
import io
import json
import random
import unicodedata
from datetime import date, datetime, time, timedelta
from pathlib import Path

import duckdb
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from sap_cli.data.readers import source
from tests.support import one

KINDS = {
    "id": "text",
    "arm": "text",
    "site": "text",
    "age": "number",
    "weight": "number",
    "day": "date",
    "seen": "datetime",
    "dosed": "time",
}
ARMS = "arms: {variable: arm, levels: [Placebo, Active], control: Placebo}"
STATISTICAL = {"xpt": pyreadstat.write_xport, "dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}


def synthetic(seed):
    draw = random.Random(seed)
    rows = [
        [
            f"{id:03}",
            draw.choice(["Placebo", "Active"]),
            draw.choice(["Zürich", 'St "Mary\'s"; Leeds, UK']),
            draw.randrange(90),
            draw.uniform(-10, 100),
            date(2018, 5, 15) + timedelta(days=draw.randrange(-25_000, 900) if id > 1 else 0),
            datetime(2018, 5, 15) + timedelta(seconds=draw.randrange(10**7)),
            time(draw.randrange(24), draw.randrange(60)),
        ]
        for id in range(1, 26)
    ]
    return [rows[0], *([row[0], *(None if draw.random() < 0.15 else cell for cell in row[1:])] for row in rows[1:])]


def iso(cell):
    return cell.isoformat() if isinstance(cell, date | time) else cell


def text(rows, spell=lambda cell: cell, names=KINDS, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **{"lineterminator": "\n", **dialect}).writerows([names, *(map(spell, row) for row in rows)])
    return buffer.getvalue()


def dated(pattern):
    return lambda cell: cell.strftime(pattern).upper() if type(cell) is date else cell


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        patterns = {date: "dd/mm/yy", datetime: "dd/mm/yy hh:mm", time: "hh:mm", timedelta: "[h]:mm"}
        styles = {kind: book.add_format({"num_format": pattern}) for kind, pattern in patterns.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for place, cell in enumerate(cells):
                    if callable(cell):
                        cell(sheet, row, place)
                    else:
                        sheet.write(row, place, cell, styles.get(type(cell)))
    return buffer.getvalue()


def dataset_json(rows):
    types = {"text": "string", "number": "double"}
    columns = [{"name": name, "label": name.title(), "dataType": types.get(kind, kind)} for name, kind in KINDS.items()]
    return {"records": len(rows), "columns": columns, "rows": [list(map(iso, row)) for row in rows]}


def written(extension, rows, folder):
    path = folder / f"written.{extension}"
    frame = pd.DataFrame(rows, columns=list(KINDS))
    if extension in STATISTICAL:
        STATISTICAL[extension](frame, str(path), column_labels=[name.title() for name in KINDS])
    elif extension == "parquet":
        duckdb.from_df(frame).write_parquet(str(path))
    elif extension == "xlsx":
        return workbook(data=[[], ["A title"], [None, *KINDS], *([None, *row] for row in rows)])
    elif extension == "json":
        return json.dumps(dataset_json(rows)).encode()
    elif extension == "ndjson":
        document = dataset_json(rows)
        lines = document.pop("rows")
        return "\n".join(map(json.dumps, [document, *lines])).encode()
    return path.read_bytes()


FORMATS = ["xpt", "dta", "sav", "parquet", "xlsx", "json", "ndjson"]
FORMS = {
    "clean": text,
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: text(rows, delimiter="\t").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: text(rows).encode("utf-16-be"),
    "Windows": lambda rows: text(rows, lineterminator="\r\n").encode("cp1252"),
    "macOS accents": lambda rows: unicodedata.normalize("NFD", text(rows)),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda rows: text(
        rows, lambda c: str(c).replace(".", ",") if type(c) is float else c, delimiter=";"
    ),
    "title": lambda rows: "A trial, as exported\n\n" + text(rows),
    "empty rows and columns": lambda rows: text(
        [[None, *row, None] for row in [[None] * 8, *rows]], names=["", *KINDS, ""]
    ),
    "padded": lambda rows: text(
        rows, lambda cell: f" {'' if cell is None else cell} ", [f" {name.upper()} " for name in KINDS]
    ),
    "cased levels": lambda rows: text(rows, lambda cell: {"Placebo": "PLACEBO", "Active": "active"}.get(cell, cell)),
    "NA": lambda rows: text(rows, lambda cell: "NA" if cell is None else cell),
    "dots": lambda rows: text(rows, lambda cell: "." if cell is None else cell),
    "SAS dates": lambda rows: text(rows, dated("%d%b%Y")),
    "day first": lambda rows: text(rows, dated("%d/%m/%Y")),
    "month first": lambda rows: text(rows, dated("%m/%d/%Y")),
}


def assert_is(table, rows, files, rel=0):
    assert {column.name.casefold(): column.kind for column in table.columns} == KINDS
    assert not table.faults
    found = files.values(table)
    for name, cells in zip(KINDS, zip(*rows, strict=True), strict=True):
        wanted = [pytest.approx(cell, rel=rel, abs=0) if type(cell) is float else iso(cell) for cell in cells]
        assert found[name] == wanted, name


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_text_gives_the_table_back(files, form, seed):
    rows = synthetic(seed)
    assert_is(files.read(FORMS[form](rows), rest=ARMS), rows, files)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("extension", FORMATS)
def test_every_format_gives_the_table_back(files, extension, seed):
    rows = synthetic(seed)
    content, file = written(extension, rows, files.path), f"data.{extension}"
    table = files.read(gzip.compress(content), file=f"{file}.gz") if seed else files.read(content, file=file)
    # XlsxWriter keeps 16 digits of a number.
    assert_is(table, rows, files, rel=1e-15 if extension == "xlsx" else 0)
    assert table.columns[3].caption.label == ("age" if extension in ("xlsx", "parquet") else "Age")


def test_a_sas_data_set(files):
    """Synthetic, written by R's haven::write_sas from the values below."""
    table = files.read((Path(__file__).parent / "synthetic.sas7bdat.gz").read_bytes(), file="data.sas7bdat.gz")
    assert files.values(table) == {
        "id": ["001", "002", "003"],
        "site": ["Zürich", None, "Leeds"],
        "score": [0, None, 2.5],
        "day": ["2018-05-15", "1959-12-31", None],
    }
    assert table.columns[2].caption.label == "Pain score"
    assert "special missing values (.A) in 1 row" in table.columns[2].remarks[0]


@pytest.mark.parametrize("extension", [*FORMATS, "sas7bdat"])
def test_a_file_cut_short_is_refused(files, extension):
    if extension == "sas7bdat":
        content = gzip.decompress((Path(__file__).parent / "synthetic.sas7bdat.gz").read_bytes())
    else:
        content = written(extension, synthetic(0), files.path)
    for length in (0, 100, len(content) // 2, len(content) - 400, len(content) - 160, len(content) - 99):
        assert f"data.{extension}" in files.refusal(content[:length], file=f"data.{extension}")


@pytest.mark.parametrize(
    ("extension", "display"),
    [("xpt", "E8601DA10."), ("xpt", "DDMMYYS10."), ("xpt", "WORDDATE18."), ("dta", "%tdDD/NN/CCYY")],
)
def test_any_date_format_marks_a_date(files, extension, display):
    # SAS documents 1 January 1961 as day 366, and Stata counts from the same day.
    frame = pd.DataFrame({"id": [1.0], "x": [366.0]})
    STATISTICAL[extension](frame, str(files.path / f"data.{extension}"), variable_format={"x": display})
    assert files.values(files.read(None, file=f"data.{extension}"))["x"] == ["1961-01-01"]


def test_a_version_5_transport_file_cut_within_a_row(files):
    frame = pd.DataFrame({"id": range(1, 101), "x": 1.5, "y": 2.5})
    pyreadstat.write_xport(frame, str(files.path / "data.xpt"), file_format_version=5)
    assert len(files.read(None, file="data.xpt").values) == 100
    assert "middle of a row" in files.refusal((files.path / "data.xpt").read_bytes()[:-80], file="data.xpt")


def test_transport_text_in_windows_1252(files):
    content = written("xpt", synthetic(0), files.path).replace("Zürich".encode(), "Zürich ".encode("cp1252"))
    table = files.read(content, file="data.xpt")
    assert_is(table, synthetic(0), files)
    assert "Windows-1252" in table.notices[0]


def test_special_missing_values_of_spss_and_stata(files):
    frame = pd.DataFrame({"id": [1, 2, 3], "x": [5.0, 98, 99]})
    pyreadstat.write_sav(frame, str(files.path / "data.sav"), missing_ranges={"x": [{"lo": 98, "hi": 99}]})
    frame = frame.assign(x=[5.0, "a", "b"])
    pyreadstat.write_dta(frame, str(files.path / "data.dta"), missing_user_values={"x": ["a", "b"]})
    for file, listed in (("data.sav", "98, 99"), ("data.dta", ".a, .b")):
        table = files.read(None, file=file)
        assert files.values(table)["x"] == [5, None, None]
        assert f"({listed}) in 2 rows" in table.columns[1].remarks[0]


def test_single_precision_is_read_as_typed(files):
    frame = pd.DataFrame({"id": [1], "x": [70.1]}).astype({"x": "float32"})
    frame.to_stata(files.path / "data.dta", write_index=False)
    duckdb.from_df(frame).write_parquet(str(files.path / "data.parquet"))
    assert [files.values(files.read(None, file=f"data.{kind}"))["x"] for kind in ("dta", "parquet")] == [[70.1]] * 2


@pytest.mark.parametrize(
    ("labels", "keys", "kind", "values"),
    [
        ({1: "M", 2: "F"}, "", "text", ["M", "F"]),
        ({1: "M", 2: "F"}, "where: x = 'F'", "text", ["M", "F"]),
        ({1: "M", 2: "F"}, "where: x = 2", "category", [1, 2]),
        ({1: "M", 2: "F"}, "derive: {y: x - 1}", "category", [1, 2]),
        ({1: "M", 2: "F"}, "columns: {x: {levels: [F, M]}}", "category", ["M", "F"]),
        ({1: "M", 2: "F"}, "columns: {x: {levels: [2, 1]}}", "category", [1, 2]),
        ({1: "M", 2: "F"}, "columns: {x: {type: number}}", "number", [1, 2]),
        ({0: "Alive", 1: "Dead"}, "where: x", "category", [0, 1]),
        ({0: "Yes", 1: "No"}, "where: x", "text", ["Yes", "No"]),
        ({1: "Yes", 2: "No"}, "columns: {x: {type: boolean}}", "boolean", [True, False]),
        ({1: "0", 2: "1"}, "where: x = 1", "category", [0, 1]),
        ({1: "Other", 2: "Other"}, "", "text", ["Other (1)", "Other (2)"]),
        ({0: "No pain", 5: None}, "", "number", [0, 5]),
    ],
)
def test_value_labels_follow_the_plan(files, labels, keys, kind, values):
    named = {code: label for code, label in labels.items() if label}
    frame = pd.DataFrame({"id": [1, 2], "x": list(labels)})
    pyreadstat.write_sav(frame, str(files.path / "data.sav"), variable_value_labels={"x": named})
    table = files.read(None, keys, "data.sav")
    assert (table.columns[1].kind, files.values(table)["x"], table.faults) == (kind, values, [])


@pytest.mark.parametrize(("control", "active"), [("1", "2"), ("Placebo", "Active")])
def test_arms_may_be_named_by_code_or_by_label(folder, control, active):
    frame = pd.DataFrame({"id": range(6), "arm": [1, 1, 1, 2, 2, 2], "y": [1, 2, 3, 5, 6, 10]})
    labels = {"arm": {1: "Placebo", 2: "Active"}}
    pyreadstat.write_dta(frame, str(folder.path / "trial.dta"), variable_value_labels=labels)
    results = folder.run(f"""
        data:
          subjects: {{file: trial.dta, id: id}}
        arms: {{variable: arm, levels: [{control}, {active}], control: {control}}}
        outcomes: {{y: {{type: continuous, value: y}}}}
        primary: [{{id: main, outcome: y, method: ancova}}]
    """)
    assert one(results["main"], "mean_difference", arm=active).value == pytest.approx(7 - 2)


def test_sheets(files):
    content = workbook(notes=[["Read me"]], one=[["id"], [1]], two=[["id"], [2]])
    assert files.values(files.read(content, "sheet: Two", "data.xlsx")) == {"id": [2]}
    assert "Set the table's `sheet`" in files.refusal(content, file="data.xlsx")
    assert "Did you mean 'two'?" in files.refusal(content, "sheet: tow", "data.xlsx")
    assert (
        "read from 'one'" in files.read(workbook(notes=[["Read me"]], one=[["id"], [1]]), file="data.xlsx").notices[0]
    )


@pytest.mark.parametrize(("result", "shown"), [("#DIV/0!", "#DIV/0!"), ("#N/A", "#N/A"), ("", "#UNCALCULATED!")])
def test_a_formula_with_no_number_is_never_missing(files, result, shown):
    def formula(value):
        return lambda sheet, row, place: sheet.write_formula(row, place, "=1/A1", None, value)

    content = workbook(data=[["id", "x"], [1, 5], [2, formula(6)], [3, formula(result)]])
    assert (
        f"numbers: '{shown}' (participant 3, line 4)." in files.read(content, file="data.xlsx").columns[1].doubt.cause
    )


def test_workbooks_that_would_be_misread_or_exhaust_memory(files, monkeypatch):
    merged = workbook(data=[["id", "arm"], [1, lambda sheet, *_: sheet.merge_range("B2:B3", "A")], [2]])
    assert "data.xlsx:2: This row has merged cells" in files.refusal(merged, file="data.xlsx")
    far = workbook(data=[["id"], [lambda sheet, *_: sheet.write("XFD1048576", 1)]])
    assert "reaches XFD1048576" in files.refusal(far, file="data.xlsx")
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to more than" in files.refusal(merged, file="data.xlsx")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"records": 30}, "states 30 records, but holds 25"),
        ({"records": 1, "rows": [["001"]]}, "Row 1 is not a list of 8 values"),
        ({"columns": None}, "not CDISC Dataset-JSON 1.1"),
        ({"columns": [{"name": "id"}] * 8}, "Duplicate column name"),
    ],
)
def test_faulty_dataset_json(files, change, words):
    assert words in files.refusal(json.dumps(dataset_json(synthetic(0)) | change), file="data.json")
