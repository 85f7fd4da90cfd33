"""Recoveries: negative amounts, which net against the same accident and claim type."""

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.display import format_number
from claimfit.loaders.cells.dates import Dates
from claimfit.loaders.claims.records import Claims
from claimfit.loaders.table.row_groups import Groups
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted
from claimfit.numerics.grouping import combine_codes

# A net amount this small beside its rows is round-off: 0.3 - 0.1 - 0.2 is 0, and not negative.
_ROUNDOFF = 1e-12


def date_recoveries(dates: Dates | None, accidents: Groups, amounts: list[Array]) -> Dates | None:
    """A recovery comes after its accident, so it takes the accident's date. With no accident, its own is ignored."""
    if dates is None or all(column.min() >= 0 for column in amounts):
        return dates
    is_recovery = (np.min(amounts, axis=0) < 0) & (np.max(amounts, axis=0) <= 0)
    if is_recovery.all():
        return dates
    # Each row's accident's date, as a code. It stays -1 where the accident has nothing but recoveries.
    by_accident = np.full(accidents.n_groups, -1)
    by_accident[accidents.codes[~is_recovery]] = dates.codes[~is_recovery]
    accident_date = by_accident[accidents.codes]
    codes = np.where(is_recovery & (accident_date >= 0), accident_date, dates.codes)
    return replace(dates, codes=codes, ignored=np.flatnonzero(accident_date < 0))


def net_recoveries(claims: Claims, table: Table, drop_negative: bool, keep_zeros: bool) -> Claims:
    """Merge the rows of an accident and claim type into one claim wherever one of them is negative."""
    negative = np.flatnonzero(claims.amount < 0)
    if not negative.size:
        return claims
    has_recovery = np.zeros(claims.n_accidents, dtype=bool)
    has_recovery[claims.accident[negative]] = True
    affected = np.flatnonzero(has_recovery[claims.accident])

    members, starts = _sets_to_net(claims, affected)
    member_amounts = claims.amount[members]
    net = np.add.reduceat(member_amounts, starts)
    net[np.abs(net) <= _ROUNDOFF * np.add.reduceat(np.abs(member_amounts), starts)] = 0.0

    stays_negative = np.repeat(net < 0, np.diff(starts, append=len(members)))
    if not stays_negative.all():
        netted = members[~stays_negative & (member_amounts < 0)]
        table.note(
            "netted",
            f"Netted {counted(netted.size, 'negative amount')} ({claims.place(netted)}) against the same accident "
            "and claim type, whose rows then count as one claim, on the accident's date.",
        )
    if stays_negative.any():
        _report_negative(table, claims.place(members[stays_negative]), net[net < 0], drop_negative)

    # Each set's first row becomes the merged claim, which is censored if any of its rows is.
    merged = members[starts]
    amount = claims.amount.copy()
    amount[merged] = net
    censored = claims.censored
    if censored is not None:
        censored = censored.copy()
        censored[merged] = np.logical_or.reduceat(censored[members], starts)

    kept_claims = np.ones(claims.n_claims, dtype=bool)
    kept_claims[members] = False
    kept_claims[merged[net >= 0]] = True
    kept_accidents = ~has_recovery
    kept_accidents[claims.accident[affected[kept_claims[affected]]]] = True
    if not keep_zeros:
        kept_claims[merged[net == 0]] = False  # In a wide file a zero is no claim, but its accident stays.
    return replace(claims, amount=amount, censored=censored)._select(kept_claims, kept_accidents)


def _sets_to_net(claims: Claims, affected: Array) -> tuple[Array, Array]:
    """The claims of each accident and claim type that has a negative amount, set by set, and where each set starts.

    The largest comes first, and gives the merged claim its row and its terms, so the order of rows does not matter.
    """
    keys = combine_codes(claims.accident[affected], claims.claim_type[affected])
    in_a_set = np.isin(keys, keys[claims.amount[affected] < 0])
    members = affected[in_a_set]
    keys = keys[in_a_set]
    order = np.lexsort([-claims.amount[members], keys])
    return members[order], np.flatnonzero(np.diff(keys[order], prepend=-1))


def _report_negative(table: Table, place: str, amounts: Array, drop_negative: bool) -> None:
    what = (
        f"{counted(amounts.size, 'claim')} with a negative amount after netting, {format_number(amounts.sum())} in all"
    )
    if drop_negative:
        table.note("negative_dropped", f"Left out {what} ({place}).", warning=True)
        return
    name_the_key = "" if "accident" in table.source.columns else "name the accident's key with --accident, "
    error = (
        f"{place}: {what}. A recovery nets only against the same accident and claim type: {name_the_key}correct the "
        "rows, or leave them out with --drop-negative."
    )
    # An error comes with no checks, and one about an unused key would explain it.
    about_the_key = [check.message for check in table.checks if "--accident " in check.message]
    table.refuse(" ".join([error, *about_the_key]))
