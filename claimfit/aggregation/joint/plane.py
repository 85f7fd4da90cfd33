"""Two totals of a book, and what is known of them before any joint grid is laid."""

from functools import cached_property, lru_cache

import numpy as np

from claimfit.aggregation.aggregate import aggregate
from claimfit.aggregation.joint.formula import Formula
from claimfit.aggregation.joint.process import JointProcess
from claimfit.aggregation.joint.surface import Surface
from claimfit.aggregation.outline import Outline
from claimfit.arguments import Array

CELLS = 2**22
"""The most cells in a grid."""

FAR = 1e-10
"""The chance of a total beyond the longest grid that is laid for it."""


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
        return self._rough.quantile(1 - chance) if chance > FAR else self._far

    @cached_property
    def _far(self) -> float:
        # So small a chance is near rounding, where ``sf`` gives 0 and a quantile would be lost.
        start, top = self.outline.start[0], self.upper(5e-4) or self.outline.scale
        while self._rough.sf(top) >= FAR:
            top = start + 1.25 * (top - start)
        return min(top, self.model._largest())

    def trimmed(self, top: float) -> float:
        """No more of a grid than the total can reach."""
        return min(top, self._far) if self._rough.sf(top) < FAR else top

    @cached_property
    def marks(self) -> list[float]:
        """The atoms that most need to lie on the grid: the largest, and the likeliest."""
        tables = [(self.outline.atoms(x)[0], number * self.outline.atoms(x)[1]) for number, x in self.outline.used]
        values, index = np.unique(np.concatenate([[0], *(x for x, _ in tables)]), return_inverse=True)
        numbers = np.bincount(index, np.concatenate([[0], *(p for _, p in tables)]))[1:]
        return list(dict.fromkeys([*values[1:][-1:], *values[1:][np.argsort(-numbers)[:3]]]))


class Plane:
    """The two totals of ``process``, and their latest surfaces. It runs with floating-point warnings off."""

    def __init__(self, process: JointProcess, tolerance: float | None) -> None:
        self.process, self.tolerance = process, tolerance or 1e-4
        with np.errstate(all="ignore"):
            self.axes = [Axis(process, axis) for axis in (0, 1)]
        # Every accident type costs a pass over the grid. Counts that must be averaged over a factor cost dozens,
        # unless there are enough accidents for most of the transform to vanish.
        passes = max(len(process.costs) // 4, 64 if process.counts._kept() > 1 and self.axes[0].claims < 40 else 1)
        self.cells = CELLS // min(passes, 128)
        self.surface = lru_cache(4)(lambda grids: Surface(process, grids))

    @cached_property
    def starts(self) -> Array:
        """Amounts that the totals exceed all but surely."""
        return np.array([axis.outline.start[0] for axis in self.axes])

    def scale(self, formula: Formula) -> float:
        """An amount that a figure seldom exceeds, and that is above its least."""
        for chance in (5e-4, 1e-7, FAR):
            value = float(formula(*(axis.upper(chance) for axis in self.axes)))
            if value > formula(*self.starts) + 1e-12 * value:
                return value
        return 2 * value or float(formula(*(min(axis.model._largest(), 1e100) for axis in self.axes))) or 1.0
