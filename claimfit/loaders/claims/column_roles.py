"""Which column of a claims file serves which role."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from claimfit.loaders import limits, names
from claimfit.loaders.cells.header import names_a_period
from claimfit.loaders.cells.period_labels import unit_of
from claimfit.loaders.claims.total_column import find_total_column
from claimfit.loaders.headings import usual_among, words
from claimfit.loaders.table.columns import plausible_columns
from claimfit.loaders.table.numbers import preview_numbers
from claimfit.loaders.table.table import Table, flag_for
from claimfit.loaders.wording import listed, quoted

Names = str | Sequence[str] | None
_OPTIONAL_ROLES = {"accident": names.ACCIDENT, "claim_type": names.CLAIM_TYPE, "accident_type": names.ACCIDENT_TYPE}
# Paid and outstanding, or gross and recovered, add up to one claim. They are not two claim types.
_PART_OF_ONE_CLAIM = frozenset({"reserve", "recovery", "net", "ceded", "retained", "vat", "tax"})
_IF_UNDATED = "give the period of the records, up to a year long, with --from and --to"
# One year of undated records gives the same figures whichever year it is called.
_ANY_YEAR = "2025"
# Serial numbers are judged from a sample. A claim's number repeats over its few rows, so a third may be distinct.
_SERIAL_SAMPLE = 1_000
_SERIAL_DISTINCT_SHARE = 0.3


@dataclass(frozen=True)
class Roles:
    """The columns chosen. ``total`` sums the amounts; ``key_guessed`` says that the user did not name the key.

    ``added`` are columns to add to the one amount, such as what is outstanding to what is paid.
    """

    accident: list[str]
    date: str | None
    amounts: list[str]
    claim_type: str | None
    accident_type: str | None
    total: str | None
    key_guessed: bool
    added: Sequence[str] = ()

    @property
    def wide(self) -> bool:
        """Whether each claim type has an amount column of its own."""
        return len(self.amounts) > 1

    @property
    def never_blank(self) -> list[str]:
        """The date and the amount. One of several amounts may be blank, for nothing."""
        amounts = [] if self.wide or self.added else self.amounts
        return [self.date, *amounts] if self.date else amounts


class _AmountColumns(NamedTuple):
    amounts: list[str]
    total: str | None = None
    added: Sequence[str] = ()


def choose_roles(
    table: Table,
    accident: Names,
    date: str | None,
    amount: Names,
    claim_type: str | None,
    accident_type: str | None,
    date_needed: bool,
    preferred: Sequence[str] = (),
) -> Roles:
    """Take the columns given and find the rest. Optional roles are sought only when no column was named.

    The sum of the ``preferred`` columns, if there are any, is the amount unless another is given.
    """
    given = {
        "accident": _as_list(accident),
        "claim_type": _as_list(claim_type),
        "accident_type": _as_list(accident_type),
    }
    given_amounts = _as_list(amount)
    none_named = date is None and not given_amounts and not any(given.values())

    # A column may be both the date and a part of the key, so the date is sought before the key takes it.
    date_column = table.find("date", date, names.DATE, required=date_needed, otherwise=_IF_UNDATED)
    if date_needed and not date_column and date is None and not table.has_suggestion("date"):
        _suggest_period(table)
    found = {role: _find_each(table, role, columns) for role, columns in given.items()}
    if given_amounts:
        amounts, total, added = _given_amounts(table, given_amounts)
    else:
        amounts, total, added = _usual_amounts(table, preferred, has_claim_type=bool(given["claim_type"]))
    wide = len(amounts) > 1
    if wide and found["claim_type"]:
        table.refuse("Several --amount columns are claim types already. Give one --amount, or leave out --claim-type.")
    if len(amounts) > limits.TYPES:
        table.refuse(f"There are {len(amounts):,} amount columns, and the limit is {limits.TYPES}. Group some of them.")

    for role, usual in _OPTIONAL_ROLES.items():
        likely = table.likely(usual)
        if given[role] or not likely or (role == "claim_type" and wide):
            continue
        if not none_named:
            _note_unused(table, role, likely[0])
        elif column := table.find(role, None, usual, required=False):
            found[role] = [column]

    for role in ("date", "claim_type", "accident_type"):
        for column in set(amounts) & set(table.source.columns.get(role, ())):
            purpose = role.replace("_", " ")
            table.refuse(f"Column {quoted(column)} cannot be both the amount and the {purpose}. {table.listing()}")
    table.raise_errors()
    return Roles(
        accident=found["accident"],
        date=date_column,
        amounts=amounts,
        claim_type=next(iter(found["claim_type"]), None),
        accident_type=next(iter(found["accident_type"]), None),
        total=total,
        key_guessed=none_named,
        added=added,
    )


def find_amount(table: Table, given: str | None = None) -> str:
    """The one amount column. A vague name such as "Claim" is not enough where it holds serial numbers."""
    column = table.require("amount", given, names.AMOUNT)
    vague = column and given is None and names.AMOUNT.tier(column) != 0
    if vague and _holds_serial_numbers(table, column):
        table.refuse(
            f"{table.source.name}: column {quoted(column)} seems to number the claims, not to hold their amounts. "
            f"{table.listing()} Name the amount with --amount."
        )
    return column


def _suggest_period(table: Table) -> None:
    """Offer a date of another kind, or else one year for all the rows, unless something hints at several."""
    dated = plausible_columns(table.columns, names.DATE, table.sample)
    dated += [name for name in table.columns if unit_of(name) or "date" in words(name)]
    if dated:
        table.suggest("date", dated[0])
    elif not any(map(names_a_period, table.columns)):
        table.suggest("from", _ANY_YEAR)
        table.suggest("to", _ANY_YEAR)


def _holds_serial_numbers(table: Table, column: str) -> bool:
    values = np.unique(preview_numbers(table, column, _SERIAL_SAMPLE))
    many = values.size > max(2, _SERIAL_DISTINCT_SHARE * min(len(table), _SERIAL_SAMPLE))
    return many and bool(np.median(np.diff(values)) == 1)


def _note_unused(table: Table, role: str, column: str) -> None:
    effect = "each row is an accident" if role == "accident" else f"there is one {role.replace('_', ' ')}"
    table.note(
        "unused_column",
        f"Column {quoted(column)} was not used, so {effect}. To use it, add {flag_for(role)} {quoted(column)}.",
    )


def _as_list(columns: Names) -> list[str]:
    if columns is None:
        return []
    return [columns] if isinstance(columns, str | int) else list(columns)


def _find_each(table: Table, role: str, columns: Sequence[str]) -> list[str]:
    found = [table.find(role, column) for column in columns]
    return list(dict.fromkeys(column for column in found if column))


def _given_amounts(table: Table, given: list[str]) -> _AmountColumns:
    """The columns given, except for one that totals others, which would count them twice."""
    amounts = _find_each(table, "amount", given)
    found = find_total_column(table, amounts)
    if found is None:
        return _AmountColumns(amounts)
    total, parts = found
    table.unassign("amount", total)
    amounts.remove(total)
    if set(parts) != set(amounts):
        table.note("total_column", f"Column {quoted(total)} is the sum of {listed(parts)}, so it was left out.")
        return _AmountColumns(amounts)
    return _AmountColumns(amounts, total)


def _usual_amounts(table: Table, preferred: Sequence[str], has_claim_type: bool) -> _AmountColumns:
    """The parts of a total column if they are claim types, or else the one column of amounts."""
    found = find_total_column(table, table.unassigned)
    if preferred and not (found and (found.total in preferred or set(preferred) <= set(found.parts))):
        first, *added = [table.assign("amount", column) for column in preferred]
        return _AmountColumns([first], added=added)
    # A deductible is the insured's share of a total, and no cost to the book.
    if found and not usual_among(found.parts, names.DEDUCTIBLE):
        total, parts = found
        is_long = has_claim_type or table.likely(names.CLAIM_TYPE)
        if is_long or any(map(_is_part_of_one_claim, parts)):
            table.note("total_column", f"Column {quoted(total)} is the sum of {listed(parts)}, and is the amount.")
            return _AmountColumns([table.assign("amount", total)])
        return _AmountColumns([table.assign("amount", part) for part in parts], total)
    column = find_amount(table, preferred[0] if len(preferred) == 1 else None)
    partial = [name for name in table.unassigned if names.AMOUNT.is_guess(name) and _holds_amounts(table, name)]
    if not column and len(partial) > 1 and table.likely(names.AMOUNT) == partial:
        table.suggest("amount", *partial)  # "Building Amount" and "Contents Amount" are likely claim types.
    elif partial and "indemnity" in words(column):
        table.note(
            "unused_column",
            f"The amount is {quoted(column)}, without {listed(partial, 5)}. If those are parts of the cost too, name "
            "each with --amount.",
            warning=True,
        )
    return _AmountColumns([column] if column else [])


def _is_part_of_one_claim(heading: str) -> bool:
    """Among the parts of a total, "Case" can only be the case reserve."""
    return words(heading) == ("case",) or bool(_PART_OF_ONE_CLAIM.intersection(words(heading)))


def _holds_amounts(table: Table, column: str) -> bool:
    return table.in_every_input(column) and bool(np.isfinite(preview_numbers(table, column, _SERIAL_SAMPLE)).all())
