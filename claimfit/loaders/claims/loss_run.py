"""What a loss run says of each claim beyond its amount: its dates, its status, and how it has moved."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Literal

import numpy as np

from claimfit.arguments import Array

Shape = Literal["valuations", "ledger", "close_dates", "closed_only", "one_valuation"]
AmountKind = Literal["incurred", "paid", "ultimate"]

NOT_YET = -1  # in place of an entry, for a claim that has none so far
_NO_DATE = np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class ClaimHistory:
    """The claims' balances over time: an entry for each claim and date, sorted by claim and then by date.

    An entry holds until the claim's next one, so a claim that is absent from a valuation keeps its last balances.
    Every claim has an entry, and its last ``amount`` is that of the records. Of a ledger's entries for one day, the
    last counts. ``amount`` is the balance of the column that is fitted, and ``paid`` the payments to date, if known.
    ``valuations`` are the dates on which the whole book was listed. A ledger has none: it is known on every day.
    """

    claim: Array
    date: Array
    amount: Array
    paid: Array | None = None
    is_open: Array | None = None
    valuations: Array | None = None

    def entries_at(self, dates: Array) -> Array:
        """The position of the entry in force, or ``NOT_YET``, in a row for each of the rising dates by claim."""
        n_claims = int(self.claim[-1]) + 1
        row = np.searchsorted(dates, self.date)  # the first date on which each entry is known
        superseded = np.append((row[1:] == row[:-1]) & (self.claim[1:] == self.claim[:-1]), False)
        kept = np.flatnonzero(~superseded & (row < len(dates)))
        entries = np.full((len(dates), n_claims), NOT_YET, dtype=np.int32)
        entries[row[kept], self.claim[kept]] = kept
        # A claim's later entries have higher positions, so the running maximum carries each forward.
        return np.maximum.accumulate(entries, axis=0, out=entries)

    def select(self, claims: Array) -> ClaimHistory:
        """The history of the claims that a mask keeps, numbered afresh."""
        kept = self._entries(claims[self.claim])
        return replace(kept, claim=(np.cumsum(claims, dtype=self.claim.dtype) - 1)[kept.claim])

    def until(self, day: np.datetime64) -> ClaimHistory:
        """The entries up to a day."""
        valuations = None if self.valuations is None else self.valuations[self.valuations <= day]
        return replace(self._entries(self.date <= day), valuations=valuations)

    def _entries(self, kept: Array) -> ClaimHistory:
        return replace(self, **_subset(self, kept, but="valuations"))


@dataclass(frozen=True, eq=False)
class LossRun:
    """The state of the claims on the ``valuation`` date. Arrays have an entry for each claim of the records.

    ``shape`` says what the file holds: several "valuations" or a "ledger", which both have a ``history``; one
    valuation with "close_dates" and some claims open; "closed_only", where every claim has a close date; or
    "one_valuation" with no close dates, which may have a status or report dates. ``amount_kind`` says what the
    records' amount is, and ``paid`` holds the payments to date where the file has them.

    Dates are ``datetime64[D]``, and none is after the valuation. ``occurred`` is the day of the loss: the middle of
    its month or year where no more is known, but never after the claim's other dates. ``reported`` is ``NaT`` where
    it is blank, and ``closed`` where it is blank or the claim is open. What the file lacks is ``None``.

    ``line`` is a code into ``lines``, the lines of business. It bears only on the pace at which claims develop.
    In a ``wide`` file every row has a claim for each column of amounts, though it be zero.
    """

    shape: Shape
    valuation: date
    occurred: Array
    amount_kind: AmountKind = "incurred"
    reported: Array | None = None
    closed: Array | None = None
    is_open: Array | None = None
    paid: Array | None = None
    history: ClaimHistory | None = None
    line: Array | None = None
    lines: tuple[str, ...] = ()
    wide: bool = False

    def select(self, claims: Array) -> LossRun:
        """The claims that a mask keeps."""
        history = None if self.history is None else self.history.select(claims)
        return replace(self, history=history, **_subset(self, claims))

    def last_valuation_by(self, day: date) -> date | None:
        """The last day, up to the one given, on which the state of the book is known."""
        day = min(day, self.valuation)
        if self.history is None or self.history.valuations is None:
            return day
        earlier = self.history.valuations[self.history.valuations <= np.datetime64(day)]
        return earlier[-1].item() if earlier.size else None

    def known_on(self, day: date, amount: Array) -> tuple[Array, Array, LossRun]:
        """A mask of the claims known on an earlier day, every claim's amount then, and the loss run then.

        Apply the mask to the other two. One valuation does not say what an open claim stood at before, so with close
        dates only the claims closed by then are known. Without them, today's amounts have to stand in.
        """
        cut = np.datetime64(day)
        closed = None if self.closed is None else np.where(self.closed <= cut, self.closed, _NO_DATE)
        then = replace(self, valuation=day, closed=closed)
        if self.history is not None:
            entry = self.history.entries_at(np.array([cut]))[0]
            paid = None if self.history.paid is None else self.history.paid[entry]
            is_open = None if self.history.is_open is None else self.history.is_open[entry]
            then = replace(then, paid=paid, is_open=is_open, history=self.history.until(cut))
            return entry != NOT_YET, np.maximum(self.history.amount[entry], 0), then
        if closed is not None:
            return ~np.isnat(closed), amount, replace(then, shape="closed_only")
        known = self.occurred <= cut
        if self.reported is not None:
            known &= ~(self.reported > cut)  # A blank report date passes.
        return known, amount, then


def _subset(record: Any, kept: Array, but: str = "") -> dict[str, Any]:
    """A record's arrays, cut to a mask."""
    values = {field.name: getattr(record, field.name) for field in fields(record) if field.name != but}
    return {name: value[kept] for name, value in values.items() if isinstance(value, np.ndarray)}
