"""How often accidents occur, and in which pattern groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from claimfit.capital.result import Capital
from claimfit.distributions.counts.negative_binomial import NegativeBinomial
from claimfit.distributions.value import expect
from claimfit.estimators.result import Fit
from claimfit.report.plots.bars import bars, largest
from claimfit.report.plots.canvas import BLUE, OBSERVED, SKY, amounts, axes, finish, years

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fit_of(name: str, result: Fit | Capital) -> Fit:
    """The fit given, or the one behind a capital result."""
    fit = (result.fit or result.model) if isinstance(result, Capital) else result
    return expect(f"{name}: result", fit, Fit, "a fit, or the capital estimated from one")


def plot_counts(result: Fit | Capital, ax: Axes | None = None) -> Axes:
    """Each year's accidents against the fitted mean and its 90% range, and next year's.

    The range is that of a negative binomial with the fitted variance of all accident types together.
    """
    counts, ax = fit_of("plot_counts", result).counts, axes(ax)
    history = counts.history
    means, when = np.vstack([counts._exposure * counts.rates, counts.means]), np.append(history.years, 0)
    mean, when[-1] = means.sum(axis=1), history.years[-1] + 1
    excess = (counts.shared * mean**2 + (1 + counts.shared) * means**2 @ counts.own) / np.append(history.fractions, 1)
    ends = [
        NegativeBinomial(m, e / m**2).quantile([0.05, 0.95]) if m else (0, 0) for m, e in zip(mean, excess, strict=True)
    ]
    low, high = np.transpose(ends)
    ax.plot(history.years, history.accidents.sum(axis=1), label="observed", **OBSERVED)
    ax.hlines(mean, when - 0.35, when + 0.35, color=BLUE, label="fitted mean")
    ax.bar(when, high - low, 0.7, low, color=SKY, alpha=0.35, label="90% range")
    ax.use_sticky_edges = False
    ax.margins(y=0.15)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], 0))
    years(ax.xaxis)
    amounts(ax.yaxis, whole=True)
    return finish(ax, f"Year ({when[-1]} is the forecast)", "Accidents")


def plot_patterns(result: Fit | Capital, ax: Axes | None = None) -> Axes:
    """Each pattern group's share of next year's accidents and of their mean cost, over all accident types."""
    table, ax = fit_of("plot_patterns", result).summary(), axes(ax)
    table = table[table["next_year"] > 0]
    sums = table.assign(cost=table["next_year"] * table["mean_cost"]).groupby("group")[["next_year", "cost"]].sum()
    names, values = largest(list(sums.index), sums.to_numpy().T)
    labelled = zip(("accidents", "cost"), values, strict=True)
    bars(ax, names, {label: row / row.sum() for label, row in labelled if 0 < row.sum() < np.inf})
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    return finish(ax, "Share of next year's")
