"""An experience rating: its priors, its posteriors, and how well it foretells."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.value import expect
from claimfit.estimators.rating.buhlmann import BuhlmannStraub
from claimfit.estimators.rating.holdout import HoldOut, hold_out
from claimfit.estimators.rating.result import Rating
from claimfit.report.plots.bars import MOST_ROWS
from claimfit.report.plots.canvas import BLUE, GUIDE, OBSERVED, SKY, amounts, axes, finish, name_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RATING = "the result of rate"
_FREQUENCY = "Claims per unit of exposure"


def plot_priors(result: Rating, ax: Axes | None = None) -> Axes:
    """The prior mean of the largest classes, and the range that holds 90% of their insureds' true frequencies."""
    classes, ax = expect("plot_priors: result", result, Rating, _RATING).classes(), axes(ax)
    shown = classes.nlargest(MOST_ROWS, "exposure").sort_values("frequency", ascending=False)
    low, high = np.transpose([result.prior(name).quantile([0.05, 0.95]) for name in shown.index])
    at = np.arange(len(shown))
    ax.plot(shown["frequency"], at, "|", color=BLUE, markersize=13, markeredgewidth=2.5, label="prior mean")
    ax.barh(at, high - low, 0.55, low, color=SKY, alpha=0.45, label="90% of insureds")
    ax.set_xlim(0, 1.05 * max(high.max(), shown["frequency"].max()))
    name_rows(ax, list(shown.index))
    amounts(ax.xaxis)
    return finish(ax, _FREQUENCY)


def plot_posteriors(result: Rating | BuhlmannStraub, ax: Axes | None = None) -> Axes:
    """How far experience moves ten insureds from their priors, at even ranks from the highly rated to the low."""
    expect("plot_posteriors: result", result, (Rating, BuhlmannStraub), "the result of rate or of buhlmann_straub")
    ax = axes(ax)
    if isinstance(result, Rating):
        found, current = result._posteriors, _current(result)
        chosen = current[_spread(found.modification[current])]
        names, prior, posterior = result.histories.insureds[chosen], found.prior[chosen], found.frequency[chosen]
        low, high = np.transpose([result.posterior(name).quantile([0.05, 0.95]) for name in names])
        ax.barh(range(chosen.size), high - low, 0.55, low, color=SKY, alpha=0.45, label="90% interval")
        words = "prior", "posterior", _FREQUENCY
    else:
        chosen = _spread(result.premium)
        names, prior, posterior = result.insureds[chosen], result.ratio[chosen], result.premium[chosen]
        ax.axvline(result.collective, label="collective", **GUIDE)
        words = "own ratio", "premium", "Ratio"
    ax.plot(prior, range(chosen.size), "|", color=BLUE, markersize=11, markeredgewidth=2.5, label=words[0])
    ax.plot(posterior, range(chosen.size), label=words[1], **OBSERVED)
    name_rows(ax, list(map(str, names)))
    amounts(ax.xaxis)
    return finish(ax, words[2])


def plot_modifications(result: Rating, ax: Axes | None = None) -> Axes:
    """The last period's insureds by the modification that they are charged: after any caps, and with any severity."""
    expect("plot_modifications: result", result, Rating, _RATING)
    columns, ax = result._premiums.columns, axes(ax)
    charged = columns.get("capped_modification", columns.get("premium_modification", result._posteriors.modification))
    logs = np.log(charged[_current(result)])
    heights, edges = np.histogram(logs, 40, (min(logs.min(), -0.25), max(logs.max(), 0.25)))
    ax.stairs(heights, np.exp(edges), fill=True, color=BLUE)
    ax.axvline(1, **GUIDE | {"color": OBSERVED["color"]})
    ax.set_xscale("log")
    amounts(ax.xaxis)
    amounts(ax.yaxis, whole=True)
    return finish(ax, "Modification (1 is the prior's rate)", "Insureds")


def plot_lift(result: Rating | HoldOut, ax: Axes | None = None) -> Axes:
    """Actual and foretold claims over those of the class rates, by decile. A rating has its last period held out."""
    expect("plot_lift: result", result, (Rating, HoldOut), "the result of rate or of hold_out")
    table, ax = (result if isinstance(result, HoldOut) else hold_out(result)).lift(), axes(ax)
    ax.plot(table.index, table["lift"], label="actual", **OBSERVED)
    ax.plot(table.index, table["posteriors"] / table["class_rates"], color=BLUE, label="foretold")
    ax.axhline(1, label="class rates", **GUIDE)
    ax.set(xticks=table.index, ylim=(0, None))
    amounts(ax.yaxis)
    return finish(ax, "Decile, from the best rated to the worst", "Claims over those of class rates")


def _current(rating: Rating) -> Array:
    """The insureds of the last period."""
    return np.flatnonzero(rating.histories._latest >= rating.histories._spans[-1].start)


def _spread(values: Array) -> Array:
    """The positions of a few values at even ranks, from large to small. The outer 1% would dwarf the rest."""
    ranks = np.linspace(0.01, 0.99, MOST_ROWS) * (values.size - 1)
    return np.argsort(-values, kind="stable")[np.unique(ranks.round().astype(int))]
