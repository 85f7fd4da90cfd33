"""Valuations that stand side by side, in a column for each date or for each age of the accident year."""

from dataclasses import replace
from datetime import date

import numpy as np

from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.rows.entries import Entries
from claimfit.loaders.claims.rows.money import Money
from claimfit.loaders.claims.rows.records import Layout
from claimfit.loaders.claims.rows.row_valuations import dates_at_ages
from claimfit.loaders.table.numbers import read_numbers
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import listed


def unpivot(table: Table, layout: Layout, money: Money, roles: Roles) -> tuple[Layout, Entries]:
    """An entry for each row and valuation, from the first at which the row has an amount. All have their last."""
    chosen = [money.series[name] for name in [*roles.amounts, *roles.added] if name in money.series]
    keys = sorted({key for series in chosen for key in series})
    by_age = not isinstance(keys[0], date)
    _refuse_misfits(table, layout, roles, by_age)
    filled = np.zeros((len(table), len(keys)), dtype=bool)
    for series in chosen:
        for key, name in series.items():
            filled[:, keys.index(key)] |= read_numbers(table, table.assign("amount", name), blank=0.0) != 0

    if by_age:
        dates = dates_at_ages(table, roles, np.array([keys]))
        last = dates[filled].max(initial=dates[:, 0].max()).item()
    else:
        dates = np.broadcast_to(np.array(keys, dtype="datetime64[D]"), filled.shape)
        last = dates[0, -1].item()
    reached = dates <= np.datetime64(last)
    filled[np.arange(len(table)), reached.sum(axis=1) - 1] = True
    row, slot = np.nonzero(np.logical_or.accumulate(filled, axis=1) & reached)
    # A part year's column may be headed as if the year were whole.
    last = min(last, layout.valuation or last)
    entries = Entries(row, row.astype(np.int32), np.minimum(dates[row, slot], np.datetime64(last)))
    in_column = {key: slot == index for index, key in enumerate(keys)}
    return replace(layout, kind="valuations", valuation=last, in_column=in_column), entries


def _refuse_misfits(table: Table, layout: Layout, roles: Roles, by_age: bool) -> None:
    if roles.wide:
        table.refuse(f"{listed(roles.amounts)} are valuations of the same claims. Give --amount once, for the last.")
    if layout.entries is not None:
        table.refuse(
            f"{table.source.name}: there are valuations both in columns and in rows. Keep one row for each claim, or "
            "one column for each amount."
        )
    if by_age and roles.date is None:
        table.refuse(f"{table.source.name}: the amounts are by age, which needs the loss date. Name it with --date.")
    table.raise_errors()
