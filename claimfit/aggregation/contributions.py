"""What one claim type contributes to an accident's cost, in the form that Euler allocation can transform."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from claimfit.distributions.copulas.independence import IndependenceCopula
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.scale_mixture import ScaleMixture
from claimfit.distributions.severity import Severity
from claimfit.model.accident import Accident
from claimfit.model.joint_severity import JointSeverity
from claimfit.model.joint_table import SHARE_DECIMALS, JointTable
from claimfit.model.pattern import Pattern
from claimfit.model.random_claims import RandomClaims
from claimfit.model.split_total import SplitTotal


class Contribution(NamedTuple):
    """With ``weight``, the part is ``own``, and the accident's cost is that plus the independent ``others``.

    Summed over a part Y's contributions, weight x E[own g(own + others)] is E[Y g(cost)], for any function g.
    """

    weight: float
    own: Severity
    others: tuple[Severity, ...] = ()
    label: int | None = None
    """Where ``own`` is a random sum, the part may be only its claims that have this label."""


def accident_contributions(joint: JointSeverity) -> Iterator[Contribution]:
    """The contributions of all of an accident's claims."""
    for probability, amounts in joint._cost:
        for i, severity in enumerate(amounts):
            yield Contribution(probability, severity, others=amounts[:i] + amounts[i + 1 :])


def claim_type_contributions(joints: Sequence[JointSeverity], name: str) -> list[list[Contribution]]:
    """The contributions of each accident's claims of one type. Accidents that share a table share its contribution."""
    tables: dict[int, list[Contribution]] = {}
    return [list(_of_claim_type(joint, name, tables)) for joint in joints]


def _of_claim_type(joint: JointSeverity, name: str, tables: dict[int, list[Contribution]]) -> Iterator[Contribution]:
    if name not in joint.claim_types:
        return
    claim_type = joint.claim_types.index(name)
    if len(joint.claim_types) == 1:
        yield from accident_contributions(joint)
    elif isinstance(joint, Accident):
        for probability, pattern in joint._parts:
            for contribution in _of_claim_type(pattern, name, tables):
                yield contribution._replace(weight=probability * contribution.weight)
    elif isinstance(joint, RandomClaims):
        yield Contribution(1.0, joint._total, label=claim_type)
    elif isinstance(joint, JointTable):
        if id(joint) not in tables:
            tables[id(joint)] = _of_table(joint, name)
        yield from tables[id(joint)]
    elif isinstance(joint, SplitTotal):
        for weight, shares, *_ in _of_claim_type(joint.shares, name, tables):
            values, probabilities = shares._atoms()
            values = values.round(SHARE_DECIMALS)
            whole = (values == 1).all()
            own = joint.severity if whole else ScaleMixture(joint.severity, Discrete(values, probabilities))
            yield Contribution(weight, own)
    elif isinstance(joint, Pattern) and not joint.total_above and isinstance(joint._copula, IndependenceCopula):
        for contribution, code in zip(accident_contributions(joint), joint._codes, strict=True):
            if code == claim_type:
                yield contribution
    elif isinstance(joint, Pattern):
        yield from _of_claim_type(joint._table, name, tables)


def _of_table(table: JointTable, name: str) -> list[Contribution]:
    """The claim types are dependent, so weight each outcome's whole cost by this type's share of it."""
    costs = table._totals
    weights = table.probabilities * table._sums_of(name) / np.where(costs, costs, 1)
    paid = weights > 0
    return [Contribution(weights.sum(), Discrete(costs[paid], weights[paid] / weights.sum()))] if paid.any() else []
