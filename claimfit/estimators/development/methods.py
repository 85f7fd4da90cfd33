"""Choosing how to develop a loss run from what it holds, and doing so."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.development.accidents import Accidents
from claimfit.estimators.development.bounds import within_terms
from claimfit.estimators.development.closed_claims import develop_from_closed
from claimfit.estimators.development.like_claims import follow_like_claims
from claimfit.estimators.development.projection import Triangles, project, scale_to_ladders, shares_reported
from claimfit.estimators.development.triangles import Snapshots, triangle_of_events
from claimfit.estimators.development.ultimates import Method
from claimfit.estimators.development.unreported import Unreported
from claimfit.estimators.options import FitOptions
from claimfit.loaders.claims.period import DAYS_IN_YEAR

# A book with no open claim is mature if its delays leave less than this share of its accidents and cost unseen.
_NEGLIGIBLE_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each claim's developed ``amount``, and the accidents that are missing.

    ``entered`` is the date on which each accident came into the file, where its delay was used. A chain ladder fixes
    ``unreported_cost``, by year and type, and its ``variance`` covers that too. ``variance`` has an entry for each
    year, and then one for their sum.
    """

    method: Method
    amount: Array
    unreported: Unreported | None = None
    entered: Array | None = None
    variance: Array | float = 0.0
    unreported_cost: Array | None = None
    triangles: dict[str, Array] = field(default_factory=dict)
    projected_apart: bool = False


def estimate(accidents: Accidents, options: FitOptions, exposure: Array) -> Estimate:
    """Develop the claims by the best method that the loss run allows. ``exposure`` is by year and type."""
    run, claims = accidents.run, accidents.claims
    if not options.develop:
        return Estimate("none", claims.amount)
    snapshots = None if run.history is None else Snapshots.of(accidents, run.history)
    if snapshots is not None and not snapshots.span_a_year:
        snapshots = None
    closed = _close_dates(accidents)
    all_closed = run.shape == "closed_only" or (run.is_open is not None and not run.is_open.any())
    closed_only = all_closed and closed is not None

    # 1. The missing accidents. In a file of closed claims, an accident enters when it closes.
    entered = accidents.latest(closed) if all_closed and closed is not None else _entry_dates(accidents)
    unreported = _unreported(accidents, entered, snapshots, exposure)
    if all_closed and unreported is not None and _is_negligible(unreported):
        unreported, entered = Unreported.none(accidents), None
    found = Estimate(
        "none", claims.amount, unreported, entered, triangles=_triangles(accidents, snapshots, closed_only)
    )

    # 2. The amounts of the known ones.
    if options.development:
        found = replace(found, method="given_factors")
        if closed_only:
            # Factors on closed amounts are there to supply the open claims, which the weights would supply again.
            found = replace(found, unreported=None, entered=None)
    elif closed_only and entered is not None:
        found = replace(found, method="closed_only")
    elif closed_only or run.amount_kind == "ultimate" or (all_closed and _has_run_off(accidents)):
        found = replace(found, method="final_amounts")
    elif snapshots is not None:
        return _by_chain_ladder(found, snapshots, options)
    elif closed is not None:
        is_open = np.isnat(closed) if run.is_open is None else run.is_open
        amount, variance = develop_from_closed(accidents, closed, is_open, _paid(accidents))
        found = replace(found, method="closed_claims", amount=amount, variance=variance)

    if found.method != "closed_claims" and options.tail_factor is None:
        return found
    tail_factor = options.tail_factor or 1.0
    amount = within_terms(claims, found.amount * tail_factor, options)
    return replace(found, amount=amount, variance=found.variance * tail_factor**2)


def _unreported(
    accidents: Accidents, entered: Array | None, snapshots: Snapshots | None, exposure: Array
) -> Unreported | None:
    """From the dates on which accidents entered the file, or else from the valuations at which they first appear."""
    if entered is not None:
        return Unreported.from_dates(accidents, entered, exposure)
    if snapshots is not None:
        return Unreported.from_shares(accidents, shares_reported(Triangles.of(accidents, snapshots.counts)), exposure)
    return None


def _is_negligible(unreported: Unreported) -> bool:
    accidents = unreported.accidents
    totals = accidents.totals(accidents.claims.amount)
    shares = unreported.sums().sum() / totals.size, unreported.sums(totals).sum() / totals.sum()
    return bool(max(shares) < _NEGLIGIBLE_SHARE)


def _has_run_off(accidents: Accidents) -> bool:
    """Whether a book shows no open claim because none is left, and not because the export leaves them out."""
    history = accidents.run.history
    if history is not None and history.is_open is not None and history.is_open.any():
        return True
    days_since = accidents.valuation - accidents.occurred.max()
    return bool(days_since > DAYS_IN_YEAR or not accidents.has_days)


def _by_chain_ladder(found: Estimate, snapshots: Snapshots, options: FitOptions) -> Estimate:
    """The spread from like claims, and the totals from the chain ladder. With no status, any claim may yet move."""
    accidents = snapshots.accidents
    run, claims = accidents.run, accidents.claims
    is_open = np.ones(claims.n_claims, dtype=bool) if run.is_open is None else run.is_open
    paid = _paid(accidents)
    followed = within_terms(claims, np.maximum(follow_like_claims(snapshots, is_open), paid), options)
    settled = np.where(is_open, np.minimum(paid, followed), followed)

    tail_factor = options.tail_factor or 1.0
    ladders = project(Triangles.of(accidents, partial(snapshots.amounts, snapshots.history.amount)))
    assert found.unreported is not None
    amount, unreported_cost = scale_to_ladders(followed, settled, found.unreported, ladders, tail_factor)
    return replace(
        found,
        method="chain_ladder",
        amount=within_terms(claims, amount, options),
        variance=np.sum([ladder.variance for ladder in ladders], axis=0) * tail_factor**2,
        unreported_cost=unreported_cost,
        projected_apart=len(ladders) > 1,
    )


def _paid(accidents: Accidents) -> Array:
    """What has been paid on each claim, as far as known. No claim is developed to less."""
    run, amount = accidents.run, accidents.claims.amount
    if run.amount_kind == "paid":
        return amount
    return np.zeros(amount.size) if run.paid is None else np.clip(run.paid, 0, amount)


def _ledger_dates(accidents: Accidents, last: bool) -> Array | None:
    """The date of each claim's first or last entry in a ledger."""
    history = accidents.run.history
    if history is None or history.valuations is not None:
        return None
    changes = np.diff(history.claim, append=-1) if last else np.diff(history.claim, prepend=-1)
    return history.date[changes != 0]


def _entry_dates(accidents: Accidents) -> Array | None:
    """When each accident came into the file. A ledger lists a claim from its first entry, however early its report."""
    dates = _ledger_dates(accidents, last=False)
    if dates is None:
        dates = accidents.run.reported
    return None if dates is None or np.isnat(dates).all() else accidents.earliest(dates)


def _close_dates(accidents: Accidents) -> Array | None:
    """When each claim closed. In a ledger with no close dates, that is a closed claim's last entry."""
    run = accidents.run
    if run.closed is not None and not np.isnat(run.closed).all():
        return run.closed
    dates = _ledger_dates(accidents, last=True)
    if dates is None or run.is_open is None or run.is_open.all():
        return None
    return np.where(run.is_open, np.datetime64("NaT", "D"), dates)


def _triangles(accidents: Accidents, snapshots: Snapshots | None, closed_only: bool) -> dict[str, Array]:
    """The whole book's triangles, to show. That of the amounts fitted comes first."""
    run = accidents.run
    triangles = {}
    if snapshots is not None:
        history = snapshots.history
        columns = (
            {"paid": history.amount}
            if run.amount_kind == "paid"
            else {"incurred": history.amount, "paid": history.paid}
        )
        triangles = {kind: snapshots.amounts(each).sum(axis=0) for kind, each in columns.items() if each is not None}
        return triangles | {"reported": snapshots.counts().sum(axis=0)}
    if closed_only and run.closed is not None:
        totals = accidents.totals(accidents.claims.amount)
        triangles["paid"] = triangle_of_events(accidents, accidents.latest(run.closed), totals)
    if run.reported is not None:
        triangles["reported"] = triangle_of_events(accidents, accidents.earliest(run.reported))
    return triangles
