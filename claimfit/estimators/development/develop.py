"""From claims as recorded to claims at ultimate.

``methods`` chooses the method. ``unreported`` supplies the missing accidents from the ``delays``. With a history,
``like_claims`` develops each open claim and ``projection`` scales them to the ``chain_ladder``; with one valuation,
``closed_claims`` does. ``checks`` says what cannot be known.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.development.accidents import Accidents, day_number
from claimfit.estimators.development.bounds import within_largest_loss, within_terms
from claimfit.estimators.development.checks import mature_years, refuse_needless_tail, review_development
from claimfit.estimators.development.cost_trend import cost_trend
from claimfit.estimators.development.methods import Estimate, estimate
from claimfit.estimators.development.result import Developed
from claimfit.estimators.development.triangles import anniversary
from claimfit.estimators.development.ultimates import CutBack, Ultimates
from claimfit.estimators.development.unreported import Unreported
from claimfit.estimators.development.whole_rows import shared_out, whole_rows
from claimfit.estimators.frequency.exposure import history_of
from claimfit.estimators.frequency.history import History
from claimfit.estimators.on_level import amount_factors, development_factors
from claimfit.estimators.options import FitOptions
from claimfit.loaders.claims.period import DAYS_IN_YEAR
from claimfit.loaders.claims.records import Claims
from claimfit.numerics.special import TINY

# A year's accidents have their full weight in the severity once this share of their ultimate cost is on record. Before
# that they are mostly projection, and weigh less in proportion.
_FULL_WEIGHT_SHARE = 0.5
# The test on the user's own data goes back this many years, and by no more than this share of the history.
_YEARS_CUT = 3
_MOST_SHARE_CUT = 1 / 3
_LEAST_SHARE = 1e-3  # reported, of a year that has an accident, which so has some effective exposure
_CURVE_POINTS = 60  # enough for a smooth plot


def develop(claims: Claims, options: FitOptions | None = None) -> Developed:
    """Develop claim records as far as their loss run allows. Those with none are taken as final."""
    options = options or FitOptions()
    refuse_needless_tail(claims, options)
    if claims.loss_run is None or not claims.amount.any():
        return Developed.as_recorded(claims)
    history = history_of(claims, options)[0]
    developed = _develop(claims, options, history)
    assert developed.ultimates is not None
    cut_back = _cut_back(claims, options, history, developed.ultimates)
    ultimates = replace(developed.ultimates, tail_factor=options.tail_factor or 1.0, _cut_back=cut_back)
    return replace(developed, ultimates=ultimates, checks=tuple(review_development(claims, ultimates, options)))


def _develop(claims: Claims, options: FitOptions, history: History) -> Developed:
    assert claims.loss_run is not None
    whole = whole_rows(claims) if claims.loss_run.wide else claims
    assert whole.loss_run is not None
    accidents = Accidents.of(whole, whole.loss_run)
    found = estimate(accidents, options, history.exposure[: accidents.n_years])
    amount = found.amount if whole is claims else within_terms(claims, shared_out(claims, found.amount), options)
    if options.largest_loss is not None:
        caps = options.largest_loss / amount_factors(history, options)[accidents.year]
        amount = within_largest_loss(claims, amount, caps)

    totals = np.bincount(claims.accident, amount, claims.n_accidents)
    known_cost = accidents.by_year_and_type(totals)
    unreported = found.unreported or Unreported.none(accidents)
    slope, size_bias = _trend_and_size_bias(accidents, unreported, totals, found.entered)
    unreported_cost, variance = found.unreported_cost, found.variance
    if unreported_cost is None:
        # The missing accidents are like known ones of earlier years, at their own year's prices.
        prices = np.exp(slope * np.arange(accidents.n_years))
        unreported_cost = unreported.sums(totals / prices[accidents.year]) * prices[:, None]
        variance = variance + unreported.variances(totals)
    ultimate = known_cost + unreported_cost

    share_reported = np.maximum(unreported.share_reported(), _LEAST_SHARE * (accidents.by_year_and_type() > 0))
    given = development_factors(history, options)[: accidents.n_years]
    ultimates = _summary(
        accidents, found, unreported, ultimate.sum(axis=1), np.asarray(variance), share_reported, given
    )
    return Developed(
        claims=replace(claims, amount=amount, loss_run=None),
        weight=_weights(accidents, unreported, ultimates.incurred, known_cost.sum(axis=1)),
        share_reported=share_reported,
        cost_bias=np.divide(known_cost, ultimate * share_reported, out=np.ones(ultimate.shape), where=known_cost > 0),
        size_bias=size_bias,
        mature=mature_years(claims, ultimates),
        ultimates=ultimates,
        unreported=unreported,
    )


def _trend_and_size_bias(
    accidents: Accidents, unreported: Unreported, totals: Array, entered: Array | None
) -> tuple[float, Array]:
    """The yearly slope of log cost, and how the known accidents' delays bias their geometric mean, by year and type."""
    if entered is None:
        return 0.0, np.ones((accidents.n_years, len(accidents.claims.accident_types)))
    delay = np.where(np.isnat(entered), 0, day_number(entered) - accidents.occurred)
    slope, level = cost_trend(totals, accidents.occurred / DAYS_IN_YEAR, delay, accidents.segment)
    positive = totals > 0
    known, missing = accidents.by_year_and_type(level * positive), unreported.sums(level * positive)
    n_known, n_missing = accidents.by_year_and_type(positive), unreported.sums(positive)
    difference = known / np.maximum(n_known, TINY) - (known + missing) / np.maximum(n_known + n_missing, TINY)
    return slope, np.exp(difference * (n_known > 0))


def _weights(accidents: Accidents, unreported: Unreported, incurred: Array, developed: Array) -> Array:
    on_record = np.divide(incurred, developed, out=np.ones(incurred.size), where=(developed > 0) & (incurred > 0))
    weight = unreported.weight() - 1 + np.minimum(on_record / _FULL_WEIGHT_SHARE, 1)[accidents.year]
    accident_type = accidents.claims.accident_type
    return weight * np.bincount(accident_type)[accident_type] / np.bincount(accident_type, weight)[accident_type]


def _summary(
    accidents: Accidents,
    found: Estimate,
    unreported: Unreported,
    ultimate: Array,
    variance: Array,
    share_reported: Array,
    given: Array,
) -> Ultimates:
    """``given`` holds the user's factors, by year."""
    run, claims = accidents.run, accidents.claims

    def by_year(values: Array | None) -> Array:
        return accidents.by_year_and_type(values).sum(axis=1)

    incurred = by_year(accidents.totals(claims.amount))
    is_open = np.zeros(claims.n_claims, dtype=bool) if run.shape == "closed_only" else run.is_open
    n_open = open_share = np.full(accidents.n_years, np.nan)
    if is_open is not None:
        n_open = by_year(accidents.totals(is_open) > 0)
        open_share = by_year(accidents.totals(claims.amount * is_open)) / np.maximum(incurred, TINY)
    errors = np.sqrt(np.broadcast_to(variance, accidents.n_years + 1))
    return Ultimates(
        valuation=run.valuation,
        method=found.method,
        year=claims.period.years,
        reported=by_year(None),
        unreported=unreported.sums().sum(axis=1),
        open=n_open,
        open_share=open_share,
        incurred=incurred,
        ultimate=ultimate * given,
        standard_error=errors[:-1] * given,
        relative_error=float(errors[-1] / ultimate.sum()),
        share_reported=share_reported,
        allows_for_late_reports=found.unreported is not None,
        _first_month=claims.period.first_month,
        _amount_kind=run.amount_kind,
        _triangles=found.triangles,
        _projected_apart=accidents.segments if found.projected_apart else (),
        _delay_curves={name: _thinned(curve) for name, curve in unreported.curves.items()},
    )


def _thinned(cdf: Array) -> Array:
    """Some days, closest where the curve is steep, and the distribution function on them."""
    days = np.unique(np.geomspace(1, cdf.size, _CURVE_POINTS).round().astype(int)) - 1
    return np.array([days, cdf[days]])


def _cut_back(claims: Claims, options: FitOptions, history: History, now: Ultimates) -> CutBack | None:
    """Develop the book as it stood some years ago. One with a short history is cut back less far."""
    if now.method not in ("chain_ladder", "closed_claims", "closed_only"):
        return None
    for years in range(min(_YEARS_CUT, max(int(now.year.size * _MOST_SHARE_CUT), 1)), 0, -1):
        earlier = claims._known_on(anniversary(now.valuation, now.valuation.year - years))
        if earlier is None or not earlier.amount.any():
            continue
        then = _develop(earlier, options, history).ultimates
        assert then is not None
        if then.method != "none" and (then.method == "chain_ladder") == (now.method == "chain_ladder"):
            # A part year then may be a whole one now.
            whole = earlier.period.fractions == claims.period.fractions[: then.year.size]
            if whole.any():
                error = then.relative_error * then.ultimate.sum()
                return CutBack(then.valuation, then.incurred[whole], then.ultimate[whole], error)
    return None
