"""An accident that follows one of several patterns."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from claimfit import arguments
from claimfit.arguments import Array
from claimfit.distributions.cumulants import times
from claimfit.distributions.severity import Severity
from claimfit.distributions.value import expect
from claimfit.model.joint_severity import Drawn, JointSeverity, check_names, union
from claimfit.model.joint_table import JointTable
from claimfit.model.pattern import as_joint_severity
from claimfit.model.process import Cost, joined_tables, merge_components


class Accident(JointSeverity):
    """An accident that follows one of several patterns, or combinations of claims.

    Parameters
    ----------
    patterns : sequence or mapping
        Each is a severity, a Pattern, a JointTable, a SplitTotal or an Accident itself. A dict gives them names.
    probabilities : array_like
        The probability of each pattern. They add up to 1.

    Examples
    --------
    >>> import claimfit as cf
    >>> one = cf.Pattern({"injury": cf.Exponential(900)})
    >>> two = cf.Pattern({"injury": [cf.Exponential(1200)] * 2})
    >>> accident = cf.Accident([cf.Pattern({}), one, two], [0.5, 0.4, 0.1])
    >>> round(accident.mean()), list(accident.collapsed().patterns)
    (600, ['none', 'injury'])
    """

    patterns: dict[str, JointSeverity]
    probabilities: Array

    def __init__(
        self,
        patterns: Mapping[str, JointSeverity | Severity] | Sequence[JointSeverity | Severity],
        probabilities: ArrayLike,
    ) -> None:
        expect("Accident: patterns", patterns, (Mapping, list, tuple), "a list or a dict of patterns")
        named = patterns if isinstance(patterns, Mapping) else {str(i + 1): part for i, part in enumerate(patterns)}
        check_names("Accident", named)
        parts = {name: as_joint_severity(f"Accident: pattern {name}", part) for name, part in named.items()}
        weights = arguments.probabilities("Accident: probabilities", probabilities, len(parts))
        super().__init__(patterns=parts, probabilities=weights)
        vars(self)["claim_types"] = union(parts.values())

    @property
    def _parts(self) -> list[tuple[float, JointSeverity]]:
        return [(p, part) for p, part in zip(self.probabilities.tolist(), self.patterns.values(), strict=True) if p]

    def collapsed(self) -> "Accident":
        """The same accident by pattern groups: patterns with the same claim types are joined, whatever their counts."""
        groups: dict[str, list[tuple[float, JointSeverity]]] = {}
        for probability, part in self._parts:
            name = " + ".join(name for name in self.claim_types if name in part.claim_types) or "none"
            groups.setdefault(name, []).append((probability, part))
        weights = {name: sum(probability for probability, _ in members) for name, members in groups.items()}
        grouped = {
            name: Accident([part for _, part in members], [probability / weights[name] for probability, _ in members])
            for name, members in groups.items()
        }
        return Accident(grouped, list(weights.values()))

    @cached_property
    def _cost(self) -> Cost:
        parts = list(leaves(self))
        tables = [(p, part._totals, part.probabilities) for p, part in parts if isinstance(part, JointTable)]
        components: list[tuple[float, tuple[Severity, ...]]] = []
        if len(tables) > 1:
            # There may be thousands, so they are joined at once, and none is made a severity of its own.
            probability, table = joined_tables(tables)
            components.append((probability, (table,)))
            parts = [(p, part) for p, part in parts if not isinstance(part, JointTable)]
        others = [(p * within, amounts) for p, part in parts for within, amounts in part._cost]
        return merge_components(others + components)

    @cached_property
    def _means(self) -> Array:
        means = np.zeros(len(self.claim_types))
        for probability, part in self._parts:
            means[part._positions(self.claim_types)] += probability * part._means
        return means

    @cached_property
    def _products(self) -> Array:
        products = np.zeros((len(self.claim_types),) * 2)
        for probability, part in self._parts:
            index = part._positions(self.claim_types)
            products[np.ix_(index, index)] += times(probability, part._products)
        return products

    def _draw(self, size: int, rng: np.random.Generator) -> Drawn:
        # Deal the accidents out among the patterns at random.
        counts = rng.multinomial(size, [p for p, _ in self._parts])
        dealt = np.split(rng.permutation(size), np.cumsum(counts)[:-1])
        pieces = []
        for accidents, (_, part) in zip(dealt, self._parts, strict=True):
            drawn = part._draw(accidents.size, rng)
            claim_types = part._positions(self.claim_types)[drawn.claim_type]
            pieces.append(Drawn(accidents[drawn.accident], claim_types, drawn.amount))
        return Drawn(*map(np.concatenate, zip(*pieces, strict=True)))

    def _only(self, claim_types: Collection[str]) -> JointSeverity:
        return self._replace(patterns={name: part._only(claim_types) for name, part in self.patterns.items()})


def leaves(joint: JointSeverity, probability: float = 1.0) -> Iterator[tuple[float, JointSeverity]]:
    """The patterns and tables that an accident can follow, with their probabilities."""
    if isinstance(joint, Accident):
        for within, part in joint._parts:
            yield from leaves(part, probability * within)
    else:
        yield probability, joint
