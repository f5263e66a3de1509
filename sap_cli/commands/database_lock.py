"""Validate a plan and its data at database lock, which comes before unblinding.

The data are tried on two dummy allocations. What only one of them finds is caused by that dummy, and not by the data.
"""

from pathlib import Path

from sap_cli.commands.validate import check_data, reviewed, validate
from sap_cli.commands.validation import Validation
from sap_cli.data.blinding import Blinded, blind, read_before_unblinding
from sap_cli.data.blinding.gate import unexpected_errors_withheld
from sap_cli.data.table import Table
from sap_cli.data.tables.database import Database
from sap_cli.faults import InputError
from sap_cli.plan.loading.load import read_plan
from sap_cli.plan.model import Plan
from sap_cli.runners.validation.hidden_rules import judge_hidden


def validate_for_lock(path: Path) -> Validation:
    """It needs no allocation, and nothing that it reports depends on who got what."""
    reading = read_plan(path)
    plan = reading.plan
    if not (plan and plan.arms and plan.data):
        return validate(path, "required", with_review=True)
    validation = Validation(path, plan, list(reading.faults), is_blind=True)
    try:
        _check_before_unblinding(validation, plan)
    except InputError as error:
        validation.faults += error.faults
    return reviewed(validation, not reading.faults)


def _check_before_unblinding(validation: Validation, plan: Plan) -> None:
    with unexpected_errors_withheld():
        plan, tables = read_before_unblinding(plan, is_rehearsal=False)
        _, second = _on_a_dummy(plan, tables, plan.seed + 1)
        blinded, first = _on_a_dummy(plan, tables, plan.seed)
        verdicts = judge_hidden(plan, tables, blinded)
    validation.blinded, validation.database = blinded, first.database

    for fault in first.faults:
        if fault in second.faults and not blinded.explains(fault):
            validation.faults.append(blinded.gate.fault(fault))
    validation.faults += [*verdicts.faults, *verdicts.errors(plan)]

    standing = [concern for concern in first.warnings if concern in second.warnings]
    waived = [concern for concern, reason in first.waived if (concern, reason) in second.waived]
    validation.warn(plan, [*standing, *waived])
    validation.warn(plan, verdicts.warnings(plan))
    validation.cautions = [*_in_doubt(blinded, first, second), *verdicts.cautions]


def _on_a_dummy(plan: Plan, tables: dict[str, Table], seed: int) -> tuple[Blinded, Validation]:
    """The findings have not yet been through the gate."""
    blinded = blind(plan.model_copy(update={"seed": seed}), tables, is_rehearsal=False)
    found = Validation(plan.path, plan, [])
    try:
        check_data(found, Database(blinded.plan, blinded.tables))
    except InputError as error:
        found.faults += error.faults
    return blinded, found


def _in_doubt(blinded: Blinded, first: Validation, second: Validation) -> list[str]:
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
