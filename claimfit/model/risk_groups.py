"""A book of independent risks, each with a fixed amount at stake."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import LEVEL, NON_NEGATIVE, PROBABILITY, WHOLE, Array
from claimfit.distributions.counts.binomial import Binomial
from claimfit.distributions.cumulants import Cumulants, cumulants_of
from claimfit.distributions.severities.discrete import Discrete
from claimfit.errors import ModelError
from claimfit.model.poisson_form import PoissonForm
from claimfit.model.portfolio import Portfolio
from claimfit.model.process import Model, Process
from claimfit.model.pruned import PrunedConvolution, convolve_pruned
from claimfit.model.signed_series import series_process

_BATCH = 2**21  # random numbers drawn at a time


class RiskGroups(Model):
    """Eshita's model: groups of ``n`` independent risks, each with the chance ``p`` of one claim of ``amount``.

    Each argument has a number for every group, or one for all.

    >>> groups = RiskGroups(n=[200, 150, 40], p=[0.02, 0.05, 0.1], amount=[1, 3, 10])
    >>> round(groups.variance(), 6), round(groups.poisson_form().variance_added, 6)
    (428.045, 43.455)
    """

    n: Array
    p: Array
    amount: Array

    def __init__(self, n: ArrayLike, p: ArrayLike, amount: ArrayLike) -> None:
        given = (
            WHOLE.array("RiskGroups: n", n),
            PROBABILITY.array("RiskGroups: p", p),
            NON_NEGATIVE.array("RiskGroups: amount", amount),
        )
        shapes = {x.shape for x in given if x.ndim} or {(1,)}
        if len(shapes) > 1 or len(shape := shapes.pop()) > 1 or not shape[0]:
            raise ModelError(
                "RiskGroups: n, p and amount must each be a flat list with a number for every group, or one number "
                f"for all; their shapes are {', '.join(str(x.shape) for x in given)}."
            )
        super().__init__(**{name: x + np.zeros(shape) for name, x in zip(("n", "p", "amount"), given, strict=True)})

    @cached_property
    def _groups(self) -> tuple[Array, Array, Array]:
        """n, p and amount of the groups that can cost something, with like groups joined, in order of amount."""
        live = (self.n > 0) & (self.p > 0) & (self.amount > 0)
        pairs, index = np.unique((self.amount + 1j * self.p)[live], return_inverse=True)
        return np.bincount(index, self.n[live]), pairs.imag, pairs.real

    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment of a year's total."""
        means = self.n * self.p * self.amount
        variances = means * (1 - self.p) * self.amount
        return cumulants_of(means.sum(), variances.sum(), variances @ ((1 - 2 * self.p) * self.amount))

    def _largest(self) -> float:
        return math.fsum(self.n * self.amount * (self.p > 0))

    @cached_property
    def _process(self) -> Process:
        process = series_process(*self._groups)
        # The series has the book's transform, but would give these two only roughly.
        vars(process).update(cumulants=self.cumulants(), largest=self._largest())
        return process

    def portfolio(self) -> Portfolio:
        """The same book with an accident type for each group, named from "1", as reinsurance and allocation need."""
        counts = [Binomial(n, p) for n, p in zip(self.n, self.p, strict=True)]
        return Portfolio(counts, {str(i + 1): Discrete([amount], [1]) for i, amount in enumerate(self.amount)})

    def poisson_form(self) -> PoissonForm:
        """The book with a Poisson number of claims in each size class, and the error that this makes."""
        n, p, amount = self._groups
        sizes, index = np.unique(amount, return_inverse=True)
        means, squares = np.bincount(index, n * p), np.bincount(index, n * p * p)
        # The bound of Barbour and Hall on each class's total variation distance.
        distance = min(1.0, float(squares @ (-np.expm1(-means) / means)))
        return PoissonForm(sizes, means, self.cumulants(), float(squares @ sizes**2), 0.0, distance)

    def pruned(self, below: float = 1e-9) -> PrunedConvolution:
        """Convolve the groups one by one, on no grid, dropping each total whose probability is ``below`` this."""
        return convolve_pruned(*self._groups, LEVEL.number("below", below))

    def _draw(self, years: int, rng: np.random.Generator) -> Array:
        n, p, amount = self._groups
        # A group that seldom claims is cheaper to draw claim by claim than year by year.
        rare = (n * p < 0.2) & (n < 1e6)
        totals, step = np.zeros(years), min(2**14, 1 + int(_BATCH / (1 + (~rare).sum() + n[rare] @ p[rare])))
        for start in range(0, years, step):
            size = min(step, years - start)
            counts = rng.binomial(n[~rare].astype(np.int64), p[~rare], (size, (~rare).sum()))
            totals[start : start + size] = counts @ amount[~rare] + _rare(n[rare], p[rare], amount[rare], size, rng)
        return totals


def _rare(n: Array, p: Array, amount: Array, years: int, rng: np.random.Generator) -> Array:
    """Yearly totals, by scattering Poisson hits over all risk-years: one that is hit at all has a claim."""
    slots = n.astype(np.int64) * years
    ends, hits = np.cumsum(slots), rng.poisson(-np.log1p(-p) * slots)
    struck = np.sort(np.repeat(ends - slots, hits) + rng.integers(np.repeat(slots, hits)))
    first = np.diff(struck, prepend=-1) > 0
    return np.bincount(struck[first] % years, np.repeat(amount, hits)[first], years)
