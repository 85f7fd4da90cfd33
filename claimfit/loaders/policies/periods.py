"""The periods of policy histories: years, quarters, months, policy years that start on any day, or plain numbers."""

import re
from dataclasses import dataclass

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders import limits
from claimfit.loaders.cells.date_formats import is_split_year
from claimfit.loaders.cells.dates import DAY, EPOCH_YEAR, Dates
from claimfit.loaders.cells.period_labels import are_short_years
from claimfit.loaders.cells.text import dictionary_encode, trimmed
from claimfit.loaders.claims.period import DAYS_IN_YEAR
from claimfit.loaders.headings import words
from claimfit.loaders.policies.insureds import Insureds
from claimfit.loaders.table.date_parts import parts_of_year
from claimfit.loaders.table.dates import read_dates
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, quoted

# 3, P3 and Year 3 number their periods, and so does the first half of a split year such as 2010/11.
_NUMBERED = r"(?P<prefix>[^\d-]*)(?P<number>-?\d{1,3})|(?P<year>\d{4})[-/](?:\d\d)?(?P<next_year>\d\d)"
_TERMS = (12, 6, 3, 1)  # in months
_DAYS_IN_MONTH = DAYS_IN_YEAR / 12
# Enough insureds to show the usual term, without sorting millions of rows.
_INSUREDS_SAMPLED = 20_000


@dataclass(frozen=True, eq=False)
class Periods:
    """Row ``i`` lies in ``names[codes[i]]``, at ``times[codes[i]]``. ``cover`` gives its days, if it has a calendar.

    Unless ``stated``, the file has no column of periods.
    """

    codes: Array
    names: tuple[str, ...]
    times: Array
    cover: Dates | None
    stated: bool = True


def read_periods(table: Table, column: str, insureds: Insureds | None = None, *, alone: bool = False) -> Periods:
    """Read a column of periods. Unless ``alone``, a year takes its month or quarter from beside it.

    Dates on which policies start are grouped by the year, or other term, in which they lie.
    """
    has_parts = not alone and any(parts_of_year(table, column))
    if not has_parts and (numbered := read_numbered_periods(table, column)):
        return numbered
    dates = read_dates(table, column, outcome=lambda each: each.as_periods().years, alone=alone)
    table.raise_errors()
    spans = dates.as_periods()
    first_months = spans.starts.astype("datetime64[M]").astype(np.int64)
    next_months = (spans.ends + DAY).astype("datetime64[M]").astype(np.int64)
    are_days = bool((spans.starts == spans.ends).all())
    lengths = np.unique(next_months - first_months)
    if len(lengths) > 1 and not are_days:
        table.refuse(
            f"{table.source.name}, column {quoted(column)}: the periods are of different lengths. Write them all as "
            "years, all as quarters or all as months."
        )
        table.raise_errors()

    says_start = "start" in words(column)
    shortest = 0 if are_days else int(lengths[0])
    usual_term = _usual_term(dates, insureds) if insureds and shortest < 12 else None
    # Months and quarters that are written as such are the periods, unless the heading or yearly gaps show otherwise.
    written_as_days = (dates.starts == dates.ends).all()
    if not (written_as_days or says_start or (usual_term == 12 and np.ptp(first_months % 12))):
        usual_term = None
    months = max(shortest, usual_term or (12 if are_days or says_start else 0))
    if months > shortest:
        first_months -= (first_months - dates.first_month + 1) % months
        term = "year" if months == 12 else f"term of {counted(months, 'month')}"
        message = f"Column {quoted(column)} was read as the start of a policy {term}, which lasts until its renewal."
        table.note("policy_years", message)
    starts, codes = np.unique(first_months, return_inverse=True)
    if len(starts) > 12 * limits.YEARS:
        table.refuse_cells([0], column, "{} is one of too many periods", "Check --period.")
    return Periods(
        codes=codes.astype(np.int16)[dates.codes],
        names=tuple(_period_name(start, months) for start in starts.tolist()),
        times=EPOCH_YEAR + starts / 12,
        cover=_days_of_cover(dates, months, are_starts=says_start),
    )


def _usual_term(dates: Dates, insureds: Insureds) -> int | None:
    """The commonest number of months from an insured's row to its next, among the usual terms of a policy."""
    sampled = np.flatnonzero(insureds.codes < _INSUREDS_SAMPLED)
    insured = insureds.codes[sampled]
    days = dates.starts[dates.codes[sampled]].astype(np.int64)
    order = np.lexsort([days, insured])
    gaps = np.diff(days[order])[np.diff(insured[order]) == 0]
    months = np.rint(gaps[gaps > 0] / _DAYS_IN_MONTH)
    shares = {term: np.mean(months == term) for term in _TERMS} if months.size else {}
    commonest = max(shares, key=lambda term: shares[term], default=None)
    # Changes within the year fall a month or a quarter apart now and then, but not in most cases.
    return commonest if commonest and shares[commonest] > (0 if commonest == 12 else 0.5) else None


def read_numbered_periods(table: Table, column: str) -> Periods | None:
    """The periods, if they are numbered and not dated."""
    text = table.text(column)
    if not re.fullmatch(_NUMBERED, trimmed(text[:1])[0].as_py()):
        return None
    codes, values = dictionary_encode(text)
    if len(values) > limits.YEARS:
        return None
    labels = trimmed(values).to_pylist()
    found = [match for label in labels if (match := re.fullmatch(_NUMBERED, label))]
    prefixes = {(match["prefix"] or "").casefold() for match in found}
    if len(found) < len(labels) or len(prefixes) > 1:
        return None
    if any(match["year"] and not is_split_year(match["year"], match["next_year"]) for match in found):
        return None  # 2010-03 is a month.
    if found[0]["year"] and table.form.year_start:
        return None  # The days of a split year are then known.
    if are_short_years(labels, column):
        return None
    numbers = [float(match["number"] or match["year"]) for match in found]
    times, first, new_codes = np.unique(numbers, return_index=True, return_inverse=True)
    return Periods(new_codes.astype(np.int16)[codes], tuple(labels[index] for index in first), times, None)


def _period_name(first_month: int, months: int) -> str:
    """2024, 2024H1, 2024Q1 or 2024-01, for a period that starts in a month counted from NumPy's epoch."""
    years, month = divmod(first_month, 12)
    suffixes = {12: "", 6: f"H{month // 6 + 1}", 3: f"Q{month // 3 + 1}"}
    return str(EPOCH_YEAR + years) + suffixes.get(months, f"-{month + 1:02}")


def _days_of_cover(dates: Dates, months: int, are_starts: bool) -> Dates:
    """Each date starts that many months of cover, unless every one is a month's last day and may end them."""
    days = dates.starts
    term = np.timedelta64(months, "M")
    month = days.astype("datetime64[M]")
    next_days_month = (days + DAY).astype("datetime64[M]")
    if (next_days_month != month).all() and not are_starts:
        return Dates(dates.codes, (next_days_month - term).astype("datetime64[D]"), days)
    renewal = (month + term).astype("datetime64[D]") + (days - month)
    return Dates(dates.codes, days, renewal - DAY)
