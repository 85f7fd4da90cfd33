"""Sorting the columns that were read by accident, into claim records."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.cells.dates import Dates
from claimfit.loaders.claims.accidents import refuse_conflicts
from claimfit.loaders.claims.column_roles import Roles
from claimfit.loaders.claims.period import Bounds, Period
from claimfit.loaders.claims.period_checks import check_period, refuse_empty_period
from claimfit.loaders.claims.period_inference import infer_period
from claimfit.loaders.claims.records import Claims
from claimfit.loaders.table.duplicates import duplicate_candidates, find_duplicates, note_duplicates
from claimfit.loaders.table.labels import Labels
from claimfit.loaders.table.row_groups import Groups
from claimfit.loaders.table.table import Table
from claimfit.numerics.blocks import gather

# Fetching rows out of order costs by the fetch and not by the byte, so a row's small fields share eight bytes.
_PACKED = np.dtype([("date", np.int32), ("year", np.int16), ("accident_type", np.uint8), ("claim_type", np.uint8)])
_LONGEST_MONTH = np.timedelta64(31, "D")


@dataclass(frozen=True, eq=False)
class ClaimColumns:
    """A claims file's columns, in the order of its rows. ``amounts`` is by column name, and ``terms`` by role."""

    amounts: dict[str, Array]
    dates: Dates | None
    accident_type: Labels
    claim_type: Labels
    terms: dict[str, Array]


def assemble_claims(
    table: Table, roles: Roles, bounds: Bounds, accidents: Groups, columns: ClaimColumns, keep_zeros: bool
) -> Claims:
    """The records within the period, not yet netted. A wide file's zeros are no claims, unless ``keep_zeros``."""
    dates = columns.dates
    period, in_period = _observed_period(table, roles, dates, bounds, len(table) / accidents.n_groups)
    packed = _take_packed(_pack(columns, len(table), period), accidents.order)
    refuse_conflicts(table, roles, accidents, packed["year"], packed["accident_type"], columns.accident_type.names)
    amounts, duplicates = _sort_amounts(table, accidents, columns)
    note_duplicates(table, duplicates)

    if in_period is not None:
        kept = in_period[accidents.order]
        accidents = accidents.select(kept)
        packed = packed[kept]
        amounts = [column[kept] for column in amounts]

    positions = accidents.order
    accident = accidents.sorted_codes
    if roles.wide:
        # Each cell is a claim, and its column is its type.
        cells = np.column_stack(amounts)
        row, claim_type = np.nonzero(np.broadcast_to(cells.any(axis=0), cells.shape) if keep_zeros else cells)
        amount = cells[row, claim_type]
        positions = positions[row]
        accident = accident[row]
    else:
        amount = amounts[0]
        claim_type = packed["claim_type"].astype(np.int16)
    by_accident = packed.view(np.int64)[accidents.is_first].view(_PACKED)
    del packed  # Memory is at its peak here.
    terms: dict[str, Any] = {role: column[positions] for role, column in columns.terms.items()}
    source = replace(table.source, row_meaning="an accident") if roles.wide and not roles.accident else table.source
    return Claims(
        year=by_accident["year"].copy(),
        accident_type=by_accident["accident_type"].astype(np.int16),
        accident_types=columns.accident_type.names,
        accident=accident,
        claim_type=claim_type.astype(np.int16, copy=False),
        claim_types=tuple(columns.amounts) if roles.wide else columns.claim_type.names,
        amount=amount,
        row=table.rows_at(positions),
        period=period,
        source=source,
        **terms,
        **_accident_days(dates, by_accident["date"]),
    )


def _accident_days(dates: Dates | None, codes: Array) -> dict[str, Any]:
    """The fields that date each accident, from its date's code, where its day or its month is known."""
    if dates is None:
        return {}
    spans = dates.as_periods()
    longest = (spans.ends - spans.starts).max()
    if longest >= _LONGEST_MONTH:
        return {}
    return {"_day": gather(spans.starts, codes), "_daily": not longest}


def _pack(columns: ClaimColumns, n_rows: int, period: Period) -> Array:
    """Each row's small fields as one record."""
    dates = columns.dates
    packed = np.empty(n_rows, dtype=_PACKED)
    packed["date"] = dates.codes if dates else 0
    packed["year"] = dates.year if dates else period.years[0]
    packed["accident_type"] = columns.accident_type.codes
    packed["claim_type"] = columns.claim_type.codes
    return packed


def _take_packed(packed: Array, rows: Array) -> Array:
    """NumPy indexes integers much faster than records."""
    return gather(packed.view(np.int64), rows).view(_PACKED)


def _sort_amounts(table: Table, accidents: Groups, columns: ClaimColumns) -> tuple[list[Array], Array]:
    """The amounts in the accidents' order, and the positions of the duplicate rows."""
    amounts = [gather(column, accidents.order) for column in columns.amounts.values()]
    keys = [column.view(np.int64) for column in amounts]
    if "accident" in table.source.columns:
        # A duplicate has the same key, so it lies within the same accident.
        candidates = duplicate_candidates(accidents, keys[0])
        keys = [key[candidates] for key in (accidents.sorted_codes, *keys)]
        return amounts, find_duplicates(table, accidents.order[candidates], keys)
    if columns.dates:
        keys.append(columns.dates.first.view(np.int64))
    return amounts, find_duplicates(table, accidents.order, keys)


def _observed_period(
    table: Table, roles: Roles, dates: Dates | None, bounds: Bounds, rows_per_accident: float
) -> tuple[Period, Array | None]:
    """The period, and a mask of the rows within it unless all are."""
    if dates is None or roles.date is None:
        return bounds.undated_period(), None
    refuse_empty_period(table, dates, bounds)
    period = infer_period(dates, bounds, rows_per_accident)
    check_period(table, roles.date, dates, period, bounds, rows_per_accident)
    inside = bounds.contain(dates)
    return period, None if inside.all() else inside[dates.codes]
