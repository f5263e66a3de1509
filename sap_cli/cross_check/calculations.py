"""Which second calculation serves each method, and how it is applied to comparisons and subgroups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sap_cli.cross_check import curves, two_samples, wins
from sap_cli.cross_check.exported import Exported
from sap_cli.cross_check.models import hazards, likelihood, linear
from sap_cli.cross_check.models.likelihood import has_no_events, is_all_alike, is_at_one_end
from sap_cli.cross_check.models.normal_mixed import normal_mixed_model
from sap_cli.cross_check.regression import Regression
from sap_cli.cross_check.second import WRITTEN_OUT, CannotCheck, Second, chi_square
from sap_cli.cross_check.standardised import standardised_rates, standardised_risks
from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.comparisons import Comparison

Calculation = Callable[[Exported, Sequence[Comparison]], Iterator[Second]]


@dataclass(frozen=True)
class InPairs:
    """A method that looks at two arms at a time."""

    compare: Callable[[Exported, np.ndarray], Iterator[Second]] | None
    describe: Callable[[Exported], Iterator[Second]] | None = None

    def __call__(self, data: Exported, comparisons: Sequence[Comparison]) -> Iterator[Second]:
        for arm in data.rows["arm"].unique():
            if self.describe:
                yield from (second.at(arm=arm) for second in self.describe(data.take(data.is_in(arm))))
        for comparison in comparisons:
            pair = data.take(data.is_in(*comparison.arms))
            if self.compare and pair.rows["arm"].nunique() == 2:
                for second in self.compare(pair, pair.is_in(comparison.arm)):
                    if data.analysis.permutations and second.p is not None:
                        second = replace(second, p=None, why_not_all="The p-value is from random permutations.")
                    yield second.at(**comparison.key)


def _one_stratum(data: Exported) -> np.ndarray:
    return np.zeros(len(data), dtype=int)


CALCULATIONS: dict[str, Regression | Calculation] = {
    "proportions": InPairs(two_samples.compare_proportions),
    "t_test": InPairs(two_samples.compare_means),
    "wilcoxon": InPairs(two_samples.compare_ranks),
    "cluster_means": InPairs(two_samples.compare_cluster_means),
    "logrank": InPairs(curves.compare_survival, curves.survival_at_times),
    "rmst": InPairs(curves.compare_restricted_means),
    "gray": InPairs(None, curves.incidence_at_times),
    "win_ratio": InPairs(wins.compare_wins),
    "cost_effectiveness": linear.costs_and_effects,
    "ancova": Regression(linear.least_squares),
    "cace": Regression(linear.two_stage_least_squares),
    "quantile": Regression(linear.quantile_regression),
    "mmrm": Regression(normal_mixed_model),
    "linear_mixed": Regression(normal_mixed_model),
    "slopes": Regression(normal_mixed_model),
    "logistic": Regression(likelihood.logistic_regression, is_at_one_end, standardised=standardised_risks),
    "ordinal": Regression(likelihood.proportional_odds, is_at_one_end, _one_stratum),
    "log_binomial": Regression(likelihood.log_binomial_regression, has_no_events, has_no_estimate=is_all_alike),
    "identity_binomial": Regression(likelihood.identity_binomial_regression, has_no_estimate=is_all_alike),
    "modified_poisson": Regression(likelihood.poisson_regression, has_no_events, has_no_estimate=is_all_alike),
    "poisson": Regression(likelihood.poisson_regression, has_no_events, standardised=standardised_rates),
    "negative_binomial": Regression(
        likelihood.negative_binomial_regression, has_no_events, standardised=standardised_rates
    ),
    "cox": Regression(hazards.cox_regression, has_no_events, hazards.baseline_hazards, hazards.periods),
    "andersen_gill": Regression(
        hazards.cox_regression, has_no_events, hazards.baseline_hazards, hazards.spells_between_events
    ),
    "fine_gray": Regression(hazards.subdistribution_hazards, has_no_events, _one_stratum),
    "accelerated_failure": Regression(hazards.accelerated_failure_time, has_no_events),
}


def second_effects(data: Exported, comparisons: Sequence[Comparison], by: str | None) -> Iterator[Second]:
    """The effects of comparisons that one fit serves: in everyone, or in the levels of one subgroup factor."""
    analysis = data.analysis
    calculation = CALCULATIONS.get(analysis.method)
    if calculation is None:
        raise CannotCheck("There is no second program for this method.")
    if analysis.imputes:
        raise CannotCheck("It rests on random imputations, which the exported data do not hold.")
    in_one_group = calculation.effects if isinstance(calculation, Regression) else calculation
    if by is None:
        yield from in_one_group(data, comparisons)
        return
    known = data.take(data.term(by) != "")
    if isinstance(calculation, Regression) and not analysis.fits_levels_apart:
        yield from calculation.effects(known, comparisons, by)
        return
    by_level = []
    for level in known.term(by).unique():
        by_level += [
            each.at(variable=by, level=level) for each in in_one_group(known.take(known.term(by) == level), comparisons)
        ]
    yield from by_level
    for comparison in comparisons:
        effects = [
            each
            for each in by_level
            if each.statistic == analysis.spec.main_statistic and comparison.key.items() <= each.key.items()
        ]
        for visit in {effect.key.get("visit", "") for effect in effects}:
            for q in _cochran_q([effect for effect in effects if effect.key.get("visit", "") == visit]):
                # The only comparison's test is the factor's own, and has no arm.
                yield from (q.at(**key, variable=by, visit=visit) for key in (comparison.key, {}))


def _cochran_q(effects: Sequence[Second]) -> Iterator[Second]:
    """Cochran's (1954) test that separate fits have one effect, if they all have a standard error."""
    values, errors = np.array([(effect.value, effect.se) for effect in effects], dtype=float).T
    if len(effects) > 1 and np.isfinite(errors).all():
        values = np.log(values) if statistic_named(effects[0].statistic).is_ratio else values
        q = np.sum(((values - np.average(values, weights=errors**-2)) / errors) ** 2)
        yield replace(chi_square("interaction", WRITTEN_OUT, q, len(effects) - 1), tolerance=effects[0].tolerance)


def second_tests_of_all_arms(data: Exported) -> Iterator[Second]:
    """A regression's `overall` and `trend`, among the randomised arms."""
    calculation, analysis = CALCULATIONS.get(data.analysis.method), data.analysis
    is_asked_for = (analysis.overall or analysis.trend) and not (analysis.by or analysis.imputes)
    if is_asked_for and isinstance(calculation, Regression) and data.plan.arms:
        yield from calculation.tests_of_all_arms(data.take(data.is_in(*data.plan.arms.levels)))
