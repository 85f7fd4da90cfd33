"""The checks on a fitted severity."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.distributions.severity import Severity
from claimfit.estimators.severity.observation import ObservationScheme, large_amount, truncated_probability
from claimfit.estimators.severity.sample import Sample
from claimfit.loaders.wording import counted

CLOSE_AIC = 4  # Within this many points of AIC, the amounts do not tell two fits apart.
FEW_AMOUNTS = 30  # The usual rule of thumb for trusting asymptotic standard errors.
_LEAST_OBSERVED_SHARE = 0.5  # Below it, most of the fitted distribution is extrapolation.

# A fit misses the mean or the count of large amounts only if the gap is both significant and material.
_MEAN_STANDARD_ERRORS = 2
_MATERIAL_MEAN_GAP = 0.1
_TAIL_P_VALUE = 0.005
_MATERIAL_TAIL_RATIO = 1.25

# About one amount is expected below the smallest; ten or more would occur once in 20,000 samples.
_MISSING_AMOUNTS = 10
# The lowest amounts are compared with the next as many: a tenth, or 20 if that is more, but never above a fifth.
_LOWEST_SHARE = 0.1
_LOWEST_COUNT = 20
_MAX_LOWEST_SHARE = 0.2
# Untruncated amounts thin out towards the smallest, so in logarithms the lowest span far more than the next.
_ABRUPT_WIDTH_RATIO = 1.5

# Limits bind on large amounts, so ties are sought in the top tenth, and compared with the amounts within 25%.
_PILE_LEVEL = 0.9
_PILE_NEIGHBOURHOOD = 0.25
# Round figures tie by themselves, so many ties are needed. At the very largest amount a few are telling.
_PILE_TIES = 10
_PILE_TIES_AT_MAXIMUM = 3


def fit_checks(name: str, severity: Severity, sample: Sample, imprecise: list[str]) -> Iterator[Check]:
    """Every check on a fit. ``imprecise`` names the parameters with very wide intervals."""
    scheme = ObservationScheme.typical(sample)
    yield from _mean_check(name, severity, sample, scheme)
    yield from _tail_check(name, severity, sample, scheme)

    if imprecise:
        message = f"The amounts barely determine {' and '.join(imprecise)} in {name}, so the intervals are rough."
        yield Check("severity_loose", f"{message} Prefer a simpler family if it fits as well.")

    uncensored = sample.weight[~sample.censored].sum()
    if uncensored < FEW_AMOUNTS:
        yield Check(
            "severity_few",
            f"The fit rests on {counted(round(uncensored, 2), 'uncensored amount')}, too few to trust its standard "
            "errors or its tail. A weight counts as that many amounts.",
        )

    if severity.mean() == math.inf:
        yield Check("severity_infinite_mean", f"The fitted {name} has an infinite mean. Use it only under a limit.")

    upper_end = severity._largest()
    atoms, _ = severity._atoms()
    if upper_end < math.inf and not atoms.size:  # an atom marks a cap that was asked for
        message = f"The fitted {name} allows no amount above {format_number(upper_end)}."
        yield Check("severity_bounded", f"{message} If larger ones can occur, use a family with no upper end.")

    observable = severity.sf(sample.below.min()) - severity.sf(sample.above.max())
    if observable < _LEAST_OBSERVED_SHARE:
        message = f"By the fitted {name}, only {100 * observable:.2g}% of amounts lie between the truncation points."
        yield Check("severity_extrapolated", f"{message} Use it there, not for ground-up means or counts.")

    if sample.exact[sample.upper.argmin()]:
        yield from _truncation_check(name, severity, sample)
    yield from _limit_check(sample)


def _mean_check(name: str, severity: Severity, sample: Sample, scheme: ObservationScheme) -> Iterator[Check]:
    """The likelihood follows the many small amounts, while the cost follows the few large ones."""
    observed = sample.mean
    expected = scheme.mean(severity)
    standard_error = math.sqrt(np.average((sample.recorded - observed) ** 2, weights=sample.weight) / sample.count)
    allowed = max(_MEAN_STANDARD_ERRORS * standard_error, _MATERIAL_MEAN_GAP * observed)
    if abs(expected - observed) > allowed and expected < math.inf:
        yield Check(
            "severity_mean",
            f"Under the rows' own terms, {name} expects a mean of {format_number(expected)}, but "
            f"{format_number(observed)} was recorded. Compare other families or a splice before taking a cost from it.",
        )


def _tail_check(name: str, severity: Severity, sample: Sample, scheme: ObservationScheme) -> Iterator[Check]:
    """The count of large amounts, against the nearer tail of a Poisson distribution with the expected count."""
    large = large_amount(sample)
    observed = sample.count_from(large)
    expected = sample.count * scheme.share_from(severity, large)
    p_value = min(special.gammainc(observed, expected), special.gammaincc(observed + 1, expected))
    if p_value < _TAIL_P_VALUE and not 1 / _MATERIAL_TAIL_RATIO < expected / observed < _MATERIAL_TAIL_RATIO:
        yield Check(
            "severity_tail",
            f"{name} expects {expected:,.1f} amounts of {format_number(large)} or more, but there are "
            f"{observed:,.10g}: its tail is too {'light' if expected < observed else 'heavy'}. Try a splice.",
        )


def _truncation_check(name: str, severity: Severity, sample: Sample) -> Iterator[Check]:
    """Small amounts are missing: by the fit or, since a flexible family can mimic truncation, by the amounts alone."""
    floor = sample.below.min()
    smallest = sample.upper.min()
    bounds = np.array([[floor], [smallest], [floor], [sample.above.max()]])
    expected = sample.weight[sample.below == floor].sum() * truncated_probability(severity, *bounds)[0]
    if expected > _MISSING_AMOUNTS * max(1, sample.weight[sample.upper == smallest].sum()):
        message = f"{name} expects {expected:,.0f} amounts below the smallest, {format_number(smallest)}."
    elif _starts_abruptly(sample):
        message = f"The amounts start abruptly at {format_number(smallest)}, as if smaller ones were cut off."
    else:
        return
    yield Check("severity_floor", f"{message} If they went unrecorded, give the truncation point.")


def _starts_abruptly(sample: Sample) -> bool:
    """Whether the lowest amounts crowd against the smallest, far from its truncation point."""
    share = max(_LOWEST_SHARE, _LOWEST_COUNT / sample.count)
    if share > _MAX_LOWEST_SHARE:
        return False
    smallest = sample.upper.min()
    first = sample.quantile(share)
    second = sample.quantile(2 * share)
    empty_range = smallest - sample.below[sample.upper.argmin()]
    if not 0 < first - smallest < empty_range / 2:
        return False
    return math.log(first / smallest) < _ABRUPT_WIDTH_RATIO * math.log(second / first)


def _limit_check(sample: Sample) -> Iterator[Check]:
    """Large amounts that recur more often than all their neighbours together, as they do at an unmarked limit."""
    large = sample.quantile(_PILE_LEVEL)
    rows = sample.exact & (sample.lower >= (1 - _PILE_NEIGHBOURHOOD) * large)
    values, index = np.unique(sample.lower[rows], return_inverse=True)
    ties = np.bincount(index, sample.weight[rows])

    cumulative = np.append(0, np.cumsum(ties))
    start = np.searchsorted(values, (1 - _PILE_NEIGHBOURHOOD) * values)
    end = np.searchsorted(values, (1 + _PILE_NEIGHBOURHOOD) * values)
    neighbours = cumulative[end] - cumulative[start] - ties

    # One row with a typical weight is no pile, however large the weights are.
    row_weight = max(1, np.median(sample.weight))
    piled = np.where(
        values == sample.lower.max(),
        ties >= _PILE_TIES_AT_MAXIMUM * row_weight,
        (ties >= _PILE_TIES * row_weight) & (ties > neighbours) & (values >= large),
    )
    if piled.any():
        most = np.argmax(ties * piled)
        message = f"{ties[most]:,.10g} amounts equal {format_number(values[most])}."
        yield Check("severity_pile", f"{message} If that is a limit, mark them as censored, or the tail is too light.")
