"""Which accident types share a threshold (binomial tests), and which of their cells share a tail (a z test)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from claimfit.arguments import Array
from claimfit.estimators.tail.threshold import large_count
from claimfit.numerics.blocks import gather, order_statistic, sum_blocks
from claimfit.numerics.grouping import factorize

_SIGNIFICANCE = 0.001  # strict, since there is a test for every type and cell
_LEAST_ACCIDENTS = 40  # for a threshold of a type's own, which then leaves ten large losses
_CLEAR_RATIO = 2  # a type's share of large losses must also differ by this factor, to matter
_ROUNDS = 3  # taking types out moves the common threshold, so the tests are repeated
_LEAST_LARGE_LOSSES = 3  # for a tail of a cell's own: one more than its parameters
# The large losses are never compressed, so their number in all is bounded; but that cuts no pool below the second.
_MOST_LARGE_LOSSES = 20_000
_LEAST_AFTER_CUT = 50
_VARIANCE_FLOOR = 1e-12  # keeps round-off among equal excesses from looking significant


class LargeLosses(NamedTuple):
    """For each pool, how many losses count as large, and the lowest threshold that a fit or its variants may try."""

    counts: Array
    lowest_thresholds: Array


def pool_types(totals: Array, accident_type: Array, n_types: int) -> Array:
    """Each type's pool. Types share one, but for those with a clearly different share of the large losses."""
    pool = np.zeros(n_types, dtype=np.int32)
    sizes = _paid_counts(totals, accident_type, n_types)
    for _ in range(_ROUNDS):
        common = pool == 0
        if np.count_nonzero(sizes[common]) < 2:
            break

        # Count each type's losses above the common pool's threshold.
        pooled = sizes[common].sum()
        in_pool = totals if common.all() else totals * gather(common, accident_type)
        threshold = _paid_order_statistic(in_pool, large_count(pooled))
        large = np.bincount(accident_type[totals > threshold], minlength=n_types)
        share = large[common].sum() / pooled

        # Were the types alike, each count would be binomial with that share.
        eligible = common & (sizes >= _LEAST_ACCIDENTS)
        more = (large > _CLEAR_RATIO * share * sizes) & (special.bdtrc(large - 1, sizes, share) < _SIGNIFICANCE)
        fewer = (large < share * sizes / _CLEAR_RATIO) & (special.bdtr(large, sizes, share) < _SIGNIFICANCE)

        # Types with large amounts leave first, since they make the others look small.
        leaving = eligible & (more if (more & eligible).any() else fewer)
        if not leaving.any():
            break
        pool[leaving] = 1 + np.flatnonzero(leaving)
    return factorize(pool).codes


def large_losses(totals: Array, pool: Array) -> LargeLosses:
    """The large losses of each pool, from each accident's total and pool."""
    sizes = _paid_counts(totals, pool, pool.max() + 1)
    counts = large_count(sizes)
    allowance = np.maximum(np.ceil(counts * _MOST_LARGE_LOSSES / counts.sum()), _LEAST_AFTER_CUT)
    counts = np.minimum(counts, allowance)

    parts = [totals]
    if sizes.size > 1:
        parts = np.split(totals[np.argsort(pool.astype(np.uint8), kind="stable")], np.cumsum(np.bincount(pool))[:-1])
    lowest = [_paid_order_statistic(part, 2 * count) for part, count in zip(parts, counts, strict=True)]
    return LargeLosses(counts, np.array(lowest))


def needs_own_tail(excesses: Array, weights: Array, cell: Array) -> Array:
    """For each large loss of a pool, whether its cell's excesses are clearly larger or smaller than the others'."""
    # Logarithms keep one huge loss from deciding the test.
    scores = np.log1p(excesses / np.median(excesses))
    count = weights.sum()
    scores -= scores @ weights / count

    # Compare each cell's sum of scores with its variance under sampling without replacement.
    cell_counts = np.bincount(cell, weights)
    variances = (scores**2 @ weights / count + _VARIANCE_FLOOR) * cell_counts * (1 - cell_counts / count)
    significant = np.bincount(cell, scores * weights) ** 2 > special.chdtri(1, _SIGNIFICANCE) * variances
    enough_on_both_sides = (cell_counts >= _LEAST_LARGE_LOSSES) & (cell_counts <= count - _LEAST_LARGE_LOSSES)
    return (significant & enough_on_both_sides)[cell]


def _paid_counts(totals: Array, codes: Array, size: int) -> Array:
    """How many accidents of each code cost anything."""
    return sum_blocks(lambda block: np.bincount(codes[block][totals[block] > 0], minlength=size), totals.size)


def _paid_order_statistic(totals: Array, count_above: Array) -> float:
    """Of the totals above 0, that which has so many others above it, or else the least."""
    return order_statistic(lambda block: totals[block][totals[block] > 0], totals.size, int(count_above))
