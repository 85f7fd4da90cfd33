"""The accidents that are not yet in the file: how many, and which of the known ones they are like.

Each known accident stands for some missing ones with the same delay, in the years too young to show that delay. So the
missing accidents of a young year cost what slow accidents have cost, which may be far from the average.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.development.accidents import Accidents, day_number
from claimfit.estimators.development.delays import product_limit
from claimfit.loaders.claims.period import DAYS_IN_YEAR
from claimfit.numerics.special import TINY

# The accidents of the first year, or of this share of a short history, are taken as fully reported, as in a chain
# ladder. Otherwise one delay that only the first few days could show would stand for hundreds.
_OLDEST_SHARE = 0.25
# A year's rate is expected within about 20% of the year before's: the gamma prior's shape is 1 / 0.2^2.
_PRIOR_SHAPE = 25


@dataclass(frozen=True, eq=False)
class Unreported:
    """Known accidents with one segment and delay share a ``cell``.

    ``missing`` has a row for each year and a column for each cell: the year's missing accidents for which one accident
    of the cell stands. ``expected`` is the same for all the year's accidents. ``curves`` are the delays' distribution
    functions, by segment.
    """

    accidents: Accidents
    cell: Array
    missing: Array
    expected: Array
    curves: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def none(cls, accidents: Accidents) -> Unreported:
        """No accident is missing."""
        column = np.zeros((accidents.n_years, 1))
        return cls(accidents, np.zeros(accidents.year.size, dtype=np.int64), column, column)

    @classmethod
    def from_shares(cls, accidents: Accidents, shares: Array, exposure: Array) -> Unreported:
        """From the share reported by segment and year. The missing accidents are like any of their segment."""
        missing, expected = np.zeros((2, accidents.n_years, len(shares)))
        for segment, share in enumerate(shares):
            own = accidents.segment == segment
            expected[:, segment] = _expected_counts(accidents, own, share, exposure) / np.count_nonzero(own)
            missing[:, segment] = expected[:, segment] * (1 - share)
        return cls(accidents, accidents.segment, missing, expected)

    @classmethod
    def from_dates(cls, accidents: Accidents, entered: Array, exposure: Array) -> Unreported:
        """From the date on which each accident entered the file. Those with none stand only for themselves."""
        dated = ~np.isnat(entered)
        start = accidents.occurred if accidents.has_days else accidents.year_starts[accidents.year]
        delay = np.where(dated, np.maximum(day_number(entered) - start, 0), 0)
        horizon = np.maximum(_horizons(accidents, start), delay)

        cell = np.zeros(delay.size, dtype=np.int64)
        missing = [np.zeros((accidents.n_years, 1))]  # the cell of the accidents with no date
        expected = missing.copy()
        curves = {}
        for segment, name in enumerate(accidents.segments):
            own = accidents.segment == segment
            used = own & dated
            if not used.any():
                continue
            delays = product_limit(delay[used], horizon[used])
            hidden = _hidden_shares(accidents, delays.cdf.size)
            hidden_share = hidden @ np.diff(delays.cdf, prepend=0)
            # With no days, a part year's delays include the wait for accidents that have yet to happen.
            occurred = 1.0 if accidents.has_days else accidents.share_elapsed
            share = np.clip((1 - hidden_share) / occurred, 0, 1)
            counts = _expected_counts(accidents, own, share, exposure)

            cell[used] = delay[used] + sum(part.shape[1] for part in missing)
            missing_counts = counts * (1 - share)
            missing.append(hidden * delays.mass * (missing_counts / np.maximum(hidden_share, TINY))[:, None])
            expected.append(np.outer(counts, delays.mass))
            curves[name] = delays.cdf
        return cls(accidents, cell, np.hstack(missing), np.hstack(expected), curves)

    def sums(self, values: Array | None = None) -> Array:
        """What a value for each accident sums to over the missing ones, or else their number, by year and type."""
        return self.missing @ self._by_cell_and_type(values)

    def share_reported(self) -> Array:
        """The probability that an accident is in the file, by year and type."""
        expected = self.expected @ self._by_cell_and_type(None)
        return np.clip(1 - self.sums() / np.maximum(expected, TINY), 0, 1)

    def weight(self) -> Array:
        """How many accidents each known one stands for, itself included."""
        return 1 + self.missing.sum(axis=0)[self.cell]

    def variances(self, totals: Array) -> Array:
        """The variance of the missing cost in each year, and last in all: Poisson's, and that of the estimate."""
        squares = self._by_cell_and_type(totals**2).sum(axis=1)
        missing = np.vstack([self.missing, self.missing.sum(axis=0)])
        return (missing + missing**2) @ squares

    def _by_cell_and_type(self, values: Array | None) -> Array:
        claims = self.accidents.claims
        n_types = len(claims.accident_types)
        sums = np.bincount(self.cell * n_types + claims.accident_type, values, self.missing.shape[1] * n_types)
        return sums.reshape(-1, n_types)


def _horizons(accidents: Accidents, days: Array) -> Array:
    """The longest delay that an accident on each of some days could show."""
    first_day = int(day_number(accidents.claims.period.start))
    oldest = min(DAYS_IN_YEAR, _OLDEST_SHARE * (accidents.valuation - first_day))
    return np.where(days < first_day + oldest, np.iinfo(np.int32).max, accidents.valuation - days)


def _hidden_shares(accidents: Accidents, n_delays: int) -> Array:
    """For each year and delay, the share of the year's days from which that delay is not yet over."""
    period = accidents.claims.period
    first_day, last_day = day_number([period.start, min(period.end, accidents.run.valuation)])
    hidden = np.zeros((accidents.n_years, n_delays))
    for row, (start, end) in enumerate(pairwise(accidents.year_starts)):
        days = np.arange(max(start, first_day), min(end, last_day + 1)) if accidents.has_days else np.array([start])
        hidden[row] = np.searchsorted(np.sort(_horizons(accidents, days)), np.arange(n_delays)) / max(days.size, 1)
    return hidden


def _expected_counts(accidents: Accidents, own: Array, share: Array, exposure: Array) -> Array:
    """Each year's ultimate count: its own count over its share reported, weighed against the year before's rate."""
    seen = np.bincount(accidents.year[own], minlength=accidents.n_years)
    types = np.bincount(accidents.claims.accident_type[own], minlength=exposure.shape[1])
    exposure = exposure @ types / types.sum()
    rate = seen.sum() / max(share @ exposure, TINY)
    counts = np.zeros(accidents.n_years)
    for year in np.flatnonzero(exposure):
        rate = (_PRIOR_SHAPE + seen[year]) / (_PRIOR_SHAPE / rate + share[year] * exposure[year])
        counts[year] = rate * exposure[year]
    return counts
