"""The multivariate mixed Poisson distribution, with a mixing variable that all types share."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import NON_NEGATIVE, Array
from claimfit.distributions.counts.mixing import (
    expect_mixing,
    log_average,
    log_mgf,
    mixing_cgf,
    real_log_average,
    size_biased,
)
from claimfit.distributions.counts.negative_binomial import draw_gamma_factor, log_gamma_mgf
from claimfit.distributions.cumulants import Cumulants, times
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.joint_counts.own_factors import log_gamma_mgfs
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.gamma import Gamma
from claimfit.distributions.severity import Severity
from claimfit.errors import ModelError
from claimfit.numerics.special import log1p


class SharedMixing(JointCount):
    """Poisson counts whose means are all multiplied by one yearly factor, and each by a gamma factor of its own.

    A type's contagion is shared + own + shared x own.

    Parameters
    ----------
    means : array_like
        Each accident type's mean count.
    shared : float or Severity
        The variance of a shared gamma factor of mean 1, or any mixing distribution, which is divided by its mean.
    own : array_like, default 0
        The variance of each type's own factor, or one variance for all types.

    Examples
    --------
    >>> import claimfit as cf
    >>> cf.SharedMixing([20, 5], shared=0.04).covariance().round(6).tolist()
    [[36.0, 4.0], [4.0, 6.0]]
    """

    means: Array
    shared: float | Severity
    own: Array

    def __init__(self, means: ArrayLike, shared: float | Severity, own: ArrayLike = 0.0) -> None:
        means = NON_NEGATIVE.array("SharedMixing: means", means)
        own = NON_NEGATIVE.array("SharedMixing: own", own)
        if means.ndim != 1 or not means.size or own.shape not in ((), means.shape):
            raise ModelError(f"SharedMixing: give a mean for each type, and as many of own; got {means} and {own}.")
        if isinstance(shared, Severity):
            shared = expect_mixing("SharedMixing: shared", shared)
        else:
            shared = NON_NEGATIVE.number("SharedMixing: shared", shared)
        super().__init__(means=means, shared=shared, own=own + np.zeros(means.size))

    @cached_property
    def _mixing(self) -> Severity:
        if isinstance(self.shared, Severity):
            return self.shared
        return Gamma(1 / self.shared, self.shared) if self.shared else Discrete([1], [1])

    @cached_property
    def _factor(self) -> Cumulants:
        """The cumulants of the shared factor."""
        mean, variance, third = self._mixing.cumulants()
        return Cumulants(1.0, variance / mean**2, third / mean**3)

    def mean(self) -> Array:
        """Each type's mean."""
        return self.means

    def covariance(self) -> Array:
        """The covariance matrix."""
        shared = self._factor.variance
        own = times(self.own * self.means**2, 1 + shared)
        return times(shared, np.outer(self.means, self.means)) + np.diag(self.means + own)

    def _third_cumulant(self, weights: Array) -> float:
        _, variance, third = self._factor
        means, own = self.means, self.own
        # Given the shared factor G the counts are negative binomial, so their sum's cumulants are polynomials in G.
        mean = weights @ means
        variance_linear = weights**2 @ means
        variance_quadratic = weights**2 @ (own * means * means)
        third_coefficients = [
            weights**3 @ means,
            weights**3 @ (3 * own * means * means),
            weights**3 @ (2 * own * own * means**3),
        ]

        # Total cumulance: the mean of the conditional third cumulant, the third cumulant of the conditional mean, and
        # three times the covariance of the conditional mean and variance.
        factor_moments = [1, 1 + variance, 1 + 3 * variance + third]
        within = times(factor_moments, third_coefficients)
        between = times(
            [third, variance, third + 2 * variance],
            [mean**3, 3 * mean * variance_linear, 3 * mean * variance_quadratic],
        )
        return float(within.sum() + between.sum())

    def _log_pgf(self, ws: Iterable[Array]) -> Array:
        # Given the shared factor, types with no factor of their own are Poisson, and their exponents add.
        poisson = 0.0
        negative_binomials = []
        for rate, own, w in zip(self.means / self._mixing.mean(), self.own, ws, strict=True):
            if own and w.any():
                negative_binomials.append((rate * w.ravel(), own))
            else:
                poisson = poisson + rate * w.ravel()
        linear = np.broadcast_to(poisson, w.size)
        if not negative_binomials:
            return log_mgf(self._mixing, linear).reshape(w.shape)

        def conditional(factor: Array, wanted: Array) -> Array:
            exponents = ((t[wanted], own) for t, own in negative_binomials)
            return factor * linear[wanted] + log_gamma_mgfs(factor, exponents)

        return log_average(self._mixing, conditional, w.size).reshape(w.shape)

    def _gradient(self, ws: Sequence[Array], log_factor: Array | float) -> Array:
        # Differentiating brings down the shared factor, which turns its distribution into the size-biased one.
        biased = size_biased(self._mixing)
        if biased is None:
            return super()._gradient(ws, log_factor)
        exponents = self.means[:, None] / self._mixing.mean() * np.asarray(ws)
        has_own = self.own > 0
        linear = exponents[~has_own].sum(axis=0)
        if not has_own.any():
            return np.outer(self.means, np.exp(log_mgf(biased, linear) + log_factor))

        # A type's own factor is size-biased too. The types without one share a last column, in which none is.
        own = self.own[has_own]
        scaled = -own * exponents[has_own].T
        columns = own.size + (not has_own.all())

        def conditional(factor: Array, wanted: Array) -> Array:
            # The positions run through the columns at each point, so a block of them needs the sum at few points.
            point, column = np.divmod(wanted, columns)
            points, index = np.unique(point, return_inverse=True)
            logs = log1p(factor[..., None] * scaled[points])
            log_pgf = factor * linear[points] - (logs / own).sum(axis=-1)
            return log_pgf[:, index] - logs[:, index, np.minimum(column, own.size - 1)] * (column < own.size)

        averages = log_average(biased, conditional, linear.size * columns).reshape(-1, columns).T
        rows = np.where(has_own, np.cumsum(has_own) - 1, own.size)
        return self.means[:, None] * np.exp(averages + log_factor)[rows]

    def _cgf(self, t: Array) -> Array:
        exponents = times(self.means[:, None] / self._mixing.mean(), np.expm1(t))
        poisson = exponents[self.own == 0].sum(axis=0)
        poisson_cgf = mixing_cgf(self._mixing, poisson)
        negative_binomials = [(row, own) for row, own in zip(exponents, self.own, strict=True) if own]

        def given(factor: Array) -> Array:
            """What the types with factors of their own add, given the shared factor."""
            return np.asarray(sum(log_gamma_mgf(times(factor, row), own) for row, own in negative_binomials))

        average = real_log_average(self._mixing, lambda factor: times(factor, poisson) + given(factor))
        # A negative binomial's cgf diverges at a finite mean, so any t > 0 fails under a factor with no upper bound.
        at_largest = given(np.array(self._mixing._largest()))
        diverges = (poisson_cgf == np.inf) | ~(at_largest < np.inf)
        return np.where(diverges, np.inf, np.where(exponents[self.own > 0].any(axis=0), average, poisson_cgf))

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        shared = self._mixing._draw(size, rng) / self._mixing.mean()
        own = np.column_stack([draw_gamma_factor(variance, size, rng) for variance in self.own])
        return rng.poisson(self.means * shared[:, None] * own)

    def _largest_sum(self, weights: Array) -> float:
        return np.inf if times(weights, self.means).any() else 0.0

    def _arrays_held(self) -> int:
        return 1 + int(np.count_nonzero(self.own))

    def _scaled(self, factors: Array) -> JointCount:
        return self._replace(means=self.means * factors)
