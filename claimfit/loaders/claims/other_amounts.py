"""Columns of expenses and recoveries that stand beside the amount, and are no part of it."""

import numpy as np

from claimfit.loaders import headings
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.rows.cells import holds_dates
from claimfit.loaders.claims.rows.headings import is_expense, may_be_money, money_kind, words
from claimfit.loaders.claims.rows.money import Money
from claimfit.loaders.table.numbers import preview_numbers
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import listed, quoted

_MATERIAL_SHARE = 0.01  # of the amounts: less is lost in their sampling error
_MOSTLY = 0.5  # of a column's cells must be numbers


def note_other_amounts(table: Table, roles: Roles, money: Money, amount_given: bool) -> None:
    """Mention the expenses and recoveries that the amount may leave out. Expenses warn, unless it was chosen."""
    amounts = [*roles.amounts, *roles.added]
    free = [name for name in table.unassigned if table.in_every_input(name) and may_be_money(name)]
    amount_words = set().union(*map(words, amounts))
    recoveries = [name for name in free if money_kind(name) == "recovery"]
    expenses = [name for name in free if is_expense(name) and name not in recoveries]
    if "net" in amount_words:
        recoveries = []
    # Where the loss has a column of its own beside the expenses, the amount is the whole.
    if "total" in amount_words or any(map(is_expense, amounts)) or any(map(_is_loss_alone, free)):
        expenses = []
    if not (recoveries or expenses) or money.series:
        return
    total = sum(_sum(table, name) for name in amounts)
    if total <= 0:
        return

    if found := _material_shares(table, recoveries, total):
        table.note(
            "unused_column",
            f"The amount was taken as it stands, without the recoveries in {listed(list(found))}. To fit net amounts, "
            "name a column of them with --amount.",
        )
    if found := _material_shares(table, expenses, total):
        largest = max(found, key=found.__getitem__)
        both = " ".join(f"--amount {quoted(name)}" for name in [*roles.amounts, largest])
        remedy = "name a column of their sum with --amount" if roles.added or roles.claim_type else f"give {both}"
        table.note(
            "unused_column",
            f"The expenses in {quoted(largest)}, {found[largest]:.0%} of the amounts, were not added. "
            f"Unless the amounts include them, {remedy}.",
            warning=not amount_given,
        )


def _material_shares(table: Table, columns: list[str], total: float) -> dict[str, float]:
    """Each column's sum over the total of the amounts, where that is enough to mention."""
    shares = {name: _sum(table, name) / total for name in columns}
    return {name: share for name, share in shares.items() if abs(share) > _MATERIAL_SHARE}


def _is_loss_alone(heading: str) -> bool:
    return "indemnity" in headings.words(heading) or ("loss" in headings.words(heading) and bool(money_kind(heading)))


def _sum(table: Table, column: str) -> float:
    """A column's sum over all rows, or 0 unless it holds amounts."""
    values = preview_numbers(table, column)
    return float(np.nansum(values)) if np.isfinite(values).mean() > _MOSTLY and not holds_dates(table, column) else 0.0
