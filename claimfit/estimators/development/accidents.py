"""A loss run by accident: when each happened, and the segment whose pace of development it shares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.claims.loss_run import LossRun
from claimfit.loaders.claims.records import Claims
from claimfit.model.joint_severity import ALL

# A type needs this many accidents for delays of its own, which then give its share reported to within about 5%.
_LEAST_ACCIDENTS = 100
_MOST_SEGMENTS = 12  # bounds the work, and the curves on a plot
_OTHERS = "others"
# No real day holds this share of the accidents year after year: the file gives years, and no days.
_ONE_DAY_SHARE = 1 / 3


def day_number(dates: object) -> Array:
    """Dates as days since 1970."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


@dataclass(frozen=True, eq=False)
class Accidents:
    """Each accident's ``year``, as a position in the period, and its ``segment``, as one in ``segments``."""

    claims: Claims
    run: LossRun
    year: Array
    segment: Array
    segments: tuple[str, ...]

    @classmethod
    def of(cls, claims: Claims, run: LossRun) -> Accidents:
        """The accidents of some records with a loss run."""
        year = (claims.year - claims.period.years[0]).astype(np.int64)
        return cls(claims, run, year, *_segments(claims, run))

    @property
    def n_years(self) -> int:
        """The number of accident years."""
        return self.claims.period.years.size

    @property
    def valuation(self) -> int:
        """The valuation date's day number."""
        return int(day_number(self.run.valuation))

    @property
    def valuation_year(self) -> int:
        """The position of the year in which the valuation lies, which may be beyond the period."""
        period = self.claims.period
        return int(period.years_of(np.datetime64(self.run.valuation)) - period.years[0])

    @cached_property
    def year_starts(self) -> Array:
        """The day number on which each year starts, and then that of the year after."""
        period = self.claims.period
        return day_number([period.first_day(year) for year in range(period.years[0], period.years[-1] + 2)])

    @cached_property
    def occurred(self) -> Array:
        """The day number of each loss. An accident with no claims is put at the start of its year."""
        first = self.earliest(self.run.occurred)
        return np.where(np.isnat(first), self.year_starts[self.year], day_number(first))

    @property
    def day_of_year(self) -> Array:
        """The days from the start of its year to each loss."""
        return np.maximum(self.occurred - self.year_starts[self.year], 0)

    @cached_property
    def has_days(self) -> bool:
        """Whether losses are dated more finely than by year."""
        # Leap years move the middle of the year by a day.
        on_two_days = np.convolve(np.bincount(self.day_of_year), [1, 1])
        return bool(on_two_days.max() <= _ONE_DAY_SHARE * self.year.size)

    @cached_property
    def share_elapsed(self) -> Array:
        """The share of each year that had passed by the valuation date."""
        return np.minimum((self.valuation + 1 - self.year_starts[:-1]) / np.diff(self.year_starts), 1)

    def earliest(self, dates: Array) -> Array:
        """The first of each accident's dates, from one for each claim."""
        return self._reduce(np.fmin, dates)

    def latest(self, dates: Array) -> Array:
        """The last of each accident's dates."""
        return self._reduce(np.fmax, dates)

    def _reduce(self, choose: np.ufunc, dates: Array) -> Array:
        accident = self.claims.accident
        starts = np.flatnonzero(np.diff(accident, prepend=-1))
        chosen = np.full(self.claims.n_accidents, np.datetime64("NaT", "D"))
        chosen[accident[starts]] = dates if starts.size == accident.size else choose.reduceat(dates, starts)
        return chosen

    def totals(self, amount: Array) -> Array:
        """Each accident's sum of a value for each claim."""
        return np.bincount(self.claims.accident, amount, self.claims.n_accidents)

    def by_year_and_type(self, values: Array | None = None) -> Array:
        """The sums of a value for each accident, or else the counts, in a table of years by accident types."""
        n_types = len(self.claims.accident_types)
        cell = self.year * n_types + self.claims.accident_type
        return np.bincount(cell, values, self.n_years * n_types).reshape(-1, n_types)


def _segments(claims: Claims, run: LossRun) -> tuple[Array, tuple[str, ...]]:
    """A segment for each common pair of accident type and kind of claim, taking an accident's largest claim."""
    kinds, kind_of_claim = claims.claim_types, claims.claim_type
    if len(kinds) == 1 and run.line is not None:
        kinds, kind_of_claim = run.lines, run.line
    pair = claims.accident_type.astype(np.int64) * len(kinds)
    if len(kinds) > 1:
        largest = np.zeros(claims.n_accidents)
        np.maximum.at(largest, claims.accident, claims.amount)
        is_largest = claims.amount == largest[claims.accident]
        kind = np.zeros(claims.n_accidents, dtype=kind_of_claim.dtype)
        np.maximum.at(kind, claims.accident[is_largest], kind_of_claim[is_largest])
        pair += kind

    sizes = np.bincount(pair)
    commonest = np.argsort(-sizes, kind="stable")[: _MOST_SEGMENTS - 1]
    own = commonest[sizes[commonest] >= _LEAST_ACCIDENTS]
    names = [_name(claims.accident_types[code // len(kinds)], kinds[code % len(kinds)]) for code in own.tolist()]
    left_over = claims.n_accidents - sizes[own].sum()
    if 0 < left_over < _LEAST_ACCIDENTS and own.size:
        # Too few to stand alone, so they join the smallest segment.
        own, names = own[:-1], [*names[:-1], f"{names[-1]} and {_OTHERS}"]
    elif left_over:
        names.append(_OTHERS)
    codes = np.full(sizes.size, own.size)
    codes[own] = np.arange(own.size)
    return codes[pair], tuple(names) if len(names) > 1 else (ALL,)


def _name(*labels: str) -> str:
    return ", ".join(label for label in dict.fromkeys(labels) if label != ALL) or ALL
