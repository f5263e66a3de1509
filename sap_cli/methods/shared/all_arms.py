"""`overall` and `trend`: the tests that take in all the trial's arms at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, listed
from sap_cli.methods.shared.base import Method, Pairwise, reason_for, row
from sap_cli.methods.shared.regression import Model, Regression, levels_of_effects, limit_findings
from sap_cli.methods.shared.separate_fits import model_within_levels, without_constant_covariates
from sap_cli.methods.shared.set_aside import SetAside, set_aside
from sap_cli.methods.shared.size import require_room
from sap_cli.plan.catalogue.all_arms import OVERALL_TEST, TREND, TREND_DIRECTION, tests_asked_for
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, number_text
from sap_cli.stats.fit import Estimate

NAMES = {OVERALL_TEST: "The overall test", TREND: "The test of trend"}


def tests_of_all_arms(method: Method, frame: Frame, analysis: Analysis) -> Findings:
    """The tests that the plan asks for: in everyone, or else in each level of each factor."""
    findings = Findings()
    for test in tests_asked_for(analysis):
        trial = frame.of_arms(*(arm for arm in frame.arms if arm not in method.other_groups))
        # These fits make no comparison of two arms.
        model = analysis.model_copy(update={"compare": []})
        if not analysis.by:
            tested = _test(test, method, trial, model, None)
            tested.failures = [f"{NAMES[test]}: {each.note}" for each in tested.rows if each.value is None]
            findings.extend(tested)
        for by in analysis.by:
            known = trial.take(trial.factors[by].notna())
            within = _in_each_level if analysis.fits_levels_apart else _test
            findings.extend(within(test, method, known, model, by))
    if analysis.trend:
        scores = listed([f"{number_text(score)} for arm {arm}" for arm, score in analysis.trend.items()])
        findings.notes.append(f"The scores of the trend are {scores}.")
    return findings


def _in_each_level(test: str, method: Method, frame: Frame, analysis: Analysis, by: str) -> Findings:
    findings = Findings()
    model = model_within_levels(frame, analysis, by).model_copy(update={"by": [], "separately": False})
    for level in frame.factors[by].cat.categories:
        tested = _test(test, method, without_constant_covariates(frame.take(frame.factors[by] == level)), model, None)
        rows = [replace(each, variable=by, level=level) for each in tested.rows]
        findings.extend(Findings(rows, notes=tested.notes))
    return findings


def _test(test: str, method: Method, frame: Frame, analysis: Analysis, by: str | None) -> Findings:
    try:
        occupied = [arm for arm in frame.arms if len(frame.of_arms(arm))]
        _require_contrast(test, occupied, analysis)
        if isinstance(method, Regression):
            findings = _by_regression(test, method, frame, analysis, by)
        else:
            assert isinstance(method, Pairwise), "the plan allows these tests for no other method"
            findings = _without_a_model(test, method, frame, occupied, analysis)
    except (NotEstimable, np.linalg.LinAlgError) as error:
        return Findings([Row(test, variable=by or "", note=reason_for(error))])
    if len(occupied) < len(frame.arms) - len(method.other_groups):
        findings.notes.append(f"{NAMES[test]} is over the arms that have participants to analyse.")
    return findings


def _scores(analysis: Analysis) -> dict[str, float]:
    return {str(arm): score for arm, score in (analysis.trend or {}).items()}


def _require_contrast(test: str, arms: list[str], analysis: Analysis) -> None:
    if len(arms) < 2:
        raise NotEstimable("Fewer than two arms have participants to analyse.")
    if test == TREND and len({_scores(analysis)[arm] for arm in arms}) < 2:
        raise NotEstimable("Everyone analysed has the same score.")


def _without_a_model(test: str, method: Pairwise, frame: Frame, arms: list[str], analysis: Analysis) -> Findings:
    codes = frame.data["arm"].cat.set_categories(arms).cat.codes.to_numpy(dtype=np.intp)
    together = method.all_arms(frame, codes, analysis)
    name = together.overall_name if test == OVERALL_TEST else together.trend_name
    stratified = f", stratified by {listed(list(analysis.strata))}" if analysis.strata else ""
    note = f"{NAMES[test]} is {name}{stratified}{', and is not by permutation' if analysis.permutations else ''}."
    if test == OVERALL_TEST:
        return Findings([row(test, together.tests.overall())], notes=[note])
    estimate, sign = together.tests.trend(np.array([_scores(analysis)[arm] for arm in arms]), analysis.alpha)
    rows = [row(test, estimate)]
    # A chi-square does not show which way the trend runs.
    if estimate.se is None:
        rows.append(Row(TREND_DIRECTION, int(np.sign(round(sign, 9)))))
    return Findings(rows, notes=[note])


def _by_regression(test: str, method: Regression, frame: Frame, analysis: Analysis, by: str | None) -> Findings:
    require_room(frame, analysis, by)
    if test == OVERALL_TEST:
        aside = set_aside(frame, analysis, by, method.no_estimate, method.at_limit)
        note = "The overall test is Wald's: F where the model has degrees of freedom, and otherwise chi-square."
    else:
        # An arm has no coefficient of its own here, so one with no events stays in the fit.
        frame = replace(frame, scores=_scores(analysis))
        aside = set_aside(frame, analysis, by, lambda *_: None, method.at_limit)
        note = "The trend is the slope for one unit of score, from the same model with the score in place of arm."
    if not by:
        _arms_in_level(test, aside, analysis, "")
    if not aside.kept.any():
        raise NotEstimable("No level has an estimate.")
    model, findings = method.fitted(aside, analysis, by), limit_findings(aside, by)
    findings.notes.append(note)
    for level in levels_of_effects(frame, analysis, by):
        key = {"variable": by or "", "level": level}
        try:
            arms = _arms_in_level(test, aside, analysis, level)
            findings.rows += [row(test, found, **key, visit=visit) for visit, found in _wald(test, model, arms, level)]
        except NotEstimable as reason:
            findings.rows.append(row(test, Estimate(None), **key, note=str(reason)))
    return findings


def _arms_in_level(test: str, aside: SetAside, analysis: Analysis, level: str) -> list[str]:
    """Those that are in the fit. Raises NotEstimable if an arm has people, and yet no estimate."""
    arms = []
    for arm in aside.frame.arms:
        # With a continuous factor, an arm's one gap is under no level.
        gap = aside.gaps.get((arm, level)) or aside.gaps.get((arm, ""))
        if gap is None:
            arms.append(arm)
        elif gap.is_failure:
            raise NotEstimable(gap.reason)
    _require_contrast(test, arms, analysis)
    return arms


def _wald(test: str, model: Model, arms: list[str], level: str) -> Iterator[tuple[str, Estimate]]:
    scores = model.frame.scores
    for visit in model.visits_and_average:
        if test == OVERALL_TEST:
            contrasts = [model.effect(Comparison(arm, arms[0]), visit, level) for arm in arms[1:]]
            yield visit, model.fit.joint_test(np.array(contrasts))
        else:
            lowest, *_, highest = sorted(arms, key=scores.__getitem__)
            rise = model.effect(Comparison(highest, lowest), visit, level)
            yield visit, model.fit.estimate(rise / (scores[highest] - scores[lowest]), model.analysis.alpha)
