"""The generalized Pareto family."""

import math
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy import special

from claimfit.arguments import NON_NEGATIVE, POSITIVE, REAL, Array
from claimfit.distributions.cumulants import Cumulants, cumulants_of
from claimfit.distributions.family import Family
from claimfit.distributions.interval_moments import affine_moment
from claimfit.distributions.severity import AmountSummary, log_survival
from claimfit.numerics.special import beta_integral, incomplete_gamma, tail_probability_from_log

_SMALL_XI = 0.05  # nearer than this to 0, or for the mean to 1, the plain formula of a limited moment loses digits
_NEGLIGIBLE_XI = 1e-14  # a smaller xi changes no moment by more than round-off, and the beta integrals divide by it
_LEAST_THRESHOLD = 0.1  # times the scale: the round-off of a limited excess is then that of the amount below it


class GeneralizedPareto(Family):
    """The generalized Pareto distribution: P(X > x) = (1 + xi (x - threshold) / scale)^(-1 / xi) above the threshold.

    Parameters
    ----------
    xi : float
        The shape. Moments of order below 1 / xi are finite. At 0 the excess is exponential; below 0 it is bounded.
    scale : float
        Above 0, in units of money.
    threshold : float, default 0
        The least possible amount.

    Examples
    --------
    >>> import claimfit as cf
    >>> round(cf.GeneralizedPareto(0.5, 1000, threshold=5000).mean())
    7000
    """

    _saved_name = "GeneralizedPareto"
    _list_position = 10
    _lower_end = "threshold"
    _domains: ClassVar = {"xi": REAL, "scale": POSITIVE, "threshold": NON_NEGATIVE}
    xi: float
    scale: float
    threshold: float

    def __init__(self, xi: float, scale: float, threshold: float = 0.0) -> None:
        super().__init__(xi=xi, scale=scale, threshold=threshold)

    @classmethod
    def _starting_values(cls, amounts: AmountSummary) -> list[dict[str, float]]:
        # A positive xi gives no upper end, so every amount is possible at the start.
        return [{"xi": 0.3, "scale": amounts.geometric_mean * min(amounts.log_std, 1)}]

    @classmethod
    def _from_mean_cv(cls, mean: float, cv: float) -> Self:
        xi = (1 - cv**-2) / 2
        return cls(xi, mean * (1 - xi))

    def _excess(self, x: Array) -> Array:
        return np.maximum(x - self.threshold, 0) / self.scale

    def _logsf(self, x: Array) -> Array:
        z = self._excess(x)
        return -np.log1p(np.maximum(self.xi * z, -1)) / self.xi if self.xi else -z

    def _logpdf(self, x: Array) -> Array:
        inside = (x >= self.threshold) & (x <= self._largest())
        decay = (1 + self.xi) * self._logsf(x) if self.xi != -1 else 0.0
        return np.where(inside, decay - np.log(self.scale), -np.inf)

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        xi = self.xi
        z = self._excess(x)

        def excess_moment(k: int) -> Array:
            """The partial moment of order k of the standardized excess."""
            if k == 0:
                return tail_probability_from_log(self._logsf(x), upper)
            if abs(xi) < _NEGLIGIBLE_XI:
                return special.factorial(k) * incomplete_gamma(k + 1, z, upper)
            if xi > 0:
                return beta_integral(k + 1, 1 / xi - k, xi * z, upper) / xi ** (k + 1)
            return beta_integral(k + 1, -1 / xi, -xi * z / np.maximum(1 + xi * z, 0), upper) / (-xi) ** (k + 1)

        return affine_moment(excess_moment, order, self.threshold, self.scale)

    @cached_property
    def _cumulants(self) -> Cumulants:
        xi = self.xi
        mean = self.scale / (1 - xi) if xi < 1 else math.inf  # of the excess
        variance = mean * mean / (1 - 2 * xi) if 2 * xi < 1 else math.inf
        third = 2 * (1 + xi) * mean * variance / (1 - 3 * xi) if 3 * xi < 1 else math.inf
        return cumulants_of(self.threshold + mean, variance, third)

    def _limited(self, x: Array, order: int) -> Array:
        if order != 1:
            far_out = self.xi > _SMALL_XI and (self.xi * self._excess(x) > 1).all()
            return self._limited_far_out(x, order) if order and far_out else super()._limited(x, order)
        exponent = 1 - self.xi
        if min(self.xi, abs(exponent)) > _SMALL_XI and self.threshold > _LEAST_THRESHOLD * self.scale:
            # Every fitted tail is discretized through here, and log and exp take half the time of log1p and expm1.
            limited_excess = (1 - np.exp(np.log(1 + self.xi * self._excess(x)) * (-exponent / self.xi))) / exponent
        else:
            log_sf = self._logsf(x)
            limited_excess = -np.expm1(exponent * log_sf) / exponent if exponent else -log_sf
        return np.minimum(x, self.threshold) + self.scale * limited_excess

    def _limited_far_out(self, x: Array, order: int) -> Array:
        """A limited moment in closed form, far quicker than the beta integral. Near the threshold its terms cancel."""
        # The amount is linear in W = 1 + xi * excess, which is Pareto with shape 1 / xi.
        log_limit = np.log1p(self.xi * self._excess(x))

        slope = self.scale / self.xi
        shift = self.threshold - slope
        total: Array | float = shift**order
        for k in range(1, order + 1):
            limited_pareto_moment = 1 + k * log_limit * special.exprel((k - 1 / self.xi) * log_limit)
            total = total + math.comb(order, k) * shift ** (order - k) * slope**k * limited_pareto_moment
        # Only moments that overflow give nan.
        return np.fmin(total, math.inf)

    def _quantile(self, p: Array, q: Array) -> Array:
        hazard = -log_survival(p, q)
        return self.threshold + self.scale * (np.expm1(self.xi * hazard) / self.xi if self.xi else hazard)

    def _largest(self) -> float:
        return self.threshold - self.scale / self.xi if self.xi < 0 else np.inf
