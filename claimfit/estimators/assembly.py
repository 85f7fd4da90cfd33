"""Putting fitted counts, patterns and severities together as a portfolio."""

from collections.abc import Callable

import numpy as np

from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.severities.piecewise import Scaled
from claimfit.distributions.severity import Severity
from claimfit.estimators.patterns.fit import PatternFit
from claimfit.estimators.severity_model import Accidents, Severities
from claimfit.model.accident import Accident
from claimfit.model.joint_severity import JointSeverity
from claimfit.model.joint_table import JointTable
from claimfit.model.pattern import Pattern
from claimfit.model.portfolio import Portfolio
from claimfit.model.split_total import SplitTotal


def assemble(counts: JointCount, patterns: PatternFit, severities: Severities) -> Portfolio:
    """The portfolio whose groups are as likely as their accidents plus the prior."""
    return Portfolio(counts, accidents_of(patterns, severities))


def accidents_of(patterns: PatternFit, severities: Severities) -> Accidents:
    """Each accident type's mixture of its pattern groups."""
    weights = patterns.accidents + patterns.prior
    # A group that only the prior gives to a type costs what it does in the type where it is commonest.
    commonest_type = patterns.accidents.argmax(axis=0).tolist()

    accidents: Accidents = {}
    for accident_type, (name, row) in enumerate(zip(patterns.accident_types, weights, strict=True)):
        groups = np.flatnonzero(row).tolist()
        parts = {
            patterns.groups[group]: severities.get((accident_type, group)) or severities[commonest_type[group], group]
            for group in groups
        }
        accidents[name] = Accident(parts, row[groups] / row.sum()) if parts else Pattern({})
    return accidents


def map_patterns(joint: JointSeverity, change: Callable[[JointSeverity], JointSeverity]) -> JointSeverity:
    """The accident with a change made to each of its patterns and tables."""
    if isinstance(joint, Accident):
        return joint._replace(patterns={name: map_patterns(part, change) for name, part in joint.patterns.items()})
    return change(joint)


def map_severities(pattern: JointSeverity, change: Callable[[Severity], Severity]) -> JointSeverity:
    """A pattern with a change made to each of its severities. A table has none."""
    if isinstance(pattern, SplitTotal):
        return pattern._replace(severity=change(pattern.severity))
    if isinstance(pattern, Pattern):
        return pattern._replace(claims={name: list(map(change, claims)) for name, claims in pattern.claims.items()})
    return pattern


def scaled(joint: JointSeverity, factor: float) -> JointSeverity:
    """The same accident with every amount multiplied by a factor."""
    return joint if factor == 1 else map_patterns(joint, lambda pattern: _scaled_pattern(pattern, factor))


def _scaled_pattern(pattern: JointSeverity, factor: float) -> JointSeverity:
    if isinstance(pattern, JointTable):
        return pattern._scaled(factor)
    changed = map_severities(pattern, lambda severity: Scaled(severity, factor))
    if not isinstance(pattern, Pattern):
        return changed
    changed = changed._replace(total_above=pattern.total_above * factor)
    # A sum of dependent claims is slow to tabulate, so the new pattern scales the old one's table.
    vars(changed)["_cost"] = tuple((p, tuple(Scaled(x, factor) for x in amounts)) for p, amounts in pattern._cost)
    return changed
