"""Each family in `multiplicity`: its adjusted p-values, and which hypotheses it rejects."""

from collections.abc import Iterator

from sap_cli.plan.error_control import Family
from sap_cli.report.document import Line, Table, line
from sap_cli.report.source import Rows, Source
from sap_cli.report.thresholds import probability

METHODS = {
    "bonferroni": "Bonferroni's rule",
    "holm": "Holm's step-down procedure",
    "hochberg": "Hochberg's step-up procedure",
    "fixed_sequence": "a fixed sequence",
}
METHOD_NOTES = {
    "hochberg": "Hochberg's procedure holds its level where the tests are independent or positively dependent.",
    "fixed_sequence": "Testing runs from the top, and stops at the first hypothesis that is not rejected.",
}
NULLS = {"non_inferior": "Inferior", "equivalent": "Not equivalent"}


def tables(source: Source) -> Iterator[Table]:
    for family, rows in _families(source):
        comparisons = family.comparisons(source.plan.actives)
        notes = ["A hypothesis is rejected if its adjusted p lies below alpha. Confidence intervals are not adjusted."]
        notes += [METHOD_NOTES[family.method]] if family.method in METHOD_NOTES else []
        if any(source.plan.analysis(id).margin for id, _ in comparisons):
            notes.append("Against a margin, p is twice the one-sided p.")
        if any(row.note for row in rows.all):
            notes.append("A member with no p-value counts against the others, as if its p were 1.")
        yield Table(
            name=family.id,
            title=source.post_hoc(family.id, f"{family.caption(family.id)}: adjusted p-values"),
            subtitle=f"{_rule(source, family, rows)}.",
            header=[line("Analysis", "Arm", "Null hypothesis", "p", "Adjusted p", "Verdict")],
            groups=[[_member(source, rows, id, arm)] for id, arm in comparisons],
            footnotes=[" ".join(notes)],
            text_columns=3,
        )


def verdicts(source: Source) -> Iterator[str]:
    for family, rows in _families(source):
        rejected = [f"{_name(source, row.variable)}, {source.arm(row.arm)}" for row in rows.of("rejected") if row.value]
        members, untested = rows.of("adjusted_p"), sum(bool(row.note) for row in rows.all)
        outcome = f"{len(rejected)} of {len(members)} null hypotheses rejected"
        outcome += f" ({'; '.join(rejected)})" if rejected else ""
        outcome += f"; {untested} not tested" if untested else ""
        yield f"{source.post_hoc(family.id, family.caption(family.id))}: {outcome}. {_rule(source, family, rows)}."


def _families(source: Source) -> Iterator[tuple[Family, Rows]]:
    for family in source.plan.multiplicity:
        result = source.run.results.get(family.id)
        if result or source.run.shells:
            yield family, Rows(result.rows if result else [])


def _rule(source: Source, family: Family, rows: Rows) -> str:
    alpha = probability(rows.value("nominal_alpha"), source.numbers).text
    return f"By {METHODS[family.method]}, at a two-sided family-wise alpha of {alpha}"


def _name(source: Source, id: str) -> str:
    return source.plan.analysis(id).caption(id)


def _member(source: Source, rows: Rows, id: str, arm: str) -> Line:
    margin = source.plan.analysis(id).margin
    raw, adjusted, rejected = (rows.get(name, arm, variable=id) for name in ("unadjusted_p", "adjusted_p", "rejected"))
    verdict = "Rejected / not rejected" if source.run.shells else "Rejected" if rejected.value else "Not rejected"
    return line(
        _name(source, id),
        source.arm(arm),
        NULLS[margin.claim] if margin else "No difference",
        probability(raw.value, source.numbers),
        probability(adjusted.value, source.numbers),
        adjusted.note or verdict,
    )
