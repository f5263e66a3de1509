"""The chapters of the written plan, in order. Each opens with the authors' own prose, if they gave any."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from sap_cli.plan.base import Entry, Text
from sap_cli.plan.sections.analyses import ROLES, Estimand
from sap_cli.plan.sections.derivations import Derivation
from sap_cli.plan.sections.people import ITT
from sap_cli.plan.sections.prose import BULLET
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.report.analysed import analysed
from sap_cli.report.document import Block, Bullets, Paragraph, Section, Table, line
from sap_cli.report.sap_document import analyses
from sap_cli.report.sap_document.wording import Wording, listed, named
from sap_cli.report.sections import boundaries, estimands, sample_size
from sap_cli.report.source import Source

PRINCIPLES = (
    "Each effect is that of an active arm against control: active minus control, or active over control. An analysis "
    "whose model fails is reported as failed; only a fallback that is named here may take its place."
)
OTHER_COMPARISONS = "Where an analysis names other comparisons, the arm after “versus” takes the place of control."
FLOW = (
    "The flow diagram counts, by arm, those randomised and those whom the first primary analysis uses. "
    "Neither it nor the descriptive tables make any test. Percentages leave missing values out of the denominator."
)


def chapters(source: Source) -> list[Section]:
    """`source` holds the results of the design, and the shells of all else."""
    prose = source.plan.prose
    opened = [
        (prose.background, Section("Background")),
        (prose.objectives, _objectives(source)),
        (prose.design, _design(source)),
        (prose.sample_size, sample_size.section(source)),
        (prose.interim, _interim(source)),
        (None, _simulation(source)),
        (prose.populations, _populations(source)),
        (prose.outcomes, _outcomes(source)),
        (prose.estimands, _estimands(source)),
        (prose.analyses, _analyses(source)),
        (prose.descriptive, _descriptive(source)),
        (prose.safety, Section("Safety", _entries(source, source.plan.safety, defaults=["population"]))),
        (prose.data, _data(source)),
        (None, _conventions(source)),
        (prose.references, Section("References")),
    ]
    return [replace(chapter, blocks=[*_passage(text), *chapter.blocks]) for text, chapter in opened]


def _passage(text: str | None) -> Iterator[Block]:
    for are_bullets, group in groupby(text.split("\n") if text else [], lambda each: each.startswith(BULLET)):
        lines = list(group)
        yield from [Bullets([each.removeprefix(BULLET) for each in lines])] if are_bullets else map(Paragraph, lines)


def text_table(name: str, title: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> list[Block]:
    """A table of words, or nothing where there are no rows."""
    groups = [[line(*row)] for row in rows]
    table = Table(name=name, title=title, header=[line(*heads)], groups=groups, text_columns=len(heads))
    return [table] if groups else []


def _objectives(source: Source) -> Section:
    blocks: list[Block] = []
    for role in ("primary", "secondary"):
        if subjects := list(dict.fromkeys(each.subject for each in analysed(source, getattr(source.plan, role)))):
            assert source.plan.arms
            arms = f"{listed(list(map(source.arm, source.plan.actives)))} with {source.arm(source.plan.arms.control)}"
            if any(analysis.compare for analysis in getattr(source.plan, role)):
                arms = "the arms, as each of them states,"
            blocks.append(Paragraph(f"The {role} analyses compare {arms} on: {'; '.join(subjects)}."))
    return Section("Objectives", blocks)


def _design(source: Source) -> Section:
    arms = source.plan.arms
    return Section("Design", [Paragraph(Wording(source).of(arms))] if arms else [])


def _interim(source: Source) -> Section:
    return replace(boundaries.section(source), title="Interim looks")


def _simulation(source: Source) -> Section:
    if (simulation := source.plan.simulation) is None:
        return Section("")
    settled = simulation.model_copy(
        update={"admit_by": simulation.admitting, "comparisons": [list(pair) for pair in simulation.pairs]}
    )
    text = Wording(source, simulation.table).of(settled, defaults=("dropout", "trials", "alpha"))
    return Section(simulation.caption("Power by simulation"), [Paragraph(text)])


def _populations(source: Source) -> Section:
    words, plan = Wording(source), source.plan
    names = dict.fromkeys([ITT, *plan.populations] if plan.arms else plan.populations)
    rows = [
        (words.format_field(name, "population"), words.of(plan.population(name), defaults=("where", "arm")))
        for name in names
    ]
    return Section("Populations", text_table("populations", "Populations", ("Population", "Definition"), rows))


def _outcomes(source: Source) -> Section:
    outcomes = [
        (
            named(outcome.caption(name), name),
            Wording(source, outcome.table).of(outcome, defaults=["censored"] if outcome.of else []),
        )
        for name, outcome in source.plan.outcomes.items()
    ]
    blocks = text_table("outcomes", "Outcomes", ("Outcome", "Definition"), outcomes)
    for name, table in source.plan.data.items():
        words = Wording(source, name)
        rows = [(words.column(column), _derivation(words, how)) for column, how in table.derive.items()]
        blocks += text_table(f"{name}-derived", f"Derived columns of {name}, in order", ("Column", "Definition"), rows)
    return Section("Outcomes and derivations", blocks)


def _derivation(words: Wording, how: Text | Derivation) -> str:
    if isinstance(how, Derivation):
        return words.of(how, defaults=["max_missing"] if how.items else [])
    return how.strip()


def _estimands(source: Source) -> Section:
    """A primary analysis has an estimand whether or not the plan states its intercurrent events."""
    primary = [each.model_copy(update={"estimand": each.estimand or Estimand()}) for each in source.plan.primary]
    return estimands.section(Source(source.plan.model_copy(update={"primary": primary}), source.run))


def _analyses(source: Source) -> Section:
    if not source.plan.analyses:
        return Section("Analyses")
    roles = [
        Section(
            f"{role.capitalize()} analyses",
            sections=[analyses.section(source, each) for each in getattr(source.plan, role)],
        )
        for role in ROLES
    ]
    has_others = any(analysis.compare for analysis in source.plan.analyses)
    principles = f"{PRINCIPLES} {OTHER_COMPARISONS}" if has_others else PRINCIPLES
    return Section("Analyses", [Paragraph(principles)], [*roles, analyses.multiplicity(source)])


def _entries(source: Source, entries: Iterable[Entry], defaults: Collection[str]) -> list[Block]:
    """A paragraph each."""
    blocks: list[Block] = []
    for entry in entries:
        words = Wording(source, getattr(entry, "table", SUBJECTS))
        text = words.of(entry, defaults=() if getattr(entry, "screened", False) else defaults)
        blocks.append(Paragraph(f"{named(entry.caption(entry.id), entry.id)}. {text}"))
    return blocks


def _descriptive(source: Source) -> Section:
    plan = source.plan
    flow = [Paragraph(f"{FLOW} {Wording(source).of(plan.consort)}".strip())] if plan.arms else []
    return Section(
        "Flow and description of participants",
        [*flow, *_entries(source, plan.descriptive, defaults=["population"])],
        [Section("Missing data", _entries(source, plan.missingness, defaults=["population"]))],
    )


def _data(source: Source) -> Section:
    plan, words = source.plan, Wording(source)
    blocks: list[Block] = []
    for name, table in plan.data.items():
        blocks.append(Paragraph(f"Table {named(table.caption(name), name)}. {words.of(table)}"))
        rows = [(column, spec.caption(""), words.of(spec)) for column, spec in table.columns.items()]
        blocks += text_table(f"{name}-columns", f"Columns of {name}", ("Column", "Label", "Values"), rows)
    blinding = [Paragraph(text)] if (text := words.of(plan.blind)) else []
    checks = Section("Data checks", _entries(source, plan.checks, defaults=["severity"]))
    return Section("Data", blocks, [checks, Section("Blind rehearsal", blinding)])


def _conventions(source: Source) -> Section:
    plan = source.plan
    sentences = [
        "A name in square brackets is the one that the plan's file, the data and the results use. Conditions and "
        "formulas are DuckDB SQL, quoted as they will be run.",
        "In a model, a column of numbers is a linear term unless it has levels or is declared a category. A category's "
        "first level is its reference.",
        Wording(source).of(plan.report.decimals, defaults=["estimate"]),
        f"Every random draw follows from the seed {plan.seed}.",
    ]
    return Section("Conventions", [Bullets(sentences)])
