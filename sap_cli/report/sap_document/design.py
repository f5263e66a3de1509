"""The design of the trial: its arms, its size and its interim looks."""

from sap_cli.plan.sections.trial_design import SampleSize
from sap_cli.report.document import Block, Figure, Section, Table
from sap_cli.report.sap_document.blocks import paragraphs
from sap_cli.report.sap_document.wording import Wording, as_a_sentence, joined
from sap_cli.report.sections import boundaries, sample_size
from sap_cli.report.source import Rows, Source

SEVERAL_RANDOMISATIONS = (
    "The trial has more than one randomisation. Each analysis names its own, and includes only those who took part in "
    "it. A table is by the arms of the first, unless it names another."
)


def arms(source: Source) -> list[Block]:
    """Who is randomised to what, and how."""
    plan = source.plan
    if not plan.randomisations:
        return paragraphs(Wording(source).of(plan.arms)) if plan.arms else []
    texts = [SEVERAL_RANDOMISATIONS]
    for name, allocation in plan.allocations.items():
        words = Wording(source.under([name]))
        texts.append(f"Randomisation “{words.randomisation(name)}”. {words.of(allocation)}")
    return paragraphs(*texts)


def sizes(source: Source) -> list[Block]:
    """Each calculation's answer in a sentence, and then its table."""
    blocks: list[Block] = []
    parts = sample_size.section(source).sections
    for (entry, result), part in zip(sample_size.calculations(source), parts, strict=True):
        heading = as_a_sentence(entry.caption("")) if len(parts) > 1 else ""
        blocks += paragraphs(joined([heading, _answer(source, entry, Rows(result.rows)), entry.note]))
        blocks += _tables(part)
    return blocks


def _answer(source: Source, entry: SampleSize, rows: Rows) -> str:
    figures = {row.statistic: sample_size.figure_cell(row, source.numbers).text for row in rows.all}
    if "n_total" not in figures or "power" not in figures:
        return ""
    answer = f"On the assumptions in the table, {figures['n_total']} participants give a power of {figures['power']}%."
    enrolled = figures.get("n_enrolled_total", figures["n_total"])
    if enrolled == figures["n_total"]:
        return answer
    return f"{answer} With the allowances shown there, {enrolled} must be enrolled."


def looks(source: Source) -> list[Block]:
    """Each schedule of looks in a sentence, and then its thresholds."""
    plan = source.plan
    if not plan.design.interim:
        return paragraphs("This plan has no formal interim analysis." if plan.analyses else "")
    blocks: list[Block] = []
    for (entry, _), part in zip(boundaries.schedules(source), boundaries.section(source).sections, strict=True):
        shares = Wording(source).format_field([round(share, 3) for share in entry.fractions], "%")
        schedule = f"The analyses fall at {shares} of the information, and are judged by the thresholds in the table."
        blocks += paragraphs(joined([as_a_sentence(entry.caption("")), schedule, entry.note]))
        blocks += _tables(part)
    return blocks


def simulation(source: Source) -> Section:
    """How trials are simulated, if they are."""
    if (planned := source.plan.simulation) is None:
        return Section("")
    pairs = [f"{one} with {other}".replace("_", " ") for one, other in planned.pairs]
    settled = planned.model_copy(update={"admit_by": planned.admitting, "comparisons": pairs})
    text = Wording(source, planned.table).of(settled, defaults=("dropout", "trials", "alpha"))
    return Section(planned.caption("Power by simulation"), paragraphs(text, planned.note))


def figures(source: Source) -> Section:
    """The power curves and the boundaries, for an appendix."""
    blocks = (*sample_size.section(source).walk(), *boundaries.section(source).walk())
    return Section("Figures of the design", [block for block in blocks if isinstance(block, Figure)])


def _tables(section: Section) -> list[Block]:
    return [block for block in section.walk() if isinstance(block, Table)]
