"""Turn an analysis's people into an imputation model, and give back its completed outcomes a batch at a time."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.data.selection.incomplete import Incomplete
from sap_cli.faults import NotEstimable
from sap_cli.methods.shared.size import require_room_for, width_of
from sap_cli.plan.catalogue.rows import BASELINE_VISIT
from sap_cli.plan.sections.missing import Missing
from sap_cli.stats.fit import Array
from sap_cli.stats.glm.splines import curved_terms
from sap_cli.stats.imputation.block import Block, Table, build_block, with_means
from sap_cli.stats.imputation.chained_equations import Chains
from sap_cli.stats.imputation.normal import NormalImputer

# The most numbers in one batch's copy of the table. It depends on nothing but the data, so neither do the draws.
BATCH_NUMBERS = 400_000
# Given each arm's delta, the outcome in each of the frame's rows: one line for each imputation of the batch.
Batch = Callable[[Mapping[str, float]], Array]
# A column of the table: its name, its values, and its one value in the control arm if arm decides that (else NaN).
Column = tuple[str, Array, float]


class Imputation:
    """People keep the order of their ids, and arms the order of their first member, so that no name matters."""

    def __init__(
        self,
        frame: Frame,
        subgroup: pd.Series | None,
        incomplete: Incomplete,
        missing: Missing,
        knots: Mapping[str, Array],
    ) -> None:
        """`knots` are those of the analysis's splines, which the imputation model must have too."""
        self.knots = knots
        grid = incomplete.grid.take(incomplete.grid.data["person"].isin(frame.data["person"]))
        people = grid.at(grid.visits[0])
        self.missing, self.outcome = missing, frame.outcome
        self.arm = people.data["arm"].to_numpy(dtype=object)
        self.arms = sorted(dict.fromkeys(self.arm), key=lambda arm: arm != grid.control)
        _require_observed(frame, grid, missing)
        self.cells = grid.data.index.get_indexer(frame.data.index)
        shape, person = (len(people), len(grid.visits)), people.data["person"]
        values = grid.column("value").reshape(shape)
        self.exposure = grid.column("exposure").reshape(shape) if "exposure" in grid.data else np.ones(shape)
        self.is_missing = np.isnan(values)
        self.takes_delta = self.is_missing.copy()
        if self.outcome.baseline and "baseline" not in frame.data:
            # The baseline is fitted as a visit. It comes before treatment, so no delta shifts it.
            self.takes_delta[:, grid.visits.index(BASELINE_VISIT)] = False
        # Centring keeps the digits of sums of squares.
        self.centre = float(with_means(values).mean()) if self.outcome.type == "continuous" else 0.0
        groups = None if subgroup is None else subgroup.groupby(frame.data["person"]).first().reindex(person)
        auxiliary = incomplete.auxiliary.loc[person]
        widths = {str(name): width_of(term) for name, term in [*people.covariates.items(), *auxiliary.items()]}
        require_room_for(len(people), widths)
        predictors = list(self._predictors(people, groups, auxiliary))
        self.as_control = np.array([in_control for _, _, in_control in predictors])
        names = [name for name, _, _ in predictors]
        names += [f"visit {visit}" if visit else "the outcome" for visit in grid.visits]
        columns = [column for _, column, _ in predictors]
        self.table = Table(np.column_stack([*columns, values - self.centre]), names, len(grid.visits))

    def batches(self, random: np.random.Generator) -> Iterator[Batch]:
        """All the imputations, as many at a time as fit in memory."""
        blocks, total = self._blocks(), self.missing.imputations
        most = max(BATCH_NUMBERS // self.table.values.size, 1)
        sizes = (min(most, total - done) for done in range(0, total, most))
        if self.outcome.type == "continuous":
            imputer = NormalImputer(self.table, blocks, self.missing.assume, self.as_control, random)
            yield from (partial(self._shifted, imputer.draw(size) + self.centre) for size in sizes)
            return
        levels = None if self.outcome.type == "count" else len(self.outcome.levels or (0, 1))
        for block in blocks:
            for column in np.flatnonzero(block.missing.any(axis=0)):
                block.require_enough(int(column), block.fixed)
        for size in sizes:
            chains = [Chains(block, levels, self.exposure[block.rows], size, random) for block in blocks]
            yield partial(self._redrawn, chains, size)

    def _shifted(self, outcomes: Array, deltas: Mapping[str, float]) -> Array:
        return self._in_rows(outcomes + self._by_person(deltas)[:, None] * self.takes_delta)

    def _redrawn(self, chains: list[Chains], size: int, deltas: Mapping[str, float]) -> Array:
        outcomes, shifts = np.tile(self.table.values[:, self.table.predictors :], (size, 1, 1)), self._by_person(deltas)
        for chain in chains:
            outcomes[:, chain.block.rows] = chain.outcomes(shifts[chain.block.rows])
        return self._in_rows(outcomes)

    def _by_person(self, deltas: Mapping[str, float]) -> Array:
        return sum((delta * (self.arm == arm) for arm, delta in deltas.items()), np.zeros(len(self.arm)))

    def _in_rows(self, outcomes: Array) -> Array:
        return outcomes.reshape(len(outcomes), -1)[:, self.cells]

    def _blocks(self) -> list[Block]:
        """Those with something to impute, after the control's if it is the reference."""
        if self.missing.by_arm:
            places = {f" in arm {arm}": self.arm == arm for arm in self.arms}
        else:
            places = {"": np.ones(len(self.arm), dtype=bool)}
        has_reference = self.missing.assume != "mar" and self.is_missing.any()
        blocks = []
        for position, (place, members) in enumerate(places.items()):
            is_reference = has_reference and position == 0
            if is_reference or self.is_missing[members].any():
                blocks.append(build_block(self.table, np.flatnonzero(members), place))
        return blocks

    def _predictors(self, people: Frame, groups: pd.Series | None, auxiliary: pd.DataFrame) -> Iterator[Column]:
        """All that the analysis holds, its interaction of arm and subgroup included, and then the auxiliaries."""
        yield "the intercept", np.ones(len(people)), np.nan
        levels = [] if groups is None else list(_coded(str(groups.name), groups))
        yield from ((name, values, np.nan) for name, values in levels)
        for arm in [] if self.missing.by_arm else self.arms[1:]:
            yield f"arm {arm}", 1.0 * (self.arm == arm), 0
            yield from ((f"arm {arm} where {name}", values * (self.arm == arm), 0) for name, values in levels)
        terms = [("the baseline value", people.data["baseline"])] if "baseline" in people.data else []
        for name, knots in self.knots.items():
            curves = curved_terms(people.covariates[name].to_numpy(dtype=float), knots)
            terms += [(f"the spline of {name}", pd.Series(curve)) for curve in curves.T]
        for name, term in [*terms, *people.covariates.items()]:
            yield from ((part, values, np.nan) for part, values in _coded(str(name), term))
        for name, term in auxiliary.items():
            parts = {part: self._settled(values) for part, values in _coded(str(name), term)}
            in_control = {part: values[self.arm == self.arms[0]] for part, values in parts.items()}
            is_constant = all(np.ptp(values) == 0 for values in in_control.values())
            yield from ((part, parts[part], in_control[part][0] if is_constant else np.nan) for part in parts)

    def _settled(self, values: Array) -> Array:
        """An auxiliary that has one value in an arm, or none, such as attendance in the control, has no gaps there."""
        settled = values.copy()
        for arm in self.arms:
            known = np.unique(values[(self.arm == arm) & ~np.isnan(values)])
            if len(known) < 2:
                settled[self.arm == arm] = known.sum()
        return settled


def _require_observed(frame: Frame, grid: Frame, missing: Missing) -> None:
    """The grid has the randomised arms, even where the frame merges them."""
    randomised = grid.data["arm"].loc[frame.data.index]
    lacks_all = frame.lacks_outcome.groupby(randomised, observed=True).all()
    if lacks_all.any():
        raise NotEstimable(f"Arm {lacks_all.idxmax()} has no observed outcome to impute from.")
    if missing.assume != "mar" and grid.control not in lacks_all.index:
        raise NotEstimable(f"`{missing.assume}` imputes from the control arm, which has no outcomes to analyse.")


def _coded(name: str, values: pd.Series) -> Iterator[tuple[str, Array]]:
    """A category's indicators, or a number in units of two standard deviations. A gap stays one."""
    if values.dtype == "category":
        for level in values.cat.remove_unused_categories().cat.categories[1:]:
            yield f"{name} = {level}", np.where(values.isna(), np.nan, values == level)
    elif values.nunique() > 1:
        yield name, ((values - values.mean()) / (2 * values.std())).to_numpy(dtype=float)
