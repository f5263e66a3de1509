"""One analysis beside its result: what every table and figure of it needs to know."""

from dataclasses import dataclass, replace
from functools import cached_property

from sap_cli.plan.comparisons import Comparison as Pair
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.base import NUMBER, Level
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.report.document import Cell
from sap_cli.report.measures import IN_COST_UNITS, TESTS, WITHOUT_LIMITS, Measure, measure
from sap_cli.report.numbers import NOT_ESTIMABLE, confidence, known
from sap_cli.report.source import Rows, Source
from sap_cli.report.summaries import COMPETING, EVENTS, EXPOSURE, MEAN, MEDIAN, RANGE, RATE, TOTAL, Summary
from sap_cli.results import Row, Series

# Rows that sections/decisions.py shows, and that an analysis's own tables leave out.
DECISIONS = ("nominal_alpha", "boundary_crossed", "direction", "non_inferior", "equivalent")
# Rows whose `note` their own cell shows, so that it needs no footnote.
NOTED_IN_CELL = ("median", "icer", "threshold_reached")
# What a brief table must show for the method's effect to be understood.
BESIDE_THE_EFFECT = {
    "cace": ("itt_difference", "compliers", "first_stage_f"),
    "cost_effectiveness": ("cost_difference", "icer"),
}


@dataclass(frozen=True)
class Comparison:
    """One active arm against control, in brief."""

    measure: Measure | None
    """None for a pure test."""
    effect: Row
    estimate: Cell
    p: Cell
    runs_backwards: bool = False
    """The effect falls as the outcome's level or risk rises."""


class Analysed:
    def __init__(self, source: Source, planned: Analysis) -> None:
        self.source, self.numbers, self.planned = source, source.numbers, planned
        self.result = source.run.results[planned.id]
        # The model that gave the numbers.
        self.model = planned if self.result.fallback is None else planned.fallback[self.result.fallback]
        self.outcome = source.plan.outcomes[self.model.outcome]
        self.control = str(source.plan.arms.control) if source.plan.arms else ""
        # Shells do not have the threshold of an interim look, which intervals usually match.
        looks = self.result.select("nominal_alpha")
        self.threshold = looks[0].value if looks else None
        look = planned.interim
        alpha = (look.interval_alpha(source.plan.design) or self.threshold) if look else self.model.alpha
        self.ci = confidence(alpha) if alpha else "xx.x% CI"

    @cached_property
    def rows(self) -> Rows:
        """An analysis of one visit names it in its title, so its rows are keyed without it."""
        rows = [row for row in self.result.rows if row.statistic not in DECISIONS]
        if self.model.at and not self.model.fits_all_visits:
            return Rows(replace(row, visit="") for row in rows)
        return Rows(rows)

    @cached_property
    def arms(self) -> list[str]:
        return self.source.groups(self.rows)

    @property
    def actives(self) -> list[str]:
        return [arm for arm in self.arms if arm != self.control]

    @cached_property
    def visits(self) -> list[str]:
        """The visits of a model that fits them all; else none."""
        if not self.model.fits_all_visits:
            return []
        return self.rows.distinct("visit", "n") or self.outcome.known_visits or [self.model.at or "xx"]

    @property
    def headline_visit(self) -> str:
        return (self.model.at or self.visits[-1]) if self.visits else ""

    @property
    def effect_visit(self) -> str:
        """The visit of the headline effect; none where one effect serves all visits."""
        return self.headline_visit if "arm" in self.model.visit_interactions else ""

    @property
    def outcome_name(self) -> str:
        return self.outcome.caption(self.model.outcome.replace("_", " "))

    @property
    def subject(self) -> str:
        """The outcome, and when."""
        label = self.outcome_name
        if self.visits and not self.effect_visit:
            return f"{label} over all visits"
        visit = self.effect_visit or self.model.at
        return f"{label} {self.at(visit)}" if visit else label

    def at(self, visit: str) -> str:
        return f"at {self.source.plan.report.visit(visit)}"

    @property
    def name(self) -> str:
        """For a line of a table."""
        return self.source.post_hoc(self.planned.id, self.planned.caption(self.planned.id))

    @property
    def title(self) -> str:
        title = self.planned.caption(f"{capitalised(self.subject)} ({self.planned.id})")
        return self.source.post_hoc(self.planned.id, title)

    @property
    def method(self) -> str:
        return self.model.spec.label + ("" if self.result.fallback is None else " (the plan's fallback)")

    @property
    def population(self) -> str:
        sizes = (self.rows.value("n_population", arm) for arm in self.arms)
        where = f"; only where {self.model.where}" if self.model.where else ""
        return self.source.population(self.model.population, sizes) + f"{where}; {self.share_analysed} analysed"

    @property
    def population_size(self) -> int:
        return int(sum(self.rows.value("n_population", arm) or 0 for arm in self.arms))

    @property
    def number_analysed(self) -> int:
        return int(sum(self.rows.value("n", arm) or 0 for arm in self.arms))

    @property
    def share_analysed(self) -> str:
        """Such as `167 of 1,200`."""
        return "xx of xx" if self.numbers.shells else f"{self.number_analysed:,} of {self.population_size:,}"

    @property
    def subtitle(self) -> str:
        outcome = f"Outcome: {self.subject}. " if self.planned.caption("") else ""
        return f"{outcome}{self.method}. {self.population}"

    @property
    def left_out(self) -> list[str]:
        return self.source.left_out(self.rows, {arm: self.source.arm(arm) for arm in self.arms})

    @property
    def footnotes(self) -> list[str]:
        """The model, why anything is not estimable, and who was left out."""
        notes = self.result.notes
        reasons = dict.fromkeys(row.note for row in self.rows.all if row.note and row.statistic not in NOTED_IN_CELL)
        notes = [*notes, *(why for why in reasons if not any(why in note for note in notes))]
        labelled = [
            f"{name} = {one.label}"
            for name, one in self.result.captions.items()
            if one.label.casefold() != name.casefold()
        ]
        columns = [f"Key: {'; '.join(labelled)}."] if labelled else []
        return [*notes, *self.source.arm_key([*notes, *self.result.failures]), *self.left_out, *columns]

    @property
    def cost(self) -> Outcome:
        assert self.model.cost, "only a cost-effectiveness analysis has costs to show"
        return self.source.plan.outcomes[self.model.cost]

    def measure(self, statistic: str) -> Measure:
        return measure(statistic, self.model, self.cost if statistic in IN_COST_UNITS else self.outcome, self.numbers)

    def label(self, statistic: str) -> str:
        return self.measure(statistic).label + ("" if statistic in WITHOUT_LIMITS else f" ({self.ci})")

    @property
    def beside_the_effect(self) -> list[Row]:
        return [
            self.rows.get(name, arm) for arm in self.actives for name in BESIDE_THE_EFFECT.get(self.model.method, ())
        ]

    def estimate(self, row: Row) -> Cell:
        """A row's value, with its limits if it has any."""
        style = self.measure(row.statistic).style
        if row.statistic == "median" and not (self.numbers.shells or self.rows.value("n", row.arm)):
            return Cell(NOT_ESTIMABLE)
        if row.statistic == "first_stage_f" and row.note:
            return Cell(f"{style.text(row.value)} (weak)" if known(row.value) else "infinite")
        if row.statistic == "icer" and row.note:
            # Only where an arm is cheaper and worse does the ratio still mean something.
            is_trade = known(row.value) and row.value > 0
            return Cell(f"{style.text(row.value)} {row.note}" if is_trade else row.note)
        return style.cell(row.value) if row.statistic in WITHOUT_LIMITS else style.interval(row)

    def series(self, name: str) -> list[Series]:
        return [series for series in self.result.series if series.name == name]

    def level(self, level: str) -> str:
        return self.outcome.labels.get(Level(level), level)

    def versus(self, comparison: Pair | str) -> str:
        """Such as `High dose versus Placebo`."""
        if isinstance(comparison, str):
            comparison = Pair(comparison, self.control)
        return f"{self.source.arm(comparison.arm)} versus {self.source.arm(comparison.versus)}"

    def effect(self, statistic: str, active: str, **key: str) -> Row | None:
        """The row at the headline visit. A failed model leaves one with no visit."""
        return self.rows.find(statistic, active, visit=self.effect_visit, **key) or self.rows.find(
            statistic, active, **key
        )

    def comparison(self, active: str, prefer: str | None = None) -> Comparison:
        """The method's own effect, or `prefer` if it gives that too. The p-value is its test's, if it has one."""
        statistic = prefer if prefer and self.effect(prefer, active) else self.model.spec.effect
        test = next(filter(None, (self.rows.find(name, active) for name in TESTS)), None)
        if statistic is None:
            p = self.numbers.p(test.p if test else None)
            failed = not (self.numbers.shells or (test and known(test.p)))
            return Comparison(None, Row(""), Cell(NOT_ESTIMABLE if failed else ""), p)
        effect, scale = self.effect(statistic, active) or Row(statistic), self.measure(statistic)
        # A bootstrap gives no p-value, so its shell promises none.
        p = Cell() if self.model.cost else self.numbers.p((test or effect).p)
        runs_backwards = self.model.runs_backwards(self.outcome.counts_down)
        return Comparison(scale, effect, scale.style.interval(effect), p, runs_backwards)

    def size(self, arm: str, **key: str) -> Cell:
        return self.numbers.count.cell(self.rows.value("n", arm, **key))

    @property
    def summaries(self) -> list[Summary]:
        """The crude summaries that suit the outcome, the most telling first."""
        return [replace(summary, label=summary.label + self.of_observed) for summary in self._summaries()]

    @property
    def of_observed(self) -> str:
        """Ends a crude summary's label where `n` counts imputed people too."""
        return ", of those observed" if self.model.missing and self.model.missing.imputes else ""

    def _summaries(self) -> list[Summary]:
        if self.outcome.type in ("binary", "time_to_event"):
            return [EVENTS, COMPETING] if self.outcome.competing else [EVENTS]
        if not all(NUMBER.fullmatch(level) for level in self.outcome.levels or []):
            return []
        spread = [MEDIAN, MEAN, RANGE] if self.model.method in ("wilcoxon", "ordinal") else [MEAN, MEDIAN, RANGE]
        if self.outcome.exposure:
            return [RATE, TOTAL, EXPOSURE, *spread]
        return [*spread, TOTAL] if self.outcome.type == "count" else spread

    def summary(self, summary: Summary, arm: str, **key: str) -> Cell:
        return summary.cell(self.rows, self.numbers, self.outcome.decimals, arm, **key)

    @property
    def observed_label(self) -> str:
        return self.summaries[0].label if self.summaries else ""

    def observed(self, arm: str, **key: str) -> Cell:
        """The most telling summary, at the headline visit."""
        return self.summary(self.summaries[0], arm, visit=self.headline_visit, **key) if self.summaries else Cell()


def analysed(source: Source, analyses: list[Analysis]) -> list[Analysed]:
    """Those of the analyses that were run."""
    return [Analysed(source, analysis) for analysis in analyses if analysis.id in source.run.results]


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
