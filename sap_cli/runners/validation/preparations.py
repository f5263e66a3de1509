"""Every analysis and table, taken as far as it goes without fitting a model."""

from collections.abc import Callable, Iterator
from functools import partial

from sap_cli.data.selection.grid import outcome_grid
from sap_cli.data.selection.incomplete import select_incomplete
from sap_cli.data.selection.measures import measures
from sap_cli.data.selection.populations import population
from sap_cli.data.tables.clusters import check_clusters
from sap_cli.data.tables.crossover import warn_of_crossover
from sap_cli.data.tables.dataset import Dataset
from sap_cli.plan.sections.people import ITT
from sap_cli.runners.accounting import warn_of_losses
from sap_cli.runners.flows import run_flows
from sap_cli.runners.safety import run_safety
from sap_cli.runners.tables.descriptive import run_descriptive
from sap_cli.runners.tables.missingness import describe_missingness
from sap_cli.runners.validation.randomisations import warn_of_another_treatment, warn_of_empty_cells, warn_of_selection


def preparations(dataset: Dataset) -> Iterator[Callable[[], object]]:
    """One step for each part of the plan. A step raises an InputError for what is wrong with its data."""
    plan = dataset.plan
    for name in plan.allocations:
        yield dataset.under([name]).check_arms
        yield partial(check_clusters, dataset.under([name]))
    yield partial(warn_of_crossover, dataset)
    for name in (ITT, *plan.populations):
        user = next((entry for entry in plan.entries_by_arm if entry.population == name), None)
        yield partial(population, dataset.of(user) if user else dataset, name)
    analysed = {analysis.outcome for analysis in plan.analyses}
    yield from (partial(_read_outcome, dataset, name) for name in plan.outcomes if name not in analysed)
    for analysis in plan.analyses:
        yield from (partial(select_incomplete, dataset, model) for model in (analysis, *analysis.fallback))
    if plan.randomisations:
        for analysis in plan.analyses:
            yield partial(warn_of_selection, dataset, analysis)
            yield partial(warn_of_empty_cells, dataset, analysis)
        yield from (partial(warn_of_another_treatment, dataset, entry) for entry in plan.entries_by_arm)
    yield partial(warn_of_losses, dataset)
    yield from (partial(run_descriptive, dataset.of(table), table) for table in plan.descriptive)
    yield from (partial(describe_missingness, dataset.of(entry), entry) for entry in plan.missingness)
    yield from (partial(run_safety, dataset.of(table), table) for table in plan.safety)
    yield partial(run_flows, dataset, lambda _: None)


def _read_outcome(dataset: Dataset, name: str) -> None:
    measures(outcome_grid(dataset, name, dataset.randomised.index))
