"""Run a primary, secondary or sensitivity analysis, with its fallbacks."""

from dataclasses import replace

import numpy as np

from sap_cli.data.dataset import Dataset
from sap_cli.data.incomplete import Incomplete, select_incomplete
from sap_cli.faults import NotEstimable
from sap_cli.methods import method_named
from sap_cli.methods.base import Method
from sap_cli.methods.pooled import Pooled
from sap_cli.methods.regression import Regression
from sap_cli.plan.analyses import Analysis
from sap_cli.results import Findings, Result, Row
from sap_cli.runners.accounting import account_for_analysis
from sap_cli.runners.imputed import observed_rows
from sap_cli.runners.subgroup import subgroup_findings


def run_analysis(dataset: Dataset, analysis: Analysis) -> Result:
    """The first of the analysis and its fallbacks that has no failure; or else the analysis itself, as it failed."""
    planned = _attempt(dataset, analysis)
    if not planned.failures:
        return planned
    history = [f"The planned model failed. {' '.join(planned.failures)}"]
    for position, fallback in enumerate(analysis.fallback):
        result = _attempt(dataset, fallback)
        name = f"Fallback {position + 1} of the plan"
        if not result.failures:
            return replace(result, fallback=position, notes=[*history, f"{name} took its place.", *result.notes])
        history.append(f"{name} failed too. {' '.join(result.failures)}")
    return replace(planned, failures=[*planned.failures, *history[1:]])


def _attempt(dataset: Dataset, analysis: Analysis) -> Result:
    selection, incomplete = select_incomplete(dataset, analysis)
    frame, method = selection.frame, _method(analysis, incomplete)
    findings = Findings(list(observed_rows(frame, analysis)))
    findings.notes = [*method.describe(frame, analysis), *selection.notes]
    findings.extend(account_for_analysis(selection))
    try:
        findings.extend(subgroup_findings(method, frame, analysis) if analysis.by else method.run(frame, analysis))
    except (NotEstimable, np.linalg.LinAlgError) as error:
        reason = str(error) if isinstance(error, NotEstimable) else "The model's equations are singular."
        statistic = analysis.spec.effect or analysis.method
        findings.rows += [Row(statistic, arm=arm, versus=frame.control, note=reason) for arm in frame.actives]
        findings.failures.append(reason)
    if analysis.at and not analysis.fits_all_visits:
        findings.rows = [replace(row, visit=row.visit or analysis.at) for row in findings.rows]
    table = frame.outcome.table
    return Result(
        **vars(findings),
        id=analysis.id,
        role=dataset.plan.role(analysis),
        outcome=analysis.outcome,
        population=analysis.population,
        method=analysis.method,
        captions={name: dataset.caption(table, name) for name in (*analysis.covariates, *frame.factors)},
    )


def _method(analysis: Analysis, incomplete: Incomplete | None) -> Method:
    method = method_named(analysis.method)
    if incomplete is None:
        return method
    assert isinstance(method, Regression) and analysis.missing, "the plan allows imputation only for a regression"
    return Pooled(method, incomplete, analysis.missing)
