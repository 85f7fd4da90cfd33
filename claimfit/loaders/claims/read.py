"""From a claims file, long or wide, to validated records."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from claimfit.arguments import Array
from claimfit.errors import InputError
from claimfit.loaders.cells.dates import Dates
from claimfit.loaders.cells.settings import FileForm
from claimfit.loaders.claims.accidents import group_by_key, verify_key
from claimfit.loaders.claims.assembly import ClaimColumns, assemble_claims
from claimfit.loaders.claims.column_roles import Names, Roles, choose_roles
from claimfit.loaders.claims.other_amounts import note_other_amounts
from claimfit.loaders.claims.period import Bounds, When
from claimfit.loaders.claims.period_inference import infer_period
from claimfit.loaders.claims.policy_terms import Term, Terms, find_terms
from claimfit.loaders.claims.records import Claims
from claimfit.loaders.claims.recoveries import date_recoveries, net_recoveries
from claimfit.loaders.claims.rows.attach import attach_loss_run, end_at_valuation
from claimfit.loaders.claims.rows.money import find_money, with_dated_headings
from claimfit.loaders.claims.rows.read import read_rows
from claimfit.loaders.claims.rows.roles import RunFlags, Valuations, as_list, find_run_columns
from claimfit.loaders.claims.total_column import check_total_column
from claimfit.loaders.names import AMOUNT, DATE, folded
from claimfit.loaders.table.blank_rows import without_blanks
from claimfit.loaders.table.currencies import check_currencies
from claimfit.loaders.table.dates import read_dates
from claimfit.loaders.table.labels import read_labels
from claimfit.loaders.table.numbers import read_numbers
from claimfit.loaders.table.read import Progress, read_table
from claimfit.loaders.table.table import Table
from claimfit.loaders.table.wide_periods import stack_periods
from claimfit.loaders.wording import counted

# Every type nearly always appears among this many rows, which saves a pass over millions.
_TYPE_SAMPLE = 10_000


@contextmanager
def _arrow_memory_returned() -> Iterator[None]:
    """Arrow keeps freed memory for itself, while the next step needs as much again for NumPy."""
    yield
    pa.default_memory_pool().release_unused()


@_arrow_memory_returned()
def read_claims(
    source: Any,
    *,
    accident: Names = None,
    date: str | None = None,
    amount: Names = None,
    claim_type: str | None = None,
    accident_type: str | None = None,
    claim_id: Names = None,
    report_date: str | None = None,
    close_date: str | None = None,
    status: str | None = None,
    transaction_date: str | None = None,
    valuation_date: Valuations = None,
    start: When = None,
    end: When = None,
    deductible: Term = None,
    limit: Term = None,
    censored: str | None = None,
    drop_negative: bool = False,
    drop_blank: bool = False,
    form: FileForm | None = None,
    progress: Progress | None = None,
) -> Claims:
    """Read and validate claim records.

    The date and the amount are found by their usual names when not given; the key and the types are sought only when
    no column is named at all. A negative amount nets against the same accident and claim type, whatever its own date.

    The columns of a loss run are always sought, and ``"none"`` says that there is no such column. A claim's valuations
    or transactions become one claim, at its latest incurred amount. ``source.row_meaning`` says what a row was.

    Parameters
    ----------
    source : path, open file, data frame, or list of them
        The records. ``"-"`` is standard input.
    accident : str or list of str, optional
        The column, or columns, of an accident's key. With none, each row is an accident.
    date : str, optional
        The column of accident dates, months, quarters or years.
    amount : str or list of str, optional
        The column of amounts or, in a wide file, a column for each claim type.
    claim_type, accident_type : str, optional
        The columns that label each claim's type and each accident's.
    claim_id : str or list of str, optional
        The column, or columns, that say which rows are of one claim.
    report_date, close_date, status : str, optional
        The columns that say when each claim was reported, when it closed, and whether it is open.
    transaction_date : str, optional
        The column that dates a ledger's payments and changes of reserve.
    valuation_date : str, date or list of them, optional
        The column of the dates at which the rows were valued, or one date, or a date for each input.
    start, end : date, str or int, optional
        The ends of the period observed, as days, months, quarters or years. Rows outside it are left out.
    deductible, limit : str or float, optional
        A column, or one number for all rows.
    censored : str, optional
        A column of yes and no, which marks the claims that reached their limit.
    drop_negative : bool
        Leave out the claims that stay negative after netting, which are otherwise refused.
    drop_blank : bool
        Leave out the rows with a blank date or amount, which are otherwise refused.
    form : FileForm, optional
        Settings for what a file leaves ambiguous.
    progress : callable, optional
        Called with a description of each stage.

    Returns
    -------
    Claims
        Its ``checks`` say what was done to the rows.

    Raises
    ------
    InputError
        One error that lists all the problems.

    Examples
    --------
    >>> import claimfit as cf
    >>> import pandas as pd
    >>> rows = pd.DataFrame({"Event": ["a", "a", "b"], "Year": [2019, 2019, 2021], "Paid": [120, 80, 500]})
    >>> claims = cf.read_claims(rows)
    >>> claims.n_accidents, claims.n_claims, claims.period.years.tolist()
    (2, 3, [2019, 2020, 2021])
    """
    report = progress or (lambda stage: None)
    form = form or FileForm()
    bounds = Bounds.parse(start, end, form.date_order, form.first_month)
    table = with_dated_headings(read_table(source, form, progress))
    date_needed = not (bounds.start and bounds.end)
    if date_needed and date is None and amount is None:
        table = stack_periods(table, DATE, AMOUNT, numbered=False)
    terms = find_terms(table, deductible, limit, censored)
    flags = RunFlags(claim_id, report_date, close_date, status, transaction_date, valuation_date)
    named = [each for given in (accident, date, claim_type, accident_type, claim_id) for each in as_list(given)]
    run_columns = find_run_columns(table, flags, [*named, *as_list(amount)])
    money = find_money(table, as_list(amount), named)
    roles = choose_roles(table, accident, date, amount, claim_type, accident_type, date_needed, money.preferred)
    table = without_blanks(table, roles.never_blank, [*roles.amounts, *roles.added], drop_blank)

    report(f"Checking {counted(len(table), 'row')}")
    rows = read_rows(table, roles, run_columns, money, flags)
    if rows is None:
        claims = _gather_claims(table, roles, terms, bounds, None, drop_negative, report)
    else:
        bounds = end_at_valuation(bounds, rows)
        latest, amounts = rows.latest(table)
        claims = _gather_claims(latest, rows.roles, terms, bounds, amounts, drop_negative, report)
        claims = attach_loss_run(claims, table, rows)
    note_other_amounts(table, roles, money, amount_given=amount is not None)
    check_currencies(table)
    return replace(_drop_unused_types(claims), checks=table.checks)


def _gather_claims(
    table: Table,
    roles: Roles,
    terms: Terms,
    bounds: Bounds,
    balances: dict[str, Array] | None,
    drop_negative: bool,
    report: Progress,
) -> Claims:
    """The records in a table with a row for each claim. ``balances`` stand in for its columns of amounts."""
    with _arrow_memory_returned(), ThreadPoolExecutor(1) as pool:
        # Grouping by key is half the work on a large file, so it takes a second core unless it needs the dates.
        grouping = None if roles.date in roles.accident else pool.submit(group_by_key, table, roles, None)
        columns = _read_columns(table, roles, terms, bounds, balances)
        report("Gathering accidents")
        keyed = grouping.result() if grouping else group_by_key(table, roles, columns.dates)

    # A key is judged with each recovery on its accident's date. If the key is rejected, they are dated again.
    amounts = list(columns.amounts.values())
    dates = date_recoveries(columns.dates, keyed.groups, amounts)
    accidents = verify_key(table, roles, dates, keyed)
    if accidents is not keyed.groups:
        dates = date_recoveries(columns.dates, accidents, amounts)

    # In a loss run a zero may have been more, or may yet be, and those that close at nil are evidence.
    keep_zeros = balances is not None or not roles.wide
    claims = assemble_claims(table, roles, bounds, accidents, replace(columns, dates=dates), keep_zeros)
    claims = net_recoveries(claims, table, drop_negative, keep_zeros)
    table.raise_errors()
    _check_zeros(table, claims, roles.wide)
    return claims


def _read_columns(
    table: Table, roles: Roles, terms: Terms, bounds: Bounds, balances: dict[str, Array] | None
) -> ClaimColumns:
    """Read every column that has a role, except the key, and raise their errors together."""
    blank = 0.0 if roles.wide else None
    names = sorted(roles.amounts, key=folded)
    amounts = {name: balances[name] if balances else read_numbers(table, name, blank=blank) for name in names}
    dates = read_dates(table, roles.date, outcome=lambda each: _date_outcome(each, bounds)) if roles.date else None
    columns = ClaimColumns(
        amounts=amounts,
        dates=dates,
        accident_type=read_labels(table, roles.accident_type),
        claim_type=read_labels(table, roles.claim_type),
        terms=terms.read(table),
    )
    table.raise_errors()
    if roles.total:
        check_total_column(table, roles.total, amounts)
    return columns


def _date_outcome(dates: Dates, bounds: Bounds) -> Array:
    """All that the records take from their dates: each one's year, or 0 if it is left out, and the period."""
    inside = bounds.contain(dates)
    years = np.where(inside, dates.years, 0)
    if not inside.any():
        return years
    period = infer_period(dates, bounds)
    return np.append(years, [period.start.toordinal(), period.end.toordinal()])


def _check_zeros(table: Table, claims: Claims, wide: bool) -> None:
    if not claims.amount.any():
        raise InputError(f"{table.source.name}: no amount is above 0. {table.listing()} Check --amount.")
    if wide:
        with_claims = int(np.count_nonzero(np.diff(claims.accident[claims.amount > 0], prepend=-1)))
        if with_claims < claims.n_accidents:
            without = counted(claims.n_accidents - with_claims, "accident")
            table.note("zero_amounts", f"Kept {without} with every amount zero or blank, as costing nothing.")
        return
    zero = claims.amount == 0
    if zero.any():
        table.note(
            "zero_amounts",
            f"Kept {counted(zero.sum(), 'claim')} with an amount of 0 ({claims.place(zero)}): such claims are counted, "
            "but join no pattern.",
        )


def _drop_unused_types(claims: Claims) -> Claims:
    """Drop the types whose rows were all left out, or whose column holds nothing."""
    codes, names = _used_types(claims.accident_type, claims.accident_types)
    claims = replace(claims, accident_type=codes, accident_types=names)
    codes, names = _used_types(claims.claim_type, claims.claim_types)
    return replace(claims, claim_type=codes, claim_types=names)


def _used_types(codes: Array, names: tuple[str, ...]) -> tuple[Array, tuple[str, ...]]:
    used = np.zeros(len(names), dtype=bool)
    for some_codes in (codes[:_TYPE_SAMPLE], codes):
        used[some_codes] = True
        if used.all():
            return codes, names
    new_codes = np.cumsum(used, dtype=codes.dtype) - 1
    return new_codes[codes], tuple(name for name, kept in zip(names, used, strict=True) if kept)
