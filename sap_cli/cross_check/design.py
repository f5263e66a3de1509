"""A second design matrix, built from the exported columns and the plan's words."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from sap_cli.cross_check.exported import Exported
from sap_cli.cross_check.second import Array, CannotCheck

BASELINE_VISIT = "baseline"
KNOT_QUANTILES = {3: (0.1, 0.5, 0.9), 4: (0.05, 0.35, 0.65, 0.95), 5: (0.05, 0.275, 0.5, 0.725, 0.95)}
ALIASED = 1e-7


@dataclass(frozen=True)
class Design:
    """The terms of a regression. Its columns are orthogonal, so that no search depends on a covariate's unit."""

    data: Exported
    adjusting: dict[str, Array]
    """The columns of the baseline and of each covariate."""
    by: str | None
    to_orthogonal: Array

    @classmethod
    def of(cls, data: Exported, everyone: Exported, by: str | None, absorbed: np.ndarray | None = None) -> "Design":
        """`everyone` sets a spline's knots. `absorbed` has a code for each stratum that takes the intercept's place."""
        design = cls(data, _adjusting_columns(data, everyone), by, np.empty(0))
        columns = design._columns(data.rows.index)
        if absorbed is not None:
            columns = columns - pd.DataFrame(columns).groupby(absorbed).transform("mean").to_numpy()
        return replace(design, to_orthogonal=_orthogonal_basis(columns))

    @property
    def matrix(self) -> Array:
        """A row for each of the data's."""
        return self.matrix_if()

    def matrix_if(self, arm: str | pd.Series | None = None) -> Array:
        """The matrix with people set to another arm."""
        return self._columns(self.data.rows.index, arm=arm) @ self.to_orthogonal

    def effect(self, arm: str, versus: str, visit: str | None, level: str | None) -> Array:
        """The contrast of two arms, for any one person; in a model of slopes, its change in a unit of time."""

        def difference(time: float | None) -> Array:
            active, control = (self._columns(pd.RangeIndex(1), side, visit, level, time) for side in (arm, versus))
            return (active - control)[0] @ self.to_orthogonal

        return difference(1) - difference(0) if self.data.analysis.spec.fits_slopes else difference(None)

    def _columns(
        self,
        index: pd.Index,
        arm: str | pd.Series | None = None,
        visit: str | None = None,
        level: str | None = None,
        time: float | None = None,
    ) -> Array:
        """Every term, with an indicator for every level. `_orthogonal_basis` then drops what is redundant."""
        data, analysis = self.data, self.data.analysis
        rows = data.rows.loc[index]
        rows = rows.assign(arm=rows["arm"] if arm is None else arm, visit=rows["visit"] if visit is None else visit)
        arms = _indicators(rows["arm"], data.rows["arm"])
        if data.scores:
            arms = rows["arm"].map(data.scores).to_numpy(dtype=float)[:, None]
        if analysis.spec.fits_slopes:
            visits = (times_of(data) if time is None else np.array([time]))[:, None]
        else:
            visits = _indicators(rows["visit"], data.rows["visit"])
        groups = self._groups(index, level)
        effects = np.hstack([arms, _products(arms, groups)])
        terms = [np.ones((len(rows), 1)), visits, groups, *(columns[index] for columns in self.adjusting.values())]

        if analysis.constrained_baseline:
            in_follow_up = (rows["visit"] != BASELINE_VISIT).to_numpy(dtype=float)[:, None]
            arms, effects = arms * in_follow_up, effects * in_follow_up
        varying = _terms_by_visit(data, self.by)
        terms.append(effects)
        terms += [_products(columns[index], visits) for name, columns in self.adjusting.items() if name in varying]
        if " subgroup" in varying:
            terms.append(_products(groups, visits))
        if " arm" in varying:
            terms.append(_products(effects if " subgroup" in varying else arms, visits))
        return np.hstack(terms)

    def _groups(self, index: pd.Index, level: str | None) -> Array:
        if self.by is None:
            return np.empty((len(index), 0))
        factor = self.data.term(self.by)
        own = factor[index] if level is None else pd.Series(level, index)
        if self.data.analysis.points_of(self.by):
            return own.to_numpy(dtype=float)[:, None] - factor.astype(float).mean()
        return _indicators(own, factor)


def times_of(data: Exported) -> Array:
    """When each measurement was made, in a model of slopes."""
    if "time" in data.rows:
        return data.numbers("time")
    numbers = {str(visit): time for visit, time in (data.analysis.time or {}).items()}
    return np.array([float(numbers.get(visit, visit)) for visit in data.rows["visit"]])


def _terms_by_visit(data: Exported, by: str | None) -> set[str]:
    """The parts of the model have a leading space, which keeps them apart from covariates of the same name."""
    analysis = data.analysis
    if analysis.spec.fits_slopes or analysis.split_at:
        return {" arm", " subgroup"}
    if not analysis.fits_all_visits:
        return set()
    parts = {"arm": True, "baseline": "baseline" in data.rows, "subgroup": by is not None}
    varying = {f" {name}" if parts.get(name) else str(name) for name in analysis.visit_interactions}
    return varying | {flag for flag, term in data.source.indicators.items() if {term, f" {term}"} & varying}


def _adjusting_columns(data: Exported, everyone: Exported) -> dict[str, Array]:
    columns = {}
    for name in ("baseline", "log_baseline"):
        if name in data.rows and not data.analysis.constrained_baseline:
            columns[" baseline"] = data.numbers(name)[:, None]
    splines = {str(covariate): covariate.spline for covariate in data.analysis.covariates}
    for name in data.source.covariates:
        values = data.term(name)
        if name in data.source.categories:
            columns[name] = _indicators(values, values)
        elif knots := splines.get(name):
            if isinstance(knots, int):
                knots = np.quantile(everyone.term(name).to_numpy(dtype=float), KNOT_QUANTILES[knots])
            columns[name] = _natural_spline(values.to_numpy(dtype=float), np.array(knots))
        else:
            columns[name] = values.to_numpy(dtype=float)[:, None]
    return {name: values - values.mean(axis=0) for name, values in columns.items()}


def _natural_spline(values: Array, knots: Array) -> Array:
    """Curves that span those of a restricted cubic spline: cubic between the knots, and straight beyond them."""
    curves = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    within = np.clip(values, knots[0], knots[-1])
    return curves(within) + curves(within, 1) * (values - within)[:, None]


def _indicators(values: pd.Series, everyone: pd.Series) -> Array:
    return (values.to_numpy(dtype=object)[:, None] == np.array(everyone.unique(), dtype=object)).astype(float)


def _products(first: Array, second: Array) -> Array:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _orthogonal_basis(columns: Array) -> Array:
    """The matrix that turns these columns into orthogonal ones, of mean square 1, with none redundant."""
    if np.isnan(columns).any():
        raise CannotCheck("A term is blank in the exported data.")
    sizes = np.sqrt(np.mean(columns**2, axis=0))
    sizes[sizes < 1e-12] = 1
    _, lengths, directions = np.linalg.svd(columns / sizes, full_matrices=False)
    is_needed = lengths > ALIASED * lengths[0]
    return directions[is_needed].T / lengths[is_needed] / sizes[:, None] * np.sqrt(len(columns))
