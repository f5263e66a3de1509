"""Repeat an imputed analysis over a grid of deltas, and find where its conclusion changes (Yan, Lee and Li 2009)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.methods.imputation.model import Batch
from sap_cli.methods.shared.regression import Model
from sap_cli.plan.catalogue.methods import RATIOS
from sap_cli.plan.sections.missing import Missing
from sap_cli.results import Findings, Row, number_text
from sap_cli.stats.basic.margins import lies_within
from sap_cli.stats.fit import Array, Estimate, Fit
from sap_cli.stats.imputation.pooling import Fits, Pool


@dataclass
class Cell:
    """One comparison, under one pair of deltas."""

    active: str
    delta: float
    control_delta: float
    pool: Pool = field(default_factory=Pool)
    failure: str = ""


class TippingPoint:
    """Every cell shifts the same imputations, so that cells differ by their deltas and not by chance."""

    def __init__(self, model: Model, missing: Missing, threshold: float) -> None:
        """`model` need not be fitted yet. At an interim look, `threshold` may differ from the intervals' level."""
        self.threshold = threshold
        self.analysis, self.control = model.analysis, model.frame.control
        self.planned = {str(arm): delta for arm, delta in missing.delta.items()}
        self.visit = "" if model.visits == [""] else self.analysis.at or model.visits[-1]
        actives = [arm for arm in model.arms if arm != self.control and missing.tips(arm, self.control)]
        self.contrasts = {active: model.effect(active, self.visit) for active in actives}
        self.cells = [
            Cell(active, delta, control_delta)
            for active in actives
            for control_delta in missing.deltas_to_try(self.control)
            for delta in missing.deltas_to_try(active)
        ]

    def add(self, batch: Batch, fit_each: Callable[[Array], Iterator[Fits]]) -> None:
        for cell in (cell for cell in self.cells if not cell.failure):
            try:
                for fits in fit_each(batch(self.planned | {cell.active: cell.delta, self.control: cell.control_delta})):
                    cell.pool.add(fits.contrast(self.contrasts[cell.active]))
            except NotEstimable as reason:
                cell.failure = f"Tipping point, at some deltas: {reason}"

    def findings(self, fit: Fit) -> Findings:
        findings = Findings([row for cell in self.cells for row in self._effect(cell)])
        findings.failures = list(dict.fromkeys(cell.failure for cell in self.cells if cell.failure))
        for active, contrast in self.contrasts.items():
            planned = self._conclusion(self._estimate(fit, contrast))
            findings.rows.append(Row("conclusion", planned, arm=active, versus=self.control, visit=self.visit))
            for control_delta in dict.fromkeys(cell.control_delta for cell in self.cells):
                line = [cell for cell in self.cells if (cell.active, cell.control_delta) == (active, control_delta)]
                findings.rows.append(self._tipping_point(line, planned))
        return findings

    def _row(self, statistic: str, cell: Cell) -> Row:
        within = number_text(cell.control_delta)
        return Row(statistic, arm=cell.active, versus=self.control, visit=self.visit, within=within)

    def _estimate(self, fit: Fit, contrast: Array) -> Estimate:
        estimate = fit.estimate(contrast, self.analysis.alpha)
        return estimate.as_ratio() if self.analysis.spec.effect in RATIOS else estimate

    def _shifted(self, cell: Cell) -> Estimate:
        return self._estimate(cell.pool.pooled(), np.ones(1))

    def _effect(self, cell: Cell) -> list[Row]:
        row = replace(self._row("shifted_effect", cell), level=number_text(cell.delta), note=cell.failure)
        if cell.failure:
            return [row]
        estimate = self._shifted(cell)
        return [replace(row, **vars(estimate)), replace(row, statistic="conclusion", value=self._conclusion(estimate))]

    def _tipping_point(self, line: list[Cell], planned: int) -> Row:
        """At one delta of the control, the active arm's delta nearest the planned one that changes the conclusion."""
        row = self._row("tipping_point", line[0])
        for cell in sorted(line, key=lambda cell: abs(cell.delta - self.planned.get(cell.active, 0))):
            if cell.failure:
                return replace(row, note=cell.failure)
            if self._conclusion(self._shifted(cell)) != planned:
                return replace(row, value=cell.delta)
        return row

    def _conclusion(self, estimate: Estimate) -> int:
        """1 for a significant rise, -1 for a significant fall, else 0. With a margin, 1 where its claim is shown."""
        assert estimate.value is not None and estimate.p is not None
        if margin := self.analysis.margin:
            return int(bool(lies_within(estimate, margin.bounds)))
        null = int(self.analysis.spec.effect in RATIOS)
        return int(np.sign(estimate.value - null)) if estimate.p < self.threshold else 0
