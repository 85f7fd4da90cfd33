"""Small tables beside the claims: exposures, indexes, bands and bare amounts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.display import Tabular
from claimfit.loaders import names
from claimfit.loaders.dates import DAY, Dates
from claimfit.loaders.form import FileForm
from claimfit.loaders.roles import find_amount
from claimfit.loaders.source import Source
from claimfit.loaders.table import Table, read_table
from claimfit.loaders.terms import Term, find_terms
from claimfit.loaders.wording import counted, quoted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Exposure(Tabular):
    """``values[i, j]`` is the exposure of ``accident_types[j]`` in ``years[i]``; with no types there is one, "all".

    ``years`` holds the years that have rows, in order, and ``fractions`` the share of each that its rows cover.
    """

    years: Array
    fractions: Array
    accident_types: tuple[str, ...]
    values: Array
    source: Source
    checks: tuple[Check, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row for each year and a column for each accident type."""
        import pandas as pd

        return pd.DataFrame(self.values, pd.Index(self.years, name="year"), list(self.accident_types))


@dataclass(frozen=True, eq=False, repr=False)
class Bands(Tabular):
    """``count[i]`` amounts lie above ``lower[i]`` and up to ``upper[i]``, which is infinite for an open band."""

    lower: Array
    upper: Array
    count: Array
    source: Source | None = None
    checks: tuple[Check, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row for each band."""
        import pandas as pd

        return pd.DataFrame({"lower": self.lower, "upper": self.upper, "count": self.count})


@dataclass(frozen=True, eq=False, repr=False)
class Amounts(Tabular):
    """Amounts with no dates, in the order of their rows. The terms and ``weight`` are ``None`` unless asked for."""

    amount: Array
    row: Array
    source: Source
    checks: tuple[Check, ...] = ()
    deductible: Array | None = None
    limit: Array | None = None
    censored: Array | None = None
    weight: Array | None = None

    def place(self, amounts: ArrayLike) -> str:
        """Where some amounts stand in the input, such as ``losses.csv, rows 4, 9``. Takes positions or a mask."""
        return self.source.place(self.row[np.asarray(amounts)])

    def to_frame(self) -> pd.DataFrame:
        """A row for each amount."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("amount", "deductible", "limit", "censored", "weight")}
        return pd.DataFrame({name: values for name, values in columns.items() if values is not None})


def read_exposure(
    source: Any,
    *,
    period: str | None = None,
    exposure: str | None = None,
    accident_type: str | None = None,
    form: FileForm | None = None,
) -> Exposure:
    """Read exposure by year, quarter or month, and sum it into calendar years. Columns not given are found by name.

    >>> import pandas as pd
    >>> read = read_exposure(pd.DataFrame({"Quarter": ["2020Q1", "2020Q2"], "Exposure": [40, 45]}))
    >>> read.values.tolist(), read.fractions.round(2).tolist()
    ([[85.0]], [0.5])
    """
    table = read_table(source, form)
    typed = table.find("accident_type", accident_type, names.ACCIDENT_TYPE, required=False, flag=None)
    when = table.require("period", period, names.YEAR, flag=None)
    much = table.require("exposure", exposure, names.EXPOSURE, flag=None)
    table.raise_problems()
    dates, amounts = table.dates(when, outcome=_spans), table.numbers(much, negative=False)
    types = table.labels(typed) if typed else None
    table.raise_problems()

    years, index = np.unique(dates.year.astype(np.int64), return_inverse=True)
    codes, kinds = (types.codes, types.names) if types else (np.zeros(len(table), dtype=np.int16), ("all",))
    values, rows = np.zeros((2, len(years), len(kinds)))
    np.add.at(values, (index, codes), amounts)
    np.add.at(rows, (index, codes), 1)
    dates = dates.widened()
    fractions = _coverage(table, when, dates, years)
    table.raise_problems()
    started = rows.cumsum(axis=0) > 0
    for gaps, late in ((~started, False), (started & (rows == 0), True)):
        if gaps.any():
            year, kind = np.argwhere(gaps)[-1]
            message = (
                f"{table.source.name} has no row for {quoted(kinds[kind])} in {years[year]}, "
                f"{'after' if late else 'before'} its first ({counted(gaps.sum(), 'such gap')}), so its exposure is 0."
            )
            remedy = " The model expects no such accidents in that year: add the row, with 0 if that is right."
            table.note("exposure_gaps", message + remedy * late, warning=late)
    _, firsts = np.unique(dates.first.astype(np.int64) * len(kinds) + codes, return_index=True)
    if (repeats := np.setdiff1d(np.arange(len(table)), firsts)).size:
        table.note("exposure_summed", f"Rows that repeat a period were added to it ({table.place(repeats)}).")
    return Exposure(years, fractions, kinds, values, table.source, table.checks)


def _spans(dates: Dates) -> Array:
    """A year's total and its coverage do not depend on which of its rows has which date."""
    wide = dates.widened()
    return np.stack([wide.starts.astype("datetime64[Y]").astype(np.int64), (wide.ends - wide.starts) // DAY])


def _coverage(table: Table, column: str, dates: Dates, years: Array) -> Array:
    """The share of each year that the rows cover."""
    spans = np.unique(np.column_stack([dates.starts, dates.ends]), axis=0)
    if (overlap := np.isin(dates.starts, spans[1:, 0][spans[1:, 0] <= spans[:-1, 1]])).any():
        table.problem(overlap[dates.codes], column, "{} overlaps another row's period", "Give each period once.")
    elif (spans[:, 0] == spans[:, 1]).all() and (np.diff(spans[:, 0]) > DAY).any():
        table.problem([0], column, "cannot tell what period {} stands for", "Write it as 2024, 2024Q1 or 2024-01.")
    year = spans[:, 0].astype("datetime64[Y]")
    share = (spans[:, 1] + DAY - spans[:, 0]) / ((year + np.timedelta64(1, "Y")).astype("datetime64[D]") - year)
    return np.bincount(np.searchsorted(years, year.astype(np.int64) + 1970), share).round(12)


def read_by_year(
    source: Any, *, year: str | None = None, value: str | None = None, form: FileForm | None = None
) -> dict[int, float]:
    """Read one positive number for each year, such as an inflation index or development factors.

    >>> import pandas as pd
    >>> read_by_year(pd.DataFrame({"Year": [2021, 2020], "Index": [104.5, 100]}))
    {2020: 100.0, 2021: 104.5}
    """
    table = read_table(source, form)
    when = table.require("year", year, names.YEAR, flag=None)
    if value is None and len(table.free) == 1:
        value = table.free[0]
    much = table.require("value", value, names.INDEX, flag=None)
    table.raise_problems()
    years, values = table.dates(when, outcome=lambda dates: dates.year).year, table.numbers(much)
    table.problem(values <= 0, much, "{} is not above 0", "Give an index such as 104.5 or a factor such as 1.25.")
    table.raise_problems()
    repeats = np.setdiff1d(np.arange(len(table)), np.unique(years, return_index=True)[1])
    table.problem(repeats, when, "the year of {} has a row already", "Give one row for each year.")
    table.raise_problems()
    return dict(sorted(zip(years.tolist(), values.tolist(), strict=True)))


def read_bands(
    source: Any,
    *,
    lower: str | None = None,
    upper: str | None = None,
    count: str | None = None,
    form: FileForm | None = None,
) -> Bands:
    """Read size bands and the number of amounts in each. A blank or "inf" upper bound leaves the band open.

    >>> import pandas as pd
    >>> read_bands(pd.DataFrame({"From": [0, 1000], "To": [1000, None], "Count": [50, 25]})).upper.tolist()
    [1000.0, inf]
    """
    table = read_table(source, form)
    low, high = table.require("lower", lower, names.LOWER), table.require("upper", upper, names.UPPER)
    many = table.require("count", count, names.COUNT)
    table.raise_problems()
    lowers, uppers = table.numbers(low, negative=False), table.numbers(high, blank=math.inf)
    counts = table.numbers(many, negative=False)
    table.problem(uppers <= lowers, high, "{} is not above the band's lower bound", "Check the order of the bounds.")
    table.raise_problems()
    edges = np.unique(np.column_stack([lowers, uppers]), axis=0)
    if (overlap := np.isin(lowers, edges[1:, 0][edges[1:, 0] < edges[:-1, 1]])).any():
        message = f"Some bands overlap ({table.place(overlap)}). Check that the counts are not cumulative."
        table.note("bands_overlap", message, warning=True)
    return Bands(lowers, uppers, counts, table.source, table.checks)


def read_amounts(
    source: Any,
    *,
    amount: str | None = None,
    deductible: Term = None,
    limit: Term = None,
    censored: str | None = None,
    weight: str | None = None,
    form: FileForm | None = None,
) -> Amounts:
    """Read amounts for a severity fit; no dates are needed. Only the amount is ever found by name.

    ``deductible`` and ``limit`` are each a column or one number. A negative amount is refused, and zeros are kept.
    """
    table = read_table(source, form)
    terms = find_terms(table, deductible, limit, censored)
    weights = None if weight is None else table.find("weight", weight)
    column = find_amount(
        table, table.free[0] if amount is None and len(table.columns) == len(table.free) == 1 else amount
    )
    table.raise_problems()
    values, extras = table.numbers(column, negative=False), terms.read(table)
    if weights:
        extras["weight"] = table.numbers(weights, negative=False)
    table.raise_problems()
    return Amounts(values, table.rows, table.source, table.checks, **extras)
