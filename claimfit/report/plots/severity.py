"""The cost of one accident: the model against the records."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from claimfit.capital.result import Capital
from claimfit.errors import ModelError
from claimfit.estimators.result import Fit
from claimfit.report.plots.canvas import BLUE, GREY, GUIDE, OBSERVED, amounts, axes, chances, finish
from claimfit.report.plots.costs import Costs, costs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOTS: dict[str, Any] = {
    **OBSERVED,
    "markersize": 3,
    "label": "observed",
    "zorder": 1.9,
    "alpha": 0.75,
    "markeredgewidth": 0,
}
_FEWEST = 3  # accidents behind an observed mean excess


def plot_survival(result: Fit | Capital, ax: Axes | None = None, *, accident_type: str | None = None) -> Axes:
    """The chance that an accident costs more than each amount, on log-log axes, where a Pareto tail is straight.

    Costs are those paid, on next year's basis, of accidents that cost something. With no claims only the model shows.
    """
    costs, ax = costs_of("plot_survival", result, accident_type), axes(ax)
    x, size = costs.span(0.02), costs.observed.size
    ranks = costs.ranks[costs.observed[costs.ranks] >= x[0]]
    floor = 0.2 / (size or 4000)
    if size:
        ax.plot(costs.observed[ranks], (ranks + 0.5) / size, **_DOTS)
    ax.plot(x, np.maximum(costs.sf(x), floor / 10), color=BLUE, label="model")
    ax.set(xscale="log", yscale="log", ylim=(floor, 1.5))
    _mark_thresholds(ax, costs)
    amounts(ax.xaxis)
    chances(ax.yaxis)
    return finish(ax, "Cost of one accident", "Chance of a higher cost")


def plot_quantiles(result: Fit | Capital, ax: Axes | None = None, *, accident_type: str | None = None) -> Axes:
    """Observed costs of accidents against the model's quantiles. Above the diagonal, the model is too low."""
    costs = costs_of("plot_quantiles", result, accident_type)
    if not costs.observed.size:
        raise ModelError("plot_quantiles needs the claims, which a saved or hand-built model lacks. Give a new fit.")
    ax, observed = axes(ax), costs.observed[costs.ranks]
    # One pass over a fine grid, where bisection would take sixty over every part of the mixture.
    grid = np.unique(np.append(np.geomspace(observed[-1] / 1e4, observed[0] * 1e4, 4000), observed))
    found = np.searchsorted(-np.minimum.accumulate(costs.sf(grid)), -(costs.ranks + 0.5) / costs.observed.size)
    expected = grid[np.minimum(found, grid.size - 1)]
    ends = min(observed[-1], expected[-1]) / 1.3, max(observed[0], expected[0]) * 1.3
    ax.plot(expected, observed, label="accidents", **OBSERVED)
    ax.plot(ends, ends, color=BLUE, linewidth=1, label="a perfect fit")
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    amounts(ax.xaxis)
    amounts(ax.yaxis)
    return finish(ax, "Model's quantile", "Observed cost")


def plot_mean_excess(result: Fit | Capital, ax: Axes | None = None, *, accident_type: str | None = None) -> Axes:
    """The mean amount by which accidents exceed each cost, on log-log axes. It keeps rising under a heavy tail."""
    costs, ax = costs_of("plot_mean_excess", result, accident_type), axes(ax)
    x, observed = costs.span(0.2), costs.observed
    starts = np.unique(observed[costs.ranks])
    above = observed.size - np.searchsorted(observed[::-1], starts, side="right")
    kept = (above >= _FEWEST) & (starts >= x[0])
    starts, above = starts[kept], above[kept]
    if starts.size:
        ax.plot(starts, np.cumsum(observed)[above - 1] / above - starts, **_DOTS)
        x = x[x <= 2 * starts[-1]]
    if costs.law.mean() < math.inf:
        x = x[costs.sf(x) > 1e-9]
        ax.plot(x, costs.law.stop_loss(x) / costs.law.sf(x), color=BLUE, label="model")
    else:
        ax.text(0.03, 0.93, "The model's is infinite", color=GREY, transform=ax.transAxes, size="small")
    ax.set(xscale="log", yscale="log")
    # An exponential's line is flat, and the axis must not magnify its rounding.
    ax.set_ylim(ax.get_ylim()[0] / 1.3, ax.get_ylim()[1] * 1.3)
    _mark_thresholds(ax, costs)
    amounts(ax.xaxis)
    amounts(ax.yaxis)
    return finish(ax, "Cost of one accident", "Mean excess over that cost")


def _mark_thresholds(ax: Axes, costs: Costs) -> None:
    if len(costs.thresholds) == 1:
        ax.axvline(costs.thresholds[0], label="tail starts", **GUIDE)
    elif costs.thresholds:
        ax.axvspan(costs.thresholds[0], costs.thresholds[-1], color=GREY, alpha=0.13, linewidth=0, label="tails start")
