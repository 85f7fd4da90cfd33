"""An accident whose total is shared among its claims."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.cumulants import times
from claimfit.distributions.severities.scale_mixture import ScaleMixture
from claimfit.distributions.severity import Severity, expect_severity
from claimfit.distributions.value import expect
from claimfit.model.joint_severity import Drawn, JointSeverity
from claimfit.model.joint_table import JointTable
from claimfit.model.process import Cost, single_amount


class SplitTotal(JointSeverity):
    """An accident whose total is drawn first, and then split among its claims.

    Parameters
    ----------
    severity : Severity
        The distribution of the total.
    shares : JointTable
        Each claim's share of the total, in outcomes that are drawn independently of it.

    Examples
    --------
    >>> import claimfit as cf
    >>> shares = cf.JointTable({"building": [1, 0.75], "contents": [0, 0.25]})
    >>> round(cf.SplitTotal(cf.Exponential(1000), shares).mean())
    1000
    """

    severity: Severity
    shares: JointTable

    def __init__(self, severity: Severity, shares: JointTable) -> None:
        expect("SplitTotal: shares", shares, JointTable, "a JointTable")
        super().__init__(severity=expect_severity("SplitTotal: severity", severity), shares=shares)
        vars(self)["claim_types"] = shares.claim_types

    @cached_property
    def _cost(self) -> Cost:
        factor = self.shares._total_share
        total = self.severity if (factor.values == 1).all() else ScaleMixture(self.severity, factor)
        return single_amount(total)

    @cached_property
    def _means(self) -> Array:
        return times(self.severity.mean(), self.shares._means)

    @cached_property
    def _products(self) -> Array:
        return times(self.severity.moment(2), self.shares._products)

    def _draw(self, size: int, rng: np.random.Generator) -> Drawn:
        shares = self.shares._draw(size, rng)
        return shares._replace(amount=shares.amount * self.severity._draw(size, rng)[shares.accident])

    def _only(self, claim_types: Collection[str]) -> JointSeverity:
        return SplitTotal(self.severity, self.shares._only(claim_types))
