"""Run a subgroup analysis: one model for each factor."""

from dataclasses import replace
from functools import partial

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution, NotEstimable, listed
from sap_cli.methods.shared.base import Method, reason_for
from sap_cli.methods.shared.between_factors import interactions_of_separate_fits
from sap_cli.methods.shared.regression import Regression
from sap_cli.methods.shared.separate_fits import separate_fits
from sap_cli.methods.shared.size import require_room
from sap_cli.plan.factorial import controls_of_factors
from sap_cli.plan.overall import OVERALL_EFFECT, same_in_everyone
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.factors import Factor
from sap_cli.results import Findings, Result, Row
from sap_cli.runners.analysis.fitting import run_analysis
from sap_cli.runners.analysis.imputed import observed_rows


def run_subgroup(dataset: Dataset, analysis: Analysis) -> Result:
    """Any analysis that has `by`. It takes an interim look's level for its intervals, but decides nothing."""
    has_overall_elsewhere = same_in_everyone(dataset.plan, analysis) is not None
    estimate = _effects_by_subgroup if has_overall_elsewhere else _with_overall_effect
    return run_analysis(dataset, analysis, partial(estimate, controls=controls_of_factors(dataset.plan, analysis)))


def _with_overall_effect(method: Method, frame: Frame, analysis: Analysis, controls: dict[str, str]) -> Findings:
    """Also the effect from the model without subgroups. The plan did not ask for it, so its failure is only a note."""
    findings = _effects_by_subgroup(method, frame, analysis, controls)
    if analysis.spec.effect is None:
        return findings
    try:
        whole = method.run(frame, analysis.model_copy(update={"by": []}))
    except (NotEstimable, np.linalg.LinAlgError) as error:
        findings.notes.append(f"There is no overall effect. {reason_for(error)}")
        return findings
    for row in whole.rows:
        if row.statistic == analysis.spec.main_statistic and not (row.variable or row.level):
            findings.rows.append(replace(row, statistic=OVERALL_EFFECT, variable=row.statistic, p=None))
    return findings


def _effects_by_subgroup(method: Method, frame: Frame, analysis: Analysis, controls: dict[str, str]) -> Findings:
    """Each level's crude summary and effect, and each factor's test of interaction."""
    if not len(frame):
        raise NotEstimable("There are no participants to analyse.")
    findings = Findings()
    for by in analysis.by:
        try:
            require_room(frame, analysis, by)
        except NotEstimable as reason:
            findings.extend(Findings([Row("interaction", variable=by, note=str(reason))], failures=[str(reason)]))
            continue
        groups = frame.factors[by]
        known = frame.take(groups.notna())
        for arm in frame.arms:
            analysed = frame.of_arms(arm).data["person"].nunique()
            with_a_level = known.of_arms(arm).data["person"].nunique()
            findings.rows.append(Row("missing", analysed - with_a_level, arm=arm, variable=by))
        for level in [] if by.is_continuous else groups.cat.categories:
            findings.rows += observed_rows(frame.take(groups == level), analysis, by, level)
        if analysis.fits_levels_apart:
            fits = separate_fits(method, known, analysis, by)
            fits.rows += interactions_of_separate_fits(fits.rows, analysis, by, controls[by]) if by in controls else []
            findings.extend(fits)
            continue
        assert isinstance(method, Regression)
        findings.extend(method.subgroups(known, analysis, by, controls.get(by)))
        findings.concerns += _extrapolations(known, by)
    return findings


def _extrapolations(frame: Frame, by: Factor) -> list[Caution]:
    """A straight line gives an effect at any value, whether or not anyone is near it."""
    if not (by.is_continuous and len(frame)):
        return []
    lowest, highest = frame.factors[by].min(), frame.factors[by].max()
    beyond = [f"{point:g}" for point in by.points if not lowest <= point <= highest]
    if not beyond:
        return []
    cause = f"{by} runs from {lowest:g} to {highest:g}, so the effect at {listed(beyond)} is an extrapolation."
    return [Caution("easily_misread", cause, "Choose values of `at` within that range.")]
