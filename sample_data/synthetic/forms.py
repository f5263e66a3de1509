"""Filling in a made-up case report form."""

from typing import Any

import numpy as np
import pandas as pd

Record = dict[str, Any]


def pick(random: np.random.Generator, weights: dict[str, float]) -> str:
    return str(random.choice(list(weights), p=np.array(list(weights.values())) / sum(weights.values())))


def yes(is_so: object) -> str:
    return "Y" if is_so else "N"


def after(start: pd.Timestamp, minutes: float) -> pd.Timestamp:
    return start + pd.Timedelta(minutes=int(np.ceil(minutes)))
