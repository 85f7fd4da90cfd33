"""Special functions in forms that keep their precision in both tails.

A probability often travels as a pair, ``p`` and ``q`` = 1 - p, since 1 - p has lost the digits of a small ``q``.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import special

from claimfit.arguments import Array

TINY = 1e-300
"""A floor that keeps a logarithm finite, with room below it before floats underflow."""

LOG_ZERO = -1e300
"""Stands for log(0) where -inf would give nan in a difference."""

# The binomial series is in powers of at most 1/2, and 2^-60 is below rounding.
_SERIES_TERMS = 60


def incomplete_gamma(a: Array | float, x: Array | float, upper: bool) -> Array:
    """The regularized incomplete gamma function, above or below x."""
    return special.gammaincc(a, x) if upper else special.gammainc(a, x)


def gamma_quantile(a: float, p: Array, q: Array) -> Array:
    """The inverse of :func:`incomplete_gamma`, from the nearer tail."""
    lower = p < 0.5
    x = np.empty(p.shape)
    x[lower] = special.gammaincinv(a, p[lower])
    x[~lower] = special.gammainccinv(a, q[~lower])
    return x


def tail_probability_from_log(log_survival: Array, upper: bool) -> Array:
    """The probability above or below a point, from the logarithm of the survival function."""
    return np.exp(log_survival) if upper else -np.expm1(log_survival)


def running_sums(terms: Array, upper: bool) -> Array:
    """The sum of the terms before each position, or from it on. The last position is after all of them.

    >>> running_sums(np.array([1.0, 2.0]), upper=True).tolist()
    [3.0, 2.0, 0.0]
    """
    sums = np.cumsum(np.append(0, terms[::-1] if upper else terms), dtype=np.longdouble).astype(float)
    return sums[::-1] if upper else sums


def normal_levels(scores: Array) -> tuple[Array, Array]:
    """The standard normal probabilities below and above normal scores."""
    return special.ndtr(scores), special.ndtr(-scores)


def normal_scores(p: Array, q: Array) -> Array:
    """The standard normal quantiles, from the nearer tail."""
    return np.copysign(special.ndtri(np.minimum(p, q)), p - q)


def log1p(w: Array) -> Array:
    """log(1 + w), keeping the digits of a small complex w, which NumPy loses."""
    if not np.iscomplexobj(w):
        return np.log1p(np.maximum(w, -1))
    x, y = w.real, w.imag
    excess = x * (2 + x) + y * y  # |1 + w|^2 - 1
    log_modulus = np.log1p(np.maximum(excess, -0.5)) / 2
    # Near w = -1 it is the excess that cancels, and the plain formula that is precise.
    near_zero = excess < -0.5
    if near_zero.any():
        log_modulus[near_zero] = np.log(np.maximum(np.abs(1 + w[near_zero]), TINY))
    return log_modulus + 1j * np.arctan2(y, 1 + x)


def log_mixture(weights: Iterable[float], logs: Iterable[Array]) -> Array:
    """The weighted log-sum-exp of real or complex arrays, holding only one of them at a time."""
    shift: Any = LOG_ZERO
    total: Any = 0.0
    for weight, log in zip(weights, logs, strict=True):
        if weight:
            new_shift = np.maximum(shift, log.real)
            total = total * np.exp(shift - new_shift) + weight * np.exp(log - new_shift)
            shift = new_shift
    return shift + np.log(total + TINY if np.iscomplexobj(total) else np.maximum(total, TINY))


def beta_integral(a: float, b: float, odds: Array, upper: bool) -> Array:
    """The integral of t^(a-1) (1-t)^(b-1) above or below t = odds / (1 + odds). Here b may be zero or less."""
    t = 1 / (1 + 1 / odds)
    complement = 1 / (1 + odds)
    if b <= 0:
        # The integral diverges at t = 1.
        return np.where(odds < math.inf, math.inf, 0.0) if upper else _divergent_beta(a, b, t, complement)

    # Above t = 1/2, the symmetry I(t; a, b) = 1 - I(1 - t; b, a) keeps the digits of 1 - t.
    direct, reflected = (special.betaincc, special.betainc) if upper else (special.betainc, special.betaincc)
    lower_half = odds < 1
    regularized = np.empty(odds.shape)
    regularized[lower_half] = direct(a, b, t[lower_half])
    regularized[~lower_half] = reflected(b, a, complement[~lower_half])
    return special.beta(a, b) * regularized


def _divergent_beta(a: float, b: float, t: Array, complement: Array) -> Array:
    """The incomplete beta integral from 0 to t for b <= 0: hypergeometric up to a split, and a series beyond it."""
    # Keeping s = 1 - t below 1/a stops the series from cancelling.
    split = min(0.5, 1 / a)
    before_split = complement > split
    ends = np.append(t[before_split], 1 - split)
    integrals = ends**a / a * special.hyp2f1(a, 1 - b, a + 1, ends)
    result = np.empty(t.shape)
    result[before_split] = integrals[:-1]

    # Expand (1 - s)^(a-1) by the binomial theorem, and integrate each s^(power-1) from s to the split.
    s = complement[~before_split]
    n = np.arange(_SERIES_TERMS + math.ceil(-b))
    coefficients = special.binom(a - 1, n) * (-1.0) ** n
    powers = b + n

    # A power near 0 would cancel in (split^power - s^power) / power, so the lowest ones go through exprel.
    singular = powers < 0.5
    log_ratio = np.log(split / s)
    total = integrals[-1] + sum(
        coefficient * split**power * log_ratio * special.exprel(-power * log_ratio)
        for coefficient, power in zip(coefficients[singular], powers[singular], strict=True)
    )
    polynomial = (coefficients[~singular] / powers[~singular])[::-1]
    lowest = powers[~singular][0]
    total += split**lowest * np.polyval(polynomial, split) - s**lowest * np.polyval(polynomial, s)
    result[~before_split] = np.where(s > 0, total, math.inf)
    return result
