"""A Poisson count whose mean varies from year to year."""

from typing import ClassVar

import numpy as np

from claimfit.arguments import NON_NEGATIVE, Array
from claimfit.distributions.counts.count import Count
from claimfit.distributions.counts.mixing import Conditional, expect_mixing, log_average, log_mgf
from claimfit.distributions.counts.poisson import poisson_pmf, poisson_tail
from claimfit.distributions.cumulants import Cumulants, cumulants_of, times
from claimfit.distributions.severity import Severity


class MixedPoisson(Count):
    """Poisson with ``mean`` times a yearly factor, whose law is ``mixing`` divided by its own mean.

    Gamma, inverse Gaussian and discrete mixing have closed forms; any other law is integrated numerically.

    >>> from claimfit import InverseGaussian
    >>> round(MixedPoisson(100, InverseGaussian.from_mean_cv(1, 0.2)).variance(), 6)
    500.0
    """

    _domains: ClassVar = {"mean": NON_NEGATIVE}
    _mean: float
    mixing: Severity

    def __init__(self, mean: float, mixing: Severity) -> None:
        super().__init__(mean=mean, mixing=expect_mixing("MixedPoisson: mixing", mixing))

    @property
    def _rate(self) -> float:
        return self._mean / self.mixing.mean()

    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment."""
        spread, lean = times([self._rate**2, self._rate**3], self.mixing.cumulants()[1:])
        return cumulants_of(self._mean, self._mean + spread, self._mean + 3 * spread + lean)

    def _log_pgf(self, w: Array) -> Array:
        return log_mgf(self.mixing, self._rate * w.ravel()).reshape(w.shape)

    def _average(self, conditional: Conditional, size: int) -> Array:
        # As complex numbers, which are averaged with no safety margin.
        return np.exp(log_average(self.mixing, lambda g, i: np.log(conditional(g, i) + 1e-300) + 0j, size, False).real)

    def _pmf(self, k: Array) -> Array:
        # A difference of tails, since a coarse rule can miss the narrow peak of one probability but not a step.
        if self._mean > 100:
            return np.maximum(np.where(k > 0, self._tail(np.maximum(k - 1, 0), True), 1) - self._tail(k, True), 0)
        return self._average(lambda g, i: poisson_pmf(k[i], self._rate * g), k.size)

    def _tail(self, k: Array, upper: bool) -> Array:
        return self._average(lambda g, i: poisson_tail(k[i], self._rate * g, upper), k.size)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.poisson(self._rate * self.mixing._draw(size, rng))

    def _scaled(self, factor: float) -> Count:
        return MixedPoisson(self._mean * factor, self.mixing)
