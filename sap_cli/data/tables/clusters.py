"""The clusters of a cluster-randomised trial, and the periods of a stepped wedge."""

import pandas as pd

from sap_cli.data.tables.dataset import Dataset
from sap_cli.plan.sections.sources import SUBJECTS


def cluster_of_each(dataset: Dataset) -> pd.Series | None:
    """The cluster of everyone randomised, by person. None where people were randomised one by one."""
    if not dataset.arms.cluster:
        return None
    return dataset.values(SUBJECTS, dataset.arms.cluster, "category", dataset.randomised.index)


def check_clusters(dataset: Dataset) -> None:
    """Everyone randomised has a cluster, and shares its arm: throughout, or within each period."""
    arms, arm = dataset.arms, dataset.randomised["arm"]
    if not arms.cluster:
        return
    units = []
    for name in arms.units:
        unit = dataset.values(SUBJECTS, name, "category", arm.index)
        blanks = pd.Series("", arm.index[unit.isna()], dtype=object)
        dataset.refuse(SUBJECTS, blanks, f"Everyone randomised needs a value of '{name}'", "Correct the data.")
        units.append(unit)
    # Those who differ from most of their cluster are the likeliest to be wrong, so they are the ones named.
    codes = arm.cat.codes
    usual = codes.groupby(units, observed=True).transform(lambda own: own.mode().iloc[0])
    problem = f"A cluster of '{arms.cluster}' is in more than one arm of '{arms.variable}'"
    remedy = "Correct the data. Each cluster needs a label of its own."
    if arms.period:
        problem += f" within one period of '{arms.period}'"
    else:
        remedy += " For a stepped wedge, give `arms` its `period`."
    dataset.refuse(SUBJECTS, units[0][codes != usual], problem, remedy)
