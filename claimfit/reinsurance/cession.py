"""What the treaties make of each accident, before any annual term."""

from collections.abc import Iterator, Sequence

import numpy as np

from claimfit.arguments import Array
from claimfit.model.joint_severity import Drawn
from claimfit.reinsurance.stages import Stage
from claimfit.reinsurance.treaties import ExcessOfLoss


def subject_losses(stage: Stage, claims: Drawn, left: Array, accidents: int) -> tuple[Array, Array]:
    """What a stage covers of each claim, and the sum of that over the claims that share its retention."""
    covered = left if stage.covered.all() else left * stage.covered[claims.claim_type]
    if stage.per == "accident":
        return covered, np.bincount(claims.accident, covered, accidents)[claims.accident]
    if stage.per != "claim_type":
        return covered, covered
    unit = claims.accident * stage.covered.size + claims.claim_type
    if accidents * stage.covered.size > 8 * unit.size:
        unit = np.unique(unit, return_inverse=True)[1]
    return covered, np.bincount(unit, covered)[unit]


def layer_losses(treaty: ExcessOfLoss, covered: Array, subject: Array) -> Array:
    """Each claim's part of the loss to the whole layer, in proportion to its amount."""
    return np.clip(subject - treaty.retention, 0, treaty.limit) * (covered / np.maximum(subject, 1e-300))


class Cession:
    """Divides each accident into an amount for each treaty, and last the amount that none touches.

    An excess of loss takes its share of the loss to its layer. A stop loss takes all that it covers, and a tower of
    them does so once. The annual terms then say how much of each amount's total comes back.
    """

    def __init__(self, stages: Sequence[Stage]) -> None:
        self._stages = stages
        self.size = 1 + sum(len(stage.treaties) for stage in stages)

    def _walk(self, claims: Drawn, accidents: int) -> Iterator[tuple[Array, list[Array]]]:
        left = claims.amount
        for stage in self._stages:
            covered, subject = subject_losses(stage, claims, left, accidents)
            if stage.per == "year":
                taken = [covered, *[0 * covered] * (len(stage.treaties) - 1)]
            else:
                taken = [
                    treaty.share
                    * (layer_losses(treaty, covered, subject) if isinstance(treaty, ExcessOfLoss) else covered)
                    for treaty in stage.treaties
                ]
            yield subject, taken
            left = np.maximum(left - sum(taken), 0)
        yield left, [left]

    def amounts(self, claims: Drawn, accidents: int) -> Array:
        """A row of amounts for each accident."""
        parts = (part for _, taken in self._walk(claims, accidents) for part in taken)
        return np.column_stack([np.bincount(claims.accident, part, accidents) for part in parts])

    def bends(self, claims: Drawn, accidents: int) -> Iterator[tuple[Array, Array]]:
        """For each stage: each claim's subject loss, and the ends of the layers."""
        for stage, (subject, _) in zip(self._stages, self._walk(claims, accidents), strict=False):
            layers = [treaty for treaty in stage.treaties if isinstance(treaty, ExcessOfLoss)]
            ends = np.array([end for x in layers for end in (x.retention, x.retention + x.limit)])
            yield subject, ends[ends < np.inf]

    def units(self, cells: Array) -> tuple[Array, Array]:
        """Which of an accident's claims each stage takes together, and whether it has a retention for them."""
        labels = {"claim": 1 + np.arange(cells.size), "claim_type": 1 + cells}
        rows = [stage.covered[cells] * labels.get(stage.per, 1) for stage in self._stages]
        bending = [stage.per not in ("none", "year") for stage in self._stages]
        return np.reshape(rows, (len(rows), cells.size)), np.array(bending, dtype=bool)
