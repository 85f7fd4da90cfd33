"""Observed accidents with their single claims, as the weighted outcomes of an empirical distribution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.patterns.grouping import pattern_codes
from claimfit.model.joint_table import JointTable
from claimfit.numerics.blocks import blocks, map_blocks, rows_of, sum_blocks, sums_by_owner
from claimfit.numerics.grouping import combine_codes, factorize
from claimfit.numerics.special import TINY

# Each split of a tail's total is one more term wherever claims are treated singly. Beyond this many, splits are merged
# if their largest claims' shares lie in the same one of so many steps.
_MOST_SPLITS = 256
_SHARE_STEPS = 32


class LargestClaims(NamedTuple):
    """For each outcome, the type of its largest claim, and that claim's share of the total."""

    claim_type: Array
    share: Array


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Each outcome has a ``cell`` (its accident type and pattern group) and stands for ``weight`` accidents.

    The other arrays have an entry for each claim, in the order of their ``outcome``.
    """

    cell: Array
    weight: Array
    outcome: Array
    claim_type: Array
    amount: Array

    @property
    def size(self) -> int:
        """The number of outcomes."""
        return self.cell.size

    @cached_property
    def total(self) -> Array:
        """What each outcome costs."""
        return sums_by_owner(self.outcome, self.amount, self.size)

    def mean(self) -> float:
        """The mean total."""
        return float(self.total @ self.weight / self.weight.sum())

    def take(self, chosen: Array) -> Outcomes:
        """Some outcomes, in the order given."""
        sought = chosen.astype(self.outcome.dtype)
        starts = self.outcome.searchsorted(sought)
        counts = self.outcome.searchsorted(sought, "right") - starts
        new_starts = np.cumsum(counts) - counts
        claims = np.repeat(starts - new_starts, counts) + np.arange(counts.sum())
        outcome = np.repeat(np.arange(chosen.size), counts)
        return Outcomes(self.cell[chosen], self.weight[chosen], outcome, self.claim_type[claims], self.amount[claims])

    def patterns(self) -> Array:
        """A code for each outcome's cell and set of claim types."""
        pattern = pattern_codes(self.outcome, self.claim_type, self.size).codes
        return factorize(combine_codes(self.cell, pattern)).codes

    def largest_claims(self) -> LargestClaims:
        """Each outcome's largest claim. A tie goes to the later claim type."""
        found = LargestClaims(np.zeros(self.size, dtype=self.claim_type.dtype), np.zeros(self.size))

        def fill(block: slice) -> None:
            claims = rows_of(self.outcome, block)
            outcome = self.outcome[claims].astype(np.intp) - block.start
            largest = np.zeros(block.stop - block.start)
            np.maximum.at(largest, outcome, self.amount[claims])
            is_largest = self.amount[claims] == largest[outcome]
            np.maximum.at(found.claim_type[block], outcome, self.claim_type[claims] * is_largest)
            found.share[block] = largest / np.maximum(total[block], TINY)

        total = self.total
        list(map_blocks(fill, self.size))
        return found

    def merged(self, keys: Array) -> Outcomes:
        """One outcome for each key: the first, rescaled to the mean of each claim type. A key has one pattern."""
        codes, first = factorize(keys)
        kept = self.take(first)

        # A slot is a merged outcome and a claim type. Find the weighted sum of all the claims in each.
        n_types = int(self.claim_type.max(initial=0)) + 1
        weight = sum_blocks(lambda block: np.bincount(codes[block], self.weight[block], kept.size), self.size)
        sums = np.zeros(kept.size * n_types)
        for block in blocks(self.size):
            claims = rows_of(self.outcome, block)
            outcome = self.outcome[claims].astype(np.intp)
            slots = codes[outcome].astype(np.intp) * n_types + self.claim_type[claims]
            np.add.at(sums, slots, self.amount[claims] * self.weight[outcome])

        # Share each slot's mean among the claims kept, in their own proportions.
        kept_slots = kept.outcome * n_types + kept.claim_type
        proportions = kept.amount / np.bincount(kept_slots, kept.amount)[kept_slots]
        means = sums[kept_slots] / weight[kept.outcome]
        return replace(kept, weight=weight, amount=proportions * means)

    def with_average(self, other: Outcomes, weight_factor: float, amount_factor: float = 1.0) -> Outcomes:
        """These outcomes, and the average of each pattern in ``other`` with its weight and amounts rescaled."""
        added = other.merged(other.patterns())
        return Outcomes(
            np.append(self.cell, added.cell),
            np.append(self.weight, added.weight * weight_factor),
            np.append(self.outcome, added.outcome + self.size),
            np.append(self.claim_type, added.claim_type),
            np.append(self.amount, added.amount * amount_factor),
        )

    def table(self, claim_types: tuple[str, ...], listed: Array | None = None) -> JointTable:
        """The outcomes as the distribution of an accident. It lists their claim types, or those of the codes given."""
        present = np.flatnonzero(np.bincount(self.claim_type if listed is None else listed))
        masks = {claim_types[code]: self.claim_type == code for code in present}
        return JointTable._unchecked(
            {name: self.amount[mask] for name, mask in masks.items()},
            self.weight / self.weight.sum(),
            {name: self.outcome[mask].astype(int, copy=False) for name, mask in masks.items()},
        )

    def shares(self) -> Outcomes:
        """How the totals split into claims, with each outcome weighted by its size."""
        splits = replace(self, weight=self.weight * self.total, amount=self.amount / self.total[self.outcome])
        one_claim_each = np.array_equal(self.outcome, np.arange(self.size))
        if one_claim_each:
            return splits.merged(self.claim_type)
        if self.size <= _MOST_SPLITS:
            return splits
        largest = self.largest_claims()
        share_band = (largest.share * _SHARE_STEPS).astype(int)
        return splits.merged(combine_codes(self.patterns(), largest.claim_type, share_band))
