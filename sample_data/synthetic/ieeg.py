"""Synthetic diaries in the shape of the cohort of Goldenholz et al.: 15 people with implanted electrodes.

From the paper: the five kinds of event, and that 10 people had enough confirmed seizures, in diaries of 7 to 24
months with a median of 12. Every rate is made up.
"""

import numpy as np
import pandas as pd

DAYS_A_MONTH = 30.4375
# Months of recording, and events a month of each subtype. The last five people have too few of subtype 1a.
SUBTYPES = ("1a", "1b", "2", "3", "4")
PEOPLE = (
    (7, (4.0, 2.0, 5.0, 2.0, 0.5)),
    (8, (1.5, 0.5, 2.0, 1.0, 1.0)),
    (10, (8.0, 6.0, 12.0, 4.0, 0.5)),
    (11, (2.0, 3.0, 9.0, 2.0, 0.3)),
    (12, (1.2, 0.5, 1.0, 1.0, 0.2)),
    (12, (3.0, 1.0, 3.0, 2.0, 2.0)),
    (15, (6.0, 4.0, 10.0, 3.0, 0.4)),
    (18, (1.5, 2.0, 6.0, 1.0, 0.2)),
    (21, (2.5, 1.0, 1.5, 1.0, 0.6)),
    (24, (3.5, 3.0, 8.0, 2.0, 0.3)),
    (6, (0.0, 0.3, 1.0, 1.0, 1.0)),
    (9, (0.15, 0.5, 2.0, 1.0, 0.5)),
    (13, (0.2, 0.2, 0.5, 0.5, 0.2)),
    (14, (0.0, 2.0, 4.0, 1.0, 0.0)),
    (19, (0.2, 0.3, 0.5, 0.5, 1.5)),
)


def tables(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    periods, events = [], []
    for number, position in enumerate(random.permutation(len(PEOPLE)), start=1):
        months, rates = PEOPLE[position]
        start = pd.Timestamp("2010-04-01") + pd.Timedelta(days=int(random.integers(400)))
        days = pd.date_range(start, periods=round(months * DAYS_A_MONTH))
        recorded = _recorded(random, len(days))
        runs = pd.Series(days)[recorded].groupby(np.cumsum(~recorded)[recorded])
        periods.append(runs.agg(first_day="min", last_day="max").assign(id=f"P{number:02}"))
        events.append(_events(random, days[recorded], rates).assign(id=f"P{number:02}"))
    return {
        "recording": pd.concat(periods)[["id", "first_day", "last_day"]],
        "events": pd.concat(events)[["id", "onset", "subtype"]],
    }


def _recorded(random: np.random.Generator, days: int) -> np.ndarray:
    """The device is off for a few days, about twice a year, but not in the first or last month."""
    recorded = np.ones(days, dtype=bool)
    for gap in random.integers(30, days - 40, size=random.poisson(days / 180)):
        recorded[gap : gap + random.integers(1, 10)] = False
    return recorded


def _events(random: np.random.Generator, days: pd.DatetimeIndex, rates: tuple[float, ...]) -> pd.DataFrame:
    """Seizures of all kinds share a cycle of some weeks, and bad days. False reports follow neither."""
    cycle = 1 + 0.5 * np.sin(2 * np.pi * (days - days[0]).days.to_numpy() / random.uniform(10, 35))
    risk = cycle * random.gamma(0.5, 2, len(days))
    found = []
    for subtype, rate in zip(SUBTYPES, rates, strict=True):
        on = days.repeat(random.poisson(rate / DAYS_A_MONTH * (1 if subtype == "4" else risk), len(days)))
        minutes = pd.to_timedelta(random.integers(24 * 60, size=len(on)), unit="min")
        found.append(pd.DataFrame({"onset": (on + minutes).strftime("%Y-%m-%d %H:%M"), "subtype": subtype}))
    return pd.concat(found).sort_values(["onset", "subtype"])
