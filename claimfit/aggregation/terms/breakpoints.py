"""Finding the losses at which the amounts under a rule change slope, and so the segments between them.

A loss is split among an accident's claims in fixed shares. Each inuring step is then linear in the loss between the
breakpoints of the earlier steps, so its own are found by linear interpolation, step by step. Sharing a recovery among
claims pro rata can also curve the amounts; a curved segment is bisected until its chord is close enough.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.terms.amounts import JointAmounts
from claimfit.aggregation.terms.rule import Rule
from claimfit.aggregation.terms.segments import Segments, concatenated_ranges
from claimfit.arguments import Array
from claimfit.distributions.severity import Severity
from claimfit.model.joint_severity import Drawn
from claimfit.model.joint_table import JointTable
from claimfit.numerics.roundoff import remove_roundoff

_FAR = 1e15  # times the largest breakpoint: so far out that a chord has the last slope, to about the last digit
_FLAT = 1e-12  # a smaller slope is round-off
_CHORD_TOLERANCE = 1e-5  # the relative gap allowed between a curve and its chord: a tenth of the usual tolerance
_LEAST_AMOUNT = 1e-6  # of the loss: the scale for that gap where the amounts are zero, so that bisection ends
_INTERIOR = 1e-10  # relative: a breakpoint that is nearer than this to a segment's end is that end, found again
_SAME_LOSS = 1e-11  # relative: breakpoints that are nearer than this are one, found from different claims
_BESIDE_JUMP = 1e-12  # relative: clear of a breakpoint's round-off, and nearer to it than any other breakpoint

# Round-off, relative to the accident's total. It grows with the arithmetic that lies behind the figure.
_TABLE_ROUNDOFF = 2e-15
_START_ROUNDOFF = 4e-15
_SLOPE_ROUNDOFF = 1e-14


def table_amounts(table: JointTable, cells: Array, rule: Rule) -> JointAmounts:
    """The amounts of each outcome of a table. ``cells`` gives the cell of each of its claim types."""
    claims = table._claims
    outcomes = table.probabilities.size
    values = rule.amounts(claims._replace(claim_type=cells[claims.claim_type]), outcomes)
    totals = np.bincount(claims.accident, claims.amount, outcomes)
    values = remove_roundoff(values, _TABLE_ROUNDOFF * totals[:, None])
    possible = table.probabilities > 0
    return JointAmounts(table.probabilities[possible], values[possible])


def split_loss_amounts(severity: Severity, shares: JointTable, cells: Array, rule: Rule) -> JointAmounts:
    """The amounts when a loss from ``severity`` is split among claims by an outcome of ``shares``."""
    segments = _BreakpointSearch(shares, cells, rule).segments(severity)
    # Segments are open on the left, so a loss of zero needs an atom of its own.
    probability_of_zero = severity._partial(np.zeros(1), 0, False)
    amounts = JointAmounts(probability_of_zero, np.zeros((1, rule.size)), (segments,))
    return amounts.combined(np.eye(rule.size))


class _Partition(NamedTuple):
    """Each outcome's range of losses, cut into intervals that start at ``low``. Rows are sorted by both fields."""

    outcome: Array
    low: Array

    @property
    def high(self) -> Array:
        """Where each interval ends."""
        has_next = np.append(self.outcome[1:] == self.outcome[:-1], False)
        return np.where(has_next, np.append(self.low[1:], 0), np.inf)

    def cut(self, interval: Array, loss: Array) -> "_Partition":
        """The partition with some intervals cut, each at a loss."""
        outcome = np.append(self.outcome, self.outcome[interval])
        low = np.append(self.low, loss)
        order = np.lexsort((low, outcome))
        outcome, low = outcome[order], low[order]
        distinct = np.append(True, (np.diff(outcome) > 0) | (np.diff(low) > _SAME_LOSS * low[1:]))
        return _Partition(outcome[distinct], low[distinct])


class _BreakpointSearch:
    """Follows the amounts of each outcome of ``shares`` as the loss grows."""

    def __init__(self, shares: JointTable, cells: Array, rule: Rule) -> None:
        self._shares = shares._claims
        self._probabilities = shares.probabilities
        self._cells = cells
        self._rule = rule
        self._jumps = rule.jumps
        outcomes = self._probabilities.size
        self._first_claim = np.searchsorted(self._shares.accident, np.arange(outcomes + 1))
        self._total_share = np.bincount(self._shares.accident, self._shares.amount, outcomes)
        # The largest breakpoint sets the scale. Any one accident will show the breakpoints.
        self._steps = [points for _, points in rule.breakpoints(self._claims(np.zeros(1, int), np.ones(1)), 1)]
        self._scale = max((points.max(initial=0) for points in self._steps), default=0.0) or 1.0

    def segments(self, severity: Severity) -> Segments:
        """Cut at breakpoints while there are any, and else bisect curves, until no new cut is found."""
        possible = np.flatnonzero(self._probabilities)
        partition = _Partition(possible, np.zeros(possible.size))
        error = 0.0
        while True:
            interval, loss = self._breakpoints(partition)
            if not interval.size:
                interval, loss = self._curved_midpoints(partition)
                if interval.size:
                    error = _CHORD_TOLERANCE
            previous_size = partition.low.size
            partition = partition.cut(interval, loss)
            if partition.low.size == previous_size:
                break
        start, slope = self._chords(partition)
        weights = self._probabilities[partition.outcome]
        return Segments(severity, weights, partition.low, partition.high, start, slope, error)

    def _claims(self, outcome: Array, loss: Array) -> Drawn:
        """The claims of one accident for each pair of an outcome and a loss."""
        counts = np.diff(self._first_claim)[outcome]
        claim = concatenated_ranges(self._first_claim[outcome], counts)
        accident = np.repeat(np.arange(outcome.size), counts)
        return Drawn(accident, self._cells[self._shares.claim_type[claim]], self._shares.amount[claim] * loss[accident])

    def _amounts(self, outcome: Array, loss: Array) -> Array:
        return self._rule.amounts(self._claims(outcome, loss), outcome.size)

    def _subjects(self, outcome: Array, loss: Array) -> Array:
        """Each claim's subject loss, in a row for each step."""
        return np.array([subject for subject, _ in self._rule.breakpoints(self._claims(outcome, loss), outcome.size)])

    def _limit(self, function: Callable[[Array], Array], loss: Array, side: int) -> Array:
        """A function's limit at some losses, from above if ``side`` is 1 and from below if it is -1."""
        if not self._jumps:
            return function(loss)
        return 2 * function(loss * (1 + side * _BESIDE_JUMP)) - function(loss * (1 + 2 * side * _BESIDE_JUMP))

    def _finite_high(self, partition: _Partition) -> Array:
        high = partition.high
        return np.where(high < np.inf, high, _FAR * (partition.low + self._scale))

    def _breakpoints(self, partition: _Partition) -> tuple[Array, Array]:
        """The intervals that hold a breakpoint of the earliest step that has any left, and the losses there."""
        outcome, low = partition
        high = self._finite_high(partition)
        interval = self._claims(outcome, low).accident
        left, right = low[interval, None], high[interval, None]

        subjects = partial(self._subjects, outcome)
        steps = zip(self._limit(subjects, low, 1), self._limit(subjects, high, -1), self._steps, strict=True)
        for low_subject, high_subject, breakpoints in steps:
            # A row for each claim, and a column for each breakpoint.
            slope = (high_subject - low_subject)[:, None] / (right - left)
            loss = left + (breakpoints - low_subject[:, None]) / slope
            inside = (np.abs(slope) > _FLAT) & (loss > left * (1 + _INTERIOR)) & (loss < right * (1 - _INTERIOR))
            if inside.any():
                # An atom of the loss at a jump must not slip to its other side.
                found = remove_roundoff(loss[inside], _START_ROUNDOFF * loss[inside]) if self._jumps else loss[inside]
                return interval[np.nonzero(inside)[0]], found
        return np.zeros(0, int), np.zeros(0)

    def _chords(self, partition: _Partition) -> tuple[Array, Array]:
        """The amounts at the start of each interval, and their slopes to its end."""
        outcome, low = partition
        high = self._finite_high(partition)
        total_share = self._total_share[outcome, None]
        amounts = partial(self._amounts, outcome)
        start = remove_roundoff(self._limit(amounts, low, 1), _START_ROUNDOFF * total_share * low[:, None])
        slope = (self._limit(amounts, high, -1) - start) / (high - low)[:, None]
        slope = remove_roundoff(slope, _SLOPE_ROUNDOFF * total_share * (high / (high - low))[:, None])
        # Over an unbounded interval, even a tiny slope would make a bounded amount unbounded.
        levels_off = (partition.high == np.inf)[:, None] & (slope < _FLAT)
        return start, np.where(levels_off, 0, slope)

    def _curved_midpoints(self, partition: _Partition) -> tuple[Array, Array]:
        """The intervals on which the amounts stray from their chords, and a loss within each."""
        outcome, low = partition
        high = partition.high
        start, slope = self._chords(partition)
        middle = np.where(high < np.inf, (low + high) / 2, 2 * low + self._scale)
        gaps = np.abs(self._amounts(outcome, middle) - start - slope * (middle - low)[:, None])
        allowed = _CHORD_TOLERANCE * (start.sum(axis=1) + _LEAST_AMOUNT * middle)
        curved = np.flatnonzero(gaps.max(axis=1) > allowed)
        return curved, middle[curved]
