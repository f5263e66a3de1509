"""Find everything that is wrong with a plan and its data."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sap_cli.faults import Fault, InputError, some
from sap_cli.plan.load import read_plan
from sap_cli.plan.model import Plan

if TYPE_CHECKING:
    from sap_cli.data.dataset import Dataset

DataNeed = Literal["required", "if_present", "none"]


@dataclass
class Validation:
    plan: Plan | None
    faults: list[Fault]
    warnings: list[Fault] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    dataset: "Dataset | None" = None
    """The data, where all of them were read and the plan has arms."""

    def sound_plan(self) -> Plan:
        if self.plan is None or self.faults:
            raise InputError(*self.faults)
        return self.plan


def validate(path: Path, data: DataNeed) -> Validation:
    reading = read_plan(path)
    validation = Validation(reading.plan, list(reading.faults))
    if reading.plan and reading.plan.data:
        _check_data(validation, reading.plan, data)
    validation.faults = sorted(
        dict.fromkeys(validation.faults), key=lambda fault: (fault.file != str(path), fault.file, fault.line or 0)
    )
    return validation


def _check_data(validation: Validation, plan: Plan, data: DataNeed) -> None:
    from sap_cli.data.database import Database, read_tables

    files = {name: plan.path.parent / spec.file for name, spec in plan.data.items() if spec.file}
    absent = [name for name, file in files.items() if data == "if_present" and not file.exists()]
    validation.warnings += [
        plan.fault(plan.data[name].file, f"There is no file {files[name]}, so its values were not checked.")
        for name in absent
    ]
    tables, faults = read_tables(plan, described=files if data == "none" else absent)
    database = Database(plan, tables)
    validation.faults += faults + database.faults
    if plan.arms and database.has_data and database.catalogue.tables.keys() == plan.data.keys():
        from sap_cli.data.dataset import Dataset
        from sap_cli.runners.whole_plan import value_faults

        validation.dataset = Dataset(database)
        validation.faults += value_faults(validation.dataset)
    messages = database.messages
    validation.warnings += messages.warnings.values()
    validation.notices += messages.notices
    if messages.unchecked:
        columns = some(list(messages.unchecked), most=30)
        validation.notices.append(f"Not checked, for want of data or a dictionary: whatever uses {columns}.")
