"""What multiple imputation adds to an analysis: how much was imputed, and the tipping point."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sap_cli.plan.sections.base import Level
from sap_cli.plan.sections.missing import DELTA_SCALES, Missing
from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Block, Cell, Figure, Line, Paragraph, Table, line
from sap_cli.report.figures.heat_map import Tile, draw_heat_map
from sap_cli.report.numbers import NO_VALUE
from sap_cli.report.source import caption_of
from sap_cli.results import Row, number_text

# The rows that are shown here, and not in the analysis's own table.
STATISTICS = {"observed", "imputed", "missing_information", "monte_carlo_error"}
STATISTICS |= {"shifted_effect", "conclusion", "tipping_point"}
PRECISION = (
    "Missing information is the share of the estimate's variance that is due to the missing values. "
    "The Monte Carlo error is the estimate's standard deviation over seeds{scale}; more imputations make it smaller."
)


def exhibits(analysis: Analysed) -> Iterator[Block]:
    missing = analysis.model.missing
    if missing is None or not missing.imputes:
        return
    yield _amounts(analysis, missing)
    for active in analysis.actives:
        if missing.tips(active, analysis.control) and (analysis.numbers.shells or analysis.rows.of("shifted_effect")):
            yield from Grid(analysis, missing, active).exhibits()


def _amounts(analysis: Analysed, missing: Missing) -> Table:
    """A line for each visit, or for each subgroup at the headline visit."""
    places = {analysis.source.plan.report.visit_heading(visit): {"visit": visit} for visit in analysis.visits}
    if analysis.model.by:
        places = {}
        for by in analysis.model.by:
            caption = caption_of(analysis.result, by)
            for level in analysis.rows.distinct("level", "n", variable=by):
                name = f"{caption.label}: {caption.levels.get(level, level)}"
                places[name] = {"visit": analysis.headline_visit, "variable": by, "level": level}
    elif not analysis.effect_visit:
        places["All visits" if places else "All"] = {"visit": ""}
    arms, actives = analysis.arms, analysis.actives
    above = [Cell(analysis.source.arm(arm), span=2) for arm in arms] + [
        Cell(analysis.versus(a), span=2) for a in actives
    ]
    below = ["Observed", "Imputed"] * len(arms) + ["Missing\ninformation, %", "Monte Carlo\nerror"] * len(actives)
    is_ratio = analysis.measure(str(analysis.model.spec.effect)).is_ratio
    return Table(
        name=f"{analysis.planned.id}-imputation",
        title=f"{analysis.title}: what was imputed",
        subtitle=f"{missing.imputations} imputations. {analysis.population}",
        header=[line("", *above), line("", *below)],
        groups=[[_amount(analysis, name, key) for name, key in places.items()]],
        footnotes=[PRECISION.format(scale=", on the log scale" if is_ratio else "")],
    )


def _amount(analysis: Analysed, name: str, key: dict[str, str]) -> Line:
    rows, numbers = analysis.rows, analysis.numbers
    counts = [rows.value(statistic, arm, **key) for arm in analysis.arms for statistic in ("observed", "imputed")]
    cells = [numbers.count.cell(count) for count in counts]
    # One effect for all visits has no visit of its own.
    of_effect = key | {"visit": ""} if analysis.model.by and not analysis.effect_visit else key
    for active in analysis.actives:
        share, error = (rows.value(each, active, **of_effect) for each in ("missing_information", "monte_carlo_error"))
        cells.append(numbers.percent.cell(None if share is None else 100 * share))
        style = numbers.estimate(analysis.outcome.decimals)
        cells.append(replace(style, places=style.places + 1, absent=NO_VALUE).cell(error))
    return line(name, *cells)


class Grid:
    """One comparison under every pair of deltas."""

    def __init__(self, analysis: Analysed, missing: Missing, active: str) -> None:
        self.analysis, self.active, self.arms = analysis, active, (active, analysis.control)
        self.deltas, self.control_deltas = (list(map(number_text, missing.deltas_to_try(arm))) for arm in self.arms)
        self.planned = [missing.delta.get(Level(arm), 0.0) for arm in self.arms]
        self.measure = analysis.measure(str(analysis.model.spec.effect))
        self.heads = [f"Delta in {analysis.source.arm(arm)}" for arm in self.arms]

    def exhibits(self) -> Iterator[Block]:
        analysis = self.analysis
        name, title = f"{analysis.planned.id}-tipping-{self.active}", f"tipping point of {analysis.versus(self.active)}"
        meaning = f"A delta is added{DELTA_SCALES[analysis.outcome.type]} to the imputed values of its arm."
        if not analysis.numbers.shells:
            yield Paragraph(self._in_words())
        yield Table(
            name=name,
            title=f"{analysis.title}: {title}",
            subtitle=analysis.subtitle,
            header=[line(*reversed(self.heads), f"{self.measure.label} ({analysis.ci})", "p", "Conclusion")],
            groups=[list(self._lines(control_delta)) for control_delta in self.control_deltas],
            text_columns=0,
            footnotes=[meaning, "Bold: for each delta in the control arm, the nearest that changes the conclusion."],
        )
        if not analysis.numbers.shells:
            shown = "the estimate" if analysis.model.margin else "p"
            tiles = [[self._tile(self._effect(delta, other)) for delta in self.deltas] for other in self.control_deltas]
            yield Figure(
                name=f"{name}-map",
                title=f"{analysis.title}: map of the {title}",
                subtitle=analysis.subtitle,
                footnotes=[meaning, f"Tiles give {shown}, where there is room. A heavy line parts the conclusions."],
                draw=partial(draw_heat_map, tiles=tiles, ticks=(self.deltas, self.control_deltas), labels=self.heads),
            )

    def _effect(self, delta: str, control_delta: str) -> Row:
        key = {"visit": self.analysis.effect_visit, "level": delta, "within": control_delta}
        return self.analysis.rows.get("shifted_effect", self.active, **key)

    def _tipping(self, control_delta: str) -> float | None:
        return self.analysis.rows.value(
            "tipping_point", self.active, visit=self.analysis.effect_visit, within=control_delta
        )

    def _side(self, effect: Row) -> int | None:
        key = {"visit": self.analysis.effect_visit, "level": effect.level, "within": effect.within}
        side = self.analysis.rows.value("conclusion", self.active, **key)
        return None if side is None else int(side)

    def _conclusion(self, effect: Row) -> str:
        arm = self.analysis.source.arm(self.active)
        words = {1: f"higher in {arm}", -1: f"lower in {arm}", 0: "no clear difference", None: "not estimable"}
        if margin := self.analysis.model.margin:
            claim = "equivalence" if margin.equivalence else "non-inferiority"
            words |= {1: f"{claim} shown", 0: f"{claim} not shown"}
        return "xx" if self.analysis.numbers.shells else words[self._side(effect)]

    def _lines(self, control_delta: str) -> Iterator[Line]:
        for delta in self.deltas:
            effect = self._effect(delta, control_delta)
            cells: list[Cell | str] = [
                self.measure.style.interval(effect),
                self.analysis.numbers.p(effect.p),
                self._conclusion(effect),
            ]
            yield line(control_delta, delta, *cells, strong=number_text(self._tipping(control_delta)) == delta)

    def _tile(self, effect: Row) -> Tile:
        """A p-value says nothing of a margin, so the estimate then takes its place."""
        side, meaning = self._side(effect), self._conclusion(effect)
        if self.analysis.model.margin:
            return Tile(self.measure.style.text(effect.value), side, None, meaning)
        return Tile(self.analysis.numbers.p(effect.p).text, side, effect.p, meaning)

    def _in_words(self) -> str:
        analysis = self.analysis
        planned = analysis.comparison(self.active).effect
        start = f"{analysis.versus(self.active)}: as planned, the conclusion is '{self._conclusion(planned)}'."
        tips = [(delta, float(other)) for other in self.control_deltas if (delta := self._tipping(other)) is not None]
        if any(row.note for row in analysis.rows.of("shifted_effect") if row.arm == self.active):
            start += " Some of the grid could not be estimated, and what follows is of the rest."
        if not tips:
            return f"{start} No pair of deltas that was tried changes it."
        nearest = min(tips, key=lambda pair: abs(pair[0] - self.planned[0]) + abs(pair[1] - self.planned[1]))
        deltas = [number_text(delta) for delta in nearest]
        effect, scale = self._effect(*deltas), DELTA_SCALES[analysis.outcome.type]
        shifts = " and ".join(f"{d} in {analysis.source.arm(arm)}" for d, arm in zip(deltas, self.arms, strict=True))
        return (
            f"{start} The nearest pair of deltas tried that changes it shifts imputed values{scale} by {shifts}. "
            f"The conclusion is then '{self._conclusion(effect)}', with an estimate of "
            f"{self.measure.style.interval(effect).text}."
        )
