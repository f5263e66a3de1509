"""Lay open who is in each analysis."""

from collections.abc import Mapping

from sap_cli.data.dataset import Dataset
from sap_cli.data.incomplete import select_incomplete
from sap_cli.results import Listing, Result


def analysis_data(dataset: Dataset, results: Mapping[str, Result]) -> dict[str, Listing]:
    """A listing for each analysis that was run, of the model that gave its numbers."""
    listings = {}
    for analysis in dataset.plan.analyses:
        if result := results.get(analysis.id):
            model = analysis if result.fallback is None else analysis.fallback[result.fallback]
            selection, _ = select_incomplete(dataset, model)
            reasons = selection.people.left_out
            members = selection.population.members
            lines = [[id, arm, reasons.get(person, "")] for person, id, arm in members.itertuples()]
            listings[str(analysis.id)] = Listing(["participant", "arm", "left_out"], lines)
    return listings
