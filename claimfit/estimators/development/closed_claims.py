"""Developing open claims from one valuation, by weighting the closed claims (Kaplan-Meier).

A claim that has been open for some time will cost what the claims that took longer than that have cost. Each year's
open claims get that distribution, in the order of their incurred amounts. This assumes a steady pace of closing.
"""

from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.development.accidents import Accidents, day_number
from claimfit.estimators.development.cost_trend import cost_trend
from claimfit.loaders.claims.period import DAYS_IN_YEAR

# An open claim is left at its incurred amount unless this many closed claims took longer: its own reserve is then the
# better evidence.
_LEAST_SLOWER_CLAIMS = 10


class FromClosed(NamedTuple):
    """Each claim's developed ``amount``, and the ``variance`` of each year's sum, followed by that of all years'."""

    amount: Array
    variance: Array


def develop_from_closed(accidents: Accidents, closed: Array, is_open: Array, paid: Array) -> FromClosed:
    """Replace the amounts of the open claims, never by less than is ``paid``.

    A closed claim with no date is left out of the evidence.
    """
    run, claims = accidents.run, accidents.claims
    opened = run.occurred if run.reported is None else np.where(np.isnat(run.reported), run.occurred, run.reported)
    is_closed = ~is_open & ~np.isnat(closed)
    duration = np.maximum(np.where(is_closed, day_number(closed), accidents.valuation) - day_number(opened), 0)
    year = accidents.year[claims.accident]
    segment = accidents.segment[claims.accident]

    # Claims that close later are paid at later prices.
    time = (day_number(opened) - accidents.valuation) / DAYS_IN_YEAR
    slope = cost_trend(claims.amount[is_closed], time[is_closed], duration[is_closed], segment[is_closed]).slope
    price = np.exp(slope * time)

    amount = claims.amount.copy()
    variance = np.zeros(accidents.n_years + 1)
    for code in range(len(accidents.segments)):
        own = segment == code
        closed_durations = np.sort(duration[own & is_closed])
        if closed_durations.size < _LEAST_SLOWER_CLAIMS:
            continue
        to_develop = own & is_open & (duration < closed_durations[-_LEAST_SLOWER_CLAIMS])
        known = np.flatnonzero(own & (is_closed | is_open) & ~to_develop)
        known = known[np.argsort(claims.amount[known] / price[known], kind="stable")]
        costs = claims.amount[known] / price[known]
        survival, mass = _kaplan_meier(duration[known], duration[to_develop])

        influence = np.zeros(known.size)
        for row in np.flatnonzero(np.bincount(year[to_develop])):
            chosen = np.flatnonzero(to_develop & (year == row))
            # Each open claim shares out its unit of weight among the claims that took longer.
            shared = np.bincount(duration[chosen] + 1, 1 / survival[duration[chosen]], survival.size + 1).cumsum()
            weights = mass * shared[duration[known]]
            level = price[chosen].mean()
            slices = level * _slice_means(costs, weights, chosen.size)
            chosen = _ranked(chosen, claims.amount, paid, int((slices == 0).sum()))
            # The closed claims cannot speak for one reserved above them all. It loses only the year's margin, if any.
            incurred = claims.amount[chosen]
            discounted = incurred * (slices.sum() / incurred.sum() if incurred.sum() > slices.sum() else 1)
            beyond = discounted > level * costs[-1]
            amount[chosen] = np.maximum(np.where(beyond, discounted, slices), paid[chosen])

            deviations = level * (costs - np.average(costs, weights=weights))
            process = weights @ deviations**2
            variance[row] += process + weights**2 @ deviations**2
            variance[-1] += process
            influence += weights * deviations
        variance[-1] += influence @ influence
    return FromClosed(amount, variance)


def _ranked(claims: Array, amount: Array, paid: Array, n_nil: int) -> Array:
    """The claims in the order of their final cost: by amount, but those to close at nil are those with least paid."""
    by_paid = claims[np.lexsort((amount[claims], paid[claims]))]
    others = by_paid[n_nil:]
    return np.append(by_paid[:n_nil], others[np.argsort(amount[others], kind="stable")])


def _kaplan_meier(ended: Array, censored: Array) -> tuple[Array, Array]:
    """The probability of lasting beyond each duration, and the probability that each claim which ended holds."""
    events = np.bincount(ended)
    at_risk = np.cumsum((events + np.bincount(censored, minlength=events.size))[::-1])[::-1]
    survival = np.cumprod(1 - events / at_risk)
    return survival, (np.append(1.0, survival[:-1]) / at_risk)[ended]


def _slice_means(values: Array, weights: Array, count: int) -> Array:
    """The means of ``count`` equally likely slices of a distribution on sorted values."""
    cumulative = np.append(0, np.cumsum(weights))
    edges = np.linspace(0, cumulative[-1], count + 1)
    partial_sums = np.interp(edges, cumulative, np.append(0, np.cumsum(weights * values)))
    return np.maximum(np.diff(partial_sums) / np.diff(edges), 0)
