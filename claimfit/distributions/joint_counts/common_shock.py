"""Counts joined by events that strike several types at once."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import PROBABILITY, Array
from claimfit.distributions.counts.count import Count, expect_count
from claimfit.distributions.cumulants import Cumulants, of_compound, times
from claimfit.distributions.joint_counts.independent import as_joint_count
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.errors import ModelError


class CommonShock(JointCount):
    """``counts``, plus a number of shocks, each of which adds an accident of every type with the chance in ``hits``.

    >>> from claimfit import Poisson
    >>> CommonShock([Poisson(3), Poisson(5)], shock=Poisson(1)).covariance().tolist()
    [[4.0, 1.0], [1.0, 6.0]]
    """

    counts: JointCount
    shock: Count
    hits: Array

    def __init__(self, counts: JointCount | Sequence[Count], shock: Count, hits: ArrayLike = 1.0) -> None:
        counts, hits = as_joint_count("CommonShock: counts", counts), PROBABILITY.array("CommonShock: hits", hits)
        if hits.shape not in ((), counts.mean().shape):
            raise ModelError(
                f"CommonShock: hits must hold a chance for each of {counts.mean().size} types; got {hits}."
            )
        super().__init__(counts=counts, shock=expect_count("CommonShock: shock", shock), hits=hits + 0 * counts.mean())

    def mean(self) -> Array:
        """Each type's mean."""
        return self.counts.mean() + self.shock.mean() * self.hits

    def covariance(self) -> Array:
        """The covariance matrix."""
        misses = self.shock.mean() * np.diag(self.hits * (1 - self.hits))
        return self.counts.covariance() + misses + times(self.shock.variance(), np.outer(self.hits, self.hits))

    def _third(self, weights: Array) -> float:
        spread = self.hits * (1 - self.hits)
        one = Cumulants(
            *np.vecdot([weights, weights**2, weights**3], [self.hits, spread, spread * (1 - 2 * self.hits)])
        )
        return self.counts._third(weights) + of_compound(self.shock.cumulants(), one).third

    def _log_pgf(self, ws: Iterable[Array]) -> Array:
        struck = np.zeros(())

        def passing() -> Iterator[Array]:
            nonlocal struck
            for hit, w in zip(self.hits, ws, strict=True):
                struck = struck + hit * w * (1 + struck)
                yield w

        return self.counts._log_pgf(passing()) + self.shock._log_pgf(struck)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.counts._draw(size, rng) + rng.binomial(self.shock._draw(size, rng)[:, None], self.hits)

    def _most(self, weights: Array) -> float:
        return self.counts._most(weights) + float(times(times(weights, self.hits > 0).sum(), self.shock._largest()))

    def _kept(self) -> int:
        return self.counts._kept() + 1

    def _scaled(self, factors: Array) -> JointCount:
        # Each type keeps its share of accidents from shocks: enough shocks for the fastest grower, thinned for others.
        most = float(factors[self.hits > 0].max(initial=0)) or 1.0
        shock = self.shock if most == 1 else self.shock._scaled(most)
        return CommonShock(self.counts._scaled(factors), shock, self.hits * factors / most)
