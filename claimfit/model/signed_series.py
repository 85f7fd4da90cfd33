"""Many risk groups as one compound Poisson with signed weights, so that one transform serves them all.

With r = p / (1 - p), log(1 + p (z^a - 1)) is the sum over k of -(-r)^k / k (z^(k a) - 1), as in De Pril's recursion.
"""

from itertools import count

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.counts.binomial import Binomial
from claimfit.distributions.counts.count import Count
from claimfit.distributions.counts.poisson import Poisson
from claimfit.distributions.joint_counts.independent import IndependentCounts
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.value import Value
from claimfit.model.process import Process

_FEW = 8  # groups that are quicker taken one by one
_LARGEST_P = 0.45  # the series converges ever more slowly towards 0.5, and not beyond
_NEGLECTED = 1e-15  # the weight of all the terms left out


class SignedDiscrete(Discrete):
    """Amounts with weights that add up to 1, of which some are negative. It has a transform, but is not a law."""

    def __init__(self, values: Array, probabilities: Array) -> None:
        Value.__init__(self, values=values, probabilities=probabilities)


def series_process(n: Array, p: Array, amount: Array) -> Process:
    """The process of some risk groups: one type for the series, and a binomial type for each group it leaves out."""
    apart = (p > _LARGEST_P) | (p.size <= _FEW)
    counts: list[Count] = [Binomial(*pair) for pair in zip(n[apart], p[apart], strict=True)]
    costs = [Discrete([size], [1]) for size in amount[apart]]
    if not apart.all():
        values, weights = _series(n[~apart], p[~apart], amount[~apart])
        counts.append(Poisson(rate := weights.sum()))
        costs.append(SignedDiscrete(values, weights / rate))
    if not counts:
        counts, costs = [Poisson(0)], [Discrete([0], [1])]
    return Process(IndependentCounts(counts), tuple(((1.0, (cost,)),) for cost in costs))


def _series(n: Array, p: Array, amount: Array) -> tuple[Array, Array]:
    """The distinct multiples of the amounts, which come in order, and the Poisson weight of each."""
    odds, floor, values, weights = p / (1 - p), _NEGLECTED * min(1.0, float(n @ p)) / n.size, [], []
    power = n * odds
    for k in count(1):
        starts = np.flatnonzero(np.diff(amount, prepend=0))
        values.append(k * amount[starts])
        weights.append(np.add.reduceat(power, starts) / k)
        power = -power * odds
        if not (going := np.abs(power) > k * floor).any():
            break
        power, odds, amount = power[going], odds[going], amount[going]
    distinct, index = np.unique(np.concatenate(values), return_inverse=True)
    return distinct, np.bincount(index, np.concatenate(weights))
