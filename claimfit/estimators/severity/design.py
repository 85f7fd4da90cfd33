"""The terms under which amounts were recorded, applied to a fitted severity so that like is compared with like."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.severity import Severity
from claimfit.estimators.severity.likelihood import log_between
from claimfit.estimators.severity.sample import Sample

MOST_EDGES = 100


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

    @classmethod
    def typical(cls, sample: Sample) -> Self:
        """Enough rows to give expected figures to about a percent, and the same ones every time."""
        return cls.of(sample, 5000, np.random.default_rng(0))

    def simulate(self, severity: Severity, rng: np.random.Generator) -> Sample:
        """Amounts from the severity, truncated, censored and banded as the real ones were."""
        x = _draw_between(severity, self.below, self.above, rng)
        cell = np.searchsorted(self.edges, x)
        inside = self.banded & (cell > 0) & (cell < self.edges.size)
        lower, upper = x.copy(), x.copy()
        lower[inside], upper[inside] = self.edges[cell[inside] - 1], self.edges[cell[inside]]
        lower = np.where(x > self.limit, self.limit, np.maximum(lower, self.below))
        upper = np.where(x > self.limit, self.above, np.minimum(upper, self.above))
        return Sample(lower, upper, self.below, self.above, np.ones(x.size), self.edges)

    def share_from(self, severity: Severity, amount: float) -> float:
        """The expected share of rows that are recorded at this amount or more."""
        start = np.full(self.below.size, amount * (1 - 1e-12))  # to take in an atom at a largest loss
        if self.edges.size and self.edges[0] < amount < self.edges[-1]:  # a band counts only if all of it is that large
            start[self.banded & (self.below < amount)] = self.edges[np.searchsorted(self.edges, amount)]
        chance = share_between(severity, np.clip(start, self.below, self.above), self.above, self.below, self.above)
        return float(np.mean(chance * (self.limit >= amount)))

    def mean(self, severity: Severity) -> float:
        """The expected mean of ``Sample.recorded``; nan where a window is so far out that its chance underflows."""
        top = np.minimum(self.limit, self.above)
        capped = np.where(top < self.above, top, 0) * between(severity, top, self.above)
        total = between(severity, self.below, top, 1) + capped
        edges = self.edges if self.edges.size <= MOST_EDGES else self.edges[:0]  # so many bands are all but exact
        for band in pairwise(edges):
            low, high = (np.clip(edge, self.below, top) for edge in band)
            figure = np.where(high == self.above, low, (low + high) / 2)
            total += self.banded * (figure * between(severity, low, high) - between(severity, low, high, 1))
        seen = between(severity, self.below, self.above)
        return float(np.mean(total / seen)) if seen.all() else math.nan


def large_amount(sample: Sample) -> float:
    """Where the largest hundredth of the amounts begins, or the largest five if there are few."""
    return float(sample.quantiles([1 - min(0.5, max(0.01, 5 / sample.count))])[0])


def counts_by_size(sample: Sample, severity: Severity) -> tuple[Array, Array, Array]:
    """Edges, and the observed and expected counts from each to the next. Bands keep their own edges."""
    floor, design = sample.below.min(), Design.typical(sample)
    cuts = sample.quantiles([0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999][: 5 + int(math.log10(1 + sample.count))])
    if not sample.exact.any() and sample.edges.size <= MOST_EDGES:
        cuts = np.union1d(sample.edges, sample.lower.max())
    cuts = np.append(floor, cuts[(cuts > floor) & (cuts < sample.above.max())])
    observed = np.array([sample.count_from(cut) for cut in cuts])
    expected = sample.count * np.array([design.share_from(severity, cut) for cut in cuts])
    return np.append(cuts, sample.above.max()), np.abs(np.diff(observed, append=0)), np.abs(np.diff(expected, append=0))


def between(severity: Severity, low: Array, high: Array, order: int = 0) -> Array:
    """E[X^order; low < X <= high] for each pair, from whichever tail cancels less."""
    points, index = np.unique(np.append(low, high), return_inverse=True)
    with np.errstate(all="ignore"):
        under, over = (severity._partial(points, order, upper)[index].reshape(2, -1) for upper in (False, True))
        return np.where(over[0] < under[1], over[0] - over[1], under[1] - under[0])


def share_between(severity: Severity, low: Array, high: Array, below: Array, above: Array) -> Array:
    """P(low < X <= high) over P(below < X <= above), in logarithms because both may underflow."""
    with np.errstate(all="ignore"):
        part, whole = log_between(severity, low, high), log_between(severity, below, above)
        return np.where(part > -math.inf, np.exp(part - whole), 0)


def _draw_between(severity: Severity, low: Array, high: Array, rng: np.random.Generator) -> Array:
    """An amount in each window: by rejection, which is quick for every law, and by inversion where that fails."""
    x, left = np.zeros(low.size), np.arange(low.size)
    for _ in range(10):
        x[left] = severity._draw(left.size, rng)
        if not (left := np.flatnonzero((x <= low) | (x > high))).size:
            return x
    low, high = low[left], high[left]
    p, mass = rng.random(left.size), between(severity, low, high)
    x[left] = np.clip(severity._quantile(severity.cdf(low) + p * mass, severity.sf(high) + (1 - p) * mass), low, high)
    return x


def _limits(sample: Sample, rows: Array, rng: np.random.Generator) -> Array:
    """A limit for each of these rows. One that is not known is drawn from the Kaplan-Meier law of the limits."""
    known = np.full(sample.lower.size, math.inf) if sample.limit is None else sample.limit
    censored, weight = sample.censored & (sample.lower < known * (1 - 1e-9)), sample.weight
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
    return np.where(censored[rows], sample.lower[rows], np.minimum(np.append(limits, math.inf)[drawn], known[rows]))
