"""Refuse a model that is too large to hold, before any of it is built."""

import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.plan.sections.analyses import Analysis

# A fit holds a few copies of its matrix, of 2 GB each at this size. A fixed limit gives one answer on any machine.
MOST_CELLS = 250_000_000
BYTES_A_CELL = 8


def require_room(frame: Frame, analysis: Analysis, by: str | None) -> None:
    """Raises NotEstimable, naming the term with the most levels, if the design matrix would be too large."""
    visits = frame.data["visit"].nunique()
    arms = frame.data["arm"].nunique()
    widths = {"visit": visits * arms}
    for name in frame.covariates:
        copies = visits if name in analysis.visit_interactions else 1
        widths[name] = width_of(frame.covariates[name]) * copies
    if by:
        copies = visits if "subgroup" in analysis.visit_interactions else 1
        widths[by] = widths.get(by, 0) + (width_of(frame.factors[by]) + 1) * arms * copies
    require_room_for(len(frame), widths)


def width_of(term: pd.Series) -> int:
    """How many columns a term takes: one for a number, and one for each level of a category but the first."""
    return term.nunique() - 1 if term.dtype == "category" else 1


def require_room_for(rows: int, widths: dict[str, int]) -> None:
    """`widths` gives each term's number of columns."""
    # The information matrix is as long as it is wide.
    columns = sum(widths.values())
    cells = max(rows, columns) * columns
    if cells > MOST_CELLS:
        widest = max(widths, key=lambda name: widths[name])
        raise NotEstimable(
            f"The model is too large to fit: {widest} gives it {widths[widest]:,} coefficients, which for {rows:,} "
            f"rows need {cells * BYTES_A_CELL / 2**30:,.0f} GB. Merge its levels, or leave it out."
        )
