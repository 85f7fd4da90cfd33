"""A severity times an independent factor that takes finitely many values."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.cumulants import Cumulants, moment_from, of_moments, times
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severity import Severity
from claimfit.numerics.log_integrals import log_mean_exp

_BLOCK_SIZE = 2**15  # Floats evaluated at once: 256 kB, which stays in the processor's cache.
_NUDGE = 1 + 1e-15  # Round-off in x / F must not drop an atom that sits exactly there.


class ScaleMixture(Severity):
    """The distribution of F X: one claim type's share of an accident's total."""

    severity: Severity
    factor: Discrete

    def __init__(self, severity: Severity, factor: Discrete) -> None:
        super().__init__(severity=severity, factor=factor)

    @cached_property
    def _positive_factors(self) -> tuple[Array, Array]:
        """The factors above zero, and their probabilities."""
        positive = self.factor.values > 0
        return self.factor.values[positive], self.factor.probabilities[positive]

    def _average(self, formula: Callable[[Array], Array], x: Array, power: int) -> Array:
        """E[F^power formula(x / F); F > 0]."""
        values, weights = self._positive_factors
        block = 1 + _BLOCK_SIZE // (1 + x.size)
        total = np.zeros(x.size)
        for start in range(0, values.size, block):
            f = values[start : start + block]
            p = weights[start : start + block]
            total += (p * f**power) @ formula((x / f[:, None]).ravel()).reshape(f.size, x.size)
        return total

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        zero = self.factor.cdf(0) if order == 0 and not upper else 0.0
        return zero + self._average(lambda y: self.severity._partial(y * _NUDGE, order, upper), x, order)

    def moment(self, order: int) -> float:
        """E[(F X)^order], or inf."""
        return float(times(self.factor.moment(order), self.severity.moment(order)))

    @cached_property
    def _cumulants(self) -> Cumulants:
        # Many mixtures share one severity, which keeps its cumulants.
        factor, severity = self.factor.cumulants(), self.severity.cumulants()
        moments = times(*([moment_from(each, order) for order in (1, 2, 3)] for each in (factor, severity)))
        return of_moments(*moments.tolist())

    def _limited(self, x: Array, order: int) -> Array:
        return self._average(lambda y: self.severity._limited(y, order), x, order)

    def _logpdf(self, x: Array) -> Array:
        return np.log(self._average(lambda y: np.exp(self.severity._logpdf(y)), x, -1))

    def _cgf(self, t: Array) -> Array:
        return log_mean_exp(self.factor.probabilities, [self.severity._cgf(f * t) for f in self.factor.values])

    def _tail_rate(self) -> float:
        factor = self.factor._largest()
        return self.severity._tail_rate() / factor if factor else np.inf

    def _largest(self) -> float:
        factor = self.factor._largest()
        return factor * self.severity._largest() if factor else 0.0

    def _atoms(self) -> tuple[Array, Array]:
        values, weights = self.severity._atoms()
        f, p = self.factor._atoms()
        # Each atom of X times each positive factor, and then zero for a factor of zero.
        values = np.append(np.outer(f[f > 0], values), 0)
        weights = np.append(np.outer(p[f > 0], weights), p[f == 0].sum())
        return values[weights > 0], weights[weights > 0]

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.factor._draw(size, rng) * self.severity._draw(size, rng)

    def _error(self) -> float:
        return self.severity._error()
