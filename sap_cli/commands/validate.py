"""Find everything that is wrong with a plan and its data."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

from sap_cli.faults import Concern, Fault, InputError, some
from sap_cli.plan.loading.load import read_plan
from sap_cli.plan.model import Plan
from sap_cli.plan.rules.review import apply_waivers, review
from sap_cli.planning.whole_design import stated_concerns
from sap_cli.results import Run

if TYPE_CHECKING:
    from sap_cli.data.blinding import Blinded
    from sap_cli.data.tables.database import Database
    from sap_cli.data.tables.dataset import Dataset

DataNeed = Literal["required", "if_present", "none"]
Found = TypeVar("Found", bound=Fault)


@dataclass
class Validation:
    path: Path
    plan: Plan | None
    faults: list[Fault]
    warnings: list[Concern] = field(default_factory=list)
    waived: list[tuple[Concern, str]] = field(default_factory=list)
    """Each with its reason."""
    notices: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    """At database lock, what could not be judged without the true allocation."""
    database: "Database | None" = None
    dataset: "Dataset | None" = None
    """The values, where every file was read."""
    is_blind: bool = False
    """The allocation is a dummy."""
    blinded: "Blinded | None" = None
    """In a blind command, what was hidden, and the gate that every message passes."""

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """In a blind command, whatever is raised inside passes through the gate."""
        if self.blinded is None:
            yield
            return
        with self.blinded.gate.guarding():
            yield

    def sound_plan(self) -> Plan:
        if self.plan is None or self.faults:
            raise InputError(*self.faults)
        return self.plan

    def through_the_gate(self, fault: Found) -> Found:
        """The fault or warning as this command's user may see it."""
        return self.blinded.gate.fault(fault) if self.blinded else fault

    def warn(self, plan: Plan, concerns: Iterable[Concern]) -> None:
        standing, waived = apply_waivers(plan, map(self.through_the_gate, concerns))
        self.warnings = self.in_reading_order([*self.warnings, *standing])
        self.waived += [one for one in waived if one not in self.waived]

    def stop_on_warnings(self) -> None:
        """For --strict: any warning that the plan does not waive is a fault."""
        if self.warnings:
            cause = "There are warnings, which --strict does not allow."
            raise InputError(*self.warnings, Fault(str(self.path), None, cause, "Mend them, or add `waive`."))

    def record_in(self, run: Run) -> None:
        """Add the warnings and notices to a finished run. A blind one first loses all that is about one person."""
        if self.blinded and self.dataset:
            from sap_cli.runners.blind_results import withhold_individuals

            withhold_individuals(run, self.dataset, self.blinded.gate)
        run.warnings += [
            f"{warning.cause} {warning.remedy}".strip() + f" [{warning.code}]" for warning in self.warnings
        ]
        run.notices += self.notices + [f"{one.cause} Waived: {reason}" for one, reason in self.waived]

    def in_reading_order(self, found: list[Found]) -> list[Found]:
        placed = {(one.file, one.cause) for one in found if one.line}
        distinct = [one for one in dict.fromkeys(found) if one.line or (one.file, one.cause) not in placed]
        return sorted(distinct, key=lambda one: (one.file != str(self.path), one.file, one.line or 0, one.cause))


def validate(path: Path, data: DataNeed, blind: bool = False, with_review: bool = False) -> Validation:
    """Check the plan, and its data as far as they are needed. Where they are `required`, it is for a run."""
    reading = read_plan(path)
    plan = reading.plan
    blind = blind or bool(plan and plan.arms and plan.blind.dummy and data != "none")
    validation = Validation(path, plan, list(reading.faults), is_blind=blind)
    if plan and plan.data:
        try:
            if blind:
                _rehearse(validation, plan, names_nobody=data == "required")
            else:
                _check_data(validation, _database(validation, plan, data))
        except InputError as error:
            validation.faults += error.faults
    return _reviewed(validation, with_review and not reading.faults)


def validate_for_lock(path: Path) -> Validation:
    """The plan and its data at database lock, which comes before unblinding."""
    reading = read_plan(path)
    plan = reading.plan
    if not (plan and plan.arms and plan.data):
        return validate(path, "required", with_review=True)
    validation = Validation(path, plan, list(reading.faults), is_blind=True)
    try:
        _check_before_unblinding(validation, plan)
    except InputError as error:
        validation.faults += error.faults
    return _reviewed(validation, not reading.faults)


def _reviewed(validation: Validation, with_review: bool) -> Validation:
    """These warnings come from the plan alone, so they have no need of the gate."""
    if plan := validation.plan:
        standing, waived = apply_waivers(plan, [*stated_concerns(plan), *(review(plan) if with_review else ())])
        validation.warnings = validation.in_reading_order([*validation.warnings, *standing])
        validation.waived += [one for one in waived if one not in validation.waived]
    validation.faults = validation.in_reading_order(validation.faults)
    return validation


def _rehearse(validation: Validation, plan: Plan, names_nobody: bool) -> None:
    from sap_cli.data.blinding import blind, read_before_unblinding
    from sap_cli.data.blinding.gate import unexpected_errors_withheld
    from sap_cli.data.tables.database import Database

    with unexpected_errors_withheld():
        blinded = validation.blinded = blind(*read_before_unblinding(plan))
    blinded.gate.names_nobody = names_nobody
    validation.notices += blinded.notices
    with validation.guarded():
        _check_data(validation, Database(blinded.plan, blinded.tables))


def _check_before_unblinding(validation: Validation, plan: Plan) -> None:
    """What a dummy allocation causes is no fault of the data, so only what two different ones both find counts."""
    from sap_cli.data.blinding import blind, read_before_unblinding
    from sap_cli.data.blinding.gate import unexpected_errors_withheld
    from sap_cli.data.tables.database import Database
    from sap_cli.runners.validation.hidden_rules import judge_hidden

    with unexpected_errors_withheld():
        plan, tables = read_before_unblinding(plan, is_rehearsal=False)
        first, second = Validation(validation.path, plan, []), Validation(validation.path, plan, [])
        for seed, trial in ((plan.seed + 1, second), (plan.seed, first)):
            blinded = blind(plan.model_copy(update={"seed": seed}), tables, is_rehearsal=False)
            try:
                _check_data(trial, Database(blinded.plan, blinded.tables))
            except InputError as error:
                trial.faults += error.faults
        verdicts = judge_hidden(plan, tables, blinded)
    validation.blinded, validation.database = blinded, first.database
    faults = [fault for fault in first.faults if fault in second.faults and not blinded.explains(fault)]
    validation.faults += [*map(blinded.gate.fault, faults), *verdicts.faults, *verdicts.errors(plan)]
    waived = [concern for concern, reason in first.waived if (concern, reason) in second.waived]
    validation.warn(plan, [*(one for one in first.warnings if one in second.warnings), *waived])
    validation.warn(plan, verdicts.warnings(plan))
    validation.cautions = [*_in_doubt(blinded, first, second), *verdicts.cautions]


def _in_doubt(blinded: "Blinded", first: Validation, second: Validation) -> list[str]:
    """Both dummies find such a fault, but in other people. It may lie in a masked column, or come of its shuffling."""
    found_again = [blinded.gate.fault(fault) for fault in second.faults]
    cautions = []
    for fault in first.faults:
        gated = blinded.gate.fault(fault)
        if fault not in second.faults and gated in found_again and not blinded.explains(fault):
            cautions.append(
                f"{gated} If hiding the treatment is not the cause, this will stop the first unblinded run."
            )
    return list(dict.fromkeys(cautions))


def _check_data(validation: Validation, database: "Database") -> None:
    plan, gated = database.plan, validation.through_the_gate
    validation.database = database
    validation.faults += map(gated, database.faults)
    if database.has_data and database.catalogue.tables.keys() == plan.data.keys():
        from sap_cli.data.tables.dataset import Dataset
        from sap_cli.runners.validation.value_faults import value_faults

        validation.dataset = Dataset(database)
        for fault in value_faults(validation.dataset):
            validation.faults.append(_with_the_mask_as_suspect(validation, fault))
    messages = database.messages
    validation.warn(plan, messages.warnings.values())
    notices = messages.merged_notices
    validation.notices += map(validation.blinded.gate.sentence, notices) if validation.blinded else notices
    if messages.unchecked:
        columns = some(list(messages.unchecked), most=30)
        validation.notices.append(f"Not checked, for want of data or a dictionary: whatever uses {columns}.")


def _with_the_mask_as_suspect(validation: Validation, fault: Fault) -> Fault:
    gated, blinded = validation.through_the_gate(fault), validation.blinded
    if blinded and blinded.masked and blinded.gate.rests_on_hidden(fault):
        return replace(gated, remedy=f"{gated.remedy} Or the cause may be that a mask shuffled a column.")
    return gated


def _database(validation: Validation, plan: Plan, data: DataNeed) -> "Database":
    from sap_cli.data.tables.database import Database, read_tables

    files = {name: spec.file for name, spec in plan.data.items() if spec.file}
    absent = [name for name, file in files.items() if data == "if_present" and _is_absent(plan.path.parent / file)]
    cause = "There is no file {}, so its values were not checked."
    validation.warn(plan, [plan.concern("no_data_file", files[name], cause.format(files[name])) for name in absent])
    tables, faults = read_tables(plan, described=files if data == "none" else absent)
    validation.faults += faults
    return Database(plan, tables)


def _is_absent(file: Path) -> bool:
    try:
        return not file.exists()
    except OSError:
        # Reading it will say what is wrong.
        return False
