"""What an accident would be if its claims' amounts had nothing to do with each other."""

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.mixture import Mixture
from claimfit.distributions.severities.scale_mixture import ScaleMixture
from claimfit.distributions.severity import Severity
from claimfit.model.accident import Accident, leaves
from claimfit.model.joint_severity import JointSeverity
from claimfit.model.joint_table import JointTable
from claimfit.model.pattern import Pattern
from claimfit.model.split_total import SplitTotal

Table = tuple[float, JointTable, Severity | None]
"""A table of claims with its probability, and the amount that multiplies them if they are shares."""


def without_dependence(joint: JointSeverity) -> JointSeverity:
    """The same patterns, and the same law for a claim of each type in each pattern group, but independent amounts."""
    if isinstance(joint, Accident):
        return joint._replace(patterns={name: _group(part) for name, part in joint.patterns.items()})
    return _group(joint)


def _group(group: JointSeverity) -> JointSeverity:
    parts = list(leaves(group))
    tables: list[Table] = [(p, x, None) for p, x in parts if isinstance(x, JointTable)]
    tables += [(p, x.shares, x.severity) for p, x in parts if isinstance(x, SplitTotal)]
    if len(tables) == len(parts):
        return _of_tables(group, tables)
    if isinstance(group, Pattern) and not group.total_above:
        return group._replace(copula=None)
    if len(group.claim_types) < 2:
        return without_dependence(group) if isinstance(group, Accident) else group
    return Pattern({name: _group(group._only([name])).total() for name in group.claim_types}, sums=True)


def _of_tables(group: JointSeverity, tables: list[Table]) -> JointSeverity:
    names = group.claim_types
    counts = np.hstack([_counts(table, names) for _, table, _ in tables])
    if counts.sum(axis=0).max() < 2:
        return group
    patterns, index = np.unique(counts.T, axis=0, return_inverse=True)
    chances = np.bincount(index.ravel(), np.concatenate([p * table.probabilities for p, table, _ in tables]))
    laws = {name: _one_claim(name, tables) for name, number in zip(names, counts, strict=True) if number.any()}
    sums = any(table.sums for _, table, _ in tables)
    claims = [{name: [laws[name]] * n for name, n in zip(names, row, strict=True) if n} for row in patterns]
    return Accident([Pattern(each, sums=sums) for each in claims], chances)


def _counts(table: JointTable, names: tuple[str, ...]) -> Array:
    """How many claims of each type, in rows, each outcome has."""
    counts = np.zeros((len(names), table.probabilities.size), dtype=int)
    np.add.at(counts, (table._positions(names)[table._claims.claim_type], table._claims.accident), 1)
    return counts


def _one_claim(name: str, tables: list[Table]) -> Severity:
    """The law of a claim picked at random from those of one type."""
    parts: list[Severity] = []
    numbers = []
    for chance, table, size in tables:
        if name in table.outcomes and (weights := table.probabilities[table.outcomes[name]]).any():
            law = Discrete(table.amounts[name], weights / weights.sum())
            parts.append(law if size is None else ScaleMixture(size, _merged(law)))
            numbers.append(chance * weights.sum())
    return Mixture(parts, np.divide(numbers, sum(numbers))) if parts else Discrete([0], [1])


def _merged(shares: Discrete) -> Discrete:
    """Many shares, with those within 0.02 of each other in their square root merged at their mean: each costs time."""
    if shares.values.size <= 50:
        return shares
    band = np.unique(np.round(50 * np.sqrt(shares.values / shares.values[-1])), return_inverse=True)[1]
    chances = np.bincount(band, shares.probabilities)
    return Discrete(np.bincount(band, shares.probabilities * shares.values) / chances, chances)
