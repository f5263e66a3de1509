"""The point from which a figure of means over visits starts."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.plan.catalogue.means import is_a_change, is_logged
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Series


def baseline_mean(plan: Plan, frame: Frame, analysis: Analysis) -> list[Series]:
    """The mean baseline of everyone analysed. Means that are adjusted for it compare arms that start from there."""
    if not (analysis.fits_all_visits and "baseline" in frame.data) or is_a_change(plan, frame.outcome):
        return []
    if frame.data["baseline"].dtype == "category":
        return []
    mean = frame.data.drop_duplicates("person")["baseline"].mean()
    # A change that was worked out before the data were read is on another scale than its baseline.
    if not frame.data["value"].min() <= mean <= frame.data["value"].max():
        return []
    return [Series("baseline_mean", {"mean": [float(np.exp(mean) if is_logged(analysis) else mean)]})]
