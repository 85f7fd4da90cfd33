"""A multivariate compound distribution: joint accident counts, and several amounts for each accident.

Its covariance is the usual one for a random sum, with a term for the counts and a term for the amounts. See the
documentation of the `aggregate` package, "Multivariate Methods".
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from claimfit.aggregation.terms.accidents import JointCost
from claimfit.aggregation.terms.amounts import JointAmounts
from claimfit.arguments import Array
from claimfit.distributions.cumulants import times
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.model.accident import Accident
from claimfit.model.joint_severity import ALL
from claimfit.model.pattern import Pattern
from claimfit.model.portfolio import Portfolio
from claimfit.numerics.roundoff import remove_roundoff

# A linear relation among amounts counts if it holds to these tolerances, which lie well above their round-off.
_RELATION_RTOL = 1e-9
_RELATION_ATOL = 1e-11
_SOLVER_ROUNDOFF = 1e-12  # of non-negative least squares, on weights of order 1
_TINY = 1e-300  # keeps a row of zeros from being divided by zero


@dataclass(frozen=True, eq=False)
class JointProcess:
    """Each of ``size`` totals adds up one of the amounts of the year's accidents."""

    counts: JointCount
    costs: tuple[JointCost, ...]
    size: int

    @property
    def parts(self) -> list[JointAmounts]:
        """Every part of an accident that can happen."""
        possible = [cost for cost, mean in zip(self.costs, self.counts.mean(), strict=True) if mean]
        return [part for cost in possible for _, parts in cost for part in parts]

    def combined(self, matrix: Array) -> JointProcess:
        """Weighted sums of the totals, a column of weights for each."""

        def combine(cost: JointCost) -> JointCost:
            return tuple((weight, tuple(part.combined(matrix) for part in parts)) for weight, parts in cost)

        with np.errstate(all="ignore"):
            return JointProcess(self.counts, tuple(map(combine, self.costs)), matrix.shape[1])

    def model(self, weights: Array) -> Portfolio:
        """The portfolio whose total is one weighted sum of the totals."""
        accidents = {}
        with np.errstate(all="ignore"):
            for accident_type, cost in enumerate(self.combined(weights[:, None]).costs):
                patterns = []
                for _, parts in cost:
                    severities = [part.severity() for part in parts if part.segments or part.values.any()]
                    patterns.append(Pattern({ALL: severities}))
                accidents[str(accident_type)] = Accident(patterns, [weight for weight, _ in cost])
        return Portfolio(self.counts, accidents)

    @cached_property
    def _accident_means(self) -> Array:
        """The mean amounts of one accident, a row for each accident type."""

        def mean(cost: JointCost, column: int) -> float:
            return sum(weight * part.moment(column) for weight, parts in cost for part in parts)

        with np.errstate(all="ignore"):
            return np.array([[mean(cost, column) for column in range(self.size)] for cost in self.costs])

    @cached_property
    def means(self) -> Array:
        """Each total's mean."""
        return times(self.counts.mean()[:, None], self._accident_means).sum(axis=0)

    def covariance(self) -> float:
        """The covariance of the first two totals."""
        mean_counts = self.counts.mean()
        first, second = self._accident_means.T
        with np.errstate(all="ignore"):
            products = [sum(weight * _product_moment(parts) for weight, parts in cost) for cost in self.costs]
            # What independent Poisson counts would give, and what the counts' covariance adds beyond theirs.
            poisson_term = times(mean_counts, products).sum()
            extra_covariance = self.counts.covariance() - np.diag(mean_counts)
            count_term = times(extra_covariance, times(first[:, None], second)).sum()
            return float(poisson_term + count_term)

    @cached_property
    def dependence(self) -> Array:
        """Row j gives total j as a non-negative combination of others, where it always is one, and else as itself.

        A quota share makes such a redundant total: what it takes is in proportion to all that it leaves.
        """
        rows = np.vstack([np.zeros((1, self.size)), *(part.spanning_rows() for part in self.parts)])
        rows = rows / np.maximum(np.abs(rows).sum(axis=1, keepdims=True), _TINY)
        needed = rows.any(axis=0)
        matrix = np.diag(needed.astype(float))
        # The R of a QR decomposition has the same relations among its columns, and few rows.
        triangle = np.asarray(np.linalg.qr(rows, mode="r"))
        if np.linalg.matrix_rank(triangle, rtol=_RELATION_RTOL) >= needed.sum():
            return matrix

        from scipy.optimize import nnls

        for total in np.flatnonzero(needed):
            others = needed & (np.arange(self.size) != total)
            weights = np.zeros(self.size)
            if others.any():
                weights[others] = remove_roundoff(nnls(triangle[:, others], triangle[:, total])[0], _SOLVER_ROUNDOFF)
            if np.allclose(rows @ weights, rows[:, total], rtol=_RELATION_RTOL, atol=_RELATION_ATOL):
                # Substitute the combination wherever this total appears.
                matrix += np.outer(matrix[:, total], weights - np.eye(self.size)[total])
                needed = others
        return matrix


def _product_moment(parts: tuple[JointAmounts, ...]) -> float:
    """The mean product of the first two amounts of a sum of independent parts."""
    within_parts = sum(part.moment(0, 1) for part in parts)
    across_parts = sum(float(times(one.moment(0), other.moment(1))) for one, other in permutations(parts, 2))
    return within_parts + across_parts
