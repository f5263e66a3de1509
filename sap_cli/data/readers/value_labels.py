"""Decide whether a Stata or SPSS column with value labels reaches the plan as its codes or as its labels."""

from collections import Counter
from dataclasses import dataclass, field, replace

from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import USUALLY_MISSING, File
from sap_cli.data.readers.levels import folded
from sap_cli.data.readers.raw import RawColumn
from sap_cli.data.yes_no import NO, YES, answers, read_backwards
from sap_cli.faults import Concern, Fault, counted, some
from sap_cli.plan.base import NUMBER


@dataclass
class Labelled:
    """A column as the plan speaks of it."""

    column: RawColumn
    is_category: bool
    as_condition: dict[str, str] = field(default_factory=dict)
    """The word that each value stands for in a condition, where that is not the value itself."""
    concerns: list[Concern] = field(default_factory=list)
    doubt: Fault | None = None


def without_blank_labels(column: RawColumn, expected: Expectation, file: File) -> tuple[RawColumn, list[Concern]]:
    """R saves a factor's empty level as a code with a blank label, so that is a blank."""
    worded = {code: label for code, label in column.value_labels.items() if label}
    blank = column.value_labels.keys() - worded.keys()
    if not blank:
        return column, []
    # A scale may have words at its ends only, and blank labels between them.
    codes = list(column.value_labels)
    places = [place for place, code in enumerate(codes) if code in worded]
    between = blank.intersection(codes[places[0] : places[-1]]) if places else set()
    if expected.type == "number":
        blank -= between
    blank = blank.intersection(column.spellings) - set(expected.levels) if not expected.is_id else set()
    if not blank:
        return replace(column, value_labels=worded), []
    rows = counted(column.rows_with(text in blank for text in column.spellings).sum(), "row")
    lost = f"code {some(sorted(blank))} in {rows}"
    concerns = []
    if blank & between and not answers(worded):
        remedy = "If those are points of a scale, declare the column `type: number`."
        concerns.append(file.concern("code_may_be_real", column, "has blank labels, read as missing", lost, remedy))
    remarks = [
        *column.remarks,
        f"has a blank label for {lost}, read as {'blank' if expected.blank is not None else 'missing'}.",
    ]
    spellings = ["" if text in blank else text for text in column.spellings]
    return replace(column, spellings=spellings, value_labels=worded, remarks=remarks), concerns


def has_numbers_for_labels(column: RawColumn) -> bool:
    """R saves a factor of numbers, such as doses, with the numbers as labels of the codes 1, 2, 3."""
    labels = [label for label in column.value_labels.values() if label not in USUALLY_MISSING]
    if not labels or not all(map(NUMBER.fullmatch, labels)):
        return False
    return set(column.spellings) - {""} <= column.value_labels.keys()


def as_labels(column: RawColumn) -> RawColumn:
    """The column with each code replaced by its label."""
    names = _distinct_names(column.value_labels)
    return replace(
        column,
        spellings=[names.get(code, code) for code in column.spellings],
        stored="typed" if has_numbers_for_labels(column) else "text",
        value_labels={name: name for name in names.values()},
    )


def with_value_labels(column: RawColumn, expected: Expectation, file: File) -> Labelled:
    """Labels or codes, whichever the plan speaks of. A condition follows Yes and No either way."""
    labels, held = column.value_labels, set(column.spellings)
    is_category = held <= set(labels) and not expected.is_id
    if has_numbers_for_labels(column):
        return Labelled(as_labels(column), is_category)
    words = _words_in_a_condition(labels, held)
    if expected.type == "boolean":
        spellings = [words.get(code, code) or labels[code] for code in column.spellings]
        return Labelled(replace(column, spellings=spellings, stored="text" if words else column.stored), is_category)
    if _wants_labels(labels, expected, is_category):
        names = _distinct_names(labels)
        by_name = {names[code]: "yes" if answer else "no" for code, answer in answers(labels).items()}
        unusual = {name: word for name, word in by_name.items() if name.casefold() not in YES + NO}
        unlabelled = {code: word for code, word in words.items() if code not in labels}
        return Labelled(as_labels(column), is_category, unusual | unlabelled)
    if expected.type is None and (labelled := [code for code in labels if code in held]):
        examples = some([f"{code} is '{labels[code]}'" for code in labelled])
        how = "was read as its codes" if is_category else "has labels for only some values, which stay as they are"
        column = replace(column, remarks=[*column.remarks, f"{how}: {examples}."])
    concerns = _reversed_codes(column, expected, file)
    return Labelled(column, is_category, words, concerns, _code_or_label(column, expected, file))


def labels_that_disagree(column: RawColumn, expected: Expectation, file: File) -> list[Concern]:
    """Warn where a condition is true for a value that the file or the plan calls its opposite."""
    if "condition" not in expected.uses and expected.type != "boolean":
        return []
    in_plan = {str(code): str(label) for code, label in expected.spec.labels.items()} if expected.spec else {}
    by_file, by_plan = answers(column.value_labels), answers(in_plan)
    if opposed := [code for code in by_plan if by_file.get(code, by_plan[code]) != by_plan[code]]:
        code = opposed[0]
        problem, remedy = "has opposite labels in the file and the plan", "Conditions follow the file. Correct one."
        shown = f"{code} is '{column.value_labels[code]}' and '{in_plan[code]}'"
        return [file.concern("labels_disagree", column, problem, shown, remedy)]
    labels = {**column.value_labels, **in_plan}
    if by_file or not read_backwards(column.name, labels, is_event="event" in expected.uses):
        return []
    problem = "serves as a condition, which is true for code 1, but its labels suggest the reverse"
    shown = f"0 is '{labels['0']}' and 1 is '{labels['1']}'"
    remedy = f"Say which is meant, as in {_in_sql(column.name)} = 0."
    return [file.concern("labels_disagree", column, problem, shown, remedy)]


def _words_in_a_condition(labels: dict[str, str], held: set[str]) -> dict[str, str]:
    """Empty where the codes alone give the right answer. A code that is no answer gets a word that SQL refuses."""
    answer_of = answers(labels)
    if all(code == ("1" if answer else "0") for code, answer in answer_of.items()):
        return {}
    words = {}
    for code in sorted(held | answer_of.keys()):
        if code in answer_of:
            words[code] = "yes" if answer_of[code] else "no"
        elif labels.get(code) in USUALLY_MISSING:
            words[code] = ""
        else:
            words[code] = f"{labels.get(code, 'no label')} (code {code})"
    return words


def _reversed_codes(column: RawColumn, expected: Expectation, file: File) -> list[Concern]:
    """`cured = 1` and `sum(cured)` read as Yes, whatever the labels say."""
    answer_of = answers(column.value_labels)
    is_backwards = answer_of.get("0") is True and answer_of.get("1") is False
    if not is_backwards or not expected.uses & {"part", "number"}:
        return []
    yes, no = column.value_labels["0"], column.value_labels["1"]
    problem, shown = "was read as its codes, which are the reverse of the usual", f"0 is '{yes}' and 1 is '{no}'"
    remedy = (
        "On its own as a condition it follows the labels, but comparisons and arithmetic see the codes. "
        "Check each, and then waive this."
    )
    return [file.concern("labels_disagree", column, problem, shown, remedy)]


def _code_or_label(column: RawColumn, expected: Expectation, file: File) -> Fault | None:
    """With the labels 0, 1 and 2+ for the codes 1, 2 and 3, nothing says which 1 the plan means."""
    labels = column.value_labels
    if expected.type is not None:
        return None
    for value in expected.compared_with:
        if value in labels and labels[value] != value and value in labels.values():
            cause = f"Column '{column.name}' is compared with what is both a code and another code's label: {value}."
            remedy = "Declare `type: number` to mean the codes, or list the labels as its `levels`."
            return Fault(str(file.source.path), None, cause, remedy, column=column.name)
    return None


def _wants_labels(labels: dict[str, str], expected: Expectation, is_category: bool) -> bool:
    if expected.is_id or expected.type in ("number", "date", "datetime"):
        return False
    named = set(map(folded, expected.levels or expected.compared_with))
    labels_named, codes_named = (len(named.intersection(map(folded, side))) for side in (labels.values(), labels))
    if labels_named or codes_named:
        return labels_named >= codes_named
    labelled_by_plan = expected.spec is not None and not set(labels).isdisjoint(expected.spec.labels)
    if not is_category or labelled_by_plan or "number" in expected.uses:
        return False
    # Yes and No make a condition whatever their codes, even where 0 is Yes.
    if all(label.casefold() in YES + NO for label in labels.values()):
        return True
    return not expected.uses & {"condition", "part"}


def _distinct_names(labels: dict[str, str]) -> dict[str, str]:
    """Two codes with one label stay two levels."""
    uses = Counter(labels.values())
    return {code: label if uses[label] == 1 else f"{label} ({code})" for code, label in labels.items()}


def _in_sql(name: str) -> str:
    return name if name.isidentifier() else f'"{name}"'
