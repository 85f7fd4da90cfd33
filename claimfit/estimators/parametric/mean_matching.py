"""Keeping the observed cost where the families chosen by AIC miss it.

A likelihood is ruled by the many small claims, and the mean by the few large ones. So where the chosen families miss
the book's cost, the margins that miss most get a tail of their own, as in ``spliced_margin``, or if they are too rare
for that, a scale factor. Either is solved for the observed mean payment. The copulas stay as they were.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.distributions.severity import Severity
from claimfit.errors import FitError, ModelError
from claimfit.estimators.parametric.clustering import distinct_rows
from claimfit.estimators.parametric.estimate import Component
from claimfit.estimators.parametric.groups import Families, with_scale_factor
from claimfit.estimators.parametric.likelihood import JointLikelihood
from claimfit.estimators.parametric.payments import TermsMixture
from claimfit.estimators.parametric.spliced_margin import SplicedMargin, pool_shapes, splice_margin
from claimfit.estimators.parametric.summary import FittedBlock
from claimfit.estimators.tail.checks import review_tails
from claimfit.loaders.wording import counted

# Margins are taken in order of their gaps, until those left miss by no more than this share of the book's cost.
_ALLOWED_GAP = 0.02
# Gaps that offset each other may be sampling error. So families that come within this share of the book's cost in all
# are kept, unless the splices fit better at this level of significance.
_LARGEST_GAP = 0.04
_SIGNIFICANCE = 0.01
_LOG_SCALE_RANGE = 5  # a scale that must move by more than a factor of e^5 would describe other claims
_LOG_SCALE_TOLERANCE = 1e-6
_SWEEPS = 3  # under a threshold on the total each margin moves the others' means, so they are matched in turn


@dataclass(frozen=True, eq=False)
class _Margin:
    """One claim type of one block."""

    fitted: FittedBlock
    column: int

    @cached_property
    def observed(self) -> float:
        """What was paid on it in all."""
        block = self.fitted.block
        paid = np.minimum(block.sample.amounts, block.exhaustion_point) - block.sample.truncation
        return float(paid[:, self.column].sum())

    @cached_property
    def gap(self) -> float:
        return self.expected(self.fitted.estimate.margins) - self.observed

    @property
    def gap_is_noise(self) -> bool:
        """Whether only a cap gives it a mean, so that a few claims rule the observed one, and they explain the gap."""
        within_error = abs(self.gap) < self.fitted.sampling_error
        return bool(within_error and self.fitted.estimate.margins[self.column].mean() == math.inf)

    @property
    def coupled(self) -> bool:
        """Whether a threshold on the total makes its mean depend on the other margins."""
        sample = self.fitted.block.sample
        return len(sample.claim_types) > 1 and bool(sample.net_threshold.any())

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """Each distinct deductible, truncation point and exhaustion point, and the number of rows that have them."""
        block = self.fitted.block
        deductible = block.sample.truncation[:, self.column]
        exhaustion = np.minimum(block.exhaustion_point[:, self.column], deductible + self.fitted.terms.largest_loss)
        table, index = distinct_rows(np.column_stack([deductible, deductible + block.sample.net_threshold, exhaustion]))
        return table.T, np.bincount(index)

    def expected(self, margins: Sequence[Severity]) -> float:
        """What these margins would pay on it in all, under the records' own terms."""
        if self.coupled:
            points = self.fitted.terms.sampled_payments(margins, self.fitted.estimate.copula, np.random.default_rng(0))
            return float(points._means[self.column]) * self.fitted.costs.size
        margin = margins[self.column]
        (deductible, truncation, exhaustion), rows = self._terms
        start = np.minimum(truncation, exhaustion)
        excess = (margin.limited_mean(exhaustion) - margin.limited_mean(start)) / margin.sf(truncation)
        return float(rows @ (start - deductible + excess))


def match_means(blocks: Sequence[FittedBlock], families: Families) -> tuple[list[FittedBlock], list[Check]]:
    """The blocks, changed if need be so that they keep their cost. Families that the user named are left alone."""
    chosen = [
        _Margin(fitted, column)
        for fitted in blocks
        for column, name in enumerate(fitted.block.claim_types)
        if families[name] is None
    ]
    cost = sum(fitted.costs.sum() for fitted in blocks)
    with np.errstate(all="ignore"):
        chosen = sorted((margin for margin in chosen if not math.isnan(margin.gap)), key=lambda each: abs(each.gap))
        remaining = np.cumsum([abs(margin.gap) for margin in chosen])
        missing = [margin for margin, gap in zip(chosen, remaining, strict=True) if gap > _ALLOWED_GAP * cost]
        splices = {margin: splice for margin in missing if (splice := _splice(margin))}
        gap = sum(margin.gap for margin in chosen)
        judged_gap = sum(margin.gap for margin in chosen if not margin.gap_is_noise)
        if not missing or not _families_rejected(list(splices.values()), judged_gap / cost):
            return list(blocks), []
        splices = dict(zip(splices, pool_shapes(list(splices.values())), strict=True))
        matched = [_matched(fitted, [each for each in missing if each.fitted is fitted], splices) for fitted in blocks]

    changed = [margin for margin in missing if matched[blocks.index(margin.fitted)] is not margin.fitted]
    if not changed:
        return matched, []
    message = (
        f"The families with the best AIC miss the observed cost by {gap / cost:+.0%} in all. So in "
        f"{counted(len(changed), 'case')} a generalized Pareto tail, or for a rare group a scale factor, keeps the "
        "observed mean. Name a family to fit it alone."
    )
    checks = [Check("mean_matched", message, warning=False)]
    tails = {margin: splices[margin].excesses for margin in changed if margin in splices}
    if unlimited := {margin: tail for margin, tail in tails.items() if tail and margin._terms[0][2].min() == math.inf}:
        labels = [f" of {margin.fitted.block.label}" for margin in unlimited]
        review = review_tails(list(unlimited.values()), labels, "balanced")
        checks += [check for check in review.checks if check.code == "tail_no_mean"]
    return matched, checks


def _splice(margin: _Margin) -> SplicedMargin | None:
    if not margin.fitted.borrowed:
        sample = margin.fitted.block.sample.margin(margin.column)
        with suppress(FitError, ModelError):
            return splice_margin(margin.fitted.estimate.components[margin.column], sample, not margin.coupled)
    return None


def _families_rejected(splices: Sequence[SplicedMargin], relative_gap: float) -> bool:
    if abs(relative_gap) > _LARGEST_GAP:
        return True
    # A likelihood-ratio test, with a degree of freedom for each parameter of a splice.
    statistic = 2 * sum(splice.gain for splice in splices)
    freedom = sum(splice.component.point.size for splice in splices)
    return statistic > 0 and bool(special.chdtrc(freedom, statistic) < _SIGNIFICANCE)


def _matched(fitted: FittedBlock, margins: Sequence[_Margin], splices: dict[_Margin, SplicedMargin]) -> FittedBlock:
    """The block with these margins solved for their observed cost. One that cannot be stays as it was."""
    estimate = fitted.estimate
    starts = {}
    for margin in margins:
        own = estimate.components[margin.column]
        starts[margin] = splices[margin].component if margin in splices else own if fitted.borrowed else _scalable(own)
    changed = set()
    for margin in [*margins] * (_SWEEPS if any(each.coupled for each in margins) else 1):
        others = estimate.margins

        def relative_gap(severity: Severity, margin: _Margin = margin, others: list[Severity] = others) -> float:
            trial = [*others[: margin.column], severity, *others[margin.column + 1 :]]
            return margin.expected(trial) / margin.observed - 1

        with suppress(ValueError):  # no scale in the range keeps the mean, or one describes no distribution
            estimate = estimate.with_component(margin.column, _solve_scale(starts[margin], relative_gap))
            changed.add(margin.column)
    if not changed:
        return fitted

    rejected = fitted.estimate.rejected
    alternatives = tuple(() if i in changed else each for i, each in enumerate(fitted.estimate.alternatives))
    log_likelihood = JointLikelihood(fitted.block.sample)(estimate.margins, estimate.copula)
    estimate = replace(estimate, log_likelihood=log_likelihood, alternatives=alternatives, rejected=rejected)
    terms = TermsMixture.of_block(fitted.block, estimate.margins, fitted.terms.largest_loss)
    return replace(fitted, estimate=estimate, terms=terms)


def _scalable(component: Component) -> Component:
    """The margin with a scale factor that adds no uncertainty, since its own parameters already allow for the level."""
    return replace(with_scale_factor(component), covariance=np.pad(component.covariance, (0, 1)))


def _solve_scale(start: Component, relative_gap: Callable[[Severity], float]) -> Component:
    """Move the last coordinate, which is the logarithm of a scale, until the gap is 0."""
    from scipy.optimize import brentq

    def moved(shift: float) -> Component:
        return replace(start, point=np.append(start.point[:-1], start.point[-1] + shift))

    bracket = (-_LOG_SCALE_RANGE, _LOG_SCALE_RANGE)
    return moved(brentq(lambda shift: relative_gap(moved(shift).severity), *bracket, xtol=_LOG_SCALE_TOLERANCE))
