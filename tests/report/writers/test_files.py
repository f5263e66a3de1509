"""Each format, read back."""

import re
import shutil
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import docx
import pytest
from python_calamine import CalamineWorkbook

from sap_cli.report import DOCUMENT_FORMATS, write_document
from sap_cli.report.document import Cell, Document, Section, Table, line
from sap_cli.results import NUMBER_COLUMNS
from tests.report.reports import OUTCOMES, people
from tests.report.writers.documents import AWKWARD, BANNER, arms_table, document, written
from tests.support import read_rows, sap

PLAN = OUTCOMES + "primary: [{id: main, outcome: score, method: ancova}]"


def rtf_text(path):
    """The text, by the RTF specification's rules, with a tab after each cell. Braces must balance."""
    source = path.read_text("ascii").replace("\n", "")
    assert source.count("{") == source.count("}")

    def meaning(found):
        word, number, byte = found.groups()
        if byte:
            return chr(int(byte, 16))
        if word == "u":
            return chr(struct.unpack("H", struct.pack("h", int(number)))[0])
        return {"par": "\n", "line": "\n", "row": "\n", "cell": "\t"}.get(word, "")

    units = re.sub(r"(?:\\\*)?\\([a-z]+)(-?\d+)?[ ?]?|\\'(..)|[{}]", meaning, source)
    return units.encode("utf-16", "surrogatepass").decode("utf-16")


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def packed(path, pattern=""):
    with zipfile.ZipFile(path) as archive:
        return "".join(archive.read(name).decode(errors="replace") for name in archive.namelist() if pattern in name)


def test_word_keeps_text_and_has_real_styles_tables_and_pictures(tmp_path):
    word = docx.Document(written(tmp_path, "docx"))
    styled = [(paragraph.style.name, paragraph.text) for paragraph in word.paragraphs]
    assert {(style, text) for style in ("Body Text", "Table Note") for text in AWKWARD} <= set(styled)
    assert {("Heading 1", "1 Upright"), ("Heading 2", "1.1 Inner"), ("Caption", "Figure 1. A curve")} <= set(styled)
    words, arms, *_ = word.tables
    assert [[cell.text for cell in row.cells] for row in words.rows[1:]] == [
        [text, "bell here\nand there"] for text in AWKWARD
    ]
    assert [bool(row._tr.xpath(".//w:tblHeader")) for row in arms.rows[:3]] == [True, True, False]
    assert [row.cells[0].paragraphs[0].paragraph_format.keep_with_next for row in arms.rows[2:5]] == [True, True, None]
    assert arms.cell(0, 1).grid_span == 2 and len(word.inline_shapes) == 1
    body = word.element.body
    assert set(body.xpath(".//w:hyperlink/@w:anchor")) < set(body.xpath(".//w:bookmarkStart/@w:name"))


def test_every_word_page_has_the_banner_and_its_number(tmp_path):
    word = docx.Document(written(tmp_path, "docx"))
    assert [section.page_width > section.page_height for section in word.sections] == [False, False, True]
    for section in word.sections:
        assert section.header.paragraphs[0].text == BANNER
        assert section.footer.paragraphs[0]._p.xpath("w:fldSimple/@w:instr") == ["PAGE", "NUMPAGES"]
    assert word.core_properties.author == ""


def test_rtf_keeps_text_and_gives_each_table_a_file(tmp_path):
    whole = written(tmp_path, "rtf")
    assert sorted(path.name for path in (tmp_path / "tables").iterdir()) == ["ARMS-2.rtf", "arms.rtf", "con-words.rtf"]
    for path, sections in ((whole, 3), (tmp_path / "tables/con-words.rtf", 1)):
        text = rtf_text(path)
        assert all(f"\n{each}\tbell here\nand there\t\n" in text for each in AWKWARD)
        assert f"Table 1. {AWKWARD[5]}" in text
        assert text.count(BANNER) == text.count("Page PAGE1 of NUMPAGES1") == sections
    assert whole.read_text().count(r"\pngblip") == 1 and b"\x89PNG".hex() in whole.read_text()
    upright, sideways = ((tmp_path / "tables" / name).read_text() for name in ("arms.rtf", "ARMS-2.rtf"))
    assert r"\lndscpsxn" in sideways and r"\lndscpsxn" not in upright
    assert sideways.count(r"\trhdr") == 4


def test_each_page_of_an_rtf_table_has_its_header_and_no_row_is_lost(tmp_path):
    table = arms_table(sizes=[4] * 40)
    text = rtf_text(written(tmp_path, "rtf", Document(title="T", sections=[Section("S", [table])])))
    pages = [re.findall(r"(Measure|Variable \d+|Row \d)\t", page) for page in text.split("Table 1 (continued)")]
    # 160 rows of 13 points, on pages of 728 with their headings.
    assert len(pages) == 4
    assert all(page[0] == "Measure" and page[-1] == "Row 3" for page in pages)
    assert [row for page in pages for row in page[1:]] == [row.cells[0].text for rows in table.groups for row in rows]


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    path = written(tmp_path, "xlsx")
    contents, words, arms, _ = (book := sheets(path)).values()
    assert all(rows[0][0] == BANNER for rows in book.values())
    assert ["It failed.", ""] in contents
    assert [row[0] for row in words[4:]] == [*AWKWARD, "", *AWKWARD]
    assert ["Row 1", "0.5 (10.2 to 30.4)", 0.123456, "1.5 (10.2 to 30.4)", 0.123456] in arms
    xml = packed(path, "worksheets/")
    assert not re.search("<f[ >]|External", xml)
    assert re.findall("location=\"'(.*?)'!A1", xml) == list(book)[1:]


def test_excel_shows_a_number_as_the_report_does(tmp_path):
    cells = [Cell("<0.001", 2e-5), Cell("12.5%", 12.46), Cell("3 or so", 3), Cell("–", float("nan"))]
    table = Table(name="t", title="T", header=[], groups=[[line(*cells)]])
    path = written(tmp_path, "xlsx", Document(title="T", sections=[Section("S", [table])]))
    assert sheets(path)["Table-1-t"][1] == [2e-5, 12.46, "3 or so", "–"]
    formats = re.findall('formatCode="(.*?)"', packed(path, "styles"))
    assert formats == ["[&lt;0.001]&quot;&lt;0.001&quot;;0.000", "0.0&quot;%&quot;"]


def test_sheet_names_are_valid_and_unique(tmp_path):
    tables = [arms_table(name=name) for name in ("results", "History", "contents", "x" * 50, "X" * 49, "'a/b?'")]
    for table in tables:
        table.numbered = False
    names = list(sheets(written(tmp_path, "xlsx", Document(title="T", sections=[Section("S", tables)]))))
    assert len({name.lower() for name in names} - {"history", "results"}) == 7
    assert all(re.fullmatch(r"[\w-]{1,31}", name) for name in names)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler to read the PDF back")
def test_a_pdf_keeps_text_as_text(tmp_path):
    pytest.importorskip("typst")
    command = ["pdftotext", "-layout", "-enc", "UTF-8", written(tmp_path, "pdf"), "-"]
    *pages, _ = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout.split("\f")
    for number, page in enumerate(pages, 1):
        assert BANNER in page and f"Page {number} of {len(pages)}" in page
    assert all(text in pages[0] for text in ["5 µg ≥ 2 é", *AWKWARD[1:]])
    first, last = (
        next(number for number, page in enumerate(pages) if text in page) for text in ("Variable 0", "Row 79")
    )
    continued = [number for number, page in enumerate(pages) if "(continued)" in page and "Arm 1" in page]
    assert first < last and continued == list(range(first + 1, last + 1))


def test_a_figure_is_drawn_once_and_no_file_names_the_machine(tmp_path):
    pytest.importorskip("typst")
    calls = []
    write_document(document(calls.append), tmp_path, DOCUMENT_FORMATS, "plan")
    assert len(calls) == 1
    for path in tmp_path.rglob("*.*"):
        content = packed(path) if zipfile.is_zipfile(path) else path.read_text("latin-1")
        assert not any(str(folder) in content for folder in (tmp_path, Path(sys.prefix, "lib"), "report.typ"))


def test_the_results_sheet_is_results_csv(folder):
    out = folder.path / "out"
    assert sap("run", folder.write(PLAN, subjects=people()), "--format", "xlsx", "--out", out).exit_code == 0
    heads, *rows = sheets(out / "report.xlsx")["Results"]
    for row, expected in zip(rows, read_rows(out / "results.csv").values(), strict=True):
        # A workbook stores 16 significant digits.
        numbers = {name: pytest.approx(float(expected[name]), rel=1e-15) for name in NUMBER_COLUMNS if expected[name]}
        assert dict(zip(heads, row, strict=True)) == expected | numbers


def test_shells_hold_placeholders(folder):
    out, plan = folder.path / "out", folder.write(PLAN, subjects=people())
    assert sap("run", plan, "--shells", "--format", "docx,rtf,xlsx", "--out", out).exit_code == 0
    for text in (packed(out / "report.docx"), rtf_text(out / "report.rtf"), packed(out / "report.xlsx")):
        assert "xx.xx (xx.xx to xx.xx)" in text


def test_pdf_without_its_extra_is_refused_before_anything_runs(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    result = sap("run", folder.write(PLAN, subjects=people()), "--format", "html,pdf", "--out", folder.path / "out")
    assert result.exit_code == 2 and "typst" in result.output
    assert not (folder.path / "out").exists()
