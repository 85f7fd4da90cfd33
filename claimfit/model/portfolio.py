"""A book of business with several accident types."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from claimfit.arguments import NON_NEGATIVE, Array
from claimfit.display import did_you_mean, printable
from claimfit.distributions.counts.count import Count
from claimfit.distributions.cumulants import times
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.severity import Severity
from claimfit.errors import ModelError
from claimfit.model.independence import without_dependence
from claimfit.model.joint_severity import Drawn, JointSeverity, count_for_each, union
from claimfit.model.pattern import Pattern, as_joint_severity
from claimfit.model.process import Model, Process

if TYPE_CHECKING:
    import pandas as pd

By = Literal["accident_type", "claim_type"]
_BATCH = 2**20  # accidents simulated at a time, which limits memory


class Portfolio(Model):
    """The model of Cummins and Wiltbank: yearly counts of accidents by type, and what each type's accident costs.

    Parameters
    ----------
    counts : JointCount or sequence of Count
        A joint count, or a list of independent counts, in the order of ``accidents``.
    accidents : mapping
        For each accident type, a severity, a Pattern, a JointTable, a SplitTotal or an Accident.

    Examples
    --------
    >>> import claimfit as cf
    >>> accidents = {"fire": cf.Exponential(100), "storm": cf.Exponential(400)}
    >>> book = cf.Portfolio(cf.SharedMixing([20, 5], 0.04), accidents)
    >>> round(book.mean()), round(book.with_exposure({"storm": 1.5}).mean())
    (4000, 5000)
    """

    counts: JointCount
    accidents: dict[str, JointSeverity]
    accident_types: tuple[str, ...]
    claim_types: tuple[str, ...]

    def __init__(self, counts: JointCount | Sequence[Count], accidents: Mapping[str, JointSeverity | Severity]) -> None:
        counts = count_for_each("Portfolio", counts, accidents, "accident", example='{"fire": severity}')
        parts = {name: as_joint_severity(f"Portfolio: {name}", part) for name, part in accidents.items()}
        super().__init__(counts=counts, accidents=parts)
        vars(self).update(accident_types=tuple(parts), claim_types=union(parts.values()))

    @cached_property
    def _process(self) -> Process:
        return Process(self.counts, tuple(part._cost for part in self.accidents.values()))

    def with_exposure(self, factors: Mapping[str, float] | float) -> Portfolio:
        """The book with the exposure of some accident types, or of all, multiplied by a factor."""
        named = factors if isinstance(factors, Mapping) else dict.fromkeys(self.accident_types, factors)
        known_names("accident type", named, self.accident_types)
        each = NON_NEGATIVE.array("An exposure factor", [named.get(name, 1.0) for name in self.accident_types])
        return Portfolio(self.counts._scaled(each), self.accidents)

    def only(
        self, *, accident_types: Collection[str] | None = None, claim_types: Collection[str] | None = None
    ) -> Portfolio:
        """The part of the book that comes from some accident types and claim types. Other claims cost nothing."""
        accident_types = known_names("accident type", accident_types, self.accident_types)
        claim_types = known_names("claim type", claim_types, self.claim_types)
        parts = {
            name: part._only(claim_types) if name in accident_types else Pattern({})
            for name, part in self.accidents.items()
        }
        return Portfolio(self.counts, parts)

    def with_independent_claims(self) -> Portfolio:
        """The book as it would be if, within a pattern group, the amounts of an accident's claims were independent."""
        return Portfolio(self.counts, {name: without_dependence(part) for name, part in self.accidents.items()})

    def means(self, by: By = "accident_type") -> pd.Series:
        """The mean yearly total of each accident type, or of each claim type."""
        import pandas as pd

        names, means = self._means_per_accident(by)
        return pd.Series(times(self.counts.mean()[:, None], means).sum(axis=0), names, name="mean")

    def covariance(self, by: By = "accident_type") -> pd.DataFrame:
        """The covariances between the yearly totals of the accident types, or of the claim types."""
        import pandas as pd

        names, means = self._means_per_accident(by)
        mean_counts = self.counts.mean()
        with np.errstate(invalid="ignore"):
            # With M the means and C the counts' covariance beyond that of independent Poissons, first M' C M. The
            # products are taken row by row, so that zero times an infinite mean is zero.
            extra_covariance = self.counts.covariance() - np.diag(mean_counts)
            right = np.array([times(row[:, None], means).sum(axis=0) for row in extra_covariance])
            outer_products = (times(a[:, None], b) for a, b in zip(means, right, strict=True))
            matrix = sum(outer_products, np.zeros((len(names), len(names))))

            # Then the compound Poisson covariance: each accident type's mean count times E[X Y].
            for i, part in enumerate(self.accidents.values()):
                if by == "accident_type":
                    matrix[i, i] += times(mean_counts[i], part.variance() + part.mean() ** 2)
                else:
                    index = part._positions(names)
                    matrix[np.ix_(index, index)] += times(mean_counts[i], part._products)
        return pd.DataFrame(matrix, names, names)

    def _means_per_accident(self, by: By) -> tuple[tuple[str, ...], Array]:
        """The parts' names, and the mean that one accident of each type, in rows, adds to each."""
        if by == "accident_type":
            return self.accident_types, np.diag([part.mean() for part in self.accidents.values()])
        if by != "claim_type":
            raise ModelError(f'by must be "accident_type" or "claim_type"; got {by!r}.')
        means = np.zeros((len(self.accidents), len(self.claim_types)))
        for row, part in zip(means, self.accidents.values(), strict=True):
            row[part._positions(self.claim_types)] = part._means
        return self.claim_types, means

    def _batches(self, counts: Array, rng: np.random.Generator) -> Iterator[tuple[int, Array, Drawn]]:
        """Simulate given counts in batches: an accident type's position, each accident's year, and their claims."""
        for position, part in enumerate(self.accidents.values()):
            ends = np.cumsum(counts[:, position])
            batch = math.ceil(_BATCH / part._simulation_load)
            for start in range(0, int(ends[-1]) if ends.size else 0, batch):
                in_batch = np.diff(np.clip(ends, start, start + batch), prepend=start)  # of each year's accidents
                years = np.repeat(np.arange(ends.size), in_batch)
                drawn = part._draw(years.size, rng)
                yield position, years, drawn._replace(claim_type=part._positions(self.claim_types)[drawn.claim_type])

    def _draw(self, years: int, rng: np.random.Generator) -> Array:
        totals = np.zeros(years)
        for _, year, drawn in self._batches(self.counts._draw(years, rng), rng):
            totals += np.bincount(year[drawn.accident], drawn.amount, years)
        return totals


def known_names(kind: str, given: Collection[str] | None, known: tuple[str, ...]) -> tuple[str, ...]:
    """The names given, or all if none are, refusing one that the model does not have."""
    if given is None:
        return known
    names = (given,) if isinstance(given, str) else tuple(given)
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known, "It has")
            raise ModelError(printable(f'The model has no {kind} "{name}". {hint}'))
    return names
