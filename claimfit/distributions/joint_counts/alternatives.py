"""The counts of several alternative models side by side, of which only one applies in a year."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, groupby, islice

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array, probabilities
from claimfit.distributions.cumulants import of_mixture, times
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.numerics.log_integrals import log_mean_exp
from claimfit.numerics.special import log_mixture

_BATCH = 2**15  # values of the pgf's arguments held at a time: few enough for the processor's cache


class AlternativeCounts(JointCount):
    """The types of all ``counts`` in a row. A year takes one of them, by ``weights``, and the others' types are 0.

    With these counts a finite mixture of models is an ordinary model, so one grid serves all its components.
    """

    counts: tuple[JointCount, ...]
    weights: Array

    def __init__(self, counts: Sequence[JointCount], weights: ArrayLike) -> None:
        super().__init__(counts=tuple(counts), weights=probabilities("weights", weights, len(counts)))

    @cached_property
    def _blocks(self) -> list[slice]:
        """Where each alternative's types stand."""
        ends = np.cumsum([0, *(part.mean().size for part in self.counts)]).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    @cached_property
    def _runs(self) -> list[tuple[JointCount, int]]:
        """Each run of equal counts, and its length. A predictive model's components differ only in their amounts."""
        return [(part, len(list(run))) for part, run in groupby(self.counts)]

    def mean(self) -> Array:
        """Each type's mean, over all years."""
        return np.concatenate([weight * part.mean() for weight, part in zip(self.weights, self.counts, strict=True)])

    def covariance(self) -> Array:
        """The covariance matrix. Types of different alternatives never occur together."""
        matrix = -np.outer(self.mean(), self.mean())
        for weight, part, block in zip(self.weights, self.counts, self._blocks, strict=True):
            matrix[block, block] += times(weight, part.covariance() + np.outer(part.mean(), part.mean()))
        return matrix

    def _third_cumulant(self, weights: Array) -> float:
        cumulants = []
        for part, block in zip(self.counts, self._blocks, strict=True):
            own = weights[block]
            variance = times(np.outer(own, own), part.covariance()).sum()
            cumulants.append((own @ part.mean(), variance, part._third_cumulant(own)))
        return of_mixture(self.weights, np.array(cumulants)).third

    def _log_pgf(self, ws: Iterable[Array]) -> Array:
        stream = iter(ws)
        logs = (log for part, number in self._runs for log in _log_pgfs(part, number, stream))
        return log_mixture(self.weights, logs)

    def _gradient(self, ws: Sequence[Array], log_factor: Array | float) -> Array:
        parts = zip(self.weights, self.counts, self._blocks, strict=True)
        return np.vstack([weight * part._gradient(ws[block], log_factor) for weight, part, block in parts])

    def _cgf(self, t: Array) -> Array:
        logs = [part._cgf(t[block]) for part, block in zip(self.counts, self._blocks, strict=True)]
        return log_mean_exp(self.weights, logs)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(self.weights.size, size, p=self.weights)
        counts = np.zeros((size, self._blocks[-1].stop), dtype=np.int64)
        for index, (part, block) in enumerate(zip(self.counts, self._blocks, strict=True)):
            years = np.flatnonzero(chosen == index)
            counts[years, block] = part._draw(years.size, rng)
        return counts

    def _largest_sum(self, weights: Array) -> float:
        return max(part._largest_sum(weights[block]) for part, block in zip(self.counts, self._blocks, strict=True))

    def _arrays_held(self) -> int:
        return 1 + max(part._arrays_held() for part in self.counts)


def _log_pgfs(counts: JointCount, number: int, ws: Iterator[Array]) -> Iterator[Array]:
    """``counts._log_pgf`` so many times over, from one stream. Short arrays are put end to end, to share a call."""
    types = counts.mean().size
    while number:
        first = next(ws)
        size = min(number, max(_BATCH // (types * first.size or 1), 1))
        batch = chain([first], islice(ws, size * types - 1))
        if size == 1:
            yield counts._log_pgf(batch)
        else:
            arrays = np.broadcast_arrays(*batch)
            logs = counts._log_pgf(np.ravel(arrays[kind::types]) for kind in range(types))
            yield from logs.reshape(size, *arrays[0].shape)
        number -= size
