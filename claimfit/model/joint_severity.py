"""The base of every joint distribution of an accident's claims."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.cgf import HasCgf
from claimfit.distributions.copulas.independence import IndependenceCopula
from claimfit.distributions.counts.count import Count
from claimfit.distributions.cumulants import Cumulants
from claimfit.distributions.dependent_sum.copula_sum import CopulaSum
from claimfit.distributions.joint_counts.independent import as_joint_count
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.random_sum.claims import CountedClaims
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.mixture import Mixture
from claimfit.distributions.severity import Severity
from claimfit.distributions.value import Value, expect
from claimfit.errors import ModelError
from claimfit.model.process import Cost, cost_cgf, cost_cumulants, simulation_load

ALL = "all"
"""The name of the only accident type or claim type, where none is given."""


class Drawn(NamedTuple):
    """Claims in no order: each one's accident, its claim type as a position in ``claim_types``, and its amount."""

    accident: Array
    claim_type: Array
    amount: Array


class JointSeverity(Value, HasCgf):
    """The claims of one accident: how many of each claim type, and their amounts. Moments are those of their sum."""

    claim_types: tuple[str, ...]

    @property
    @abstractmethod
    def _cost(self) -> Cost:
        """The distribution of the accident's total."""

    @property
    @abstractmethod
    def _means(self) -> Array:
        """The mean of each claim type's sum."""

    @property
    @abstractmethod
    def _products(self) -> Array:
        """The mean product of each two claim types' sums."""

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> Drawn:
        """The claims of ``size`` simulated accidents."""

    @abstractmethod
    def _only(self, claim_types: Collection[str]) -> "JointSeverity":
        """The same accident, counting the claims of these types alone."""

    @cached_property
    def _counted(self) -> CountedClaims | None:
        """The single claims, labelled by claim type, where their number is random and their amounts independent."""
        return None

    @cached_property
    def _simulation_load(self) -> float:
        return simulation_load(self._cost)

    @cached_property
    def _cumulants(self) -> Cumulants:
        return cost_cumulants(self._cost)

    def cumulants(self) -> Cumulants:
        """Mean, variance and third central moment of the accident's total."""
        return self._cumulants

    def _cgf(self, t: Array) -> Array:
        return cost_cgf(self._cost, t)

    def total(self) -> Severity:
        """The distribution of the accident's total."""
        parts = [_sum_of(amounts) for _, amounts in self._cost]
        return parts[0] if len(parts) == 1 else Mixture(parts, [probability for probability, _ in self._cost])

    def _positions(self, claim_types: tuple[str, ...]) -> Array:
        """Where this accident's claim types stand in a longer list of them."""
        return np.array([claim_types.index(name) for name in self.claim_types], dtype=int)


def _sum_of(amounts: tuple[Severity, ...]) -> Severity:
    """The distribution of a sum of independent amounts, or of none."""
    if len(amounts) > 1:
        return CopulaSum(amounts, IndependenceCopula())
    return amounts[0] if amounts else Discrete([0], [1])


def union(parts: Iterable[JointSeverity]) -> tuple[str, ...]:
    """The claim types of several accidents, in the order in which they first appear."""
    return tuple(dict.fromkeys(name for part in parts for name in part.claim_types))


def check_names(owner: str, names: Iterable[object]) -> None:
    """Refuse a name that is not text, which a saved model or a treaty could not refer to."""
    for name in names:
        if not isinstance(name, str):
            raise ModelError(f'{owner}: a name must be text; got {name!r}. Write it in quotes, as "{name}".')


def count_for_each(
    owner: str, counts: JointCount | Sequence[Count], parts: Mapping[str, object], kind: str, example: str
) -> JointCount:
    """The counts as a joint count, if there is one for each named part. ``kind`` is "accident" or "claim"."""
    joint = as_joint_count(f"{owner}: counts", counts)
    expect(f"{owner}: {kind}s", parts, Mapping, f"a dict such as {example}")
    check_names(owner, parts)
    n_counts = joint.mean().size
    if n_counts != len(parts):
        raise ModelError(f"{owner}: there are {n_counts} counts for {len(parts)} {kind} types. Give one each.")
    return joint
