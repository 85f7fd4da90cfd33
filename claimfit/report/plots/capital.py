"""What stands beside the capital figure: other assumptions and methods, its parts, and how sure it is."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from claimfit.capital.allocation import Allocation
from claimfit.capital.backtest import BackTest
from claimfit.capital.findings import TAILS
from claimfit.capital.result import Capital
from claimfit.display import format_level
from claimfit.distributions.value import expect
from claimfit.errors import ModelError
from claimfit.estimators.options import choose
from claimfit.report.plots.bars import MOST_ROWS, bars, largest
from claimfit.report.plots.canvas import (
    BLUE,
    GREEN,
    GUIDE,
    OBSERVED,
    ORANGE,
    SKY,
    amounts,
    axes,
    finish,
    name_rows,
    years,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSUMPTIONS = {
    "independent_claims": "independent claims",
    **{name: words.removeprefix("a ") for name, words in TAILS.items()},
    "with_trends": "trends applied",
}


def plot_sensitivity(result: Capital, ax: Axes | None = None) -> Axes:
    """VaR under other thresholds and tails, with an accident's claims independent, and with any trend applied."""
    others = _part("plot_sensitivity", result, "comparisons", "a fit, whose tail can be varied")
    found = {words: others[name].value_at_risk for name, words in _ASSUMPTIONS.items() if name in others}
    return _beside_chosen(axes(ax), result, {"the model chosen": result.value_at_risk} | found)


def plot_methods(result: Capital, ax: Axes | None = None) -> Axes:
    """VaR by each method that can serve the model."""
    rows = _part("plot_methods", result, "methods", "compare_methods=True").rows
    found = {name: row.value_at_risk for name, row in rows.items() if not math.isnan(row.value_at_risk)}
    return _beside_chosen(axes(ax), result, found)


def plot_allocation(
    result: Capital | Allocation, ax: Axes | None = None, *, by: str | None = None, measure: str = "var"
) -> Axes:
    """Each part's share of the ``measure``, "var" or "tvar", beside its figure alone.

    ``by`` is "accident_type" or "claim_type". By default it is the first of those that the result holds.
    """
    needs = "allocation=True, and a model with several types"
    found = (
        {result.by: result}
        if isinstance(result, Allocation)
        else _part("plot_allocation", result, "allocations", needs)
    )
    choose("plot_allocation: by", by := by or next(iter(found)), list(found))
    choose("plot_allocation: measure", measure, ("var", "tvar"))
    table = found[by].to_frame()[[f"{measure}_share", f"stand_alone_{measure}"]]
    names, values = largest(list(table.index), table.to_numpy().T)
    bars(ax := axes(ax), names, {"share of the book's": values[0], "alone": values[1]})
    return finish(ax, f"{'VaR' if measure == 'var' else 'TVaR'} {format_level(result.level)}")


def plot_treaties(result: Capital, ax: Axes | None = None) -> Axes:
    """The capital that each treaty saves after the earlier ones, beside what it is expected to pay."""
    table, ax = _part("plot_treaties", result, "treaties", "treaties"), axes(ax)
    names, values = list(table.index), table[["capital_saved", "expected_cession"]].to_numpy().T
    if len(names) > MOST_ROWS:
        names, values = largest(names, values)
    bars(ax, names, {"capital saved": values[0], "expected cession": values[1]})
    return finish(ax, "Amount for the year")


def plot_uncertainty(result: Capital, ax: Axes | None = None) -> Axes:
    """The fitted and the predictive mean, VaR and capital, each with the range of the parameters' draws."""
    doubt, ax = _part("plot_uncertainty", result, "uncertainty", "uncertainty=True"), axes(ax)
    labels = {"mean": "mean", "value_at_risk": "VaR", "capital": "capital"}
    rows = [(basis, name) for basis in doubt.intervals for name in labels]
    low, high = np.transpose([doubt.intervals[basis][name] for basis, name in rows])
    fitted, predictive = (np.array([getattr(f[b], n) for b, n in rows]) for f in (result.figures, doubt.figures))
    at = np.arange(len(rows))
    ax.plot(fitted, at, label="fitted", **OBSERVED)
    ax.plot(predictive, at, "D", color=GREEN, markerfacecolor="none", markersize=7, label="predictive")
    # A range with an infinite end runs off the plot.
    finite = [x for x in (*low, *high, *fitted, *predictive, 0) if math.isfinite(x)]
    ends = 1.05 * min(finite), 1.05 * max(finite) or 1
    low, high = np.clip(low, *ends), np.clip(high, *ends)
    ax.barh(at, high - low, 0.5, low, color=SKY, alpha=0.45, label=f"{format_level(doubt.confidence)} of draws")
    ax.set_xlim(ends)
    name_rows(ax, [f"{basis} " * (len(doubt.intervals) > 1) + labels[name] for basis, name in rows])
    amounts(ax.xaxis)
    return finish(ax, "Amount for the year")


def plot_back_test(result: Capital | BackTest, ax: Axes | None = None) -> Axes:
    """Each year's total against the mean and VaR predicted from the years before it."""
    test = result if isinstance(result, BackTest) else _part("plot_back_test", result, "back_test", "back_test=True")
    if not test.outcomes:
        raise ModelError("plot_back_test: no year could be tested. It takes two years or more.")
    table, ax = test.to_frame(), axes(ax)
    when = table.index.to_numpy()
    ax.plot(when, table["observed"], label="observed", **OBSERVED)
    ax.plot(when, table["mean"], color=BLUE, marker="_", markersize=9, label="mean")
    var = f"VaR {format_level(test.level)}"
    ax.plot(when, table["value_at_risk"], color=ORANGE, linestyle="--", marker="D", markersize=4, label=var)
    ax.set(xlim=(when[0] - 0.6, when[-1] + 0.6), ylim=(0, None))
    years(ax.xaxis)
    amounts(ax.yaxis)
    return finish(ax, "Year predicted", "Total for the year")


def _part(name: str, result: object, field: str, needs: str) -> Any:
    part = getattr(expect(f"{name}: result", result, Capital, "the result of estimate_capital"), field)
    if part is None or (isinstance(part, dict) and not part):
        raise ModelError(f"{name}: this result has no {field.replace('_', '-')}. Call estimate_capital with {needs}.")
    return part


def _beside_chosen(ax: Axes, result: Capital, found: dict[str, float]) -> Axes:
    bars(ax, list(found), {"": list(found.values())})
    for bar, value in zip(ax.containers[-1], found.values(), strict=True):
        bar.set_color(BLUE if value == result.value_at_risk else SKY)
    ax.axvline(result.value_at_risk, **GUIDE | {"color": OBSERVED["color"]})
    return finish(ax, f"VaR {format_level(result.level)}", legend=False)
