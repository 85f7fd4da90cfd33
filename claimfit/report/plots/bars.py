"""Named rows of horizontal bars."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array
from claimfit.display import format_number
from claimfit.report.plots.canvas import BLUE, INK, SKY, amounts, name_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 10


def largest(names: Sequence[str], values: Array) -> tuple[list[str], Array]:
    """The columns of ``values`` in falling order of the first row, with the rest added up as one.

    The rest are those that do not fit, or that are too small to see.

    >>> names, values = largest(list("abcdefghijkl"), np.arange(12.0)[None])
    >>> names[0], names[-1], values[0, -1].item()
    ('l', '3 others', 3.0)
    """
    order = np.argsort(-values[0], kind="stable")
    seen = (np.abs(values) >= 0.005 * np.abs(values).max(axis=1, keepdims=True)).any(axis=0)[order]
    count = min(int(np.flatnonzero(seen).max(initial=0)) + 1, MOST_ROWS - 1)
    if order.size <= count + 1:
        return [names[i] for i in order], values[:, order]
    kept, rest = np.split(order, [count])
    sums = np.column_stack([values[:, kept], values[:, rest].sum(axis=1)])
    return [*(names[i] for i in kept), f"{rest.size:,} others"], sums


def bars(ax: Axes, names: list[str], series: Mapping[str, ArrayLike]) -> None:
    """One or two bars in each row, the first dark and the second pale. A figure that is not finite is written out."""
    height = 0.7 / len(series)
    for number, (label, given) in enumerate(series.items()):
        values = np.asarray(given, dtype=float)
        rows, finite = np.arange(values.size) + (number + 0.5) * height - 0.35, np.isfinite(values)
        ax.barh(rows, np.where(finite, values, 0), height, color=(BLUE, SKY)[number], label=label)
        for row, value in zip(rows[~finite], values[~finite], strict=True):
            ax.text(0, row, f" {format_number(value)}", va="center", fontsize="small", color=INK)
    name_rows(ax, names)
    amounts(ax.xaxis)
