"""The Poisson count."""

from typing import ClassVar

import numpy as np
from scipy import special

from claimfit.arguments import NON_NEGATIVE, Array
from claimfit.distributions.counts.count import Count
from claimfit.distributions.cumulants import Cumulants


class Poisson(Count):
    """Accidents that occur independently, ``mean`` of them in an average year."""

    _domains: ClassVar = {"mean": NON_NEGATIVE}
    _mean: float

    def __init__(self, mean: float) -> None:
        super().__init__(mean=mean)

    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment."""
        return Cumulants(self._mean, self._mean, self._mean)

    def _log_pgf(self, w: Array) -> Array:
        return self._mean * w

    def _pmf(self, k: Array) -> Array:
        return poisson_pmf(k, self._mean)

    def _tail(self, k: Array, upper: bool) -> Array:
        return poisson_tail(k, self._mean, upper)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.poisson(self._mean, size)

    def _scaled(self, factor: float) -> Count:
        return Poisson(self._mean * factor)


def poisson_pmf(k: Array, mean: Array | float) -> Array:
    """P(N = k)."""
    return np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))


def poisson_tail(k: Array, mean: Array | float, upper: bool) -> Array:
    """P(N > k) if ``upper``, else P(N <= k)."""
    return (special.gammainc if upper else special.gammaincc)(k + 1, mean)
