"""Developing open claims by nearest neighbours: each follows a claim of like age and size, a year at a time.

One factor for a year would keep the claims' ranks and spread. In truth most open claims change little and a few grow
many times over, and those few make the tail.
"""

from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.development.accidents import day_number
from claimfit.estimators.development.triangles import Snapshots
from claimfit.loaders.claims.loss_run import ClaimHistory
from claimfit.loaders.claims.period import DAYS_IN_YEAR

_NEIGHBOURS = 20  # few enough to be alike in size, and enough to hold a rare large move
# A claim far larger than its neighbour gains at most this multiple of what that gained: small claims grow by factors
# that large ones do not.
_MOST_SCALING = 2.0
# Steps of the golden ratio spread the choices evenly over the neighbours, with no random numbers.
_GOLDEN_STEP = (5**0.5 - 1) / 2


class _Moves(NamedTuple):
    """A year in the life of claims that were open at its start, in order of the amount ``before``."""

    age: Array
    segment: Array
    had_paid: Array
    has_paid: Array
    before: Array
    after: Array
    still_open: Array


def follow_like_claims(snapshots: Snapshots, is_open: Array) -> Array:
    """Each claim's amount once it has closed, or has reached the greatest age observed."""
    accidents = snapshots.accidents
    occurred = day_number(accidents.run.occurred)
    segment = accidents.segment[accidents.claims.accident]
    moves = _past_moves(snapshots, occurred, segment)

    claims = np.flatnonzero(is_open)
    amount = accidents.claims.amount[claims]
    segment = segment[claims]
    has_paid = _has_paid(snapshots.history, snapshots.entries[-1, claims])
    age_now = _age(accidents.valuation, occurred[claims])
    running = np.ones(claims.size, dtype=bool)
    n_moved = 0
    for age in np.flatnonzero(np.bincount(moves.age)):
        of_age = np.flatnonzero(moves.age == age)
        due = np.flatnonzero(running & (age_now <= age))
        kind = 2 * segment[due] + has_paid[due]
        for code in np.flatnonzero(np.bincount(kind)):
            pool = _pool(moves, of_age, *divmod(int(code), 2))
            movers = due[kind == code]
            movers = movers[np.lexsort((occurred[claims[movers]], amount[movers]))]
            chosen = pool[_neighbours(moves.before[pool], amount[movers], n_moved)]
            amount[movers] = _moved(amount[movers], moves.before[chosen], moves.after[chosen])
            running[movers] = moves.still_open[chosen]
            has_paid[movers] |= moves.has_paid[chosen]
            n_moved += movers.size

    developed = accidents.claims.amount.copy()
    developed[claims] = amount
    return developed


def _pool(moves: _Moves, of_age: Array, segment: int, has_paid: int) -> Array:
    """The most alike moves of one age that are enough. Payments matter most: a claim with any will not close at nil."""
    alike = of_age[moves.had_paid[of_age] == has_paid]
    own = alike[moves.segment[alike] == segment]
    if own.size >= _NEIGHBOURS:
        return own
    return alike if alike.size else of_age


def _has_paid(history: ClaimHistory, entries: Array) -> Array:
    return np.zeros(entries.size, dtype=bool) if history.paid is None else history.paid[entries] > 0


def _age(day: int, occurred: Array) -> Array:
    return (np.maximum(day - occurred, 0) / DAYS_IN_YEAR).astype(np.int16)


def _past_moves(snapshots: Snapshots, occurred: Array, segment: Array) -> _Moves:
    """The moves between snapshots about a year apart. With no status, every claim counts as open."""
    history = snapshots.history
    is_open = np.ones(history.amount.size, dtype=bool) if history.is_open is None else history.is_open
    steps = []
    end = snapshots.days.size - 1
    while end:
        start = int(np.abs(snapshots.days[end] - DAYS_IN_YEAR - snapshots.days[:end]).argmin())
        claims = np.flatnonzero(snapshots.balances(is_open, start))
        first, last = snapshots.entries[start, claims], snapshots.entries[end, claims]
        before, after = np.maximum(history.amount[first], 0), np.maximum(history.amount[last], 0)
        age = _age(snapshots.days[start], occurred[claims])
        had_paid, has_paid = _has_paid(history, first), _has_paid(history, last)
        steps.append(_Moves(age, segment[claims], had_paid, has_paid, before, after, is_open[last]))
        end = start
    moves = _Moves(*map(np.concatenate, zip(*steps, strict=True)))
    # Ties are broken by the outcome, so that the order of the file's rows does not matter.
    order = np.lexsort((moves.has_paid, moves.still_open, moves.after, moves.before))
    return _Moves(*(column[order] for column in moves))


def _neighbours(sizes: Array, amounts: Array, offset: int) -> Array:
    """For each amount, a position among the nearest of the sorted ``sizes``, or among all that equal it."""
    low = np.searchsorted(sizes, amounts, "left")
    high = np.searchsorted(sizes, amounts, "right")
    width = np.minimum(np.maximum(high - low, _NEIGHBOURS), sizes.size)
    first = np.clip((low + high - width) // 2, 0, sizes.size - width)
    spread = (0.5 + (offset + np.arange(amounts.size)) * _GOLDEN_STEP) % 1
    return first + (spread * width).astype(np.int64)


def _moved(amount: Array, before: Array, after: Array) -> Array:
    """The amounts after the same relative moves. A claim with no amount yet moves by the same sum."""
    scaling = np.divide(amount, before, out=np.ones(amount.size), where=before > 0)
    gain = (after - before) * np.where(amount > 0, np.minimum(scaling, _MOST_SCALING), 1)
    # A fall is a plain ratio, so that closing at nil gives exactly 0.
    return np.where(after >= before, amount + gain, scaling * after)
