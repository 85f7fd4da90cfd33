"""The period in which claims were observed, and the bounds that the user gives it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array
from claimfit.errors import InputError
from claimfit.loaders.cells.date_formats import Span, month_span, parse_span
from claimfit.loaders.cells.dates import DAY, Dates, first_days, years_of
from claimfit.loaders.wording import quoted

When = date | str | int | None
DAYS_IN_YEAR = 365.25  # on average, with a leap day every fourth year


@dataclass(frozen=True, eq=False)
class Period:
    """The days observed, from ``start`` to ``end`` inclusive.

    ``years`` holds every year touched and ``fractions`` the observed share of each. A year starts in ``first_month``,
    and has the number of the calendar year in which it starts. Records with no dates cannot be split between two
    years, so their period has one, named for its start.

    >>> period = Period.between(date(2019, 1, 1), date(2020, 7, 1))
    >>> period.years.tolist(), period.length
    ([2019, 2020], 1.5)
    """

    start: date
    end: date
    years: Array
    fractions: Array
    first_month: int = 1

    @classmethod
    def between(cls, start: date, end: date, first_month: int = 1) -> Period:
        """The period from one day to another, split into years that start in ``first_month``."""
        first, last = years_of(np.array([start, end], dtype="datetime64[D]"), first_month)
        years = np.arange(first, last + 2)
        new_years = first_days(years, first_month)
        observed = np.clip(new_years, np.datetime64(start), np.datetime64(end) + DAY)
        return cls(start, end, years[:-1], np.diff(observed) / np.diff(new_years), first_month)

    def years_of(self, days: ArrayLike) -> Array:
        """The year in which each day lies."""
        return years_of(np.asarray(days, dtype="datetime64[D]"), self.first_month)

    def first_day(self, year: int) -> date:
        """The day on which a year starts."""
        return date(int(year), self.first_month, 1)

    def last_day(self, year: int) -> date:
        """The day on which a year ends."""
        return self.first_day(year + 1) - timedelta(days=1)

    @property
    def _next_year(self) -> str:
        """The year after the last, as it is written: 2023, or 2023/24 if it does not start in January."""
        year = int(self.years[-1]) + 1
        return str(year) if self.first_month == 1 else f"{year}/{(year + 1) % 100:02}"

    def until(self, day: date) -> Period:
        """The period with another last day."""
        return Period.between(self.start, day, self.first_month)

    @property
    def length(self) -> float:
        """The number of years observed."""
        return float(self.fractions.sum())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Period) and (self.start, self.end) == (other.start, other.end)

    def __hash__(self) -> int:
        return hash((self.start, self.end))

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


@dataclass(frozen=True)
class Bounds:
    """The first and last day of the period, as far as the user gave them."""

    start: date | None
    end: date | None
    first_month: int = 1

    @classmethod
    def parse(cls, start: When, end: When, order: str | None, first_month: int = 1) -> Bounds:
        """A year, quarter or month starts the period on its first day, and ends it on its last."""
        first = None if start is None else _parse_bound("--from", start, order, first_month).first
        last = None if end is None else _parse_bound("--to", end, order, first_month).last
        if first and last and first > last:
            raise InputError(f"--from {first} is after --to {last}. Swap them.")
        return cls(first, last, first_month)

    def contain(self, dates: Dates) -> Array:
        """For each distinct date, whether it touches the period."""
        start = np.datetime64(self.start or date.min)
        end = np.datetime64(self.end or date.max)
        return (dates.ends >= start) & (dates.starts <= end)

    def undated_period(self) -> Period:
        """The period of records with no dates, which cannot be shared out among years."""
        start, end = self.start, self.end
        assert start is not None
        assert end is not None
        over_a_year = (end.year - 1, end.month, end.day) >= (start.year, start.month, start.day)
        if over_a_year:
            raise InputError(
                f"The records have no date column, so they cannot be shared among the years from {start} to {end}. "
                "Name a column of dates or years with --date, or give one year's records and its period."
            )
        period = Period.between(start, end, self.first_month)
        if len(period.years) == 1:
            return period
        next_day = end + timedelta(days=1)
        whole_year = (next_day.month, next_day.day) == (start.month, start.day)
        fraction = 1.0 if whole_year else min(period.length, 1.0)
        return replace(period, years=period.years[:1], fractions=np.array([fraction]))


def _parse_bound(flag: str, given: date | str | int, order: str | None, first_month: int) -> Span:
    if isinstance(given, date):
        day = given.date() if isinstance(given, datetime) else given
        return Span(day, day)
    text = str(given)
    if re.fullmatch(r"[1-9][0-9]{0,2}", text):  # A year that is only numbered.
        return month_span(int(text), first_month, 12)
    without_time = text.partition("T0")[0]
    orders = [order] if order else ["dmy", "mdy"]
    spans = {span for each in orders if (span := parse_span(without_time, each, first_month))}
    # Five digits typed by hand are a mistyped year, and not a spreadsheet's serial date.
    mistyped_year = text.isdigit() and len(text) == 5
    if len(spans) != 1 or mistyped_year:
        fault = "could be day-first or month-first" if len(spans) > 1 else "is not a date"
        raise InputError(f"{flag}: {quoted(given)} {fault}. Write it as 2024-01-31, 2024-01 or 2024.")
    return spans.pop()
