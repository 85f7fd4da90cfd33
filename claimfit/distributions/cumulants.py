"""The first three cumulants, and how they combine. An infinite one is inf."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array


class Cumulants(NamedTuple):
    """Mean, variance and third central moment."""

    mean: float
    variance: float
    third: float


class HasCumulants(ABC):
    """Anything with moments. They come from formulas: inf where infinite, nan where undefined."""

    @abstractmethod
    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment."""

    def mean(self) -> float:
        """The mean."""
        return self.cumulants().mean

    def variance(self) -> float:
        """The variance."""
        return self.cumulants().variance

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.variance())

    def skewness(self) -> float:
        """The skewness: nan where the variance is zero or infinite."""
        _, variance, third = self.cumulants()
        return third / variance / math.sqrt(variance) if 0 < variance < math.inf else math.nan


def times(a: ArrayLike, b: ArrayLike) -> Array:
    """A product in which zero times infinity is zero: what never happens adds nothing."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.equal(a, 0) | np.equal(b, 0), 0.0, np.multiply(a, b))


def cumulants_of(mean: SupportsFloat, variance: SupportsFloat, third: SupportsFloat) -> Cumulants:
    """Cumulants of a non-negative variable, as floats: all after an infinite one are infinite."""
    if not math.isfinite(mean):
        return Cumulants(math.inf, math.inf, math.inf)
    if not math.isfinite(variance):
        return Cumulants(float(mean), math.inf, math.inf)
    return Cumulants(float(mean), max(float(variance), 0.0), float(third) if math.isfinite(third) else math.inf)


def of_moments(first: float, second: float, third: float) -> Cumulants:
    """Cumulants from moments about zero."""
    return cumulants_of(first, second - first * first, third - 3 * first * second + 2 * first * first * first)


def moment_from(cumulants: Cumulants, order: int) -> float:
    """The first, second or third moment about zero."""
    mean, variance, third = cumulants
    return (mean, variance + mean * mean, third + mean * (3 * variance + mean * mean))[int(order) - 1]


def of_sum(parts: Iterable[Cumulants]) -> Cumulants:
    """Cumulants of a sum of independent parts."""
    return cumulants_of(*map(sum, zip((0.0, 0.0, 0.0), *parts, strict=True)))


def of_mixture(weights: ArrayLike, parts: ArrayLike) -> Cumulants:
    """Cumulants of a mixture, from a row of cumulants for each part (Cummins and Wiltbank, equations 25 to 27)."""
    possible = np.flatnonzero(weights)
    probabilities = np.take(weights, possible)
    means, variances, thirds = np.asarray(parts, dtype=float)[possible].T
    with np.errstate(invalid="ignore", over="ignore"):
        mean = probabilities @ means
        deviation = means - mean
        variance = probabilities @ (variances + deviation**2)
        return cumulants_of(mean, variance, probabilities @ (thirds + 3 * deviation * variances + deviation**3))


def of_table(values: Array, probabilities: Array) -> Cumulants:
    """Cumulants of a table of outcomes."""
    mean = values @ probabilities
    deviation = values - mean
    return cumulants_of(
        mean, (deviation * deviation) @ probabilities, (deviation * deviation * deviation) @ probabilities
    )


def of_compound(count: Cumulants, cost: Cumulants) -> Cumulants:
    """Cumulants of a random sum."""
    square = cost.mean * cost.mean
    # What the count's first, second and third cumulant each multiply.
    variance_factors = [cost.variance, square]
    third_factors = [cost.third, 3 * float(times(cost.mean, cost.variance)), square * cost.mean]
    with np.errstate(invalid="ignore"):
        variance = times(count[:2], variance_factors).sum()
        third = times(count, third_factors).sum()
        return cumulants_of(times(count.mean, cost.mean), variance, third)
