"""Who takes part in a further randomisation, in a blind run. The true people do, unless that would tell an arm."""

from collections.abc import Iterable

import pandas as pd

from sap_cli.data.blinding.copies import FEWEST_TO_SPOT_A_COPY, code_of_each_arm, is_lacking_by_arm


def dummy_participants(
    took_part: pd.Index, everyone: pd.Index, earlier: Iterable[tuple[pd.Series | None, pd.Series]]
) -> pd.Index:
    """`earlier` holds the true and the dummy arms of each randomisation that has been dealt already, by id.

    Where one arm took no part, or took part to the last person, to know who did is to know something of their arm.
    Then all take part whose dummy arm is one that sent anyone, so that not even the true number is shown.
    """
    is_in = pd.Series(everyone.isin(took_part), everyone)
    if is_in.all():
        return took_part
    chosen, tells = everyone, False
    for real, dummy in earlier:
        if real is None or min(is_in.sum(), (~is_in).sum()) < FEWEST_TO_SPOT_A_COPY:
            # It cannot be judged, or only by an answer that would itself depend on a few people's arms.
            tells = True
            continue
        share = pd.Series(real.index.isin(took_part), real.index).groupby(real).mean()
        if share.nunique() > 1 and share.isin([0, 1]).any():
            tells = True
            chosen = chosen[~chosen.isin(dummy.index[dummy.isin(share.index[share == 0])])]
    return chosen.append(took_part[~took_part.isin(everyone)]) if tells else took_part


def shows_who_took_part(values: pd.Series, ids: pd.Series, took_part: pd.Index, everyone: pd.Index) -> bool:
    """Whether a column marks those people, or is filled in for them alone, as the date of their randomisation is."""
    is_in = pd.Series(everyone.isin(took_part), everyone)
    if code_of_each_arm(values, ids, is_in) or is_lacking_by_arm(values, ids, is_in):
        return True
    is_filled, of_others = values.notna(), ids.isin(everyone[~is_in])
    are_enough = min(ids[is_filled].nunique(), (~is_in).sum()) >= FEWEST_TO_SPOT_A_COPY
    return bool(are_enough and of_others.any() and not (is_filled & of_others).any())
