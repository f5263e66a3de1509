"""`method: cost_effectiveness`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sap_cli.data.frame import BASELINES, Frame
from sap_cli.faults import Caution, NotEstimable
from sap_cli.methods.shared.base import Method, blank_row, comparisons_in
from sap_cli.methods.shared.clustered import ENOUGH_CLUSTERS
from sap_cli.methods.shared.design_matrix import build_design, marks_a_baseline
from sap_cli.plan.catalogue.methods.cost_effectiveness import ACCEPTABILITY_LEVELS
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, Series, number_text
from sap_cli.stats.basic.acceptability import Acceptability
from sap_cli.stats.basic.bootstrap import Contrasts, bootstrap
from sap_cli.stats.basic.summary import summarise
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.seeding import random_stream

POINTS_ON_THE_PLANE, POINTS_ON_THE_CURVE = 1000, 201
# The largest share of resamples that may give no estimate.
MOST_LOST = 0.05


@dataclass(frozen=True)
class Resampled:
    """An estimate, and its value in each bootstrap resample."""

    value: float
    replicates: Array

    def row(self, statistic: str, alpha: float, level: str = "") -> Row:
        """The estimate, with the standard deviation and percentile limits of its replicates."""
        lower, upper = map(float, np.quantile(self.replicates, [alpha / 2, 1 - alpha / 2]))
        return Row(statistic, self.value, float(self.replicates.std(ddof=1)), lower=lower, upper=upper, level=level)


class CostEffectiveness(Method):
    """Adjusted differences in cost and effect (Manca et al. 2005), and net benefit (Stinnett and Mullahy 1998)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        units = "people within their arm"
        if analysis.cluster:
            within = "which cut across the arms" if _clusters_span_arms(frame, analysis) else "within their arm"
            units = f"whole clusters of {analysis.cluster}, {within}"
        return [
            "Linear regressions of cost and of effect, on the same people.",
            f"Percentile intervals from {analysis.replicates} bootstrap resamples of {units}.",
        ]

    def run(self, frame: Frame, analysis: Analysis) -> Findings:
        findings, sizes = Findings(list(_crude_costs(frame))), frame.data["arm"].value_counts()
        if analysis.cluster:
            sizes = frame.factors[analysis.cluster].groupby(frame.data["arm"], observed=False).nunique()
        units = "clusters" if analysis.cluster and len(frame) else "participants"
        too_few = {arm: f"Arm {arm} has too few {units} to resample." for arm in frame.arms if sizes[arm] < 2}
        estimable = []
        for comparison in comparisons_in(frame, analysis):
            small_arm = next((arm for arm in comparison.arms if arm in too_few), None)
            if small_arm is None:
                estimable.append(comparison)
                continue
            findings.rows.append(blank_row("effect_difference", comparison, too_few[small_arm]))
            if sizes[small_arm] and self.is_of_trial_arms(comparison):
                findings.extend(Findings(failures=[too_few[small_arm]]))
        if not estimable:
            raise NotEstimable(" ".join(too_few.values()))
        compared = frame.of_arms(*(arm for comparison in estimable for arm in comparison.arms))
        values, replicates, terms = _differences(compared, estimable, analysis)
        findings.extend(terms)
        if analysis.cluster and (count := compared.factors[analysis.cluster].nunique()) < ENOUGH_CLUSTERS:
            cause = f"a bootstrap of only {count} clusters tends to give intervals that are too narrow."
            remedy = "Check the cost and the effect apart, by `linear_mixed` with `df: kenward_roger`."
            findings.concerns.append(Caution("few_clusters", cause, remedy))
        if lost := analysis.replicates - replicates.shape[1]:
            findings.notes.append(f"In {lost} resamples the covariates determined the arm; those were not used.")
        for position, comparison in enumerate(estimable):
            cost, effect = (Resampled(float(values[k, position]), replicates[k, :, position]) for k in (0, 1))
            rows, series = _value_for_money(cost, effect, analysis)
            findings.rows += [replace(row, arm=comparison.arm, versus=comparison.versus) for row in rows]
            findings.series += [replace(each, arm=comparison.arm, versus=comparison.versus) for each in series]
        return findings


def _cost_and_effect(frame: Frame) -> tuple[Frame, Frame]:
    """Each as an outcome with its own baseline, and without the other's."""

    def part(value: str, baseline: str) -> Frame:
        data = frame.data[["person", "arm", "visit"]].assign(value=frame.data[value])
        data = data.assign(baseline=frame.data[baseline]) if baseline in frame.data else data
        others = [name for name, term in frame.indicators.items() if marks_a_baseline(frame, name) and term != baseline]
        return replace(frame, data=data, covariates=frame.covariates.drop(columns=others))

    return part("cost", "cost_baseline"), part("value", "baseline")


def _crude_costs(frame: Frame) -> Iterator[Row]:
    for arm in frame.arms:
        costs = frame.of_arms(arm).column("cost")
        summary = {"n": len(costs), **summarise(costs)}
        yield from (Row(statistic, value, arm=arm, variable="cost") for statistic, value in summary.items())


def _differences(frame: Frame, comparisons: list[Comparison], analysis: Analysis) -> tuple[Array, Array, Findings]:
    """Cost, then effect: each comparison's estimate, its replicates by resample, and the terms that were fitted."""
    models, terms = [], []
    for name, part in zip(("Cost", "Effect"), _cost_and_effect(frame), strict=True):
        design = build_design(part, analysis, intercept=True)
        terms.append(f"{name}: {design.footnote()}")
        if len(part) <= len(design.products):
            raise NotEstimable(f"{len(part)} participants are too few for a model with {len(design.products)} terms.")
        if not np.ptp(part.column("value")):
            raise NotEstimable("Everyone has the same cost, or the same effect.")
        contrasts = np.array([design.effect(each.arm, each.versus, {}) for each in comparisons])
        models.append(Contrasts(design.matrix, part.column("value"), contrasts))
    units, clusters = _clusters(frame, analysis) if analysis.cluster else (_members(frame), None)
    replicates = bootstrap(models, units, analysis.replicates, random_stream(frame.seed, analysis.id), clusters)
    usable = ~np.isnan(replicates).any(axis=(0, 2))
    if 1 - usable.mean() > MOST_LOST:
        few = "clusters" if analysis.cluster else "people"
        raise NotEstimable(f"In {np.sum(~usable)} resamples the covariates determine the arm: there are too few {few}.")
    estimates = np.array([model.of(np.ones((1, len(frame))))[0] for model in models])
    # The last design is that of the effect, which heads the results.
    return estimates, replicates[:, usable], Findings(notes=[" ".join(terms)], adjusted_for=list(design.adjusted_for()))


def _members(frame: Frame) -> list[Codes]:
    """Each arm's rows. People and arms are put in order by their values, so that no name or row order matters."""
    values = _ranked_values(frame)
    order = np.lexsort(values.T[::-1])
    arms = [order[frame.data["arm"].to_numpy()[order] == arm] for arm in (frame.control, *frame.actives)]
    control, others = arms[0], sorted(arms[1:], key=lambda rows: values[rows].tolist())
    return [rows for rows in (control, *others) if len(rows)]


def _ranked_values(frame: Frame) -> Codes:
    """A row for each person, of all that the models use of them."""
    columns = [frame.data[name] for name in ("cost", "value", *BASELINES) if name in frame.data]
    columns += [frame.covariates[name] for name in frame.covariates]
    return np.column_stack([pd.factorize(column, sort=True)[0] for column in columns])


def _clusters(frame: Frame, analysis: Analysis) -> tuple[list[Codes], Codes]:
    """Each arm's clusters, or all together if any is in two arms; and each row's cluster. No name or order matters."""
    cluster, values = pd.factorize(frame.factors[analysis.cluster])[0], _ranked_values(frame)
    arms = _members(frame)
    pools = [np.concatenate(arms)] if _clusters_span_arms(frame, analysis) else arms
    units = []
    for rows in pools:
        contents = {code: values[rows[cluster[rows] == code]].tolist() for code in np.unique(cluster[rows])}
        units.append(np.array(sorted(contents, key=contents.__getitem__)))
    return units, cluster


def _clusters_span_arms(frame: Frame, analysis: Analysis) -> bool:
    return bool((frame.data["arm"].groupby(frame.factors[analysis.cluster], observed=True).nunique() > 1).any())


def _value_for_money(cost: Resampled, effect: Resampled, analysis: Analysis) -> tuple[list[Row], list[Series]]:
    sign, alpha = -1 if analysis.better == "lower" else 1, analysis.alpha
    gain = Resampled(sign * effect.value, sign * effect.replicates)
    curve = Acceptability(cost.replicates, gain.replicates)
    rows = [cost.row("cost_difference", alpha), effect.row("effect_difference", alpha), _icer(cost.value, gain.value)]
    for threshold in analysis.thresholds:
        benefit = Resampled(threshold * gain.value - cost.value, threshold * gain.replicates - cost.replicates)
        rows.append(benefit.row("net_benefit", alpha, number_text(threshold)))
        rows.append(Row("probability_cost_effective", curve.at(threshold), level=number_text(threshold)))
    for probability in ACCEPTABILITY_LEVELS:
        reached, level = curve.reaches(probability), number_text(probability)
        rows.append(Row("threshold_reached", reached, level=level, note="never" if reached is None else ""))
        if (left := curve.leaves(probability)) is not None:
            rows.append(Row("threshold_left", left, level=level))
    grid = np.linspace(0, max(analysis.thresholds, default=0) or _telling_range(curve), POINTS_ON_THE_CURVE).tolist()
    shown = slice(POINTS_ON_THE_PLANE)
    return rows, [
        Series("plane", {"effect": effect.replicates[shown].tolist(), "cost": cost.replicates[shown].tolist()}),
        Series("acceptability", {"threshold": grid, "probability": [curve.at(threshold) for threshold in grid]}),
    ]


def _telling_range(curve: Acceptability) -> float:
    """Where the plan gives no range: past each level that the curve reaches, and most of its steps."""
    reached = [curve.reaches(probability) or 0 for probability in ACCEPTABILITY_LEVELS]
    return 1.2 * max(*reached, float(np.quantile(curve.steps, 0.8))) or 1


def _icer(cost: float, gain: float) -> Row:
    """The ratio's sign cannot tell the best case from the worst, so the note names any but 'dearer and better'."""
    if cost == gain == 0:
        note = "no difference"
    elif cost <= 0 <= gain:
        note = "dominant"
    elif gain <= 0 <= cost:
        note = "dominated"
    else:
        note = "saved per unit lost" if gain < 0 else ""
    return Row("icer", cost / gain if gain else None, note=note)


METHOD = CostEffectiveness()
