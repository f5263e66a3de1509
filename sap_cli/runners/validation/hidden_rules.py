"""Before unblinding, judge what rests on the treatment alone, and tell only whether it is sound.

Whether `arm = 'Placebo' AND dose > 0` fails for anyone does not depend on who got what. Whether
`arm = 'Placebo' AND died` fails does, so such a rule is not run at all.
"""

from dataclasses import dataclass, field

from sap_cli.data.blinding import Blinded
from sap_cli.data.blinding.allocation import true_database
from sap_cli.data.blinding.hidden import folded, people_table, read_by
from sap_cli.data.table import Table
from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.uses import linked_tables
from sap_cli.faults import Concern, Fault, InputError
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.base import Text
from sap_cli.plan.sections.safeguards import Check
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.runners.validation.checks import apply_check

WHO_FAILS = "`sap check --unblinded` lists them, for someone who may see the arms."


@dataclass
class Verdicts:
    """Nothing here names or counts anyone. The faults have been through the gate."""

    passed: list[Check] = field(default_factory=list)
    failed: list[Check] = field(default_factory=list)
    not_run: list[Check] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def notices(self) -> list[str]:
        if not self.not_run:
            return []
        ids = ", ".join(f"'{check.id}'" for check in self.not_run)
        remedy = "Someone who may see the arms can run them with `sap check --unblinded`."
        return [f"Checks that need the real treatment were not run: {ids}. {remedy}"]

    def errors(self, plan: Plan) -> list[Fault]:
        """For each failing rule that stops a run."""
        return [plan.fault(rule.id, _fails(rule), WHO_FAILS) for rule in self.failed if rule.severity == "error"]

    def warnings(self, plan: Plan) -> list[Concern]:
        """For each other failing rule."""
        mild = [rule for rule in self.failed if rule.severity != "error"]
        return [plan.concern("data_check", rule.id, _fails(rule), WHO_FAILS) for rule in mild]


def judge_hidden(plan: Plan, tables: dict[str, Table], blinded: Blinded) -> Verdicts:
    """The allocation's values, and the derived columns and rules of `subjects` that read only what is hidden."""
    if not blinded.allocation_is_present or plan.blind.dummy:
        return Verdicts(not_run=blinded.skipped)
    rules, verdicts = [], Verdicts()
    for rule in blinded.skipped:
        if rule.table == SUBJECTS and _reads_only_hidden(plan, tables, blinded, [rule.fails_when]):
            rules.append(rule)
        else:
            verdicts.not_run.append(rule)
    derived = []
    for name, how in plan.data[Text(SUBJECTS)].derive.items():
        if blinded.hidden.reveals(name) and _reads_only_hidden(plan, tables, blinded, read_by(how)):
            derived.append(name)
    database = true_database(plan, tables, [*derived, *(rule.fails_when for rule in rules)])
    # What is wrong in the files themselves, or in open columns, is found in the blinded tables.
    of_readers = [fault for table in tables.values() for fault in table.faults]
    faults = [fault for fault in database.faults if fault not in of_readers and blinded.gate.rests_on_hidden(fault)]
    dataset = Dataset(database)
    try:
        dataset.check_arms()
    except InputError as error:
        faults += error.faults
    for rule in rules:
        try:
            (verdicts.failed if len(apply_check(dataset, rule).failing) else verdicts.passed).append(rule)
        except InputError as error:
            faults += error.faults
    verdicts.faults = [blinded.gate.fault(fault, is_hidden=True) for fault in faults if not blinded.explains(fault)]
    return verdicts


def _reads_only_hidden(plan: Plan, tables: dict[str, Table], blinded: Blinded, expressions: list[str]) -> bool:
    hidden = blinded.hidden
    names = rests_on(plan, expressions, stop_at=hidden.in_files)
    others = {name for name in plan.data if name.casefold() in names} - {SUBJECTS}
    if names & blinded.absent or others & linked_tables(plan) or not folded(others) <= hidden.in_files:
        return False
    columns = folded([column.name for column in tables[people_table(plan)].columns])
    return names & columns <= hidden.in_files


def _fails(rule: Check) -> str:
    return f"Check '{rule.id}' ({rule.caption(rule.fails_when)}) fails for some participants."
