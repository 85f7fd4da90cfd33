"""Steady growth in the rate of accidents, or in their amounts."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from claimfit.arguments import Array
from claimfit.errors import FitError
from claimfit.estimators.search import root


@dataclass(frozen=True)
class Trend:
    """The yearly ``slope`` of a logarithm and its standard ``error``, which allows for the spread between years."""

    slope: float = 0.0
    error: float = math.inf
    p_value: float = 1.0

    @property
    def clear(self) -> bool:
        """Whether the slope is unlikely to be chance, and large enough to matter."""
        return self.p_value < 0.05 and abs(self.slope) > 0.002

    def require(self, option: str) -> "Trend":
        """The trend, if the data determine one."""
        if self.error == math.inf:
            raise FitError(f"{option} needs accidents in at least three years. Leave it out, or add more years.")
        return self

    def __str__(self) -> str:
        return f"{'rising' if self.slope > 0 else 'falling'} {abs(math.expm1(self.slope)):.1%} a year"


def count_trend(accidents: Array, exposure: Array, times: Array) -> Trend:
    """The slope of a Poisson regression with a level for each accident type, from tables of years by types."""
    seen = accidents.any(axis=0)
    accidents, exposure = accidents[:, seen], exposure[:, seen]
    if np.count_nonzero(accidents.any(axis=1)) < 3:
        return Trend()
    times, yearly = times - times.mean(), accidents.sum(axis=1)

    def expected(slope: Array) -> Array:
        weights = exposure * np.exp(slope * times)[:, None]
        return weights * accidents.sum(axis=0) / weights.sum(axis=0)

    reach = np.array([min(10, 300 / times.max())])
    slope = root(lambda slope: (expected(slope).sum(axis=1) - yearly) @ times[:, None], -reach, reach)
    means = expected(slope)
    information = (means * (times[:, None] - times @ means / means.sum(axis=0)) ** 2).sum()
    exposed = means.any(axis=1)
    return _tested(slope[0], information, (yearly - means.sum(axis=1))[exposed] / np.sqrt(means.sum(axis=1)[exposed]))


def regressed_slope(accidents: Array, exposure: Array, times: Array) -> float:
    """The same slope from statsmodels, which gives the trend that a fit applies."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    seen = accidents.any(axis=0)
    year, kind = np.nonzero(exposure[:, seen])
    design = np.column_stack([times[year] - times.mean(), np.eye(seen.sum())[kind]])
    model = GLM(accidents[:, seen][year, kind], design, Poisson(), exposure=exposure[:, seen][year, kind])
    return float(model.fit(method="newton", disp=False).params[0])


def amount_trend(totals: Array, year: Array, kind: Array, times: Array) -> Trend:
    """The slope of the logarithm of an accident's total, within each accident type, whose mix may change."""
    if not (paid := totals > 0).all():
        totals, year, kind = totals[paid], year[paid], kind[paid]
    sizes, counts = np.maximum(np.bincount(kind), 1), np.bincount(year, minlength=times.size)
    logs, when = np.log(totals), times[year]
    for values in (logs, when):
        values -= (np.bincount(kind, values) / sizes)[kind]
    if np.count_nonzero(counts) < 3 or (spread := when @ when) < 1e-9:
        return Trend()
    slope = logs @ when / spread
    logs -= slope * when
    variance = max(logs @ logs / max(logs.size - np.count_nonzero(np.bincount(kind)) - 1, 1), 1e-20)
    yearly = np.bincount(year, logs, times.size)[counts > 0] / np.sqrt(variance * counts[counts > 0])
    return _tested(slope, spread / variance, yearly)


def _tested(slope: float, information: float, residuals: Array) -> Trend:
    """A t test, whose error grows where the years' standardized residuals spread more than chance alone would."""
    if information < 1e-9:
        return Trend()
    freedom = residuals.size - 2
    error = math.sqrt(max(residuals @ residuals / freedom, 1) / information)
    return Trend(float(slope), error, float(2 * special.stdtr(freedom, -abs(slope) / error)))
