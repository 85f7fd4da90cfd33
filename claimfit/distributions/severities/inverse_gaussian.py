"""The inverse Gaussian family."""

from typing import ClassVar, Self

import numpy as np
from scipy import special

from claimfit.arguments import POSITIVE, Array
from claimfit.distributions.family import Family


class InverseGaussian(Family):
    """The inverse Gaussian law with this mean and variance mean^3 / shape."""

    _domains: ClassVar = {"mean": POSITIVE, "shape": POSITIVE}
    _mean: float
    shape: float

    def __init__(self, mean: float, shape: float) -> None:
        super().__init__(mean=mean, shape=shape)

    @classmethod
    def _from_mean_cv(cls, mean: float, cv: float) -> Self:
        return cls(mean, mean / cv**2)

    def _scores(self, x: Array) -> tuple[Array, Array]:
        rising, falling = np.sqrt(self.shape * x) / self._mean, np.sqrt(self.shape / x)
        return rising - falling, rising + falling

    def _logpdf(self, x: Array) -> Array:
        log_density = (np.log(self.shape / (2 * np.pi)) - 3 * np.log(x) - self._scores(x)[0] ** 2) / 2
        return np.where(x > 0, log_density, -np.inf)

    def _logsf(self, x: Array) -> Array:
        z, mirror = self._scores(x)
        far = np.log((special.erfcx(z / np.sqrt(2)) - special.erfcx(mirror / np.sqrt(2))) / 2) - z * z / 2
        return np.where(z > 1, far, super()._logsf(x))

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        z, mirror = self._scores(x)
        sign = -1 if upper else 1
        main, reflected = special.ndtr(sign * z), sign * np.exp(-z * z / 2) * special.erfcx(mirror / np.sqrt(2)) / 2
        moments = [main + reflected, self._mean * (main - reflected)]
        for k in range(2, order + 1):  # by parts
            edge = sign * np.where(x < np.inf, np.exp(k * np.log(x) + self._logpdf(x)), 0)
            moments.append(self._mean**2 * (((2 * k - 3) * moments[-1] - 2 * edge) / self.shape + moments[-2]))
        return np.maximum(moments[order], 0)

    def _quantile(self, p: Array, q: Array) -> Array:
        # The logarithm of the amount has a log-concave density, so Newton's method on either log tail converges.
        tail, upper = np.minimum(p, q), p > q
        half = np.copysign(special.ndtri(tail), p - q) * np.sqrt(self._mean / self.shape) / 2
        x, left = self._mean * np.exp(2 * np.arcsinh(half)), np.flatnonzero(tail > 0)
        for _ in range(60):
            at, high = x[left], upper[left]
            log_tail = np.empty(at.size)
            log_tail[high], log_tail[~high] = self._logsf(at[high]), self._logcdf(at[~high])
            step = (log_tail - np.log(tail[left])) * np.exp(log_tail - self._logpdf(at)) / at
            x[left] = at * np.exp(np.where(high, step, -step))
            if not (left := left[np.abs(step) > 1e-8]).size:
                break
        if (lost := ~((x > 0) & (x < np.inf)) & (tail > 0)).any():  # so far out that the tail's formula cancels
            x[lost] = super()._quantile(p[lost], q[lost])
        return x

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.wald(self._mean, self.shape, size)
