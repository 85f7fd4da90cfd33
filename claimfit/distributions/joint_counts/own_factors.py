"""What the accident types' own gamma factors add to a log pgf, at each value of the factor that they share.

A type adds -log(1 + f w) / variance at the shared factor f. Logarithms are slow, so at many factors this is summed as a
Chebyshev series, whose terms are plain powers. With f = c + h x for x from -1 to 1,

    log(1 + f w) = log(1 + c w) - 2 sum over m of q^m (T_m(x) - T_m(0)) / m,

where q = -h w / (1 + c w + sqrt((1 + (c - h) w) (1 + (c + h) w))). It is the generating function of the T_m.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from claimfit.arguments import Array
from claimfit.distributions.counts.negative_binomial import log_gamma_mgf
from claimfit.numerics.special import log1p

_LEAST_REAL_PART = -0.25  # of f w: nearer to -1, the logarithm's singularity slows the series
_LOG_ROUNDOFF = -37.0  # the series ends once its terms are exp(-37) of the first
_FEWEST_FACTORS = 4  # with fewer, the logarithms take no longer than q does
_FEWEST_POINTS = 64  # with fewer, the time goes to calls, of which the series makes more
_TERMS_PER_LOGARITHM = 20  # take about as long


def log_gamma_mgfs(factor: Array, exponents: Iterable[tuple[Array, float]]) -> Array:
    """The sum of ``log_gamma_mgf(factor * t, variance)`` over some t, each with its variance. A factor has a row."""
    low, high = factor.min(), factor.max()
    centre, half_width = (low + high) / 2, (high - low) / 2
    logs: Any = 0.0
    power_sums: list[Array] = []
    for t, variance in exponents:
        w = -variance * t
        large = factor.size >= _FEWEST_FACTORS and w.size >= _FEWEST_POINTS and half_width > 0
        if large and np.iscomplexobj(w) and w.real.min() * high > _LEAST_REAL_PART:
            q = -half_width * w / (1 + centre * w + np.sqrt((1 + low * w) * (1 + high * w)))
            terms = _terms_needed(q)
            if terms <= _TERMS_PER_LOGARITHM * factor.size:
                logs = logs + log1p(centre * w) / -variance
                _add_powers(power_sums, q, terms, 2 / variance)
                continue
        logs = logs + log_gamma_mgf(factor * t, variance)
    if not power_sums:
        return np.asarray(logs)

    degree = len(power_sums)
    polynomials = chebyshev.chebvander((factor.ravel() - centre) / half_width, degree) - chebyshev.chebvander(0, degree)
    # A real matrix multiplies the real and imaginary parts side by side.
    series = (polynomials[:, 1:] / np.arange(1, degree + 1)) @ np.array(power_sums).view(float)
    return logs + series.view(complex)


def _terms_needed(q: Array) -> float:
    """Infinite where the series does not converge, or q has overflowed."""
    ratio = np.abs(q).max()
    if not ratio < 1:
        return math.inf
    return math.ceil(_LOG_ROUNDOFF / math.log(ratio)) if ratio else 1


def _add_powers(sums: list[Array], q: Array, terms: float, weight: float) -> None:
    """Add weight x q^m to the sum for each m, from 1 to ``terms``."""
    power = weight * q
    for m in range(int(terms)):
        if m == len(sums):
            sums.append(power.copy())
        else:
            sums[m] += power
        power *= q
