"""What can be told from the text of an expression, such as whether two differ only in how they are typed."""

import re

_TOKEN = re.compile(
    r"""(--[^\n]*|/\*.*?\*/)|('(?:[^']|'')*'|"(?:[^"]|"")*"|[\d.]+[eE][+-]\d+|[\w.]+|[<>=!|:*/~^&]+|\S)""", re.S
)
_NESTED_COMMENT = re.compile(r"/\*(?:(?!\*/).)*/\*", re.S)
_ONE_WORD = re.compile(r"[^\W\d]\w*")
_LIKE_A_HEADING = re.compile(r"[\w .%/()-]+")
_ONLY_IN_SQL = re.compile(r"\b(?:and|or|not|is|in|case|select|over)\b| -- ", re.I)


def evenly_spaced(sql: str) -> str:
    """The same SQL without comments, and spaced in one way. Hashes rest on this form, so it must never change."""
    if _every_space_counts(sql):
        return sql.strip()
    text = previous = ""
    for token in tokens_of(sql):
        is_call = token == "(" and previous[-1:].isalnum() and not previous.isupper()
        joined = not previous or previous == "(" or token in (")", ",") or is_call
        text, previous = text + ("" if joined else " ") + token, token
    return text


def is_same_sql(one: str, other: str) -> bool:
    """Whether they differ only in spacing, comments, and the case of letters outside single quotes."""
    if any(_every_space_counts(sql) or _NESTED_COMMENT.search(sql) for sql in (one, other)):
        return one.strip() == other.strip()
    return list(map(_folded, tokens_of(one))) == list(map(_folded, tokens_of(other)))


def alternatives(condition: str) -> list[str]:
    """The sides of a condition's outermost ORs. It is true wherever one of them is."""
    if _every_space_counts(condition) or _NESTED_COMMENT.search(condition):
        return [condition]
    sides, start, depth = [], 0, 0
    for found in _TOKEN.finditer(condition):
        token = (found[2] or "").upper()
        if token in ("(", "[", "{", "CASE"):
            depth += 1
        elif token in (")", "]", "}", "END"):
            depth -= 1
        elif token == "OR" and depth == 0:
            sides.append(condition[start : found.start()].strip())
            start = found.end()
    return [*sides, condition[start:].strip()]


def is_one_word(text: str) -> bool:
    """Such a text means the same whether it is taken as SQL or as a column's exact name."""
    return bool(_ONE_WORD.fullmatch(text))


def could_be_a_name(text: str) -> bool:
    """Whether it looks as much like a column's heading as like SQL, as `y-y0` and `Change (points)` do."""
    return bool(_LIKE_A_HEADING.fullmatch(text)) and not _ONLY_IN_SQL.search(text)


def _every_space_counts(sql: str) -> bool:
    """These marks may open kinds of quotation that the tokens know nothing of."""
    return "$" in sql or "\\" in sql


def tokens_of(sql: str) -> list[str]:
    """Its words, numbers, quoted texts and signs, without comments."""
    return [token for _comment, token in _TOKEN.findall(sql) if token]


def _folded(token: str) -> str:
    return token.lower() if token.isascii() and not token.startswith("'") else token
