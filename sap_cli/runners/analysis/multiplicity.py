"""Adjust the p-values of each family in `multiplicity`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sap_cli.plan.catalogue import CORRELATION
from sap_cli.plan.comparisons import Hypothesis, hypotheses_of, is_across_looks
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.error_control import SIGNS, Family
from sap_cli.results import Result, Row
from sap_cli.runners.analysis.decisions import level_of
from sap_cli.runners.analysis.headline import direction_as_planned, hypothesis_p
from sap_cli.stats.basic.dunnett import Dunnett
from sap_cli.stats.basic.graphical import graph_adjusted
from sap_cli.stats.basic.multiplicity import adjusted
from sap_cli.stats.power.boundaries import thresholds
from sap_cli.stats.power.sequential_p import sequential_p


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
    first, across_looks = plan.analysis(family.members[0].analysis), is_across_looks(plan, family)
    alpha = family.alpha or (_overall_alpha(plan, first) if across_looks else level_of(plan, first))
    evidence = [_evidence(plan, hypothesis, results) for hypothesis in hypotheses]
    p_values = [found.counted_p for found in evidence]
    if across_looks:
        analyses = [plan.analysis(hypothesis.analysis) for hypothesis in hypotheses]
        p_values = [_allowing_for_looks(plan, analysis, p) for analysis, p in zip(analyses, p_values, strict=True)]
    corrected = _adjusted(family, hypotheses, p_values, results)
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


def _adjusted(
    family: Family, hypotheses: list[Hypothesis], p_values: list[float], results: Mapping[str, Result]
) -> list[float]:
    if family.method == "graphical":
        weights = [member.weight or 0 for member in family.members]
        return graph_adjusted(p_values, weights, [member.passes or [] for member in family.members]).tolist()
    if family.method == "dunnett":
        return _by_dunnett(results[hypotheses[0].analysis], hypotheses, p_values)
    return adjusted(p_values, family.method)


def _by_dunnett(result: Result, hypotheses: list[Hypothesis], p_values: list[float]) -> list[float]:
    """A comparison with no estimate has no correlations either, and is allowed for by Bonferroni's rule."""
    effects = [result.at_headline(result.headline.effect, hypothesis.comparison) for hypothesis in hypotheses]
    estimated = {
        hypothesis.comparison: effect
        for hypothesis, effect in zip(hypotheses, effects, strict=True)
        if effect and effect.p is not None
    }
    if len(estimated) < 2:
        return adjusted(p_values, "bonferroni")
    correlations = {(each.arm, each.versus, each.visit): each for each in result.series if each.name == CORRELATION}
    matrix = []
    for effect in estimated.values():
        own = correlations.get((effect.arm, effect.versus, effect.visit)) or correlations[effect.arm, effect.versus, ""]
        matrix.append([own.values[str(other)][0] for other in estimated])
    dunnett, failed = Dunnett(np.array(matrix)), len(hypotheses) - len(estimated)
    corrected = []
    for found, p in zip(effects, p_values, strict=True):
        corrected.append(min(dunnett.adjusted(p, found.df if found else None) + failed * p, 1))
    return corrected


def _overall_alpha(plan: Plan, analysis: Analysis) -> float:
    return plan.design.schedule(analysis.interim.design).alpha if analysis.interim else analysis.alpha


def _allowing_for_looks(plan: Plan, analysis: Analysis, p: float) -> float:
    """The least overall alpha at which the analysis's design would reject at its look."""
    look = analysis.interim
    if look is None or p == 1:
        return p
    design = plan.design.schedule(look.design)
    if look.has_fixed_thresholds(plan.design):
        # These are only ever tested at the design's own alpha, where this gives the threshold's verdict.
        return min(design.alpha * (p / level_of(plan, analysis)), 1)

    def threshold_at(alpha: float) -> float:
        return thresholds(design.boundary, design.spent_at, alpha, design.interim_alpha, design.parameter)[
            look.look - 1
        ]

    return sequential_p(p, threshold_at)


def _evidence(plan: Plan, hypothesis: Hypothesis, results: Mapping[str, Result]) -> Evidence:
    if hypothesis.analysis not in results:
        return Evidence()
    analysis, result = plan.analysis(hypothesis.analysis), results[hypothesis.analysis]
    p = hypothesis_p(analysis, result, hypothesis.comparison)
    if analysis.margin:
        return Evidence(p)
    direction = direction_as_planned(analysis, result, hypothesis.comparison, plan.outcomes[analysis.outcome])
    return Evidence(p, direction, is_wrong_way=hypothesis.better is not None and direction != SIGNS[hypothesis.better])
