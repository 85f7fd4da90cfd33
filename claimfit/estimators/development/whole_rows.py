"""A wide loss run is developed by its rows' totals, so that the parts of a claim close and grow together."""

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.claims.records import Claims
from claimfit.model.joint_severity import ALL


def whole_rows(claims: Claims) -> Claims:
    """The records of a wide loss run with each row as one claim, and with no policy terms."""
    assert claims.loss_run is not None
    is_first, row = _rows(claims)
    joined = replace(claims, deductible=None, limit=None, censored=None)
    joined = joined._select(is_first, np.ones(claims.n_accidents, dtype=bool))
    run, history = joined.loss_run, claims.loss_run.history
    assert run is not None
    if history is not None and run.history is not None:
        # The claims of one row have the same entries, so an entry keeps its place among them.
        place = np.arange(history.claim.size) - np.searchsorted(history.claim, history.claim)
        entry = np.searchsorted(run.history.claim, row[history.claim]) + place
        run = replace(run, history=replace(run.history, amount=np.bincount(entry, history.amount)))
    amount = np.bincount(row, claims.amount)
    return replace(joined, amount=amount, claim_type=0 * joined.claim_type, claim_types=(ALL,), loss_run=run)


def shared_out(claims: Claims, totals: Array) -> Array:
    """Each row's total, split as the row is now. One with no amount yet is split as the whole book is."""
    row = _rows(claims)[1]
    book = np.bincount(claims.claim_type, claims.amount)[claims.claim_type]
    weights = np.where(np.bincount(row, claims.amount)[row] > 0, claims.amount, book)
    sums = np.bincount(row, weights)
    return weights * np.divide(totals, sums, out=np.zeros(sums.size), where=sums > 0)[row]


def _rows(claims: Claims) -> tuple[Array, Array]:
    """A mask of each row's first claim, and each claim's row, counted from 0."""
    is_first = np.diff(claims.row, prepend=-1) != 0
    return is_first, np.cumsum(is_first) - 1
