"""Reasons to doubt a fitted severity."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.distributions.severity import Severity
from claimfit.estimators.severity.design import Design, large_amount, share_between
from claimfit.estimators.severity.sample import Sample
from claimfit.loaders.wording import counted


def doubts(name: str, severity: Severity, sample: Sample, loose: list[str]) -> Iterator[Check]:
    """Every check on a fit. ``loose`` names the parameters with very wide intervals."""
    yield from _mismatches(name, severity, sample)
    if loose:
        message = f"The amounts barely determine {' and '.join(loose)} in {name}, so the intervals are rough."
        yield Check("severity_loose", f"{message} Prefer a simpler family if it fits as well.")
    if (known := sample.weight[~sample.censored].sum()) < 30:
        message = f"The fit rests on {counted(round(known, 2), 'uncensored amount')}, too few to trust its standard"
        yield Check("severity_few", f"{message} errors or its tail. A weight counts as that many amounts.")
    if severity.mean() == math.inf:
        yield Check("severity_infinite_mean", f"The fitted {name} has an infinite mean. Use it only under a limit.")
    if (end := severity._largest()) < math.inf and not severity._atoms()[0].size:  # not a cap that was asked for
        message = f"The fitted {name} allows no amount above {format_number(end)}."
        yield Check("severity_bounded", f"{message} If larger ones can occur, use a family with no upper end.")
    floor, ceiling = sample.below.min(), sample.above.max()
    if (seen := severity.sf(floor) - severity.sf(ceiling)) < 0.5:
        message = f"By the fitted {name}, only {100 * seen:.2g}% of amounts lie between the truncation points."
        yield Check("severity_extrapolated", f"{message} Use it there, not for ground-up means or counts.")
    if sample.exact[sample.upper.argmin()]:
        yield from _floor(name, severity, sample)
    yield from _piles(sample)


def _floor(name: str, severity: Severity, sample: Sample) -> Iterator[Check]:
    """Small amounts are missing: by the fit or, since a flexible family can mimic a cut, by the amounts alone."""
    floor, smallest = sample.below.min(), sample.upper.min()
    below = share_between(
        severity, np.array([floor]), np.array([smallest]), np.array([floor]), sample.above.max()[None]
    )
    expected = sample.weight[sample.below == floor].sum() * below[0]
    share = max(0.1, 20 / sample.count)
    low, high = (sample.quantiles([min(1, level)])[0] for level in (share, 2 * share))
    # Uncut amounts thin out towards the smallest, so in logarithms the lowest tenth is far wider than the next.
    far = 0 < low - smallest < (smallest - sample.below[sample.upper.argmin()]) / 2
    if expected > 10 * max(1, sample.weight[sample.upper == smallest].sum()):
        message = f"{name} expects {expected:,.0f} amounts below the smallest, {format_number(smallest)}."
    elif share <= 0.2 and far and math.log(low / smallest) < 1.5 * math.log(high / low):
        message = f"The amounts start abruptly at {format_number(smallest)}, as if smaller ones were cut off."
    else:
        return
    yield Check("severity_floor", f"{message} If they went unrecorded, give the truncation point.")


def _piles(sample: Sample) -> Iterator[Check]:
    """Large amounts that recur more often than all their neighbours together, as they do at an unmarked limit."""
    rows = sample.exact & (sample.lower >= 0.75 * sample.quantiles([0.9])[0])
    values, index = np.unique(sample.lower[rows], return_inverse=True)
    ties = np.bincount(index, sample.weight[rows])
    before = np.append(0, np.cumsum(ties))
    near = before[np.searchsorted(values, 1.25 * values)] - before[np.searchsorted(values, 0.75 * values)] - ties
    unit, last = max(1, np.median(sample.weight)), values == sample.lower.max()
    piled = np.where(last, ties >= 3 * unit, (ties >= 10 * unit) & (ties > near) & (values >= sample.quantiles([0.9])))
    if piled.any():
        most = np.argmax(ties * piled)
        message = f"{ties[most]:,.10g} amounts equal {format_number(values[most])}."
        yield Check("severity_pile", f"{message} If that is a limit, mark them as censored, or the tail is too light.")


def _mismatches(name: str, severity: Severity, sample: Sample) -> Iterator[Check]:
    """The likelihood follows the many small amounts, while the cost follows the few large ones."""
    design = Design.typical(sample)
    observed, expected = sample.mean, design.mean(severity)
    error = math.sqrt(np.average((sample.recorded - observed) ** 2, weights=sample.weight) / sample.count)
    if abs(expected - observed) > max(2 * error, observed / 10) and expected < math.inf:
        message = f"Under the rows' own terms, {name} expects a mean of {format_number(expected)}"
        remedy = "Compare other families or a splice before taking a cost from it."
        yield Check("severity_mean", f"{message}, but {format_number(observed)} was recorded. {remedy}")
    large = large_amount(sample)
    seen, due = sample.count_from(large), sample.count * design.share_from(severity, large)
    chance = min(special.gammainc(seen, due), special.gammaincc(seen + 1, due))  # a Poisson count this far out
    if chance < 0.005 and not 0.8 < due / seen < 1.25:
        message = f"{name} expects {due:,.1f} amounts of {format_number(large)} or more, but there are {seen:,.10g}"
        yield Check("severity_tail", f"{message}: its tail is too {'light' if due < seen else 'heavy'}. Try a splice.")
