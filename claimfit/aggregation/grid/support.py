"""The support and atoms of a total: what is known of it before a grid is chosen.

The probabilities of events such as "no claim is above zero" come from the counts' probability generating function
(pgf). The lower end of the support comes from Chernoff's bound.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.grid.discretize import discretize_atoms, discretize_severity
from claimfit.aggregation.grid.lattice import Grid, common_span
from claimfit.arguments import Array
from claimfit.distributions.random_sum.severity import JointRandomSum
from claimfit.distributions.severity import Severity
from claimfit.model.process import Cost, Process, cost_severities, repeats
from claimfit.model.signed_series import SignedDiscrete
from claimfit.numerics.special import log1p

_SMOOTH_TOLERANCE = 1e-6  # the default where the severities are continuous, and the error falls quickly with the step
_ROUGH_TOLERANCE = 1e-4  # the default where atoms may miss the grid, or a severity is itself an approximation
_FEW_ATOMS = 32  # deductibles and limits make a few atoms; more than this are taken to be observed amounts
_MASS_ROUNDOFF = 1e-13  # atoms whose probabilities sum to within this of 1 are the whole distribution

_LOG_NEGLIGIBLE = 37.0  # exp(-37) is below the round-off of a probability
_CHERNOFF_RATES = 18  # every rate gives a valid bound, so a coarse search for the best is enough
_CHERNOFF_RATE_RATIO = 1.6
_LAPLACE_NODES = 96  # likewise: a coarse Laplace transform loosens the bound, and leaves it valid
_FFT_DAMPING = 20  # the exponent of the FFT's own tilt, which must not be steeper than the bound's
_CACHED_TRANSFORMS = 4  # neighbouring terms of a cost share severities, but each transform is as long as the grid


class LowerBound(NamedTuple):
    """An ``amount`` that the total almost surely exceeds, and the shortest grid range that may start from it."""

    amount: float
    shortest_range: float


class Support:
    """The facts about a process from which its grids are chosen. Build it with floating-point warnings off."""

    used: list[tuple[float, Severity]]
    """Each severity that occurs, after its expected number of claims."""
    shared: set[int]
    """The ids of the severities that occur in several costs."""
    claims: float
    """The expected number of claims."""
    span: float
    """The span of the lattice that holds every atom; 0 if there is none."""
    discrete: bool
    """Whether every severity is all atoms."""
    observed: bool
    """Whether there are so many atoms that they look like observed amounts."""
    own_error: float
    """The relative error of the least accurate severity, such as a sum under a copula."""
    tolerance: float
    """The default relative tolerance."""
    above_zero: float
    """P(S > 0)."""
    any_continuous: float
    """The probability that some claim of the year lies in no atom."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self._severities = {id(x): x for cost in process.costs for _, x in cost_severities(cost)}
        self._atoms = {key: severity._atoms() for key, severity in self._severities.items()}
        self.used = list(process.severities())
        self.claims = math.fsum(number for number, _ in self.used)
        uses = Counter(id(severity) for _, severity in self.used)
        self.shared = {key for key, count in uses.items() if count > 1}
        severities = [self._severities[key] for key in uses]
        self._continuous_shares = {key: _continuous_share(masses) for key, (_, masses) in self._atoms.items()}

        atom_values = np.concatenate([[], *(self.atoms(severity)[0] for severity in severities)])
        self.span = common_span(atom_values)
        self.discrete = not any(map(self.continuous_share, severities))
        # The first values usually settle it, and save sorting them all.
        self.observed = any(np.unique(some).size > _FEW_ATOMS for some in (atom_values[: 2 * _FEW_ATOMS], atom_values))

        self.own_error = max((severity._error() for severity in severities), default=0.0)
        rough = self.discrete or self.own_error or self.observed
        self.tolerance = _ROUGH_TOLERANCE if rough else _SMOOTH_TOLERANCE

        self.above_zero, any_continuous = self._probabilities_of_any_claim()
        self.any_continuous = any_continuous if atom_values.any() else self.above_zero

    def atoms(self, severity: Severity) -> tuple[Array, Array]:
        """A severity's atoms and their probabilities."""
        return self._atoms.get(id(severity)) or severity._atoms()

    def continuous_share(self, severity: Severity) -> float:
        """The probability that lies in no atom."""
        share = self._continuous_shares.get(id(severity))
        return _continuous_share(severity._atoms()[1]) if share is None else share

    @property
    def in_atoms(self) -> float:
        """The probability of a total above zero that is a sum of atoms alone."""
        return self.above_zero - self.any_continuous

    def discretize(self, severity: Severity, grid: Grid, atoms_only: bool = False) -> Array:
        """P(X > j step) on a grid, from zero. With ``atoms_only``, the continuous part is moved beyond the grid."""
        if isinstance(severity, SignedDiscrete) and grid.step != self.span:
            return discretize_atoms(*severity._dispersed_atoms(grid.step), grid.step, grid.points)
        if atoms_only or not self.continuous_share(severity):
            return discretize_atoms(*self.atoms(severity), grid.step, grid.points) + self.continuous_share(severity)
        return discretize_severity(severity, grid.step, grid.points)

    def log_transform(self, transform_minus_one: Callable[[Severity], Array], zero: Array) -> Array:
        """The log of a transform of the total, from the same transform of each severity."""
        costs = (cost_transform(cost, transform_minus_one, zero) for cost in self.process.costs)
        return self.process.counts._log_pgf(costs)

    def _probabilities_of_any_claim(self) -> list[float]:
        """The probability that some claim of the year is above zero, and that some claim lies in no atom."""

        def of_one_claim(severity: Severity) -> Array:
            return np.array([severity._partial(np.zeros(1), 0, True)[0], self.continuous_share(severity)])

        log_of_none = self.log_transform(lambda severity: -of_one_claim(severity), np.zeros(2, complex))
        return list((-np.expm1(log_of_none.real)).tolist())

    @cached_property
    def scale(self) -> float:
        """A first guess at the total's size: E[S | S > 0], or where that is infinite, a year of large claims."""
        mean = self.process.cumulants.mean
        if mean < math.inf:
            return mean / max(self.above_zero, 1e-300)
        large_claim = max(severity.quantile(0.9) for _, severity in self.used)
        return max(self.claims, 1) * large_claim or 1.0

    @cached_property
    def start(self) -> LowerBound:
        """Where grids may start, by Chernoff's bound: P(S <= x) <= exp(t x) E[exp(-t S)] for every rate t > 0."""
        if self.above_zero < 1 or self.claims < _LOG_NEGLIGIBLE:
            return LowerBound(0.0, 0.0)
        rates = _LOG_NEGLIGIBLE / self.scale * _CHERNOFF_RATE_RATIO ** np.arange(_CHERNOFF_RATES)

        # E[exp(-t X)] - 1 is the integral of -t exp(-t x) P(X > x). Taking the exponential at each interval's upper
        # end bounds it above. The intervals run from a hundredth of a mean claim to the size of the total.
        nodes = np.geomspace(0.01 * self.scale / self.claims, self.scale, _LAPLACE_NODES)
        weights = -rates[:, None] * np.exp(-np.outer(rates, nodes))
        limited_means = {key: severity._limited(nodes, 1) for key, severity in self._severities.items()}
        log_laplace = self.log_transform(lambda x: weights @ np.diff(limited_means[id(x)], prepend=0.0), 0 * rates)

        # Solve each rate's bound for the amount below which the probability is negligible, and keep the highest.
        bounds = (-log_laplace.real - _LOG_NEGLIGIBLE) / rates
        best = int(np.nanargmax(bounds))

        # Euler allocation needs the total without one accident, so leave room below for the costliest type.
        accident_means = (
            sum(number * limited_means[id(x)][-1] for number, x in cost_severities(cost)) for cost in self.process.costs
        )
        amount = float(bounds[best] - 2 * max(accident_means))
        return LowerBound(amount, _FFT_DAMPING / float(rates[best])) if amount > 0 else LowerBound(0.0, 0.0)


def _continuous_share(masses: Array) -> float:
    share = 1 - float(masses.sum())
    return 0.0 if abs(share) < _MASS_ROUNDOFF else share


def amount_transform(severity: Severity, transform_minus_one: Callable[[Severity], Array], zero: Array) -> Array:
    """The transform of one amount, minus 1. That of a random sum is its counts' pgf, taken at those of its claims."""
    if not isinstance(severity, JointRandomSum):
        return transform_minus_one(severity)
    claims = severity._claims
    return np.expm1(claims.counts._log_pgf(zero + transform_minus_one(claim) for claim in claims.severities))


def cost_transform(cost: Cost, transform_minus_one: Callable[[Severity], Array], zero: Array) -> Array:
    """The transform of an accident's cost, minus 1, from those of its severities.

    A cost is a mixture of sums of independent amounts, so its transform is a weighted sum of products. Transforms are
    near 1 at low frequencies, and leaving out the 1 keeps their digits.
    """
    mixture = zero
    recent: dict[int, Array] = {}
    for probability, amounts in cost:
        product = zero
        for severity, times in repeats(amounts):
            if id(severity) not in recent:
                if len(recent) == _CACHED_TRANSFORMS:
                    del recent[next(iter(recent))]
                recent[id(severity)] = amount_transform(severity, transform_minus_one, zero)
            factor = recent[id(severity)]
            if times != 1:
                factor = np.expm1(times * log1p(factor))
            # (1 + product)(1 + factor) - 1
            product = product + factor + product * factor
        mixture = mixture + probability * product
    return mixture
