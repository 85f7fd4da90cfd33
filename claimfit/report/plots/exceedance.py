"""The exceedance curve: the probability that a year costs more than each amount."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from claimfit.aggregation.distribution import LossDistribution
from claimfit.arguments import Array
from claimfit.capital.result import Capital
from claimfit.display import format_level
from claimfit.distributions.value import expect
from claimfit.errors import ClaimfitWarning
from claimfit.report.plots.canvas import (
    BLUE,
    GREEN,
    GUIDE,
    OBSERVED,
    ORANGE,
    amount_ticks,
    finish,
    get_axes,
    probability_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {"gross": (BLUE, "-"), "net": (ORANGE, "--"), "predictive": (GREEN, "-.")}
# Enough for a smooth curve at the usual size.
_POINTS = 240
# To the left of this quantile a curve cannot be told from 1 on a logarithmic axis.
_FIRST_QUANTILE = 0.002
# A probability below this is lost when it is subtracted from 1.
_SMALLEST_PROBABILITY = 1e-15


def plot_exceedance(result: Capital, ax: Axes | None = None) -> Axes:
    """The probability that next year costs more than each amount: gross, and net and predictive where they were found.

    The observed years are gross and restated to next year. The i-th worst of n stands at i / (n + 1). Part years vary
    more than whole ones, and are left out.

    Parameters
    ----------
    result : Capital
        The result of :func:`estimate_capital`, or its ``forecast``.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on, which are returned. By default, those of a new pyplot figure.

    Examples
    --------
    >>> import claimfit as cf
    >>> from matplotlib.figure import Figure
    >>> result = cf.estimate_capital(cf.Compound(cf.Poisson(50), cf.Gamma(2, 100)))
    >>> cf.plot_exceedance(result, Figure().subplots()).get_xlabel()
    'Total for the year'
    """
    expect("plot_exceedance: result", result, Capital, "the result of estimate_capital")
    ax = get_axes(ax)
    observed = _whole_years(result)
    tail_probability = 1 - result.level
    with warnings.catch_warnings():
        # Digits that no plot can show need no warning.
        warnings.simplefilter("ignore", ClaimfitWarning)
        floor = _lowest_probability(result, observed)
        amounts = _amounts(result, observed, floor)
        for name, distribution in _distributions(result).items():
            var = distribution.quantile(result.level)
            # A point just below the VaR keeps the step at an atom there, such as a stop loss makes, upright.
            x = np.sort(np.append(amounts, [var, var * (1 - 1e-3)]))
            colour, line = _LINES[name]
            ax.plot(x, np.maximum(distribution.sf(x), floor / 10), color=colour, linestyle=line, label=name)
            ax.plot(var, tail_probability, color=colour, marker="D", markersize=5, zorder=3)
    if observed.size:
        ax.plot(observed, np.arange(1, observed.size + 1) / (observed.size + 1), label="observed years", **OBSERVED)
    ax.axhline(tail_probability, **GUIDE)
    ax.annotate(
        f"VaR {format_level(result.level)}",
        xy=(0, tail_probability),
        xycoords=("axes fraction", "data"),
        xytext=(3, 3),
        textcoords="offset points",
        size="small",
    )
    ax.set(yscale="log", ylim=(floor, 1.25), xlim=(amounts[0], amounts[-1]))
    amount_ticks(ax.xaxis)
    probability_ticks(ax.yaxis)
    return finish(ax, "Total for the year", "Exceedance probability")


def _distributions(result: Capital) -> dict[str, LossDistribution]:
    distributions = {"gross": result.total}
    if result.program:
        distributions["net"] = result.program.net
    if result.uncertainty and not result._posterior:
        distributions["predictive"] = result.uncertainty.predictive["gross"]
    return distributions


def _lowest_probability(result: Capital, observed: Array) -> float:
    """The foot of the vertical axis."""
    below_var = (1 - result.level) / 4
    below_worst_year = 0.5 / (observed.size + 1)
    # Where any loss is rarer than the VaR's level, some of the curve must still show.
    below_any_loss = result.total.sf(0.0) / 50 or 1
    return max(min(below_var, below_worst_year, below_any_loss), _SMALLEST_PROBABILITY)


def _amounts(result: Capital, observed: Array, floor: float) -> Array:
    """Evenly spaced amounts that span every VaR and every observed year."""
    totals = [result.total, result.program.net] if result.program else [result.total]
    low = min([*(total.quantile(_FIRST_QUANTILE) for total in totals), *observed])
    # A heavy tail is cut at twice the VaR, or it would squeeze the rest against the axis.
    curve_end = min(result.total.quantile(1 - floor), 2 * result.value_at_risk or np.inf)
    values_at_risk = [total.quantile(result.level) for total in _distributions(result).values()]
    high = max(curve_end, *values_at_risk, *observed)
    margin = (high - low or high or 1.0) / 30
    return np.linspace(max(low - margin, min(low, 0)), high + margin, _POINTS)


def _whole_years(result: Capital) -> Array:
    """The restated totals, from the worst down."""
    years = result._years
    if years is None:
        return np.zeros(0)
    whole = years._is_whole & (years.expected_accidents > 0)
    return np.sort(years.restated[whole] / years.fraction[whole])[::-1]
