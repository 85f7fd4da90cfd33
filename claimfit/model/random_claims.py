"""An accident with a random number of claims of each type."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.counts.count import Count
from claimfit.distributions.cumulants import times
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.random_sum.claims import CountedClaims
from claimfit.distributions.random_sum.severity import JointRandomSum, wraps_random_sum
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severity import Severity, expect_severity
from claimfit.model.joint_severity import Drawn, JointSeverity, count_for_each
from claimfit.model.process import Cost, single_amount


class RandomClaims(JointSeverity):
    """An accident whose numbers of claims by type are random, and may be dependent. The amounts are independent.

    Parameters
    ----------
    counts : JointCount or sequence of Count
        The numbers of claims in one accident, in the order of ``claims``. A list means independent counts.
    claims : mapping
        For each claim type, the severity of one claim.

    Examples
    --------
    >>> import claimfit as cf
    >>> claims = {"vehicle": cf.Exponential(1000), "injury": cf.Exponential(5000)}
    >>> round(cf.RandomClaims(cf.SharedMixing([2, 0.5], shared=0.3), claims).mean())
    4500
    """

    counts: JointCount
    claims: dict[str, Severity]

    def __init__(self, counts: JointCount | Sequence[Count], claims: Mapping[str, Severity]) -> None:
        counts = count_for_each("RandomClaims", counts, claims, "claim", example='{"injury": Gamma(2, 500)}')
        checked = {name: expect_severity(f"RandomClaims: {name}", x) for name, x in claims.items()}
        super().__init__(counts=counts, claims=checked)
        vars(self)["claim_types"] = tuple(checked)

    @property
    def sums(self) -> bool:
        """Whether some amount stands for several claims that cannot be told apart."""
        return any(map(wraps_random_sum, self.claims.values()))

    @cached_property
    def _total(self) -> JointRandomSum:
        return JointRandomSum(self.counts, list(self.claims.values()))

    @cached_property
    def _counted(self) -> CountedClaims:
        return self._total._claims

    @cached_property
    def _cost(self) -> Cost:
        return single_amount(self._total)

    @cached_property
    def _means(self) -> Array:
        return times(self.counts.mean(), [claim.mean() for claim in self.claims.values()])

    @cached_property
    def _products(self) -> Array:
        # Equation 28 of Cummins and Wiltbank, term by term, with no covariance between amounts.
        means, variances, _ = np.transpose([claim.cumulants() for claim in self.claims.values()])
        mean_counts = self.counts.mean()
        count_products = self.counts.covariance() + np.outer(mean_counts, mean_counts)
        return np.diag(times(mean_counts, variances)) + times(count_products, times(means[:, None], means))

    def _draw(self, size: int, rng: np.random.Generator) -> Drawn:
        return Drawn(*self._counted.draw(size, rng))

    def _only(self, claim_types: Collection[str]) -> JointSeverity:
        # A joint count need not have margins of its own kind, so the other types stay, at no cost.
        free = Discrete([0], [1])
        return RandomClaims(self.counts, {name: x if name in claim_types else free for name, x in self.claims.items()})
