"""A ledger's rows in the order of their claims and dates."""

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.rows.case_column import case_columns
from claimfit.loaders.claims.rows.entries import Entries, note_shared, split_by
from claimfit.loaders.claims.rows.headings import money_kind, words
from claimfit.loaders.claims.rows.roles import claimant_columns
from claimfit.loaders.table.dates import read_dates
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, quoted

# Where types are a claim's heads of cover, most run side by side. Where they are corrected, none do.
_MOST_SIDE_BY_SIDE = 0.1
# A file is taken to run from new to old if this share of its claims' steps do.
_NEWEST_FIRST = 0.9


def ledger_entries(table: Table, roles: Roles, claim: Array, date: Array) -> Entries:
    """The entries, with a number split among its claimants, claim types and losses, but not where one is corrected."""
    # A ledger of payments alone has a row too seldom to show a correction, and no balance to count twice.
    has_reserves = any(money_kind(name) in ("incurred", "outstanding") for name in table.columns)
    has_reserves = has_reserves or any(found.is_reserve for found in case_columns(table, table.columns))
    for column in [*claimant_columns(table, roles), *filter(None, [roles.date])]:
        finer = split_by(table, claim, column)
        if finer.max() > claim.max() and has_reserves and "claimant" not in words(column):
            corrected = _corrected(table, claim, finer, date, column, is_loss_date=column == roles.date)
            finer = split_by(table, claim, column, ~corrected)
        if finer.max() > claim.max():
            note_shared(table, int(finer.max() - claim.max()), column)
            claim = finer
    entries = Entries.sort(claim, date)
    later_day = ~entries.is_first[1:] & ~entries.same_day[1:]
    if not later_day.any() or (np.diff(entries.row)[later_day] < 0).mean() < _NEWEST_FIRST:
        return entries
    backwards = Entries.sort(claim[::-1], date[::-1])
    return replace(backwards, row=len(claim) - 1 - backwards.row)


def _corrected(table: Table, claim: Array, finer: Array, date: Array, column: str, is_loss_date: bool) -> Array:
    """A mask of the rows of the claims in which one value of a column follows another, as a correction does."""
    entries = Entries.sort(claim, date)
    code = finer[entries.row]
    changes = np.flatnonzero((code[1:] != code[:-1]) & ~entries.is_first[1:]) + 1
    apart = entries.same_day[changes]
    if is_loss_date:
        # A loss cannot be moved to a day after the claim's first transaction, so that is another claim.
        loss = read_dates(table, column, outcome=lambda each: each.year).first
        apart |= loss[entries.row[changes]] > entries.date[entries.is_first][entries.claim[changes]]
    changed = np.unique(entries.claim[changes])
    separate = np.unique(entries.claim[changes[apart]])
    if not is_loss_date:
        # A type that comes back to a claim runs beside the other.
        runs = np.bincount(code[changes], minlength=len(code)) + np.bincount(
            code[entries.is_first], minlength=len(code)
        )
        separate = np.union1d(separate, entries.claim[runs[code] > 1])
        separate = changed if len(separate) > _MOST_SIDE_BY_SIDE * len(changed) else separate[:0]
    is_corrected = np.isin(claim, np.setdiff1d(changed, separate))
    if is_corrected.any():
        table.note(
            "shared_claim_numbers",
            f"Column {quoted(column)} changes during {counted(len(changed) - len(separate), 'claim')} "
            f"({table.place(is_corrected)}), and its last value was used. If these are different claims, give "
            f"--claim-id for the claim number and again for {quoted(column)}.",
        )
    return is_corrected
