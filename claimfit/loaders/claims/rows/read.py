"""From a loss run's rows to one row for each claim, with the history that led to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.display import format_number
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.loss_run import AmountKind
from claimfit.loaders.claims.rows.balances import Balances
from claimfit.loaders.claims.rows.cells import NO_DATE, OPEN, UNSTATED, read_statuses
from claimfit.loaders.claims.rows.dates import RunDates, read_run_dates, without_earlier_dates
from claimfit.loaders.claims.rows.entries import Entries
from claimfit.loaders.claims.rows.layout import find_layout
from claimfit.loaders.claims.rows.lines import find_slow_line
from claimfit.loaders.claims.rows.money import Money
from claimfit.loaders.claims.rows.records import Layout
from claimfit.loaders.claims.rows.roles import RunColumns, RunFlags
from claimfit.loaders.claims.rows.side_by_side import unpivot
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, listed, quoted

# Incurred that exceeds paid by less than this share is the same figure, rounded another way.
_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class ClaimRows:
    """A loss run's entries and their balances. ``amounts`` is by column, and each array follows the entries."""

    roles: Roles
    layout: Layout
    entries: Entries
    dates: RunDates
    amounts: dict[str, Array]
    amount_kind: AmountKind
    paid: Array | None
    is_open: Array | None
    meaning: str

    @cached_property
    def in_file_order(self) -> Array:
        """The claims' last entries, in the order of their rows."""
        last = self.entries.last
        return last[np.argsort(self.entries.row[last], kind="stable")]

    def latest(self, table: Table) -> tuple[Table, dict[str, Array]]:
        """The table of each claim's last row, and the claims' amounts in its order."""
        final = self.in_file_order
        kept = np.zeros(len(table), dtype=bool)
        kept[self.entries.row[final]] = True
        return table if kept.all() else table.select(kept), {name: each[final] for name, each in self.amounts.items()}


class _Amounts(NamedTuple):
    by_column: dict[str, Array]
    kind: AmountKind
    paid: Array | None
    outstanding: Array | None


def read_rows(table: Table, roles: Roles, columns: RunColumns, money: Money, flags: RunFlags) -> ClaimRows | None:
    """Make out the rows of a loss run. It is ``None`` for a plain list of claims, which says nothing of their age."""
    _note_amount(table, roles, money)
    layout = find_layout(table, roles, without_earlier_dates(table, columns, flags, roles.date), flags)
    columns = layout.columns
    series = money.series if set(roles.amounts) & set(money.series) else {}
    money = replace(money, series=series)
    if layout.kind != "claims" and {money.kind_of(name) for name in roles.amounts} == {"paid", "outstanding"}:
        # Named together, they are the parts of one claim, and not two claim types.
        roles = replace(roles, amounts=roles.amounts[:1], added=roles.amounts[1:], total=None)
    kinds = set(money.of_kind)
    shows_reserves = "outstanding" in kinds or kinds >= {"paid", "incurred"}
    dated = layout.valuation or layout.entries or columns.report_date or columns.close_date
    if not (dated or series or columns.status or shows_reserves or roles.added):
        return None

    entries = layout.entries or _one_entry_each(table)
    if series:
        layout, entries = unpivot(table, layout, money, roles)
    cut = entries.row if len(entries.row) < len(table) or series else None
    dates = read_run_dates(table, layout, roles.date, cut)
    balances = Balances(table, layout, money, entries, dated_by_user=flags.transaction_date is not None)
    amounts, amount_kind, paid, outstanding = _read_amounts(balances, roles)
    is_open = _is_open(table, layout, entries, dates, outstanding)
    table.raise_errors()
    if layout.kind == "valuations":
        _note_vanished(table, entries, sum(amounts.values(), np.zeros(1)), is_open)
    meaning = _meaning(layout, entries, balances)
    roles = _with_accidents(table, roles, layout, entries, dates)
    return ClaimRows(
        roles, layout, entries, dates, amounts, amount_kind, None if roles.wide else paid, is_open, meaning
    )


def _with_accidents(table: Table, roles: Roles, layout: Layout, entries: Entries, dates: RunDates) -> Roles:
    """Where accidents have no key, a slow line is a type of its own, and claimants with one number share one."""
    if roles.accident:
        return roles
    if roles.accident_type is None:
        roles = replace(roles, accident_type=find_slow_line(table, dates, entries.row[entries.last]))
    if not layout.numbers_shared or layout.kind == "claims":
        return roles
    key = [*layout.claim_id, *filter(None, [roles.date, roles.accident_type])]
    return replace(roles, accident=key, key_guessed=False)


def _read_amounts(balances: Balances, roles: Roles) -> _Amounts:
    first = roles.amounts[0]
    kinds = {balances.money.kind_of(name) for name in [*roles.amounts, *roles.added]}
    unnamed = kinds == {None} and not roles.wide
    if unnamed and (both := balances.by_transaction_type(first)):
        payments, reserves = both
        if not reserves.any():
            return _Amounts({first: payments}, "paid", payments, None)
        return _Amounts({first: payments + reserves}, "incurred", payments, reserves)
    blank = 0.0 if roles.wide or roles.added else None
    amounts = {name: balances.total([name, *roles.added], blank) for name in roles.amounts}
    paid, outstanding = _paid_and_outstanding(balances)
    if unnamed and first in balances.summed and paid is None:
        # The movements of a ledger are payments, unless they are called something else.
        if outstanding is None:
            return _Amounts(amounts, "paid", amounts[first], None)
        return _Amounts({first: amounts[first] + outstanding}, "incurred", amounts[first], outstanding)
    kind: AmountKind = "paid" if kinds == {"paid"} else "ultimate" if kinds == {"ultimate"} else "incurred"
    return _Amounts(amounts, kind, paid, outstanding)


def _one_entry_each(table: Table) -> Entries:
    rows = np.arange(len(table), dtype=np.int32)
    return Entries(rows, rows, np.full(len(table), NO_DATE))


def _paid_and_outstanding(balances: Balances) -> tuple[Array | None, Array | None]:
    """Each as the file has it, or as incurred less the other."""
    paid = balances.of_kind("paid")
    outstanding = balances.of_kind("outstanding")
    if (paid is None) == (outstanding is None) or (incurred := balances.of_kind("incurred")) is None:
        return paid, outstanding
    if outstanding is not None:
        return incurred - outstanding, outstanding
    return paid, np.where(incurred - paid > _ROUNDING * incurred, incurred - paid, 0.0)


def _is_open(
    table: Table, layout: Layout, entries: Entries, dates: RunDates, outstanding: Array | None
) -> Array | None:
    """Whether the claim was open at each entry: by its status, or else by its reserve or its close date."""
    signs = [] if outstanding is None else [outstanding > 0]
    if dates.closed is not None:
        closed = dates.closed.first[entries.row]
        signs.append(np.isnat(closed) | (closed > entries.date))
    inferred = np.logical_or.reduce(signs) if signs else None
    if not layout.columns.status:
        return inferred
    statuses = read_statuses(table, layout.columns.status, required=inferred is None)[entries.row]
    is_open: Array = statuses == OPEN
    if inferred is not None:
        is_open = np.where(statuses == UNSTATED, inferred, is_open)
    later = ~entries.is_first[1:]
    if later.any() and not (statuses[1:] != statuses[:-1])[later].any():
        # No status ever changes, so each is today's, repeated on the claim's earlier rows.
        earlier = np.ones_like(is_open) if inferred is None else inferred | is_open
        earlier[entries.last] = is_open[entries.last]
        return earlier
    return is_open


def _note_vanished(table: Table, entries: Entries, amounts: Array, is_open: Array | None) -> None:
    gone = entries.last[entries.date[entries.last] < entries.date.max()]
    if gone.size:
        # Exports often drop settled claims, but one that was open at some amount may yet cost more, or nothing.
        stood_open = is_open is not None and amounts[gone][is_open[gone]].any()
        table.note(
            "vanished_claims",
            f"Kept {counted(gone.size, 'claim')} that the last valuation lacks ({table.place(entries.row[gone])}), as "
            f"closed at the last amount shown, {format_number(amounts[gone].sum(), 2)} in all. Delete the rows of any "
            "that was voided or renumbered.",
            warning=bool(stood_open),
        )


def _meaning(layout: Layout, entries: Entries, balances: Balances) -> str:
    """What a row was taken to be, to follow "Each row is"."""
    summed = f"; {listed(balances.summed)} added up" if balances.summed else ""
    if layout.kind == "claims":
        return "a claim"
    if layout.kind == "ledger":
        standing = f"; the last {listed(balances.standing)} taken" if balances.standing else ""
        return f"a transaction on a claim{summed}{standing}".replace(";", ",", 1)
    valuations = counted(len(valuation_days(entries)), "valuation")
    if balances.money.series:
        return f"a claim, with {valuations} side by side{summed}"
    return "a claim" if entries.date.min() == entries.date.max() else f"a claim at one of {valuations}{summed}"


def valuation_days(entries: Entries) -> Array:
    """The distinct dates of the entries, in order."""
    first = entries.date.min()
    return first + np.flatnonzero(np.bincount((entries.date - first).view(np.int64)))


def _note_amount(table: Table, roles: Roles, money: Money) -> None:
    """Say which columns were added to make the amount, or that the amount leaves out the reserves."""
    better = money.preferred
    if roles.added:
        table.note("total_column", f"The amount is the sum of {listed([*roles.amounts, *roles.added])}.")
    elif better and money.kind_of(better[-1]) != "paid" and {money.kind_of(name) for name in roles.amounts} == {"paid"}:
        remedy = f"give --amount {quoted(better[0])}" if len(better) == 1 else "leave out --amount"
        table.note(
            "unused_column",
            f"The amount is what has been paid, without the reserves in {quoted(better[-1])}, which say more of what "
            f"open claims will cost. To include them, {remedy}.",
            warning=True,
        )
