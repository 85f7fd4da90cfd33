"""What an aggregation method needs of a model: joint counts, and the cost of one accident of each type."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from claimfit.arguments import WHOLE, Array, Seed, generator
from claimfit.distributions.cgf import HasCgf
from claimfit.distributions.cumulants import Cumulants, of_mixture, of_sum
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.random_sum.severity import JointRandomSum
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severity import Severity
from claimfit.distributions.value import Value, expect
from claimfit.numerics.log_integrals import log_mean_exp

Cost = tuple[tuple[float, tuple[Severity, ...]], ...]
"""What one accident costs, as a mixture: with each probability, the sum of some independent amounts, or of none."""


def single_amount(severity: Severity) -> Cost:
    """The cost of an accident that is always one draw from a severity."""
    return ((1.0, (severity,)),)


def is_single(amounts: tuple[Severity, ...]) -> bool:
    """Whether these are one claim, and not a sum of a fixed or a random number."""
    return len(amounts) == 1 and not isinstance(amounts[0], JointRandomSum)


def repeats(amounts: Iterable[Severity]) -> Iterator[tuple[Severity, int]]:
    """Each run of one severity and its length, so that a thousand like claims take no more work than two."""
    for _, run in groupby(amounts, id):
        same = list(run)
        yield same[0], len(same)


def merge_components(components: Iterable[tuple[float, tuple[Severity, ...]]]) -> Cost:
    """A mixture with equal components made one, and all its tables too, since each component costs a transform."""
    merged: dict[tuple[tuple[Severity, int], ...], float] = {}
    tables = []
    for probability, amounts in components:
        if len(amounts) == 1 and type(amounts[0]) is Discrete:
            tables.append((probability, amounts[0]))
        else:
            runs = tuple(repeats(amounts))
            merged[runs] = merged.get(runs, 0.0) + probability
    if len(tables) > 1:
        tables = [joined_tables([(p, table.values, table.probabilities) for p, table in tables])]
    merged |= {((table, 1),): probability for probability, table in tables}
    return tuple((probability, tuple(x for x, n in runs for _ in range(n))) for runs, probability in merged.items())


def joined_tables(tables: Sequence[tuple[float, Array, Array]]) -> tuple[float, Discrete]:
    """Tables as one, after its probability. Each is given as its probability, its values and their probabilities."""
    values = np.concatenate([values for _, values, _ in tables])
    weights = np.concatenate([probability * within for probability, _, within in tables])
    return weights.sum(), Discrete(values, weights / weights.sum())


def cost_severities(cost: Cost) -> Iterator[tuple[float, Severity]]:
    """The severities in a cost, with the mean number of their amounts. A random sum gives those of its claims."""
    for probability, amounts in cost:
        for x, count in repeats(amounts):
            if isinstance(x, JointRandomSum):
                yield from zip(probability * count * x._claims.counts.mean(), x._claims.severities, strict=True)
            else:
                yield probability * count, x


def simulation_load(cost: Cost) -> float:
    """How many ordinary accidents one of these is worth to a simulation: more than 1 only with random sums."""
    random_sums = tuple((p, tuple(x for x in amounts if isinstance(x, JointRandomSum))) for p, amounts in cost)
    return max(1.0, sum(number for number, _ in cost_severities(random_sums)))


def cost_cumulants(cost: Cost) -> Cumulants:
    """The cumulants of one accident's cost."""
    return of_mixture([probability for probability, _ in cost], [sum_cumulants(amounts) for _, amounts in cost])


def sum_cumulants(amounts: Iterable[Severity]) -> Cumulants:
    """The cumulants of a sum of independent amounts."""
    return of_sum(Cumulants(*(count * value for value in x.cumulants())) for x, count in repeats(amounts))


def cost_cgf(cost: Cost, t: Array) -> Array:
    """The cumulant generating function of one accident's cost."""
    sums = [sum((count * x._cgf(t) for x, count in repeats(amounts)), np.zeros(t.shape)) for _, amounts in cost]
    return log_mean_exp([probability for probability, _ in cost], sums)


def _largest_cost(cost: Cost) -> float:
    possible = (amounts for probability, amounts in cost if probability)
    return max(math.fsum(count * x._largest() for x, count in repeats(amounts)) for amounts in possible)


@dataclass(frozen=True, eq=False)
class Process:
    """The total's transform is the counts' joint generating function, taken at the costs' transforms."""

    counts: JointCount
    costs: tuple[Cost, ...]

    def severities(self) -> Iterator[tuple[float, Severity]]:
        """Each severity that can occur, with the mean number of its amounts in a year."""
        for mean, cost in zip(self.counts.mean(), self.costs, strict=True):
            numbers: dict[int, tuple[float, Severity]] = {}
            for number, x in cost_severities(cost):
                so_far, _ = numbers.get(id(x), (0.0, x))
                numbers[id(x)] = so_far + mean * number, x
            yield from (pair for pair in numbers.values() if pair[0])

    @cached_property
    def cumulants(self) -> Cumulants:
        """The total's cumulants."""
        return self.counts._compound_cumulants([cost_cumulants(cost) for cost in self.costs])

    @cached_property
    def largest(self) -> float:
        """The upper end of the total's support."""
        return self.counts._largest_sum(np.array([_largest_cost(cost) for cost in self.costs]))


class Model(Value, HasCgf):
    """A book of business, whose total over one year :func:`aggregate` computes."""

    @property
    @abstractmethod
    def _process(self) -> Process:
        """The model as the aggregation methods see it."""

    @abstractmethod
    def _draw(self, years: int, rng: np.random.Generator) -> Array:
        """Simulated yearly totals."""

    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment of a year's total."""
        return self._process.cumulants

    def _cgf(self, t: Array) -> Array:
        # Equation 21 of Cummins and Wiltbank: the counts' cgf, taken at those of the accidents.
        return self._process.counts._cgf(np.array([cost_cgf(cost, t) for cost in self._process.costs]))

    def _largest(self) -> float:
        return self._process.largest

    def sample(self, size: int, seed: Seed = 0) -> Array:
        """Simulate the totals of ``size`` years."""
        with np.errstate(all="ignore"):
            return self._draw(int(WHOLE.number("size", size)), generator(seed))


def expect_model(name: str, value: object) -> Model:
    """Return ``value`` if it is a model, and otherwise say how to make one."""
    return expect(name, value, Model, "a model, such as Compound(Poisson(100), Lognormal(8, 2)) or a fit's .model")
