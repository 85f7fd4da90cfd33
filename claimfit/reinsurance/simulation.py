"""Running treaties over simulated years, accident by accident."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.model.joint_severity import Drawn
from claimfit.model.portfolio import Portfolio
from claimfit.reinsurance.cession import layer_losses, subject_losses
from claimfit.reinsurance.stages import Stage
from claimfit.reinsurance.treaties import ExcessOfLoss

_BATCH = 2**16  # accidents, about


class Years(NamedTuple):
    """Simulated years in columns: the ``gross`` total, and a row of ``subjects`` and of ``ceded`` for each treaty.

    ``far`` is what each treaty would take if every claim were shared as a vast one is.
    """

    gross: Array
    subjects: Array
    ceded: Array
    far: Array


def far_shares(stages: Sequence[Stage], cells: int) -> Array:
    """The share of a vast claim in each cell, in columns, that each treaty takes, and last the share that is kept."""
    left, rows = np.ones(cells), list[Array]()
    for stage in stages:
        endless = [treaty._annual[1] == getattr(treaty, "limit", math.inf) == math.inf for treaty in stage.treaties]
        taken = [x.share * takes * stage.covered * left for x, takes in zip(stage.treaties, endless, strict=True)]
        rows, left = rows + taken, (left - sum(taken)).round(14)
    return np.array([*rows, left])


def simulate(book: Portfolio, stages: Sequence[Stage], years: int, rng: np.random.Generator) -> Years:
    """Accidents come in random order within a year, and use up annual terms as they come."""
    batch = max(1, int(_BATCH / max(book.counts.mean().sum(), 1) * math.sqrt(len(book.accidents))))
    shares = far_shares(stages, len(book.accidents) * len(book.claim_types))[:-1]
    parts = []
    with np.errstate(all="ignore"):
        for start in range(0, years, batch):
            size = min(batch, years - start)
            year, claims = _accidents(book, size, rng)
            of_claim = year[claims.accident]
            far = [
                np.bincount(of_claim, x[claims.claim_type] * claims.amount, size) if x.any() else np.zeros(size)
                for x in shares
            ]
            parts.append([np.bincount(of_claim, claims.amount, size), *_subjects(stages, year, claims, size), *far])
    table, treaties = np.hstack(parts), [treaty for stage in stages for treaty in stage.treaties]
    subjects = table[1 : 1 + len(treaties)]
    ceded = [x.share * (np.clip(row, *x._annual) - x._annual[0]) for x, row in zip(treaties, subjects, strict=True)]
    return Years(table[0], subjects, np.array(ceded), table[1 + len(treaties) :])


def _accidents(book: Portfolio, years: int, rng: np.random.Generator) -> tuple[Array, Drawn]:
    """The year of each accident, in the order in which they happen, and their claims with a cell for a type."""
    empty = np.zeros(0, int)
    found, drawn, count = [empty], [(empty, empty, np.zeros(0))], 0
    for position, year, claims in book._batches(book.counts._draw(years, rng), rng):
        cells = position * len(book.claim_types) + claims.claim_type
        # A tail heavy enough to overflow must still add up.
        drawn.append((claims.accident + count, cells, np.minimum(claims.amount, 1e290)))
        found.append(year)
        count += year.size
    year, claims = np.concatenate(found), Drawn(*map(np.concatenate, zip(*drawn, strict=True)))
    if len(book.accidents) == 1:
        return year, claims
    order, rank = np.argsort(year + rng.random(count)), np.empty(count, int)
    rank[order] = np.arange(count)
    return year[order], claims._replace(accident=rank[claims.accident])


def _subjects(stages: Sequence[Stage], year: Array, claims: Drawn, years: int) -> Iterator[Array]:
    """Each treaty's yearly subject loss, before its annual terms and its share."""
    left = claims.amount
    for stage in stages:
        covered, subject = subject_losses(stage, claims, left, year.size)
        left = left.copy()
        for treaty in stage.treaties:
            layer = isinstance(treaty, ExcessOfLoss)
            hit = np.flatnonzero(subject > treaty.retention if isinstance(treaty, ExcessOfLoss) else covered)
            loss = layer_losses(treaty, covered[hit], subject[hit]) if layer else covered[hit]  # type: ignore[arg-type]
            accident = claims.accident[hit]
            yield np.bincount(year[accident], loss, years)
            if stage is not stages[-1]:
                paid = _paid(np.bincount(accident, loss, year.size), year, *treaty._annual)
                rest = left[hit] - treaty.share * loss * paid[accident]
                left[hit] = rest * (rest > 1e-13 * left[hit])


def _paid(losses: Array, year: Array, bottom: float, top: float) -> Array:
    """The share of each accident's loss that falls between two amounts of the year's running total."""
    hit, shares = np.flatnonzero(losses), np.ones(losses.size)
    loss, opens = losses[hit], np.diff(year[hit], prepend=-1) > 0

    def below(amount: float) -> Array:
        # Capping each loss first keeps one vast accident from costing the later years their digits.
        capped = np.minimum(loss, amount)
        before = np.cumsum(capped) - capped
        before -= np.maximum.accumulate(before * opens)
        room, noise = amount - before, 1e-9 * amount
        return np.where(room > capped - noise, capped, room) * (room > noise)

    shares[hit] = ((below(top) if top < math.inf else loss) - (below(bottom) if bottom else 0)) / loss
    return shares
