"""Claims with several dated rows: stacked valuations, or the transactions of a ledger."""

from dataclasses import replace
from datetime import date

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.claims.accidents import KeyedRows
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.rows.cells import read_days
from claimfit.loaders.claims.rows.entries import (
    Entries,
    split_by,
    valuation_entries,
)
from claimfit.loaders.claims.rows.ledger import ledger_entries
from claimfit.loaders.claims.rows.records import Layout
from claimfit.loaders.claims.rows.roles import (
    claimant_columns,
)
from claimfit.loaders.claims.rows.row_valuations import (
    FEW_ROWS,
    LISTED_AGAIN,
)
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, listed

# Thirty years of month ends. A column with more dates follows each claim's own changes.
_MOST_VALUATIONS = 360


def _claim_codes(table: Table, layout: Layout, numbered: KeyedRows) -> Array:
    """Each row's number as a code. A row with none could not be matched with its claim's others."""
    for column in layout.claim_id:
        table.assign("claim_id", column)
    remedy = "Fill it in, or name the column that identifies a claim with --claim-id."
    table.refuse_cells(numbered.keyless, layout.claim_id[0], "{} identifies no claim", remedy)
    table.raise_errors()
    return numbered.groups.codes


def valuations_layout(table: Table, roles: Roles, layout: Layout, numbered: KeyedRows, valued: Array) -> Layout:
    """The layout of rows with several valuation dates, which may prove to be a ledger's."""
    claim = _claim_codes(table, layout, numbered)
    entries = Entries.sort(claim, valued)
    transactions = layout.columns.transaction_date
    if transactions and _holds_transactions(table, entries, split_by(table, claim, transactions), valued):
        return ledger_layout(table, roles, layout, numbered, transactions)
    days = valued.view(np.int64)
    n_dates = np.count_nonzero(np.bincount(days - days.min()))
    if n_dates > _MOST_VALUATIONS or (n_dates > numbered.groups.n_groups and listed_again(entries) < LISTED_AGAIN):
        entries = ledger_entries(table, roles, claim, valued)
        layout = replace(layout, kind="ledger")
    else:
        telling = [*claimant_columns(table, roles), *filter(None, [roles.date])]
        entries = valuation_entries(table, entries, claim, valued, telling)
        layout = replace(layout, kind="valuations")
    shared = entries.claim[-1] >= numbered.groups.n_groups
    if len(layout.columns.valued) == 1:
        kept = keep_valuations(table, layout, valued <= np.datetime64(layout.valuation), valued)
        entries = entries.select(kept[entries.row])
        if layout.kind == "valuations":
            layout = replace(layout, valuation=entries.date.max().item())
    return replace(layout, entries=entries, balances=True, numbers_shared=shared)


def _holds_transactions(table: Table, entries: Entries, transaction: Array, valued: Array) -> bool:
    """Whether the valuations are a ledger's accounting periods. A true one shows a claim's last payment again."""
    by_transaction = Entries.sort(transaction, valued)
    shown_again = ~by_transaction.is_first & ~by_transaction.same_day
    if shown_again.sum() <= FEW_ROWS * np.count_nonzero(~entries.is_first):
        return True
    if entries.same_day.sum() - by_transaction.same_day.sum() > FEW_ROWS * len(table):
        table.refuse(
            f"{table.place(by_transaction.row[shown_again])}: these transactions are in an earlier valuation too, so "
            "they would count twice. Give the latest ledger alone, which holds them all."
        )
        table.raise_errors()
    return False


def ledger_layout(table: Table, roles: Roles, layout: Layout, numbered: KeyedRows, column: str) -> Layout:
    """The layout of transactions dated by a column. If no claim has two, each row is a claim."""
    claim = _claim_codes(table, layout, numbered)
    days = read_days(table, column, "transaction_date").last
    undated = np.isnat(days)
    entries = ledger_entries(table, roles, claim, np.where(undated, np.datetime64(date.max), days))
    layout = replace(layout, numbers_shared=entries.claim[-1] >= numbered.groups.n_groups)
    if entries.is_first.all():
        return layout
    table.refuse_cells(undated, column, "{} does not date the transaction", "Write its date, such as 2024-01-31.")
    table.raise_errors()
    return replace(layout, kind="ledger", entries=entries)


def listed_again(entries: Entries) -> float:
    """The share of the entries before the last date whose claim has an entry on the very next date."""
    dates, rank = np.unique(entries.date, return_inverse=True)
    again = (np.diff(rank) == 1) & ~entries.is_first[1:]
    return float(again.sum() / max(1, np.count_nonzero(rank < len(dates) - 1)))


def keep_valuations(table: Table, layout: Layout, kept: Array, valued: Array) -> Array:
    """The mask of the rows that the date given with the flag keeps, once it is checked and reported."""
    if not kept.any():
        days = listed(np.unique(valued)[::-1].tolist(), most=5)
        table.refuse(f"--valuation-date: no row is valued at {layout.valuation}. Give one of {days}.")
        table.raise_errors()
    if not kept.all():
        left_out = f"{counted(int(np.count_nonzero(~kept)), 'row')} ({table.place(~kept)})"
        table.note("several_valuations", f"Left out {left_out} of other valuations than {valued[kept].max()}.")
    return kept
