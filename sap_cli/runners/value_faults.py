"""Prepare every analysis and table without fitting a model, to find all that is wrong with the data's values."""

from collections.abc import Callable, Iterator
from functools import partial

from sap_cli.data.cells import outcome_cells
from sap_cli.data.dataset import Dataset
from sap_cli.data.diaries import read_diaries
from sap_cli.data.incomplete import select_incomplete
from sap_cli.data.measures import measures
from sap_cli.data.messages import participants
from sap_cli.data.populations import population
from sap_cli.faults import Fault, InputError
from sap_cli.plan.people import ITT
from sap_cli.plan.safeguards import Check
from sap_cli.runners.checks import apply_check
from sap_cli.runners.consort import run_consort
from sap_cli.runners.descriptive import run_descriptive
from sap_cli.runners.missingness import run_missingness
from sap_cli.runners.safety import run_safety


def value_faults(dataset: Dataset) -> list[Fault]:
    faults: list[Fault] = []
    for prepare in _preparations(dataset):
        try:
            prepare()
        except InputError as error:
            faults += error.faults
    return faults


def _preparations(dataset: Dataset) -> Iterator[Callable[[], object]]:
    plan = dataset.plan
    yield from (partial(_enforce, dataset, check) for check in plan.checks)
    if plan.simulation and plan.data.keys() >= set(plan.simulation.tables):
        yield partial(read_diaries, dataset, plan.simulation)
    if plan.arms is None:
        return
    yield dataset.check_arms
    yield from (partial(population, dataset, name) for name in (ITT, *plan.populations))
    analysed = {analysis.outcome for analysis in plan.analyses}
    yield from (partial(_read_outcome, dataset, name) for name in plan.outcomes if name not in analysed)
    for analysis in plan.analyses:
        yield from (partial(select_incomplete, dataset, model) for model in (analysis, *analysis.fallback))
    yield from (partial(run_descriptive, dataset, table) for table in plan.descriptive)
    yield from (partial(run_missingness, dataset, entry) for entry in plan.missingness)
    yield from (partial(run_safety, dataset, table) for table in plan.safety)
    yield partial(run_consort, dataset, None)


def _read_outcome(dataset: Dataset, name: str) -> None:
    measures(outcome_cells(dataset, name, population(dataset, ITT)))


def _enforce(dataset: Dataset, check: Check) -> None:
    failing = apply_check(dataset, check).failing
    if len(failing):
        cause = f"Check '{check.id}' ({check.caption(check.fails_when)}) fails for {participants(failing.tolist())}."
        remedy = "`sap check` lists the values."
        if check.severity == "error":
            raise InputError(dataset.plan.fault(check.id, cause, remedy))
        dataset.messages.warn(dataset.plan.concern("data_check", check.id, cause, remedy))
