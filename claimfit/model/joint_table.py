"""An accident's claims, given as a table or a sample."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from claimfit import arguments
from claimfit.arguments import NON_NEGATIVE, WHOLE, Array
from claimfit.distributions.severities.discrete import Discrete
from claimfit.errors import ModelError
from claimfit.model.joint_severity import Drawn, JointSeverity, check_names
from claimfit.model.process import Cost, single_amount

SHARE_DECIMALS = 13
"""Shares that add up to 1 do so only within round-off, which rounding to this many decimals removes."""


class JointTable(JointSeverity):
    """The outcomes of an accident, as a table or a sample.

    Parameters
    ----------
    amounts : mapping or DataFrame
        For each claim type, its amount in every outcome, or a row of amounts in every outcome.
    probabilities : array_like, optional
        The probability of each outcome. By default all are alike, as in a sample.
    outcomes : mapping, optional
        For outcomes with unequal numbers of claims. ``amounts`` then lists each type's claims, and this gives the
        outcome, from 0, that each belongs to.
    sums : bool, default False
        Whether an amount is the sum of a type's claims, not one claim.

    Examples
    --------
    >>> import claimfit as cf
    >>> cf.JointTable({"loss": [100, 900], "expense": [10, 50]}, [0.75, 0.25]).mean()
    320.0
    """

    amounts: dict[str, Array]
    probabilities: Array
    outcomes: dict[str, Array]
    sums: bool

    def __init__(
        self,
        amounts: Mapping[str, ArrayLike],
        probabilities: ArrayLike | None = None,
        *,
        outcomes: Mapping[str, ArrayLike] | None = None,
        sums: bool = False,
    ) -> None:
        if not hasattr(amounts, "items"):
            raise ModelError(f'JointTable: amounts must be a dict such as {{"loss": [100, 900]}}; got {amounts!r:.80}.')
        check_names("JointTable", amounts)
        columns = {name: np.atleast_1d(NON_NEGATIVE.array(f"JointTable: {name}", x)) for name, x in amounts.items()}
        if outcomes is None:
            lengths = {len(x) for x in columns.values()}
            if len(lengths) > 1:
                raise ModelError(f"JointTable: each claim type needs as many amounts; they have {sorted(lengths)}.")
            outcomes = {name: np.indices(x.shape)[0] for name, x in columns.items()}
        indices = {name: WHOLE.array("JointTable: outcomes", outcomes.get(name, ())).astype(int) for name in columns}
        needed = 1 + max((int(index.max(initial=0)) for index in indices.values()), default=0)
        masses = np.full(needed, 1 / needed) if probabilities is None else probabilities
        masses = arguments.probabilities("JointTable: probabilities", masses, max(needed, np.size(masses)))
        if any(indices[name].size != x.size for name, x in columns.items()):
            raise ModelError("JointTable: outcomes must give an outcome for every amount of every claim type.")
        flat_amounts = {name: x.ravel() for name, x in columns.items()}
        self._hold(flat_amounts, masses, {name: index.ravel() for name, index in indices.items()}, bool(sums))

    def _hold(self, amounts: dict[str, Array], probabilities: Array, outcomes: dict[str, Array], sums: bool) -> None:
        super().__init__(amounts=amounts, probabilities=probabilities, outcomes=outcomes, sums=sums)
        vars(self)["claim_types"] = tuple(amounts)

    @classmethod
    def _unchecked(
        cls, amounts: dict[str, Array], probabilities: Array, outcomes: dict[str, Array], sums: bool = False
    ) -> "JointTable":
        """From flat arrays that are known to be valid. A fit makes thousands of tables, most of a few outcomes."""
        table = cls.__new__(cls)
        table._hold(amounts, probabilities, outcomes, sums)
        return table

    @cached_property
    def _claims(self) -> Drawn:
        """Every claim, in the order of the outcomes."""
        outcome = np.concatenate([[], *self.outcomes.values()])
        amount = np.concatenate([[], *self.amounts.values()])
        codes = np.repeat(np.arange(len(self.amounts)), [x.size for x in self.amounts.values()])
        order = np.argsort(outcome, kind="stable")
        return Drawn(outcome[order].astype(int), codes[order], amount[order])

    @cached_property
    def _by_type(self) -> Array:
        """Each claim type's sum: a row for each type and a column for each outcome."""
        return np.array([self._sums_of(name) for name in self.amounts]).reshape(-1, self.probabilities.size)

    @cached_property
    def _totals(self) -> Array:
        """What each outcome costs."""
        outcome = np.concatenate([np.zeros(0, int), *self.outcomes.values()])
        return np.bincount(outcome, np.concatenate([[], *self.amounts.values()]), self.probabilities.size).astype(float)

    def _sums_of(self, name: str) -> Array:
        """One claim type's sum in each outcome."""
        return np.bincount(self.outcomes[name], self.amounts[name], self.probabilities.size)

    @cached_property
    def _cost(self) -> Cost:
        return single_amount(Discrete(self._totals, self.probabilities))

    @cached_property
    def _total_share(self) -> Discrete:
        """The distribution of the total, where the amounts are shares."""
        return Discrete(self._totals.round(SHARE_DECIMALS), self.probabilities)

    @cached_property
    def _means(self) -> Array:
        return np.array([x @ self.probabilities[self.outcomes[name]] for name, x in self.amounts.items()])

    @cached_property
    def _products(self) -> Array:
        return self._by_type * self.probabilities @ self._by_type.T

    def _draw(self, size: int, rng: np.random.Generator) -> Drawn:
        chosen = rng.choice(self.probabilities.size, size, p=self.probabilities)
        edges = np.searchsorted(self._claims.accident, np.arange(self.probabilities.size + 1))
        counts = np.diff(edges)[chosen]
        # Each accident copies a run of claims, from where it starts in the table to where it starts in the result.
        offsets = edges[chosen] - (np.cumsum(counts) - counts)
        claims = np.repeat(offsets, counts) + np.arange(counts.sum())
        return Drawn(np.repeat(np.arange(size), counts), self._claims.claim_type[claims], self._claims.amount[claims])

    def _scaled(self, factors: Array | float) -> "JointTable":
        """The table with its amounts multiplied by a factor, or by one for each outcome."""
        by_outcome = np.broadcast_to(factors, self.probabilities.size)
        amounts = {name: x * by_outcome[self.outcomes[name]] for name, x in self.amounts.items()}
        return self._unchecked(amounts, self.probabilities, self.outcomes, self.sums)

    def _only(self, claim_types: Collection[str]) -> "JointTable":
        amounts = {name: x for name, x in self.amounts.items() if name in claim_types}
        # The components of a mixture share tables, and each asks in turn for the same part.
        part: JointTable | None = vars(self).get("_last_part")
        if part is None or part.claim_types != tuple(amounts):
            outcomes = {name: self.outcomes[name] for name in amounts}
            part = vars(self)["_last_part"] = self._unchecked(amounts, self.probabilities, outcomes, self.sums)
        return part
