"""Several amounts that are piecewise-linear functions of one random loss.

Under per-occurrence terms, what each party pays on a loss is linear between breakpoints. So the joint distribution
of the payments lies on line segments, and its moments follow exactly from the partial moments of the loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.cumulants import times
from claimfit.distributions.interval_moments import interval_moment, polynomial_moment
from claimfit.distributions.severity import Severity
from claimfit.numerics.roundoff import SHORT_DIGITS, round_significant

_CANCELLATION = 1e-3  # a difference of partial moments may lose three digits before the other tail is tried
_HUGE = 1e300  # a finite stand-in for an infinite loss

# An unbounded segment is cut at every grid line only over a share of the grid, in proportion to its weight. Without
# this, a table of hundreds of outcomes would cost hundreds of times as many points as the grid has lines.
_DENSE_SHARE_PER_WEIGHT = 8
_LEAST_DENSE_SHARE = 1 / 32
_GOLDEN_RATIO = 0.618034  # its multiples spread evenly modulo 1, so different segments are cut at different lines


class WeightedPoints(NamedTuple):
    """A discrete distribution of several amounts: a row of ``values`` for each of the ``probabilities``."""

    probabilities: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Segments:
    """Where a loss z from ``severity`` has low < z <= high, the amounts are start + slope (z - low).

    A row is one segment, and a column of ``start`` and ``slope`` one amount. Segments belong to outcomes that are
    independent of z, with the probabilities in ``weights``. ``error`` is above 0 where they approximate a curve.
    """

    severity: Severity
    weights: Array
    low: Array
    high: Array
    start: Array
    slope: Array
    error: float = 0.0

    def select(self, rows: Array) -> Self:
        """Some of the segments."""
        fields = ("weights", "low", "high", "start", "slope")
        return replace(self, **{name: getattr(self, name)[rows] for name in fields})

    def combined(self, matrix: Array) -> Self:
        """Weighted sums of the amounts. Segments that then agree are merged, as under a treaty on whole accidents."""
        sums = replace(self, start=self.start @ matrix, slope=self.slope @ matrix)
        keys = round_significant(np.column_stack([sums.low, sums.high, sums.start, sums.slope]), SHORT_DIGITS)
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return replace(sums.select(first), weights=np.bincount(group.ravel(), self.weights))

    def at(self, segment: Array, loss: Array) -> Array:
        """The amounts at a loss on each of some segments."""
        return self.start[segment] + times(self.slope[segment], (loss - self.low[segment])[:, None])

    def probabilities(self) -> Array:
        """The probability of each segment."""
        return self.moment([])

    def moment(self, columns: Sequence[int]) -> Array:
        """The mean of the product of some amounts, taken over each segment."""
        return self.partial_moment(columns, np.arange(self.low.size), self.low, self.high)

    def partial_moment(self, columns: Sequence[int], segment: Array, low: Array, high: Array) -> Array:
        """The mean of the product of some amounts, taken over the losses from low to high on some segments."""
        # Expand the product into a polynomial in z, one linear factor at a time.
        coefficients = [self.weights[segment]]
        for column in columns:
            slope = self.slope[segment, column]
            intercept = self.start[segment, column] - slope * self.low[segment]
            neighbours = zip([*coefficients, 0], [0, *coefficients], strict=True)
            coefficients = [intercept * same_power + slope * lower_power for same_power, lower_power in neighbours]
        return polynomial_moment(coefficients, lambda order: self._loss_moment(low, high, order))

    def _loss_moment(self, low: Array, high: Array, order: int) -> Array:
        """E[z^order; low < z <= high]."""

        def partial(ends: Array, upper: bool) -> Array:
            # Many segments share their ends.
            distinct, index = np.unique(ends, return_inverse=True)
            return self.severity._partial(distinct, order, upper)[index]

        return interval_moment(partial, low, high, _CANCELLATION)

    def points(self, steps: Array, sizes: Array) -> WeightedPoints:
        """Cut the segments where they cross a grid's lines, and give each part's probability and mean amounts."""
        segment, loss = self._cuts(steps, sizes)
        survival = self.severity._partial(loss, 0, True)
        limited_mean = self.severity._limited(np.minimum(loss, _HUGE), 1)

        # A part runs from one cut to the next on the same segment.
        probability = survival[:-1] - survival[1:]
        part = np.flatnonzero((probability > 0) & (segment[:-1] == segment[1:]))
        probability = probability[part]
        segment = segment[part]
        low, high = loss[part], loss[part + 1]

        # The loss to the layer from low to high, less what losses beyond high put in it, gives the conditional mean.
        layer_mean = limited_mean[part + 1] - limited_mean[part]
        mean = low + (layer_mean - (high - low) * survival[part + 1]) / probability
        unbounded = high == np.inf
        mean[unbounded] = self.severity._partial(low[unbounded], 1, True) / probability[unbounded]
        return WeightedPoints(self.weights[segment] * probability, self.at(segment, np.clip(mean, low, high)))

    def _cuts(self, steps: Array, sizes: Array) -> tuple[Array, Array]:
        """The segment and the loss at each end and each crossing of a grid line, sorted by segment and then loss."""
        every = np.arange(self.low.size)
        ends = self.at(every, self.high)
        crossings = [self._crossings(axis, ends[:, axis], steps[axis], sizes[axis]) for axis in range(steps.size)]
        cuts = [(every, self.low), *crossings, (every, self.high)]
        segment = np.concatenate([segments for segments, _ in cuts])
        loss = np.concatenate([losses for _, losses in cuts])
        loss = np.clip(loss, self.low[segment], self.high[segment])

        # One key made of a few rising runs sorts in linear time. log(_HUGE) is below 1000, so the fraction is below 1.
        fraction = np.log1p(np.minimum(loss / np.min(steps), _HUGE)) / 1000
        order = np.argsort(segment + fraction, kind="stable")
        return segment[order], loss[order]

    def _crossings(self, axis: int, end: Array, step: float, size: int) -> tuple[Array, Array]:
        """The segments and losses at which one amount crosses grid lines: every line at first, then ever fewer."""
        start = self.start[:, axis]
        slope = self.slope[:, axis]
        dense_share = np.clip(_DENSE_SHARE_PER_WEIGHT * self.weights, _LEAST_DENSE_SHARE, 1)
        dense_lines = size * np.where(self.high == np.inf, dense_share, 1)

        def cut_number(amount: Array) -> Array:
            # Cuts are numbered as the lines are in the dense part, and by the logarithm beyond it.
            line = np.minimum(amount / step, size + 1)
            return np.minimum(line, dense_lines) + dense_lines * np.log(np.maximum(line / dense_lines, 1))

        first = cut_number(np.minimum(start, end)).astype(int)
        last = np.ceil(cut_number(np.maximum(start, end))).astype(int)
        counts = (last + 1 - first) * (slope != 0)
        segment = np.repeat(np.arange(start.size), counts)
        number = concatenated_ranges(first, counts)

        # Turn the numbers back into lines.
        dense = dense_lines[segment]
        offset = segment * _GOLDEN_RATIO % 1
        sparse_line = np.minimum(np.round(dense * np.exp((number - offset) / dense - 1)), size)
        line = np.where(number > dense, sparse_line, number)
        return segment, self.low[segment] + (line * step - start[segment]) / slope[segment]


def concatenated_ranges(first: Array, counts: Array) -> Array:
    """Runs of consecutive whole numbers, one after another.

    >>> concatenated_ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    return np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
