"""Adjust the p-values of each family in `multiplicity`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sap_cli.plan.comparisons import Hypothesis, hypotheses_of
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.error_control import SIGNS, Family
from sap_cli.results import Result, Row
from sap_cli.runners.analysis.decisions import level_of
from sap_cli.runners.analysis.headline import direction_as_planned, hypothesis_p
from sap_cli.stats.basic.multiplicity import adjusted


@dataclass(frozen=True)
class Evidence:
    """What an analysis found of one hypothesis."""

    p: float | None = None
    direction: int | None = None
    """None against a margin, where the p-value is already one of benefit alone."""
    is_wrong_way: bool = False

    @property
    def counted_p(self) -> float:
        """A member with no p-value, or with an effect the wrong way, counts as 1, and so never helps the others."""
        return 1.0 if self.p is None or self.is_wrong_way else self.p


def run_families(plan: Plan, results: Mapping[str, Result]) -> dict[str, Result]:
    """Every family of which any member was run."""
    families = [family for family in plan.multiplicity if any(each.analysis in results for each in family.members)]
    return {family.id: _run_family(plan, family, results) for family in families}


def _run_family(plan: Plan, family: Family, results: Mapping[str, Result]) -> Result:
    hypotheses = hypotheses_of(plan, family)
    alpha = family.alpha or level_of(plan, plan.analysis(family.members[0].analysis))
    evidence = [_evidence(plan, hypothesis, results) for hypothesis in hypotheses]
    corrected = adjusted([found.counted_p for found in evidence], family.method)
    rows = [Row("nominal_alpha", alpha)]
    for hypothesis, found, adjusted_p in zip(hypotheses, evidence, corrected, strict=True):
        comparison = hypothesis.comparison
        blank = Row("adjusted_p", arm=comparison.arm, versus=comparison.versus, variable=hypothesis.analysis)
        if found.p is None:
            was_run = hypothesis.analysis in results
            rows.append(replace(blank, note="It gave no p-value." if was_run else "It was not run."))
            continue
        rows.append(replace(blank, statistic="unadjusted_p", value=found.p, p=found.p))
        rows.append(replace(blank, value=adjusted_p, p=adjusted_p))
        rows.append(replace(blank, statistic="rejected", value=int(adjusted_p < alpha)))
        if found.direction is not None:
            rows.append(replace(blank, statistic="direction", value=found.direction))
    return Result(rows, id=family.id, role="multiplicity", method=family.method)


def _evidence(plan: Plan, hypothesis: Hypothesis, results: Mapping[str, Result]) -> Evidence:
    if hypothesis.analysis not in results:
        return Evidence()
    analysis, result = plan.analysis(hypothesis.analysis), results[hypothesis.analysis]
    p = hypothesis_p(analysis, result, hypothesis.comparison)
    if analysis.margin:
        return Evidence(p)
    direction = direction_as_planned(analysis, result, hypothesis.comparison, plan.outcomes[analysis.outcome])
    return Evidence(p, direction, is_wrong_way=hypothesis.better is not None and direction != SIGNS[hypothesis.better])
