"""The error from near-lattice modes that a grid is too coarse to resolve.

Where claims are nearly equal, the total's density has a narrow mode for each number of them. Grids that are too coarse
all agree on the smooth curve through the modes, so comparing grids cannot reveal the error. It is estimated from the
model instead: the modes' amplitude is the modulus of the total's characteristic function at their frequency.
"""

import math
from collections.abc import Iterator

import numpy as np

from claimfit.aggregation.grid.lattice import Grid
from claimfit.aggregation.grid.support import Support
from claimfit.arguments import Array
from claimfit.distributions.random_sum.severity import JointRandomSum
from claimfit.distributions.severities.mixture import Mixture
from claimfit.distributions.severity import Severity
from claimfit.model.process import cost_severities, sum_cumulants

_NARROW_CV = 0.25  # with a larger coefficient of variation, the modes of successive numbers of claims merge
_STEPS_PER_MODE = 4  # the fewest steps between two modes at which a grid shows them


class NearLatticeModes:
    """The spacings at which the total may have modes: the mean of each narrow cost, and the span of the atoms."""

    def __init__(self, support: Support) -> None:
        self._claims = support.claims
        self._mean = support.process.cumulants.mean
        numbers, means, variances, continuous_shares = np.reshape(list(_cost_components(support)), (-1, 4)).T

        narrow = (continuous_shares > 0) & (variances < (_NARROW_CV * means) ** 2)
        narrow_means = np.unique(means[narrow])
        atom_span = [support.span] if support.span and not support.discrete else []
        self._spacings = np.append(narrow_means, atom_span)

        # Each accident damps the modes as a normal distribution with its variance would.
        damping = -np.expm1(-2 * math.pi**2 * variances / self._spacings[:, None] ** 2)
        # A claim that falls in an atom stays on the atoms' lattice, and does not damp those modes.
        damping[narrow_means.size :] *= np.minimum(continuous_shares, 1)
        self._yearly_damping = damping @ numbers

    def quantile_error(self, x: Array, grid: Grid) -> Array:
        """The amount by which modes that the grid cannot resolve could move a quantile near x."""
        if not self._spacings.size or self._mean == math.inf:
            return np.zeros(x.shape)
        # A total of x holds about this many years' worth of claims.
        years = x[:, None] / self._mean
        # Discretizing spreads each claim by about a step, and so the total by the root of their number.
        resolution = grid.step * (_STEPS_PER_MODE + 2 * np.sqrt(years * self._claims))
        unresolved = resolution > self._spacings
        amplitude = np.exp(-years * self._yearly_damping)
        return (unresolved * amplitude * self._spacings / 2).max(axis=1)


def _cost_components(support: Support) -> Iterator[tuple[float, float, float, float]]:
    """Each mixture component of each accident type's cost: its expected number, mean, variance and continuous share."""
    process = support.process
    for accidents, cost in zip(process.counts.mean(), process.costs, strict=True):
        for probability, amounts in cost:
            for weight, severities in _components(probability, amounts):
                if accidents * weight:
                    mean, variance, _ = sum_cumulants(severities)
                    yield accidents * weight, mean, variance, sum(map(support.continuous_share, severities))


def _components(probability: float, amounts: tuple[Severity, ...]) -> Iterator[tuple[float, tuple[Severity, ...]]]:
    """A fixed sum of claims has one mode. With a random number of them, each claim makes modes of its own."""
    if len(amounts) == 1 or any(isinstance(severity, JointRandomSum) for severity in amounts):
        for number, severity in cost_severities(((probability, amounts),)):
            yield from _flatten_mixture(number, severity)
    else:
        yield probability, amounts


def _flatten_mixture(probability: float, severity: Severity) -> Iterator[tuple[float, tuple[Severity, ...]]]:
    if isinstance(severity, Mixture):
        for weight, component in severity._parts:
            yield from _flatten_mixture(probability * weight, component)
    else:
        yield probability, (severity,)
