"""Where the splines of an analysis have their knots."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.stats.fit import Array
from sap_cli.stats.glm.splines import usual_knots


def spline_knots(frame: Frame, analysis: Analysis) -> dict[str, Array]:
    """The knots of each covariate that is a spline: those of the plan, or quantiles of the analysed rows."""
    knots = {}
    for covariate in analysis.covariates:
        name = str(covariate)
        if covariate.spline is None or name not in frame.covariates:
            continue
        values = frame.covariates[name].to_numpy(dtype=float)
        is_counted = isinstance(covariate.spline, int)
        knots[name] = usual_knots(values, covariate.spline) if is_counted else np.array(covariate.spline)
        if (np.diff(knots[name]) <= 0).any():
            raise NotEstimable(
                f"So many have the same {name} that the knots of its spline coincide ({in_words(knots[name])}). "
                "Use fewer knots, or list them."
            )
    return knots


def in_words(knots: Array) -> str:
    """Such as `19, 25, 34.5`."""
    return ", ".join(f"{knot:.6g}" for knot in knots)
