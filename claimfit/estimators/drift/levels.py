"""What the drift model needs of the single accidents: each year's cost level, and the season of a part year.

The cost level is an M-estimate of scale, from the mean of log(1 + amount / m), where m is typical of the accident type.
Unlike the mean amount it is not ruled by one large loss, and unlike the mean logarithm not by small or nil claims.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.drift.season import PartYear, clear_effect
from claimfit.estimators.frequency.history import History
from claimfit.estimators.trend import AccidentAmounts, Trend
from claimfit.numerics.blocks import fill_blocks, order_statistic
from claimfit.numerics.special import TINY

_TYPICAL_MULTIPLE = 2.0  # of the geometric mean: near the upper quartile, which is efficient for light and heavy tails
# One accident's sampling variance of the log level is near 2 for most severities. A rare type leans on that figure, as
# if on this many accidents.
_USUAL_VARIANCE = 2.0
_USUAL_VARIANCE_WEIGHT = 5
# The estimate is linear in the log level, and out by 1% at this distance. Beyond it the trend is taken out first.
_LINEAR_RANGE = 0.2
_MOST_PASSES = 4
# The very largest losses are the tail's affair, so they are capped at the loss of this rank.
_CAPPED_RANK = 3


@dataclass(frozen=True, eq=False)
class YearlyLevels:
    """Tables of years by accident types. The names of these fields are part of the saved format.

    ``cost_logs`` are log cost levels, from an origin of each type's own, and ``cost_precisions`` the reciprocals of
    their sampling variances. ``season`` multiplies the accidents expected in a part year. ``large_loss_variance`` is
    the relative sampling variance of the mean cost, beyond what the counts and the cost levels show.
    """

    cost_logs: Array
    cost_precisions: Array
    season: Array
    large_loss_variance: float

    @classmethod
    def of(cls, amounts: AccidentAmounts, with_zeros: bool, history: History, parts: list[PartYear]) -> YearlyLevels:
        """From the accidents' restated totals. Totals of zero show the cost level only ``with_zeros``."""
        sizes = amounts.by_year_and_type(None) if with_zeros else amounts.log_moments.counts
        slope = 0.0
        for _ in range(_MOST_PASSES):
            influence = _Influence.of(amounts, sizes, slope)
            precisions = sizes / influence.variances
            logs = influence.yearly + slope * history.times[:, None]
            correction = _slope(influence.yearly, precisions, history.times)
            if abs(correction) * np.ptp(history.times) / 2 < _LINEAR_RANGE:
                break
            slope += correction

        season = np.ones(sizes.shape)
        for part in parts:
            season[part.year] = part.frequency_effects(amounts, history)
            logs[part.year] -= _seasonal_cost(part, influence.of_accidents(amounts), amounts.year)
        totals = amounts.totals if with_zeros else amounts.totals[amounts.totals > 0]
        return cls(logs, precisions, season, _large_loss_variance(totals, precisions.sum()))

    @classmethod
    def from_trend(cls, trend: Trend, applied: bool, history: History) -> YearlyLevels:
        """For a model saved without its levels: the levels that lie on its trend, and give that trend's error."""
        precisions = history.accidents / _USUAL_VARIANCE
        information = (precisions * _centred(history.times, precisions) ** 2).sum()
        if trend.error < np.inf and information:
            precisions = precisions / (information * trend.error**2)
        logs = np.outer(history.times, np.full(precisions.shape[1], 0.0 if applied else trend.slope))
        return cls(logs, precisions, np.ones(precisions.shape), 0.0)


class _Influence(NamedTuple):
    """The influence function of the M-estimate: an accident's own estimate of the log cost level, about its type's."""

    typical: Array  # the amount m, by year and type
    mean_scores: Array  # for each type
    derivatives: Array  # of those, in the log level
    yearly: Array  # the mean influence, by year and type
    variances: Array  # of the influence, for each type

    @classmethod
    def of(cls, amounts: AccidentAmounts, sizes: Array, slope: float) -> _Influence:
        """Once a trend of this slope is taken out. ``sizes`` count the accidents by year and type."""
        moments = amounts.log_moments
        trend = slope * amounts.times[:, None]
        typical = _TYPICAL_MULTIPLE * np.exp(moments.type_means(moments.means - trend) + trend)

        def terms(block: slice) -> list[Array]:
            relative = amounts.totals[block] / typical[amounts.year[block], amounts.accident_type[block]]
            scores = np.log1p(relative)
            return [scores, scores**2, relative / (1 + relative)]

        scores, squared_scores, slopes = amounts.tables_of(terms)
        type_sizes = sizes.sum(axis=0)
        mean_scores = scores.sum(axis=0) / (type_sizes + TINY)
        # A type whose accidents all cost nothing has no cost level.
        has_level = slopes.any(axis=0)
        derivatives = np.where(has_level, slopes.sum(axis=0) / (type_sizes + TINY), 1)
        yearly = (scores - sizes * mean_scores) / derivatives / (sizes + TINY)

        squares = (squared_scores.sum(axis=0) - type_sizes * mean_scores**2) / derivatives**2
        variances = (squares + _USUAL_VARIANCE_WEIGHT * _USUAL_VARIANCE) / (type_sizes + _USUAL_VARIANCE_WEIGHT - 1)
        return cls(typical, mean_scores, derivatives, yearly, np.where(has_level, variances, np.inf))

    def of_accidents(self, amounts: AccidentAmounts) -> Array:
        """Its value at each accident."""

        def values(block: slice) -> Array:
            kind = amounts.accident_type[block]
            scores = np.log1p(amounts.totals[block] / self.typical[amounts.year[block], kind])
            return (scores - self.mean_scores[kind]) / self.derivatives[kind]

        return fill_blocks(values, amounts.totals.size, float)


def _centred(times: Array, precisions: Array) -> Array:
    """The times about each type's own weighted mean."""
    return times[:, None] - times @ precisions / (precisions.sum(axis=0) + TINY)


def _slope(logs: Array, precisions: Array, times: Array) -> float:
    """Weighted least squares, with an intercept for each type."""
    centred = _centred(times, precisions)
    information = (precisions * centred**2).sum()
    return float((precisions * centred * logs).sum() / information) if times.size > 1 and information > 1e-9 else 0.0


def _seasonal_cost(part: PartYear, influence: Array, year: Array) -> float:
    """How much dearer accidents are in this part of the year than in the whole, if clearly so."""
    whole = part.whole_years
    inside = np.bincount(year, part.in_season, whole.size)[whole]
    if not inside.all():
        return 0.0
    in_season = np.bincount(year, influence * part.in_season, whole.size)[whole] / inside
    sizes = np.bincount(year, minlength=whole.size)[whole]
    overall = np.bincount(year, influence, whole.size)[whole] / sizes
    variances = influence.var() * (1 / inside - 1 / sizes)
    return float(clear_effect((in_season - overall)[:, None], variances[:, None])[0])


def _large_loss_variance(totals: Array, level_precision: float) -> float:
    if not level_precision:
        return 0.0
    capped = np.minimum(totals, order_statistic(totals.__getitem__, totals.size, _CAPPED_RANK - 1))
    if not capped.any():
        return 0.0
    of_total = (capped @ capped) / capped.sum() ** 2
    return max(float(of_total - 1 / totals.size - 1 / level_precision), 0.0)
