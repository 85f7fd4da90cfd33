"""A book of business with one accident type."""

from claimfit.distributions.counts.count import Count, expect_count
from claimfit.distributions.severity import Severity
from claimfit.model.joint_severity import ALL, JointSeverity
from claimfit.model.pattern import as_joint_severity
from claimfit.model.portfolio import Portfolio
from claimfit.model.process import Model


class Compound(Portfolio):
    """The sum of ``count`` independent accidents, each costing a draw from ``severity``, a Pattern or an Accident.

    >>> from claimfit import Gamma, NegativeBinomial
    >>> round(Compound(NegativeBinomial(1000, 0.05), Gamma(2, 1000)).std(), 3)
    453872.229
    """

    count: Count
    severity: Severity | JointSeverity

    def __init__(self, count: Count, severity: Severity | JointSeverity) -> None:
        counts = [expect_count("Compound: count", count)]
        super().__init__(counts, {ALL: as_joint_severity("Compound: severity", severity)})
        Model.__init__(self, count=count, severity=severity)
