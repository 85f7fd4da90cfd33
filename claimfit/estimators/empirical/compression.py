"""Compressing a large portfolio: accidents are binned by log total and by split, and each bin keeps its means."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.estimators.empirical.outcomes import Outcomes
from claimfit.numerics.blocks import fill_blocks
from claimfit.numerics.grouping import combine_codes, factorize

# Up to this many accidents are kept whole, and more are merged into about as many bins. That bounds the time that each
# aggregation takes, and the size of a saved model.
_MOST_OUTCOMES = 20_000
# Bins are counted on a sample of at most this size, which fills nearly all of them.
_TRIAL_SIZE = 10 * _MOST_OUTCOMES


class _Resolution(NamedTuple):
    width: float  # the widest ratio of totals in one bin, less 1
    share_steps: int  # the steps into which the largest claim's share is cut


# Finest first. The first that gives few enough bins is used.
_RESOLUTIONS = (
    _Resolution(0.002, 16),
    _Resolution(0.005, 16),
    _Resolution(0.01, 16),
    _Resolution(0.02, 16),
    _Resolution(0.02, 8),
    _Resolution(0.05, 8),
    _Resolution(0.1, 4),
    _Resolution(0.2, 4),
)


def compress(
    observed: Outcomes, keep_above: Array, threshold: float | None, mixed_cells: bool = True
) -> tuple[Outcomes, list[Check]]:
    """Merge accidents of one cell, pattern, size and split. One above its entry in ``keep_above`` stays whole.

    Without ``mixed_cells``, all the accidents of a cell are known to have the same claim types.
    """
    total = observed.total
    size = observed.size
    if size <= _MOST_OUTCOMES:
        return observed, []

    # No bin may straddle a threshold, or mix patterns.
    side = (total == keep_above) + np.int8(2) * (total > (threshold or 0))
    largest = observed.largest_claims()
    patterns = observed.patterns() if mixed_cells else observed.cell
    stratum = factorize(combine_codes(patterns, largest.claim_type, side)).codes
    # A total of zero has a pattern of its own, so it may stand anywhere: here at 1.
    smallest = total.min() or total.min(initial=1, where=total > 0)
    lowest_log = math.log(smallest)
    log_range = math.log(max(total.max(), 1)) - lowest_log

    def bins(resolution: _Resolution, rows: slice) -> Array:
        log_width = math.log1p(resolution.width)
        size_bands = int(log_range / log_width) + 2
        log_total = np.log(total[rows], out=np.zeros(total[rows].size), where=total[rows] > 0)
        size_band = ((log_total - lowest_log) / log_width).astype(np.int64)
        share_band = (largest.share[rows] * resolution.share_steps).astype(np.int64)
        return (stratum[rows] * np.int64(resolution.share_steps + 1) + share_band) * size_bands + size_band

    trial = slice(None, None, 1 + size // _TRIAL_SIZE)
    for resolution in _RESOLUTIONS:
        if np.count_nonzero(np.diff(np.sort(bins(resolution, trial)))) < _MOST_OUTCOMES:
            break

    # Each large accident gets a bin of its own.
    keys = fill_blocks(partial(bins, resolution), size, np.int64)
    large = total > keep_above
    keys[large] = keys.max() + 1 + np.arange(large.sum())
    kept = observed.merged(keys)

    lost = max(1 - kept.weight @ kept.total**2 / np.einsum("i,i,i", observed.weight, total, total), 0)
    message = (
        f"The {size:,} accidents are held as {kept.size:,} outcomes. Every mean is kept, no total moved by more "
        f"than {resolution.width:.1%}, and their mean square fell by {lost:.1e} of itself. There is nothing to do."
    )
    return kept, [Check("compressed", message, warning=False)]
