"""Make an analysis's comparisons: those of single arms from one fit, and those of merged arms from further fits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, listed
from sap_cli.methods.shared.base import Method, Pairwise, blank_row, comparisons_in, reason_for
from sap_cli.plan.comparisons import Comparison, merged_arms
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.compare import Pair
from sap_cli.results import Findings, Row, Series
from sap_cli.runners.analysis.imputed import observed_rows

# What a runner asks of the method: the effects in everyone, or those by subgroup.
Estimator = Callable[[Method, Frame, Analysis], Findings]


def make_comparisons(method: Method, frame: Frame, analysis: Analysis, estimate: Estimator) -> Findings:
    """Every comparison's rows, and those that describe the arms. A fit that fails leaves blank rows."""
    comparisons = comparisons_in(frame, analysis)
    if not merged_arms(comparisons):
        return _fit(method, frame, analysis, estimate)
    fits: dict[frozenset[tuple[str, ...]], list[Comparison]] = {}
    # The single arms come first. A method without a model describes them even where it compares none.
    if any(not each.merged for each in comparisons) or (isinstance(method, Pairwise) and not analysis.by):
        fits[frozenset()] = []
    for comparison in comparisons:
        fits.setdefault(frozenset(comparison.merged), []).append(comparison)
    findings = Findings()
    for made in fits.values():
        pairs = [Pair.model_construct(arm=[each.arm], versus=[each.versus]) for each in made]
        fitted = _fit(method, _regrouped(frame, made), analysis.model_copy(update={"compare": pairs}), estimate)
        if len(comparisons) > 1:
            fitted.rows = _with_own_interactions(fitted.rows, made)
        findings.extend(_new_in(fitted, findings))
    for name, arms in merged_arms(comparisons).items():
        findings.notes.append(f"For {name}, the analysis is repeated with {listed(list(arms))} as one arm.")
    return findings


def merged_summaries(frame: Frame, analysis: Analysis, counts: list[Row]) -> list[Row]:
    """The size and crude summary of each merged arm. `counts` holds each single arm's `n_population`."""
    rows = []
    comparisons = comparisons_in(frame, analysis)
    for name, arms in merged_arms(comparisons).items():
        grouped = _regrouped(frame, [next(each for each in comparisons if name in each.arms)])
        rows += [row for row in observed_rows(grouped, analysis) if row.arm == name]
        sizes = [row.value or 0 for row in counts if row.statistic == "n_population" and row.arm in arms]
        rows.append(Row("n_population", sum(sizes), arm=name))
    return rows


def _regrouped(frame: Frame, comparisons: list[Comparison]) -> Frame:
    """The frame with these comparisons' merged arms as one. Imputation keeps its own copy of the randomised arms."""
    names = {arm: arm for arm in frame.arms}
    for name, arms in merged_arms(comparisons).items():
        names |= dict.fromkeys(arms, name)
    groups = pd.Categorical(frame.data["arm"].astype(object).map(names), list(dict.fromkeys(names.values())))
    return replace(frame, data=frame.data.assign(arm=groups), control=names[frame.control])


def _fit(method: Method, frame: Frame, analysis: Analysis, estimate: Estimator) -> Findings:
    comparisons = comparisons_in(frame, analysis)
    try:
        findings = estimate(method, frame, analysis)
    except (NotEstimable, np.linalg.LinAlgError) as error:
        reason = reason_for(error)
        blanks = [blank_row(analysis.spec.main_statistic, comparison, reason) for comparison in comparisons]
        return Findings(blanks, failures=[reason])
    if analysis.compare:
        findings.rows = [
            row for row in findings.rows if not row.versus or Comparison(row.arm, row.versus) in comparisons
        ]
    return findings


def _with_own_interactions(rows: list[Row], comparisons: list[Comparison]) -> list[Row]:
    """Several fits have no joint test of interaction. A fit's only comparison takes that fit's test as its own."""
    kept = []
    for row in rows:
        if row.statistic != "interaction" or row.arm:
            kept.append(row)
        elif len(comparisons) == 1:
            kept.append(replace(row, arm=comparisons[0].arm, versus=comparisons[0].versus))
    return kept


def _new_in(fitted: Findings, earlier: Findings) -> Findings:
    """An arm is described by the first fit that has it, and the model by the first fit of all."""
    if not earlier.rows:
        return fitted

    def row_key(row: Row) -> tuple[str, ...]:
        return row.statistic, row.arm, row.versus, row.visit, row.variable, row.level, row.within

    def series_key(series: Series) -> tuple[str, ...]:
        return series.name, series.arm, series.versus, series.visit, series.variable

    known = {*map(row_key, earlier.rows), *map(series_key, earlier.series)}
    rows = [row for row in fitted.rows if row.arm and row_key(row) not in known]
    series = [each for each in fitted.series if each.arm and series_key(each) not in known]
    return replace(fitted, rows=rows, series=series)
