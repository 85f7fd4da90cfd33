"""A fitted block of accidents: its law, its rows in the table of parameters, and its checks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.estimators.parametric.estimate import Estimate
from claimfit.estimators.parametric.payments import Mix
from claimfit.estimators.parametric.records import Block
from claimfit.loaders.wording import counted, quoted
from claimfit.model.joint_severity import JointSeverity
from claimfit.model.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Fitted:
    """A block with its estimate and its terms. Accidents that cost nothing have neither."""

    block: Block
    label: str
    estimate: Estimate | None
    mix: Mix | None
    borrowed: bool

    @cached_property
    def law(self) -> JointSeverity:
        """What is paid on one of the block's accidents."""
        return self.mix.law(*self.estimate.laws()) if self.estimate and self.mix else Pattern({})


def label_of(block: Block, accident_types: Sequence[str]) -> str:
    """How a block is named in a message."""
    label = f"the group {quoted(' + '.join(block.rows.claim_types))}"
    return f"{label} of {quoted(accident_types[block.accident_type])}" if accident_types[1:] else label


def table_rows(fitted: Fitted) -> Iterator[dict[str, Any]]:
    """A row for each margin, and one for the copula. The likelihood and the AIC are those of the whole block."""
    block, estimate, names = fitted.block, fitted.estimate, fitted.block.rows.claim_types
    if estimate is None:
        return
    values, covariance = estimate.values(names)
    errors = iter(np.sqrt(np.diag(covariance)).tolist())
    for name, part, own in zip((*names, *[None] * (len(names) > 1)), estimate.parts, values, strict=False):
        yield {
            "accident_type": block.accident_type,
            "group": block.group,
            "claim_types": " + ".join(names),
            "claim_type": name,
            "family": part.form.name,
            "parameters": own | {key: float(x) for key, x in getattr(part.form, "held", {}).items()},
            "standard_errors": {key: next(errors) for key in own},
            "accidents": len(block.rows),
            "borrowed": fitted.borrowed,
            "log_likelihood": None if fitted.borrowed else _plain(estimate.log_likelihood),
            "aic": None if fitted.borrowed else _plain(estimate.aic),
        }


def _plain(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def group_checks(fitted: Sequence[Fitted]) -> Iterator[Check]:
    """What was borrowed or condensed, and which groups' means are far from the observed ones."""
    costs = {one: len(one.block.rows) * float(one.block.paid.sum()) for one in fitted}
    whole = sum(costs.values())
    if rare := [one for one in fitted if one.borrowed]:
        share, count = sum(costs[one] for one in rare) / (whole or 1), sum(len(one.block.rows) for one in rare)
        message = (
            f"{counted(len(rare), 'group')} with {counted(count, 'accident')} and {share:.1%} of the cost had too few "
            "amounts to fit alone. Each has its own size, but the shape and the tail of pooled claims."
        )
        yield Check("groups_borrowed", message, warning=share > 0.1)
    if any(one.mix and one.mix.condensed for one in fitted):
        message = "Many sets of deductibles, limits and thresholds are stood for by a few with about the same cost."
        yield Check("terms_condensed", message, warning=False)
    if any(one.block.sums for one in fitted):
        message = "Several claims of one type in an accident are fitted as their sum, under the sum of their terms."
        yield Check("claims_summed", message, warning=False)
    for one, cost in costs.items():
        rows, mean = one.block.rows, one.law.mean()
        totals = (np.minimum(rows.amounts, one.block.top) - rows.below).sum(axis=1)
        if abs(mean * len(rows) - cost) > np.clip(2 * totals.std() * math.sqrt(len(rows)), 0.03 * whole, 0.15 * whole):
            message = (
                f"In {one.label}, the fitted mean cost of an accident is {format_number(mean)} and the observed one "
                f"{format_number(cost / len(rows))}. Try other families, or give a largest possible loss."
            )
            yield Check("group_mean", message)
