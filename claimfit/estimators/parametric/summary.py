"""A fitted block of accidents: the distribution of its payments, and its rows in the table of parameters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from claimfit.arguments import Array
from claimfit.estimators.parametric.blocks import Block
from claimfit.estimators.parametric.estimate import JointEstimate
from claimfit.estimators.parametric.payments import TermsMixture
from claimfit.model.joint_severity import JointSeverity

# A fitted cost may miss the observed one by this many standard errors, about 19 times in 20, by chance alone.
_SIGNIFICANT_ERRORS = 2


@dataclass(frozen=True, eq=False)
class FittedBlock:
    """A block with its estimate and its terms. If ``borrowed``, it was too rare to fit by itself."""

    block: Block
    estimate: JointEstimate
    terms: TermsMixture
    borrowed: bool

    @cached_property
    def costs(self) -> Array:
        """What was paid on each accident."""
        sample = self.block.sample
        return np.asarray((np.minimum(sample.amounts, self.block.exhaustion_point) - sample.truncation).sum(axis=1))

    @property
    def sampling_error(self) -> float:
        """The largest gap between the fitted and the observed sum of the costs that chance explains."""
        return float(_SIGNIFICANT_ERRORS * self.costs.std() * math.sqrt(self.costs.size))

    @cached_property
    def payments(self) -> JointSeverity:
        """The distribution of what is paid on one of the block's accidents."""
        return self.terms.payments(self.estimate.margins, self.estimate.copula)

    def table_rows(self) -> Iterator[dict[str, Any]]:
        """A row for each margin, and one for the copula. The likelihood and the AIC are those of the whole block."""
        block = self.block
        values, covariance = self.estimate.parameters(block.claim_types)
        errors = iter(np.sqrt(np.diag(covariance)).tolist())
        # The copula's row has no claim type, and a single claim has no such row.
        names = (*block.claim_types, None) if len(block.claim_types) > 1 else block.claim_types
        for name, component, estimated in zip(names, self.estimate.components, values, strict=False):
            held = getattr(component.parameterization, "held", {})
            yield {
                "accident_type": block.accident_type,
                "group": block.group,
                "claim_types": " + ".join(block.claim_types),
                "claim_type": name,
                "family": component.name,
                "parameters": estimated | {key: float(value) for key, value in held.items()},
                "standard_errors": {key: next(errors) for key in estimated},
                "accidents": len(block.sample),
                "borrowed": self.borrowed,
                "log_likelihood": None if self.borrowed else _finite_or_none(self.estimate.log_likelihood),
                "aic": None if self.borrowed else _finite_or_none(self.estimate.aic),
            }


def _finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
