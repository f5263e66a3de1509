"""Run a plan's data checks, and write the queries that they raise. Nobody is named because of their arm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sap_cli.commands.writing.folder import replacing
from sap_cli.data.blinding import Blinded, blind, read_before_unblinding
from sap_cli.data.blinding.allocation import checks_alone
from sap_cli.data.blinding.gate import unexpected_errors_withheld
from sap_cli.data.blinding.reading import without_derivations
from sap_cli.data.tables.database import Database, read_tables
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import InputError
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.safeguards import Check
from sap_cli.report.spreadsheet import write_csv
from sap_cli.runners.validation.checks import Checked, apply_check, offending_values
from sap_cli.runners.validation.hidden_rules import Verdicts, judge_hidden

HEADER = ("participant", "rule", "severity", "table", "line", "description", "values")
WITHHELD = "Who fails is not shown, since it would tell their treatment."
NOT_RUN = "NOT CHECKED, since the answer could tell someone's treatment. `sap check --unblinded` runs it."


@dataclass
class Queries:
    """What the checks found."""

    checked: list[Checked] = field(default_factory=list)
    lines: list[Sequence[str]] = field(default_factory=list)
    """Those of queries.csv."""
    notices: list[str] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    verdicts: Verdicts = field(default_factory=Verdicts)
    """Of the rules that read something hidden."""

    @property
    def has_errors(self) -> bool:
        """Whether a rule of severity `error` is known to fail."""
        failed = [*(one.check for one in self.checked if len(one.failing)), *self.verdicts.failed]
        return any(rule.severity == "error" for rule in failed)


def check(path: Path, folder: Path, unblinded: bool = False) -> Queries:
    """The rules run on data that the analyses would refuse: finding such values is what they are for."""
    plan = load_plan(path)
    if not plan.checks:
        raise InputError(plan.fault(plan, "This plan has no `checks`.", "Add rules, each with an id and `fails_when`."))
    unblinded = unblinded and not plan.blind.dummy
    if plan.arms is None or unblinded:
        queries = _openly(plan)
    else:
        with unexpected_errors_withheld():
            queries = _blindly(plan)
    not_run = [rule.id for rule in queries.verdicts.not_run]
    facts = {"trial": plan.trial.id, "data": queries.hashes, "unblinded": unblinded, "not_run": not_run}
    with replacing(folder, facts, "queries.manifest.json") as staging:
        write_csv(staging / "queries.csv", HEADER, queries.lines)
    return queries


def _openly(plan: Plan) -> Queries:
    tables, faults = read_tables(plan)
    database = Database(checks_alone(plan, plan.checks), tables)
    if faults := faults + database.faults:
        raise InputError(*faults)
    return _apply(Dataset(database), lambda *_: False)


def _blindly(plan: Plan) -> Queries:
    """The rules that rest on nothing hidden run on the blinded tables, where they find just what they would anyway."""
    plan, tables = read_before_unblinding(plan, is_rehearsal=False)
    blinded = blind(plan, tables, is_rehearsal=False)
    hidden = blinded.hidden

    def is_withheld(rule: Check, name: str) -> bool:
        could_be_a_code = name in rule.show and rests_on(plan, [name]) & blinded.possible_codes
        return hidden.reveals(name) or bool(could_be_a_code)

    with blinded.gate.guarding():
        database = Database(_without_hidden(blinded), blinded.tables)
        verdicts = judge_hidden(plan, tables, blinded)
    faults = [blinded.gate.fault(fault) for fault in database.faults if not blinded.explains(fault)]
    if faults or verdicts.faults:
        raise InputError(*faults, *verdicts.faults)
    with blinded.gate.guarding():
        queries = _apply(Dataset(database), is_withheld)
    queries.verdicts = verdicts
    queries.notices = [blinded.gate.sentence(notice) for notice in queries.notices]
    queries.lines += [_line(rule, "", "", WITHHELD) for rule in verdicts.failed]
    if blinded.allocation_is_present:
        # Whoever resolves the queries may see nothing but this file.
        queries.lines += [_line(rule, "", "", NOT_RUN) for rule in verdicts.errors_not_run]
    return queries


def _without_hidden(blinded: Blinded) -> Plan:
    """What is derived from a shuffled column could fail for no fault of the data, and no rule here needs it."""
    plan, hidden = blinded.plan, blinded.hidden
    rules = []
    for rule in plan.checks:
        rules.append(rule.model_copy(update={"show": [name for name in rule.show if not hidden.reveals(name)]}))
    filters = rests_on(plan, [plan.blind.randomised, *(spec.where for spec in plan.data.values())])
    return without_derivations(checks_alone(plan, rules), hidden.names - filters)


def _apply(dataset: Dataset, is_withheld: Callable[[Check, str], bool]) -> Queries:
    queries = Queries(hashes=dataset.database.hashes)
    for rule in dataset.plan.checks:
        checked = apply_check(dataset, rule)
        queries.checked.append(checked)
        values = offending_values(dataset, checked, is_withheld)
        for (line, participant), shown in zip(checked.failing.items(), values, strict=True):
            queries.lines.append(_line(rule, participant, str(line), shown))
    queries.notices = dataset.messages.merged_notices
    return queries


def _line(rule: Check, participant: str, line: str, values: str) -> Sequence[str]:
    return participant, rule.id, rule.severity, rule.table, line, rule.caption(rule.fails_when), values
