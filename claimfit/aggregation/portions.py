"""The part of an accident's cost that belongs to one claim type, in a form that a transform can take."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from claimfit.distributions.copulas.independence import IndependenceCopula
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.scale_mixture import ScaleMixture
from claimfit.distributions.severity import Severity
from claimfit.model.accident import Accident
from claimfit.model.joint_severity import JointSeverity
from claimfit.model.joint_table import JointTable
from claimfit.model.pattern import Pattern
from claimfit.model.split_total import SplitTotal


class Portion(NamedTuple):
    """With ``weight``, the part is ``own``, and the accident's total is that plus the independent ``others``.

    Summed over a part Y's portions, weight x E[own g(own + others)] is E[Y g(total)], for any g.
    """

    weight: float
    own: Severity
    others: tuple[Severity, ...] = ()


def whole(joint: JointSeverity) -> Iterator[Portion]:
    """The portions of all an accident's claims."""
    for chance, amounts in joint._cost:
        yield from (Portion(chance, x, amounts[:i] + amounts[i + 1 :]) for i, x in enumerate(amounts))


def of_claim_type(joint: JointSeverity, name: str) -> Iterator[Portion]:
    """The portions of an accident's claims of one type."""
    if name not in joint.claim_types:
        return
    if len(joint.claim_types) == 1:
        yield from whole(joint)
    elif isinstance(joint, Accident):
        for chance, part in joint._parts:
            yield from (portion._replace(weight=chance * portion.weight) for portion in of_claim_type(part, name))
    elif isinstance(joint, JointTable):
        totals = joint._by_type.sum(axis=0)
        weights = joint.probabilities * joint._by_type[joint.claim_types.index(name)] / np.where(totals, totals, 1)
        if weights.any():
            yield Portion(weights.sum(), Discrete(totals, weights / weights.sum()))
    elif isinstance(joint, SplitTotal):
        for weight, shares, _ in of_claim_type(joint.shares, name):
            values, chances = shares._atoms()
            yield Portion(weight, ScaleMixture(joint.severity, Discrete(values.round(13), chances)))
    elif isinstance(joint, Pattern) and not joint.total_above and isinstance(joint._copula, IndependenceCopula):
        code = joint.claim_types.index(name)
        yield from (portion for portion, own in zip(whole(joint), joint._codes, strict=True) if own == code)
    elif isinstance(joint, Pattern):
        yield from of_claim_type(joint._table, name)
