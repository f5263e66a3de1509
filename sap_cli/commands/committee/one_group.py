"""Find the lines of a closed report that one group lacks altogether, as placebo lacks a drug's concentration."""

from collections.abc import Iterator

from sap_cli.data.blinding.copies import FEWEST_TO_SPOT_A_COPY
from sap_cli.faults import Caution, listed
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.summaries import Descriptive, Safety
from sap_cli.results import Result

REMEDY = (
    "If only some arms can have it, list its column under `blind.mask`, or leave it out with `where`, and run again."
)


def lacking_in_a_group(plan: Plan, table: Descriptive | Safety, result: Result) -> Iterator[Caution]:
    """A warning if the table has such lines. That one group has no events of some kind is a finding, and gives none."""
    describes_groups = table.measurements if isinstance(table, Safety) else not table.by
    arms = plan.of(table).arms
    if not (describes_groups and arms):
        return
    most_values: dict[str, dict[str, float]] = {}
    for row in result.rows:
        if row.statistic in ("n", "denominator") and row.variable and row.arm in arms.levels:
            of_line = most_values.setdefault(row.variable, dict.fromkeys(arms.levels, 0))
            of_line[row.arm] = max(of_line[row.arm], row.value or 0)
    names = []
    for name, of_line in most_values.items():
        if min(of_line.values()) == 0 and max(of_line.values()) >= FEWEST_TO_SPOT_A_COPY:
            names.append(f"'{name}'")
    if names:
        cause = f"one group has no value at all of {listed(names)}, which may tell which group is which."
        yield Caution("one_group_only", cause, REMEDY)
