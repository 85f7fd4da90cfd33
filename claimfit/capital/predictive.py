"""The average of many loss distributions, each known at the same amounts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from claimfit.aggregation.loss import LEVELS, LossDistribution
from claimfit.aggregation.simulation import StandardError
from claimfit.arguments import LEVEL, Array, elementwise
from claimfit.display import format_number
from claimfit.distributions.cumulants import of_mixture
from claimfit.errors import ModelError


def amounts_for(total: LossDistribution, level: float) -> list[Array]:
    """Runs of amounts that cover distributions like this one: its range three times over, then far into the tail."""
    marks = total.quantile([0.01, *(p for p in LEVELS if p < level), level, max(level, 0.99)])
    spread = marks[-1] - marks[0] or marks[-1] or total.tvar(level) or 1.0
    low, high = max(marks[0] - 2 * spread, 0), marks[-1] + spread
    # An atom at one of these quantiles, such as a stop loss makes, stays a step.
    body = np.concatenate([[0], np.linspace(low, high, 600), marks, marks * (1 - 1e-9)])
    return [np.unique(body), low + (high - low) * np.geomspace(1, 20, 101)[1:]]


class PredictiveLoss(LossDistribution):
    """The mixture of the draws' distributions. ``error(p)`` is four standard errors of the average over the draws.

    ``sketches`` holds each draw's survival function and mean excess at ``amounts``.
    """

    def __init__(self, amounts: Array, sketches: Array, cumulants: Array) -> None:
        super().__init__("averaging over draws", of_mixture(np.full(len(cumulants), 1 / len(cumulants)), cumulants))
        self._amounts = amounts
        self._sfs, self._excesses = np.minimum.accumulate(sketches[:, 0], axis=1), sketches[:, 1]
        self._logs = np.log(np.maximum(self._sfs.mean(axis=0), 1e-300))

    def _inside(self, x: Array) -> Array:
        if (x > self._amounts[-1]).any() and self._logs[-1] > -30:
            raise ModelError(
                f"The predictive distribution is kept up to {format_number(self._amounts[-1])}, which is exceeded with "
                f"probability {math.exp(self._logs[-1]):.2g}. Estimate the uncertainty at a higher level to go further."
            )
        return x

    def reaches(self, level: float) -> bool:
        """Whether the quantile at a level lies among the amounts kept."""
        return bool(self._logs[-1] <= math.log1p(-level))

    def _quantile(self, p: Array) -> Array:
        return self._inside(np.interp(-np.log1p(-p), -self._logs, self._amounts, right=math.inf))

    def _sf(self, x: Array) -> Array:
        return np.exp(np.interp(self._inside(x), self._amounts, self._logs, left=0, right=-math.inf))

    def _stop_loss(self, x: Array) -> Array:
        if self.mean() == math.inf:
            return x + math.inf
        return np.interp(self._inside(x), self._amounts, self._excesses.mean(axis=0)) - np.minimum(x, 0)

    def _standard_errors(self, p: Array) -> Array:
        var = self._quantile(p)
        place = np.searchsorted(self._amounts, var)
        slip, excess = (np.std(rows[:, place], axis=0) / len(rows) ** 0.5 for rows in (self._sfs, self._excesses))
        higher = np.interp(slip / (1 - p) - np.log1p(-p), -self._logs, self._amounts)
        return np.array([higher - var, excess / (1 - p)])

    def standard_error(self, p: ArrayLike) -> StandardError:
        """The standard errors of ``quantile(p)`` and ``tvar(p)`` that come of the draws being few."""
        levels = LEVEL.array("p", p)
        return StandardError(*(elementwise(lambda p, i=i: self._standard_errors(p)[i], levels) for i in (0, 1)))  # type: ignore[misc]

    def _error(self, p: Array) -> Array:
        figures = np.array([self._quantile(p), self._tvar(p)])
        return np.where((figures > 0) & (figures < math.inf), 4 * self._standard_errors(p) / figures, 0).max(axis=0)
