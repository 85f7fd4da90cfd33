"""Which large accidents happen in each year, and the volume of the small ones.

Mixed Poisson counts are driven by normal variables, so they share in the importance sampling. Given the year's factors,
the large accidents of all types are one Poisson process, thinned to each type's own factor. Other counts are drawn at
random, and each type's large accidents are then its order statistics.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.counts.count import Count
from claimfit.distributions.counts.mixed_poisson import MixedPoisson
from claimfit.distributions.counts.negative_binomial import NegativeBinomial
from claimfit.distributions.counts.poisson import Poisson
from claimfit.distributions.joint_counts.independent import IndependentCounts
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.joint_counts.shared_mixing import SharedMixing
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.gamma import Gamma
from claimfit.distributions.severity import Severity
from claimfit.numerics.special import TINY, normal_levels, normal_scores
from claimfit.reinsurance.sampling.accidents import RankedAccidents
from claimfit.reinsurance.sampling.proposals import GAPS, Points, likelihood_ratio

_SCORES = np.linspace(-6, 8.5, 291)  # at which a factor is tabulated: its logarithm is nearly linear in normal scores
_MIXINGS_KEPT = 256  # a mixture's components share their counts, which may have a factor for each accident type


class Arrivals(NamedTuple):
    """Large accidents, each with its ``year``, ``row``, ``fraction`` of the way up it, and a uniform ``template``.

    Each year has the ``volumes`` of its types' small accidents, and the ``ratio`` by which it was oversampled.
    """

    year: Array
    row: Array
    fraction: Array
    template: Array
    volumes: Array
    ratio: Array


class Factor(NamedTuple):
    """A mixing factor of mean 1 on some accident ``types``, as a function of a normal score."""

    types: Array
    at_score: Callable[[Array], Array]


def mixing_factors(counts: JointCount) -> list[Factor] | None:
    """The independent factors that multiply Poisson means; None if the counts are not of that form."""
    each = np.eye(counts.mean().size, dtype=bool)
    mixings: list[tuple[Array, Severity | float | None]]
    if isinstance(counts, SharedMixing):
        mixings = [(np.ones(len(each), dtype=bool), counts.shared), *zip(each, counts.own.tolist(), strict=True)]
    elif isinstance(counts, IndependentCounts):
        mixings = list(zip(each, map(_mixing, counts.counts), strict=True))
    else:
        return None
    factors = []
    for types, mixing in mixings:
        if mixing is None:
            return None
        if isinstance(mixing, Severity):
            factors.append(Factor(types, _quantile_function(mixing)))
        elif mixing:
            factors.append(Factor(types, _quantile_function(Gamma(1 / mixing, mixing))))
    return factors


def _mixing(count: Count) -> Severity | float | None:
    """A count's mixing distribution, or the variance of its gamma factor."""
    if isinstance(count, MixedPoisson):
        return count.mixing
    if isinstance(count, NegativeBinomial):
        return count.contagion
    return 0.0 if isinstance(count, Poisson) else None


@lru_cache(_MIXINGS_KEPT)
def _quantile_function(mixing: Severity) -> Callable[[Array], Array]:
    """The factor, over its mean, at each normal score."""
    if isinstance(mixing, Discrete):
        steps = normal_scores(mixing.cdf(mixing.values[:-1]), mixing.sf(mixing.values[:-1]))
        return partial(_step_at, steps, mixing.values / mixing.mean())
    if mixing._atoms()[0].size:
        return partial(_factor_at, mixing)
    return partial(_interpolate_logs, np.log(_factor_at(mixing, _SCORES) + TINY))


def _step_at(steps: Array, factors: Array, score: Array) -> Array:
    return factors.take(steps.searchsorted(score))


def _factor_at(mixing: Severity, score: Array) -> Array:
    return mixing._quantile(*normal_levels(score)) / mixing.mean()


def _interpolate_logs(logs: Array, score: Array) -> Array:
    """The scores are evenly spaced, which spares ``np.interp``'s search."""
    position = ((score - _SCORES[0]) / (_SCORES[1] - _SCORES[0])).clip(0, _SCORES.size - 1)
    below = np.minimum(position.astype(np.intp), _SCORES.size - 2)
    return np.exp(logs.take(below) + (position - below) * np.diff(logs).take(below))


def poisson_arrivals(accidents: RankedAccidents, factors: Array, points: Points, rng: np.random.Generator) -> Arrivals:
    """The arrivals given a row of ``factors`` for each accident type."""
    ranking = accidents.ranking()
    ranked_types = accidents.accident_type[ranking.rows]
    highest = factors[np.unique(ranked_types)].max(axis=0, initial=TINY)
    times = np.array(list(accumulate(points.gaps)))  # several times quicker than a cumsum down the columns
    end = highest * ranking.edges[-1]

    # The first arrivals follow from the gaps, and any later ones are uniform on the time that is left.
    years = np.arange(end.size)
    arrived = times < end
    left = np.maximum(end - times[-1], 0)
    late = np.repeat(years, rng.poisson(left))
    year = np.concatenate([np.broadcast_to(years, times.shape)[arrived], late])
    time = np.concatenate([times[arrived], times[-1].take(late) + left.take(late) * rng.random(late.size)])
    own_highest = highest.take(year)
    position = time / own_highest
    rank = ranking.rank(position)

    template, acceptance = rng.random((2, year.size))
    largest = years[arrived[0]]
    template[: largest.size] = points.template[largest]
    acceptance[: largest.size] = points.acceptance[largest]
    if len(factors) > 1:
        kept = np.flatnonzero(acceptance * own_highest <= factors.take((ranked_types * end.size).take(rank) + year))
        year, position, rank, template = (each.take(kept) for each in (year, position, rank, template))
    row, fraction = ranking.locate(position, rank)
    return Arrivals(year, row, fraction, template, factors, likelihood_ratio(points.gaps, points.normals[0]))


def counted_arrivals(
    accidents: RankedAccidents, counts: JointCount, points: Points, rng: np.random.Generator
) -> Arrivals:
    """The arrivals under any counts. In each year one type takes the proposal's gaps, a type with large ones mostly."""
    years = points.component.size
    numbers = counts._draw(years, rng).T
    means = counts.mean()
    large_means = np.bincount(accidents.accident_type, accidents.large_rate * accidents.size**2, means.size) + TINY
    shares = (large_means / large_means.sum() + 1 / means.size) / 2
    leading = np.searchsorted(np.cumsum(shares)[:-1], points.acceptance)

    ratio = np.zeros(years)
    parts = []
    for accident_type, number in enumerate(numbers):
        gaps = np.where(leading == accident_type, points.gaps, rng.exponential(size=points.gaps.shape))
        ratio += shares[accident_type] * likelihood_ratio(gaps, points.normals[0])
        ranking = accidents.ranking(accident_type)
        large_share = ranking.edges[-1] / max(means[accident_type], TINY)
        if large_share > 1 - 1e-12:
            large_share = 1.0

        # The order statistics of uniform variables, from the exponential gaps between those of their logarithms.
        remaining = number - np.arange(GAPS)[:, None]
        levels = -np.expm1(-np.cumsum(gaps / np.maximum(remaining, 1), axis=0))
        rank, early = np.nonzero((remaining > 0) & (levels <= large_share))
        chance = np.clip((large_share - levels[-1]) / np.maximum(1 - levels[-1], TINY), 0, 1)
        late = np.repeat(np.arange(years), rng.binomial(np.maximum(number - GAPS, 0), chance))
        year = np.concatenate([early, late])
        level = np.concatenate([levels[rank, early], rng.uniform(levels[-1, late], large_share)])
        position = level * means[accident_type]
        parts.append((year, *ranking.locate(position, ranking.rank(position))))
        number -= np.bincount(year, minlength=years)
    year, row, fraction = map(np.concatenate, zip(*parts, strict=True))
    return Arrivals(year, row, fraction, rng.random(year.size), numbers, ratio)
