"""The Gumbel copula."""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from claimfit.arguments import Array, Domain
from claimfit.distributions.copulas.archimedean import Archimedean
from claimfit.distributions.severity import log_survival


class GumbelCopula(Archimedean):
    """Dependence that is strongest among large claims. ``theta`` is 1 for independence, and 1 / (1 - tau) in general.

    >>> GumbelCopula(2).kendall_tau()
    0.5
    """

    _domains: ClassVar = {"theta": Domain("a finite number, 1 or more", lambda x: (x >= 1) & (x < math.inf))}
    theta: float

    def __init__(self, theta: float) -> None:
        super().__init__(theta=theta)

    def kendall_tau(self) -> float:
        """Kendall's rank correlation of any two claims."""
        return 1 - 1 / self.theta

    def _latent(self, p: Array, q: Array) -> Array:
        return -self.theta * np.log(-log_survival(q, p))

    def _log_derivative(self, log_t: Array, order: int) -> Array:
        # With g = t^(1/theta), psi is exp(-g), and its derivative is psi / t^order times a polynomial in g.
        log_g = log_t / self.theta
        if not order:
            return -np.exp(log_g)
        logs = np.array([-math.log(self.theta)])
        for n in range(1, order):
            same = logs + np.log(n - np.arange(1, n + 1) / self.theta)
            logs = np.logaddexp(np.append(same, -np.inf), np.append(-np.inf, logs) - math.log(self.theta))
        polynomial = np.logaddexp.reduce([log + power * log_g for power, log in enumerate(logs, 1)])
        return polynomial - np.exp(log_g) - order * log_t

    def _log_frailty(self, size: int, rng: np.random.Generator) -> Array:
        # Kanter's form of a positive stable variable.
        angle, rest = math.pi * (1 - rng.random(size)), self.theta - 1
        last = special.xlogy(rest, np.sin(angle * rest / self.theta) / rng.standard_exponential(size))
        return np.log(np.sin(angle / self.theta)) - self.theta * np.log(np.sin(angle)) + last
