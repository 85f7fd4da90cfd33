"""Which columns hold a loss run's dates, its status and its claim numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from claimfit.loaders import names
from claimfit.loaders.claims.column_roles import Names, Roles
from claimfit.loaders.claims.rows.case_column import case_columns
from claimfit.loaders.claims.rows.cells import holds_dates, holds_statuses, sample
from claimfit.loaders.claims.rows.headings import claim_id_rank, date_role, names_a_status, words
from claimfit.loaders.claims.rows.valuation_dates import given_valuation
from claimfit.loaders.headings import usual_among
from claimfit.loaders.table.table import Table, flag_for
from claimfit.loaders.wording import listed, quoted

Valuations = date | str | Sequence[date | str] | None
# Fewer claims than this may all have been reported on one day.
_FEWEST_ROWS = 20
_CLAIMANT_WORDS = {"claimant", "claim", "number", "name", "seq", "sequence", "worker", "third", "full"}


@dataclass(frozen=True)
class RunFlags:
    """What the user said of each role: nothing, a column, or "none" for a role that no column has."""

    claim_id: Names
    report_date: str | None
    close_date: str | None
    status: str | None
    transaction_date: str | None
    valuation_date: Valuations


@dataclass(frozen=True)
class RunColumns:
    """The columns chosen. ``valued`` holds the valuation dates given: one for all the inputs, or one for each."""

    report_date: str | None
    close_date: str | None
    status: str | None
    transaction_date: str | None
    valuation_date: str | None
    valued: list[date]


def as_list(given: object) -> list[Any]:
    """None, one value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def declined(table: Table, given: object) -> bool:
    """Whether the user said that no column has a role."""
    return [folded_text(each) for each in as_list(given)] == ["none"] and not _is_column(table, "none")


def folded_text(given: object) -> str:
    """Whatever was given, as a name to compare."""
    return names.unspaced(str(given))


def free_columns(table: Table, named: Sequence[object]) -> list[str]:
    """The columns that all the inputs have, and that neither have a role nor were named for one."""
    taken = set(map(folded_text, named))
    return [name for name in table.unassigned if table.in_every_input(name) and folded_text(name) not in taken]


def find_run_columns(table: Table, flags: RunFlags, named: Sequence[object]) -> RunColumns:
    """Take the columns given and seek the rest, whatever else was ``named``: to ignore them gives a wrong answer."""
    free = free_columns(table, [*named, *(each for given in vars(flags).values() for each in as_list(given))])
    valuations = as_list(flags.valuation_date)
    as_column = len(valuations) == 1 and (_is_column(table, valuations[0]) or declined(table, valuations))
    valued = [] if as_column else [given_valuation(table, each) for each in valuations]
    given = vars(flags) | {"valuation_date": valuations[0] if as_column else None}

    suggested = {name: _date_role(table, name) for name in free}
    # Where the user dates the claims by their report or their payment, no report date is to be set against that.
    redated = any(date_role(str(name)) for name in named)
    dates = {}
    for role in ("valuation_date", "report_date", "close_date", "transaction_date"):
        likely = [name for name in free if suggested[name] == role and not (redated and role == "report_date")]
        dates[role] = _choose(table, role, given[role], likely)
    headed = [name for name in free if name not in dates.values() and names_a_status(name)]
    status = _choose(table, "status", flags.status, [name for name in headed if holds_statuses(table, name)])
    unread = [name for name in headed if "status" in names.folded(name)]
    if unread and status is None and flags.status is None:
        table.note(
            "unused_column",
            f"Column {quoted(unread[0])} was not used, as its values, such as {quoted(table.cell(unread[0], 0))}, do "
            "not say which claims are open. If some are, write Open or Closed.",
            warning=True,
        )
    return RunColumns(**dates, status=status, valued=valued)


def _date_role(table: Table, column: str) -> str | None:
    """The role that a heading suggests and the cells bear out. One "Report Date" for a whole file is the file's own."""
    role = date_role(column)
    if role is None or not holds_dates(table, column):
        return None
    if role == "report_date" and "date" in words(column):
        cells = sample(table, column)
        if "" not in cells and len(set(cells)) <= len(table.sheets) <= len(cells) / _FEWEST_ROWS:
            return "valuation_date"
    return role


def _is_column(table: Table, given: object) -> bool:
    return folded_text(given) in map(folded_text, table.columns)


def _choose(table: Table, role: str, given: str | None, likely: list[str]) -> str | None:
    """The column given, or else the likely one with the plainest heading. A second choice gets a note."""
    if given is not None:
        return None if declined(table, given) else table.find(role, given)
    if not likely:
        return None
    chosen, *others = sorted(likely, key=_vagueness)
    if others:
        table.note(
            "unused_column",
            f"The {role.replace('_', ' ')} is {quoted(chosen)}, and not {listed(others)}. To change that, add "
            f"{flag_for(role)} {quoted(others[0])}.",
        )
    return table.assign(role, chosen)


def _vagueness(heading: str) -> tuple[bool, bool, int]:
    """A day is better than a period, and every transaction's date than a payment's."""
    found = words(heading)
    return "period" in found, bool(found & {"paid", "payment"}), len(found - {"date", "claim"})


def find_claim_id(table: Table, given: Names, roles: Roles, rows_are_dated: Callable[[], bool]) -> list[str]:
    """The columns that number the claims. Where rows are dated, an accident's key may serve."""
    if given is not None:
        found = [] if declined(table, given) else [table.find("claim_id", name) for name in as_list(given)]
        table.raise_errors()
        return [name for name in found if name]
    columns = [name for name in dict.fromkeys([*free_columns(table, []), *roles.accident]) if name != roles.date]
    ranks = {name: rank for name in columns if (rank := claim_id_rank(name)) is not None}
    for case in case_columns(table, list(ranks)):
        if not case.may_identify:
            del ranks[case.name]
    best = sorted(ranks, key=ranks.__getitem__)[:1]
    if best:
        return best
    return roles.accident or usual_among(columns, names.ACCIDENT)[:1] if rows_are_dated() else []


def claimant_columns(table: Table, roles: Roles) -> list[str]:
    """The columns that may tell apart the claims that share a number: the claimant's, and the claim type's."""
    free = free_columns(table, [])
    claimants = [name for name in free if "claimant" in words(name) and words(name) <= _CLAIMANT_WORDS]
    claimants.sort(key=lambda name: "number" not in words(name))
    types = [roles.claim_type] if roles.claim_type else usual_among(free, names.CLAIM_TYPE)
    return [*claimants[:1], *types[:1]]
