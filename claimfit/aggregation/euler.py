"""Euler allocation of VaR and TVaR, by the FFT.

A part Y of the total S has the VaR share E[Y | S = VaR], and as its TVaR share its mean over the worst outcomes. Both
come from E[Y; S = x], whose transform E[Y z^S] is a directional derivative of the counts' pgf: each accident type's
pgf moves in the direction E[Y's part of one accident x z^(the accident's cost)].
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.contributions import Contribution
from claimfit.aggregation.fft import FourierSolver, TiltedNodes
from claimfit.aggregation.grid.adaptive import DEFAULT_MEMORY, AdaptiveGridLoss
from claimfit.aggregation.grid.convergence import Reading, refine
from claimfit.aggregation.grid.discretize import pmf_from_sf
from claimfit.aggregation.grid.lattice import Grid
from claimfit.aggregation.grid.support import cost_transform
from claimfit.arguments import Array
from claimfit.distributions.random_sum.severity import JointRandomSum
from claimfit.distributions.severity import Severity
from claimfit.model.process import Model

Part = Mapping[int, Sequence[Contribution]]
"""A part's contributions to each accident type that has any, by the type's position."""

_LEAST_TOLERANCE = 1e-5  # relative to the total: more digits than a table of shares shows
_SHARE_OF_TOLERANCE = 0.1  # of the total's own: the shares add up to the total, so their error is then mostly its
_MOST_POINTS = 2**17  # each part needs transforms of its own on every grid, so stop sooner than for a total
_TYPES_PER_SOLVE = 6  # this many accident types' pgfs are allowed as much memory as one solve
_MOST_VALUES_HELD = 2**22  # of transforms that will be used again: 64 MB
_NEGLIGIBLE_PGF = 1e-18  # below round-off: higher frequencies are left out of the derivatives


class EulerShares(NamedTuple):
    """The total's VaR and TVaR, a row of the parts' shares for each, and the shares' error relative to the totals."""

    totals: Array
    shares: Array
    error: float


def euler_shares(
    model: Model, parts: Sequence[Part], means: Array, level: float, total: AdaptiveGridLoss | None = None
) -> EulerShares:
    """Allocate VaR and TVaR at ``level`` among ``parts``, which add up to the total and have these ``means``.

    The model's ``total`` saves aggregating it again.
    """
    solver = FourierSolver(model)
    # Every accident type's pgf is kept here at once, so a grid gets only a share of the memory.
    memory = DEFAULT_MEMORY / (1 + len(solver.support.process.costs) / _TYPES_PER_SOLVE)
    on_shared_memory = AdaptiveGridLoss(solver, memory=memory)
    if total is None or solver.support.discrete:
        # On a lattice, VaR must be the exact point.
        total = on_shared_memory
    tolerance = max(_LEAST_TOLERANCE, _SHARE_OF_TOLERANCE * total.tolerance)
    var = total.quantile(level)
    tvar = total.tvar(level)
    totals = np.array([var, tvar])
    if not var:
        return EulerShares(totals, np.array([0 * means, means / (1 - level)]), 0.0)

    # Shares are judged relative to the total. Those of a part with an infinite mean are not judged.
    finite = np.isfinite(means)
    scales = np.where(finite, [[var], [tvar if tvar < math.inf else var]], math.inf)
    tvar_mismatch = 0.0

    def read(grid: Grid, _: Array) -> Reading:
        nonlocal tvar_mismatch
        at_var, below_var = _partial_means(solver, grid, parts, level, var)
        # Scale the shares to add up to the converged totals. The scaling of TVaR's counts as error.
        var_shares = at_var / at_var.sum() * var
        tvar_shares = (means - below_var) / (1 - level)
        if finite.all():
            factor = tvar / tvar_shares.sum()
            tvar_shares *= factor
            tvar_mismatch = abs(factor - 1)
        # The shares form one column, so that they converge together and keep their sum.
        shares = np.concatenate([var_shares, tvar_shares])
        return Reading(shares[:, None], scales.reshape(-1, 1), exact=solver.exact(grid))

    with np.errstate(all="ignore"):
        # Where no share can be judged, the first grid read is the last, so pass over the coarsest.
        grids = islice(_grids(on_shared_memory, level, tolerance), 0 if finite.any() else 1, None)
        refined = refine(grids, read, np.array([level]), tolerance=tolerance, remainder=_first_order_remainder)
    error = tvar_mismatch + refined.error[0] + total.error(level)
    return EulerShares(totals, refined.figures.reshape(2, -1), float(error))


def _grids(total: AdaptiveGridLoss, level: float, tolerance: float) -> Iterator[Grid]:
    exponent = int(total._selector.range_of_quantile(np.array([1 - level]))[0])
    for grid in total._selector.sequence(exponent, tolerance):
        yield grid
        if grid.points >= _MOST_POINTS:
            return


def _first_order_remainder(change: Array, previous_change: Array, halvings: int) -> Array:
    """Twice the last change, and at least what first-order convergence predicted from the one before."""
    return np.maximum(2 * change, previous_change / 2)


def _partial_means(solver: FourierSolver, grid: Grid, parts: Sequence[Part], level: float, var: float) -> Array:
    """Two rows: each part's E[Y; S = VaR], and its partial mean over the lowest ``level`` of the outcomes."""
    nodes = solver.nodes(grid)
    counts = solver.support.process.counts
    cost_pgfs = list(solver.cost_pgfs(nodes))
    log_shift = nodes.log_shift(nodes.frequencies)
    pgf = np.exp(counts._log_pgf(cost_pgfs) + log_shift)
    pmf = nodes.invert(pgf)

    # The level takes in all of the points below the quantile, and as much of the quantile's own as it needs.
    position = min(var / grid.step - grid.first, grid.points - 2)
    cdf = np.cumsum(pmf)
    point = round(position) if solver.exact(grid) else int(np.argmax(cdf >= level))
    share_of_point = 1 - (cdf[point] - level) / pmf[point]
    interpolation_weights = np.maximum(1 - np.abs(np.arange(grid.points) - position), 0)

    kept = 1 + np.flatnonzero(np.abs(pgf) > _NEGLIGIBLE_PGF).max()
    gradient = counts._gradient([cost_pgf[:kept] for cost_pgf in cost_pgfs], log_shift[:kept])

    direction = _Directions(solver, nodes, kept, parts)
    columns = []
    for part in parts:
        derivative = np.zeros(kept, complex)
        for accident_type, contributions in part.items():
            if contributions:
                derivative += gradient[accident_type] * sum(map(direction, contributions))
        by_point = nodes.invert(derivative)  # E[Y; S = x]
        at_var = max(by_point @ interpolation_weights, 0)
        below_var = by_point[:point].sum() + share_of_point * by_point[point]
        columns.append((at_var, below_var))
    return np.transpose(columns)


class _Directions:
    """E[Y z^cost] for one accident, over costs on the grid, at the lowest ``kept`` frequencies."""

    def __init__(self, solver: FourierSolver, nodes: TiltedNodes, kept: int, parts: Sequence[Part]) -> None:
        self._support = solver.support
        self._nodes = nodes
        self._kept = kept
        self._amounts = nodes.grid.step * np.arange(nodes.grid.points)
        # Parts and accident types share amounts, whose transforms are held until their last use.
        self._uses_left = Counter(_key(each) for part in parts for listed in part.values() for each in listed)
        self._held: dict[tuple[int, int | None], Array] = {}

    def __call__(self, contribution: Contribution) -> Array:
        key = _key(contribution)
        weight, own, others, label = contribution
        weighted = self._held.pop(key) if key in self._held else self._weighted_pgf(own, label)[: self._kept].copy()
        self._uses_left[key] -= 1
        if self._uses_left[key] and len(self._held) * self._kept < _MOST_VALUES_HELD:
            self._held[key] = weighted
        if not others:
            return weight * weighted
        others_pgf = 1 + cost_transform(((1.0, others),), self._pgf_minus_one, np.zeros(()))
        return weight * weighted * others_pgf[: self._kept]

    def _pgf_minus_one(self, severity: Severity) -> Array:
        return self._nodes.pgf_minus_one(self._support.discretize(severity, self._nodes.grid))

    def _weighted_pgf(self, own: Severity, label: int | None) -> Array:
        """E[X z^X]. For a random sum it is a directional derivative in turn."""
        if not isinstance(own, JointRandomSum):
            return self._nodes.transform(self._amounts * pmf_from_sf(self._support.discretize(own, self._nodes.grid)))
        counts, claims, labels = own._claims
        gradient = counts._gradient([self._pgf_minus_one(claim) for claim in claims], 0.0)
        counted = (i for i in range(len(claims)) if label in (None, labels[i]))
        zero = np.zeros(self._nodes.frequencies.size, complex)
        return sum((gradient[i] * self._weighted_pgf(claims[i], None) for i in counted), zero)


def _key(contribution: Contribution) -> tuple[int, int | None]:
    return id(contribution.own), contribution.label
