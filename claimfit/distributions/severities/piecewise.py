"""What is paid on an amount under terms that are linear in pieces: scaling, deductibles, limits and layers."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import NON_NEGATIVE, POSITIVE, POSITIVE_OR_INF, Array
from claimfit.distributions.cumulants import times
from claimfit.distributions.severity import Severity, affine_moment, expect_severity
from claimfit.errors import ModelError


class Piecewise(Severity):
    """The law of g(X), where g(0) = 0 and g rises with ``slopes[i]`` from ``knots[i]`` on. The first knot is 0."""

    severity: Severity
    knots: Array
    slopes: Array

    def __init__(self, severity: Severity, knots: ArrayLike, slopes: ArrayLike) -> None:
        knots, slopes = NON_NEGATIVE.array("knots", knots), NON_NEGATIVE.array("slopes", slopes)
        if knots.shape != slopes.shape or knots[0] or (np.diff(knots) < 0).any():
            raise ModelError(f"The knots must rise from 0, with a slope for each; got {knots} and {slopes}.")
        kept = np.diff(knots, append=math.inf) > 0
        inner = expect_severity(f"{type(self).__name__}: severity", severity)
        super().__init__(severity=inner, knots=knots[kept], slopes=slopes[kept])

    @cached_property
    def _levels(self) -> Array:
        return np.append(0, np.cumsum(self.slopes[:-1] * np.diff(self.knots)))

    def _forward(self, x: Array) -> Array:
        piece = np.searchsorted(self.knots, x, side="right") - 1
        return self._levels[piece] + times(self.slopes[piece], x - self.knots[piece])

    def _backward(self, y: Array) -> tuple[Array, Array]:
        """The piece that holds the largest x with g(x) <= y, and that x."""
        piece = np.searchsorted(self._levels, y, side="right") - 1
        x = np.where(self.slopes[piece] > 0, self.knots[piece] + (y - self._levels[piece]) / self.slopes[piece], np.inf)
        # Rounding in g and back must not drop an atom that sits exactly at y.
        return piece, x * (1 + 1e-15)

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        pieces, inner = self._backward(x)
        if order == 0:
            return self.severity._partial(inner, 0, upper)
        total = np.zeros(x.shape)
        for piece in range(self.knots.size):
            whole, here = pieces < piece if upper else pieces > piece, pieces == piece
            if whole.any():
                total[whole] += self._within(piece, np.array([math.inf]), order, False)
            if here.any():
                total[here] += self._within(piece, inner[here], order, upper)
        return total

    def _within(self, piece: int, x: Array, order: int, upper: bool) -> Array:
        """E[g(X)^order] over the part of one piece that lies above or below x."""
        start, end = self.knots[piece], np.append(self.knots, math.inf)[piece + 1]
        slope, inner = self.slopes[piece], self.severity

        def partial(k: int) -> Array:
            if not upper:
                return inner._between(start, np.minimum(x, end), k)
            if end == math.inf:
                return inner._partial(x, k, True)
            return inner._between(start, end, k) - inner._between(start, x, k)

        return affine_moment(partial, order, self._levels[piece] - slope * start, slope)

    def _limited(self, x: Array, order: int) -> Array:
        if self.slopes[0] and not self.slopes[1:].any():
            top = self._levels[1] if self.knots.size > 1 else math.inf
            return self.slopes[0] ** order * self.severity._limited(np.minimum(x, top) / self.slopes[0], order)
        return super()._limited(x, order)

    def _logpdf(self, x: Array) -> Array:
        piece, inner = self._backward(x)
        return np.where(inner < np.inf, self.severity._logpdf(inner) - np.log(self.slopes[piece]), -np.inf)

    def _quantile(self, p: Array, q: Array) -> Array:
        return self._forward(self.severity._quantile(p, q))

    def _largest(self) -> float:
        return float(self._forward(np.array([self.severity._largest()]))[0])

    def _atoms(self) -> tuple[Array, Array]:
        values, weights = self.severity._atoms()
        ends, flat = np.append(self.knots[1:], math.inf), np.flatnonzero(self.slopes == 0)
        with np.errstate(all="ignore"):
            masses = np.array([self.severity._between(self.knots[i], ends[i], 0)[0] for i in flat])
        alone = (values == 0) | (self.slopes[np.searchsorted(self.knots, values) - 1] > 0)
        values, weights = np.append(self._forward(values[alone]), self._levels[flat]), np.append(weights[alone], masses)
        return values[weights > 0], weights[weights > 0]

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self._forward(self.severity._draw(size, rng))

    def _error(self) -> float:
        return self.severity._error()


class Scaled(Piecewise):
    """The amount times ``factor``: inflation, a share, or another currency."""

    factor: float

    def __init__(self, severity: Severity, factor: float) -> None:
        factor = POSITIVE.number("Scaled: factor", factor)
        super().__init__(severity, [0], [factor])
        Severity.__init__(self, severity=severity, factor=factor)


class Deductible(Piecewise):
    """What is paid above ``deductible``, which is zero for a smaller loss.

    For the law of the payments alone, truncate first: ``Deductible(Truncated(severity, below=d), d)``.
    """

    deductible: float

    def __init__(self, severity: Severity, deductible: float) -> None:
        deductible = NON_NEGATIVE.number("Deductible: deductible", deductible)
        super().__init__(severity, [0, deductible], [0, 1])
        Severity.__init__(self, severity=severity, deductible=deductible)


class Limited(Piecewise):
    """The amount, capped at ``limit``.

    >>> from claimfit import Exponential
    >>> layer = Limited(Deductible(Exponential(1000), 500), 2000)  # 2000 in excess of 500
    >>> round(layer.mean(), 2)
    524.45
    """

    limit: float

    def __init__(self, severity: Severity, limit: float) -> None:
        limit = POSITIVE_OR_INF.number("Limited: limit", limit)
        super().__init__(severity, *(([0, limit], [1, 0]) if limit < math.inf else ([0], [1])))
        Severity.__init__(self, severity=severity, limit=limit)
