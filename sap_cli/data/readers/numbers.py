"""Read numbers as they are spelt, with either decimal mark."""

import re
from contextlib import suppress
from itertools import compress

import numpy as np

from sap_cli.data.readers.raw import Reading

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_SPACERS = " \u00a0\u202f\u2009'’"
_PATTERNS = {
    mark: re.compile(
        rf"[+−-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_TO_PLAIN = {mark: str.maketrans(f"{mark}−", ".-", other + _SPACERS) for mark, other in _OTHER.items()}
_EITHER_WAY = re.compile(r"[+−-]?[1-9]\d{0,2}[.,]\d{3}")
_CODE = re.compile(r"\n(0\d+|\d{16,})\n")
_WITH_UNIT = re.compile(r"-?[$£€] ?[\d.,]+|[+-]?\d[\d.,]* ?(?:%|[^\W\d_]+(?:/\w+)?)")
_MOST_LEVELS = 12


def read_numbers(spellings: list[str], stated_mark: str | None, likely_mark: str | None) -> Reading:
    """`likely_mark` is what the rest of the file suggests; None where it leaves `1.234` open too."""
    joined = "".join(spellings)
    if stated_mark:
        return Reading("number", _with_mark(spellings, joined, stated_mark))
    mark, values = _best_mark(spellings, joined, likely_mark)
    reading = Reading("number", values)
    if mark == "," and "," in joined:
        reading.remarks.append("was read with decimal commas. If that is wrong, set `decimal_mark`.")
    if _OTHER[mark] in joined:
        grouped = [at for at in np.flatnonzero(~reading.failed).tolist() if _OTHER[mark] in spellings[at]]
        if grouped and all(_EITHER_WAY.fullmatch(spellings[at]) for at in grouped):
            reading.ambiguous, reading.remedy = grouped[0], "Set the table's `decimal_mark` to `point` or `comma`."
        elif grouped:
            reading.remarks.append(f"was read with '{_OTHER[mark]}' between thousands, as in {spellings[grouped[0]]}.")
    return reading


def marks_shown(spellings: list[str]) -> set[str]:
    """The decimal mark without which these are not all numbers, if there is one."""
    fitting = {mark for mark, pattern in _PATTERNS.items() if all(map(pattern.fullmatch, spellings))}
    return fitting if len(fitting) == 1 else set()


def code_among(spellings: list[str], values: np.ndarray) -> str | None:
    """A string of digits that a number would not keep: `001`, or one too long for a float."""
    whole = compress(spellings, (values == np.trunc(values)).tolist())
    code = _CODE.search("\n".join(["", *whole, ""]))
    return code[1] if code else None


def have_one_unit(spellings: list[str]) -> bool:
    """Whether these are measurements such as `70 kg`, `$5` or `12%`: too many to be doses or visits."""
    if len(set(spellings)) <= _MOST_LEVELS or not all(map(_WITH_UNIT.fullmatch, spellings)):
        return False
    return len({text.strip("0123456789.,+- ") for text in spellings}) == 1


def _best_mark(spellings: list[str], joined: str, likely: str | None) -> tuple[str, np.ndarray]:
    """The mark that makes numbers of more of them."""
    present = [mark for mark in _OTHER if mark in joined]
    # With nothing to go by, a mark that could part thousands is taken to, which then shows as ambiguous.
    first = likely or (_OTHER[present[0]] if present else ".")
    values = _with_mark(spellings, joined, first)
    if present and np.isnan(values).any():
        otherwise = _with_mark(spellings, joined, _OTHER[first])
        if np.isnan(otherwise).sum() < np.isnan(values).sum():
            return _OTHER[first], otherwise
    return first, values


def _with_mark(spellings: list[str], joined: str, mark: str) -> np.ndarray:
    """NaN for whatever is not a finite number, the words `Inf` and `NaN` included."""
    values = None
    # Among these characters, Python takes just what the pattern takes, and much faster.
    if not joined.encode().translate(None, f"0123456789+-eE{mark}".encode()):
        pointed = spellings if mark == "." else [text.replace(mark, ".") for text in spellings]
        with suppress(ValueError):
            values = np.fromiter(map(float, pointed), float, len(spellings))
    if values is None:
        is_number, plain = _PATTERNS[mark].fullmatch, _TO_PLAIN[mark]
        values = np.array([text.translate(plain) if is_number(text) else "nan" for text in spellings], float)
    return np.where(np.isinf(values), np.nan, values)
