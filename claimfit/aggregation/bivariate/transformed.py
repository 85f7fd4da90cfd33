"""The distribution of g(S), for a non-decreasing, piecewise-linear g and a total S whose distribution is known.

Quantiles and probabilities follow by a change of variable. Stop-loss means follow from writing g as a sum of terms
max(S - knot, 0), each weighted by the change of slope at its knot.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from claimfit.aggregation.distribution import LossDistribution
from claimfit.aggregation.terms.annual import VALUE_ROUNDOFF, Formula
from claimfit.arguments import Array
from claimfit.distributions.cumulants import Cumulants, times
from claimfit.numerics.piecewise_linear import PiecewiseLinear
from claimfit.numerics.roundoff import remove_roundoff, round_significant

if TYPE_CHECKING:
    import pandas as pd

_SAME_KNOT = 1e-12  # relative: knots this close are one, reached through different terms
_KNOT_ROUNDOFF = 4e-15  # relative: what solving for a knot, or evaluating the figure there, can add
_ATOM_SLACK = 1e-14  # relative: an amount within round-off of a flat piece's value counts as at that atom
_DIGITS = 12  # amounts that agree to so many digits are one row of a table
_AT_LARGEST = 1e-11  # relative: covers the rounding to those digits
_NEGLIGIBLE_TAIL = 1e-9  # a knot that is passed with less probability adds no error that could be read from a grid
_LOWEST_LEVEL = 1e-6  # a level must be above 0, even at a knot that is passed all but surely


class _KnotTails(NamedTuple):
    """Roughly, P(S > knot) and E[S; S > knot] at each knot."""

    probabilities: Array
    partial_means: Array


class TransformedLoss(LossDistribution):
    """The distribution of a ``formula`` whose first total follows ``base``. A flat piece becomes an exact atom."""

    def __init__(
        self, base: LossDistribution, formula: Formula, mean: Callable[[], float], cumulants: Callable[[], Cumulants]
    ) -> None:
        self.method = base.method
        self._base = base
        self._function = _as_piecewise_linear(formula)
        self._exact_mean = mean
        self._find_cumulants = cumulants

    def _figure_at(self, total: Array) -> Array:
        return self._function(np.maximum(total, 0))

    def _total_at(self, figure: Array) -> Array:
        """The largest total at which the figure is at most some amount."""
        return np.where(figure < 0, -math.inf, self._function.inverse(np.maximum(figure, 0), _ATOM_SLACK))

    def _excess(self, total: Array, base_stop_loss: Callable[[Array], Array]) -> Array:
        """E[max(g(S) - g(total), 0)], for totals of 0 or more."""
        knots, _, slopes = self._function
        if slopes[-1] and self.mean() == math.inf:
            return np.full(total.shape, math.inf)
        slope_changes = np.diff(slopes, prepend=0.0)
        changes = slope_changes != 0
        retentions = np.maximum(knots[changes], total[:, None])
        if slopes[-1] == 0:
            # Past the last knot of a bounded figure the terms cancel, and need no grid.
            retentions[total >= knots[-1]] = math.inf
        distinct, index = np.unique(retentions, return_inverse=True)
        stop_losses = base_stop_loss(distinct)[index].reshape(retentions.shape)
        return np.maximum(stop_losses @ slope_changes[changes], 0)

    def _quantile(self, p: Array) -> Array:
        return self._figure_at(self._base.quantile(p))

    def _tvar(self, p: Array) -> Array:
        total = self._base.quantile(p)
        tvar = self._figure_at(total) + self._excess(total, self._base.stop_loss) / (1 - p)
        return np.minimum(tvar, self._figure_at(np.array([math.inf])))

    def _sf(self, x: Array) -> Array:
        return self._base.sf(self._total_at(x))

    def _stop_loss(self, x: Array) -> Array:
        return self._excess(np.maximum(self._total_at(x), 0), self._base.stop_loss) + np.maximum(-x, 0)

    def _error(self, p: Array) -> Array:
        base_error = self._base.error(p)
        if self._function.knots.size == 1:
            # A share of the total has the total's relative error, and needs no further grid.
            return base_error * self._function.slopes.any()
        total = self._base.quantile(p)
        var = self._figure_at(total)
        error_above = self._figure_at(total * (1 + base_error)) - var
        error_below = var - self._figure_at(total * (1 - base_error))
        figures = np.array([var, self._tvar(p)])
        errors = np.array([np.maximum(error_above, error_below), self._tvar_error(p, total, base_error)])
        return np.where((figures > 0) & (figures < math.inf), errors / figures, 0).max(axis=0)

    def _tvar_error(self, p: Array, total: Array, base_error: Array) -> Array:
        """The absolute error of TVaR, where the base has the quantile ``total`` and the relative ``base_error``."""
        knots, _, slopes = self._function
        tails = self._knot_tails

        # A total that is out by a factor moves each piece's part of the tail mean by that factor, times its slope.
        base_tvar = self._base.tvar(p)
        tail_means = np.minimum(np.append(tails.partial_means, 0) / (1 - p[:, None]), base_tvar[:, None])
        error = times(base_error, np.abs(np.diff(tail_means)) @ slopes)

        # The excess over the quantile may come from a coarser grid than the base's own TVaR, whose error is known.
        slope = slopes[self._function.piece_at(total)]
        if slope.any() and self._base.mean() < math.inf:
            error = error + slope * np.abs(total + self._base.stop_loss(total) / (1 - p) - base_tvar)

        # Knots further out are read from other grids, so the error at each counts too.
        slope_changes = np.abs(np.diff(slopes, prepend=slopes[0]))
        further_out = knots > total.min(initial=math.inf)
        for k in np.flatnonzero(further_out & (tails.probabilities > _NEGLIGIBLE_TAIL) & (slope_changes > 0)):
            error_at_knot = self._base.error(max(1 - tails.probabilities[k], _LOWEST_LEVEL))
            error = error + times(slope_changes[k] * error_at_knot * (total < knots[k]), tail_means[:, k])
        return error

    @cached_property
    def _knot_tails(self) -> _KnotTails:
        # The first knot is zero, and its piece takes in every year.
        probabilities = [1.0]
        partial_means = [self._base.mean()]
        for knot in self._function.knots[1:]:
            sf, stop_loss = self._base._sketch(np.array([knot]))[:, 0]
            probabilities.append(sf)
            partial_means.append(sf * knot + stop_loss)
        return _KnotTails(np.array(probabilities), np.array(partial_means))

    def _sketch(self, x: Array) -> Array:
        knots = self._function.knots
        totals = self._total_at(x)
        near = np.union1d(totals[totals < math.inf], knots[knots <= totals.max()])
        sf, near_stop_losses = self._base._sketch(near)

        # One grid out to a far knot would be too coarse, so those are asked for in full.
        far = knots[knots > near[-1]]
        retentions = np.append(near, far)
        stop_losses = np.append(near_stop_losses, self._base.stop_loss(far))
        excess = self._excess(totals, lambda at: np.interp(at, retentions, stop_losses, right=0))
        return np.array([np.interp(totals, near, sf, right=0), excess])

    def probabilities(self, level: float = 0.9999) -> pd.Series:
        """The probability at each amount of a grid that reaches at least the quantile at ``level``."""
        base = self._base.probabilities(level)
        amounts = round_significant(self._figure_at(base.index.to_numpy()), _DIGITS)
        table = base.groupby(amounts).sum().rename_axis("amount")
        # All that lies beyond the base's grid belongs to a bounded figure's largest amount, if the table gets there.
        _, values, slopes = self._function
        if not slopes[-1] and table.index[-1] >= values[-1] * (1 - _AT_LARGEST):
            table.iloc[-1] += 1 - table.sum()
        return table

    def mean(self) -> float:
        """The mean."""
        return self._exact_mean()

    @cached_property
    def _moments(self) -> Cumulants:
        return self._find_cumulants()

    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment."""
        return self._moments


def _as_piecewise_linear(formula: Formula) -> PiecewiseLinear:
    """A formula as a function of its first total, cleared of round-off so that a flat piece is exactly flat."""
    knots = formula.knots(0)
    knots = knots[np.diff(knots, prepend=-1.0) > _SAME_KNOT * knots]
    values = formula.along(0, knots)
    knots = remove_roundoff(knots, _KNOT_ROUNDOFF * knots)
    values = np.maximum.accumulate(remove_roundoff(values, _KNOT_ROUNDOFF * knots))
    rises = np.diff(values)
    slopes = np.where(rises > VALUE_ROUNDOFF * knots[1:], rises, 0) / np.diff(knots)
    return PiecewiseLinear(knots, values, np.append(slopes, formula.linear[0]))
