"""What multiple imputation adds to an analysis: how much was imputed, and the tipping point."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sap_cli.plan.base import Level
from sap_cli.plan.catalogue.average import AVERAGED
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.missing import DELTA_SCALES, Missing
from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Block, Cell, Figure, Line, Paragraph, Table, line
from sap_cli.report.figures.heat_map import Tile, draw_heat_map
from sap_cli.report.numbers import NO_VALUE
from sap_cli.report.source import caption_of
from sap_cli.results import Row, number_text

PRECISION = (
    "Missing information is the share of the estimate's variance that is due to the missing values. "
    "The Monte Carlo error is the estimate's standard deviation over seeds{scale}; more imputations make it smaller."
)


def exhibits(analysis: Analysed) -> Iterator[Block]:
    """For an imputed analysis: how much was imputed, and each comparison's grid of deltas."""
    missing = analysis.model.missing
    if missing is None or not missing.imputes:
        return
    yield _amounts(analysis, missing)
    has_grid = analysis.numbers.shells or analysis.rows.of("shifted_effect")
    for comparison in analysis.comparisons:
        if has_grid and missing.tips(comparison.arm, comparison.versus):
            yield from Grid(analysis, missing, comparison).exhibits()


def _amounts(analysis: Analysed, missing: Missing) -> Table:
    """A line for each visit, or for each subgroup at the headline visit."""
    places = {analysis.source.plan.report.visit_heading(visit): {"visit": visit} for visit in analysis.visits}
    if analysis.model.by:
        places = {}
        for by in analysis.model.by:
            caption = caption_of(analysis.result, by)
            for level in by.point_names or analysis.rows.distinct("level", "n", variable=by):
                name = f"{caption.label}: {caption.levels.get(level, level)}"
                places[name] = {"visit": analysis.headline_visit, "variable": by, "level": level}
    elif analysis.model.average:
        places["Average"] = {"visit": AVERAGED}
    elif not analysis.effect_visit:
        places["All visits" if places else "All"] = {"visit": ""}
    arms, comparisons = analysis.arms, analysis.comparisons
    above = [Cell(analysis.source.arm(arm), span=2) for arm in arms]
    above += [Cell(analysis.versus(comparison), span=2) for comparison in comparisons]
    below = ["Observed", "Imputed"] * len(arms) + ["Missing\ninformation, %", "Monte Carlo\nerror"] * len(comparisons)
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
    # The headline effect may be of all visits, or of their average.
    of_effect = key | {"visit": analysis.effect_visit} if analysis.model.by else key
    for comparison in analysis.comparisons:
        share = rows.value("missing_information", **comparison.key, **of_effect)
        error = rows.value("monte_carlo_error", **comparison.key, **of_effect)
        cells.append(numbers.percent.cell(None if share is None else 100 * share))
        style = numbers.estimate(analysis.outcome.decimals)
        cells.append(replace(style, places=style.places + 1, absent=NO_VALUE).cell(error))
    return line(name, *cells)


class Grid:
    """One comparison under every pair of deltas."""

    def __init__(self, analysis: Analysed, missing: Missing, comparison: Comparison) -> None:
        self.analysis, self.comparison, self.arms = analysis, comparison, comparison.arms
        self.deltas, self.versus_deltas = (list(map(number_text, missing.deltas_to_try(arm))) for arm in self.arms)
        self.planned = [missing.delta.get(Level(arm), 0.0) for arm in self.arms]
        self.measure = analysis.measure(str(analysis.headline.effect))
        self.heads = [f"Delta in {analysis.source.arm(arm)}" for arm in self.arms]

    def exhibits(self) -> Iterator[Block]:
        """The tipping point in words, as a table and as a map."""
        analysis = self.analysis
        name = f"{analysis.planned.id}-tipping-{analysis.file_name(self.comparison)}"
        title = f"tipping point of {analysis.versus(self.comparison)}"
        meaning = f"A delta is added{DELTA_SCALES[analysis.outcome.type]} to the imputed values of its arm."
        comparator = "the control arm" if analysis.is_against_control else analysis.source.arm(self.comparison.versus)
        if not analysis.numbers.shells:
            yield Paragraph(self._in_words())
        yield Table(
            name=name,
            title=f"{analysis.title}: {title}",
            subtitle=analysis.subtitle,
            header=[line(*reversed(self.heads), f"{self.measure.label} ({analysis.ci})", "p", "Conclusion")],
            groups=[list(self._lines(versus_delta)) for versus_delta in self.versus_deltas],
            text_columns=0,
            footnotes=[meaning, f"Bold: for each delta in {comparator}, the nearest that changes the conclusion."],
        )
        if not analysis.numbers.shells:
            shown = "the estimate" if analysis.model.margin else "p"
            tiles = [[self._tile(self._effect(delta, other)) for delta in self.deltas] for other in self.versus_deltas]
            yield Figure(
                name=f"{name}-map",
                title=f"{analysis.title}: map of the {title}",
                subtitle=analysis.subtitle,
                footnotes=[meaning, f"Tiles give {shown}, where there is room. A heavy line parts the conclusions."],
                draw=partial(draw_heat_map, tiles=tiles, ticks=(self.deltas, self.versus_deltas), labels=self.heads),
            )

    def _effect(self, delta: str, versus_delta: str) -> Row:
        key = {"visit": self.analysis.effect_visit, "level": delta, "within": versus_delta}
        return self.analysis.rows.get("shifted_effect", **self.comparison.key, **key)

    def _tipping(self, versus_delta: str) -> float | None:
        return self.analysis.rows.value(
            "tipping_point", **self.comparison.key, visit=self.analysis.effect_visit, within=versus_delta
        )

    def _side(self, effect: Row) -> int | None:
        key = {"visit": self.analysis.effect_visit, "level": effect.level, "within": effect.within}
        side = self.analysis.rows.value("conclusion", **self.comparison.key, **key)
        return None if side is None else int(side)

    def _conclusion(self, effect: Row) -> str:
        arm = self.analysis.source.arm(self.comparison.arm)
        words = {1: f"higher in {arm}", -1: f"lower in {arm}", 0: "no clear difference", None: "not estimable"}
        if margin := self.analysis.model.margin:
            claim = "equivalence" if margin.equivalence else "non-inferiority"
            words |= {1: f"{claim} shown", 0: f"{claim} not shown"}
        return "xx" if self.analysis.numbers.shells else words[self._side(effect)]

    def _lines(self, versus_delta: str) -> Iterator[Line]:
        for delta in self.deltas:
            effect = self._effect(delta, versus_delta)
            cells: list[Cell | str] = [
                self.measure.style.interval(effect),
                self.analysis.numbers.p(effect.p),
                self._conclusion(effect),
            ]
            yield line(versus_delta, delta, *cells, strong=number_text(self._tipping(versus_delta)) == delta)

    def _tile(self, effect: Row) -> Tile:
        """A p-value says nothing of a margin, so the estimate then takes its place."""
        side, meaning = self._side(effect), self._conclusion(effect)
        if self.analysis.model.margin:
            return Tile(self.measure.style.text(effect.value), side, None, meaning)
        return Tile(self.analysis.numbers.p(effect.p).text, side, effect.p, meaning)

    def _in_words(self) -> str:
        analysis = self.analysis
        planned = analysis.brief(self.comparison).effect
        start = f"{analysis.versus(self.comparison)}: as planned, the conclusion is '{self._conclusion(planned)}'."
        tips = []
        for versus_delta in self.versus_deltas:
            if (delta := self._tipping(versus_delta)) is not None:
                tips.append((delta, float(versus_delta)))
        if any(row.note for row in analysis.rows.of("shifted_effect") if (row.arm, row.versus) == self.arms):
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
