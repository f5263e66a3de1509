"""In a blind run, hand what only one arm has, such as course groups, to the dummy arm of that name.

Only the dummy allocation is read, so nothing is shown of how the real arms differ.
"""

import numpy as np
import pandas as pd

from sap_cli.faults import Fault, InputError


def queue_of(arm: str, dummy: pd.Series, random: np.random.Generator) -> pd.Index:
    """The randomised ids in a random order, with those of this dummy arm first."""
    order = dummy.iloc[random.permutation(len(dummy))]
    return order.index[np.argsort((order != arm).to_numpy(), kind="stable")]


def dealt_columns(
    values: pd.DataFrame, ids: pd.Series, queue: pd.Index, file: str, random: np.random.Generator
) -> pd.DataFrame:
    """Each person's values move together. Those with something in them go first, then zeros, and then blanks."""
    by_person = values.groupby(ids)
    if varying := [name for name, most in by_person.nunique().max().items() if most > 1]:
        cause = f"'{varying[0]}' varies within a person, so `blind.only_in` cannot deal it out."
        raise InputError(Fault(file, None, cause, "List it under `mask`, or list its whole table."))
    # Sorted first, so that nothing is left of who had which values.
    records = by_person.first().sort_values(list(values.columns))
    records = records.iloc[random.permutation(len(records))]
    is_recorded = records.notna()
    holds_something = (is_recorded & ~records.isin([0, False])).any(axis="columns")
    fullest_first = records.iloc[np.lexsort([~is_recorded.any(axis="columns"), ~holds_something])]
    people = queue[queue.isin(records.index)].append(records.index.difference(queue))
    return fullest_first.set_axis(people).reindex(pd.Index(ids)).set_axis(values.index)


def dealt_ids(values: pd.DataFrame, id: str, queue: pd.Index) -> pd.Series:
    """Each person's rows of a table pass to someone else. An id that was not randomised stays as it is."""
    ids = values[id]
    text = ids.astype("string")
    rows: dict[str, list[str]] = {}
    for owner, row in zip(text, values.drop(columns=id).itertuples(name=None), strict=True):
        rows.setdefault(owner, []).append(str(row[1:]))
    # In the order of what their rows hold, so that nothing is left of whose they were.
    owners = sorted(queue[queue.isin(text)], key=lambda owner: sorted(rows[owner]))
    dealt = text.map(dict(zip(owners, queue, strict=False))).fillna(text)
    return (pd.to_numeric(dealt) if ids.dtype.kind in "iuf" else dealt).astype(ids.dtype)
