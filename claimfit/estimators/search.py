"""Peaks and roots in one variable, by whole arrays at a time. They spare the default fit a slow import."""

from collections.abc import Callable

import numpy as np

from claimfit.arguments import Array

Curve = Callable[[Array], Array]
_STEPS = np.linspace(0, 1, 17)


def peak(curve: Curve, grid: Array, heights: Array | None = None) -> float:
    """Where a curve is highest within an even grid, to about a millionth of a step. ``heights`` spare a call."""
    heights = curve(grid) if heights is None else heights
    for _ in range(3):
        best = int(np.argmax(heights))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
        grid = low + (high - low) * _STEPS
        heights = curve(grid)
    best = int(np.argmax(heights))
    around = heights[best - 1 : best + 2]
    if around.size == 3 and np.isfinite(around).all() and (bend := 2 * around[1] - around[0] - around[2]):
        return float(grid[best] + (grid[1] - grid[0]) * (around[2] - around[0]) / (2 * bend))
    return float(grid[best])


def root(rising: Curve, low: Array, high: Array, halvings: int = 22) -> Array:
    """Where each of several rising curves crosses zero, or the nearer end where it does not."""
    for _ in range(halvings):
        middle = (low + high) / 2
        under = rising(middle) < 0
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    below, above = rising(low), rising(high)
    with np.errstate(all="ignore"):
        part = below / (below - above)
    return low + (high - low) * np.where((below < 0) & (above >= 0) & np.isfinite(part), part, below < 0)
