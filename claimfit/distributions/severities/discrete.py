"""Severities that take finitely many amounts."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from claimfit import arguments
from claimfit.arguments import NON_NEGATIVE, Array
from claimfit.distributions.cumulants import Cumulants, of_table, times
from claimfit.distributions.severity import STEP_TOLERANCE, Severity
from claimfit.errors import ModelError
from claimfit.numerics.log_integrals import log_mean_exp
from claimfit.numerics.special import running_sums

# The round-off in 1 - p is absolute, so it is allowed for as such, but never beyond a small part of the tail itself.
_COMPLEMENT_ROUNDOFF = 1e-15
_MAX_TAIL_SHARE = 1e-9


class Discrete(Severity):
    """A severity that takes each of finitely many amounts with a given probability.

    Parameters
    ----------
    values : array_like
        Amounts, 0 or more. Repeated ones are merged.
    probabilities : array_like
        One for each value, adding up to 1.

    Examples
    --------
    >>> import claimfit as cf
    >>> round(cf.Discrete([0, 100, 1000], [0.9, 0.08, 0.02]).tvar(0.95), 6)
    460.0
    """

    values: Array
    probabilities: Array

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        amounts = NON_NEGATIVE.array(f"{type(self).__name__}: values", values).ravel()
        weights = arguments.probabilities(f"{type(self).__name__}: probabilities", probabilities, amounts.size)
        possible = weights > 0
        amounts, weights = amounts[possible], weights[possible]
        if not (amounts[1:] > amounts[:-1]).all():
            amounts, index = np.unique(amounts, return_inverse=True)
            weights = np.bincount(index, weights)
        super().__init__(values=amounts, probabilities=weights)

    @cached_property
    def _running_sums(self) -> dict[tuple[int, bool], Array]:
        return {}

    def _running(self, order: int, upper: bool) -> Array:
        """The partial moment before each value, and after the last."""
        if (order, upper) not in self._running_sums:
            terms = self.probabilities * self.values**order
            self._running_sums[order, upper] = running_sums(terms, upper)
        return self._running_sums[order, upper]

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        return self._running(order, upper)[np.searchsorted(self.values, x, side="right")]

    def _logpdf(self, x: Array) -> Array:
        return np.full(x.shape, -np.inf)

    def _cgf(self, t: Array) -> Array:
        return log_mean_exp(self.probabilities, times(self.values[:, None], t))

    def _quantile(self, p: Array, q: Array) -> Array:
        # The tolerance keeps a level that sits on a step, such as 0.7 + 0.1, from slipping to the next by rounding.
        low = np.searchsorted(self._running(0, False)[1:], p * (1 - STEP_TOLERANCE))
        high = np.searchsorted(-self._running(0, True)[1:], -q - np.minimum(_MAX_TAIL_SHARE * q, _COMPLEMENT_ROUNDOFF))
        return self.values[np.minimum(np.where(p < 0.5, low, high), self.values.size - 1)]

    def _largest(self) -> float:
        return float(self.values[-1])

    def _atoms(self) -> tuple[Array, Array]:
        return self.values, self.probabilities

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.choice(self.values, size, p=self.probabilities)

    @cached_property
    def _cumulants(self) -> Cumulants:
        return of_table(self.values, self.probabilities)


class Empirical(Discrete):
    """The empirical distribution of observed amounts.

    Parameters
    ----------
    values : array_like
        The observed amounts, 0 or more.
    weights : array_like, optional
        How often each was observed. By default, once.

    Examples
    --------
    >>> import claimfit as cf
    >>> round(cf.Empirical([100, 200, 600], weights=[2, 1, 1]).mean())
    250
    """

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        amounts = NON_NEGATIVE.array("Empirical: values", values).ravel()
        counts = np.ones(amounts.size) if weights is None else NON_NEGATIVE.array("Empirical: weights", weights)
        if not counts.sum():
            raise ModelError("Empirical: there is no amount with a weight above 0. Give at least one.")
        super().__init__(amounts, counts / counts.sum())
        vars(self)["_arguments"] = {"values": self.values, "weights": self.probabilities}
