"""Each treaty's yearly cession, as a formula in totals that add up accident by accident."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.joint.formula import Formula
from claimfit.arguments import Array
from claimfit.reinsurance.stages import Stage
from claimfit.reinsurance.treaties import Treaty


class Account(NamedTuple):
    """A treaty's year. ``subject`` is ``scale`` times the loss to which its annual terms apply."""

    treaty: Treaty
    subject: Formula
    scale: float
    ceded: Formula

    def between(self, bottom: float, top: float) -> Formula:
        """The placed share of the subject loss between two amounts."""
        return self.treaty.share / self.scale * self.subject.layer(self.scale * bottom, self.scale * top)


class Pool(NamedTuple):
    """What the annual terms of ``treaty`` have left with the insurer. Which of its cells bears it depends on order."""

    treaty: Treaty
    covered: Array
    left: Formula


def accounts_of(stages: Sequence[Stage]) -> tuple[list[Account], tuple[Treaty, Treaty] | None]:
    """The treaties' accounts, in the totals of :class:`Cession`.

    They stop short at a treaty whose cession depends on the order of accidents. It is returned, with the earlier
    treaty whose annual terms are the cause.
    """
    amounts = [Formula(row) for row in np.eye(1 + sum(len(stage.treaties) for stage in stages))]
    accounts: list[Account] = []
    pools: list[Pool] = []
    for stage in stages:
        first, own = stage.treaties[0], amounts[len(accounts) :]
        touched = [pool for pool in pools if (pool.covered & stage.covered).any()]
        for pool in touched:
            if stage.per not in ("none", "year") or (pool.covered & ~stage.covered).any():
                return accounts, (first, pool.treaty)
        pools = [pool for pool in pools if not (pool.covered & stage.covered).any()]
        if stage.per == "none":
            ceded = sum((first.share * pool.left for pool in touched), own[0])
            accounts.append(Account(first, ceded, first.share, ceded))
            pools += [pool._replace(left=(1 - first.share) * pool.left) for pool in touched]
            continue
        yearly = sum((pool.left for pool in touched), own[0])
        left = yearly if stage.per == "year" else 0 * yearly
        for treaty, amount in zip(stage.treaties, own, strict=False):
            subject, scale = (yearly, 1.0) if stage.per == "year" else (amount, treaty.share)
            account = Account(treaty, subject, scale, subject)
            accounts.append(account._replace(ceded=account.between(*treaty._annual)))
            left = left - accounts[-1].ceded + (0 * amount if stage.per == "year" else amount)
        if stage.annual:
            pools.append(Pool(first, stage.covered, left))
    return accounts, None
