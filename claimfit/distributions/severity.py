"""What every law of an amount can do, derived from its partial moments."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import LEVEL, NUMBER, PROBABILITY, WHOLE, Array, Seed, elementwise, generator
from claimfit.distributions.cumulants import Cumulants, HasCumulants, of_moments, times
from claimfit.distributions.value import Value, expect

NO_ATOMS = (np.zeros(0), np.zeros(0))


class Severity(Value, HasCumulants):
    """The law of an amount that is zero or more. Methods take scalars and arrays alike.

    A subclass gives ``_partial`` and ``_logpdf``; it may replace the other private methods with closed forms. They take
    flat arrays of amounts from 0 to inf, and run with floating-point warnings off.
    """

    @abstractmethod
    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        """E[X^order; X > x] if ``upper``, else E[X^order; X <= x]. Each keeps its precision in its own tail."""

    @abstractmethod
    def _logpdf(self, x: Array) -> Array:
        """The logarithm of the density of the continuous part."""

    def _logsf(self, x: Array) -> Array:
        return np.log(self._partial(x, 0, True))

    def _logcdf(self, x: Array) -> Array:
        return np.log(self._partial(x, 0, False))

    def _limited(self, x: Array, order: int) -> Array:
        """E[min(X, x)^order], for finite x."""
        return self._partial(x, order, False) + x**order * self._partial(x, 0, True)

    def _between(self, low: float, high: Array | float, order: int) -> Array:
        """E[X^order; low < X <= high], from whichever tail cancels less. A negative ``low`` takes in zero."""
        high = np.maximum(np.atleast_1d(high), low)
        if low < 0:
            return self._partial(high, order, False)
        start = np.array([low])
        below, above = self._partial(start, order, False), self._partial(start, order, True)
        if above < below:
            return np.maximum(above - self._partial(high, order, True), 0)
        return np.maximum(self._partial(high, order, False) - below, 0)

    def _quantile(self, p: Array, q: Array) -> Array:
        """The least x with F(x) >= p. ``q`` is 1 - p, passed apart because the upper tail needs its digits."""
        high = p > 0.5
        x = np.empty(p.shape)
        atoms = np.append(np.sort(self._atoms()[0]), math.inf)
        slack = 1e-14 if atoms.size > 1 else 0.0
        x[high] = least(lambda x: self._partial(x, 0, True) <= q[high] * (1 + slack), int(high.sum()))
        floor = np.maximum(p[~high] * (1 - slack), math.ulp(0))
        x[~high] = least(lambda x: self._partial(x, 0, False) >= floor, floor.size)
        nearest = atoms[np.searchsorted(atoms, x)]
        return np.where(q == 0, self._largest(), np.where(nearest <= x * (1 + 1e-14), nearest, x))

    def _largest(self) -> float:
        """The upper end of the support."""
        return math.inf

    def _atoms(self) -> tuple[Array, Array]:
        """The amounts that have a probability of their own, and those probabilities."""
        return NO_ATOMS

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        p = rng.random(size)
        return self._quantile(p, 1 - p)

    def _error(self) -> float:
        """The relative error of the law itself, where it was found numerically."""
        return 0.0

    @cached_property
    def _cumulants(self) -> Cumulants:
        return of_moments(self.moment(1), self.moment(2), self.moment(3))

    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment."""
        return self._cumulants

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x)."""
        return _at(x, lambda x: np.minimum(self._partial(x, 0, False), 1), 0.0)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x), precise however small."""
        return _at(x, lambda x: np.minimum(self._partial(x, 0, True), 1), 1.0)

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the continuous part."""
        return _at(x, lambda x: np.where(x < math.inf, np.exp(self._logpdf(x)), 0), 0.0)

    def quantile(self, p: ArrayLike) -> Any:
        """The least x with F(x) >= p."""
        return elementwise(lambda p: self._quantile(p, 1 - p), PROBABILITY.array("p", p))

    def moment(self, order: int) -> float:
        """E[X^order], or inf."""
        order = int(WHOLE.number("order", order))
        return _at(0.0, lambda x: self._partial(x, order, True), 0.0) if order else 1.0

    def limited_moment(self, limit: ArrayLike, order: int) -> Any:
        """E[min(X, limit)^order]."""
        order = int(WHOLE.number("order", order))

        def formula(x: Array) -> Array:
            result = x**order
            inside = (x > 0) & (x < math.inf)
            result[inside] = self._limited(x[inside], order) if order else 1.0
            return np.where(x == math.inf, self.moment(order), result) if np.isinf(x).any() else result

        return elementwise(formula, NUMBER.array("limit", limit))

    def limited_mean(self, limit: ArrayLike) -> Any:
        """E[min(X, limit)]."""
        return self.limited_moment(limit, 1)

    def stop_loss(self, x: ArrayLike) -> Any:
        """E[max(X - x, 0)]."""

        def formula(x: Array) -> Array:
            start = np.maximum(x, 0)
            excess = self._partial(start, 1, True) - times(start, self._partial(start, 0, True))
            return np.where(x == math.inf, 0, np.maximum(excess, 0) + start - x)

        return elementwise(formula, NUMBER.array("x", x))

    def tvar(self, p: ArrayLike) -> Any:
        """The mean of the quantiles above p."""
        return elementwise(lambda p: (x := self.quantile(p)) + self.stop_loss(x) / (1 - p), LEVEL.array("p", p))

    def sample(self, size: int, seed: Seed = 0) -> Array:
        """Simulate ``size`` amounts."""
        with np.errstate(all="ignore"):
            return self._draw(int(WHOLE.number("size", size)), generator(seed))


def expect_severity(name: str, value: Any) -> Severity:
    """Return ``value`` if it is a severity, and otherwise say how to make one."""
    return expect(name, value, Severity, "a severity, such as Lognormal(8, 2) or ScipySeverity(frozen distribution)")


def least(holds: Callable[[Array], Array], size: int) -> Array:
    """The least float, from 0 up, at which each of ``size`` monotone conditions holds."""
    # Positive floats sort as their bits do, so 64 halvings land on the very float, atoms included.
    low, high = np.full(size, -1), np.full(size, math.inf).view(np.int64)
    while (high - low > 1).any():
        middle = low + (high - low + 1) // 2
        inside = holds(middle.view(float))
        low, high = np.where(inside, low, middle), np.where(inside, middle, high)
    return high.view(float)


def log_survival(p: Array, q: Array) -> Array:
    """log(1 - p), from whichever of p and q = 1 - p has the digits."""
    return np.where(p < 0.5, np.log1p(-p), np.log(q))


def affine_moment(partial: Callable[[int], Array], order: int, shift: float, slope: float = 1.0) -> Array:
    """A partial moment of shift + slope X, from those of X."""
    factors = [math.comb(order, k) * shift ** (order - k) * slope**k for k in range(order + 1)]
    total = np.sum([factor * partial(k) for k, factor in enumerate(factors) if factor] or [0 * partial(0)], axis=0)
    # Only infinite moments of opposite sign give nan, and the highest of them wins.
    return np.where(np.isnan(total), math.inf, np.maximum(total, 0))


def _at(x: ArrayLike, formula: Callable[[Array], Array], negative: float) -> Any:
    return elementwise(lambda x: np.where(x < 0, negative, formula(np.maximum(x, 0))), NUMBER.array("x", x))
