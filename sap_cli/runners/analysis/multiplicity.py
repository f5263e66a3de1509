"""Adjust the p-values of each family in `multiplicity`."""

from collections.abc import Mapping
from dataclasses import replace

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.error_control import SIGNS, Family
from sap_cli.results import Result, Row
from sap_cli.runners.analysis.decisions import level_of
from sap_cli.runners.analysis.headline import direction_as_planned, hypothesis_p
from sap_cli.stats.basic.multiplicity import adjusted


def run_families(plan: Plan, results: Mapping[str, Result]) -> dict[str, Result]:
    """Every family of which any member was run."""
    families = [family for family in plan.multiplicity if any(each.analysis in results for each in family.members)]
    return {family.id: _run_family(plan, family, results) for family in families}


def _run_family(plan: Plan, family: Family, results: Mapping[str, Result]) -> Result:
    comparisons = family.comparisons(plan.actives)
    alpha = family.alpha or level_of(plan, plan.analysis(family.members[0].analysis))
    raw, signs, counted = [], [], []
    for id, arm in comparisons:
        analysis, p, sign = plan.analysis(id), None, None
        if id in results:
            p = hypothesis_p(analysis, results[id], arm)
            sign = direction_as_planned(analysis, results[id], arm, plan.outcomes[analysis.outcome].counts_down)
        # A p against a margin is already one of benefit alone.
        better = None if analysis.margin else family.member(id, arm).better
        is_wrong_way = better is not None and sign != SIGNS[better]
        raw.append(p)
        signs.append(None if analysis.margin else sign)
        # A member with no p-value, or with an effect the wrong way, counts as 1, and so never helps the others.
        counted.append(1.0 if p is None or is_wrong_way else p)
    corrected = adjusted(counted, family.method)
    rows = [Row("nominal_alpha", alpha)]
    for (id, arm), p, sign, adjusted_p in zip(comparisons, raw, signs, corrected, strict=True):
        blank = Row("adjusted_p", arm=arm, versus=plan.arms.control if plan.arms else "", variable=id)
        if p is None:
            rows.append(replace(blank, note="It gave no p-value." if id in results else "It was not run."))
            continue
        rows.append(replace(blank, statistic="unadjusted_p", value=p, p=p))
        rows.append(replace(blank, value=adjusted_p, p=adjusted_p))
        rows.append(replace(blank, statistic="rejected", value=int(adjusted_p < alpha)))
        if sign is not None:
            rows.append(replace(blank, statistic="direction", value=sign))
    return Result(rows, id=family.id, role="multiplicity", method=family.method)
