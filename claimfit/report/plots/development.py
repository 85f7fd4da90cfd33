"""A loss run's years from recorded to ultimate, and its delays."""

from __future__ import annotations

from itertools import cycle, product
from typing import TYPE_CHECKING

import numpy as np

from claimfit.display import printable
from claimfit.estimators.development.ultimates import Ultimates
from claimfit.loaders.claims.period import DAYS_IN_YEAR
from claimfit.report.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    OBSERVED,
    ORANGE,
    SKY,
    amount_ticks,
    finish,
    get_axes,
    year_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MONTH = DAYS_IN_YEAR / 12
_NEARLY_ALL = 0.998  # the axis ends where every curve has passed this
_LONGEST_NAME = 24  # characters, in a legend


def plot_ultimates(ultimates: Ultimates, ax: Axes | None = None) -> Axes:
    """Each year's open and closed cost, and its ultimate within two standard errors."""
    open_cost = np.nan_to_num(ultimates.open_share) * ultimates.incurred
    ax = get_axes(ax)
    closed = ultimates.incurred - open_cost
    ax.bar(ultimates.year, closed, color=BLUE, label="closed" if open_cost.any() else "recorded")
    if open_cost.any():
        ax.bar(ultimates.year, open_cost, bottom=closed, color=SKY, label="open")
    if ultimates.method != "none":
        ax.errorbar(ultimates.year, ultimates.ultimate, 2 * ultimates.standard_error, label="ultimate", **OBSERVED)
    ax.set_ylim(bottom=0)
    year_ticks(ax.xaxis)
    amount_ticks(ax.yaxis)
    return finish(ax, "Accident year", "Cost")


def plot_delays(ultimates: Ultimates, ax: Axes | None = None) -> Axes:
    """The share of accidents that have come into the file, by the time since the loss, for each segment."""
    curves = ultimates._delay_curves
    styles = cycle(product(("-", "--", ":"), (BLUE, ORANGE, GREEN, GREY)))
    ax = get_axes(ax)
    for (name, (days, shares)), (line, colour) in zip(curves.items(), styles, strict=False):
        # The space keeps Matplotlib from hiding a name that starts with an underscore.
        label = " " + printable(name[:_LONGEST_NAME]).replace("$", r"\$")
        ax.plot(days / _MONTH, shares, color=colour, linestyle=line, label=label)
    last_day = max(days[np.argmax(shares >= _NEARLY_ALL)] for days, shares in curves.values())
    ax.set(xlim=(0, max(last_day / _MONTH, 1)), ylim=(0, 1.02))
    ax.yaxis.set_major_formatter("{x:.0%}")
    event = "closed" if ultimates.method == "closed_only" else "reported"
    return finish(ax, "Months since the loss", f"Accidents {event}", legend=len(curves) > 1)
