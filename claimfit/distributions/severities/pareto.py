"""The single-parameter Pareto family."""

from typing import ClassVar, Self

import numpy as np

from claimfit.arguments import POSITIVE, Array
from claimfit.distributions.family import Family
from claimfit.distributions.severity import log_survival


class Pareto(Family):
    """P(X > x) = (minimum / x)^shape above the minimum. For the Pareto law that starts at zero, see Lomax."""

    _domains: ClassVar = {"shape": POSITIVE, "minimum": POSITIVE}
    shape: float
    minimum: float

    def __init__(self, shape: float, minimum: float) -> None:
        super().__init__(shape=shape, minimum=minimum)

    @classmethod
    def _from_mean_cv(cls, mean: float, cv: float) -> Self:
        shape = 1 + np.sqrt(1 + cv**-2)
        return cls(shape, mean * (shape - 1) / shape)

    def _logsf(self, x: Array) -> Array:
        return -self.shape * np.log(np.maximum(x / self.minimum, 1))

    def _logpdf(self, x: Array) -> Array:
        return np.where(x < self.minimum, -np.inf, np.log(self.shape / x) + self._logsf(x))

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        span, room = np.log(np.maximum(x / self.minimum, 1)), self.shape - order
        factor = self.shape * self.minimum**order
        if upper:
            return factor / room * np.exp(-room * span) if room > 0 else np.where(x < np.inf, np.inf, 0.0)
        return factor * (-np.expm1(-room * span) / room if room else span)

    def _quantile(self, p: Array, q: Array) -> Array:
        return self.minimum * np.exp(-log_survival(p, q) / self.shape)
