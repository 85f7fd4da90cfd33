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
from claimfit.model.pattern import as_joint_severity
from claimfit.model.process import Cost, joined


class Accident(JointSeverity):
    """Each of ``patterns`` with its probability. They may be named, in a dict, and each may be an Accident itself.

    >>> from claimfit import Exponential, Pattern
    >>> one, two = Pattern({"injury": Exponential(900)}), Pattern({"injury": [Exponential(1200)] * 2})
    >>> accident = Accident([Pattern({}), one, two], [0.5, 0.4, 0.1])
    >>> accident.mean(), list(accident.collapsed().patterns)
    (600.0, ['none', 'injury'])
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
        chances = arguments.probabilities("Accident: probabilities", probabilities, len(parts))
        super().__init__(patterns=parts, probabilities=chances)
        vars(self)["claim_types"] = union(parts.values())

    @property
    def _parts(self) -> list[tuple[float, JointSeverity]]:
        return [(p, part) for p, part in zip(self.probabilities, self.patterns.values(), strict=True) if p]

    def collapsed(self) -> "Accident":
        """The same accident by pattern groups: patterns with the same claim types are joined, whatever their counts."""
        groups: dict[str, list[tuple[float, JointSeverity]]] = {}
        for chance, part in self._parts:
            name = " + ".join(name for name in self.claim_types if name in part.claim_types) or "none"
            groups.setdefault(name, []).append((chance, part))
        chances = {name: sum(chance for chance, _ in members) for name, members in groups.items()}
        grouped = {
            name: Accident([part for _, part in members], [chance / chances[name] for chance, _ in members])
            for name, members in groups.items()
        }
        return Accident(grouped, list(chances.values()))

    @cached_property
    def _cost(self) -> Cost:
        return joined((p * chance, amounts) for p, part in self._parts for chance, amounts in part._cost)

    @cached_property
    def _means(self) -> Array:
        means = np.zeros(len(self.claim_types))
        for chance, part in self._parts:
            means[part._positions(self.claim_types)] += chance * part._means
        return means

    @cached_property
    def _products(self) -> Array:
        products = np.zeros((len(self.claim_types),) * 2)
        for chance, part in self._parts:
            places = part._positions(self.claim_types)
            products[np.ix_(places, places)] += times(chance, part._products)
        return products

    def _draw(self, size: int, rng: np.random.Generator) -> Drawn:
        counts = rng.multinomial(size, [chance for chance, _ in self._parts])
        places, pieces = np.split(rng.permutation(size), np.cumsum(counts)), []
        for place, (_, part) in zip(places, self._parts, strict=False):
            accident, claim_type, amount = part._draw(place.size, rng)
            pieces.append((place[accident], part._positions(self.claim_types)[claim_type], amount))
        return Drawn(*map(np.concatenate, zip(*pieces, strict=True)))

    def _only(self, claim_types: Collection[str]) -> JointSeverity:
        return self._replace(patterns={name: part._only(claim_types) for name, part in self.patterns.items()})


def leaves(joint: JointSeverity, chance: float = 1.0) -> Iterator[tuple[float, JointSeverity]]:
    """The patterns and tables that an accident can follow, with their probabilities."""
    if isinstance(joint, Accident):
        for share, part in joint._parts:
            yield from leaves(part, chance * share)
    else:
        yield chance, joint
