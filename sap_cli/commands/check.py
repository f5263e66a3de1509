"""Run a plan's data checks, and write the queries that they raise. Nothing here shows anyone's arm."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from sap_cli.commands.output_folder import replacing
from sap_cli.data.blinding import blind, read_before_unblinding
from sap_cli.data.database import Database, read_tables
from sap_cli.data.dataset import Dataset
from sap_cli.faults import Fault, InputError
from sap_cli.plan.load import load_plan
from sap_cli.plan.model import Plan
from sap_cli.report.spreadsheet import write_csv
from sap_cli.runners.checks import Checked, apply_check, offending_values

HEADER = ("participant", "rule", "severity", "table", "line", "description", "values")
# The rules run on data that the analyses would refuse: finding such values is what they are for.
_NEEDED_BY_CHECKS = ("sap", "trial", "seed", "data", "arms", "checks", "blind")


@dataclass(frozen=True)
class Queries:
    checked: list[Checked]
    notices: list[str]


def check(path: Path, folder: Path) -> Queries:
    plan = load_plan(path)
    if not plan.checks:
        raise InputError(plan.fault(plan, "This plan has no `checks`.", "Add rules, each with an id and `fails_when`."))
    dataset, reveals, notices = _open(plan)
    checked = [apply_check(dataset, rule) for rule in dataset.plan.checks]
    lines = [
        (
            id,
            one.check.id,
            one.check.severity,
            one.check.table,
            str(line),
            one.check.caption(one.check.fails_when),
            shown,
        )
        for one in checked
        for (line, id), shown in zip(one.failing.items(), offending_values(dataset, one, reveals), strict=True)
    ]
    with replacing(
        folder, {"trial": plan.trial.id, "data": dataset.database.hashes}, "queries.manifest.json"
    ) as staging:
        write_csv(staging / "queries.csv", HEADER, lines)
    return Queries(checked, [*notices, *dataset.messages.merged_notices])


def _open(plan: Plan) -> tuple[Dataset, Callable[[str], bool], list[str]]:
    """The data, a test of whether an expression would tell the arm, and what had to be left out."""
    if plan.arms is None:
        tables, faults = read_tables(plan)
        return _dataset(Database(_checks_alone(plan), tables), faults, set()), lambda _: False, []
    plan, tables = read_before_unblinding(plan)
    blinded = blind(plan, tables)
    if not blinded.allocation_is_present:
        # The dummy only lets derivations run: no rule that rests on it is applied.
        blinded = blind(plan, tables, masking=False)
        plan, tables = blinded.plan, blinded.tables
    dataset = _dataset(Database(_checks_alone(plan), tables), [], blinded.hidden)
    return dataset, blinded.reveals, [] if blinded.allocation_is_present else blinded.skipped_checks


def _checks_alone(plan: Plan) -> Plan:
    others = {name: field for name, field in Plan.model_fields.items() if name not in _NEEDED_BY_CHECKS}
    return plan.model_copy(
        update={name: field.get_default(call_default_factory=True) for name, field in others.items()}
    )


def _dataset(database: Database, faults: list[Fault], hidden: set[str]) -> Dataset:
    if faults := faults + database.faults:
        raise InputError(*(_redacted(fault, hidden) for fault in faults))
    return Dataset(database)


def _redacted(fault: Fault, hidden: set[str]) -> Fault:
    for name in hidden:
        if f"'{name}'" in fault.cause.casefold() and "(participant " in fault.cause:
            cause = f"Column '{name}' holds a value that its dictionary does not allow."
            return replace(
                fault, line=None, cause=cause, remedy="`sap validate` shows it, to someone who may see arms."
            )
    return fault
