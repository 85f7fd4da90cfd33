"""For each accident type and group, the observed accidents up to a threshold and a Pareto tail above it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.severity import Severity
from claimfit.estimators.codes import number
from claimfit.estimators.default.outcomes import Outcomes
from claimfit.estimators.default.pools import stands_apart
from claimfit.estimators.options import TailKind
from claimfit.estimators.shapes import FEW, Excesses, Shapes
from claimfit.estimators.tail import tail_law
from claimfit.estimators.threshold import leaving
from claimfit.model.accident import Accident
from claimfit.model.joint_severity import JointSeverity
from claimfit.model.pattern import Pattern
from claimfit.model.split_total import SplitTotal

Severities = dict[tuple[int, int], JointSeverity]
"""The law of an accident, by the positions of its accident type and its group."""


@dataclass(frozen=True, eq=False)
class DefaultRoute:
    """All that the default severity is made from. ``outcomes`` are in order of cell and total.

    A cell is an accident type's position times ``n_groups``, plus a group's. Each type has a ``pool``, and each pool
    one of ``thresholds``.
    """

    outcomes: Outcomes
    claim_types: tuple[str, ...]
    n_groups: int
    pool: Array
    thresholds: Array
    tail: TailKind
    largest_loss: float | None

    @cached_property
    def _pool(self) -> Array:
        return self.pool[self.outcomes.cell // self.n_groups]

    @cached_property
    def _excess(self) -> Array:
        return self.outcomes.total - self.thresholds[self._pool]

    @cached_property
    def members(self) -> list[Array]:
        """The outcomes in each tail: a pool's large losses, less those of cells that stand apart and have their own."""
        large, tails = np.flatnonzero((self._excess > 0) & (self.tail != "none")), []
        for pool in np.unique(self._pool[large]):
            rows = large[self._pool[large] == pool]
            cell = number(self.outcomes.cell[rows])[0]
            owner = np.where(stands_apart(self._excess[rows], self.outcomes.weight[rows], cell), cell, -1)
            tails += [rows[owner == each] for each in np.unique(owner)]
        return [rows for rows in tails if not self._all_capped(rows)]

    def _all_capped(self, rows: Array) -> bool:
        return self.largest_loss is not None and self.outcomes.total[rows].min() >= self.largest_loss * (1 - 1e-9)

    @property
    def n_large(self) -> int:
        """The number of accidents that the tails are fitted to."""
        return round(sum(self.outcomes.weight[rows].sum() for rows in self.members))

    def excesses(self, rows: Array, weights: Array) -> Excesses:
        """The excesses of some large losses of one pool."""
        cap = (self.largest_loss or np.inf) - self.threshold(rows)
        return Excesses(np.minimum(self._excess[rows], cap), weights[rows], cap)

    def threshold(self, rows: Array) -> float:
        """The threshold of some outcomes of one pool."""
        return float(self.thresholds[self._pool[rows[0]]])

    def shapes(self, weights: Array) -> list[float]:
        """Each tail's xi."""
        tails = [self.excesses(rows, weights) for rows in self.members]
        shapes = Shapes(tails, self.tail == "balanced", self.n_large < FEW)
        return [shapes.best(index) for index in range(len(tails))]

    def _law(self, xi: float, rows: Array, weights: Array) -> Severity:
        scale = self.excesses(rows, weights).scale(np.array([xi]), self.tail == "balanced")[0]
        return tail_law(xi, scale, self.threshold(rows), self.largest_loss)

    @cached_property
    def _cells(self) -> list[tuple[int, Array, Array, int]]:
        """Each cell, its rows, the last of them that are in a tail, and that tail or -1."""
        tail = np.full(self.outcomes.cell.size, -1)
        for index, rows in enumerate(self.members):
            tail[rows] = index
        cells = np.split(np.arange(tail.size), np.flatnonzero(np.diff(self.outcomes.cell)) + 1)
        return [(int(self.outcomes.cell[rows[0]]), rows, rows[tail[rows] >= 0], int(tail[rows[-1]])) for rows in cells]

    def severities(self, weights: Array | None = None) -> Severities:
        """Fit the tails and build each cell's law, with the outcomes' own weights or with others."""
        weights = self.outcomes.weight if weights is None else weights
        shapes, total, found = self.shapes(weights), self.outcomes.total, Severities()
        laws = [self._law(xi, rows, weights) for xi, rows in zip(shapes, self.members, strict=True)]
        for cell, rows, large, tail in self._cells:
            body, key = rows[: rows.size - large.size], divmod(cell, self.n_groups)
            if tail < 0:
                found[key] = self._table(self._part(rows, weights))
                continue
            law, chance = laws[tail], weights[large].sum() / weights[rows].sum()
            if self.tail == "balanced" and large.size < self.members[tail].size:
                # A cell that shares a tail reaches it as often as keeps the cell's own mean, if that is in reason.
                below = np.average(total[body], weights=weights[body]) if body.size else 0.0
                needed = chance * (np.average(total[large], weights=weights[large]) - below) / (law.mean() - below)
                if body.size and needed <= max(0.5, chance):
                    chance = needed
                elif self._all_capped(large):
                    found[key] = self._table(self._part(rows, weights))
                    continue
                else:
                    law = self._law(shapes[tail], large, weights)
            top = SplitTotal(law, self._part(large, weights).shares().table(self.claim_types))
            parts = {"body": self._table(self._part(body, weights)), "tail": top} if body.size else None
            found[key] = Accident(parts, [1 - chance, chance]) if parts else top
        return found

    def _part(self, rows: Array, weights: Array) -> Outcomes:
        return replace(self.outcomes.take(rows), weight=weights[rows])

    def _table(self, part: Outcomes) -> JointSeverity:
        return part.table(self.claim_types) if part.amount.size else Pattern({})

    def leaving(self, counts: Array, rule: Callable[[Array, Array, float], float] = leaving) -> DefaultRoute:
        """The route whose thresholds leave each pool so many large losses, or what another ``rule`` makes of that."""
        total, weight = self.outcomes.total, self.outcomes.weight
        masks = ((self._pool == pool) & (total > 0) for pool in range(counts.size))
        found = [rule(total[m], weight[m], n) if m.any() else 0.0 for m, n in zip(masks, counts, strict=True)]
        return replace(self, thresholds=np.array(found))

    def variants(self) -> dict[str, DefaultRoute]:
        """The routes with twice and half as many large losses, and with the other kinds of tail."""
        counts = np.bincount(self._pool, self.outcomes.weight * (self._excess > 0), self.thresholds.size)
        found = {"lower_threshold": self.leaving(2 * counts), "higher_threshold": self.leaving(np.ceil(counts / 2))}
        kinds: dict[str, TailKind] = {"balanced_tail": "balanced", "free_tail": "free", "no_tail": "none"}
        others = {name: replace(self, tail=kind) for name, kind in kinds.items() if kind != self.tail}
        return others if self.tail == "none" else found | others

    def draw(self, accidents: Array, rng: np.random.Generator) -> tuple[Severities, Array]:
        """Rubin's Bayesian bootstrap: the laws refitted to reweighted accidents, and each type's and group's weight."""
        weights = np.maximum(rng.gamma(self.outcomes.weight), 1e-12)
        return self.severities(weights), np.bincount(self.outcomes.cell, weights, accidents.size).reshape(
            accidents.shape
        )
