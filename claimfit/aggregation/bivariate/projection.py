"""Projection: from the joint probabilities of two totals to the distribution of one figure that depends on them.

The figure is evaluated in every cell of the joint grid, and the cells' probabilities are discretized again on the
figure's own nodes. Its mean comes from the totals' exact means where it can, so a heavy tail needs no wide grid.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.bivariate.discretize import discretize_on_nodes
from claimfit.aggregation.bivariate.fft import JointPmf
from claimfit.aggregation.bivariate.marginals import PairOfTotals
from claimfit.aggregation.bivariate.selection import Target, select_grids
from claimfit.aggregation.bivariate.survival import SurvivalFunction
from claimfit.aggregation.terms.annual import Formula
from claimfit.arguments import Array
from claimfit.distributions.cumulants import times
from claimfit.numerics.roundoff import round_significant

_CONDITION_REACH = 1.5  # times a condition's highest bound, so that the bound lies well inside the grid
_NARROWEST = 1e-9  # relative: a figure that is constant still gets a cell this wide
_MOST_NODES = 4096  # of a figure, on the coarsest grids: bounds the work where its slope is tiny in places
_DIGITS = 12  # values that agree to so many digits differ by round-off only
_ATOM_MULTIPLES = 4  # a total's likely atoms are a few equal claims
_MANY_CLAIMS = 25  # with more claims expected, a year of so few has no probability to speak of
_NEGLIGIBLE_ATOMS = 1e-9  # the probability of a year with no continuous claim, below which atoms get no nodes
_FINER_STEP = 4  # a total whose step is this many times shorter than the other's needs nodes of its own on a plateau
_PLATEAU_STEPS = 8  # a total that spreads over more coarse steps than this is resolved by them
_PLATEAU_NODES = 256  # on the coarsest grids: bounds the work
_OPEN_TAIL = 1e-7  # more conditional probability than this beyond the grid is no noise: the condition leaves the tail


class Condition(NamedTuple):
    """The years in which ``formula`` ranks between the levels ``low`` and ``high``. ``bounds`` are the amounts there.

    Ranks, which come from the figure's own distribution, divide a grid's cell rightly between its atom and its density.
    """

    formula: Formula
    low: float
    high: float
    bounds: tuple[float, ...]


class _NodeRange(NamedTuple):
    """Where a figure's nodes start and end, and their step on the coarsest grids."""

    start: float
    end: float
    step: float


class Projection:
    """A figure up to ``reach``, on a sequence of ever finer grids, in all years or in those that meet a condition.

    ``mean`` is asked for only where a cap lies too far out for the grid. Use it with floating-point warnings off.
    """

    def __init__(
        self,
        pair: PairOfTotals,
        formula: Formula,
        reach: float,
        given: Condition | None = None,
        mean: Callable[[], float] | None = None,
    ) -> None:
        self.pair = pair
        self.formula = formula
        self.reach = reach
        self._given = given
        self._exact_mean = mean
        # The first target is the figure, and the second the one in the condition.
        self._targets = [Target(formula, reach)]
        if given:
            condition_reach = _CONDITION_REACH * max(given.bounds) or pair.scale(given.formula)
            self._targets.append(Target(given.formula, condition_reach))
        bounds = given.bounds if given else ()
        self.grids = select_grids(pair, self._targets, past_every_cap=mean is None, on_nodes=bounds)
        self.step = self._node_range(0).step
        self._unextrapolated: dict[int, SurvivalFunction] = {}

    def survival_functions(self) -> Iterator[SurvivalFunction]:
        """The figure's survival function on each grid of the sequence. All but the first are extrapolated."""
        known = self._unextrapolated
        halvings = 0
        while self.grids.allows(halvings):
            if halvings not in known:
                known[halvings] = self._project(halvings)
            yield known[halvings].extrapolated(known[halvings - 1]) if halvings else known[0]
            halvings += 1

    def survival_function(self, halvings: int) -> SurvivalFunction:
        """The survival function after some halvings, or on the last grid if there are fewer."""
        return list(islice(self.survival_functions(), halvings + 1))[-1]

    def _project(self, halvings: int) -> SurvivalFunction:
        formula = self.formula
        pmf = self.pair.pmf(self.grids.halved(halvings))
        weights = self.condition_weights(pmf, halvings)
        probabilities = pmf.probabilities * weights if self._given else pmf.probabilities

        # Evaluate the figure in each cell, and share the cell's probability between the figure's two nearest nodes.
        capped = formula.capped_part(*pmf.amounts)
        values = np.broadcast_to(formula.linear_part(*pmf.amounts) + capped, probabilities.shape)
        nodes = self._nodes(0, halvings, values)
        masses = discretize_on_nodes(nodes, values, probabilities)

        # The figure's mean gives what lies beyond the last node.
        linear_mean = float(times(formula.linear, self.pair.process.means).sum())
        borrowed_mean = 0.0
        if linear_mean == math.inf:
            mean = math.inf if self._given is None or masses[-1] > _OPEN_TAIL else masses @ nodes
        elif self._given:
            mean = np.sum(probabilities * values) + np.sum(weights * pmf.excess(formula.linear))
        elif self._exact_mean and not self._past_every_cap:
            mean = self._exact_mean()
            borrowed_mean = abs(mean - linear_mean)
        else:
            mean = linear_mean + np.sum(probabilities * capped)
        beyond = float(mean - masses @ nodes)

        # The mass on all later nodes is the average of the survival function over a cell.
        averages = np.cumsum(masses[:0:-1])[::-1]
        return SurvivalFunction(
            nodes, averages, beyond, exact=self.grids.exact, borrowed_mean=borrowed_mean, halvings=halvings
        )

    @cached_property
    def _past_every_cap(self) -> bool:
        marginals = enumerate(self.pair.marginals)
        last_knots = [marginal.trimmed(self.formula.knots(axis)[-1]) for axis, marginal in marginals]
        return bool((self.grids.tops >= last_knots).all())

    def condition_weights(self, pmf: JointPmf, halvings: int) -> Array | float:
        """What each cell's probability is multiplied by, to make it conditional."""
        if self._given is None:
            return 1.0
        formula, low, high, _ = self._given
        values = np.broadcast_to(formula(*pmf.amounts), pmf.probabilities.shape)
        nodes = self._nodes(1, halvings, values)
        masses = np.maximum(discretize_on_nodes(nodes, values, pmf.probabilities), 0)

        # The share of each node's mass that ranks between the two levels.
        ranks = np.append(0, np.cumsum(masses)) / masses.sum()
        inside = np.where(np.diff(ranks) > 0, np.diff(np.clip(ranks, low, high)) / np.diff(ranks), 0)
        # The last node stands for a whole tail, so no part of it may slip in or out.
        inside[-1] = high == 1
        return np.interp(values, nodes, inside) / (masses @ inside)

    def _node_range(self, target: int) -> _NodeRange:
        formula, reach = self._targets[target]
        start = float(formula(*(grid.step * grid.first for grid in self.grids.coarsest)))
        end = min(reach, float(formula(*self.grids.tops)))
        if end <= start * (1 + _NARROWEST):
            end = start + _NARROWEST * reach
        step = self.grids.figure_step(target) or end - start
        doublings = max(math.ceil(math.log2((end - start) / step / _MOST_NODES)), 0)
        return _NodeRange(start, end, step * 2**doublings)

    def _nodes(self, target: int, halvings: int, values: Array) -> Array:
        """A figure's nodes: on a lattice all its ``values``, and otherwise even steps and its likely atoms."""
        start, end, step = self._node_range(target)

        def with_ends(amounts: Array) -> Array:
            return np.unique(round_significant(np.append(amounts, [start, end]), _DIGITS))

        if self.grids.exact:
            return with_ends(np.unique(values[values < end]))
        atoms = self._likely_atoms(self._targets[target].formula)
        atoms = atoms[(atoms > start) & (atoms < end)]
        fixed = with_ends(atoms)
        step /= 2**halvings
        multiples = np.arange(math.ceil(start / step), math.floor(end / step) + 1)
        # A fixed node replaces the nearest even one, so that no cell is needlessly narrow.
        nodes = np.union1d(fixed, step * np.setdiff1d(multiples, np.round(fixed / step)))
        finer = self._beside_plateaus(target, halvings)
        return np.unique(round_significant(np.append(nodes, finer[finer < end]), _DIGITS)) if finer.size else nodes

    def _beside_plateaus(self, target: int, halvings: int) -> Array:
        """Finer nodes above each amount at which the figure stops rising with its coarser total, as under a stop loss.

        In the years on that plateau the figure varies with the other total alone, perhaps by much less than a step.
        """
        formula = self._targets[target].formula
        moves = self.grids.slopes[target] * [grid.step * (grid.points > 1) for grid in self.grids.coarsest]
        coarse, fine = int(moves.argmax()), int(moves.argmin())
        if not 0 < _FINER_STEP * moves[fine] < moves[coarse]:
            return np.zeros(0)
        knots = formula.knots(coarse)
        values = formula.along(coarse, np.append(knots, 2 * knots[-1] + 1))
        plateaus = values[:-1][np.diff(values) <= 10.0**-_DIGITS * values[1:]]
        # The fine total's own nodes, thinned where it has many, over no more than a few coarse steps.
        grid = self.grids.coarsest[fine]
        points = min(grid.points, math.ceil(_PLATEAU_STEPS * moves[coarse] / moves[fine]))
        stride = math.ceil(points / _PLATEAU_NODES)
        offsets = moves[fine] * (grid.first + stride * np.arange(1, points * 2**halvings // stride) / 2**halvings)
        return np.add.outer(plateaus, offsets).ravel()

    def _likely_atoms(self, formula: Formula) -> Array:
        """Values that may have a probability of their own: each total is at an atom, or where the figure is flat."""
        amounts = []
        nudged = []
        for marginal, grid, top in zip(self.pair.marginals, self.grids.coarsest, self.grids.tops, strict=True):
            atoms = np.zeros(0)
            if marginal.support.any_continuous < 1 - _NEGLIGIBLE_ATOMS and marginal.claims < _MANY_CLAIMS:
                atoms = np.append(0, np.outer(marginal.main_atoms, np.arange(1, _ATOM_MULTIPLES + 1)))
            # The figure is flat at an end of the grid if a nudge inwards leaves it the same.
            amounts.append(np.append(atoms, [0, top]))
            nudged.append(np.append(atoms, [grid.step, top - grid.step / 2]))
        values = formula(*np.ix_(*amounts))
        return values[np.isclose(values, formula(*np.ix_(*nudged)), rtol=10.0**-_DIGITS, atol=0)]

    def displacement(self, survival: SurvivalFunction, x: Array) -> Array:
        """How far a quantile near x may be moved, if the totals are discrete and some of their atoms miss the grid."""
        total = np.zeros(x.shape)
        if self.grids.exact or not all(marginal.support.discrete for marginal in self.pair.marginals):
            return total
        axes = zip(self.pair.marginals, self.grids.halved(survival.halvings), self.grids.slopes[0], strict=True)
        for marginal, grid, slope in axes:
            if slope:
                total += slope * marginal.displacement(grid.step, x / slope, slope * survival.density(x))
        return total
