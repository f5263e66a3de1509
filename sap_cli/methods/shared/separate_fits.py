"""Subgroups by separate fits: the whole analysis within each level, and Cochran's Q across the levels."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, listed
from sap_cli.methods.shared.base import Method, blank_row, comparisons_in, reason_for, row
from sap_cli.methods.shared.intercepts import absorbed_by_subgroup
from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.basic.heterogeneity import cochran_q
from sap_cli.stats.fit import Estimate, critical_value

BESIDE_AN_IMPUTED_EFFECT = ("missing_information", "monte_carlo_error")
NEEDS_EVERY_LEVEL = "The test of interaction needs an estimate with a standard error in every level, and two levels."
NO_EFFECT = "A test alone gives no effect to compare between levels. For a test of interaction, use a regression."
NOT_INDEPENDENT = "The levels share clusters, so their estimates are not independent. Test them in one regression."


@dataclass(frozen=True)
class LevelEffect:
    """One comparison's effect in one level, at one visit or period."""

    comparison: Comparison
    effect: Row


def separate_fits(method: Method, frame: Frame, analysis: Analysis, by: str) -> Findings:
    """The method's results in each level of `by`, and each comparison's test of interaction."""
    findings, effects, notes_by_place = Findings(), [], {}
    comparisons, main = comparisons_in(frame, analysis), analysis.spec.main_statistic
    if absorbed := absorbed_by_subgroup(frame, analysis, by):
        analysis = model_within_levels(frame, analysis, by)
        groups = listed([term.group for term in absorbed])
        findings.notes.append(f"Each level of {by} lies in one cluster of {groups}, so has no random intercept for it.")
    for level in frame.factors[by].cat.categories:
        subgroup, place = frame.take(frame.factors[by] == level), f"Where {by} is {level}"
        fitted = _fit_of_level(method, subgroup, analysis, by, place)
        rows = [replace(each, variable=by, level=level) for each in fitted.rows if _is_reported(each, analysis)]
        findings.extend(Findings(rows, concerns=fitted.concerns, adjusted_for=fitted.adjusted_for))
        if len(subgroup):
            notes_by_place[place] = fitted.notes
        for comparison in comparisons:
            own = [each for each in rows if each.statistic == main and (each.arm, each.versus) == comparison.arms]
            if reason := _nothing_to_estimate(subgroup.of_arms(*comparison.arms), comparison, analysis):
                findings.notes.append(f"{place}, {reason}, so that level plays no part in {comparison}.")
                continue
            for effect in own:
                effects.append(LevelEffect(comparison, _with_standard_error(effect, method, subgroup, analysis)))
            if method.is_of_trial_arms(comparison):
                failures = [f"{place}, {comparison}: {effect.note}" for effect in own if effect.value is None]
                findings.extend(Findings(failures=failures))
    findings.notes[:0] = _footnotes(notes_by_place)
    for comparison in comparisons:
        # With one comparison, its test is the factor's test, and has the same key as in a joint model.
        key = {"variable": by} | (comparison.key if len(comparisons) > 1 else {})
        compared = [each.effect for each in effects if each.comparison == comparison]
        tests = _interaction(compared, analysis, key, _levels_share_clusters(frame, analysis, by))
        findings.rows += tests
        is_lacking = any(test.note == NEEDS_EVERY_LEVEL for test in tests)
        if is_lacking and method.is_of_trial_arms(comparison) and not findings.failures:
            findings.failures.append(f"{by}, {comparison}: {NEEDS_EVERY_LEVEL}")
    return findings


def model_within_levels(frame: Frame, analysis: Analysis, by: str) -> Analysis:
    """The analysis without any random intercept that has only one cluster in each level."""
    absorbed = absorbed_by_subgroup(frame, analysis, by)
    return analysis.model_copy(update={"random": [term for term in analysis.random if term not in absorbed]})


def without_constant_covariates(subgroup: Frame) -> Frame:
    """A covariate with one value in the level, as the factor itself has, can adjust for nothing there."""
    constant = [str(name) for name in subgroup.covariates if subgroup.covariates[name].nunique() < 2]
    indicators = {name: term for name, term in subgroup.indicators.items() if name not in constant}
    return replace(subgroup, covariates=subgroup.covariates.drop(columns=constant), indicators=indicators)


def _levels_share_clusters(frame: Frame, analysis: Analysis, by: str) -> bool:
    """Where each cluster is in one arm, its own effect enters the estimate of every level that it has people in."""
    for name in analysis.cluster_columns:
        cluster = frame.factors[name]
        arms = frame.data["arm"].groupby(cluster, observed=True).nunique()
        levels = frame.factors[by].groupby(cluster, observed=True).nunique()
        if cluster.notna().all() and (arms == 1).all() and (levels > 1).any():
            return True
    return False


def _fit_of_level(method: Method, level: Frame, analysis: Analysis, by: str, place: str) -> Findings:
    subgroup = without_constant_covariates(level)
    constant = [str(name) for name in level.covariates if name not in subgroup.covariates]
    try:
        if not len(subgroup):
            raise NotEstimable(f"{place}, there are no participants to analyse.")
        fitted = method.run(subgroup, analysis.model_copy(update={"by": [], "separately": False}))
    except (NotEstimable, np.linalg.LinAlgError) as error:
        reason = reason_for(error)
        main = analysis.spec.main_statistic
        return Findings([blank_row(main, comparison, reason) for comparison in comparisons_in(subgroup, analysis)])
    notes = list(fitted.notes)
    if dropped := [name for name in constant if name.casefold() != by.casefold()]:
        notes.append(f"The model is without {listed(dropped)}, for having only one value in the level.")
    concerns = [replace(concern, cause=f"w{place[1:]}, {concern.cause}") for concern in fitted.concerns]
    return Findings(fitted.rows, notes=notes, concerns=concerns, adjusted_for=fitted.adjusted_for)


def _footnotes(notes_by_place: dict[str, list[str]]) -> list[str]:
    """What holds in every level is said once. The rest says where it holds."""
    footnotes = []
    for place, notes in notes_by_place.items():
        for note in notes:
            holds_everywhere = all(note in others for others in notes_by_place.values())
            footnotes.append(note if holds_everywhere else f"{place}: {note}")
    return list(dict.fromkeys(footnotes))


def _with_standard_error(effect: Row, method: Method, subgroup: Frame, analysis: Analysis) -> Row:
    """Score limits come with no standard error, so Q takes the one behind Wald's."""
    if effect.value is None or effect.se is not None or "interval" not in analysis.spec.options:
        return effect
    for other in method.run(subgroup, analysis.model_copy(update={"by": [], "interval": "wald"})).rows:
        if (other.statistic, other.arm, other.versus) == (effect.statistic, effect.arm, effect.versus):
            return replace(effect, se=other.se, lower=None, upper=None)
    return effect


def _is_reported(result: Row, analysis: Analysis) -> bool:
    """A regression gives its effects, as a joint model does. The columns `variable` and `level` must be free."""
    if result.variable or result.level or not result.arm:
        return False
    return not analysis.spec.regression or result.statistic in (analysis.spec.main_statistic, *BESIDE_AN_IMPUTED_EFFECT)


def _nothing_to_estimate(pair: Frame, comparison: Comparison, analysis: Analysis) -> str:
    """Why a level says nothing at all of this comparison, which is no failure; or else nothing."""
    for arm in comparison.arms:
        if not len(pair.of_arms(arm)):
            return f"arm {arm} has no participants to analyse"
    column = {"binary": "value", "count": "value", "time_to_event": "event"}.get(pair.outcome.type)
    effect = analysis.spec.effect
    rests_on_events = effect is None or statistic_named(effect).is_ratio
    if column and rests_on_events and not pair.further and not (pair.data[column] > 0).any():
        return "neither arm has an event"
    return ""


def _interaction(effects: list[Row], analysis: Analysis, key: dict[str, str], share_clusters: bool) -> list[Row]:
    """Cochran's Q of one comparison, at each visit that has an effect of its own."""
    if analysis.spec.effect is None:
        return [row("interaction", Estimate(None), **key, note=NO_EFFECT)]
    if share_clusters:
        return [row("interaction", Estimate(None), **key, note=NOT_INDEPENDENT)]
    has_failed = not effects or any(effect.value is None and not effect.visit for effect in effects)
    if has_failed:
        return [row("interaction", Estimate(None), **key, note=NEEDS_EVERY_LEVEL)]
    tests = []
    for visit in dict.fromkeys(effect.visit for effect in effects):
        scaled = [on_own_scale(effect, analysis.alpha) for effect in effects if effect.visit == visit]
        estimates, standard_errors = np.array(scaled).T
        if len(scaled) > 1 and (standard_errors > 0).all():
            tests.append(row("interaction", cochran_q(estimates, standard_errors), **key, visit=visit))
        else:
            tests.append(row("interaction", Estimate(None), **key, visit=visit, note=NEEDS_EVERY_LEVEL))
    return tests


def on_own_scale(effect: Row, alpha: float) -> tuple[float, float]:
    """The estimate, logged if it is a ratio, and its standard error; NaN for what is not known."""
    if effect.value is None:
        return math.nan, math.nan
    if statistic_named(effect.statistic).is_ratio:
        return math.log(effect.value), effect.se or math.nan
    if effect.se is None and effect.lower is not None and effect.upper is not None:
        # Distribution-free limits imply a standard error (Lehmann 1963).
        return effect.value, (effect.upper - effect.lower) / (2 * critical_value(alpha))
    return effect.value, effect.se or math.nan
