"""The layout of delimited text. Python's csv module is the reference for how fields are cut."""

import csv
import gzip
import io
import random

import numpy as np
import pytest

from sap_cli.data.readers import fields, read_cells, source
from sap_cli.faults import InputError


@pytest.mark.parametrize("seed", range(20))
def test_fields_agree_with_the_csv_module(seed, monkeypatch):
    monkeypatch.setattr(fields, "BLOCK_BYTES", 64)
    monkeypatch.setattr(fields, "BLOCK_RECORDS", 7)
    draw = random.Random(seed)
    words = ["".join(draw.choices('ab1é,;" \n', k=draw.choice([0, 1, 7, 8, 9, 17, 45]))) for _ in range(12)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([draw.choices(words, k=3) for _ in range(30)])
    reader = csv.reader(io.StringIO(text.getvalue()))
    rows, ends = zip(*(([cell.strip() for cell in row], reader.line_num) for row in reader), strict=True)
    cut = fields.Fields(text.getvalue().encode(), ",")
    columns = [[spellings[code] for code in codes] for spellings, codes in cut.columns(np.arange(30), 3)]
    assert list(map(list, zip(*columns, strict=True))) == list(rows)
    assert cut.lines.tolist() == [1, *(end + 1 for end in ends[:-1])]


def test_fields_that_mix_to_one_key_stay_apart(monkeypatch):
    monkeypatch.setattr(fields, "_MIXER", np.uint64(1))
    ((spellings, codes),) = fields.Fields(b"aaaaaaaabbbbbbbb\nbbbbbbbbaaaaaaaa\n", ",").columns(np.arange(2), 1)
    assert [spellings[code] for code in codes] == ["aaaaaaaabbbbbbbb", "bbbbbbbbaaaaaaaa"]


def test_the_index_is_the_line_in_the_file(files):
    table = files.read('Title\n\nid,note\n1,"two\nlines"\n\n,\n2,x\n')
    assert table.values.index.tolist() == [4, 8]
    assert "header on line 3" in table.notices[0]


@pytest.mark.parametrize(
    "text",
    [
        "id,x\n1,5'10\"\n2,b\n",
        'id, x\n1, "5\'10""" \n2, "b"\n',
        "id,x,\n1,5'10\"\n2,b\n",
        "id,x\n1,5'10\",\n2,b,\n",
        '"","id","x"\n"1",1,"5\'10"""\n"2",2,"b"\n',
        "sep=;\nid;x\n1;5'10\"\n2;b\n",
        "Exported on,Monday\nid,x\n1,5'10\"\n2,b\n",
    ],
)
def test_loose_layouts(files, text):
    assert files.values(files.read(text)) == {"id": [1, 2], "x": ["5'10\"", "b"]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "id,a,b\n1,2\n2,3,4\n3,4,5,6\n",
            "data.csv:2: This row has 2 fields, but the header has 3. Also ragged: line 4.",
        ),
        ("id,a,b\n1,2,3\n2,3,5,\n", "data.csv:3: This row has 4 fields"),
        ("id,a\n1,2,3\n2,3,4\n", "data.csv:2: This row has 3 fields"),
        ("id,a,b\n1,2,3\n2,3", "cut short"),
        ('id,a\n1,x\n2,"cut', "data.csv:3: A quotation mark"),
        ('id,a\n1,"x\n2,y\n3,"z"\n', "data.csv:2: A quotation mark"),
        ("id,age,ID \n1,2,3\n", "Duplicate column name: the plan uses 'id', which heads 2 columns"),
        ("id,arm,age\n1,A,30\nTotal,,30\n", "data.csv:3: The last row begins with 'Total'"),
        ("", "nothing in this file"),
        (b"id,a\n1,\xc3\xa9\n2,\xe9\n", "data.csv:3: This line is not valid UTF-8"),
        (b"id,a\n1,2\n\0\0", "not a text file"),
        ("id,a\n1,2\n".encode("utf-16")[:-1], "not valid UTF-16"),
        (gzip.compress(b"id,a\n1,2\n", mtime=0)[:-5], "cut short"),
    ],
)
def test_refusals(files, content, words):
    assert words in files.refusal(content)


def test_a_last_row_that_may_be_cut_is_noticed(files):
    assert "last row is whole" in files.read("id,a\n1,2").notices[0]


def test_layout_keys(files):
    assert files.values(files.read("id,x\n1,Łódź\n".encode("cp1250"), "encoding: windows-1250"))["x"] == ["Łódź"]
    assert list(files.read("id;a,b\n1;2,3\n", "delimiter: comma").values) == ["id;a", "b"]
    assert files.values(files.read("id,old\nid,x\n1,2\n", "header_line: 2")) == {"id": [1], "x": [2]}


@pytest.mark.parametrize(
    ("keys", "file", "words"),
    [
        ("sheet: One", "data.csv", "takes no `sheet`"),
        ("header_line: 9", "data.csv", "Line 9 names no columns"),
        ("encoding: klingon", "data.csv", "must name a character set"),
        ("time_zone: Mars/Olympus", "data.csv", "must name a time zone"),
        ("", "data.xls", ".xlsx"),
    ],
)
def test_keys_that_cannot_apply(files, keys, file, words):
    assert words in files.refusal("id\n1\n", keys, file)


def test_a_misspelt_file_name(files):
    files.read("id\n1\n")
    assert "Did you mean 'data.csv'?" in files.refusal(None, file="date.csv")


def test_the_limit_on_unpacked_size(files, monkeypatch):
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 1_000_000)
    assert "unpacks to more than 1 MB" in files.refusal(gzip.compress(b"id\n" + b"1\n" * 600_000), file="data.csv.gz")


def test_cells_without_a_plan(tmp_path):
    with pytest.raises(InputError, match="No file"):
        read_cells(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text("a;b\n\n001;NA\n")
    raw = read_cells(tmp_path / "a.csv")
    assert ({column.name: column.cell(0) for column in raw.columns}, list(raw.lines)) == ({"a": "001", "b": "NA"}, [3])
