"""Claim numbers that repeat with no heading to say why: seeking the column that explains them."""

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.claims.accidents import KeyedRows
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.rows.cells import holds_dates, read_days
from claimfit.loaders.claims.rows.dated_rows import ledger_layout, listed_again, valuations_layout
from claimfit.loaders.claims.rows.entries import (
    MOST_REPEATS,
    Entries,
    split_by,
)
from claimfit.loaders.claims.rows.headings import claim_id_rank
from claimfit.loaders.claims.rows.records import Layout
from claimfit.loaders.claims.rows.roles import (
    RunFlags,
    claimant_columns,
    free_columns,
)
from claimfit.loaders.claims.rows.row_valuations import (
    LISTED_AGAIN,
    inputs_overlap,
    names_an_age,
    valuations_from_ages,
)
from claimfit.loaders.table.numbers import preview_numbers
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, listed, quoted


def undated_layout(table: Table, roles: Roles, layout: Layout, numbered: KeyedRows, flags: RunFlags) -> Layout:
    """Numbers repeat, and no heading says why: the rows may be other claimants', or have a date under another name."""
    claim = numbered.groups.codes
    for column in claimant_columns(table, roles):
        claim = split_by(table, claim, column)
    n_numbers = int(claim.max()) + 1
    claim = split_by(table, claim, roles.date) if roles.date else claim
    repeats = np.setdiff1d(np.arange(len(table)), np.unique(claim, return_index=True)[1])
    number = listed(layout.claim_id)
    # An accident may well have several claims, so the repeats of its key need no explaining.
    is_accident_key = flags.claim_id is None and claim_id_rank(layout.claim_id[0]) is None
    if not repeats.size:
        if len(table) - n_numbers > MOST_REPEATS * len(table) and not (roles.accident or is_accident_key):
            table.note(
                "repeated_claims",
                f"Numbers in {number} repeat with different dates, and each row was taken as a claim. If the rows are "
                "payments, name the date of the loss with --date, and theirs with --transaction-date.",
                warning=True,
            )
        return replace(layout, numbers_shared=n_numbers > numbered.groups.n_groups)

    many = repeats.size > MOST_REPEATS * len(table)
    others = [*free_columns(table, layout.claim_id), *filter(None, [layout.columns.report_date])] if many else []
    # A column explains the repeats if it tells most of them apart.
    telling = [name for name in others if split_by(table, claim, name).max() - claim.max() > repeats.size / 2]
    dated = [name for name in telling if holds_dates(table, name)]
    if len(dated) == 1 and flags.valuation_date is None and flags.transaction_date is None:
        may_be_ledger = not is_accident_key and dated[0] != layout.columns.report_date
        if found := _dated_by(table, roles, layout, numbered, claim, dated[0], may_be_ledger):
            return found
    for column in filter(names_an_age, telling):
        days = valuations_from_ages(table, roles, column)
        if days is not None and listed_again(Entries.sort(claim, days)) >= LISTED_AGAIN:
            table.assign("valuation_date", column)
            return valuations_layout(table, roles, replace(layout, valuation=days.max().item()), numbered, days)
    if is_accident_key and not (len(table.sheets) > 1 and inputs_overlap(table, roles, layout.claim_id)):
        return layout
    what = f"{counted(repeats.size, 'row')} with the claim number and date of an earlier one ({table.place(repeats)})"
    remedy = (
        "If they are valuations, give --valuation-date: a column, or a date for each file. If they are payments, give "
        "--transaction-date"
    )
    added_by_user = roles.accident == layout.claim_id and not roles.key_guessed
    labels = [name for name in telling if name not in dated and np.isnan(preview_numbers(table, name)).all()]
    doubtful = flags.claim_id is None and claim_id_rank(layout.claim_id[0]) != 0
    # An "ID" that comes with many dates is more likely a policy's, which may well have several claims in a year.
    of_policies = doubtful and int(claim.max()) + 1 > (1 + MOST_REPEATS) * n_numbers
    unexplained = len(table.sheets) > 1 or dated or not (roles.accident or labels or of_policies)
    if many and unexplained and not added_by_user:
        table.refuse(
            f"There are {what}, and nothing says what they are. {remedy}, or add them up with --accident "
            f"{quoted(layout.claim_id[0])}. If each is a claim of its own, give --claim-id none. {table.listing()}"
        )
        table.raise_errors()
    table.note("repeated_claims", f"Counted {what} as further claims, so their amounts add up. {remedy}.", warning=True)
    return layout


def _dated_by(
    table: Table, roles: Roles, layout: Layout, numbered: KeyedRows, claim: Array, column: str, may_be_ledger: bool
) -> Layout | None:
    """The layout, if a column of dates with an unknown heading holds those of valuations or transactions."""
    columns = layout.columns
    days = read_days(table, column, "transaction_date").last
    table.raise_errors()
    if np.isnat(days).any():
        return None
    if listed_again(Entries.sort(claim, days)) < LISTED_AGAIN:
        if not may_be_ledger:
            return None
        columns = replace(columns, transaction_date=table.assign("transaction_date", column))
        return ledger_layout(table, roles, replace(layout, columns=columns), numbered, column)
    if column == columns.report_date:  # It is the date of the report that lists the claims.
        table.unassign("report_date", column)
        columns = replace(columns, report_date=None)
    columns = replace(columns, valuation_date=table.assign("valuation_date", column))
    layout = replace(layout, columns=columns, valuation=days.max().item())
    return valuations_layout(table, roles, layout, numbered, days)
