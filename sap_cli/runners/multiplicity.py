"""Adjust the p-values of each family in `multiplicity`."""

from collections.abc import Mapping
from dataclasses import replace

from sap_cli.plan.error_control import Family
from sap_cli.plan.model import Plan
from sap_cli.results import Result, Row
from sap_cli.runners.decisions import level_of
from sap_cli.runners.headline import hypothesis_p
from sap_cli.stats.multiplicity import adjusted


def run_families(plan: Plan, results: Mapping[str, Result]) -> dict[str, Result]:
    """Every family of which any member was run."""
    families = [family for family in plan.multiplicity if any(each.analysis in results for each in family.members)]
    return {family.id: _run_family(plan, family, results) for family in families}


def _run_family(plan: Plan, family: Family, results: Mapping[str, Result]) -> Result:
    comparisons = family.comparisons(plan.actives)
    alpha = family.alpha or level_of(plan, plan.analysis(family.members[0].analysis))
    raw = [hypothesis_p(plan.analysis(id), results[id], arm) if id in results else None for id, arm in comparisons]
    # A member with no p-value counts as 1, so its absence never helps the others.
    corrected = adjusted([1 if p is None else p for p in raw], family.method)
    rows = [Row("nominal_alpha", alpha)]
    for (id, arm), p, adjusted_p in zip(comparisons, raw, corrected, strict=True):
        blank = Row("adjusted_p", arm=arm, versus=plan.arms.control if plan.arms else "", variable=id)
        if p is None:
            rows.append(replace(blank, note="It gave no p-value." if id in results else "It was not run."))
        else:
            rows.append(replace(blank, statistic="unadjusted_p", value=p, p=p))
            rows.append(replace(blank, value=adjusted_p, p=adjusted_p))
            rows.append(replace(blank, statistic="rejected", value=int(adjusted_p < alpha)))
    return Result(rows, id=family.id, role="multiplicity", method=family.method)
