"""The log-logistic family."""

from typing import ClassVar, Self

import numpy as np

from claimfit.arguments import POSITIVE
from claimfit.distributions.family import shape_for_cv
from claimfit.distributions.severities.burr import BurrForm


class LogLogistic(BurrForm):
    """P(X > x) = 1 / (1 + (x / scale)^shape). The scale is the median."""

    _domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        super().__init__(shape=shape, scale=scale)

    @classmethod
    def _from_mean_cv(cls, mean: float, cv: float) -> Self:
        shape = shape_for_cv(lambda k: np.where(k > 2, np.tan(np.pi / k) * k / np.pi, np.inf), cv)
        return cls(shape, mean * np.sinc(1 / shape))

    def _burr(self) -> tuple[float, float, float]:
        return 1.0, self.shape, self.scale
