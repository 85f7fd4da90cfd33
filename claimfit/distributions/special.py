"""Incomplete gamma and beta integrals in the forms that partial moments need."""

import math

import numpy as np
from scipy import special

from claimfit.arguments import Array


def gamma_share(a: float, x: Array, upper: bool) -> Array:
    """The regularized incomplete gamma function, above or below x."""
    return special.gammaincc(a, x) if upper else special.gammainc(a, x)


def gamma_quantile(a: float, p: Array, q: Array) -> Array:
    """The inverse of :func:`gamma_share`, from the nearer tail."""
    x, low = np.empty(p.shape), p < 0.5
    x[low], x[~low] = special.gammaincinv(a, p[low]), special.gammainccinv(a, q[~low])
    return x


def hazard_share(log_survival: Array, upper: bool) -> Array:
    """The probability above or below a point, from the logarithm of the one above."""
    return np.exp(log_survival) if upper else -np.expm1(log_survival)


def beta_integral(a: float, b: float, odds: Array, upper: bool) -> Array:
    """The integral of t^(a-1) (1-t)^(b-1) above or below t = odds / (1 + odds). Here b may be zero or less."""
    near, far = 1 / (1 + 1 / odds), 1 / (1 + odds)
    low, result = odds < 1, np.empty(odds.shape)
    if b > 0:
        first, second = (special.betaincc, special.betainc) if upper else (special.betainc, special.betaincc)
        result[low], result[~low] = first(a, b, near[low]), second(b, a, far[~low])
        return special.beta(a, b) * result
    if upper:
        return np.where(odds < math.inf, math.inf, 0.0)
    # Beyond the split, expand (1-s)^(a-1) in s = 1-t. Keeping s below 1/a stops the series from cancelling.
    split = min(0.5, 1 / a)
    low = far > split
    t = np.append(near[low], 1 - split)
    start = t**a / a * special.hyp2f1(a, 1 - b, a + 1, t)
    result[low] = start[:-1]
    n = np.arange(60 + math.ceil(-b))
    weights, power, steep = special.binom(a - 1, n) * (-1.0) ** n, b + n, b + n < 0.5
    s = far[~low]
    span = np.log(split / s)
    total = start[-1] + sum(
        weight * split**k * span * special.exprel(-k * span)
        for weight, k in zip(weights[steep], power[steep], strict=True)
    )
    series, lowest = (weights[~steep] / power[~steep])[::-1], power[~steep][0]
    total += split**lowest * np.polyval(series, split) - s**lowest * np.polyval(series, s)
    result[~low] = np.where(s > 0, total, math.inf)
    return result
