"""VaR and TVaR of compound distributions by routes that share nothing with the package: the truth for accuracy.py.

Each function gives the survival function and the limited mean of the total at one amount.
"""

import math

import numpy as np
from scipy import optimize, special, stats

DENSITIES = {  # x f(x) at u = log x, for complex u, with a scale of 1
    "Lognormal": lambda u, sigma: np.exp(-u * u / (2 * sigma**2)) / (sigma * math.sqrt(2 * math.pi)),
    "Lomax": lambda u, shape: shape * np.exp(u - (shape + 1) * np.log1p(np.exp(u))),
    "Weibull": lambda u, shape: shape * np.exp(shape * u - np.exp(shape * u)),
}


def transform(family, parameter):
    """E[exp(-s X)] - 1, in closed form or by the trapezoid rule along a ray on which the integrand does not turn."""
    if family == "Gamma":
        return lambda s: np.expm1(-parameter * special.log1p(s))
    if family == "Limited":
        return lambda s: s * np.expm1(-(1 + s) * parameter) / (1 + s)

    def by_quadrature(s):
        u = np.arange(-40, 70, 0.1) - 0.5j * np.angle(s)[:, None]
        return 0.1 * (np.expm1(-s[:, None] * np.exp(u)) * DENSITIES[family](u, parameter)).sum(axis=1)

    return by_quadrature


def by_inversion(mean, contagion, less_one, terms):
    """Abate and Whitt's Euler inversion of the Laplace transform, for a Poisson or negative binomial count."""

    def at(x):
        k = np.arange(terms + 21)
        s = (12 + 1j * np.pi * k) / x
        w = mean * less_one(s)
        tail = -np.expm1(-special.log1p(-contagion * w) / contagion if contagion else w) / s
        sums = np.cumsum(np.real([tail, tail / s]) * (-1.0) ** k * np.where(k, 1, 0.5), axis=1)
        return math.exp(12) / x * sums[:, terms:] @ stats.binom.pmf(np.arange(21), 20, 0.5)

    return at


def limited_exponential(mean, limit):
    """A small Poisson count of unit exponentials capped at a limit, by inclusion and exclusion. It has atoms."""
    free, shift = np.meshgrid(np.arange(60), np.arange(40))
    # With y = exp(-(1 + s) limit), the transform is exp(mean (y + (1 - y) / (1 + s) - 1)): expand in y and 1 / (1 + s).
    weights = sum(
        stats.poisson.pmf(free, mean) * special.comb(free, j) * (-1.0) ** j * special.rgamma(shift - j + 1)
        * mean ** (shift - j + 0.0) * np.exp(-shift * limit)
        for j in range(40)
    )  # fmt: skip

    def at(x):
        y = np.maximum(x - shift * limit, 0)
        below = np.where(free, special.gammainc(np.maximum(free, 1), y), x >= shift * limit)
        return 1 - (weights * below).sum(), x - (weights * (y * below - free * special.gammainc(free + 1, y))).sum()

    return at


def figures(at, mean, level, guess):
    """VaR and TVaR. The guess only brackets the root, and a wrong one raises an error."""
    var = optimize.brentq(lambda x: at(x)[0] - (1 - level), guess * 0.999, guess * 1.001, rtol=1e-13, xtol=1e-300)
    return var, var + (mean - at(var)[1]) / (1 - level)
