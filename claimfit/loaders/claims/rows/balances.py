"""Where each claim stood at each entry, from columns that hold either balances or movements."""

import re
from dataclasses import dataclass, field

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.cells.dates import years_of
from claimfit.loaders.claims.rows.cells import sample
from claimfit.loaders.claims.rows.entries import Entries
from claimfit.loaders.claims.rows.headings import date_role, words
from claimfit.loaders.claims.rows.money import Money
from claimfit.loaders.claims.rows.records import Layout
from claimfit.loaders.claims.rows.roles import free_columns
from claimfit.loaders.claims.rows.row_valuations import FEW_ROWS
from claimfit.loaders.names import folded
from claimfit.loaders.table.labels import read_levels
from claimfit.loaders.table.numbers import read_numbers
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import quoted

# Payments to date fall only on a recovery, whereas a payment is below the one before about half the time.
_MOST_FALLS = 0.15
# So this many rises, and hardly a fall, would come from separate payments less than once in 200 times.
_FEWEST_RISES = 8
# Separate payments fall at least this often.
_USUAL_FALLS = 0.3
_YEAR_TO_DATE = r"(?<![a-z])ytd(?![a-z])|year[ _-]?to[ _-]?date"
# Reserves that start too low make incurred rise by themselves, so a smaller ratio would prove nothing.
_FAR_STEADIER = 5
# A balance is negative only by mistake, whereas reserves are often taken down.
_MOST_NEGATIVE = 0.02
# A sum this small beside its terms is round-off.
_ROUNDOFF = 1e-12
_TRANSACTION_TYPES = {
    "recovery": "recov|salvage|subro|refund|regress|recours|recobro",
    "outstanding": r"reserv|^res$|^rsv$|^r$|estimate|outstanding|\bo/?s\b|provision|r(ü|ue?)ckstellung",
    "paid": r"pay|paid|^pmt$|^pymt$|^p$|check|cheque|zahlung|r[eè]glement|paiement|pago",
}


@dataclass(eq=False)
class Balances:
    """Reads columns of money as a balance for each entry. ``summed`` and ``standing`` list how each was taken."""

    table: Table
    layout: Layout
    money: Money
    entries: Entries
    dated_by_user: bool
    summed: list[str] = field(default_factory=list)
    standing: list[str] = field(default_factory=list)
    _read: dict[str, Array] = field(default_factory=dict)

    def of_kind(self, kind: str) -> Array | None:
        """The balances of what is "paid", "outstanding" or "incurred", if the file has them."""
        columns = self.money.of_kind.get(kind, [])
        if self.money.series:
            columns = [name for name in columns if name in self.money.series]
        return self.total(columns) if columns else None

    def total(self, columns: list[str], blank: float | None = 0.0) -> Array:
        """The balances of some columns, added up."""
        for column in columns:
            if column not in self._read:
                self._read[column] = self._balances(column, blank)
        first, *others = (self._read[column] for column in columns)
        return sum(others, first)

    def _balances(self, column: str, blank: float | None) -> Array:
        if self.layout.kind == "claims" and not self.money.series:
            return read_numbers(self.table, column, blank=blank)[self.entries.row]
        values = self._cells(column)
        stacked = self.layout.kind == "valuations" and not self.money.series
        if stacked and blank is None:
            remedy = "Fill it in (0 for nothing), or delete the row."
            self.table.refuse_cells(np.sort(self.entries.row[np.isnan(values)]), column, "the cell is blank", remedy)
        self.table.raise_errors()
        if stacked and re.search(_YEAR_TO_DATE, folded(column)):
            self.summed.append(column)
            return running_sum(self.entries, self._changes_within_years(np.nan_to_num(values)))
        if self._moves(column, values):
            self.summed.append(column)
            return running_sum(self.entries, np.nan_to_num(values))
        self.standing.append(column)
        if stacked or (self.money.kind_of(column) == "outstanding" and self._blank_is_nil(values)):
            return np.nan_to_num(values)
        return carried_forward(self.entries, values)

    def _changes_within_years(self, to_date: Array) -> Array:
        """The movements of a column that starts again from 0 each year."""
        years = years_of(self.entries.date, self.table.form.first_month)
        goes_on = ~self.entries.is_first & (years == np.roll(years, 1))
        changes: Array = to_date - np.roll(to_date, 1) * goes_on
        return changes

    def _blank_is_nil(self, reserves: Array) -> bool:
        """A ledger may leave a reserve blank on the rows that do not change it. If not, a blank is no reserve."""
        blank = np.isnan(reserves)
        return self.layout.kind != "ledger" or blank[self.entries.last].sum() > (1 - _MOST_FALLS) * blank.sum()

    def _cells(self, column: str) -> Array:
        """Each entry's cell, or nan where it is blank."""
        if column not in self.money.series:
            return read_numbers(self.table, column, blank=np.nan)[self.entries.row]
        values = np.full(len(self.entries.row), np.nan)
        for key, name in self.money.series[column].items():
            if (then := self.layout.in_column.get(key)) is not None:
                values[then] = read_numbers(self.table, name, blank=np.nan)[self.entries.row[then]]
        return values

    def _moves(self, column: str, values: Array) -> bool:
        """Whether a column holds movements: as its heading says, or else as its cells show."""
        heading = words(column)
        kind = self.money.kind_of(column)
        if kind == "paid" and self.money.brought_forward:
            return False
        if heading & {"change", "balance"}:
            return "change" in heading
        if self.layout.balances:
            return kind != "outstanding" and self._never_stands(kind, np.nan_to_num(values))
        if heading & {"payment", "transaction"} and "total" not in heading:
            return True
        if _often_negative(values):
            return True
        if kind == "outstanding":
            return False
        steps = np.diff(carried_forward(self.entries, values))[~self.entries.is_first[1:]]
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        seldom_falls = falls <= _MOST_FALLS * (rises + falls)
        if seldom_falls and rises and kind == "paid" and (moves := self._moves_against_reserves(values)) is not None:
            return moves
        if seldom_falls and ("total" in heading or (rises >= _FEWEST_RISES and self._rises_tell(column, values))):
            return False
        if self.money.series:
            return kind == "paid" and not seldom_falls
        if kind in ("incurred", "ultimate"):
            return self._incurred_moves(column, values)
        return not (seldom_falls and rises) or self._lists_payments(column) or self._as_told(column)

    def _never_stands(self, kind: str | None, values: Array) -> bool:
        """Whether valuations show each period's movement. A settled claim then shows 0, and not its amount again."""
        later = ~self.entries.is_first[1:]
        before, after = values[:-1], values[1:]
        from_some = later & (before != 0)
        n_steps = np.count_nonzero(from_some)
        if np.count_nonzero(from_some & (after == before)) > FEW_ROWS * n_steps:
            return False
        n_falls = np.count_nonzero(from_some & (after < before))
        if kind == "paid":
            return bool(n_falls >= max(_FEWEST_RISES, _USUAL_FALLS * n_steps))
        n_ended = np.count_nonzero(from_some & (after == 0))
        n_idle = np.count_nonzero(later & (before == 0) & (after == 0))
        return bool(min(n_ended, n_idle) >= _FEWEST_RISES and n_ended >= _MOST_FALLS * n_steps)

    def _moves_against_reserves(self, paid: Array) -> bool | None:
        """A payment draws on the reserve, so a reading that keeps incurred far steadier than the other is right."""
        reserves = None if self.money.series else self.of_kind("outstanding")
        if reserves is None or set(self.summed) & set(self.money.of_kind["outstanding"]):
            return None
        readings = running_sum(self.entries, np.nan_to_num(paid)), carried_forward(self.entries, paid)
        summed, standing = (np.abs(np.diff(each + reserves))[~self.entries.is_first[1:]].sum() for each in readings)
        return bool(summed < standing) if _FAR_STEADIER * min(summed, standing) < max(summed, standing) else None

    def _rises_tell(self, column: str, values: Array) -> bool:
        """Whether steady rises mark a balance. Payments rise too, from a first fee and to a last settlement."""
        if self.money.series or self.money.kind_of(column) in ("incurred", "ultimate"):
            return True
        if any(not _often_negative(self._cells(name)) for name in self.money.of_kind.get("incurred", [])):
            return True
        same_claim = ~self.entries.is_first[1:]
        inner = same_claim & np.append(False, same_claim[:-1]) & np.append(same_claim[1:], False)
        steps = np.diff(carried_forward(self.entries, values))[inner]
        rises = np.count_nonzero(steps > 0)
        # Equal rows are instalments, unless the file has reserves, which may change while what is paid does not.
        against = np.count_nonzero(steps < 0 if "outstanding" in self.money.of_kind else steps <= 0)
        return bool(rises >= _FEWEST_RISES and against <= _MOST_FALLS * (rises + against))

    def _lists_payments(self, column: str) -> bool:
        """Whether the other columns show that each row is one payment."""
        dates = self.layout.columns.transaction_date or ""
        if any(_often_negative(self._cells(name)) for name in self.money.of_kind.get("outstanding", [])):
            return True
        likely = "paid" in words(dates) or (self.money.kind_of(column) is None and date_role(dates) is not None)
        if likely and not self.dated_by_user:
            self.table.note(
                "repeated_claims",
                f"Each claim's rows of {quoted(column)} were added up as payments, though they hardly ever fall. If "
                f"they are balances, give --valuation-date {quoted(dates)}.",
                warning=True,
            )
        return likely

    def _incurred_moves(self, column: str, values: Array) -> bool:
        """Incurred rises and falls either way. But as a balance it covers what is paid, and is 0 only at the end."""
        paid = self.of_kind("paid")
        if paid is not None:
            return bool((values < 0.99 * paid).mean() > _MOST_FALLS / 3)
        back_from_zero = (values[:-1] == 0) & ~self.entries.is_first[:-1] & ~self.entries.is_first[1:]
        if back_from_zero.mean() > _MOST_FALLS / 3:
            return True
        # Movements on claims that are followed to their close would include some reserves taken down.
        columns = self.layout.columns
        return not (columns.status or columns.close_date or "total" in words(column)) and self._as_told(column)

    def _as_told(self, column: str) -> bool:
        """Where the cells cannot tell, the rows are movements if the user called them transactions."""
        if not self.dated_by_user:
            dates = quoted(self.layout.columns.transaction_date)
            self.table.refuse(
                f"{self.table.source.name}: cannot tell whether column {quoted(column)} holds movements or balances. "
                f"To add up each claim's rows, give --transaction-date {dates}. To take its last, give "
                f"--valuation-date {dates}."
            )
            self.table.raise_errors()
        return True

    def by_transaction_type(self, column: str) -> tuple[Array, Array] | None:
        """What is paid and outstanding, where one column holds both and another says which each row is."""
        kinds = _transaction_kinds(self.table) if self.layout.kind == "ledger" else None
        if kinds is None:
            return None
        entries = self.entries
        kinds = kinds[entries.row]
        values = np.nan_to_num(self._cells(column))
        recovered = np.where(kinds == "recovery", values, 0)
        payments = np.where(kinds == "paid", values, 0) - recovered * np.sign(recovered.sum())
        paid = running_sum(entries, payments)
        self.summed.append(column)
        reserves = np.where(kinds == "outstanding", values, np.nan)
        if not (reserves < 0).any():
            # Each sets the reserve afresh, and the payments since then have drawn on it.
            incurred = carried_forward(entries, reserves + paid)
        else:
            incurred = running_sum(entries, np.nan_to_num(reserves))
            # On settled claims the changes come to 0 if payments are taken off in rows of their own, or else to
            # what was paid.
            ends, settled = incurred[entries.last], paid[entries.last]
            if np.isclose(ends, 0, atol=0.01)[settled > 0].sum() >= np.isclose(ends, settled)[settled > 0].sum():
                return paid, incurred
        return paid, np.maximum(incurred - paid, 0)


def _often_negative(values: Array) -> bool:
    return bool(np.count_nonzero(values < 0) > _MOST_NEGATIVE * np.count_nonzero(np.nan_to_num(values)))


def _transaction_kinds(table: Table) -> Array | None:
    """Whether each row is "paid", "outstanding" or "recovery", if a column says so."""

    def kind_of(text: str) -> str:
        return next((kind for kind, pattern in _TRANSACTION_TYPES.items() if re.search(pattern, folded(text))), "")

    for column in free_columns(table, []):
        kinds = [kind_of(text) for text in sample(table, column)]
        if "paid" in kinds and set(kinds) - {"paid", ""} and kinds.count("") < len(kinds) / 2:
            labels = read_levels(table, table.assign("transaction_type", column))
            by_row: Array = np.array([kind_of(name) for name in labels.names])[labels.codes]
            remedy = "Write Payment, Reserve or Recovery."
            table.refuse_cells(by_row == "", column, "cannot read {} as a kind of transaction", remedy)
            return by_row
    return None


def running_sum(entries: Entries, movements: Array) -> Array:
    """Each claim's movements so far. Each claim is summed apart, so that none takes on another's round-off."""
    import pandas as pd

    sums = pd.DataFrame({"net": movements, "size": np.abs(movements)}).groupby(entries.claim).cumsum()
    return np.where(sums["net"].abs() <= _ROUNDOFF * sums["size"], 0.0, sums["net"])


def carried_forward(entries: Entries, balances: Array) -> Array:
    """The balances, with each nan replaced by the claim's last balance, or by 0 before its first."""
    blank = np.isnan(balances)
    if not blank.any():
        return balances
    stated = np.where(blank & ~entries.is_first, 0, np.arange(len(balances)))
    return np.nan_to_num(balances[np.maximum.accumulate(stated)])
