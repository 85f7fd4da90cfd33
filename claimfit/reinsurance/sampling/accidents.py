"""A portfolio's accidents in one table, ranked from the largest down, and divided into the large and the small.

An accident is large if few in a year exceed it, in its total or in the part of it that some treaty sees. So whatever
total the small accidents add to, several larger ones add to it as well.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.model.accident import leaves
from claimfit.model.joint_severity import Drawn
from claimfit.model.portfolio import Portfolio
from claimfit.reinsurance.inuring import InuringStep
from claimfit.reinsurance.per_occurrence import subject_losses
from claimfit.reinsurance.sampling.outcomes import ANY_TEMPLATE, Bands, Outcomes, OutcomeTables, Templates

_LARGE_PER_YEAR = 8  # enough that the sum of the smaller ones needs only three moments, and few enough to be quick
_ALL_LARGE = 16  # a book with no more accidents a year than this is simulated in full
_GUIDE_CELLS = 4096  # many more than the rows of large accidents, so that few cells hold an edge
_GAUSS_POINTS = (0.5 - 12**-0.5, 0.5 + 12**-0.5)


class Ranking(NamedTuple):
    """Large ``rows`` from the top down, and the yearly rate of those above each: ``edges`` ends with that of all."""

    rows: Array
    edges: Array

    def locate(self, position: Array, rank: Array) -> tuple[Array, Array]:
        """The row of the accident that is exceeded at each yearly rate, and how far up that row it lies."""
        fraction = (self.edges[1:].take(rank) - position) / np.diff(self.edges).take(rank)
        return self.rows.take(rank), np.clip(fraction, 0, 1, out=fraction)

    def rank(self, position: Array) -> Array:
        """The place of that row among the large. A guide table of equal cells spares most a binary search."""
        inner_edges = self.edges[1:-1]
        if position.size < 2 * _GUIDE_CELLS:
            return inner_edges.searchsorted(position, side="right")

        def cell_of(rates: Array) -> Array:
            return np.minimum(rates * (_GUIDE_CELLS / self.edges[-1]), _GUIDE_CELLS).astype(np.intp)

        edges_in_cell = np.bincount(cell_of(inner_edges), minlength=_GUIDE_CELLS + 1)
        place = np.where(edges_in_cell, -1, np.cumsum(edges_in_cell)).take(cell_of(position))
        undecided = np.flatnonzero(place < 0)
        place[undecided] = inner_edges.searchsorted(position.take(undecided), side="right")
        return place


class SmallAccidents(NamedTuple):
    """Accidents that stand for all the small ones: their ``claims``, and each one's yearly rate and type."""

    claims: Drawn
    rate: Array
    accident_type: Array


class RankedAccidents:
    """Each row has a yearly ``rate``, of which ``large_rate`` is drawn one by one: all, if it can reach ``floor``."""

    def __init__(
        self,
        book: Portfolio,
        steps: Sequence[InuringStep],
        tables: OutcomeTables,
        floor: float,
    ) -> None:
        parts, rates, types = [], [], []
        for position, (mean, joint) in enumerate(zip(book.counts.mean(), book.accidents.values(), strict=True)):
            for probability, leaf in leaves(joint):
                part = tables.of(leaf, position * len(book.claim_types) + leaf._positions(book.claim_types))
                parts.append(part)
                rates.append(mean * probability * part.bands.probability)
                types.append(np.full(rates[-1].size, position))
        self.rate = np.concatenate(rates)
        self.accident_type = np.concatenate(types)
        self.error = max(part.error for part in parts)
        self._join(parts)

        sizes = self._sizes(steps)
        self.size = sizes[0]
        rate_above = np.min([self._rate_above(size) for size in sizes], axis=0)
        if self.rate.sum() <= _ALL_LARGE:
            self.large_rate = self.rate
        else:
            highest_ranked = np.clip(_LARGE_PER_YEAR - rate_above, 0, self.rate)
            self.large_rate = np.where(self._largest_totals() >= floor, self.rate, highest_ranked)
        large = np.flatnonzero(self.large_rate)
        self._large = large[np.argsort(rate_above[large], kind="stable")]

    def _join(self, parts: Sequence[Outcomes]) -> None:
        """Number the patterns' rows and templates in one sequence."""
        self._bands = Bands(*map(np.concatenate, zip(*(part.bands for part in parts), strict=True)))
        self._pattern = np.repeat(np.arange(len(parts)), [part.template.size for part in parts])
        own = [part.templates for part in parts]
        self._first_template = np.cumsum([0, *(templates.probability.size for templates in own)])
        template = np.concatenate([part.template for part in parts])
        self._template = np.where(template == ANY_TEMPLATE, template, template + self._first_template[self._pattern])

        counts = np.concatenate([np.diff(templates.first) for templates in own])
        _, cells, amounts = map(np.concatenate, zip(*(templates.claims for templates in own), strict=True))
        claims = Drawn(np.repeat(np.arange(counts.size), counts), cells, amounts)
        probability = np.concatenate([templates.probability for templates in own])
        self._templates = Templates(claims, np.append(0, np.cumsum(counts)), probability)
        # Pattern k's templates share the range from k to k + 1.
        self._cumulative = np.cumsum(probability)

    def _sizes(self, steps: Sequence[InuringStep]) -> list[Array]:
        """Each row's mean total; then the largest subject loss of each step, and the part that it leaves out."""
        claims, _, probability = self._templates
        by_template: list[Array] = [np.bincount(claims.accident, claims.amount, probability.size)]
        for step in steps:
            covered, subject = subject_losses(step, claims, claims.amount, probability.size)
            if step.per_occurrence:
                largest = np.zeros(probability.size)
                np.maximum.at(largest, claims.accident, subject)
                by_template.append(largest)
            for part in (covered, claims.amount - covered):
                by_template.append(np.bincount(claims.accident, part, probability.size))

        sizes = []
        for size in {size.tobytes(): size for size in by_template}.values():
            of_pattern = np.add.reduceat(probability * size, self._first_template[:-1])
            of_row = np.where(self._template == ANY_TEMPLATE, of_pattern[self._pattern], size[self._template])
            sizes.append(self._bands.means * of_row)
        return sizes

    def _largest_totals(self) -> Array:
        """The most that an accident of each row can cost."""
        claims, _, probability = self._templates
        total = np.bincount(claims.accident, claims.amount, probability.size)
        of_pattern = np.maximum.reduceat(total, self._first_template[:-1])
        of_row = np.where(self._template == ANY_TEMPLATE, of_pattern[self._pattern], total[self._template])
        return (self._bands.low + self._bands.width) * of_row

    def _rate_above(self, size: Array) -> Array:
        """The yearly rate of the rows that rank above each. One of no size ranks below any."""
        order = np.argsort(-size)
        above = np.empty(size.size)
        above[order] = np.append(0, np.cumsum(self.rate[order])[:-1])
        return np.where(size > 0, above, np.inf)

    def ranking(self, accident_type: int | None = None) -> Ranking:
        """The large accidents of one type, or of all."""
        rows = self._large if accident_type is None else self._large[self.accident_type[self._large] == accident_type]
        return Ranking(rows, np.append(0, np.cumsum(self.large_rate[rows])))

    def claims(self, row: Array, fraction: Array, uniform: Array) -> Drawn:
        """The claims of accidents a ``fraction`` of the way up some rows. ``uniform`` chooses among templates."""
        template = self._template.take(row)
        free = np.flatnonzero(template == ANY_TEMPLATE)
        pattern = self._pattern[row[free]]
        chosen = np.searchsorted(self._cumulative, pattern + uniform[free])
        template[free] = np.clip(chosen, self._first_template[pattern], self._first_template[pattern + 1] - 1)
        return self._templates.accidents(template, self._bands.loss(row, fraction))

    def small(self) -> SmallAccidents:
        """Each small row: at two Gauss points if it is a band, and at its mean with each template if it has many."""
        small_rate = self.rate - self.large_rate
        rows = np.flatnonzero(small_rate)
        is_free = self._template[rows] == ANY_TEMPLATE
        is_band = ~is_free & (self._bands.width[rows] > 0)
        points, bands = rows[~is_free & ~is_band], rows[is_band]
        means = self._bands.means
        parts = [(points, self._template[points], means[points], small_rate[points])]
        for v in _GAUSS_POINTS:
            parts.append((bands, self._template[bands], self._bands.loss(bands, v), small_rate[bands] / 2))
        for pattern in np.unique(self._pattern[rows[is_free]]):
            own_templates = np.arange(*self._first_template[pattern : pattern + 2])
            row, template = map(np.ravel, np.meshgrid(rows[self._pattern[rows] == pattern], own_templates))
            parts.append((row, template, means[row], small_rate[row] * self._templates.probability[template]))
        row, template, loss, rate = map(np.concatenate, zip(*parts, strict=True))
        return SmallAccidents(self._templates.accidents(template, loss), rate, self.accident_type[row])
