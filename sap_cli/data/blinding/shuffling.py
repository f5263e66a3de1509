"""Deal a masked column's values out afresh. They are sorted first, so nothing is left of who had which."""

import numpy as np
import pandas as pd

from sap_cli.data.table import Column


def shuffled(values: pd.Series, order: pd.Index, random: np.random.Generator) -> pd.Series:
    """The same values at random, dealt to the rows in this order."""
    values = _spread_out(values) if values.dtype.kind == "M" else values
    dealt = values.sort_values().iloc[random.permutation(len(values))]
    return dealt.set_axis(order).reindex(values.index)


def masked(
    column: Column, values: pd.Series, ids: pd.Series, randomised: pd.Index, random: np.random.Generator
) -> pd.Series:
    """Those randomised exchange values among themselves, and so do the others."""
    is_randomised = ids.isin(randomised)
    rows_of_each = ids[is_randomised].value_counts().reindex(randomised, fill_value=0)
    own, others = values[is_randomised], values[~is_randomised]
    if rows_of_each.all() and _is_fixed(own, ids):
        own = _by_person(own, ids, random)
    elif rows_of_each.nunique() == 1:
        own = shuffled(own, _in_order_of_id(own, ids), random)
    else:
        # How often each dose comes up among adverse events would tell which arm had more of them.
        own = shuffled(_equally_often(column, own), _in_order_of_id(own, ids), random)
    if others.empty:
        return own
    if _is_fixed(others, ids):
        others = _by_person(others, ids, random)
    else:
        others = shuffled(others, _in_order_of_id(others, ids), random)
    return pd.concat([own, others]).reindex(values.index)


def _spread_out(dates: pd.Series) -> pd.Series:
    """Other days in the same years. A true date of surgery would point to whoever was randomised just before it."""
    known = dates.dropna()
    if known.empty:
        return dates
    first, last = (np.datetime64(f"{day.year:04}", "Y") for day in (known.min(), known.max()))
    start, end = first.astype("datetime64[D]"), (last + 1).astype("datetime64[D]")
    spread = dates.copy()
    spread[dates.notna().to_numpy()] = start + np.linspace(0, (end - start).astype(int) - 1, len(known)).astype(int)
    return spread


def _is_fixed(values: pd.Series, ids: pd.Series) -> bool:
    """Whether nobody has two values. It may be given on just one of a person's rows."""
    return bool((values.groupby(ids).nunique() <= 1).all())


def _by_person(values: pd.Series, ids: pd.Series, random: np.random.Generator) -> pd.Series:
    of_each = values.groupby(ids).first()
    dealt = shuffled(of_each, of_each.index, random)
    return dealt.reindex(pd.Index(ids[values.index])).set_axis(values.index).astype(values.dtype)


def _in_order_of_id(values: pd.Series, ids: pd.Series) -> pd.Index:
    return ids[values.index].sort_values(kind="stable").index


def _equally_often(column: Column, values: pd.Series) -> pd.Series:
    distinct = values.drop_duplicates().sort_values()
    if column.levels and values.dtype.kind == "O":
        distinct = pd.Series([*column.levels, *distinct[distinct.isna()]], dtype=values.dtype)
    return distinct.iloc[np.resize(np.arange(len(distinct)), len(values))].set_axis(values.index)
