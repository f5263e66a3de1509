"""The flow of participants, as the CONSORT 2025 diagram and as a table."""

from dataclasses import dataclass, field
from functools import partial

from sap_cli.plan.model import CONSORT
from sap_cli.report.document import Cell, Figure, Line, Section, Table, line
from sap_cli.report.figures.consort import Box, Flow, draw_flow
from sap_cli.report.sections.wedge import wedge_tables
from sap_cli.report.source import Rows, Source
from sap_cli.results import OVERALL

MOST_REASONS_DRAWN = 10


@dataclass(frozen=True)
class Count:
    """A count in the flow, and the key of its rows."""

    label: str
    key: dict[str, str]
    reasons: list["Count"] = field(default_factory=list)


def section(source: Source) -> Section:
    """The diagram and its table, if the flow was counted."""
    result = source.run.results.get(CONSORT)
    if result is None:
        return Section("")
    rows, title = Rows(result.rows), source.post_hoc(CONSORT, source.plan.consort.caption("Flow of participants"))
    stages = _stages(source, rows)
    everyone = "screened" if stages["Enrolment"] else "randomised"
    subtitle = f"Everyone {everyone} (N = {_size(source, rows, OVERALL, {'variable': everyone})})"
    notes = list(result.notes)
    if source.plan.consort.allocation or source.plan.consort.follow_up:
        notes.append(
            "Counts under allocation and follow-up describe the arm. They may overlap, and are not subtracted."
        )
    draw = partial(draw_flow, flow=_diagram(source, rows, stages))
    figure = Figure(name=CONSORT, title=f"{title} (CONSORT 2025)", subtitle=subtitle, footnotes=notes, draw=draw)
    table = Table(
        name="flow",
        title=title,
        subtitle=subtitle,
        header=[line("", *map(source.arm, source.arms), OVERALL)],
        groups=_lines(source, rows, stages),
    )
    return Section("Flow of participants", [figure, table, *wedge_tables(source, result)])


def _stages(source: Source, rows: Rows) -> dict[str, list[Count]]:
    def with_reasons(label: str, variable: str, level: str = "") -> Count:
        reasons = rows.distinct("level", "n", variable=variable, within=level)
        below = [Count(reason, {"variable": variable, "level": reason, "within": level}) for reason in reasons]
        return Count(label, {"variable": variable, "level": level}, below)

    plan = source.plan
    screening = [Count("Assessed for eligibility", {"variable": "screened"}), with_reasons("Excluded", "excluded")]
    analysis = [
        Count("Analysed for primary outcome" if plan.primary else "Analysed", {"variable": "analysed"}),
        with_reasons("Excluded from analysis", "not_analysed"),
    ]
    # Data that hold only randomised people do not show that nobody was excluded.
    was_screened = plan.consort.excluded or rows.value("n", OVERALL, variable="excluded")
    return {
        "Enrolment": screening if was_screened else [],
        "Allocation": [
            Count("Randomised", {"variable": "randomised"}),
            *(with_reasons(box.label, "allocation", box.label) for box in plan.consort.allocation),
        ],
        "Follow-up": [with_reasons(box.label, "follow_up", box.label) for box in plan.consort.follow_up],
        "Analysis": analysis if rows.distinct("arm", "n", variable="analysed") or _in_shells(source) else [],
    }


def _in_shells(source: Source) -> bool:
    return source.run.shells and bool(source.plan.analyses)


def _size(source: Source, rows: Rows, arm: str, key: dict[str, str]) -> str:
    return source.numbers.count.text(rows.value("n", arm, **key))


def _counts_clusters(source: Source, count: Count) -> bool:
    """Those who were never randomised need have no cluster."""
    is_enrolment = count.key["variable"] in ("screened", "excluded")
    return bool(source.plan.arms and source.plan.arms.cluster) and not is_enrolment


def _lines(source: Source, rows: Rows, stages: dict[str, list[Count]]) -> list[list[Line]]:
    def counts(stage: str, count: Count, indent: int) -> Line:
        cells = [source.numbers.count.cell(rows.value("n", arm, **count.key)) for arm in (*source.arms, OVERALL)]
        shown = [Cell(span=len(source.arms)), cells[-1]] if stage == "Enrolment" else cells
        return line(count.label, *shown, indent=indent)

    def clusters(count: Count) -> list[Line]:
        sizes = (rows.value("clusters", arm, **count.key) for arm in (*source.arms, OVERALL))
        cells = map(source.numbers.count.cell, sizes)
        return [line("Clusters that hold them", *cells, indent=1)] if _counts_clusters(source, count) else []

    return [
        [counts(stage, count, 0), *clusters(count), *(counts(stage, reason, 1) for reason in count.reasons)]
        for stage, members in stages.items()
        for count in members
    ]


def _diagram(source: Source, rows: Rows, stages: dict[str, list[Count]]) -> Flow:
    def box(counts: list[Count], arm: str) -> Box:
        entries = []
        for count in counts:
            reasons = [why for why in count.reasons if source.run.shells or rows.value("n", arm, **why.key)]
            size = _size(source, rows, arm, count.key)
            if _counts_clusters(source, count):
                clusters = source.numbers.count.text(rows.value("clusters", arm, **count.key))
                size += f"; clusters\xa0=\xa0{clusters}"
            entries.append((f"{count.label} (n\xa0=\xa0{size})", False))
            for reason in reasons[:MOST_REASONS_DRAWN]:
                entries.append((f"{reason.label} (n\xa0=\xa0{_size(source, rows, arm, reason.key)})", True))
            if further := reasons[MOST_REASONS_DRAWN:]:
                entries.append((f"{len(further)} more: see the table", True))
        return entries

    randomised, *allocation = stages["Allocation"]
    by_arm = {
        "Allocation": [
            box([Count(f"Allocated to {source.arm(arm)}", randomised.key), *allocation], arm) for arm in source.arms
        ],
        **{
            stage: [box(stages[stage], arm) for arm in source.arms]
            for stage in ("Follow-up", "Analysis")
            if stages[stage]
        },
    }
    return Flow([box([count], OVERALL) for count in stages["Enrolment"]], box([randomised], OVERALL), by_arm)
