"""One likelihood for exact, banded, censored and truncated amounts."""

import math
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.severity.sample import Sample

Points = tuple[Array, Array]


class Law(Protocol):
    """The part of a severity that a likelihood uses."""

    def _logpdf(self, x: Array) -> Array: ...
    def _logsf(self, x: Array) -> Array: ...
    def _logcdf(self, x: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Each row adds the log-probability of its range, or its log-density, and takes away that of its window.

    The terms are gathered by the function that they need. Each holds its amounts and then their weights.
    """

    exact: Points
    censored: Points
    truncated: Points
    ranges: tuple[Array, Array, Array]

    @classmethod
    def of(cls, sample: Sample) -> Self:
        lower, upper, below, above, weight = sample.lower, sample.upper, sample.below, sample.above, sample.weight
        endless, closed = upper == math.inf, above < math.inf
        banded, cut = ~sample.exact & ~endless, ~closed & (below > 0)
        # As complex numbers, pairs of bounds can be sorted and joined in one step.
        pairs = np.append(lower[banded] + 1j * upper[banded], below[closed] + 1j * above[closed])
        pairs, index = np.unique(pairs, return_inverse=True)
        return cls(
            (lower[sample.exact], weight[sample.exact]),
            _joined(lower[endless], weight[endless]),
            _joined(below[cut], weight[cut]),
            (pairs.real, pairs.imag, np.bincount(index, np.append(weight[banded], -weight[closed]))),
        )

    def __call__(self, severity: Law) -> float:
        """The log-likelihood. Call it with floating-point warnings off."""
        total = 0.0
        for sign, formula, (x, weight) in (
            (1, severity._logpdf, self.exact),
            (1, severity._logsf, self.censored),
            (-1, severity._logsf, self.truncated),
        ):
            if x.size:
                total += sign * (weight * formula(x)).sum()
        low, high, weight = self.ranges
        return float(total + (weight @ log_between(severity, low, high) if low.size else 0))

    def condensed(self, jump: float = math.inf, cells: int = 512) -> Self:
        """Nearly the same function on two points a cell. No cell spans ``jump``, where the density may break."""
        terms = self.exact, self.censored, self.truncated
        exact, censored, truncated = (_condensed(*term, jump, cells) for term in terms)
        return type(self)(exact, censored, truncated, self.ranges)


def log_between(severity: Law, low: Array, high: Array) -> Array:
    """log P(low < X <= high), from whichever tail cancels less."""
    near, far = severity._logsf(np.append(low, high)).reshape(2, -1)
    if (early := far > -1e-3).any():
        near[early], far[early] = severity._logcdf(np.append(high[early], low[early])).reshape(2, -1)
    return near + np.log(-np.expm1(far - near))


def _joined(x: Array, weight: Array) -> Points:
    values, index = np.unique(x, return_inverse=True)
    return values, np.bincount(index, weight)


def _condensed(x: Array, weight: Array, jump: float, cells: int) -> Points:
    """Gauss's two-point rule in each narrow cell of log x, which keeps the cell's weight and first three moments."""
    if x.size <= 4 * cells or not 0 < x.min() < x.max():
        return x, weight
    logs = np.log(x)
    # The extremes get cells of their own, since they decide whether a law with a bounded range is possible.
    cell = np.ceil((logs - logs.min()) * (cells / np.ptp(logs))).astype(int) + (x > jump) + (x == x.max())
    mass = np.bincount(cell, weight)
    used, mass = mass > 0, np.where(mass > 0, mass, 1)
    mean = np.bincount(cell, weight * logs) / mass
    gap = logs - mean[cell]
    squares = weight * gap * gap
    variance = np.bincount(cell, squares) / mass + 1e-40
    lean = np.bincount(cell, squares * gap) / mass / variance / 2
    half = np.sqrt(lean**2 + variance)
    sides = np.array([[-1], [1]])
    nodes, weights = np.exp(mean + lean + sides * half), mass * (1 - sides * lean / half) / 2
    return np.clip(nodes[:, used].ravel(), x.min(), x.max()), weights[:, used].ravel()
