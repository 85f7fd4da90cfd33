"""Deciding what a row is: a claim, a claim at one of several valuations, or a transaction."""

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.rows.cells import holds_dates
from claimfit.loaders.claims.rows.dated_rows import keep_valuations, ledger_layout, valuations_layout
from claimfit.loaders.claims.rows.entries import (
    Entries,
    group_by,
)
from claimfit.loaders.claims.rows.headings import ANY_NUMBER, claim_id_rank
from claimfit.loaders.claims.rows.records import Layout
from claimfit.loaders.claims.rows.roles import (
    RunColumns,
    RunFlags,
    declined,
    find_claim_id,
    free_columns,
)
from claimfit.loaders.claims.rows.row_valuations import (
    names_an_age,
    row_valuations,
    unheaded_claim_id,
)
from claimfit.loaders.claims.rows.undated_repeats import undated_layout
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import quoted

# No claim has this many rows on average, so a column that gives more identifies nothing.
_MOST_MEAN_ROWS = 200
# A column with no more values than this, and at least as many rows for each, holds labels or counts.
_MOST_LABELS = 20


def find_layout(table: Table, roles: Roles, columns: RunColumns, flags: RunFlags) -> Layout:
    """What the rows are. Raises where that cannot be told."""
    sought = not declined(table, flags.valuation_date)
    claim_id = find_claim_id(table, flags.claim_id, roles, lambda: _may_be_dated(table, columns))
    valued = row_valuations(table, roles, columns, claim_id) if sought else None
    several = valued is not None and valued.min() < valued.max()
    valuation = None if valued is None else columns.valued[0] if len(columns.valued) == 1 else valued.max().item()
    if valued is not None and several and not claim_id and flags.claim_id is None:
        claim_id = unheaded_claim_id(table, roles, valued)
    layout = Layout("claims", columns, claim_id, valuation)
    if not claim_id and valued is not None and several and _dated_singly(table, roles, flags, valued):
        return _one_row_each(table, layout, valued)
    if not claim_id:
        return _without_numbers(table, layout, flags, valued if several else None)
    numbered = group_by(table, roles, claim_id)
    if numbered.groups.n_groups == len(table) and not (several and numbered.keyless.size):
        if flags.claim_id is None and claim_id_rank(claim_id[0]) == ANY_NUMBER:
            _note_payments(table, columns)
        return _one_row_each(table, layout, valued if several else None)

    if several:
        assert valued is not None
        return valuations_layout(table, roles, layout, numbered, valued)
    if columns.transaction_date:
        return ledger_layout(table, roles, layout, numbered, columns.transaction_date)
    n_numbers = numbered.groups.n_groups
    if flags.claim_id is None and len(table) > n_numbers * (
        _MOST_LABELS if n_numbers <= _MOST_LABELS else _MOST_MEAN_ROWS
    ):
        return replace(layout, claim_id=[])
    return undated_layout(table, roles, layout, numbered, flags)


def _may_be_dated(table: Table, columns: RunColumns) -> bool:
    """Whether anything could tell apart the rows of one claim: another input, another date, or an age."""
    if len(table.sheets) > 1 or columns.valuation_date or columns.transaction_date or columns.report_date:
        return True
    return any(holds_dates(table, name) or names_an_age(name) for name in free_columns(table, []))


def _without_numbers(table: Table, layout: Layout, flags: RunFlags, valued: Array | None) -> Layout:
    """With no claim numbers each row is a claim, so only one valuation can be read."""
    columns = layout.columns
    name_it = f"{table.listing()} Name the column that identifies a claim with --claim-id"
    if valued is not None and len(columns.valued) != 1:
        table.refuse(
            f"{table.source.name}: the rows are of {len(np.unique(valued))} valuations, and nothing says which are of "
            f"one claim. {name_it}, or read one valuation with --valuation-date {valued.max()}. If each row is a claim "
            "of its own, give --valuation-date none."
        )
    elif flags.transaction_date and columns.transaction_date:
        table.refuse(f"{table.source.name}: nothing says which transactions are of one claim. {name_it}.")
    elif flags.claim_id is None:
        _note_payments(table, columns)
    table.raise_errors()
    if valued is None:
        return layout
    chosen = keep_valuations(table, layout, valued == np.datetime64(columns.valued[0]), valued)
    rows = np.flatnonzero(chosen)
    return replace(layout, entries=Entries(rows, np.arange(len(rows), dtype=np.int32), valued[rows]), balances=True)


def _note_payments(table: Table, columns: RunColumns) -> None:
    if columns.transaction_date:
        table.note(
            "repeated_claims",
            f"Each row was taken as a claim, but column {quoted(columns.transaction_date)} suggests payments. If a "
            "claim has several rows, name the column that identifies it with --claim-id.",
            warning=True,
        )


def _dated_singly(table: Table, roles: Roles, flags: RunFlags, valued: Array) -> bool:
    """Whether each claim was valued on a day of its own: few rows share a valuation, and few a loss date."""
    if flags.valuation_date is not None or roles.date is None or len(table) < _MOST_LABELS:
        return False
    return 2 * min(len(np.unique(valued)), group_by(table, roles, [roles.date]).groups.n_groups) > len(table)


def _one_row_each(table: Table, layout: Layout, valued: Array | None) -> Layout:
    if valued is not None:
        table.note(
            "several_valuations",
            f"Each claim is listed once, at dates from {valued.min()} to {valued.max()}. All were taken to stand as "
            f"they did on {layout.valuation}. If some have moved since, export them all at one date.",
            warning=True,
        )
    return layout
