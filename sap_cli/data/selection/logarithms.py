"""`scale: log`: the logarithms of an outcome and its baseline."""

import numpy as np
import pandas as pd

from sap_cli.data.frame import AS_MEASURED
from sap_cli.data.selection.grid import Grid
from sap_cli.plan.sections.analyses import Analysis

REMEDY = "Add a constant to the outcome and its baseline, or use `quantile` or `wilcoxon`, which need no logarithm."


def with_logarithms(grid: Grid, data: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """`value` and `baseline` become natural logarithms. Nobody is dropped: a value that has none is a fault."""
    if analysis.scale != "log":
        return data
    is_used = pd.Series(True, data.index)
    if analysis.at and not (analysis.fits_all_visits or analysis.imputes):
        is_used = data["visit"] == analysis.at
    if not (analysis.imputes or analysis.constrained_baseline or analysis.missing_baseline):
        is_used &= data["value"].notna()
    data = data.assign(**{AS_MEASURED["value"]: data["value"]})
    names = {"value": f"outcome '{analysis.outcome}'"}
    if "baseline" in data and analysis.spec.regression:
        data = data.assign(**{AS_MEASURED["baseline"]: data["baseline"]})
        names["baseline"] = f"baseline '{grid.outcome.baseline}'"
    for column, name in names.items():
        values = data[column]
        problem = f"'{analysis.id}' has `scale: log`, so its {name} must be above zero"
        grid.refuse(values[is_used & (values <= 0)], problem, REMEDY)
        # What is left at zero or below is in no row that the analysis uses.
        data[column] = np.log(values.where(values > 0))
    return data
