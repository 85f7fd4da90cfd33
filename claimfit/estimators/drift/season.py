"""Judging a part year by the same part of the whole years, where they show a season."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from claimfit.arguments import Array
from claimfit.estimators.frequency.history import History
from claimfit.estimators.trend import AccidentAmounts
from claimfit.loaders.claims.period import DAYS_IN_YEAR, Period
from claimfit.numerics.special import TINY

# Moving a date by whole years of that length leaves it up to this many days out.
_LEAP_SLACK = 0.75
_WHOLE = 0.99  # a year with more than this fraction observed has no season to speak of
_SIGNIFICANCE = 0.05
_LEAST_FACTOR = 0.02  # on the expected accidents, so that a season never seen before still has some exposure


@dataclass(frozen=True, eq=False)
class PartYear:
    """The position of a part ``year``, a mask of the ``whole_years``, and whether each accident is ``in_season``."""

    year: int
    whole_years: Array
    in_season: Array

    def frequency_effects(self, amounts: AccidentAmounts, history: History) -> Array:
        """For each accident type, the share of a year's accidents that fall in this part, over its share of time.

        A type takes the book's season, and then any further season that is clearly its own.
        """
        inside = amounts.by_year_and_type(self.in_season)[self.whole_years]
        counts = history.accidents[self.whole_years]
        fraction = history.fractions[self.year]
        book = _seasonal_share(inside.sum(axis=1, keepdims=True), counts.sum(axis=1, keepdims=True), fraction)[0]
        return np.maximum(_seasonal_share(inside, counts, book) / fraction, _LEAST_FACTOR)


def part_years(days: Array | None, year: Array, period: Period) -> list[PartYear]:
    """The first and last years, if they are in part and others are whole. ``year`` is each accident's position."""
    whole = period.fractions > _WHOLE
    if days is None or whole.all() or not whole.any():
        return []
    last = whole.size - 1
    parts = []
    if not whole[0]:
        since_start = (days - np.datetime64(period.start)).astype(float) - year * DAYS_IN_YEAR
        parts.append(PartYear(0, whole, since_start >= -_LEAP_SLACK))
    if not whole[last]:
        since_end = (days - np.datetime64(period.end)).astype(float) + (last - year) * DAYS_IN_YEAR
        parts.append(PartYear(last, whole, since_end < 1 - _LEAP_SLACK))
    return parts


def clear_effect(effects: Array, variances: Array) -> Array:
    """The weighted mean of each column of yearly effects, or 0 where it may be chance.

    The test allows for years that differ by more than their sampling ``variances``, as they do when one storm strikes.
    """
    weights = 1 / (variances + TINY)
    precision = weights.sum(axis=0) + TINY
    mean = (weights * effects).sum(axis=0) / precision
    freedom = np.maximum((weights > 0).sum(axis=0) - 1, 1)
    dispersion = np.maximum((weights * (effects - mean) ** 2).sum(axis=0) / freedom, 1)
    p_values = 2 * special.ndtr(-np.abs(mean) * np.sqrt(precision / dispersion))
    return np.where(p_values < _SIGNIFICANCE, mean, 0)


def _seasonal_share(inside: Array, counts: Array, expected: float) -> Array:
    """Each column's share of accidents in season, or the ``expected`` one unless it clearly differs."""
    sizes = np.maximum(counts, 1)
    variances = np.where(counts > 0, expected * (1 - expected) / sizes, np.inf)
    return expected + clear_effect(inside / sizes - expected, variances)
