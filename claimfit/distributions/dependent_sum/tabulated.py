"""A severity held as a fine histogram, with atoms and a tail."""

from functools import cached_property

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.counts.count import LEVEL_SLACK
from claimfit.distributions.severity import Severity
from claimfit.numerics.special import TINY, running_sums

# The same slack for a level given by its upper tail: the round-off of 1 - p, but only a small share of a tiny q.
_UPPER_SLACK = 1e-15
_MOST_RELATIVE_SLACK = 1e-9


class Tabulated(Severity):
    """Each of ``masses`` is spread evenly between two ``edges``, which start at 0; between equal edges it is an atom.

    The last mass lies beyond the last edge, and follows ``tail``.
    """

    edges: Array
    masses: Array
    tail: Severity | None
    error: float

    def __init__(self, edges: Array, masses: Array, tail: Severity | None, error: float) -> None:
        super().__init__(edges=edges, masses=masses, tail=tail, error=error)

    @cached_property
    def _cumulative_cache(self) -> dict[tuple[int, bool], Array]:
        return {}

    def _cumulative(self, order: int, upper: bool) -> Array:
        """The partial moment of the cells before each edge, or from it on."""
        if (order, upper) not in self._cumulative_cache:
            terms = _uniform_moment(self.masses[:-1], self.edges[:-1], self.edges[1:], order)
            self._cumulative_cache[order, upper] = running_sums(terms, upper)
        return self._cumulative_cache[order, upper]

    @cached_property
    def _densities(self) -> Array:
        widths = np.diff(self.edges, append=np.inf)
        return np.divide(self.masses, widths, out=np.zeros(widths.size), where=widths > 0)

    def _locate(self, x: Array) -> tuple[Array, Array]:
        """Each amount's cell, and the amount capped at the last edge."""
        x = np.minimum(x, self.edges[-1])
        return np.searchsorted(self.edges, x, side="right") - 1, x

    def _tail_partial(self, x: Array, order: int, upper: bool) -> Array:
        """The tail's part in a partial moment. The tail itself is asked only about amounts that reach it."""
        result = np.zeros(x.shape)
        far = x > self.edges[-1]
        if self.tail is not None and (upper or far.any()):
            values = self.masses[-1] * self.tail._partial(np.append(x[far], self.edges[-1]), order, upper)
            result[far] = values[:-1]
            result[~far] = values[-1]
        return result

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        cell, capped = self._locate(x)
        # Whole cells up to or from the edge on the wanted side, and the part of x's own cell between it and that edge.
        edge = np.minimum(cell + upper, self.edges.size - 1)
        mass = self._densities[cell] * np.abs(self.edges[edge] - capped)
        part = _uniform_moment(mass, capped, self.edges[edge], order)
        return self._cumulative(order, upper)[edge] + part + self._tail_partial(x, order, upper)

    @cached_property
    def _survival(self) -> Array:
        return self._cumulative(0, True) + self.masses[-1]

    def _limited(self, x: Array, order: int) -> Array:
        if order > 1:
            return super()._limited(x, order)
        # The limited mean at the cell's lower edge, plus the integral of the survival function from there.
        cell, capped = self._locate(x)
        at_edges = self._cumulative(1, False) + self.edges * self._survival
        step = capped - self.edges[cell]
        result = at_edges[cell] + step * (self._survival[cell] - step * self._densities[cell] / 2)
        far = x > capped
        if self.tail is not None and far.any():
            result[far] += self.masses[-1] * (self.tail._limited(x[far], 1) - self.edges[-1])
        return result

    def _logpdf(self, x: Array) -> Array:
        result = np.log(self._densities[self._locate(x)[0]])
        far = x > self.edges[-1]
        if self.tail is not None and far.any():
            result[far] = np.log(self.masses[-1]) + self.tail._logpdf(x[far])
        return result

    def _quantile(self, p: Array, q: Array) -> Array:
        below = self._cumulative(0, False)
        above = self._survival
        # Find the cell from the nearer tail. The slack keeps a level on a step from being rounded to the next.
        lower_half = p < 0.5
        from_below = np.searchsorted(below[1:], np.maximum(p * (1 - LEVEL_SLACK), TINY))
        from_above = np.searchsorted(-above[1:], -q - np.minimum(_MOST_RELATIVE_SLACK * q, _UPPER_SLACK))
        cell = np.minimum(np.where(lower_half, from_below, from_above), self.edges.size - 2)

        fraction = np.where(lower_half, p - below[cell], above[cell] - q) / np.maximum(self.masses[cell], TINY)
        x = self.edges[cell] + np.clip(fraction, 0, 1) * (self.edges[cell + 1] - self.edges[cell])
        far = q < self.masses[-1]
        if self.tail is not None and far.any():
            conditional = q[far] / self.masses[-1]
            x[far] = self.tail._quantile(1 - conditional, conditional)
        return x

    def _largest(self) -> float:
        return float(self.edges[-1]) if self.tail is None else self.tail._largest()

    def _atoms(self) -> tuple[Array, Array]:
        cells = np.flatnonzero((np.diff(self.edges) == 0) & (self.masses[:-1] > 0))
        return self.edges[cells], self.masses[cells]

    def _error(self) -> float:
        return self.error


def _uniform_moment(mass: Array, start: Array, end: Array, order: int) -> Array:
    """The moment of a mass spread evenly from start to end."""
    return np.where(mass > 0, mass * sum(start**k * end ** (order - k) for k in range(order + 1)) / (order + 1), 0)
