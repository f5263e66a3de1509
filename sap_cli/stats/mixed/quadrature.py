"""The likelihood of nested random intercepts, by adaptive Gauss-Hermite quadrature (Pinheiro and Chao 2006).

A row's predictor is shifted by a·u + g·v, where u and v are the standard normal effects of its inner and outer
cluster, and a and g are their standard deviations (0 for no intercept). Nodes are placed by the normal curve that
matches the integrand at its mode, so one node is Laplace's approximation.

The gradient is that of the approximation itself: it includes the way the nodes move with the parameters.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.glm.families import Family
from sap_cli.stats.mixed.nesting import Level

MOST_MODE_STEPS = 200
# Three close predictors, and the weights that turn values there into a first and a second derivative.
_STEP = 1e-3
_AROUND, _FIRST, _SECOND = np.array(
    [[-_STEP, 0, _STEP], [-0.5 / _STEP, 0, 0.5 / _STEP], np.array([1, -2, 1]) / _STEP**2]
)[..., None]


class Runs:
    """Consecutive items with the same code, along the last axis."""

    def __init__(self, codes: Codes) -> None:
        self.starts = np.flatnonzero(np.diff(codes, prepend=-1))
        self.sizes = np.diff(self.starts, append=len(codes))

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Array) -> Array:
        return np.repeat(values, self.sizes, axis=-1)


@dataclass(frozen=True)
class Inputs:
    """What a block's likelihood depends on, or its gradient in them. There is an a and a g for each inner cluster."""

    predictor: Array
    shape: Array
    a: Array
    g: Array


class Block:
    """Some whole outer clusters, with `rows` sorted by cluster. It keeps the last modes, to start the next search."""

    def __init__(self, family: Family, rows: Codes, inner: Level, outer: Level) -> None:
        self.family, self.rows = family.take(rows), rows
        self.inner = Runs(inner.cluster[rows])
        firsts = rows[self.inner.starts]
        self.outer = Runs(outer.cluster[firsts])
        self.inner_term, self.outer_term = inner.term[firsts], outer.term[firsts]
        self.modes = np.zeros(len(firsts)), np.zeros(len(self.outer.starts))


class Point:
    """The log of the integrand and its first two derivatives, at one u for each inner cluster and v for each outer."""

    def __init__(self, block: Block, given: Inputs, u: Array, v: Array) -> None:
        inner, outer, a, g = block.inner, block.outer, given.a, given.g
        self.block, self.given, self.u, self.v = block, given, u, v
        self.predictor = given.predictor + inner.spread(a * u + g * outer.spread(v))
        values, slopes = block.family.density(self.predictor, given.shape)
        self.height, self.slope = outer.sum(inner.sum(values) - u**2 / 2) - v**2 / 2, inner.sum(slopes)
        self.curvatures = block.family.curvature(self.predictor, given.shape)
        self.weight = inner.sum(self.curvatures)
        # As a normal curve: the precision of u given v, the fall in its mean per unit of v, and the precision of v.
        self.u_precision = 1 + a**2 * self.weight
        self.coupling = a * g * self.weight / self.u_precision
        self.v_precision = 1 + outer.sum(g**2 * self.weight / self.u_precision)

    def solve(self, for_u: Array, for_v: Array) -> tuple[Array, Array]:
        """Divide by minus the Hessian."""
        v = (for_v - self.block.outer.sum(self.coupling * for_u)) / self.v_precision
        return for_u / self.u_precision - self.coupling * self.block.outer.spread(v), v


def find_mode(block: Block, given: Inputs) -> Point | None:
    """Newton's method for all clusters at once; each outer cluster halves its own step. None if it fails."""
    outer, point = block.outer, Point(block, given, *block.modes)
    share = np.ones(len(point.v))
    for _ in range(MOST_MODE_STEPS):
        du, dv = point.solve(given.a * point.slope - point.u, outer.sum(given.g * point.slope) - point.v)
        size = np.sum(du**2 * point.u_precision) + np.sum(dv**2 * point.v_precision)
        if not np.isfinite(size):
            break
        trial = Point(block, given, point.u + outer.spread(share) * du, point.v + share * dv)
        if size < 1e-12:
            block.modes = trial.u, trial.v
            return trial
        if (worse := ~(trial.height >= point.height - 1e-6)).any():
            share = np.where(worse, share / 2, share)
        else:
            point, share = trial, np.ones(len(share))
    return None


@cache
def _rule(nodes: int) -> tuple[Array, Array]:
    """Nodes for a standard normal variable, and the log of each weight over the normal curve's relative height."""
    points, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return points, np.log(weights / weights.sum()) + points**2 / 2


def _normalise(logs: Array, axis: int) -> tuple[Array, Array]:
    """The log of the sum along an axis, and each term's share of it."""
    top = logs.max(axis, keepdims=True)
    terms = np.exp(logs - top)
    total = terms.sum(axis, keepdims=True)
    return top + np.log(total), terms / total


def integrate(mode: Point, inner_nodes: int, outer_nodes: int) -> tuple[float, Inputs]:
    """The block's log-likelihood. Axes are outer node, inner node, and then row or cluster."""
    block, given = mode.block, mode.given
    inner, outer, a, g = block.inner, block.outer, given.a, given.g
    zu, u_weights = (part[None, :, None] for part in _rule(inner_nodes))
    zv, v_weights = (part[:, None, None] for part in _rule(outer_nodes))
    u_offset, v_offset = zu / np.sqrt(mode.u_precision), zv / np.sqrt(mode.v_precision)
    v = mode.v + v_offset
    u = mode.u + u_offset - mode.coupling * outer.spread(v_offset)
    predictor = inner.spread(a * u + g * outer.spread(v))
    predictor += given.predictor
    values, slopes = block.family.density(predictor, given.shape)
    given_v, u_shares = _normalise(u_weights - u**2 / 2 + inner.sum(values), axis=1)
    totals, v_shares = _normalise(v_weights - v**2 / 2 + outer.sum(given_v), axis=0)
    value = totals.sum() - (np.log(mode.u_precision).sum() + np.log(mode.v_precision).sum()) / 2

    shares = u_shares * outer.spread(v_shares)
    row_shares = inner.spread(shares)
    slopes *= row_shares
    pull = inner.sum(slopes)
    u_pull = a * pull - shares * u
    v_pull = outer.sum(g * pull).sum(axis=1, keepdims=True) - v_shares * v
    u_lever = _over_nodes(u_pull * outer.spread(v_offset))
    moving = _through_placement(
        mode,
        by_u=_over_nodes(u_pull),
        by_v=_over_nodes(v_pull),
        by_coupling=-u_lever,
        by_u_precision=-(1 + _over_nodes(u_pull * u_offset)) / (2 * mode.u_precision),
        by_v_precision=-(1 + _over_nodes(v_pull * v_offset) - outer.sum(mode.coupling * u_lever))
        / (2 * mode.v_precision),
    )
    return value, Inputs(
        moving.predictor + _over_nodes(slopes),
        moving.shape + block.family.shape_score(predictor, given.shape, row_shares),
        moving.a + _over_nodes(pull * u),
        moving.g + _over_nodes(pull * outer.spread(v)),
    )


def _over_nodes(values: Array) -> Array:
    return values.sum(axis=(0, 1))


def _through_placement(
    mode: Point, by_u: Array, by_v: Array, by_coupling: Array, by_u_precision: Array, by_v_precision: Array
) -> Inputs:
    """The chain rule, backwards through Point. `by_x` is the derivative of the log-likelihood in the mode's x."""
    block, given = mode.block, mode.given
    inner, outer, a, g = block.inner, block.outer, given.a, given.g
    by_v_precision, v = outer.spread(by_v_precision), outer.spread(mode.v)
    ratio = mode.weight / mode.u_precision
    by_ratio = by_coupling * a * g + by_v_precision * g**2
    by_u_precision = by_u_precision - by_ratio * ratio / mode.u_precision
    by_weight = by_ratio / mode.u_precision + by_u_precision * a**2
    around = mode.predictor + _AROUND
    by_predictor = inner.spread(by_weight) * np.sum(_FIRST * block.family.curvature(around, given.shape), axis=0)
    by_shift = inner.sum(by_predictor)
    # The mode moves so as to keep the integrand's gradient at zero.
    lag_u, lag_v = mode.solve(by_u + a * by_shift, by_v + outer.sum(g * by_shift))
    lag_v = outer.spread(lag_v)
    by_slope = a * lag_u + g * lag_v
    by_shift = by_shift - by_slope * mode.weight
    return Inputs(
        by_predictor - inner.spread(by_slope) * mode.curvatures,
        block.family.shape_score(around, given.shape, inner.spread(by_slope * _FIRST - by_weight * _SECOND)),
        by_shift * mode.u + lag_u * mode.slope + by_coupling * g * ratio + 2 * by_u_precision * a * mode.weight,
        by_shift * v + lag_v * mode.slope + by_coupling * a * ratio + 2 * by_v_precision * g * ratio,
    )
