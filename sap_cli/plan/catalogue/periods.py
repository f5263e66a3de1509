"""`split_at`: a hazard ratio for each period of follow-up."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from sap_cli.faults import Fault, listed
from sap_cli.plan.catalogue.declaration import Option, Place

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome


def period_starts(analysis: Analysis) -> list[float]:
    """The time at which each period starts, which is its `visit` in results.csv."""
    return [0.0, *analysis.split_at]


def each_period(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Each period; or one place, where follow-up is not split."""
    return [Place(start) for start in period_starts(analysis)] if analysis.split_at else [Place()]


def period_in_words(analysis: Analysis, start: float, unit: str | None = None) -> str:
    """Such as `from 365 to 730 days`, or `after time 730`."""
    before, after = ("", f" {unit}") if unit else ("time ", "")
    ends = [end for end in analysis.split_at if end > start]
    if not ends:
        return f"after {before}{start:.10g}{after}"
    return f"from {before}{start:.10g} to {ends[0]:.10g}{after}"


def _headline_start(analysis: Analysis) -> float | None:
    if not analysis.split_at:
        return None
    return float(analysis.split_at[-1] if analysis.headline_period is None else analysis.headline_period)


def _rising(times: list[float]) -> list[float]:
    if any(later <= earlier for earlier, later in pairwise(times)):
        raise ValueError("must list its times from the earliest to the latest, and none twice")
    return times


def _check_decisions(references: References, analysis: Analysis) -> Iterator[Fault]:
    """A decision must not rest on a period that the plan never chose."""
    plan = references.plan
    is_member = any(member.analysis == analysis.id for family in plan.multiplicity for member in family.members)
    if analysis.by or not (analysis.margin or analysis.interim or is_member):
        return
    planned = plan.analysis(analysis.id)
    periods = {(tuple(model.split_at), model.headline_period) for model in (planned, *planned.fallback)}
    if len(periods) > 1:
        cause = f"A fallback of '{analysis.id}' would have its margin, look or family judge another period."
        yield plan.fault(analysis.id, cause, "Keep `split_at` and `headline_period` the same in every fallback.")
    if analysis.headline_period is None:
        cause = f"'{analysis.id}' has a hazard ratio for each period, but a margin, a look or a family judges only one."
        remedy = f"Name the start of its period, as in `headline_period: {analysis.split_at[-1]:.10g}`."
        yield plan.fault(analysis.key("split_at"), cause, remedy)


def _check_headline(references: References, analysis: Analysis) -> Iterator[Fault]:
    starts = period_starts(analysis)
    if analysis.split_at and analysis.headline_period not in starts:
        cause = f"No period starts at {analysis.headline_period:.10g}."
        remedy = f"Choose among {listed([f'{start:.10g}' for start in starts])}."
        yield references.plan.fault(analysis.key("headline_period"), cause, remedy)


SPLIT_AT = Option(
    "split_at",
    Annotated[list[Annotated[float, Field(gt=0)]], AfterValidator(_rising)],
    default=[],
    description="Split follow-up at these times, and give a hazard ratio for each period. A period includes its end.",
    wording="Follow-up is split at {split_at:time}, and each period, which includes its end, has its own hazard ratio.",
    excludes="diagnostics",
    rules=(_check_decisions,),
    is_about_outcome=True,
    headline_time=_headline_start,
)
HEADLINE_PERIOD = Option(
    "headline_period",
    Annotated[float | None, Field(ge=0)],
    default=None,
    description="The start of the period that summaries show and decisions rest on. By default, the last.",
    wording="The main comparison is of the period that starts at {headline_period:time}.",
    bears_on="presentation",
    needs="split_at",
    rules=(_check_headline,),
)
