"""Which columns hold what is paid, outstanding and incurred, and which of them is the amount to fit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from claimfit.loaders.claims.rows.case_column import case_columns
from claimfit.loaders.claims.rows.cells import holds_dates
from claimfit.loaders.claims.rows.headings import date_role, is_expense, money_kind, unknown_words, words
from claimfit.loaders.claims.rows.roles import folded_text, free_columns
from claimfit.loaders.claims.rows.valuation_dates import date_in
from claimfit.loaders.names import AMOUNT, DATE
from claimfit.loaders.table.numbers import preview_numbers
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import listed, quoted

_SAMPLE = 500
# Words that a heading puts between an amount and its date.
_BEFORE_A_DATE = {"valuation", "date", "period", "ye", "fiscal", "development", "age"}
_CUE_OF_A_DATE = r"(?i)(?<![a-z])(as[ _-]?)?(at|of)[\W_]*$|@|\(\s*\)"
_MONTHS_A_QUARTER = 3
_FIRST_YEAR = 12

Series = dict[Any, str]  # The columns, by the date or the age in months at which each is valued.


@dataclass(frozen=True)
class Money:
    """``of_kind`` gives the columns whose sum is each kind of amount, such as ``{"paid": ["Paid Loss", "Paid ALAE"]}``.

    Where valuations stand side by side, the latest column stands for its series, which ``series`` gives.
    ``brought_forward`` says that what is paid has columns for this period and for all before it.
    """

    of_kind: dict[str, list[str]]
    series: dict[str, Series] = field(default_factory=dict)
    brought_forward: bool = False

    @property
    def preferred(self) -> list[str]:
        """The columns whose sum is nearest to the final cost. It is empty if the headings do not tell."""
        kinds = self.of_kind
        if best := kinds.get("ultimate") or kinds.get("incurred"):
            return best
        if "paid" in kinds and "outstanding" in kinds:
            return kinds["paid"] + kinds["outstanding"]
        return [name for name in kinds.get("paid", []) if name in self.series]

    def kind_of(self, column: str) -> str | None:
        """A column's kind, if its heading tells."""
        listed_as = (kind for kind, columns in self.of_kind.items() if column in columns)
        return next(listed_as, None) or money_kind(_undated(column))


def find_money(table: Table, given: Sequence[object], named: Sequence[object]) -> Money:
    """Sort the columns of money by kind. An amount ``given`` that is one of a series ends the series."""
    free = free_columns(table, named)
    series = _side_by_side(table, free, given)
    headed = {name: money_kind(name) for name in free if not _in_a_series(series, name)}
    headed |= {name: money_kind(_undated(name)) or "incurred" for name in series}
    by_kind: dict[str, list[str]] = {}
    for name, kind in headed.items():
        if kind and np.isfinite(preview_numbers(table, name, _SAMPLE)).mean() > 0.5 and not _is_date(table, name):
            by_kind.setdefault(kind, []).append(name)
    of_kind = {}
    for kind, columns in by_kind.items():
        if all(is_expense(name) for name in columns):
            continue
        # A series says more than one column beside it, which repeats its last valuation.
        best = _whole([name for name in columns if name in series] or columns)
        if len(best) > 1 and all(unknown_words(words(name)) for name in best):
            continue  # They may be claim types, as "Building Paid" and "Contents Paid" are.
        if len(best) == 1 or sum("part" not in words(name) for name in best) <= 1:
            of_kind[kind] = best
        elif kind == "incurred" and not given and "ultimate" not in by_kind:
            table.refuse(
                f"{table.source.name}: the amount could be any of {listed(best)}. {table.listing()} Choose with "
                f"--amount, such as --amount {quoted(best[0])}."
            )
            table.raise_errors()
    in_period = "paid" in of_kind and all("change" in words(name) for name in of_kind["paid"])
    before = [name for name in free if in_period and words(name) - {"part", "total", "amount"} == {"previous", "paid"}]
    if before:
        of_kind["paid"] = [*of_kind["paid"], *_whole(before)]
    if "paid" in of_kind and "outstanding" not in of_kind:
        of_kind |= _case_reserve(table, free, given, of_kind, side_by_side=bool(series))
    if not (given or of_kind.keys() & {"ultimate", "incurred", "outstanding"}):
        _warn_of_partial_reserves(table)
    return Money(of_kind, series, bool(before))


def _case_reserve(
    table: Table, free: list[str], given: Sequence[object], of_kind: dict[str, list[str]], side_by_side: bool
) -> dict[str, list[str]]:
    """A column headed "Case" as what is outstanding, if it plainly is. One that only may be gets a warning."""
    found = case_columns(table, free)
    if not found:
        return {}
    name = found[-1].name
    in_amount = bool(of_kind.keys() & {"ultimate", "incurred"}) or folded_text(name) in map(folded_text, given)
    if len(found) == 1 and found[0].is_reserve and not side_by_side:
        if not (given or in_amount):
            remedy = f"If it numbers the claims, add --claim-id {quoted(name)}."
            table.note("guessed_column", f"Column {quoted(name)} was taken as the case reserve. {remedy}")
        return {"outstanding": [name]}
    if not in_amount:
        table.note(
            "unused_column",
            f"Column {quoted(name)} was not taken as a reserve, so the amounts are only what has been paid. If it is "
            'one, write "Case Reserve" for "Case" in its heading.',
            warning=True,
        )
    return {}


def _warn_of_partial_reserves(table: Table) -> None:
    for name in table.unassigned:
        if not table.in_every_input(name) and money_kind(name) in ("incurred", "outstanding") and not date_in(name):
            remedy = "To include the reserves, give every input the column."
            table.note("unused_column", f"Column {quoted(name)} is not in every input. {remedy}", warning=True)


def with_dated_headings(table: Table) -> Table:
    """Where each input heads its amounts with its own date, the table with plain headings and a column of the dates."""
    if len(table.sheets) == 1 or any(
        date_role(name) == "valuation_date" and not date_in(name) for name in table.columns
    ):
        return table
    sheets = []
    for sheet in table.sheets:
        found = {name: date_in(name, table.form.date_order) for name in sheet.columns if not table.in_every_input(name)}
        dated = {name: each for name, each in found.items() if each and _names_money(_undated(name))}
        plain = {name: re.sub(_CUE_OF_A_DATE, " ", each.rest).strip(" _-") for name, each in dated.items()}
        columns = {plain.get(name, name): cells for name, cells in sheet.columns.items()}
        days = {each.day for each in dated.values()}
        if len(days) != 1 or len(columns) < len(sheet.columns):
            return table
        valued = pa.chunked_array([pa.repeat(str(days.pop()), len(sheet.rows))])
        aliases = {**sheet.aliases, **plain}
        sheets.append(replace(sheet, columns=columns | {"Valuation Date": valued}, aliases=aliases))
    return table.with_sheets(sheets) if _list_losses_again(table) else table


def _list_losses_again(table: Table) -> bool:
    """Whether the inputs have loss dates in common. If not, the date in a heading is that of the input's losses."""
    losses = table.likely(DATE)
    if not (losses and table.in_every_input(losses[0])):
        return False
    each = [set(part.cells.unique().to_pylist()) for part in table.parts(losses[0])]
    return sum(map(len, each)) > len(set().union(*each))


def _names_money(stem: str) -> bool:
    return bool(money_kind(stem)) or stem in ("amount", "claim")


def _in_a_series(series: dict[str, Series], column: str) -> bool:
    return any(column in each.values() for each in series.values())


def _is_date(table: Table, column: str) -> bool:
    return holds_dates(table, column) and not date_in(column)


def _whole(columns: list[str]) -> list[str]:
    """Of one kind's columns, the plainest that covers the whole claim, or else its parts."""
    found = {name: words(_undated(name)) for name in columns}
    parts = [name for name in columns if "part" in found[name]]
    wholes = [name for name in columns if name not in parts]
    # Beside "Paid Expense", "Paid Loss" is a part too.
    if not wholes or (
        parts and len(wholes) == 1 and "loss" in folded_text(wholes[0]) and "total" not in found[wholes[0]]
    ):
        return columns

    def vagueness(name: str) -> tuple[bool, bool, bool, bool]:
        each = found[name]
        return bool(unknown_words(each)), "change" in each, "net" in each, not each & {"total", "balance"}

    best = min(map(vagueness, wholes))
    return [name for name in wholes if vagueness(name) == best]


def _split_heading(heading: str, order: str | None = None) -> tuple[date | int | None, str]:
    """The date, or the age in months, that a heading holds, and the rest of its words."""
    if found := date_in(heading, order):
        return found.day, " ".join(sorted(words(found.rest) - _BEFORE_A_DATE))
    age = re.fullmatch(r"(?i)(\D*)(\d{1,3}) ?(?:m|mo|mths?|months?)?\)?", heading)
    if age and int(age[2]) and int(age[2]) % _MONTHS_A_QUARTER == 0:
        return int(age[2]), " ".join(sorted(words(age[1]) - _BEFORE_A_DATE))
    return None, heading


def _undated(heading: str) -> str:
    return _split_heading(heading)[1]


def _side_by_side(table: Table, free: list[str], given: Sequence[object]) -> dict[str, Series]:
    """The series of columns that differ only in a date or an age, each under its latest."""
    no_amount = not table.likely(AMOUNT)
    by_stem: dict[tuple[str, type], Series] = {}
    for name in free:
        key, stem = _split_heading(name, table.form.date_order)
        # A bare year or age may head anything, so it is taken for an amount's only if nothing else is.
        bare = not stem and (no_amount or bool((found := date_in(name)) and found.exact))
        if key and (_names_money(stem) or bare):
            by_stem.setdefault((stem, type(key)), {})[key] = name
    wanted = set(map(folded_text, given))
    series = {}
    for (_, kind), each in by_stem.items():
        # A series of ages includes the end of the first year.
        if len(each) < 2 or (kind is int and _FIRST_YEAR not in each) or _numbered_singly(free, each):
            continue
        asked = [
            key
            for (_, other), names in by_stem.items()
            if other is kind
            for key in names
            if folded_text(names[key]) in wanted
        ]
        if kept := {key: each[key] for key in sorted(each) if not asked or key <= max(asked)}:
            series[kept[max(kept)]] = kept
    return series


def _numbered_singly(free: list[str], series: Series) -> bool:
    """Whether "Paid 12" has a "Paid 11" beside it, so that neither is an age."""
    return _FIRST_YEAR in series and series[_FIRST_YEAR].replace("12", "11") in free
