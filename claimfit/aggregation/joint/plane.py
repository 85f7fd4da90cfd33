"""Two totals of a book, and the grids on which figures that depend on both can be read."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.aggregate import aggregate
from claimfit.aggregation.grid import Grid, common_span
from claimfit.aggregation.joint.formula import Formula
from claimfit.aggregation.joint.process import JointProcess
from claimfit.aggregation.joint.surface import Surface
from claimfit.aggregation.outline import Outline
from claimfit.arguments import Array

CELLS = 2**22
"""The most cells in a grid."""

FAR = 1e-10
"""The chance of a total beyond the longest grid that is laid for it."""

_NODES = 96  # steps across a figure's range, on the coarsest grid


class Axis:
    """What is known of one total alone."""

    def __init__(self, process: JointProcess, axis: int) -> None:
        self.model = process.model(np.eye(2)[axis])
        self._rough = aggregate(self.model, tolerance=0.1)
        self.outline = outline = Outline(self.model._process)
        self.claims = sum(number * x.sf(0) for number, x in outline.used)
        self.span = (outline.span or 1.0) if outline.discrete and (outline.span or not self.claims) else 0.0

    def upper(self, chance: float) -> float:
        """An amount that is exceeded with about this chance."""
        return self._rough.quantile(1 - chance)

    def trimmed(self, top: float) -> float:
        """No more of a grid than the total can reach."""
        return min(top, 1.1 * self.upper(FAR)) if self._rough.sf(top) < FAR else top

    @cached_property
    def marks(self) -> list[float]:
        """The atoms that most need to lie on the grid: the largest, and the likeliest."""
        tables = [(self.outline.atoms(x)[0], number * self.outline.atoms(x)[1]) for number, x in self.outline.used]
        values, index = np.unique(np.concatenate([[0], *(x for x, _ in tables)]), return_inverse=True)
        numbers = np.bincount(index, np.concatenate([[0], *(p for _, p in tables)]))[1:]
        return list(dict.fromkeys([*values[1:][-1:], *values[1:][np.argsort(-numbers)[:3]]]))


class Layout(NamedTuple):
    """The coarsest ``grids`` of a ladder, which is ``exact`` if they hold both totals' lattices."""

    grids: tuple[Grid, ...]
    exact: bool
    cells: int = CELLS

    def finer(self, level: int) -> tuple[Grid, ...]:
        """The grids with their steps halved ``level`` times. A total that is always zero keeps its one point."""
        k = 2**level
        return tuple(Grid(g.step / k, g.points * k, g.first * k) if g.points > 1 else g for g in self.grids)

    def fits(self, level: int) -> bool:
        """Whether there is room for a level."""
        return (
            level <= (0 if self.exact else 8) and math.prod(max(g.points, 8) for g in self.finer(level)) <= self.cells
        )

    @property
    def tops(self) -> Array:
        """Where the grids end."""
        return np.array([grid.step * (grid.first + grid.points) for grid in self.grids])


class Plane:
    """Lays grids for formulas in the two totals of ``process``. It runs with floating-point warnings off."""

    def __init__(self, process: JointProcess) -> None:
        self.process = process
        with np.errstate(all="ignore"):
            self.axes = [Axis(process, axis) for axis in (0, 1)]
        # Counts that must be averaged over a factor cost dozens of times more, unless most of the transform vanishes.
        self._cells = CELLS // 64 if process.counts._kept() > 1 and self.axes[0].claims < 40 else CELLS
        self.surface = lru_cache(4)(lambda grids: Surface(process, grids))

    @cached_property
    def starts(self) -> Array:
        """Amounts that the totals exceed all but surely."""
        return np.array([axis.outline.start[0] for axis in self.axes])

    def scale(self, formula: Formula) -> float:
        """An amount that a figure seldom exceeds, and that is above its least."""
        for chance in (5e-4, 1e-7, FAR):
            value = float(formula(*(axis.upper(chance) for axis in self.axes)))
            if value > formula(*self.starts):
                return value
        return 2 * value or 1.0

    def layout(
        self, needs: Sequence[tuple[Formula, float]], saturated: bool = False, marks: Sequence[float] = ()
    ) -> Layout:
        """Grids that hold each formula up to its amount. They go on until every cap binds if that is near, or asked."""
        tops, steps = np.zeros(2), np.zeros(2)
        slopes = [max(steepest(formula, i) for formula, _ in needs) for i in (0, 1)]
        for i, axis in enumerate(self.axes):
            top = max(formula.reaching(i, reach) for formula, reach in needs)
            bound = axis.trimmed(max(formula.along(i)[0][-1] for formula, _ in needs))
            top = axis.trimmed(max(top, bound) if saturated or bound < 2 * top else top)
            tops[i] = max(top, sum(axis.outline.start))
            length = tops[i] - self.starts[i]
            fine = [self._range(f, reach) / _NODES / slope for f, reach in needs if (slope := steepest(f, i))]
            # The noise of sharing each amount between two points must be small beside the total's own spread.
            steps[i] = min([length / max(32, 16 * math.sqrt(axis.claims)), *filter(None, fine)])
        spans = [axis.span for axis in self.axes]
        if all(spans) and np.prod((tops - self.starts) / spans + 8) <= CELLS:
            return Layout(tuple(self._grid(i, spans[i], tops[i], True) for i in (0, 1)), True)

        live, caps = steps > 0, [cap for formula, _ in needs for _, cap in formula.terms()]
        unit = _unit([*marks, *caps, *self.axes[0].marks, *self.axes[1].marks], steps.max() / 2)
        steps = np.where(live, unit * 2 ** np.floor(np.log2(steps / unit)), 1.0)
        while not (found := Layout(tuple(self._grid(i, steps[i], tops[i]) for i in (0, 1)), False, self._cells)).fits(
            3 if self._cells == CELLS else 2
        ):
            harm = [(axis.claims + 4) * step**2 for axis, step in zip(self.axes, steps * slopes, strict=True)]
            steps[np.argmin(np.where([grid.points > 16 for grid in found.grids], harm, math.inf))] *= 2
        return found

    def _range(self, formula: Formula, reach: float) -> float:
        return max(reach - float(formula(*self.starts)), 0.0)

    def _grid(self, axis: int, step: float, top: float, exact: bool = False) -> Grid:
        start, mean = self.starts[axis], self.process.means[axis]
        # Sharing each amount between two points widens the total, so its window must start earlier.
        noise = 0 if exact else 74 * min(self.axes[axis].claims * step**2 / 4, mean * step)
        spread = min(mean - start, start)
        first = max(math.floor((start + spread - math.sqrt(spread**2 + noise)) / step), 0)
        return Grid(float(step), math.floor(top / step * (1 + 1e-12)) + 1 - first, first)


def steepest(formula: Formula, axis: int) -> float:
    """About the most that a figure rises for each unit of one total."""
    own, other = formula.along(axis)[0], formula.along(1 - axis)[0]
    own = np.append(own, 2 * own[-1] + 1)[:, None]
    heights = formula(*((own, other) if axis == 0 else (other, own))) + 0 * own
    gaps = np.diff(own, axis=0)
    return float(np.where(gaps > 1e-9 * own[1:], np.diff(heights, axis=0) / gaps, 0).max().round(9))


def _unit(marks: list[float], least: float) -> float:
    """An amount, no less than ``least``, of which as many marks as possible are whole multiples."""
    best: list[float] = []
    for seed in marks:
        held: list[float] = []
        for mark in (seed, *marks):
            if common_span(np.array([*held, mark])) >= least:
                held.append(mark)
        best = max(best, held, key=lambda held: len(set(held)))
    return common_span(np.array(best)) or least or 1.0
