"""The checks on a parametric model: what was borrowed or simplified, and where the families may be wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.distributions.severity import Severity
from claimfit.estimators.parametric.summary import FittedBlock
from claimfit.loaders.wording import counted

# Groups with a smaller share of the book's cost seldom decide its capital.
_MATERIAL_SHARE = 0.1
# A group's fitted cost may miss the observed one by its sampling error. As a share of the book's cost, a gap below
# the first bound is never reported, and one above the second always is, since a heavy tail inflates the standard error.
_GAP_BOUNDS = (0.03, 0.15)
_GROUPS_SHOWN = 3
# One amount in over a fifth of the rows, and in more than a handful, is an atom. A subsample is enough to see that.
_TIED_SHARE = 0.2
_MIN_TIES = 10
_ROWS_FOR_TIES = 2000
# The return period of the usual capital level, 99.5%.
_RETURN_PERIOD = 200
# Families disagree if their largest claims differ by this ratio, and also by this share of a year's cost.
_DISAGREEMENT_RATIO = 2
_DISAGREEMENT_SHARE = 0.25


def model_checks(blocks: Sequence[FittedBlock], years: float) -> Iterator[Check]:
    """The checks on all blocks together, which were observed for so many ``years``."""
    total_cost = sum(fitted.costs.sum() for fitted in blocks)
    yield from _rejected_families(blocks)
    yield from _family_uncertainty(blocks, years, total_cost)
    yield from _borrowing(blocks, total_cost)
    yield from _ties(blocks, total_cost)
    yield from _approximated_terms(blocks)


def group_mean_checks(blocks: Sequence[FittedBlock]) -> Iterator[Check]:
    """Groups that miss their observed cost by more than sampling error, or by much of the whole book's."""
    total_cost = sum(fitted.costs.sum() for fitted in blocks)
    gaps = {}
    for fitted in blocks:
        gap = abs(fitted.payments.mean() * fitted.costs.size - fitted.costs.sum())
        if gap > np.clip(fitted.sampling_error, *np.multiply(_GAP_BOUNDS, total_cost)):
            gaps[fitted] = gap
    if gaps:
        comparisons = "; ".join(
            f"{format_number(each.payments.mean())} against {format_number(each.costs.mean())} in {each.block.label}"
            for each in sorted(gaps, key=lambda fitted: -gaps[fitted])[:_GROUPS_SHOWN]
        )
        message = f"The fitted mean cost of an accident is far from the observed one: {comparisons}."
        yield Check("group_mean", f"{message} Try other families, or give a largest possible loss.")


def _rejected_families(blocks: Sequence[FittedBlock]) -> Iterator[Check]:
    rejections = [(family, fitted.block.label) for fitted in blocks for family in fitted.estimate.rejected]
    if not rejections:
        return
    family, label = max(rejections)
    others = f", as in {counted(len(rejections) - 1, 'other case')}" if len(rejections) > 1 else ""
    yield Check(
        "family_infinite_mean",
        f"{family.name} fits best in {label}, by {family.aic_lead:,.1f} in AIC, but its mean is infinite, so it was "
        f"passed over{others}. The tail may be too light. Give a largest possible loss to allow it.",
    )


def _family_uncertainty(blocks: Sequence[FittedBlock], years: float, total_cost: float) -> Iterator[Check]:
    """The book's largest claim in the return period, under the families chosen and those that fit about as well."""
    low = chosen = high = 0.0
    for fitted in blocks:
        # A block that was not chosen by AIC has no alternatives, and is left out.
        for column, alternatives in enumerate(fitted.estimate.alternatives):
            margins = (fitted.estimate.margins[column], *alternatives)
            return_levels = [_return_level(fitted, column, margin, years) for margin in margins]
            low = max(low, min(return_levels))
            chosen = max(chosen, return_levels[0])
            high = max(high, *return_levels)
    if high > _DISAGREEMENT_RATIO * low and high - low > _DISAGREEMENT_SHARE * total_cost / years:
        yield Check(
            "family_uncertain",
            f"Families that fit about as well put the largest claim in {_RETURN_PERIOD} years anywhere from "
            f"{format_number(low)} to {format_number(high)}; those chosen give {format_number(chosen)}. Compare the "
            "figure under other families, or give a largest possible loss.",
        )


def _return_level(fitted: FittedBlock, column: int, margin: Severity, years: float) -> float:
    """The claim that is exceeded once in the return period, at the block's typical truncation and within its limits."""
    sample = fitted.block.sample
    truncation = float(np.median(sample.truncation[:, column] + sample.net_threshold / len(sample.claim_types)))
    exceedance = np.array([min(years / _RETURN_PERIOD / len(sample), 1) * margin.sf(truncation)])
    with np.errstate(all="ignore"):
        return float(min(margin._quantile(1 - exceedance, exceedance)[0], fitted.terms.limits[:, column].max()))


def _borrowing(blocks: Sequence[FittedBlock], total_cost: float) -> Iterator[Check]:
    rare = [fitted for fitted in blocks if fitted.borrowed]
    if not rare:
        return
    share = sum(fitted.costs.sum() for fitted in rare) / (total_cost or 1)
    accidents = sum(fitted.costs.size for fitted in rare)
    message = (
        f"{counted(len(rare), 'group')} with {counted(accidents, 'accident')} and {share:.1%} of the cost had too few "
        "distinct amounts to fit alone. Each has its own size, but the shape and the tail of pooled claims."
    )
    yield Check("groups_borrowed", message, warning=bool(share > _MATERIAL_SHARE))


def _ties(blocks: Sequence[FittedBlock], total_cost: float) -> Iterator[Check]:
    for fitted in blocks:
        if fitted.costs.sum() > _MATERIAL_SHARE * total_cost and _has_atom(fitted):
            yield Check(
                "amounts_tied",
                f"In {fitted.block.label}, over a fifth of a claim type's amounts are the same, which no family can "
                "follow. If that amount is a limit, give it; if not, prefer the default severity.",
            )
            return


def _has_atom(fitted: FittedBlock) -> bool:
    sample = fitted.block.sample.subsample(_ROWS_FOR_TIES)
    ties = max(np.unique_counts(amounts).counts.max(initial=0) for amounts in sample.uncensored())
    return bool(ties > _MIN_TIES and ties / len(sample) > _TIED_SHARE)


def _approximated_terms(blocks: Sequence[FittedBlock]) -> Iterator[Check]:
    mixtures = [fitted.terms for fitted in blocks]
    if any(len(terms.claim_types) > 1 and (terms.net_threshold > terms.limits.T).any() for terms in mixtures):
        message = "Some limits lie below the reporting threshold, which the fit compares with the uncapped total."
        yield Check("limit_below_threshold", f"{message} Compare the fitted and observed means.")
    if any(terms.condensed for terms in mixtures):
        message = "Many sets of deductibles, limits and thresholds are represented by a few with about the same cost."
        yield Check("terms_condensed", message, warning=False)
    if any(terms.sums for terms in mixtures):
        message = "Several claims of one type in an accident are fitted as their sum, under the sum of their terms."
        yield Check("claims_summed", message, warning=False)
