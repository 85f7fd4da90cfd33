"""The dates of a loss run's rows, checked against each other and against the valuation."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.cells.dates import DAY, Dates, parse_dates
from claimfit.loaders.claims.rows.cells import adopt_date_order, read_days
from claimfit.loaders.claims.rows.headings import words
from claimfit.loaders.claims.rows.records import Layout
from claimfit.loaders.claims.rows.roles import RunColumns, RunFlags
from claimfit.loaders.claims.rows.valuation_dates import implied_valuations
from claimfit.loaders.table.dates import read_dates
from claimfit.loaders.table.table import Table, flag_for
from claimfit.loaders.wording import quoted

_WHAT = {"report_date": "report", "close_date": "closing", "transaction_date": "transaction"}
# A date in a file's name is its valuation only if something in the file happened this shortly before.
_MOST_QUIET_DAYS = 31
# A date is stray if it follows a year with no other, and that gap is this many times any before it.
_STRAY_GAP = 10
_DAYS_A_YEAR = 366
# So few rows may all be mistaken, and are refused.
_FEWEST_ROWS = 20
_PLAIN_WORDS = {"claim", "date", "period", "report", "open", "close", "valuation"}


@dataclass(frozen=True, eq=False)
class RunDates:
    """The columns of dates that the file has. Unless ``stated``, the valuation is the latest of all their dates."""

    loss: Dates | None
    reported: Dates | None
    closed: Dates | None
    valuation: date | None
    stated: bool


def read_run_dates(table: Table, layout: Layout, loss_column: str | None, rows: Array | None) -> RunDates:
    """Read the dates, and refuse any that is before its loss or, among these ``rows``, after the valuation."""
    columns = {role: name for role in _WHAT if (name := getattr(layout.columns, role))}
    dates = {role: read_days(table, name, role) for role, name in columns.items()}
    loss = _read_loss_dates(table, loss_column, compared=bool(dates)) if loss_column else None
    table.raise_errors()

    if loss is not None and loss_column:
        for role, each in dates.items():
            remedy = (
                f"Correct the one that is wrong. If this is not the {_WHAT[role]}'s date, add {flag_for(role)} none."
            )
            fault = f"the {_WHAT[role]} on {{}} is before the loss in column {quoted(loss_column)}"
            table.refuse_cells(each.last < loss.first, columns[role], fault, remedy)
        columns["date"], dates["date"] = loss_column, loss

    days = [each.starts[~np.isnat(each.starts)] for each in dates.values()]
    latest = max((each.max().item() for each in days if each.size), default=None)
    valuation = layout.valuation or _named_valuation(table, latest)
    if valuation and latest and latest > valuation:
        # Where later valuations were left out, the rows kept may still show what came after.
        for role in ["date"] if rows is not None and loss else dates:
            late = dates[role].first > np.datetime64(valuation)
            fault = f"the {_WHAT.get(role, 'loss')} on {{}} is after the valuation date, {valuation}"
            remedy = "Correct it, or give the right date with --valuation-date."
            table.refuse_cells(late if rows is None else rows[late[rows]], columns[role], fault, remedy)
    table.raise_errors()
    if valuation is None and loss is not None and latest:
        _warn_of_stray_dates(table, {columns[role]: each for role, each in dates.items()}, loss, np.concatenate(days))
    return RunDates(loss, dates.get("report_date"), dates.get("close_date"), valuation or latest, bool(valuation))


def _warn_of_stray_dates(table: Table, by_column: dict[str, Dates], loss: Dates, days: Array) -> None:
    """Where the latest date stands for the valuation, one mistyped year would make every claim look mature."""
    days = np.unique(days)
    gaps = np.diff(days) / DAY
    stray = (gaps[1:] > np.maximum(_DAYS_A_YEAR, _STRAY_GAP * np.maximum.accumulate(gaps)[:-1])) & (
        days[1:-1] >= loss.starts.max()
    )
    if not stray.any():
        return
    before = days[1:-1][stray][0]
    column, late = next((name, late) for name, each in by_column.items() if (late := each.first > before).any())
    table.note(
        "stray_valuation",
        f"The claims were taken as valued on {days[-1]}, from column {quoted(column)} ({table.place(late)}), though "
        f"nothing else is dated after {before}. Correct any slip, or confirm the date with --valuation-date.",
        warning=True,
    )


def without_earlier_dates(table: Table, columns: RunColumns, flags: RunFlags, loss_column: str | None) -> RunColumns:
    """Drop a role from a column such as "Account Open Date", whose dates mostly come before the losses."""
    if loss_column is None or len(table) < _FEWEST_ROWS:
        return columns
    for role in (*_WHAT, "valuation_date"):
        column = getattr(columns, role)
        if column and getattr(flags, role) is None and words(column) - _PLAIN_WORDS:
            days, losses = (parse_dates(table.sample(name), table.form.date_order) for name in (column, loss_column))
            pairs = [(each, loss) for each in days.by_order.values() for loss in losses.by_order.values()]
            if pairs and all((each.last < loss.first).mean() > 0.5 for each, loss in pairs):
                table.unassign(role, column)
                table.note("unused_column", f"Column {quoted(column)} was not used, as it mostly precedes the losses.")
                columns = replace(columns, **{role: None})  # type: ignore[arg-type]
    return columns


def _read_loss_dates(table: Table, column: str, compared: bool) -> Dates:
    """An order of day and month that leaves every year alone will do, unless other dates are compared with these."""
    if len(parse_dates(table.sample(column), table.form.date_order).by_order) > 1:
        adopt_date_order(table)
    return read_dates(table, column, outcome=None if compared else lambda each: each.year)


def _named_valuation(table: Table, latest: date | None) -> date | None:
    """The day in the name or the title of a lone input, if it fits the dates within."""
    found = implied_valuations(table) if len(table.sheets) == 1 else []
    fits = found and latest and found[0].exact and 0 <= (found[0].day - latest).days <= _MOST_QUIET_DAYS
    return found[0].day if fits else None
