"""Giving claim records the state and the history of their claims, once the records are sorted and netted."""

from dataclasses import replace
from datetime import date

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.cells.dates import DAY, Dates
from claimfit.loaders.claims.loss_run import ClaimHistory, LossRun, Shape
from claimfit.loaders.claims.period import Bounds, Period
from claimfit.loaders.claims.period_inference import SIGNIFICANCE, infer_period
from claimfit.loaders.claims.records import Claims
from claimfit.loaders.claims.rows.cells import NO_DATE
from claimfit.loaders.claims.rows.lines import read_lines
from claimfit.loaders.claims.rows.read import ClaimRows, valuation_days
from claimfit.loaders.table.table import Table


def attach_loss_run(claims: Claims, table: Table, rows: ClaimRows) -> Claims:
    """The records with their loss run. ``table`` is the whole one, from which the ``rows`` were read."""
    entries = rows.entries
    final = rows.in_file_order
    last = final[np.searchsorted(table.rows[entries.row[final]], claims.row)]
    position = entries.row[last]
    period = claims.period
    valuation = rows.dates.valuation or period.end
    if not rows.dates.stated:
        valuation = max(valuation, period.end)  # The latest date may be a few quiet days short of the period's end.

    is_open = None if rows.is_open is None else rows.is_open[last]
    reported = _days(rows.dates.reported, position, valuation)
    closed = _days(rows.dates.closed, position, valuation)
    if closed is not None and is_open is not None:
        closed[is_open] = NO_DATE
    history = None if rows.layout.kind == "claims" else _history(claims, rows, last, closed)
    if history is not None and history.is_open is not None:
        is_open = history.is_open[np.append(history.claim[1:] != history.claim[:-1], True)]

    occurred = _middle(rows.dates.loss, position, period)
    first_entries = None if history is None else history.date[np.diff(history.claim, prepend=-1) > 0]
    for later in (reported, closed, first_entries, np.datetime64(valuation)):
        occurred = occurred if later is None else np.fmin(occurred, later)
    lines = read_lines(table)
    loss_run = LossRun(
        shape=_shape(rows, closed),
        valuation=valuation,
        occurred=occurred,
        amount_kind=rows.amount_kind,
        reported=reported,
        closed=closed,
        is_open=is_open,
        paid=None if rows.paid is None else rows.paid[last],
        history=history,
        line=None if lines is None else lines.codes[position],
        lines=() if lines is None else lines.names,
        wide=rows.roles.wide,
    )
    source = replace(claims.source, columns=table.source.columns, row_meaning=rows.meaning, valuation=str(valuation))
    return replace(claims, loss_run=loss_run, source=source)


def end_at_valuation(bounds: Bounds, rows: ClaimRows) -> Bounds:
    """The bounds, ending at the valuation if the period would pass it, or fall short only for want of late reports."""
    loss, valuation = rows.dates.loss, rows.dates.valuation
    if loss is None or valuation is None:
        return bounds
    position = rows.entries.row[rows.entries.last]
    loss = replace(loss, codes=loss.codes[position])
    if not loss.counts[bounds.contain(loss)].any():
        return bounds
    period = infer_period(loss, bounds)
    if valuation <= period.end:
        return replace(bounds, end=valuation) if rows.dates.stated and valuation >= period.start else bounds
    if bounds.end or rows.dates.reported is None or not period.end < valuation <= period.last_day(period.years[-1]):
        return bounds
    delays = (rows.dates.reported.first[position] - loss.first) / DAY
    gap = (valuation - period.end).days
    # Had losses gone on at their usual rate, this many from the gap would have been reported by the valuation.
    expected = np.nansum(np.maximum(gap - delays, 0)) / ((period.end - period.start).days + 1)
    return replace(bounds, end=valuation) if np.exp(-expected) >= SIGNIFICANCE else bounds


def _days(dates: Dates | None, position: Array, valuation: date) -> Array | None:
    """Each claim's day, which is the last of its month or year if no more is known, but not after the valuation."""
    if dates is None:
        return None
    cut = np.datetime64(valuation)
    days: Array = np.where(dates.starts > cut, NO_DATE, np.minimum(dates.ends, cut))[dates.codes[position]]
    return None if np.isnat(days).all() else days


def _middle(dates: Dates | None, position: Array, period: Period) -> Array:
    """The middle of the days in which each loss occurred."""
    if dates is None:
        return np.full(len(position), np.datetime64(period.start + (period.end - period.start) // 2))
    spans = dates.as_periods()
    ends = np.maximum(spans.starts, np.minimum(spans.ends, np.datetime64(period.end)))
    return (spans.starts + (ends - spans.starts) // DAY // 2)[dates.codes[position]]


def _shape(rows: ClaimRows, closed: Array | None) -> Shape:
    if rows.layout.kind != "claims":
        return rows.layout.kind
    if closed is None:
        return "one_valuation"
    return "close_dates" if np.isnat(closed).any() else "closed_only"


def _history(claims: Claims, rows: ClaimRows, last: Array, closed: Array | None) -> ClaimHistory:
    """The entries of each claim of the records, whose last entries are at ``last``."""
    entries = rows.entries
    lengths = np.diff(entries.last, prepend=-1)[entries.claim[last]]
    ends = np.cumsum(lengths) - 1
    claim = np.repeat(np.arange(claims.n_claims, dtype=np.int32), lengths)
    picked = np.arange(len(claim)) + np.repeat(last - ends, lengths)
    if len(rows.amounts) == 1:
        amount = next(iter(rows.amounts.values()))[picked]
    else:
        amount = np.stack([rows.amounts[name] for name in claims.claim_types])[claims.claim_type[claim], picked]
    amount[ends] = claims.amount  # They differ where another claimant's recovery was netted against this claim.
    history = ClaimHistory(
        claim=claim,
        date=entries.date[picked],
        amount=amount,
        paid=None if rows.paid is None else rows.paid[picked],
        is_open=None if rows.is_open is None else rows.is_open[picked],
        valuations=valuation_days(entries) if rows.layout.kind == "valuations" else None,
    )
    return history if history.is_open is None else _with_closings(history, ends, closed)


def _with_closings(history: ClaimHistory, ends: Array, closed: Array | None) -> ClaimHistory:
    """Add an entry for each claim that closed after its last row: on its close date, or when it vanished."""
    assert history.is_open is not None
    last_dates = history.date[ends]
    if history.valuations is not None:
        following = np.append(history.valuations, NO_DATE)[np.searchsorted(history.valuations, last_dates, "right")]
        closing = np.where(history.is_open[ends], following, NO_DATE)
    elif closed is not None:
        closing = np.where(closed > last_dates, closed, NO_DATE)
    else:
        return history
    after = ends[~np.isnat(closing)]
    if not after.size:
        return history
    is_open = history.is_open.copy()
    is_open[after] = True
    return replace(
        history,
        claim=np.insert(history.claim, after + 1, history.claim[after]),
        date=np.insert(history.date, after + 1, closing[~np.isnat(closing)]),
        amount=np.insert(history.amount, after + 1, history.amount[after]),
        paid=None if history.paid is None else np.insert(history.paid, after + 1, history.paid[after]),
        is_open=np.insert(is_open, after + 1, False),
    )
