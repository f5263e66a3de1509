"""A CSV file has no value labels. Find where that would change an answer in a blinded copy, as when 0 is Yes."""

from sap_cli.data.blinding.blinded import Blinded
from sap_cli.data.blinding.used_columns import Used
from sap_cli.data.sql.expressions import Use
from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.uses import id_column, usages
from sap_cli.faults import InputError
from sap_cli.plan.lineage import rests_on


def misread_columns(blinded: Blinded, used: Used, original: Dataset, copy: Dataset | None) -> set[str]:
    """The labelled columns, in folded case, behind each expression that comes out differently in the copy."""
    plan = blinded.plan
    words_of: dict[str, dict[str, str]] = {}
    for file in blinded.tables.values():
        for column in file.columns:
            if column.as_condition:
                words_of[column.name.casefold()] = dict(column.as_condition)

    expressions: list[tuple[str, str, Use]] = list(usages(plan))
    expressions += [(table, spec.where, "condition") for table, spec in plan.data.items() if spec.where]
    left_blank = {name for _, name in used.only_listed}
    misread: set[str] = set()
    for table, text, use in expressions:
        names = rests_on(plan, [text])
        labelled = names & words_of.keys()
        # What the copy leaves blank, or shuffles afresh, cannot be compared.
        if not labelled or names & left_blank or blinded.hidden.reveals(table, text):
            continue
        expected = _answers(original, table, text, use)
        if expected is None:
            continue
        acceptable = [expected]
        if use not in ("condition", "number"):
            # A category is the same one whether it is written as its code or as its word.
            for name in labelled:
                acceptable.append(sorted((who, words_of[name].get(value, value)) for who, value in expected))
        if copy is None or _answers(copy, table, text, use) not in acceptable:
            misread |= labelled
    return misread


def _answers(dataset: Dataset, table: str, text: str, use: Use) -> list[tuple[str, str]] | None:
    """Each row's participant and value. None if it cannot be worked out for every row."""
    if table not in dataset.database.catalogue.tables:
        return None
    rows = dataset.rows(table)
    try:
        values = dataset.values(table, text, use, rows.index).astype("string").fillna("")
    except InputError:
        return None
    # Without an id, people are numbered by their rows, which the copy has sorted.
    participants = rows["participant"].astype(str) if id_column(dataset.plan, table) else [""] * len(rows)
    return sorted(zip(participants, values, strict=True))
