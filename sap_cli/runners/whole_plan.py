"""Check a dataset for everything that the plan needs from it, and run the whole plan."""

from collections.abc import Callable, Iterator
from functools import partial

from sap_cli.data.cells import outcome_cells
from sap_cli.data.dataset import Dataset
from sap_cli.data.measures import measures
from sap_cli.data.populations import population
from sap_cli.data.selection import whole_grid
from sap_cli.faults import Fault, InputError
from sap_cli.plan.analyses import Analysis
from sap_cli.plan.model import Plan
from sap_cli.plan.people import ITT
from sap_cli.results import Result, Run
from sap_cli.runners.analysis import run_analysis
from sap_cli.runners.consort import run_consort
from sap_cli.runners.descriptive import run_descriptive
from sap_cli.runners.safety import run_safety

# Told what is about to run, how many steps are done and how many there are.
Progress = Callable[[str, int, int], None]


def value_faults(dataset: Dataset) -> list[Fault]:
    """Prepare every analysis and table without fitting a model, and collect what is wrong with the values."""
    faults: list[Fault] = []
    for prepare in _preparations(dataset):
        try:
            prepare()
        except InputError as error:
            faults += error.faults
    return faults


def _preparations(dataset: Dataset) -> Iterator[Callable[[], object]]:
    plan = dataset.plan
    yield dataset.check_arms
    populations = [ITT, *plan.populations]
    yield from (partial(population, dataset, name) for name in populations)
    used = {analysis.outcome for analysis in plan.analyses}
    for name in plan.outcomes.keys() - used:
        yield partial(lambda name: measures(outcome_cells(dataset, name, population(dataset, ITT))), name)
    for analysis in plan.analyses:
        for model in (analysis, *analysis.fallback):
            yield partial(whole_grid, dataset, model)
    yield from (partial(run_descriptive, dataset, table) for table in plan.descriptive)
    yield from (partial(run_safety, dataset, table) for table in plan.safety)
    yield partial(run_consort, dataset, None)


def run_plan(dataset: Dataset, progress: Progress) -> Run:
    plan = dataset.plan
    steps: dict[str, Callable[[], Result]] = {}
    steps |= {table.id: partial(run_descriptive, dataset, table) for table in plan.descriptive}
    steps |= {analysis.id: partial(run_analysis, dataset, analysis) for analysis in plan.analyses}
    steps |= {table.id: partial(run_safety, dataset, table) for table in plan.safety}
    results = {}
    for done, (id, step) in enumerate(steps.items()):
        progress(id, done, len(steps))
        results[id] = step()
    flow = run_consort(dataset, _analysed_by(plan, results))
    messages = dataset.messages
    warnings = [f"{warning.cause} {warning.remedy}".strip() for warning in messages.warnings.values()]
    return Run({flow.id: flow, **results}, list(messages.notices), warnings, dataset.database.hashes)


def _analysed_by(plan: Plan, results: dict[str, Result]) -> Analysis | None:
    """The first primary analysis, or the fallback that took its place."""
    if not plan.analyses:
        return None
    first = plan.analyses[0]
    fallback = results[first.id].fallback if first.id in results else None
    return first if fallback is None else first.fallback[fallback]
