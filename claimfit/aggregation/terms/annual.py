"""Annual terms: a year's figure as a piecewise-linear formula in totals that add up accident by accident.

An aggregate deductible, an aggregate limit and a stop loss are all differences of terms min(x, cap). So any figure
under them is a weighted sum of the totals plus such terms, which nest where one treaty inures to another.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.numerics.roundoff import remove_roundoff

VALUE_ROUNDOFF = 1e-13
"""The round-off in a formula's value, relative to the total that goes in. Its terms cancel, so it is not tiny."""

_ZERO_WEIGHT = 1e-12  # weights are products of shares, so a smaller one is what round-off leaves of zero
_SAME_DIRECTION = 1e-9  # totals whose normalized weights differ by less enter the formulas as one sum
_SOLVER_ROUNDOFF = 1e-13  # of least squares, on weights of order 1
_LARGEST_RESIDUAL = 1e-10  # well above that round-off: a larger residual means that two sums are too few


@dataclass(frozen=True, eq=False)
class Formula:
    """A weighted sum of the totals, plus weighted terms min(inner formula, cap). It never falls as a total rises.

    The capped terms are bounded, so the linear part alone decides which moments are infinite.

    >>> total = Formula(np.ones(1))
    >>> (total - total.layer(25, 40))(np.array([10, 30, 50])).tolist()
    [10.0, 25.0, 35.0]
    """

    linear: Array
    caps: Mapping[tuple[Formula, float], float] = field(default_factory=dict)

    def __add__(self, other: Formula) -> Formula:
        linear = self.linear + other.linear
        caps = {term: self.caps.get(term, 0) + other.caps.get(term, 0) for term in {**self.caps, **other.caps}}
        return Formula(
            np.where(np.abs(linear) > _ZERO_WEIGHT, linear, 0),
            {term: weight for term, weight in caps.items() if abs(weight) > _ZERO_WEIGHT},
        )

    def __rmul__(self, factor: float) -> Formula:
        caps = {term: factor * weight for term, weight in self.caps.items()} if factor else {}
        return Formula(factor * self.linear, caps)

    def __sub__(self, other: Formula) -> Formula:
        return self + -1 * other

    def layer(self, bottom: float, top: float) -> Formula:
        """The part that lies between two amounts."""
        return self._capped(top) - self._capped(bottom)

    def _capped(self, cap: float) -> Formula:
        if cap == math.inf:
            return self
        return Formula(np.zeros_like(self.linear), {(self, cap): 1.0} if cap else {})

    def terms(self) -> Iterator[tuple[Formula, float]]:
        """Every inner formula with its cap, the innermost first."""
        for inner, cap in self.caps:
            yield from inner.terms()
            yield inner, cap

    def __call__(self, *totals: Any) -> Array:
        """The figure. The totals broadcast, and one that plays no part does not widen the result."""
        return self.linear_part(*totals) + self.capped_part(*totals)

    def linear_part(self, *totals: Any) -> Array:
        """The weighted sum alone."""
        terms = (weight * total for weight, total in zip(self.linear, totals, strict=True) if weight)
        return np.asarray(sum(terms), dtype=float)

    def capped_part(self, *totals: Any) -> Array:
        """The capped terms alone."""
        values = {inner: inner(*totals) for inner in dict.fromkeys(inner for inner, _ in self.caps)}
        terms = (weight * np.minimum(values[inner], cap) for (inner, cap), weight in self.caps.items())
        return np.asarray(sum(terms), dtype=float)

    # The methods below take a formula in two totals, and let the one at ``axis`` rise while the other stays at zero.

    def along(self, axis: int, amounts: Array) -> Array:
        """The figure at some amounts of one total."""
        totals = (amounts, 0.0) if axis == 0 else (0.0, amounts)
        return self(*totals) + np.zeros(amounts.shape)

    def knots(self, axis: int) -> Array:
        """Zero, and the amounts of one total at which a cap starts to bind. Past the last, the figure is linear."""
        knots = np.zeros(1)
        for inner, cap in dict.fromkeys(self.terms()):
            knots = np.union1d(knots, inner._solve(axis, knots, cap))
        return knots

    def total_reaching(self, axis: int, value: float) -> float:
        """The least amount of one total at which the figure reaches a value; the last knot if it never does."""
        return self._solve(axis, self.knots(axis), value)

    def _solve(self, axis: int, knots: Array, value: float) -> float:
        values = self.along(axis, knots)
        if value > values[-1] + VALUE_ROUNDOFF * knots[-1]:
            last_slope = self.linear[axis]
            run = (value - values[-1]) / last_slope if last_slope else 0
            return float(knots[-1] + run)
        reached = int(np.argmax(values >= value - VALUE_ROUNDOFF * knots))
        if reached == 0:
            return 0.0
        piece = slice(reached - 1, reached + 1)
        return float(np.interp(value, values[piece], knots[piece]))


def change_basis(formulas: Sequence[Formula], matrix: Array) -> list[Formula]:
    """The same figures from new totals, where each row of ``matrix`` gives an old total in the new ones."""
    # Terms are matched by identity, so an inner formula that is shared must stay shared.
    converted: dict[Formula, Formula] = {}

    def convert(formula: Formula) -> Formula:
        if formula not in converted:
            caps = {(convert(inner), cap): weight for (inner, cap), weight in formula.caps.items()}
            converted[formula] = Formula(formula.linear @ matrix, caps)
        return converted[formula]

    return [convert(formula) for formula in formulas]


class Reduction(NamedTuple):
    """Two weighted sums of the totals, a column of ``weights`` each, and some ``formulas`` written in them."""

    weights: Array
    formulas: list[Formula]

    @property
    def dimensions(self) -> int:
        """How many of the two sums are needed. Where one is enough, the second column is zero."""
        return 2 if self.weights[:, 1].any() else 1


def reduce_to_two_totals(formulas: Sequence[Formula], dependence: Array) -> Reduction | None:
    """Write formulas in two sums of the totals with non-negative weights; None if two are too few.

    Row j of ``dependence`` gives total j as a combination of the totals that are not redundant.
    """
    inner_formulas = [inner for formula in formulas for inner, _ in formula.terms()]
    # A row for each linear form that the formulas use, and a column for each total.
    forms = np.array([formula.linear for formula in dict.fromkeys([*formulas, *inner_formulas])]) @ dependence
    weights = np.zeros((dependence.shape[0], 2))
    matrix = np.zeros((dependence.shape[0], 2))
    if forms.any():
        extreme = _extreme_columns(forms)
        scales = forms[:, extreme].max(axis=0)
        basis = forms[:, extreme] / scales
        coefficients = remove_roundoff(np.linalg.lstsq(basis, forms, rcond=None)[0], _SOLVER_ROUNDOFF)
        if not np.allclose(basis @ coefficients, forms, rtol=0, atol=_LARGEST_RESIDUAL):
            return None
        weights[:, : extreme.size] = np.maximum(coefficients.T, 0)
        matrix[:, : extreme.size] = dependence[:, extreme] / scales
    return Reduction(weights, change_basis(formulas, matrix))


def _extreme_columns(forms: Array) -> Array:
    """The two columns whose directions differ most, or one if all agree. If any two span the rest, these do."""
    used = np.flatnonzero(forms.any(axis=0))
    directions = forms[:, used] / forms[:, used].sum(axis=0)
    distances = np.abs(directions[:, :, None] - directions[:, None, :]).sum(axis=0)
    if distances.max() > _SAME_DIRECTION:
        return used[list(np.unravel_index(distances.argmax(), distances.shape))]
    return used[:1]
