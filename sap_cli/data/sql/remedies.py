"""Say what to write in place of an expression that cannot be used."""

import re

from sap_cli.data.sql.names import Mention
from sap_cli.data.sql.sandbox import SqlError, quoted
from sap_cli.data.sql.stored_tables import Catalogue
from sap_cli.data.sql.syntax import MAX_PADDING
from sap_cli.faults import Fault, retyping, suggest
from sap_cli.plan.base import NUMBER
from sap_cli.plan.model import Plan

AND_OR = "Join conditions with AND and OR."
_QUOTING = "Text goes in single quotes, within double quotes if it is the whole value."
# What an expression that has failed may hold, and what to write in its place.
_TRANSLATIONS = {
    r"%in%|\binlist\(": "Write x IN ('a', 'b').",
    r"\bis\.na\(|\bmissing\(|= *(NA\b|\.(?!\d))": "For a missing value, write x IS NULL or x IS NOT NULL.",
    r"^(as\.factor|factor|C)\(|^i\.\w+$": "Name the column alone, and give it `type: category` under `columns`.",
    r"\bifelse\(": "Write CASE WHEN … THEN … ELSE … END.",
    r"\b(p?(min|max))\([^()]*,": "For the smallest or largest in a row, write least(x, y) or greatest(x, y).",
    r"\w +(eq|ne|lt|le|gt|ge) +\S": "Compare with =, <>, <, <=, > and >=.",
    r"&|(?<!\|)\|(?!\|)": AND_OR,
    r"(?<!['\d])\d{4}-\d\d-\d\d|'\d\d?[/.]\d\d?[/.]\d{4}'": "Write a date in single quotes, as '2024-12-31'.",
}


def remedy_for_refusal(text: str, error: SqlError, names: list[str]) -> str:
    """The likeliest mend for an expression that DuckDB refused. `names` are the columns that it can see."""
    reason = str(error)
    if "any size" in reason:
        return f"Write any width or format out as a plain value, with widths of at most {MAX_PADDING}."
    if translated := _with_names_quoted(text, names) or translation(text):
        return translated
    if text.count("(") != text.count(")"):
        return "Match its brackets. Inside [...] or {...}, an expression with a comma needs quotes."
    if "VARCHAR" in reason and re.search(r"DATE|TIMESTAMP", reason):
        return "If a column of text holds dates, give it `type: date` or `type: datetime` under `columns`."
    if "mix values of type" in reason and "VARCHAR" in reason and "_LITERAL" in reason:
        return "A column of text or labels needs text beside it, as in 'No'. For its codes, give it `type: number`."
    if re.search(r"'[-+*/]\([^)]*BOOLEAN", reason):
        return "To use a condition as 1 or 0, write (x > 5)::INTEGER."
    if re.search(r"'(sum|mean|avg)\(\w+, ", reason):
        return "Across a row, write x + y, or derive a score such as {sum: [x, y], range: [0, 4]}."
    if "(DATE, " in reason:
        return "To add days to a date, write start + INTERVAL (days) DAY."
    if "syntax error" in reason and (nearest := suggest(text, names)).startswith("Did"):
        return nearest
    return "Correct it: expressions are DuckDB SQL."


def remedy_for_failure(text: str, error: SqlError) -> str:
    """The likeliest mend for an expression that is valid, but fails on the data."""
    if "More than one row" in str(error):
        return "Correct any duplicate rows, narrow the subquery's WHERE, or summarise its rows, as with max(x)."
    return translation(text) or "Correct the data or the expression, or guard it with CASE."


def unknown_column(plan: Plan, catalogue: Catalogue, text: str, mention: Mention) -> Fault:
    """The fault for a name that no table in reach has."""
    if not mention.candidates:
        dotted = ".".join(mention.node["column_names"])
        remedy = translation(text) or f'Read another table in a subquery, or quote a name: "{dotted}".'
        return plan.fault(text, f"Unknown column '{dotted}'.", remedy)
    table = mention.candidates[0]
    if mention.name.casefold() in table.varying:
        cause = f"'{mention.name}' varies within a person, so it is no column of `subjects`."
        return plan.fault(text, cause, "Correct the data, or derive one value a person with a subquery.")
    remedy = _with_names_quoted(text, catalogue.names(table)) or translation(text) or _nearest(plan, text, mention)
    if table.has_data:
        return plan.fault(text, f"No column '{mention.name}' in table '{table.name}'.", remedy)
    cause = f"No column '{mention.name}' in the dictionary of '{table.name}'."
    return plan.fault(text, cause, f"{remedy} If the file has it, add it to `columns`.")


def fit_for_yaml(expression: str) -> str:
    """YAML would take an opening quote as its own, and end the value where the name ends."""
    return f"({expression})" if expression.startswith('"') else expression


def translation(text: str) -> str:
    """What to write for a habit from R, SAS or Stata that the expression holds. Empty if it holds none."""
    return retyping(text) or next((remedy for habit, remedy in _TRANSLATIONS.items() if re.search(habit, text)), "")


def _nearest(plan: Plan, text: str, mention: Mention) -> str:
    names = [column.name for table in mention.candidates for column in table.columns.values()]
    nearest = suggest(mention.name, names)
    if nearest.startswith("Did"):
        return nearest
    is_allocation = any(text == arms.variable for arms in plan.allocations.values())
    return f"{nearest} Before unblinding, use --blind." if is_allocation else f"{nearest} {_QUOTING}"


def _with_names_quoted(text: str, names: list[str]) -> str:
    """A remedy, if the expression holds a name such as Weight (kg) without its double quotes."""
    held = [name for name in names if name.casefold() in text.casefold()]
    awkward = [name for name in held if not name.isidentifier() and not NUMBER.fullmatch(name)]
    if not awkward:
        return ""
    any_name = "|".join(map(re.escape, sorted(awkward, key=len, reverse=True)))
    quotation_or_name = rf"""'[^']*'|"[^"]*"|(?<!\w)({any_name})(?!\w)"""
    mended = re.sub(quotation_or_name, lambda found: quoted(found[1]) if found[1] else found[0], text, flags=re.I)
    return f"Put the name in double quotes: {fit_for_yaml(mended)}." if mended != text else ""
