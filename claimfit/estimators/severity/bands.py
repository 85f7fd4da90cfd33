"""Gaps between the bands of a table."""

from dataclasses import replace

import numpy as np

from claimfit.checks import Check
from claimfit.loaders.series import Bands


def joined_bands(table: Bands) -> Bands:
    """Close the gaps of a table written as 0-999, 1000-1999 or as 1-1000, 1001-2000, and warn of any others."""
    lows, highs = np.unique(np.column_stack([table.lower, table.upper]), axis=0).T
    gaps = lows[1:] - np.maximum.accumulate(highs)[:-1]
    if not (gaps > 0).any():
        return table
    step = next((step for step in (1, 0.1, 0.01, 0.001) if np.allclose(gaps, step, rtol=1e-3, atol=0)), None)
    if step is None:
        after = np.argmax(gaps > 0)
        message = f"No band runs from {highs[after]:,.12g} to {lows[after + 1]:,.12g}, so the fit takes it as empty."
        return replace(table, checks=(*table.checks, Check("bands_gap", f"{message} If it is not, add its row.")))
    # The true edges are the rounder ones.
    low, high = (np.gcd(np.round(x / step).astype(np.int64), 10**9).sum() for x in (lows[1:], highs[:-1]))
    if low >= high:
        lower, upper, words = (
            table.lower,
            np.append(lows[1:], highs[-1] + step)[np.searchsorted(lows, table.lower)],
            "start",
        )
    else:
        first = lows[0] - step if round(lows[0] / step) % 10 == 1 else lows[0]
        lower, upper, words = np.append(first, highs[:-1])[np.searchsorted(lows, table.lower)], table.upper, "end"
    message = f"The bands are {step:g} apart, and were joined where each is written to {words}."
    return replace(table, lower=lower, upper=upper, checks=(*table.checks, Check("bands_joined", message, False)))
