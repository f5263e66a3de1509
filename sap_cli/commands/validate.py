"""Find everything that is wrong with a plan and its data."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

from sap_cli.design.whole_design import stated_concerns
from sap_cli.faults import Concern, Fault, InputError, some
from sap_cli.plan.load import read_plan
from sap_cli.plan.model import Plan
from sap_cli.plan.review import apply_waivers, review
from sap_cli.results import Run

if TYPE_CHECKING:
    from sap_cli.data.database import Database
    from sap_cli.data.dataset import Dataset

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
    database: "Database | None" = None
    dataset: "Dataset | None" = None
    """The values, where every file was read."""
    is_blind: bool = False
    """The allocation is a dummy."""

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """In a blind command, whatever is raised inside passes through the gate."""
        yield

    def sound_plan(self) -> Plan:
        if self.plan is None or self.faults:
            raise InputError(*self.faults)
        return self.plan

    def warn(self, plan: Plan, concerns: Iterable[Concern]) -> None:
        standing, waived = apply_waivers(plan, concerns)
        self.warnings = self.in_reading_order([*self.warnings, *standing])
        self.waived += [one for one in waived if one not in self.waived]

    def stop_on_warnings(self) -> None:
        """For --strict: any warning that the plan does not waive is a fault."""
        if self.warnings:
            cause = "There are warnings, which --strict does not allow."
            raise InputError(*self.warnings, Fault(str(self.path), None, cause, "Mend them, or add `waive`."))

    def record_in(self, run: Run) -> None:
        run.warnings += [
            f"{warning.cause} {warning.remedy}".strip() + f" [{warning.code}]" for warning in self.warnings
        ]
        run.notices += self.notices + [f"{one.cause} Waived: {reason}" for one, reason in self.waived]

    def in_reading_order(self, found: list[Found]) -> list[Found]:
        placed = {(one.file, one.cause) for one in found if one.line}
        distinct = [one for one in dict.fromkeys(found) if one.line or (one.file, one.cause) not in placed]
        return sorted(distinct, key=lambda one: (one.file != str(self.path), one.file, one.line or 0, one.cause))


def validate(path: Path, data: DataNeed, blind: bool = False, with_review: bool = False) -> Validation:
    reading = read_plan(path)
    validation = Validation(path, reading.plan, list(reading.faults), is_blind=blind)
    if reading.plan and reading.plan.data:
        try:
            _check_data(validation, reading.plan, data, blind)
        except InputError as error:
            validation.faults += error.faults
    if reading.plan:
        validation.warn(reading.plan, stated_concerns(reading.plan))
    if with_review and reading.plan and not reading.faults:
        validation.warn(reading.plan, review(reading.plan))
    validation.faults = validation.in_reading_order(validation.faults)
    return validation


def validate_for_lock(path: Path) -> Validation:
    """The plan and its data at database lock, which comes before unblinding."""
    return validate(path, "required", blind=load_has_arms(path), with_review=True)


def load_has_arms(path: Path) -> bool:
    plan = read_plan(path).plan
    return bool(plan and plan.arms)


def _check_data(validation: Validation, plan: Plan, data: DataNeed, blind: bool) -> None:
    database = validation.database = _blind_database(validation, plan) if blind else _database(validation, plan, data)
    validation.faults += database.faults
    if database.has_data and database.catalogue.tables.keys() == database.plan.data.keys():
        from sap_cli.data.dataset import Dataset
        from sap_cli.runners.value_faults import value_faults

        validation.dataset = Dataset(database)
        found = value_faults(validation.dataset)
        shuffling = " Or the cause may be that `blind.mask` shuffled a column that this rests on."
        validation.faults += [
            replace(one, remedy=one.remedy + shuffling) if blind and plan.blind.names else one for one in found
        ]
    messages = database.messages
    validation.warn(plan, messages.warnings.values())
    validation.notices += messages.merged_notices
    if messages.unchecked:
        columns = some(list(messages.unchecked), most=30)
        validation.notices.append(f"Not checked, for want of data or a dictionary: whatever uses {columns}.")


def _database(validation: Validation, plan: Plan, data: DataNeed) -> "Database":
    from sap_cli.data.database import Database, read_tables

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


def _blind_database(validation: Validation, plan: Plan) -> "Database":
    from sap_cli.data.blinding import blind, read_before_unblinding
    from sap_cli.data.database import Database

    blinded = blind(*read_before_unblinding(plan))
    validation.notices += blinded.notices
    return Database(blinded.plan, blinded.tables)
