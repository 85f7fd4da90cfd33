"""The Lomax family: the Pareto law that starts at zero."""

from typing import ClassVar, Self

from claimfit.arguments import POSITIVE
from claimfit.distributions.severities.burr import BurrForm
from claimfit.errors import ModelError


class Lomax(BurrForm):
    """P(X > x) = (1 + x / scale)^-shape. Moments of order below the shape are finite.

    >>> Lomax(0.8, 1000).mean(), round(Lomax(0.8, 1000).limited_mean(10_000), 2)
    (inf, 3076.97)
    """

    _domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        super().__init__(shape=shape, scale=scale)

    @classmethod
    def _from_mean_cv(cls, mean: float, cv: float) -> Self:
        if cv <= 1:
            raise ModelError(f"Lomax: cv must be above 1; got {cv:g}. Use Gamma or Lognormal for less spread.")
        shape = 2 / (1 - cv**-2)
        return cls(shape, mean * (shape - 1))

    def _burr(self) -> tuple[float, float, float]:
        return self.shape, 1.0, self.scale
