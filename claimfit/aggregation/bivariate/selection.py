"""Choosing the grids for figures that depend on two totals: how far they reach, and their coarsest steps.

The totals' own lattices are used where they fit, and are exact. Otherwise the steps are chosen so that as many limits
and atoms as possible lie on nodes, and leave room to be halved.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.bivariate.marginals import MAX_CELLS, PairOfTotals
from claimfit.aggregation.grid.lattice import Grid, common_span
from claimfit.aggregation.terms.annual import Formula
from claimfit.arguments import Array
from claimfit.numerics.roundoff import round_significant

_ROUNDOFF = 1e-12  # relative, in a formula's value or in an amount over a step

# The coarsest steps. They only start the refinement, so they trade its speed against the number of halvings.
_FIGURE_STEPS = 96  # across a figure's range
_LEAST_AXIS_STEPS = 32  # along each axis
_STEPS_PER_ROOT_CLAIM = 16  # discretization noise grows as the root of the claims, and must stay small beside the range
_WIDE_TOLERANCE = 1e-3  # from here on, steps twice as long will do

# Room for refinement.
_LEAST_HALVINGS = 2  # an error estimate needs three grids, whatever they cost
_MOST_HALVINGS = 8  # ends the refinement where a grid is so narrow that the cells never run out
_LEAST_WIDTH = 8  # a narrower grid is counted as this wide, for its padding and its marginal transforms
_SHORTEST_COARSENED = 16  # an axis with no more points is not coarsened further
_EXTRA_CLAIMS = 4  # added in weighing an axis's error: a bad year holds some claims, however rare they are
_LEAST_SLOPE = 1e-3  # of the other axis's, in weighing an axis's error, so that a flat axis still counts

_USUAL_REACH = 1.5  # times its scale: a figure wanted no further than this is within its usual range
_SLOPE_TAIL = 2e-5  # for such a figure, a slope that the totals reach with less probability does not set the step
_SLOPE_PROBES = 17  # even amounts along each axis at which slopes are measured, besides the knots
_SLOPE_DIGITS = 8  # slopes are rounded, so that round-off cannot tip a step over a power of two
_NEGLIGIBLE_EXPONENT = 37  # exp(-37) is below round-off


class Target(NamedTuple):
    """A figure, and the amount up to which it is wanted."""

    formula: Formula
    reach: float


class GridSequence(NamedTuple):
    """The ``coarsest`` grids, whose steps are halved while they have at most ``cells``.

    They are ``exact`` if they hold both totals' lattices. ``slopes`` has a row for each target: the most that its
    figure rises with each total.
    """

    coarsest: tuple[Grid, ...]
    exact: bool
    cells: int
    slopes: Array

    def halved(self, halvings: int) -> tuple[Grid, ...]:
        """The grids with their steps halved some times. A total that is always zero keeps its one point."""
        factor = 2**halvings
        return tuple(
            Grid(grid.step / factor, grid.points * factor, grid.first * factor) if grid.points > 1 else grid
            for grid in self.coarsest
        )

    def allows(self, halvings: int) -> bool:
        """Whether the sequence goes on for so many halvings."""
        if halvings == 0:
            return True
        if self.exact or halvings > _MOST_HALVINGS:
            return False
        cells = math.prod(max(grid.points, _LEAST_WIDTH) for grid in self.halved(halvings))
        return halvings <= _LEAST_HALVINGS or cells <= self.cells

    def figure_step(self, target: int) -> float:
        """The most that a target's figure moves in one step of the coarsest grids."""
        axes = zip(self.slopes[target], self.coarsest, strict=True)
        return max(slope * grid.step if grid.points > 1 else 0.0 for slope, grid in axes)

    @property
    def tops(self) -> Array:
        """Where the grids end."""
        return np.array([grid.step * (grid.first + grid.points) for grid in self.coarsest])


def select_grids(
    pair: PairOfTotals, targets: Sequence[Target], past_every_cap: bool = False, on_nodes: Sequence[float] = ()
) -> GridSequence:
    """Grids that hold the targets, with the amounts ``on_nodes`` on nodes if they can be.

    The grids go on until every cap binds if that is near, or if ``past_every_cap``.
    """
    tops = _tops(pair, targets, past_every_cap)
    slopes = _target_slopes(pair, targets, tops)

    spans = np.array([marginal.span for marginal in pair.marginals])
    if spans.all() and np.prod((tops - pair.starts) / spans + _LEAST_WIDTH) <= pair.cells:
        return GridSequence(_grids(pair, spans, tops, exact=True), True, pair.cells, slopes)

    # Each step is a unit times a power of two, so that multiples of the unit stay on nodes as the steps are halved.
    steps = _longest_steps(pair, targets, tops, slopes)
    caps = [cap for target in targets for _, cap in target.formula.terms()]
    atoms = [atom for marginal in pair.marginals for atom in marginal.main_atoms]
    unit = _common_unit([*on_nodes, *caps, *atoms], steps.max() / 2)
    steps = np.where(steps > 0, unit * 2 ** np.floor(np.log2(steps / unit)), 1.0)
    return GridSequence(_coarsened_to_fit(pair, steps, tops, slopes), False, pair.cells, slopes)


def _tops(pair: PairOfTotals, targets: Sequence[Target], past_every_cap: bool) -> Array:
    """How far each total's grid must reach."""
    tops = np.zeros(2)
    for axis, marginal in enumerate(pair.marginals):
        top = max(formula.total_reaching(axis, reach) for formula, reach in targets)
        last_knot = marginal.trimmed(max(formula.knots(axis)[-1] for formula, _ in targets))
        if past_every_cap or last_knot < 2 * top:
            top = max(top, last_knot)
        start, shortest_range = marginal.support.start
        tops[axis] = max(marginal.trimmed(top), start + shortest_range)
    if len(targets) > 1 or past_every_cap:
        return tops

    # Where one total alone takes the figure out of reach, the other need go no further than it can beside it.
    # Without this, a layer that only very large accidents reach would keep the grid too coarse for the small ones.
    formula, reach = targets[0]
    for axis, other in ((0, 1), (1, 0)):
        if formula(*(tops * np.eye(2)[axis])) >= reach * (1 - _ROUNDOFF):
            ratio = max((part.largest_ratio(axis, tops[axis]) for part in pair.process.parts), default=0)
            # Twice the bound leaves a margin. The cut is made only if it at least halves the grid.
            enough = 2 * (tops[axis] * ratio)
            if 2 * enough < tops[other] and not pair.starts[other]:
                tops[other] = max(enough, tops[axis] / _FIGURE_STEPS)
                break
    return tops


def _target_slopes(pair: PairOfTotals, targets: Sequence[Target], tops: Array) -> Array:
    """A row for each target: the slopes of its figure that the steps must allow for."""
    likely_tops = tops
    if len(targets) == 1 and targets[0].reach < _USUAL_REACH * pair.scale(targets[0].formula):
        likely_tops = np.minimum(tops, pair.upper_quantiles(_SLOPE_TAIL))
    rows = []
    for formula, _ in targets:
        slopes = _largest_slopes(formula, likely_tops)
        rows.append(slopes if slopes.any() else _largest_slopes(formula, tops))
    return np.array(rows)


def _largest_slopes(formula: Formula, tops: Array) -> Array:
    """About the most that a figure rises for each unit of each total, up to some amounts."""
    probes = [
        np.union1d(np.linspace(0, top, _SLOPE_PROBES), np.minimum(formula.knots(axis), top))
        for axis, top in enumerate(tops)
    ]
    mesh = np.ix_(*probes)
    values = np.broadcast_to(formula(*mesh), [amounts.size for amounts in probes])
    slopes = np.zeros(2)
    for axis in (0, 1):
        rises = np.diff(values, axis=axis)
        runs = np.diff(mesh[axis], axis=axis)
        slopes[axis] = np.where(rises > _ROUNDOFF * tops.sum(), rises / runs, 0).max(initial=0)
    return round_significant(slopes, _SLOPE_DIGITS)


def _longest_steps(pair: PairOfTotals, targets: Sequence[Target], tops: Array, slopes: Array) -> Array:
    """The longest steps that resolve both the totals and each target's figure."""
    claims = np.array([marginal.claims for marginal in pair.marginals])
    for_totals = (tops - pair.starts) / np.maximum(_LEAST_AXIS_STEPS, _STEPS_PER_ROOT_CLAIM * np.sqrt(claims))
    ranges = np.array([[reach - float(formula(*pair.starts))] for formula, reach in targets])
    for_figures = np.where(ranges * slopes > 0, ranges / _FIGURE_STEPS / slopes, math.inf).min(axis=0)
    steps = np.minimum(for_totals, for_figures)
    return 2 * steps if pair.tolerance >= _WIDE_TOLERANCE else steps


def _coarsened_to_fit(pair: PairOfTotals, steps: Array, tops: Array, slopes: Array) -> tuple[Grid, ...]:
    """Double the step that adds the least variance to the figures, until there is room to refine."""
    # Each halving takes four times the cells. Leave room for three, or for two if the cells are already cut down.
    halvings = 3 if pair.cells > MAX_CELLS / 4 else 2
    room = max(pair.cells / 4**halvings, _LEAST_AXIS_STEPS**2)
    claims = np.array([marginal.claims for marginal in pair.marginals])
    axis_slopes = np.maximum(slopes.max(axis=0), _LEAST_SLOPE * slopes.max())
    steps = steps.copy()
    while True:
        grids = _grids(pair, steps, tops)
        points = np.array([grid.points for grid in grids], dtype=float)
        if points.prod() <= room:
            return grids
        added_variance = (claims + _EXTRA_CLAIMS) * (steps * axis_slopes) ** 2
        steps[np.argmin(np.where(points > _SHORTEST_COARSENED, added_variance, math.inf))] *= 2


def _grids(pair: PairOfTotals, steps: Array, tops: Array, exact: bool = False) -> tuple[Grid, ...]:
    """Grids with these steps, from where the totals start up to ``tops``."""
    grids = []
    axes = zip(pair.marginals, pair.starts, pair.process.means, steps, tops, strict=True)
    for marginal, start, mean, step, top in axes:
        # Discretization adds variance, so the grid must start earlier. By a normal tail bound, the squared distance
        # from the centre down to the start grows by twice the exponent times that variance.
        added_variance = 0 if exact else min(marginal.claims * step**2 / 4, mean * step)
        distance = min(mean - start, start)
        wider_distance = math.sqrt(distance**2 + 2 * _NEGLIGIBLE_EXPONENT * added_variance)
        first = max(math.floor((start + distance - wider_distance) / step), 0)
        last = math.floor(top / step * (1 + _ROUNDOFF))
        grids.append(Grid(float(step), last + 1 - first, first))
    return tuple(grids)


def _common_unit(amounts: list[float], least: float) -> float:
    """A unit, no less than ``least``, of which many of the amounts are whole multiples: a greedy search from each."""
    best: list[float] = []
    for seed in amounts:
        multiples: list[float] = []
        for amount in (seed, *amounts):
            if common_span(np.array([*multiples, amount])) >= least:
                multiples.append(amount)
        if len(set(multiples)) > len(set(best)):
            best = multiples
    return common_span(np.array(best)) or least or 1.0
