"""The Burr family, and the formulas that it shares with its special cases."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from scipy import special

from claimfit.arguments import POSITIVE, Array
from claimfit.distributions.family import Family
from claimfit.distributions.severity import log_survival
from claimfit.distributions.special import beta_integral, hazard_share


class BurrForm(Family):
    """A family with P(X > x) = (1 + (x / scale)^power)^-shape, for some reading of its own parameters."""

    @abstractmethod
    def _burr(self) -> tuple[float, float, float]:
        """Shape, power and scale."""

    def _logsf(self, x: Array) -> Array:
        shape, power, scale = self._burr()
        return -shape * (np.log1p(x / scale) if power == 1 else np.logaddexp(0, power * np.log(x / scale)))

    def _logpdf(self, x: Array) -> Array:
        shape, power, scale = self._burr()
        return np.log(shape * power / scale) + special.xlogy(power - 1, x / scale) + self._logsf(x) * (1 + 1 / shape)

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        shape, power, scale = self._burr()
        if order == 0:
            return hazard_share(self._logsf(x), upper)
        odds = (x / scale) ** power
        return scale**order * shape * beta_integral(1 + order / power, shape - order / power, odds, upper)

    def _limited(self, x: Array, order: int) -> Array:
        shape, power, scale = self._burr()
        if order != 1 or power != 1:
            return super()._limited(x, order)
        span = np.log1p(x / scale)
        return scale * span * special.exprel((1 - shape) * span)

    def _quantile(self, p: Array, q: Array) -> Array:
        shape, power, scale = self._burr()
        return scale * np.expm1(-log_survival(p, q) / shape) ** (1 / power)


class Burr(BurrForm):
    """P(X > x) = (1 + (x / scale)^power)^-shape. Moments of order below shape times power are finite."""

    _domains: ClassVar = {"shape": POSITIVE, "power": POSITIVE, "scale": POSITIVE}
    shape: float
    power: float
    scale: float

    def __init__(self, shape: float, power: float, scale: float) -> None:
        super().__init__(shape=shape, power=power, scale=scale)

    def _burr(self) -> tuple[float, float, float]:
        return self.shape, self.power, self.scale
