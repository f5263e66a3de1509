"""Before unblinding, say whether a rule that reads the treatment fails, wherever the answer gives away nobody's arm.

Whether `arm = 'Placebo' AND dose > 0` fails for anyone does not depend on who got what, if the dose is hidden too.
Whether `arm = 'Placebo' AND died` fails gives away the arms of the few who died, so that rule is not run.
"""

from dataclasses import dataclass, field

from sap_cli.data.blinding import Blinded
from sap_cli.data.blinding.allocation import ids_of, true_database
from sap_cli.data.blinding.hidden import folded, people_table, read_by, reads_unnamed_columns
from sap_cli.data.table import Table
from sap_cli.data.tables.clusters import check_clusters
from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.uses import linked_tables
from sap_cli.faults import Concern, Fault, InputError
from sap_cli.plan.base import Expression, Text
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.locking.sql_text import alternatives
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.safeguards import Check
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.runners.validation.checks import apply_check

WHO_FAILS = "`sap check --unblinded` lists them, for someone who may see the arms."
# A rule that so many fail on the dummy allocation fails on almost any other, so its failing tells nothing of this one.
MANY_BY_CHANCE = 10


@dataclass
class Verdicts:
    """Nothing here names or counts anyone. The faults have been through the gate."""

    passed: list[Check] = field(default_factory=list)
    failed: list[Check] = field(default_factory=list)
    not_run: list[Check] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def errors_not_run(self) -> list[Check]:
        """The rules that may yet stop the first unblinded run."""
        return [rule for rule in self.not_run if rule.severity == "error"]

    @property
    def cautions(self) -> list[str]:
        """What the command must say last, so that its success is not taken for that of every rule."""
        cautions = []
        if self.not_run:
            remedy = "Someone who may see the arms can run them with `sap check --unblinded`."
            cautions.append(f"Checks that need the real treatment were not run: {_ids(self.not_run)}. {remedy}")
        if self.errors_not_run:
            cautions.append(
                f"The data may still fail an error rule that was NOT checked: {_ids(self.errors_not_run)}. "
                "The exit code does not cover it, and a failure will stop the first unblinded run."
            )
        return cautions

    def errors(self, plan: Plan) -> list[Fault]:
        """For each failing rule that stops a run."""
        return [plan.fault(rule.id, _fails(rule), WHO_FAILS) for rule in self.failed if rule.severity == "error"]

    def warnings(self, plan: Plan) -> list[Concern]:
        """For each other failing rule."""
        mild = [rule for rule in self.failed if rule.severity != "error"]
        return [plan.concern("data_check", rule.id, _fails(rule), WHO_FAILS) for rule in mild]


def judge_hidden(plan: Plan, tables: dict[str, Table], blinded: Blinded) -> Verdicts:
    """Try on the true data the allocation's values, and those derived columns and rules that are safe to report."""
    if not blinded.allocation_is_present or plan.blind.dummy:
        return Verdicts(not_run=blinded.skipped)
    judge = _Judge(plan, tables, blinded)
    verdicts, faults = Verdicts(), judge.faults_of_the_treatment()
    for rule in blinded.skipped:
        try:
            fails = judge.fails(rule)
        except InputError as error:
            faults += error.faults
            continue
        if fails is None:
            verdicts.not_run.append(rule)
        elif fails:
            verdicts.failed.append(rule)
        else:
            verdicts.passed.append(rule)
    verdicts.faults = [blinded.gate.fault(fault, is_hidden=True) for fault in faults if not blinded.explains(fault)]
    return verdicts


class _Judge:
    """Holds the true data, and decides what may be asked of them."""

    def __init__(self, plan: Plan, tables: dict[str, Table], blinded: Blinded) -> None:
        self.plan, self.tables, self.blinded, self.hidden = plan, tables, blinded, blinded.hidden
        self.safe_parts = {rule.id: self._safe_parts(rule) for rule in blinded.skipped}
        wanted: list[str] = [part for parts in self.safe_parts.values() for part in parts]
        for name, how in plan.data[Text(SUBJECTS)].derive.items():
            if self.hidden.reveals(name) and self._reads_only_hidden(SUBJECTS, read_by(how)):
                wanted.append(name)
        self.true_data = Dataset(true_database(plan, tables, wanted))

    def faults_of_the_treatment(self) -> list[Fault]:
        """What is wrong in the files themselves, or in open columns, is found in the blinded tables."""
        of_readers = [fault for table in self.tables.values() for fault in table.faults]
        faults = []
        for fault in self.true_data.database.faults:
            if fault not in of_readers and self.blinded.gate.rests_on_hidden(fault):
                faults.append(fault)
        for name in self.plan.allocations:
            try:
                self.true_data.under([name]).check_arms()
                check_clusters(self.true_data.under([name]))
            except InputError as error:
                faults += error.faults
        return faults

    def fails(self, rule: Check) -> bool | None:
        """Whether anyone fails the rule. None where the answer could give away someone's arm."""
        safe_parts = self.safe_parts[rule.id]
        for part in safe_parts:
            if _people_failing(self.true_data, rule.model_copy(update={"fails_when": part})):
                return True
        if safe_parts in ([rule.fails_when], alternatives(rule.fails_when)):
            return False
        if rule.severity != "error" or not self._reads_only_the_dummy(rule):
            return None
        try:
            dummy_data = Dataset(true_database(self.blinded.plan, self.blinded.tables, [rule.fails_when]))
            if _people_failing(dummy_data, rule) < MANY_BY_CHANCE:
                return None
            return _people_failing(Dataset(true_database(self.plan, self.tables, [rule.fails_when])), rule) > 0
        except InputError:
            return None

    def _safe_parts(self, rule: Check) -> list[Expression]:
        """The whole rule, or else those sides of its ORs whose answer is the same whoever got what."""
        if self._is_safe(rule.table, rule.fails_when):
            return [rule.fails_when]
        if rule.fails_when.casefold() in self.hidden.names:
            # It is one column's name, even if that has "or" in it.
            return []
        parts = [Expression.at(part, rule.fails_when.line) for part in alternatives(rule.fails_when)]
        return [part for part in parts if self._is_safe(rule.table, part)]

    def _is_safe(self, table: str, condition: str) -> bool:
        if not self.hidden.reveals(condition, table):
            return True
        return self._singles_out_nobody(table, condition) and self._reads_only_hidden(table, [condition])

    def _singles_out_nobody(self, table: str, condition: str) -> bool:
        """A table of serious events does: that none of its rows is on placebo tells the arm of all who are in it."""
        if table == SUBJECTS:
            return True
        if table not in self.tables:
            return False
        _, ids = ids_of(self.plan, table, self.tables[table])
        if ids is None:
            # A kit list holds no people, but its other columns, such as a delivery date, may point to some.
            columns = folded([column.name for column in self.tables[table].columns])
            return rests_on(self.plan, [condition]) & columns <= folded(self.plan.blind.mask)
        is_whole = not self.hidden.reveals(table) and not self.plan.data[Text(table)].where
        return is_whole and self.blinded.randomised <= set(ids.dropna())

    def _reads_only_hidden(self, table: str, expressions: list[str]) -> bool:
        in_files = self.hidden.in_files
        names = rests_on(self.plan, expressions, stop_at=in_files)
        other_tables = {name for name in self.plan.data if name.casefold() in names} - {SUBJECTS, table}
        are_kit_lists = folded(other_tables) <= in_files and not other_tables & linked_tables(self.plan)
        if names & self.blinded.absent or not are_kit_lists or any(map(reads_unnamed_columns, names)):
            return False
        files = [self.tables[name] for name in (people_table(self.plan), table) if name in self.tables]
        columns = folded([column.name for file in files for column in file.columns])
        return names & columns <= in_files

    def _reads_only_the_dummy(self, rule: Check) -> bool:
        """The dummy stands for another fair allocation. Shuffled columns do not, having lost their ties to it."""
        names = rests_on(self.plan, [rule.fails_when, rule.table], stop_at=self.hidden.in_files)
        hidden_tables = folded(self.plan.data) & self.hidden.names
        follow_the_dummy = folded(self.blinded.replaced) - folded(self.blinded.masked)
        if any(map(reads_unnamed_columns, names)):
            return False
        return names & (self.hidden.in_files | hidden_tables) <= follow_the_dummy


def _people_failing(dataset: Dataset, rule: Check) -> int:
    return int(apply_check(dataset, rule).failing.nunique(dropna=False))


def _ids(rules: list[Check]) -> str:
    return ", ".join(f"'{rule.id}'" for rule in rules)


def _fails(rule: Check) -> str:
    return f"Check '{rule.id}' ({rule.caption(rule.fails_when)}) fails for some participants."
