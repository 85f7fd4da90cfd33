"""Splices and mixtures cut down to what a likelihood needs. A search builds thousands, and these cost far less."""

import math

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.severity import Severity
from claimfit.estimators.severity.likelihood import log_between


class BareSplice:
    """``body`` from ``floor`` to ``threshold``, and with ``chance`` a ``tail`` that starts there."""

    def __init__(self, body: Severity, tail: Severity, floor: float, threshold: float, chance: float) -> None:
        self.body, self.tail, self.floor, self.threshold, self.chance = body, tail, floor, threshold, chance
        with np.errstate(all="ignore"):
            self.factor = np.log1p(-chance) - log_between(body, np.array([floor]), np.array([threshold]))

    def _logpdf(self, x: Array) -> Array:
        body, tail = self.factor + self.body._logpdf(x), np.log(self.chance) + self.tail._logpdf(x)
        return np.where(x <= self.threshold, body, tail)

    def _logsf(self, x: Array) -> Array:
        result, inside = np.log(self.chance) + self.tail._logsf(x), x < self.threshold
        rest = log_between(self.body, np.maximum(x[inside], self.floor), np.full(inside.sum(), self.threshold))
        result[inside] = np.minimum(np.logaddexp(result[inside], self.factor + rest), 0)
        return result

    def _logcdf(self, x: Array) -> Array:
        return np.log(-np.expm1(self._logsf(x)))


class BareMixture:
    """Exponentials with these scales and weights."""

    def __init__(self, scales: Array, weights: Array) -> None:
        self.rates, self.weights = 1 / scales, weights

    def _log_sum(self, weights: Array, x: Array) -> Array:
        slowest = self.rates.min()  # taken out, so that the sum cannot underflow
        return np.log(weights @ np.exp(np.outer(slowest - self.rates, x))) - slowest * x

    def _logpdf(self, x: Array) -> Array:
        return self._log_sum(self.weights * self.rates, x)

    def _logsf(self, x: Array) -> Array:
        return np.where(x < math.inf, self._log_sum(self.weights, x), -math.inf)

    def _logcdf(self, x: Array) -> Array:
        return np.log(self.weights @ -np.expm1(np.outer(-self.rates, x)))
