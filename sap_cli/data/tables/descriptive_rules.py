"""Check that each option of a descriptive table suits the type of what it describes. Needs no data."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Described, Descriptive

if TYPE_CHECKING:
    from sap_cli.data.tables.database import Database

DATES = ("date", "datetime")
_KIND_OF_OUTCOME = {"binary": "count", "ordinal": "category"}
_KIND_OF_COLUMN = dict.fromkeys(DATES, "date") | dict.fromkeys(("category", "boolean", "text"), "category")
_SUMMARIES = {
    "number": ("n", "mean", "median", "range"),
    "date": ("n", "first", "last"),
    "count": ("n",),
    "category": (),
    "time": (),
}


def kind_of_item(database: "Database", table: Descriptive, described: Described) -> str:
    """`number`, `category`, `date` or `count`; or `unknown` or `time`, as the column may be."""
    return "number" if described.per_cluster else _kind_in_a_person(database, table, described)


def _kind_in_a_person(database: "Database", table: Descriptive, described: Described) -> str:
    if described.outcome:
        return _KIND_OF_OUTCOME.get(database.plan.outcomes[described.outcome].type, "number")
    if described.count:
        return "count"
    kind = database.compile(table.table, described.subject, "category").column.kind
    return _KIND_OF_COLUMN.get(kind, kind)


def descriptive_faults(database: "Database", table: Descriptive) -> Iterator[Fault]:
    """A fault for each summary or plot that its variable's type does not allow."""
    plan, kinds = database.plan, [kind_of_item(database, table, described) for described in table.variables]
    for described, kind in zip(table.variables, kinds, strict=True):
        subject, suitable = described.subject, _SUMMARIES.get(kind, described.summary or ())
        if kind == "time":
            yield plan.fault(subject, f"'{subject}' is a time of day.", "Derive a number or a category from it.")
        elif unsuited := [name for name in described.summary or () if name not in suitable]:
            remedy = f"Choose from: {', '.join(suitable)}." if suitable else "Remove `summary`."
            yield plan.fault(subject, f"'{subject}' is a {kind}, so it has no summary `{unsuited[0]}`.", remedy)
        if described.arm_interval and kind != "count":
            cause = f"`arm_interval` is for a `count` or a binary outcome, and '{subject}' is neither."
            yield plan.fault(subject, cause, "Remove it, or describe a condition with `count`.")
        elif described.arm_interval and table.table != SUBJECTS:
            cause = f"`arm_interval` needs one row for each participant, but '{table.id}' describes {table.table}."
            yield plan.fault(subject, cause, "Remove it, or derive the condition in `subjects` and describe that.")
    yield from _cluster_faults(database, table)
    if table.plots and not table.clusters and not {"number", "unknown"} & set(kinds):
        yield plan.fault(table.key("plots"), f"'{table.id}' has `plots`, but no number to plot.", "Remove them.")
    if table.recruitment:
        joined = table.recruitment.date
        if database.compile(table.table, joined, "category").column.kind not in (*DATES, "unknown"):
            yield plan.fault(joined, f"'{joined}' is not a date.", "Give its column `type: date`, or name another.")


def _cluster_faults(database: "Database", table: Descriptive) -> Iterator[Fault]:
    plan = database.plan
    if table.clusters and not (plan.arms and plan.arms.cluster):
        cause = f"'{table.id}' describes clusters, and the plan randomises none."
        whose = f"'{table.randomisation[0]}'" if table.randomisation else "`arms`"
        cause = f"'{table.id}' describes clusters, and {whose} randomises none." if plan.randomisations else cause
        yield plan.fault(table.key("clusters"), cause, f"Give {whose} its `cluster`, or remove `clusters`.")
    elif table.clusters and not all(plan.allocations[name].cluster for name in table.randomisation):
        cause = f"'{table.id}' describes clusters, but each has people in several of its cells."
        yield plan.fault(table.key("clusters"), cause, "Name only the randomisation of clusters in `randomisation`.")
    for described in table.variables:
        subject, kind = described.subject, _kind_in_a_person(database, table, described)
        if described.per_cluster and kind in ("category", "date"):
            cause = f"'{subject}' is a {kind}, so it has no {described.per_cluster} in a cluster."
            yield plan.fault(subject, cause, "Describe a number, or a condition with `count`.")
