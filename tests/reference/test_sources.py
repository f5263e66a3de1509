"""Every stored expected number says where it came from, so that a reader can work it out again."""

import ast
import csv
import re
from pathlib import Path

import pytest

from tests.support import ROOT, read_rows

EXPECTED = sorted(Path(__file__).parent.glob("*/*.expected.csv"))
NUMERICAL_TESTS = sorted(
    [*(ROOT / "tests" / "stats").glob("test_*.py"), *(ROOT / "tests" / "methods").glob("test_*.py")]
)
# A number with five significant decimals or more was copied from somewhere.
STORED_NUMBER = re.compile(r"\d\.0*[1-9]\d{4}")
R_SCRIPT = r"[\w/]+\.R\b"
R_CALL = r"[A-Za-z][\w.]*\(|\w+::\w+"
SOURCE = re.compile(rf"{R_SCRIPT}|{R_CALL}|[Bb]y hand|SAS")


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_each_analysis_of_an_expected_file_names_its_call(expected):
    with expected.with_name(expected.name.replace("expected", "sources")).open(encoding="utf-8", newline="") as file:
        sources = {row["analysis"]: row["source"] for row in csv.DictReader(file)}
    assert sources.keys() == {row["analysis"] for row in read_rows(expected).values()}
    assert all(map(SOURCE.search, sources.values()))


@pytest.mark.parametrize("path", NUMERICAL_TESTS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_stored_number_names_its_call_or_script(path):
    """In a comment or docstring of its own test, or in the module's docstring."""
    text = path.read_text(encoding="utf-8")
    module, lines = ast.parse(text), text.splitlines()
    of_module = ast.get_docstring(module) or ""
    previous_end = 0
    for statement in module.body:
        code = "\n".join(lines[previous_end : statement.end_lineno])
        previous_end = statement.end_lineno
        prose = "\n".join([of_module, *re.findall(r'#[^\n]*|""".*?"""', code, re.S)])
        if STORED_NUMBER.search(code):
            assert SOURCE.search(prose), f"Name the R call or script of the numbers from line {statement.lineno}."
        for script in re.findall(R_SCRIPT, prose):
            assert (path.parent / script).is_file() or (ROOT / script).is_file(), script
