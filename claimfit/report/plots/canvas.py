"""What all plots share: their axes, their colours, and how they write numbers and names."""

from __future__ import annotations

import math
import unicodedata
from typing import TYPE_CHECKING, Any

from claimfit.display import printable
from claimfit.distributions.value import expect

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours. Series also differ by line or marker, so that they survive a grey printer.
BLUE, ORANGE, GREEN, SKY, INK, GREY = "#0072b2", "#d55e00", "#009e73", "#56b4e9", "#1b1f24", "#69727d"
OBSERVED: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 4, "linestyle": "none", "zorder": 3}
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.9, "linestyle": ":"}
_SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new pyplot figure."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    return expect("ax", ax, Axes, "one Matplotlib Axes, or None")


def finish(ax: Axes, x: str, y: str = "", legend: bool = True) -> Axes:
    """Label the axes, and put the legend above them, where it hides nothing."""
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="both" if y else "x", color="#e4e7eb", linewidth=0.7)
    if legend and (count := len(ax.get_legend_handles_labels()[1])):
        spacing = {"columnspacing": 1.2, "handlelength": 1.8, "handletextpad": 0.5, "borderpad": 0}
        columns = 2 if count == 4 else 3
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, frameon=False, fontsize="small", **spacing)
    return ax


def short(value: float, digits: int = 7) -> str:
    """A number in few characters.

    >>> short(2_500_000), short(1500), short(40_000), short(0.25), short(1_366.9, 3)
    ('2.5M', '1,500', '40k', '0.25', '1,370')
    """
    value = float(f"{value:.{digits}g}")
    unit, suffix = next((pair for pair in _SUFFIXES if 1e4 <= abs(value) < 1e15 and abs(value) >= pair[0]), (1, ""))
    return f"{value / unit + 0:,.7g}{suffix}"


def amounts(axis: Axis, whole: bool = False) -> None:
    """Mark an axis with a few short numbers. Call it once the data are drawn and the scale is set."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low) if axis.get_scale() == "log" else 0
    if decades > 0.8:
        axis.set_major_locator(
            ticker.LogLocator(subs=(1,) if decades > 3.2 else (1, 3) if decades > 2 else (1, 2, 5), numticks=7)
        )
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=whole))
    axis.set_major_formatter(lambda value, _: short(value))
    axis.set_minor_locator(ticker.NullLocator())


def chances(axis: Axis) -> None:
    """Mark a logarithmic axis of probabilities as "1 in 100"."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(numticks=9))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda p, _: f"1 in {short(1 / p, 3)}" if 0 < p < 1 else "1")


def years(axis: Axis) -> None:
    """Mark an axis with whole numbers and no separators."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter("{x:.0f}")


def name_rows(ax: Axes, names: list[str]) -> None:
    """Name the rows 0, 1, ... from the top down. Names go here and never in a legend, which hides some."""
    ax.set_yticks(range(len(names)), [_fitted(name) for name in names], parse_math=False, usetex=False)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(names) - 0.4, -0.6)


def _fitted(name: str, room: int = 20) -> str:
    """A name on at most two lines. A long one keeps both its ends, since names often differ only at the last."""
    import textwrap

    text = printable(name).replace("\ufffe", "?").replace("\uffff", "?")
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    room = round(room / (1 + 0.7 * wide / (len(text) or 1)))
    lines = textwrap.wrap(text, room, break_on_hyphens=False)
    return "\n".join(lines if len(lines) <= 2 else [f"{text[: room - 1]}…", text[-room:]])
