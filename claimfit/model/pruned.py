"""Eshita's convolution of risk groups, which drops improbable totals as it goes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import LEVEL, Array, elementwise
from claimfit.display import Tabular, format_number
from claimfit.distributions.counts.binomial import Binomial
from claimfit.errors import ModelError

if TYPE_CHECKING:
    import pandas as pd

_PAIRS = 10_000_000  # products held at once, in about 0.5 GB


@dataclass(frozen=True, repr=False, eq=False)
class PrunedConvolution(Tabular):
    """The ``totals`` kept, with their ``probabilities``. These fall short of the exact ones by ``dropped`` in all."""

    totals: Array
    probabilities: Array
    dropped: float

    def quantile_bounds(self, p: ArrayLike) -> tuple[Any, Any]:
        """The least and the most that the exact quantile can be, wherever the dropped probability belongs."""
        levels, kept = LEVEL.array("p", p), np.cumsum(np.append(0, self.probabilities))
        totals = np.concatenate([[0], self.totals, [math.inf]])

        def reaching(p: Array) -> Array:
            return totals[np.searchsorted(kept, p * (1 - 1e-14))]

        return elementwise(reaching, levels - self.dropped), elementwise(reaching, levels)

    def to_frame(self) -> pd.DataFrame:
        """Each total kept, and its probability."""
        import pandas as pd

        return pd.DataFrame({"total": self.totals, "probability": self.probabilities})

    def _title(self) -> str:
        return (
            f"Pruned convolution: {self.totals.size:,} totals kept, probability {format_number(self.dropped)} dropped"
        )


def convolve_pruned(n: Array, p: Array, amount: Array, below: float) -> PrunedConvolution:
    """Add the groups one by one, keeping only the counts and the totals whose probability is at least ``below``."""
    totals, chances, dropped = np.zeros(1), np.ones(1), 0.0
    for count, size in zip(map(Binomial, n, p), amount, strict=True):
        # By Bernstein's inequality no count further from the mean is kept.
        reach = -math.log(below) + math.sqrt(-2 * math.log(below) * count.variance())
        claims = np.arange(max(0, math.floor(count.mean() - reach)), min(count.n, count.mean() + reach) + 1)
        weights = count.pmf(claims)
        claims, weights = claims[weights >= below], weights[weights >= below]
        if totals.size * claims.size > _PAIRS:
            raise ModelError(
                f"Pruning below {below:g} leaves more than {_PAIRS:,} totals to sort. Prune more, round the amounts "
                "to a common unit, or use aggregate(model), which needs neither."
            )
        if claims.size:
            dropped += chances.sum() * (count.cdf(claims[0] - 1) + count.sf(claims[-1]))
        sums = np.add.outer(size * claims, totals).ravel()
        order = np.argsort(sums, kind="stable")
        # Totals that differ by rounding alone, such as 0.1 + 0.2 and 0.3, are one total.
        starts = np.flatnonzero(np.diff(sums := sums[order], prepend=-1) > 1e-13 * sums)
        chances = np.add.reduceat(np.outer(weights, chances).ravel()[order], starts)
        dropped += chances[chances < below].sum()
        totals, chances = sums[starts][chances >= below], chances[chances >= below]
        if not totals.size:
            raise ModelError(f"Pruning below {below:g} drops every total. Prune less, or use aggregate(model).")
    return PrunedConvolution(totals, chances, float(dropped))
