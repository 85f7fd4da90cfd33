"""Counts that have nothing to do with each other."""

from collections.abc import Iterable, Sequence

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.counts.count import Count, expect_count
from claimfit.distributions.cumulants import times
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.value import expect
from claimfit.errors import ModelError


class IndependentCounts(JointCount):
    """One count for each accident type, all independent."""

    counts: tuple[Count, ...]

    def __init__(self, counts: Sequence[Count]) -> None:
        super().__init__(counts=tuple(expect_count("Each of counts", count) for count in counts))
        if not self.counts:
            raise ModelError("There is no count. Give one for each accident type.")

    def mean(self) -> Array:
        """Each type's mean."""
        return np.array([count.mean() for count in self.counts])

    def covariance(self) -> Array:
        """The covariance matrix."""
        return np.diag([count.variance() for count in self.counts])

    def _third(self, weights: Array) -> float:
        return float(times(weights**3, [count.cumulants().third for count in self.counts]).sum())

    def _log_pgf(self, ws: Iterable[Array]) -> Array:
        return np.asarray(sum(count._log_pgf(w) if w.any() else w for count, w in zip(self.counts, ws, strict=True)))

    def _log_pgf_nudged(self, ws: Sequence[Array], nudges: Array) -> Array:
        moved, logs = (
            np.array([count._log_pgf(w + by) for count, w, by in zip(self.counts, ws, moves, strict=True)])
            for moves in (nudges, 0 * nudges)
        )
        return logs.sum(axis=0) + (moved - logs)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.column_stack([count._draw(size, rng) for count in self.counts])

    def _most(self, weights: Array) -> float:
        return float(times(weights, [count._largest() for count in self.counts]).sum())

    def _kept(self) -> int:
        return 1

    def _scaled(self, factors: Array) -> JointCount:
        return IndependentCounts([c if f == 1 else c._scaled(f) for c, f in zip(self.counts, factors, strict=True)])


def as_joint_count(name: str, counts: JointCount | Sequence[Count]) -> JointCount:
    """A joint count as it is, or a list of counts as independent ones."""
    expect(name, counts, (JointCount, list, tuple), "a list of counts, or a joint count such as SharedMixing")
    return counts if isinstance(counts, JointCount) else IndependentCounts(counts)
