"""A policy file read with no exposure, though a column under some other heading looks like one."""

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders import names
from claimfit.loaders.claims.period import DAYS_IN_YEAR
from claimfit.loaders.headings import words
from claimfit.loaders.table.numbers import preview_numbers
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import listed, quoted

# Enough rows to show the part years of a book, and few enough to try every column.
_SAMPLE = 1_000
# A few rows may have no exposure, or a term of over a year.
_NEARLY_ALL = 0.9
# A leap year's 366 days may have been divided by 365. Either is a whole year, to within this share.
_LEAP_SLACK = 0.005
# Months and days could be any small numbers, unless this share of the rows has a whole year of them.
_LEAST_WHOLE_YEARS = 0.25
_YEAR_IN = {"years": 1, "months": 12, "days": DAYS_IN_YEAR}
# Words of headings that say a column holds something else, which may lie in the same range.
_NOT_EXPOSURE = frozenset(
    {"rate", "ratio", "factor", "frequency", "index", "score", "probability", "relativity", "discount", "commission"}
    | {"bonus", "malus", "ncd", "mod", "claim", "claims", "loss", "premium", "age", "date", "start", "end", "id"}
)


def warn_of_unread_exposure(table: Table) -> None:
    """Warn of the unused column that looks most like time on risk, or else of those that measure an insured's size.

    One with an exposure's heading is told of apart.
    """
    if table.likely(names.POLICY_EXPOSURE):
        return
    unused = [name for name in table.unassigned if table.in_every_input(name)]
    samples = {name: preview_numbers(table, name, _SAMPLE) for name in unused if _NOT_EXPOSURE.isdisjoint(words(name))}
    units = {name: unit for name, values in samples.items() if (unit := _unit_of_time(values))}
    if not units:
        _warn_of_exposure_base(table)
        return
    column = max(units, key=lambda name: _share_of_whole_years(samples[name] / _YEAR_IN[units[name]]))
    table.note(
        "unused_column",
        f"Column {quoted(column)} looks like exposure in {units[column]}, but was not used, so each row has an "
        f"exposure of 1. To use it, add --exposure {quoted(column)}.",
        warning=True,
    )


def _warn_of_exposure_base(table: Table) -> None:
    if columns := table.likely(names.EXPOSURE_BASE):
        table.note(
            "unused_column",
            f"The exposure may be in {listed(columns)}, but no column was used for it, so each row has an exposure of "
            f"1 and a large insured looks like a bad risk. To use one, add --exposure {quoted(columns[0])}.",
            warning=True,
        )


def _unit_of_time(values: Array) -> str | None:
    """The unit in which the values could be times on risk, if any."""
    for unit, year in _YEAR_IN.items():
        years = values / year
        if _vary_within_a_year(years):
            return unit if year == 1 or _share_of_whole_years(years) >= _LEAST_WHOLE_YEARS else None
    return None


def _vary_within_a_year(years: Array) -> bool:
    """Whether nearly all lie above 0 and up to a year, and differ. A flag of 0 or 1 fails, as does a constant."""
    within = years[(years > 0) & (years <= 1 + _LEAP_SLACK)]
    if within.size < _NEARLY_ALL * years.size or (years < 0).any():
        return False
    return bool(np.ptp(within) > 2 * _LEAP_SLACK)


def _share_of_whole_years(years: Array) -> float:
    return float(np.mean(np.abs(years - 1) <= _LEAP_SLACK))
