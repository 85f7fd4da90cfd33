"""A severity that is one of several."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array, probabilities
from claimfit.distributions.cumulants import Cumulants, of_mixture
from claimfit.distributions.severity import Severity, expect_severity
from claimfit.distributions.value import expect


class Mixture(Severity):
    """Each of ``severities`` with the probability in ``weights``."""

    severities: tuple[Severity, ...]
    weights: Array

    def __init__(self, severities: Sequence[Severity], weights: ArrayLike) -> None:
        expect("Mixture: severities", severities, Iterable, "a list of severities")
        parts = tuple(expect_severity("Mixture: each of severities", part) for part in severities)
        super().__init__(severities=parts, weights=probabilities("Mixture: weights", weights, len(parts)))

    @cached_property
    def _parts(self) -> list[tuple[float, Severity]]:
        return [(weight, part) for weight, part in zip(self.weights, self.severities, strict=True) if weight]

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        return np.asarray(sum(weight * part._partial(x, order, upper) for weight, part in self._parts))

    def _limited(self, x: Array, order: int) -> Array:
        return np.asarray(sum(weight * part._limited(x, order) for weight, part in self._parts))

    def _logpdf(self, x: Array) -> Array:
        return np.logaddexp.reduce([np.log(weight) + part._logpdf(x) for weight, part in self._parts])

    def _logsf(self, x: Array) -> Array:
        return np.logaddexp.reduce([np.log(weight) + part._logsf(x) for weight, part in self._parts])

    def _largest(self) -> float:
        return max(part._largest() for _, part in self._parts)

    def _atoms(self) -> tuple[Array, Array]:
        tables = [(weight, *part._atoms()) for weight, part in self._parts]
        return np.concatenate([x for _, x, _ in tables]), np.concatenate([weight * p for weight, _, p in tables])

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        counts = rng.multinomial(size, [weight for weight, _ in self._parts])
        draws = [part._draw(count, rng) for count, (_, part) in zip(counts, self._parts, strict=True)]
        return rng.permutation(np.concatenate(draws))

    def _error(self) -> float:
        return max(part._error() for _, part in self._parts)

    @cached_property
    def _cumulants(self) -> Cumulants:
        return of_mixture([weight for weight, _ in self._parts], [part.cumulants() for _, part in self._parts])
