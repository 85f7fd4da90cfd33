"""The chance that a year costs more than each amount."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from claimfit.aggregation.loss import LossDistribution
from claimfit.arguments import Array
from claimfit.capital.result import Capital
from claimfit.display import format_level
from claimfit.distributions.value import expect
from claimfit.errors import ClaimfitWarning
from claimfit.report.plots.canvas import BLUE, GREEN, GUIDE, OBSERVED, ORANGE, amounts, axes, chances, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {"gross": (BLUE, "-"), "net": (ORANGE, "--"), "predictive": (GREEN, "-.")}


def plot_exceedance(result: Capital, ax: Axes | None = None) -> Axes:
    """The chance that next year costs more than each amount: gross, and net and predictive where they were found.

    The observed years are gross and on next year's basis. The i-th worst of n stands at i / (n + 1). Part years vary
    more than whole ones, and are left out.

    >>> from matplotlib.figure import Figure
    >>> from claimfit import Compound, Gamma, Poisson, estimate_capital
    >>> plot_exceedance(estimate_capital(Compound(Poisson(50), Gamma(2, 100))), Figure().subplots()).get_xlabel()
    'Total for the year'
    """
    expect("plot_exceedance: result", result, Capital, "the result of estimate_capital")
    ax, observed, beyond = axes(ax), _whole_years(result), 1 - result.level
    laws = _laws(result)
    with warnings.catch_warnings():
        # Digits that no plot can show need no warning.
        warnings.simplefilter("ignore", ClaimfitWarning)
        floor = max(min(beyond / 4, 0.5 / (observed.size + 1), result.total.sf(0.0) / 50 or 1), 1e-15)
        low = min(result.total.quantile(0.002), *observed[-1:], laws.get("net", result.total).quantile(0.002))
        marks = [result.figures[name].value_at_risk for name in laws]
        high = max(min(result.total.quantile(1 - floor), 2 * result.value_at_risk or np.inf), *marks, *observed[:1])
        spread = high - low or high or 1.0
        x = np.linspace(max(low - spread / 30, min(low, 0)), high + spread / 30, 240)
        for (name, law), mark in zip(laws.items(), marks, strict=True):
            # Points on both sides of the VaR keep an atom there, such as a stop loss makes, upright.
            own = np.sort(np.append(x, [mark, mark * (1 - 1e-3)]))
            own = own[own <= law._amounts[-1]] if hasattr(law, "_amounts") else own
            colour, line = _LINES[name]
            ax.plot(own, np.maximum(law.sf(own), floor / 10), color=colour, linestyle=line, label=name)
            ax.plot(mark, beyond, color=colour, marker="D", markersize=5, zorder=3)
    if observed.size:
        ax.plot(observed, np.arange(1, observed.size + 1) / (observed.size + 1), label="observed years", **OBSERVED)
    ax.axhline(beyond, **GUIDE)
    text = f"VaR {format_level(result.level)}"
    ax.annotate(text, (0, beyond), (3, 3), xycoords=("axes fraction", "data"), textcoords="offset points", size="small")
    ax.set(yscale="log", ylim=(floor, 1.25), xlim=(x[0], x[-1]))
    amounts(ax.xaxis)
    chances(ax.yaxis)
    return finish(ax, "Total for the year", "Chance of a higher total")


def _laws(result: Capital) -> dict[str, LossDistribution]:
    laws = {"gross": result.total} | ({"net": result.program.net} if result.program else {})
    return laws | ({"predictive": result.uncertainty.predictive["gross"]} if result.uncertainty else {})


def _whole_years(result: Capital) -> Array:
    """The restated totals, from the worst down."""
    if not result.fit:
        return np.zeros(0)
    years = result.fit.years
    whole = (years.fraction > 0.95) & (years.expected_accidents > 0)
    return np.sort(years.restated[whole] / years.fraction[whole])[::-1]
