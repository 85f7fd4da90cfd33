"""The terms under which amounts were recorded, applied to a fitted severity so that like is compared with like."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.severity import Severity
from claimfit.estimators.severity.sample import Sample


@dataclass(frozen=True, eq=False)
class Design:
    """Equally weighted rows, each with a window, a limit, and whether amounts among the ``edges`` go into bands."""

    below: Array
    above: Array
    limit: Array
    banded: Array
    edges: Array

    @classmethod
    def of(cls, sample: Sample, size: int, rng: np.random.Generator) -> Self:
        """``size`` rows, spread evenly over the sample's weight."""
        order = np.lexsort((sample.upper, sample.lower, sample.above, sample.below))
        rows = order[np.searchsorted(np.cumsum(sample.weight[order]), (np.arange(size) + 0.5) * sample.count / size)]
        exact, edges = sample.lower[sample.exact], sample.edges
        # Where no exact amount lies among the bands, size decides what is banded; otherwise the row does.
        by_size = edges.size > 0 and not ((exact > edges[0]) & (exact < edges[-1])).any()
        banded = by_size | ~(sample.exact | sample.censored)[rows]
        return cls(sample.below[rows], sample.above[rows], _limits(sample, rows, rng), banded, edges)

    def simulate(self, severity: Severity, rng: np.random.Generator) -> Sample:
        """Amounts from the severity, truncated, censored and banded as the real ones were."""
        p, mass = rng.random(self.below.size), between(severity, self.below, self.above)
        x = severity._quantile(severity.cdf(self.below) + p * mass, severity.sf(self.above) + (1 - p) * mass)
        x = np.clip(x, self.below, self.above)
        cell = np.searchsorted(self.edges, x)
        inside = self.banded & (cell > 0) & (cell < self.edges.size)
        lower, upper = x.copy(), x.copy()
        lower[inside], upper[inside] = self.edges[cell[inside] - 1], self.edges[cell[inside]]
        lower = np.where(x > self.limit, self.limit, np.maximum(lower, self.below))
        upper = np.where(x > self.limit, self.above, np.minimum(upper, self.above))
        return Sample(lower, upper, self.below, self.above, np.ones(x.size), self.edges)

    def share_from(self, severity: Severity, amount: float) -> float:
        """The expected share of rows that are recorded at this amount or more."""
        chance = between(severity, np.clip(amount, self.below, self.above), self.above)
        return float(np.mean(chance * (self.limit >= amount) / between(severity, self.below, self.above)))

    def mean(self, severity: Severity) -> float:
        """The expected mean of ``Sample.recorded``."""
        top = np.minimum(self.limit, self.above)
        capped = np.where(top < self.above, top, 0) * between(severity, top, self.above)
        total = between(severity, self.below, top, 1) + capped
        for band in zip(self.edges[:-1], self.edges[1:], strict=True):
            low, high = (np.clip(edge, self.below, top) for edge in band)
            figure = np.where(high == self.above, low, (low + high) / 2)
            total += self.banded * (figure * between(severity, low, high) - between(severity, low, high, 1))
        return float(np.mean(total / between(severity, self.below, self.above)))


def between(severity: Severity, low: Array, high: Array, order: int = 0) -> Array:
    """E[X^order; low < X <= high] for each pair, from whichever tail cancels less."""
    points, index = np.unique(np.append(low, high), return_inverse=True)
    with np.errstate(all="ignore"):
        under, over = (severity._partial(points, order, upper)[index].reshape(2, -1) for upper in (False, True))
        return np.where(over[0] < under[1], over[0] - over[1], under[1] - under[0])


def _limits(sample: Sample, rows: Array, rng: np.random.Generator) -> Array:
    """A limit for each of these rows. One that was not reached is drawn from the Kaplan-Meier law of the limits."""
    censored, weight = sample.censored, sample.weight
    limits, index = np.unique(sample.lower[censored], return_inverse=True)
    reached = np.bincount(index, weight[censored], limits.size)
    # Each row shows that its limit is none of those from `first` up to, but not including, `last`.
    first = np.searchsorted(limits, sample.below, "right")
    last = np.where(sample.exact | censored, *(np.searchsorted(limits, sample.lower, s) for s in ("left", "right")))
    last = np.maximum(first, last)
    passed = np.cumsum(np.bincount(first, weight, limits.size + 1) - np.bincount(last, weight, limits.size + 1))[:-1]
    # A limit at a row's own truncation point tells nothing, and so binds no other row.
    hazard = np.log1p(reached / np.maximum(passed, 1e-30 * reached)) * (limits > sample.below.min())
    hazard = np.append(0, np.cumsum(hazard))
    drawn = np.searchsorted(hazard, hazard[last[rows]] + rng.exponential(size=rows.size)) - 1
    return np.where(censored[rows], sample.lower[rows], np.append(limits, math.inf)[drawn])
