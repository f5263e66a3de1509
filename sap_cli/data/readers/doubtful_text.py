"""Notice a column that was read as text, but is unlikely to be meant as categories."""

import re

import numpy as np

from sap_cli.data.readers import durations, numbers
from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import CORRECT_OR_LIST, File
from sap_cli.data.readers.raw import RawColumn, sample
from sap_cli.faults import Concern, Fault

_EXCEL_ERROR = re.compile(r"#(?:N/A|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|UNCALCULATED)!|NAME\?|###+)")


def doubt_about_text(raw: RawColumn, expected: Expectation, file: File) -> Fault | None:
    """What stops a plan that calculates with the column: a spreadsheet's errors, or numbers with a unit."""
    return _spreadsheet_errors(raw, file) or _numbers_with_a_unit(raw, expected, file)


def durations_as_text(raw: RawColumn, expected: Expectation, file: File) -> list[Concern]:
    """A warning for values such as `45:30`. They may be hours, minutes or ratios, so they stay text."""
    is_meant_as_text = expected.type or expected.levels or expected.compared_with or expected.names_groups
    if is_meant_as_text or not expected.uses & {"term", "category"}:
        return []
    few = sample(raw.spellings)
    if not durations.could_be_durations(few) or durations.read_durations(few).failed.any():
        return []
    problem = "looks like durations, but each is used as a category"
    remedy = "Declare `type: number` to read them as hours (45:30 is 45.5), or else `type: category`."
    return [file.concern("easily_misread", raw, problem, f"'{few[0]}'", remedy)]


def _spreadsheet_errors(raw: RawColumn, file: File) -> Fault | None:
    if "#" not in "".join(raw.spellings):
        return None
    is_error = np.array([bool(_EXCEL_ERROR.fullmatch(text)) for text in raw.spellings])
    if not is_error.any():
        return None
    return file.fault(raw, raw.rows_of(is_error), "holds spreadsheet errors", f"{CORRECT_OR_LIST}.")


def _numbers_with_a_unit(raw: RawColumn, expected: Expectation, file: File) -> Fault | None:
    """Weights typed as `70 kg` would otherwise enter a model as dozens of categories."""
    if expected.type or expected.compared_with or not numbers.have_one_unit(sample(raw.spellings)):
        return None
    filled_rows = np.flatnonzero(raw.codes >= 0)
    remedy = "Remove it from the data, or declare the column's `type` as `category` or `text`."
    return file.fault(raw, filled_rows, "has a unit beside its numbers", remedy)
