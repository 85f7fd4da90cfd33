"""Reading a book's exposure by period and accident type."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.display import Tabular
from claimfit.loaders import names
from claimfit.loaders.cells.dates import DAY, Dates, first_days, years_of
from claimfit.loaders.cells.settings import FileForm
from claimfit.loaders.headings import words
from claimfit.loaders.source import Source
from claimfit.loaders.table.dates import read_dates
from claimfit.loaders.table.labels import read_labels
from claimfit.loaders.table.numbers import read_numbers
from claimfit.loaders.table.read import read_table
from claimfit.loaders.table.row_groups import group_rows
from claimfit.loaders.table.table import Table
from claimfit.loaders.table.wide_periods import stack_periods
from claimfit.loaders.vocabulary import CURRENCY_CODES
from claimfit.loaders.wording import counted, quoted

if TYPE_CHECKING:
    import pandas as pd

# Both are sought in a heading's standard words, with single spaces between.
_MONEY = (
    r"\b(premium|payroll|turnover|wages?|salary|salaries|revenues?|sales|receipts|sum insured|insured (sum|value)"
    r"|[gn][we]p|gnpi|epi|tiv)\b"
)
_ON_LEVEL = (
    r"\b((on)?level(l?ed)?|olep|restated|indexed|trended|deflated|real|constant|as if|asif|price"
    r"|(inflation|rate) adjusted|adjusted for|current rate)\b"
)


@dataclass(frozen=True, eq=False, repr=False)
class Exposure(Tabular):
    """``values[i, j]`` is the exposure of ``accident_types[j]`` in ``years[i]``; with no types there is one, "all".

    ``years`` holds the years that have rows, in order, and ``fractions`` the share of each that its rows cover.
    Years start in ``first_month``.
    """

    years: Array
    fractions: Array
    accident_types: tuple[str, ...]
    values: Array
    source: Source
    checks: tuple[Check, ...] = ()
    first_month: int = 1

    def to_frame(self) -> pd.DataFrame:
        """A row for each year and a column for each accident type."""
        import pandas as pd

        return pd.DataFrame(self.values, pd.Index(self.years, name="year"), list(self.accident_types))

    @property
    def _money_column(self) -> str | None:
        """The column read, if its heading says money and does not say that it is at one year's rates and prices."""
        return next(filter(_names_nominal_money, self.source.columns.get("exposure", ())), None)


def _names_nominal_money(heading: str) -> bool:
    said = " ".join(words(heading, bracketed=True))
    in_currency = re.search("[$€£¥]", heading) or CURRENCY_CODES.intersection(re.findall("[A-Za-z]+", heading))
    return bool(re.search(_MONEY, said) or in_currency) and not re.search(_ON_LEVEL, said)


def read_exposure(
    source: Any,
    *,
    period: str | None = None,
    exposure: str | None = None,
    accident_type: str | None = None,
    form: FileForm | None = None,
) -> Exposure:
    """Read exposure by year, quarter or month, and sum it into years. Columns not given are found by name.

    Parameters
    ----------
    source : path, open file, data frame, or list of them
        A row for each period, or for each period and accident type. ``"-"`` is standard input.
    period : str, optional
        The column of years, quarters or months.
    exposure : str, optional
        The column of exposures.
    accident_type : str, optional
        The column of accident types, if each has its own exposure.
    form : FileForm, optional
        Settings for what a file leaves ambiguous.

    Examples
    --------
    >>> import claimfit as cf
    >>> import pandas as pd
    >>> exposure = cf.read_exposure(pd.DataFrame({"Quarter": ["2020Q1", "2020Q2"], "Exposure": [40, 45]}))
    >>> exposure.values.tolist(), exposure.fractions.round(2).tolist()
    ([[85.0]], [0.5])
    """
    table = read_table(source, form)
    if period is None and exposure is None:
        table = stack_periods(table, names.YEAR, names.EXPOSURE)
    type_column = table.find("accident_type", accident_type, names.ACCIDENT_TYPE, required=False, has_flag=False)
    period_column = table.require("period", period, names.YEAR, has_flag=False)
    exposure_column = table.require("exposure", exposure, names.EXPOSURE, has_flag=False)
    table.raise_errors()

    dates = read_dates(table, period_column, outcome=_years_and_lengths)
    exposures = read_numbers(table, exposure_column, negative=False)
    types = read_labels(table, type_column)
    table.raise_errors()

    years, year_codes = np.unique(dates.year.astype(np.int64), return_inverse=True)
    values = np.zeros((len(years), len(types.names)))
    np.add.at(values, (year_codes, types.codes), exposures)
    has_row = np.zeros(values.shape, dtype=bool)
    has_row[year_codes, types.codes] = True
    periods = dates.as_periods()
    fractions = _fractions_covered(table, period_column, periods, years)
    table.raise_errors()

    _check_gaps(table, has_row, years, types.names)
    repeats = group_rows([periods.first.astype(np.int64), types.codes]).repeats()
    if repeats.size:
        table.note("exposure_summed", f"Rows that repeat a period were added to it ({table.place(repeats)}).")
    return Exposure(years, fractions, types.names, values, table.source, table.checks, dates.first_month)


def _years_and_lengths(dates: Dates) -> Array:
    """All that the exposure takes from its dates: each period's year and its number of days."""
    periods = dates.as_periods()
    return np.stack([periods.years, (periods.ends - periods.starts) // DAY])


def _fractions_covered(table: Table, column: str, periods: Dates, years: Array) -> Array:
    """The share of each year that the rows cover. Periods that overlap, and scattered single days, are errors."""
    starts, ends = np.unique(np.column_stack([periods.starts, periods.ends]), axis=0).T
    overlapping = np.isin(periods.starts, starts[1:][starts[1:] <= ends[:-1]])
    if overlapping.any():
        fault = "{} overlaps another row's period"
        table.refuse_cells(overlapping[periods.codes], column, fault, "Give each period once.")
    elif (starts == ends).all() and (np.diff(starts) > DAY).any():
        fault = "cannot tell what period {} stands for"
        table.refuse_cells([0], column, fault, "Write it as 2024, 2024Q1 or 2024-01.")
    year = years_of(starts, periods.first_month)
    days_in_year = first_days(year + 1, periods.first_month) - first_days(year, periods.first_month)
    shares = (ends + DAY - starts) / days_in_year
    # Rounding makes twelve months sum to exactly 1.
    return np.bincount(np.searchsorted(years, year), shares).round(12)


def _check_gaps(table: Table, has_row: Array, years: Array, type_names: tuple[str, ...]) -> None:
    """A year missing before a type's first row is a new type of business. One missing after it is a warning."""

    def describe(gaps: Array, side: str) -> str:
        year, accident_type = np.argwhere(gaps)[-1]
        return (
            f"{table.source.name} has no row for {quoted(type_names[accident_type])} in {years[year]}, "
            f"{side} its first ({counted(gaps.sum(), 'such gap')}), so its exposure is 0."
        )

    started = has_row.cumsum(axis=0) > 0
    if not started.all():
        table.note("exposure_gaps", describe(~started, "before"))
    later_gaps = started & ~has_row
    if later_gaps.any():
        remedy = "The model expects no such accidents in that year: add the row, with 0 if that is right."
        table.note("exposure_gaps", f"{describe(later_gaps, 'after')} {remedy}", warning=True)
