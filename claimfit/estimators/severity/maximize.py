"""Maximizing a log-likelihood, and verifying that the point found is a maximum.

A general optimizer reports success wherever the surface is flat enough, and a likelihood that rises for ever along a
ridge is flat long before it ends. So the ridge is searched on both sides before a point is accepted.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array
from claimfit.errors import ModelError

Objective = Callable[[Array], float]
REACH = 40.0  # A search that moves a coordinate this far has run away: for a logarithm, it is a factor of 2e17.


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended. ``covariance``, the inverse of the curvature, is ``None`` unless that is a maximum."""

    point: Array
    value: float
    start: Array
    covariance: Array | None = None


def maximize(log_likelihood: Objective, starts: Iterable[ArrayLike], size: float = 1.0, ridge: bool = True) -> Optimum:
    """The highest point reached from any start, with a covariance only if it is verified as a maximum.

    Coordinates should be free of units and of bounds, as logarithms of parameters are. A point where the function is
    not finite, or raises ``ModelError``, is impossible. ``size``, the number of observations, sets the rounding noise.
    Without ``ridge``, the curvature alone verifies the point, which serves for refits to simulated data.

    >>> maximize(lambda p: 3 * p[0] - np.exp(p[0]), [[0.0]]).covariance.round(4).tolist()
    [[0.3333]]
    >>> maximize(lambda p: -np.exp(p[0]), [[0.0]]).covariance is None
    True
    """

    def height(point: Array) -> float:
        try:
            value = float(log_likelihood(point))
        except (ModelError, ArithmeticError):
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    with np.errstate(all="ignore"):
        ends = [_climb(height, np.array(start, dtype=float), size) for start in starts]
        best = max(ends, key=lambda end: end.value + (end.covariance is not None) * 1e-11 * size)
        for _ in range(8):
            if best.covariance is None or not (ridge and best.point.size):
                return best
            rival, value = max((_along_ridge(height, best, side, size) for side in (-1, 1)), key=lambda end: end[1])
            if value < best.value - 1e-12 * (abs(best.value) + size):
                return best
            best = replace(_climb(height, rival, size), start=best.start)
    return replace(best, covariance=None)


def _along_ridge(height: Objective, top: Optimum, side: int, size: float) -> tuple[Array, float]:
    """The highest point on a cut across the flattest direction, a standard error away from the top."""
    variances, axes = np.linalg.eigh(np.asarray(top.covariance))
    centre, across = top.point + side * min(math.sqrt(variances[-1]), 0.5) * axes[:, -1], axes[:, :-1]
    found = _climb(lambda shift: height(centre + across @ shift), np.zeros(across.shape[1]), size)
    return centre + across @ found.point, found.value


def _climb(height: Objective, start: Array, size: float) -> Optimum:
    """Newton's method, with differences taken along the axes of the last curvature and in proportion to it."""
    point, value = start, height(start)
    if not start.size or value == -math.inf:
        return Optimum(point, value, start, np.zeros((0, 0)) if value > -math.inf else None)
    axes, spans = np.eye(start.size), np.full(start.size, 1e-4)
    for _ in range(150):
        magnitude = abs(value) + size
        slope, curvature = _differences(height, point, value, (axes * spans).T)
        if not np.isfinite(curvature).all():
            spans = spans / 8
            continue
        bends, turn = np.linalg.eigh(-curvature / np.outer(spans, spans))
        firmness = np.maximum(np.abs(bends), 1e-14 * magnitude)
        axes, slope = axes @ turn, slope / spans @ turn
        used, spans = spans, np.minimum(np.sqrt(1e-9 * magnitude / firmness), 3e-3)
        step, gain = axes @ (slope / firmness), slope @ (slope / firmness)
        length = np.abs(step).max()
        for share in min(1, 2 / length) * 0.5 ** np.arange(30 if gain > 1e-12 * magnitude else 1):
            if moved := (higher := height(point + share * step)) > value:
                point, value = point + share * step, higher
                break
        if np.abs(point - start).max() > REACH:
            break
        suited = np.abs(np.log(np.sort(used) / np.sort(spans))).max() < 1.5
        if suited and (not moved or gain < 1e-13 * magnitude):
            if bends[0] > 1e-10 * magnitude and gain < 1e-9 * magnitude and length < 0.05:
                return Optimum(point, value, start, axes / bends @ axes.T)
            break
    return Optimum(point, value, start)


def _differences(height: Objective, point: Array, value: float, steps: Array) -> tuple[Array, Array]:
    """Central first and second differences along the rows of ``steps``."""
    up, down = (np.array([height(point + side * step) - value for step in steps]) for side in (1, -1))
    second = np.diag(up + down)
    for i, j in combinations(range(len(steps)), 2):
        both = sum(height(point + side * (steps[i] + steps[j])) - value for side in (1, -1))
        second[i, j] = second[j, i] = (both - second[i, i] - second[j, j]) / 2
    return (up - down) / 2, second
