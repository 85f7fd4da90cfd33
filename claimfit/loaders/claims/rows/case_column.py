"""A column headed only "Case" beside what is paid. It may hold case reserves or case numbers, and its cells decide."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders import headings
from claimfit.loaders.cells.text import matches
from claimfit.loaders.claims.rows.cells import CLOSED, OPEN, sample, status_of
from claimfit.loaders.claims.rows.headings import money_kind
from claimfit.loaders.names import folded
from claimfit.loaders.table.numbers import preview_numbers
from claimfit.loaders.table.table import Table

# Text is slow to parse as numbers, so it is ruled out on this many rows first.
_SAMPLE = 500
# Adjusters set reserves in round sums, and only one identifier in so many is a multiple of this.
_ROUND_SUM = 50
# A rule must hold in this share of the rows, so that a few exceptions do not hide it.
_NEARLY_ALL = 0.8
# Fewer values than this may lie close together, or follow the statuses, by chance.
_FEWEST_VALUES = 5
# Numbers such as 2021.045 share their first digits, whereas the largest reserve is many times the smallest.
_LEAST_SPREAD = 2
_CURRENCY_SIGN = r"\p{Sc}"
_LEADING_ZERO = r"^0+[1-9]"


class CaseColumn(NamedTuple):
    """A column that may hold reserves. It ``is_reserve`` if its cells leave no doubt. ``has_nil`` is for 0 or blank."""

    name: str
    is_reserve: bool
    has_nil: bool

    @property
    def may_identify(self) -> bool:
        """Whether it could still be the claim number, which every row has."""
        return not (self.is_reserve or self.has_nil)


def case_columns(table: Table, among: Sequence[str]) -> list[CaseColumn]:
    """The columns headed "Case" whose cells could be money, in a file that shows what is paid."""
    headed = [name for name in among if _is_headed_case(name) and table.in_every_input(name)]
    if not headed or "paid" not in map(money_kind, table.columns):
        return []
    return [found for name in headed if (found := _judge(table, name))]


def _is_headed_case(heading: str) -> bool:
    """Whether a heading says "Case" and no more, but for a unit. "Cases" counts them.

    >>> [_is_headed_case(heading) for heading in ("CASE", "Case (USD)", "Case #", "Case (No.)", "Cases")]
    [True, True, False, False, False]
    """
    numbered = {"number", "id", "code"} & set(headings.words(heading, bracketed=True))
    return headings.words(heading) == ("case",) and not numbered and "cases" not in folded(heading)


def _judge(table: Table, column: str) -> CaseColumn | None:
    """What the cells show. It is ``None`` for text, identifiers and codes, and for a column of nothing."""
    if _is_text(preview_numbers(table, column, _SAMPLE)):
        return None
    values = preview_numbers(table, column)
    filled = values[values != 0]
    if not filled.size or _is_text(values):
        return None
    distinct = np.unique(np.abs(filled[np.isfinite(filled)]))
    has_nil = filled.size < values.size
    cells = table.sample(column)
    mostly_round = 2 * np.count_nonzero(distinct % _ROUND_SUM == 0) > distinct.size
    # Identifiers may step by 100 too, but nearly every row has one.
    often_nil = filled.size < _NEARLY_ALL * values.size
    if matches(cells, _CURRENCY_SIGN).any() or (mostly_round and often_nil):
        return CaseColumn(column, True, has_nil)
    if matches(cells, _LEADING_ZERO).any() or _are_numbering(distinct, has_nil):
        return None
    has_cents = bool((distinct % 1).any())
    return CaseColumn(column, has_cents or _follows_status(table, column), has_nil)


def _is_text(values: Array) -> bool:
    """Whether more than a few of the filled cells are not numbers."""
    filled = values[values != 0]
    return bool(np.count_nonzero(np.isfinite(filled)) < _NEARLY_ALL * filled.size)


def _are_numbering(distinct: Array, has_nil: bool) -> bool:
    """Whether sorted values are serial numbers, small codes, or identifiers of one form."""
    least = distinct[0]
    largest = distinct[-1]
    enough = distinct.size >= _FEWEST_VALUES
    if largest < _LEAST_SPREAD * least and (enough or not has_nil):
        return True
    if (distinct % 1).any():
        return False
    # Serial numbers and codes take most of the values in their range. A few codes start from 1.
    possible = largest - least + 1 if enough else largest
    if 2 * distinct.size >= possible:
        return True
    digits = np.log10(distinct).astype(int)
    return not has_nil and bool(np.bincount(digits).max() >= _NEARLY_ALL * distinct.size)


def _follows_status(table: Table, column: str) -> bool:
    """Whether the column is filled on open claims and nil on closed ones, as a number would not be."""
    headings_of_status = [name for name in table.source.columns.get("status", ()) if table.in_every_input(name)]
    if not headings_of_status:
        return False
    heading = headings_of_status[0]
    statuses = np.array([status_of(text, heading) for text in sample(table, heading)])
    is_filled = np.array([bool(re.search("[1-9]", text)) for text in sample(table, column)])
    agreement = (is_filled[statuses == OPEN], ~is_filled[statuses == CLOSED])
    return all(agrees.size >= _FEWEST_VALUES and agrees.mean() >= _NEARLY_ALL for agrees in agreement)
