"""The Weibull family."""

from typing import ClassVar, Self

import numpy as np
from scipy import special

from claimfit.arguments import POSITIVE, Array
from claimfit.distributions.family import Family, shape_for_cv
from claimfit.distributions.severity import log_survival
from claimfit.distributions.special import gamma_share, hazard_share


class Weibull(Family):
    """P(X > x) = exp(-(x / scale)^shape)."""

    _domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        super().__init__(shape=shape, scale=scale)

    @classmethod
    def _from_mean_cv(cls, mean: float, cv: float) -> Self:
        shape = shape_for_cv(lambda k: special.binom(2 / k, 1 / k), cv)
        return cls(shape, mean / special.gamma(1 + 1 / shape))

    def _logpdf(self, x: Array) -> Array:
        return np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, x / self.scale) + self._logsf(x)

    def _logsf(self, x: Array) -> Array:
        return -((x / self.scale) ** self.shape)

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        if order == 0:
            return hazard_share(self._logsf(x), upper)
        a = 1 + order / self.shape
        return np.exp(order * np.log(self.scale) + special.gammaln(a)) * gamma_share(a, -self._logsf(x), upper)

    def _quantile(self, p: Array, q: Array) -> Array:
        return self.scale * (-log_survival(p, q)) ** (1 / self.shape)
