"""The gamma family."""

from typing import ClassVar, Self

import numpy as np
from scipy import special

from claimfit.arguments import POSITIVE, Array
from claimfit.distributions.family import Family
from claimfit.distributions.special import gamma_quantile, gamma_share


class Gamma(Family):
    """Density proportional to x^(shape - 1) exp(-x / scale). The mean is shape times scale."""

    _domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        super().__init__(shape=shape, scale=scale)

    @classmethod
    def _from_mean_cv(cls, mean: float, cv: float) -> Self:
        return cls(cv**-2, mean * cv**2)

    def _logpdf(self, x: Array) -> Array:
        z = x / self.scale
        return special.xlogy(self.shape - 1, z) - z - special.gammaln(self.shape) - np.log(self.scale)

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        moment = self.scale**order * special.poch(self.shape, order)
        return moment * gamma_share(self.shape + order, x / self.scale, upper)

    def _quantile(self, p: Array, q: Array) -> Array:
        return self.scale * gamma_quantile(self.shape, p, q)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.gamma(self.shape, self.scale, size)
