"""Impute a binary, ordinal or count outcome by chained equations (van Buuren 2007).

Only gaps need the cycles. Visits after dropout are drawn last, each given the earlier ones, which is exact when there
are no gaps and gives a delta the same meaning whether there are or not. Each imputation has a chain of its own.
"""

import numpy as np

from sap_cli.stats.fit import Array, Mask
from sap_cli.stats.imputation.block import Block, with_means
from sap_cli.stats.imputation.conditional_models import Draw, draw_count, draw_level, draw_number

CYCLES = 10


class Chains:
    """One block's imputations. `levels` is None for a count, which has an `exposure` for each person and visit."""

    def __init__(
        self, block: Block, levels: int | None, exposure: Array, size: int, random: np.random.Generator
    ) -> None:
        self.block, self.levels, self.exposure, self.random = block, levels, exposure, random
        self.values = np.tile(with_means(block.values), (size, 1, 1))
        self.terms = self.values.copy()
        """The values as they enter other columns' regressions."""
        self.draws: list[tuple[int, Mask, Draw]] = []
        """Those of the last cycle, and then of the visits after dropout, which overrule them."""
        modelled = range(block.fixed, len(block.columns))
        for column in modelled[block.first_visit - block.fixed :]:
            self.terms[:, :, column] = self._as_term(self.values[:, :, column], column)
        # The first pass fills each column from the earlier ones alone, to give the cycles a start.
        passes = 1 + CYCLES if block.gaps.any() else 0
        for cycle in range(passes):
            self.draws.clear()
            for column in modelled:
                self._redraw(column, block.missing[:, column], earlier_only=cycle == 0)
        for column in modelled:
            self._redraw(column, block.dropped_out[:, column], earlier_only=True)

    def outcomes(self, delta: Array) -> Array:
        """The completed outcomes, with each person's delta added to the linear predictor of their missing visits.

        No shift feeds into another.
        """
        values = self.values.copy()
        if delta.any():
            for column, wanted, draw in self.draws:
                values[:, wanted, column] = draw(delta[wanted])
        return values[:, :, self.block.first_visit :]

    def _redraw(self, column: int, wanted: Mask, earlier_only: bool) -> None:
        """Impute the wanted people's values of one column, from its regression among everyone else."""
        if not wanted.any():
            return
        others = self.terms[:, :, 1:column] if earlier_only else np.delete(self.terms, [0, column], axis=2)
        others = others - others[:, ~wanted].mean(axis=1, keepdims=True)
        known, outcome, unknown = others[:, ~wanted], self.values[:, ~wanted, column], others[:, wanted]
        visit = self._visit(column)
        is_predictor = visit < 0
        if is_predictor:
            drawn = draw_number(known, outcome, unknown, self.random)
            self.values[:, wanted, column] = self.terms[:, wanted, column] = drawn
            return
        if self.levels:
            draw = draw_level(known, outcome, unknown, self.levels, self.random)
        else:
            exposures = self.exposure[~wanted, visit], self.exposure[wanted, visit]
            draw = draw_count(known, outcome, unknown, exposures, self.random)
        self.draws.append((column, wanted, draw))
        self.values[:, wanted, column] = draw(np.zeros(wanted.sum()))
        self.terms[:, :, column] = self._as_term(self.values[:, :, column], column)

    def _visit(self, column: int) -> int:
        return column - self.block.first_visit

    def _as_term(self, values: Array, column: int) -> Array:
        """0 or 1 as it is; a level's position, or a count's log rate, in units of two standard deviations."""
        if self.levels == 2:
            return values
        scores = values if self.levels else np.log((values + 0.5) / self.exposure[:, self._visit(column)])
        spread = float(scores[0, ~self.block.missing[:, column]].std())
        return scores / (2 * spread) if spread > 1e-9 else scores
