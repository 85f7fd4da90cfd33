"""The date at which each row was valued: from a column, a flag, or the input that it is in."""

import re
from datetime import date

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.cells.dates import DAY, first_days
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.rows.cells import holds_dates, read_days, sample
from claimfit.loaders.claims.rows.entries import MOST_REPEATS, Entries, group_by, split_by
from claimfit.loaders.claims.rows.headings import claim_id_rank, money_kind, words
from claimfit.loaders.claims.rows.roles import RunColumns, claimant_columns, free_columns
from claimfit.loaders.claims.rows.valuation_dates import implied_valuations, stated_valuations
from claimfit.loaders.table.dates import read_dates
from claimfit.loaders.table.numbers import read_numbers
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, quoted

# A valuation lists many claims, so each of its dates comes at least this often in a sample.
_FEWEST_ROWS_A_DATE = 5
# Valuations list nearly every claim again the next time, and a ledger does not.
LISTED_AGAIN = 0.8
# So small a share of the rows may be exceptions to a file's rule.
FEW_ROWS = 0.05
_PERIODS = r"(?i)month|mth|mo\b|year|yr|quarter|qtr|period"


def row_valuations(table: Table, roles: Roles, columns: RunColumns, claim_id: list[str]) -> Array | None:
    """Each row's valuation date, if that is known. One date given for several valuations only cuts them."""
    given = columns.valued
    if len(given) > 1:
        if len(given) != len(table.sheets):
            table.refuse(
                f"There are {len(given)} valuation dates for {counted(len(table.sheets), 'file')}. Give "
                "--valuation-date once, or once for each file, in their order."
            )
            table.raise_errors()
        return _by_input(table, given)
    if column := columns.valuation_date or (None if claim_id else _unheaded_column(table, roles)):
        dates = read_days(table, table.assign("valuation_date", column), "valuation_date", required=True)
        table.raise_errors()
        return dates.last
    days = stated_valuations(table)
    if not days and len(table.sheets) > 1:
        implied = [each.day for each in implied_valuations(table)]
        if implied and (inputs_overlap(table, roles, claim_id) or (not claim_id and _nested(table, roles, implied))):
            days = implied
        elif not (claim_id or given):
            _refuse_relisted(table, roles)
    if given and len(set(days)) < 2:
        days = given * len(table.sheets)
    return _by_input(table, days) if days else None


def _by_input(table: Table, days: list[date]) -> Array:
    return np.repeat(np.array(days, dtype="datetime64[D]"), _input_sizes(table))


def _input_sizes(table: Table) -> list[int]:
    return [len(sheet.rows) for sheet in table.sheets]


def _split_by_input(table: Table, by_row: Array) -> list[Array]:
    return np.split(by_row, np.cumsum(_input_sizes(table))[:-1])


def _look_alike(table: Table, roles: Roles, claim_id: list[str]) -> Array:
    """A code for the rows that seem to be of one claim. With no claim number, they must have the same amount."""
    numbered = claim_id and (claim_id_rank(claim_id[0]) is not None or "claim_id" in table.source.columns)
    key = [
        *claim_id,
        *claimant_columns(table, roles),
        *filter(None, [roles.date]),
        *([] if numbered else roles.amounts),
    ]
    return group_by(table, roles, key).groups.codes


def inputs_overlap(table: Table, roles: Roles, claim_id: list[str]) -> bool:
    """Whether the inputs list the same claims. Those for different years or covers may only use the same numbers."""
    claim = _look_alike(table, roles, claim_id)
    listings = sum(len(np.unique(part)) for part in _split_by_input(table, claim))
    return bool(listings - (claim.max() + 1) > MOST_REPEATS * (len(table) - max(_input_sizes(table))))


def _nested(table: Table, roles: Roles, days: list[date]) -> bool:
    """Whether each input has about as many losses of each date as the one before, whatever their amounts now are."""
    if roles.date is None:
        return False
    codes = group_by(table, roles, [roles.date]).groups.codes
    parts = _split_by_input(table, codes)
    counts = np.array([np.bincount(parts[index], minlength=codes.max() + 1) for index in np.argsort(np.array(days))])
    earlier, later = counts[:-1], counts[1:] * (counts[:-1] > 0)
    return bool(np.minimum(earlier, later).sum() >= LISTED_AGAIN * np.maximum(earlier, later).sum())


def _refuse_relisted(table: Table, roles: Roles) -> None:
    """Refuse undated inputs with no claim numbers, if losses come again between them but hardly within any one."""
    if roles.date is None or not inputs_overlap(table, roles, []):
        return
    parts = _split_by_input(table, _look_alike(table, roles, []))
    if len(table) - sum(len(np.unique(part)) for part in parts) <= FEW_ROWS * len(table) and len(table) > 1 / FEW_ROWS:
        table.refuse(
            f"{table.source.name}: many losses are in several inputs with the same date and amount, as in valuations "
            "of one book, and would count more than once. Give only the latest, or name the column that identifies a "
            "claim with --claim-id. If they are different claims, give --valuation-date none."
        )
        table.raise_errors()


def unheaded_claim_id(table: Table, roles: Roles, valued: Array) -> list[str]:
    """The column, under any heading, whose values come once in a valuation and again with the same loss date."""
    if roles.date is None:
        return []
    for column in free_columns(table, []):
        if money_kind(column) or holds_dates(table, column):
            continue
        keyed = group_by(table, roles, [column])
        claim, n_claims = keyed.groups.codes, keyed.groups.n_groups
        repeats = len(table) - n_claims
        if keyed.keyless.size or repeats <= MOST_REPEATS * len(table):
            continue
        misfits = Entries.sort(claim, valued).same_day.sum() + split_by(table, claim, roles.date).max() + 1 - n_claims
        if misfits <= FEW_ROWS * repeats:
            remedy = "If that is wrong, name the right one with --claim-id."
            table.note("guessed_column", f"Column {quoted(column)} was taken as the claim number. {remedy}")
            return [column]
    return []


def _unheaded_column(table: Table, roles: Roles) -> str | None:
    """A column of a few dates under which the same losses come again, in a file with no claim numbers."""
    for column in free_columns(table, []):
        cells = sample(table, column)
        if 1 < len(set(cells)) <= len(cells) / _FEWEST_ROWS_A_DATE and holds_dates(table, column) and roles.date:
            daily = len(set(sample(table, roles.date))) > len(set(cells)) * _FEWEST_ROWS_A_DATE / 2
            claim = _look_alike(table, roles, [])
            if daily and split_by(table, claim, column).max() - claim.max() > MOST_REPEATS * len(table):
                return column
    return None


def names_an_age(heading: str) -> bool:
    """Whether a heading may be that of the accident year's age at each valuation, as "Dev Year" is."""
    found = words(heading)
    in_periods = "age" in found and found <= {"age", "period"} and bool(re.search(_PERIODS, heading))
    return (bool(found & {"development", "maturity"}) and "factor" not in found) or in_periods


def valuations_from_ages(table: Table, roles: Roles, column: str) -> Array | None:
    """The dates at which the accident years reached these ages: in months, or in years counted from 0 or 1."""
    ages = read_numbers(table, column, negative=False)
    table.raise_errors()
    if roles.date is None or (ages % 1).any():
        return None
    in_months = ages.min() > 1 and not (ages % 3).any()
    if not in_months and (ages.min() > 1 or re.search(r"(?i)month|mth|quarter|qtr", column)):
        return None
    months = ages if in_months else 12 * (ages - ages.min() + 1)
    return dates_at_ages(table, roles, months[:, None])[:, 0]


def dates_at_ages(table: Table, roles: Roles, months: Array) -> Array:
    """The days on which each row's accident year is so many months old, in a column for each column of ages."""
    assert roles.date is not None
    losses = read_dates(table, roles.date, outcome=lambda each: each.year)
    table.raise_errors()
    year_starts = first_days(losses.year.astype(np.int64), losses.first_month).astype("datetime64[M]")
    days: Array = (year_starts[:, None] + months.astype(np.int64)).astype("datetime64[D]") - DAY
    return days
