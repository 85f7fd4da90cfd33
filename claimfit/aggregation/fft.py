"""The distribution of a total by the fast Fourier transform, with exponential tilting against aliasing.

The total's probability generating function (pgf) is the counts' joint pgf, taken at the pgf of each accident type's
cost. On a grid:

1. Discretize each severity, and evaluate its pgf at the FFT's nodes.
2. Combine those into the pgf of each accident type's cost.
3. Apply the counts' pgf.
4. Invert, to get P(S > x) at each point.

Two habits keep the digits. Every pgf is held minus 1, because it is near 1 at low frequencies. And survival functions
are transformed in place of probabilities, by the identity  E[z^X] - 1 = (z - 1) sum over j of P(X > j) z^j.

``grid/adaptive.py`` chooses the grids, and reads figures from the result.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from claimfit.aggregation.grid.discretize import added_variance
from claimfit.aggregation.grid.lattice import Grid
from claimfit.aggregation.grid.solver import Solver
from claimfit.aggregation.grid.support import cost_transform
from claimfit.aggregation.grid.survival import GridSurvival
from claimfit.arguments import Array
from claimfit.distributions.severity import Severity
from claimfit.model.process import Model, is_single

_MACHINE_EPSILON = 2.0**-52
_LOG_NEGLIGIBLE = -45  # a pgf below exp(-45) is far below the round-off of the 1 that is taken from it

# Aliasing is damped by exp(-damping), and round-off is magnified by up to exp(damping / padding). These balance the
# two: 2e-9 of the probability beyond the padded grid wraps round, and round-off reaches about 5e-12.
_PADDING = 2
_DAMPING = 20.0
# On a lattice a level can sit exactly on a step of the distribution, so memory is spent on making both smaller.
_LATTICE_PADDING = 4
_LATTICE_DAMPING = 32.0

_MOST_POINTS_KEPT = 2**19  # of discretized severities that several costs share: 4 MB
_BYTES_PER_FLOAT = 8
_WORKING_ARRAYS = 12  # of the padded length, alive at once, besides those that the counts keep


class TiltedNodes:
    """The points z at which a grid's generating functions are evaluated: roots of unity, scaled into the unit circle.

    The FFT wraps probability from beyond the padded grid round to its start. Scaling the nodes is the same as tilting
    the probabilities exponentially, and damps what wraps round by exp(-damping).
    """

    def __init__(self, grid: Grid, padding: int, damping: float) -> None:
        self.grid = grid
        self.damping = damping
        self.length = fft.next_fast_len(padding * grid.points, real=True)
        self.tilt = np.exp(np.arange(grid.points) * (-damping / self.length))
        # Real sequences need only half of the nodes.
        self.frequencies = np.arange(self.length // 2 + 1)
        self.z_minus_one = np.expm1((self.frequencies * (-2j * np.pi) - damping) / self.length)

    def transform(self, coefficients: Array) -> Array:
        """The generating function of a sequence on the grid, at each node."""
        return fft.rfft(coefficients * self.tilt, self.length)

    def invert(self, values: Array) -> Array:
        """The sequence on the grid whose generating function has these values at the nodes."""
        return fft.irfft(values, self.length)[: self.grid.points] / self.tilt

    def pgf_minus_one(self, sf: Array) -> Array:
        """E[z^X] - 1 at each node, from P(X > j)."""
        return self.z_minus_one * self.transform(sf)

    def log_shift(self, frequencies: Array) -> Array:
        """log z^-first at some of the nodes. Multiplying a pgf by z^-first moves the grid's first point to zero."""
        # The angle is reduced in whole numbers, so it stays exact however far from zero the grid starts.
        angles = frequencies * (self.grid.first % self.length) % self.length
        return (self.damping * self.grid.first + 2j * np.pi * angles) / self.length

    def variance_correction(self) -> Array:
        """c(z), such that multiplying a pgf by 1 + v c(z) keeps its mean and takes v squared steps off its variance."""
        # Minus the transform of a central second difference, which has a mean of 0 and a second moment of 2.
        second_difference = -(self.z_minus_one**2) / (1 + self.z_minus_one)
        # The fourth difference changes no second moment. It makes c vanish at the highest frequency.
        return second_difference * (0.5 - second_difference / 8)


class FourierSolver(Solver):
    """Serves every model. The accident types pass through one at a time, so memory need not grow with their number."""

    method = "fft"
    shifts_grid = True
    corrects_variance = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._second_moments: dict[tuple[int, float], float] = {}

    def most_points(self, memory: float, exact: bool) -> int:
        """The longest grid whose working arrays fit in ``memory`` bytes."""
        padding = _LATTICE_PADDING if exact else _PADDING
        arrays = _WORKING_ARRAYS + self.support.process.counts._arrays_held()
        return int(memory / (_BYTES_PER_FLOAT * padding * arrays))

    def nodes(self, grid: Grid) -> TiltedNodes:
        """The FFT's nodes for a grid."""
        if self.exact(grid):
            return TiltedNodes(grid, _LATTICE_PADDING, _LATTICE_DAMPING)
        return TiltedNodes(grid, _PADDING, _DAMPING)

    def survival(self, grid: Grid, atoms_only: bool = False) -> GridSurvival:
        """P(S > x) at each point."""
        nodes = self.nodes(grid)
        return self._compound(nodes, self.cost_pgfs(nodes, atoms_only=atoms_only))

    def corrected_survival(self, grid: Grid) -> GridSurvival:
        """As ``survival``, with each discretized claim's variance corrected to the true one."""
        nodes = self.nodes(grid)
        return self._compound(nodes, self.cost_pgfs(nodes, correct_variance=True))

    def cost_pgfs(
        self, nodes: TiltedNodes, atoms_only: bool = False, correct_variance: bool = False
    ) -> Iterator[Array]:
        """Steps 1 and 2: the pgf, minus 1, of each accident type's cost."""
        grid = nodes.grid
        zero = np.zeros(nodes.frequencies.size, complex)
        correction = nodes.variance_correction() if correct_variance else zero

        kept: dict[int, tuple[Array, float]] = {}

        def discretized(severity: Severity) -> tuple[Array, float]:
            """P(X > j step) and, if it is needed, the second moment up to the grid's end."""
            if id(severity) in kept:
                return kept[id(severity)]
            sf = self.support.discretize(severity, grid, atoms_only)
            found = sf, self._second_moment(severity, grid.points * grid.step) if correct_variance else 0.0
            if id(severity) in self.support.shared and (len(kept) + 1) * grid.points <= _MOST_POINTS_KEPT:
                kept[id(severity)] = found
            return found

        def mixture_pgf(components: list[tuple[float, Severity]]) -> Array:
            sf = np.zeros(grid.points)
            second_moment = 0.0
            for probability, severity in components:
                own_sf, own_moment = discretized(severity)
                sf += probability * own_sf
                second_moment += probability * own_moment
            pgf = nodes.pgf_minus_one(sf)
            if not correct_variance:
                return pgf
            return pgf + added_variance(sf, second_moment, grid.step) * correction * (1 + pgf)

        for cost in self.support.process.costs:
            # Accidents with a single amount are mixed before the transform, and so need only one between them.
            singles = [(probability, amounts[0]) for probability, amounts in cost if is_single(amounts)]
            sums = tuple((probability, amounts) for probability, amounts in cost if amounts and not is_single(amounts))
            pgf = mixture_pgf(singles) if singles else zero
            if sums:
                pgf = pgf + cost_transform(sums, lambda severity: mixture_pgf([(1.0, severity)]), zero)
            yield pgf

    def _second_moment(self, severity: Severity, limit: float) -> float:
        """A limited second moment. All the grids over one range end at the same limit."""
        key = id(severity), limit
        if key not in self._second_moments:
            self._second_moments[key] = severity._limited(np.array([limit]), 2)[0]
        return self._second_moments[key]

    def _compound(self, nodes: TiltedNodes, cost_pgfs: Iterator[Array]) -> GridSurvival:
        """Steps 3 and 4: apply the counts' pgf, and invert."""
        log_pgf = self.support.process.counts._log_pgf(cost_pgfs)

        # With many claims the pgf vanishes at all but the lowest frequencies, and only those need an exponential.
        log_modulus = log_pgf.real + nodes.log_shift(np.zeros(1)).real
        significant = np.flatnonzero(~(log_modulus < _LOG_NEGLIGIBLE))
        log_pgf = log_pgf[significant]
        pgf_minus_one = np.expm1(log_pgf + nodes.log_shift(significant))

        # The survival function's transform is (pgf - 1) / (z - 1), which is -1 / (z - 1) where the pgf vanishes.
        sf_transform = -1 / nodes.z_minus_one
        # The exponential turns the round-off of its argument into a relative error of the pgf.
        exponential_error = np.abs((1 + pgf_minus_one) * log_pgf * sf_transform[significant]).sum()
        sf_transform[significant] *= -pgf_minus_one
        sf = nodes.invert(sf_transform)

        # Undoing the tilt magnifies round-off. Aliasing is at most the damped probability beyond the grid.
        roundoff = _MACHINE_EPSILON * (2 * np.abs(sf_transform).sum() + exponential_error) / sf_transform.size
        aliasing = np.exp(-nodes.damping) * abs(sf[-1])
        return GridSurvival(sf, roundoff / nodes.tilt + aliasing)
