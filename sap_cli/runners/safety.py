"""Run one entry of `safety`: a table of events, a listing, or tables of measurements."""

import pandas as pd

from sap_cli.data.selection.populations import population
from sap_cli.data.tables.dataset import Dataset, once_for_each_entry
from sap_cli.faults import Caution
from sap_cli.plan.sections.summaries import Safety
from sap_cli.results import Listing, Result
from sap_cli.runners.harms.denominators import Denominator, exposure_of, levels_of_by, subgroups, warn
from sap_cli.runners.harms.events import event_rows
from sap_cli.runners.harms.measurements import measurement_rows
from sap_cli.runners.harms.readings import Readings
from sap_cli.runners.tables.records import records
from sap_cli.runners.tables.shells import safety_captions


@once_for_each_entry
def run_safety(dataset: Dataset, table: Safety) -> Result:
    """The size of each group, an account of the records that were left out, and then the table's own rows."""
    result = Result(id=table.id, role="safety", population=table.population)
    result.captions = safety_captions(dataset.database, table)
    people = population(dataset, table.population).members
    found = records(dataset, table, people["arm"], result, "record" if table.measurements else "event")
    if table.exposure:
        people = people.assign(exposure=exposure_of(dataset, table, people, found, result))
    comparators = dataset.arms.levels[:-1] if table.compares_all_pairs else [dataset.arms.control]
    everyone = Denominator(people, comparators)
    result.rows = [*everyone.rows(), *result.rows]
    levels = subgroups(dataset, table, everyone) if table.by and not table.listing else []
    if table.listing:
        result.listing = _listing(dataset, table, found, people)
    if table.measurements:
        readings = Readings(dataset, table, found, result)
        result.rows.extend(measurement_rows(table, readings, levels or [everyone]))
    else:
        result.rows.extend(event_rows(dataset, table, found, everyone, levels, result))
    _warn_of_clusters(dataset, table, result)
    return result


def _listing(dataset: Dataset, table: Safety, events: pd.DataFrame, people: pd.DataFrame) -> Listing:
    """By group, any subgroup, and participant. The first column is the group."""
    leading = [events["arm"]]
    if table.by:
        leading.append(levels_of_by(dataset, table, people).reindex(events["person"]).set_axis(events.index))
    columns = [dataset.values(table.table, name, "text", events.index) for name in table.listing]
    lines = pd.concat([*leading, *columns], axis="columns", ignore_index=True)
    lines.insert(len(leading), "position", pd.factorize(events["person"])[0])
    lines = lines.sort_values(list(lines.columns)).drop(columns="position")
    return Listing(["arm", *table.listed], lines.astype(object).where(lines.notna(), "").to_numpy().tolist())


def _warn_of_clusters(dataset: Dataset, table: Safety, result: Result) -> None:
    cluster = dataset.arms.cluster
    if cluster and (table.exposure or table.differences):
        cause = f"the clusters of '{cluster}' were randomised but are ignored, so intervals may be far too narrow."
        remedy = "Analyse the harms that matter as outcomes, with `cluster` or `random`."
        warn(dataset, table, Caution("clusters_ignored", cause, remedy))
        result.notes.append(cause[0].upper() + cause[1:])
