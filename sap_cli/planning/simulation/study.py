"""From diaries to result rows: power at each efficacy, comparisons of counts, and the size that reaches a target."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sap_cli.data.diaries import Diaries
from sap_cli.plan.sections.simulation import SIMULATION, Simulation
from sap_cli.planning.simulation.trials import TESTS, Batch, Model, Tested
from sap_cli.planning.simulation.workers import Workers
from sap_cli.results import Progress, Result, Row, number_text
from sap_cli.stats.basic.multiplicity import adjusted
from sap_cli.stats.power.many_tests import Floats, rank_sum
from sap_cli.stats.power.simulated_power import Power, power, size_reaching

# Bounds the memory. Each batch has its own random streams, so changing this changes the draws.
PATIENTS_A_BATCH = 25_000
# The trial sizes at which a target power is sought: 4, 6, 8, 12, 16, 22 … 8192.
SIZES = [2 * round(2 ** (step / 2)) for step in range(2, 25)]


@dataclass(frozen=True)
class Study:
    """A simulation's settings and diaries, and the workers that run its trials."""

    spec: Simulation
    model: Model
    workers: Workers
    progress: Progress

    def simulate(self, participants: int, efficacies: Sequence[float]) -> Iterator[tuple[float, Tested]]:
        """All the trials of each efficacy in turn."""
        trials, step = self.spec.trials, max(PATIENTS_A_BATCH // participants, 1)
        firsts = range(0, trials, step)
        batches = []
        for efficacy, first in product(efficacies, firsts):
            batches.append(Batch(efficacy, participants, first, min(step, trials - first)))
        parts: list[Tested] = []
        for done, (part, batch) in enumerate(zip(self.workers(self.model, batches), batches, strict=True), start=1):
            self.progress(f"Trials of {participants} participants", done, len(batches))
            parts.append(part)
            if len(parts) == len(firsts):
                yield batch.efficacy, Tested.joined(parts)
                parts = []

    def cells(self, tested: Tested) -> Iterator[tuple[str, str, Floats]]:
        """The p-values of each count and test."""
        for name, by_test in zip(self.model.names, tested.p, strict=True):
            for test, p in zip(TESTS, by_test, strict=True):
                yield name, test, p

    def power(self, p: Floats) -> Power:
        """The share of trials whose p-value is below alpha."""
        return power(int(np.sum(p < self.spec.alpha)), len(p))


def run_simulation(spec: Simulation, diaries: Diaries, seed: int, workers: Workers, progress: Progress) -> Result:
    """Simulate trials at each efficacy (Goldenholz et al. 2017), and give the power of each count and test."""
    study = Study(spec, build_model(spec, diaries, seed), workers, progress)
    result = Result(id=SIMULATION, role=SIMULATION, rows=list(_diary_rows(diaries)), captions=diaries.captions)
    for efficacy, tested in study.simulate(spec.participants, spec.efficacy):
        rows = [*_power_rows(study, tested), *_comparison_rows(study, tested)]
        result.rows += [replace(row, level=number_text(efficacy)) for row in rows]
    result.rows += _adjusted_rows(result.select("wilcoxon"))
    if spec.target_power:
        result.rows += _size_rows(study, spec.target_power)
    return result


def untestable_warnings(result: Result) -> list[str]:
    """A warning for each count by which some trial had an empty arm."""
    counts = dict.fromkeys(row.variable for row in result.select("untestable") if row.value)
    return [
        f"By the count '{name}', some trials had nobody to analyse in an arm. They count as p = 1." for name in counts
    ]


def build_model(spec: Simulation, diaries: Diaries, seed: int) -> Model:
    """Total the seizures in every block of days that can be drawn from the admitted diaries."""
    names = [str(name) for name in spec.counts]
    starts = diaries.starts & diaries.admitted
    daily = np.hstack([part.to_numpy(np.int64) for part in (diaries.counts, diaries.unaffected)])
    so_far = np.vstack([np.zeros_like(daily[0]), daily.cumsum(axis=0)])
    first = np.flatnonzero(starts)
    seizures = so_far[first + spec.block_days] - so_far[first]
    # Resampling is quickest with the smallest integers that hold any patient's total, in rows of four.
    smallest = np.min_scalar_type(seizures.max() * max(spec.baseline_blocks, spec.treatment_blocks))
    padded = np.pad(seizures, [(0, 0), (0, -seizures.shape[1] % 4)])
    return Model(
        names=names,
        seizures=padded.astype(smallest, order="C"),
        unaffected={name: len(names) + position for position, name in enumerate(diaries.unaffected)},
        blocks=starts[starts].groupby(level="participant").size().to_numpy(),
        baseline_blocks=spec.baseline_blocks,
        treatment_blocks=spec.treatment_blocks,
        dropout=spec.dropout,
        seed=seed,
    )


def _diary_rows(diaries: Diaries) -> Iterator[Row]:
    for level, chosen in (("admitted", diaries.admitted), ("not_admitted", ~diaries.admitted)):
        counts = diaries.counts[chosen]
        yield Row("n", len(counts.index.unique("participant")), level=level)
        yield Row("days", len(counts), level=level)
        lengths = counts.groupby(level="participant").size()
        for summary in ("median", "min", "max"):
            yield Row(f"days_{summary}", float(lengths.agg(summary)) if len(lengths) else None, level=level)
        for name, total in counts.sum().items():
            yield Row("events", int(total), variable=name, level=level)


def _power_rows(study: Study, tested: Tested) -> Iterator[Row]:
    analysed = dict(zip(study.model.names, tested.analysed, strict=True))
    for name, test, p in study.cells(tested):
        sd = float(p.std(ddof=1))
        rows = [
            Row("power", **vars(study.power(p))),
            Row("mean_p", float(p.mean()), se=sd / len(p) ** 0.5),
            Row("sd_p", sd),
            Row("left_out", float(np.mean(study.spec.participants - analysed[name].sum(axis=0)))),
            Row("untestable", int(np.sum(analysed[name].min(axis=0) == 0))),
        ]
        for row in rows:
            yield replace(row, variable=name, within=test)


def _comparison_rows(study: Study, tested: Tested) -> Iterator[Row]:
    """Compare two counts by the rank-sum test of their trials' p-values."""
    spec = study.spec
    p_values = {(name, test): p[None, :] for name, test, p in study.cells(tested)}
    for (one, other), test in product(spec.pairs, TESTS):
        u, p = (float(each[0]) for each in rank_sum(p_values[one, test], p_values[other, test]))
        rows = [Row("wilcoxon", u, p=p), Row("probability_smaller_p", 1 - u / spec.trials**2)]
        for row in rows:
            yield replace(row, variable=one, versus=other, within=test)


def _adjusted_rows(tests: list[Row]) -> Iterator[Row]:
    """The family is every pair, by both tests, at every efficacy."""
    corrected = adjusted([row.p or 0 for row in tests], "bonferroni")
    return (replace(row, statistic="adjusted_p", value=p, p=p) for row, p in zip(tests, corrected, strict=True))


def _size_rows(study: Study, target: float) -> Iterator[Row]:
    """Try ever larger trials, until the lower limit of every power has reached the target."""
    efficacies = [efficacy for efficacy in study.spec.efficacy if efficacy > 0]
    curves: dict[float, dict[tuple[str, str], list[Power]]] = {efficacy: {} for efficacy in efficacies}
    for size in SIZES:
        for efficacy, tested in study.simulate(size, efficacies):
            for name, test, p in study.cells(tested):
                curves[efficacy].setdefault((name, test), []).append(study.power(p))
        efficacies = [efficacy for efficacy in efficacies if _may_fall_short(curves[efficacy].values(), target)]
        if not efficacies:
            break
    for efficacy, by_cell in curves.items():
        for (name, test), curve in by_cell.items():
            row = _size_row(curve, target, study.spec.trials)
            yield replace(row, variable=name, level=number_text(efficacy), within=test)


def _may_fall_short(curves: Iterable[list[Power]], target: float) -> bool:
    return any(curve[-1].lower < target for curve in curves)


def _size_row(curve: list[Power], target: float, trials: int) -> Row:
    """Its limits are the sizes at which the limits of power reach the target."""
    value = size_reaching(target, SIZES, [point.value for point in curve], trials)
    lower = size_reaching(target, SIZES, [point.upper for point in curve], trials)
    upper = size_reaching(target, SIZES, [point.lower for point in curve], trials)
    note = "" if value else f"Not reached by {SIZES[-1]} participants."
    return Row("participants_needed", value, lower=lower, upper=upper, note=note)
