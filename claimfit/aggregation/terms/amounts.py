"""The joint distribution of the amounts that one accident, or an independent part of it, gives rise to."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from claimfit.aggregation.terms.segment_severity import SegmentSeverity
from claimfit.aggregation.terms.segments import Segments, WeightedPoints
from claimfit.arguments import Array
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.mixture import Mixture
from claimfit.distributions.severity import Severity
from claimfit.numerics.roundoff import remove_roundoff

_SUM_ROUNDOFF = 1e-15  # relative: a few units in the last place, from a short sum of positive terms


@dataclass(frozen=True, eq=False)
class JointAmounts:
    """Atoms, a row of ``values`` for each of the ``probabilities``, and the rest of the probability on ``segments``."""

    probabilities: Array
    values: Array
    segments: tuple[Segments, ...] = ()

    def combined(self, matrix: Array) -> Self:
        """Weighted sums of the amounts, a column of weights for each. A segment where none moves becomes an atom."""
        atom_probabilities = [self.probabilities]
        atom_values = [self.values @ matrix]
        sloping = []
        for original in self.segments:
            segments = original.combined(matrix)
            probabilities = segments.probabilities()
            flat = ~segments.slope.any(axis=1)
            atom_probabilities.append(probabilities[flat])
            atom_values.append(segments.start[flat])
            kept = ~flat & (probabilities > 0)
            if kept.any():
                sloping.append(segments.select(kept))

        probabilities = np.concatenate(atom_probabilities)
        possible = probabilities > 0
        values = np.vstack(atom_values)[possible]
        return type(self)(probabilities[possible], remove_roundoff(values, _SUM_ROUNDOFF * values), tuple(sloping))

    def severity(self) -> Severity:
        """The distribution of the only amount, after ``combined``."""
        components: list[Severity] = []
        weights = []
        in_atoms = self.probabilities.sum()
        if in_atoms:
            components.append(Discrete(self.values, self.probabilities / in_atoms))
            weights.append(in_atoms)
        for segments in self.segments:
            on_segments = segments.probabilities().sum()
            components.append(SegmentSeverity(replace(segments, weights=segments.weights / on_segments)))
            weights.append(on_segments)
        return components[0] if len(components) == 1 else Mixture(components, np.divide(weights, sum(weights)))

    def moment(self, *columns: int) -> float:
        """The mean of the product of some of the amounts."""
        in_atoms = self.probabilities @ self.values[:, columns].prod(axis=1)
        return float(in_atoms + sum(segments.moment(columns).sum() for segments in self.segments))

    def points(self, steps: Array, sizes: Array) -> WeightedPoints:
        """Points that stand for the distribution on a grid, and keep the probability and the mean of its cells."""
        parts = [WeightedPoints(self.probabilities, self.values)]
        parts += [segments.points(steps, sizes) for segments in self.segments]
        probabilities = np.concatenate([part.probabilities for part in parts])
        return WeightedPoints(probabilities, np.vstack([part.values for part in parts]))

    def largest_ratio(self, axis: int, top: float) -> float:
        """The largest ratio of the other of two amounts to this one, while this one is at most ``top``."""
        # Along a segment the ratio is monotone, so its ends are enough.
        candidates = [self.values[self.values[:, axis] <= top]]
        for segments in self.segments:
            inside = np.flatnonzero(segments.start[:, axis] <= top)
            run = (top - segments.start[inside, axis]) / np.abs(segments.slope[inside, axis])
            last_loss = np.fmin(segments.low[inside] + run, segments.high[inside])
            candidates += [segments.start[inside], segments.at(inside, last_loss)]
        own, other = np.vstack(candidates).T[[axis, 1 - axis]]
        return float((other / np.abs(own))[other > 0].max(initial=0))

    def spanning_rows(self) -> Array:
        """Rows of which every possible row of amounts is a linear combination."""
        rows = [self.values]
        for segments in self.segments:
            rows += [segments.start, segments.slope]
        return np.vstack(rows)
