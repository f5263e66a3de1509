"""Find all that is wrong with the data's values, before anything is computed from them."""

from collections.abc import Callable, Iterator
from functools import partial

from sap_cli.data.blinding.hidden import Hidden, group_columns
from sap_cli.data.diaries import read_diaries
from sap_cli.data.messages import participants
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Fault, InputError
from sap_cli.plan.sections.safeguards import Check
from sap_cli.runners.validation.checks import apply_check


def value_faults(dataset: Dataset) -> list[Fault]:
    """The faults of every check, analysis and table. One fault does not hide the others."""
    faults: list[Fault] = []
    for prepare in _steps(dataset):
        try:
            prepare()
        except InputError as error:
            faults += error.faults
    return faults


def _steps(dataset: Dataset) -> Iterator[Callable[[], object]]:
    plan = dataset.plan
    yield from (partial(_enforce, dataset, check) for check in plan.checks)
    if plan.simulation and plan.data.keys() >= set(plan.simulation.tables):
        yield partial(read_diaries, dataset, plan.simulation)
    if plan.arms:
        # It loads every method, which a simulation does without.
        from sap_cli.runners.validation.preparations import preparations

        yield from preparations(dataset)


def _enforce(dataset: Dataset, check: Check) -> None:
    failing = apply_check(dataset, check).failing
    if len(failing):
        cause = f"Check '{check.id}' ({check.caption(check.fails_when)}) fails for {participants(failing.tolist())}."
        plan = dataset.plan
        hidden = Hidden(plan, [*group_columns(plan), *plan.blind.names], knows_who_was_randomised=True)
        command = (
            "sap check --unblinded" if plan.arms and hidden.reveals(check.fails_when, check.table) else "sap check"
        )
        remedy = f"`{command}` lists the values."
        if check.severity == "error":
            raise InputError(dataset.plan.fault(check.id, cause, remedy))
        dataset.messages.warn(dataset.plan.concern("data_check", check.id, cause, remedy))
