"""What each arm's outcome looks like before any model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.plan.base import NUMBER
from sap_cli.results import Row
from sap_cli.stats.basic.summary import percent, summarise


def crude_rows(frame: Frame, all_visits: bool, variable: str = "", level: str = "") -> Iterator[Row]:
    """Each arm's `n` people. For a model of all visits, the summaries follow visit by visit."""
    for arm in frame.arms:
        own = frame.of_arms(arm)
        rows = [Row("n", own.data["person"].nunique())]
        if all_visits:
            for visit in frame.visits:
                seen = own.at(visit)
                rows += [replace(row, visit=visit) for row in (Row("n", len(seen)), *_summary(seen, bool(variable)))]
        else:
            rows += _summary(own, bool(variable))
        yield from (replace(row, arm=arm, variable=variable, level=level or row.level) for row in rows)


def _summary(frame: Frame, in_subgroup: bool) -> list[Row]:
    outcome, size = frame.outcome, len(frame)
    if outcome.type in ("binary", "time_to_event"):
        events = frame.column("value" if outcome.type == "binary" else "event").sum()
        rows = [Row("events", events), Row("percent", percent(events, size))]
        return rows + ([Row("competing_events", frame.column("competing").sum())] if outcome.competing else [])
    values, rows = frame.column("value"), []
    if outcome.levels:
        counts = np.bincount(values.astype(int), minlength=len(outcome.levels))
        for level, count in zip(outcome.levels, counts, strict=True):
            rows += [Row("n", count, level=level), Row("percent", percent(count, size), level=level)]
        rows = [] if in_subgroup else rows
        if not all(NUMBER.fullmatch(level) for level in outcome.levels):
            return rows
        values = np.array(outcome.levels, dtype=float)[values.astype(int)]
    if outcome.type == "count":
        exposure = frame.column("exposure").sum() if outcome.exposure else size
        rows += [Row("events", values.sum()), Row("rate", values.sum() / exposure if exposure else None)]
        rows += [Row("exposure", exposure)] if outcome.exposure else []
    return rows + [Row(statistic, value) for statistic, value in summarise(values).items()]
