"""Fitting yearly counts, alone or as part of a book."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.estimators.counts.history import History
from claimfit.estimators.counts.periods import into_years
from claimfit.estimators.counts.result import CountFit
from claimfit.estimators.counts.series import PRIOR_SCALE, Series
from claimfit.estimators.options import ByName
from claimfit.estimators.trend import count_trend, regressed_slope

_ENOUGH_YEARS = 5


def fit_counts(
    counts: Any,
    exposure: ArrayLike | None = None,
    *,
    per_year: int | None = None,
    next_exposure: ByName | None = None,
    trend: bool = False,
    dependence: bool = True,
) -> CountFit:
    """Fit next year's count to a series of counts, or joint counts to a table with a column for each accident type.

    Counts by month or quarter are summed into years first, since the spread between months is not that between years.
    Give ``per_year`` (12 for months), or index a series or a data frame by dates. Next year's exposure is by default
    the last year's. ``trend`` estimates a trend and applies it.

    >>> fit_counts([2, 2, 3, 3, 2, 3]).distribution
    Poisson(mean=2.5)
    >>> fit_counts([1, 10, 100], exposure=[10, 100, 1000], next_exposure=2000).distribution
    Poisson(mean=200)
    """
    return fit_history(into_years(counts, exposure, per_year, next_exposure), dependence, trend)


def fit_history(history: History, dependence: bool, apply_trend: bool) -> CountFit:
    """Fit the counts, and review them."""
    data = history.accidents, history.exposure, history.times
    trend = count_trend(*data)
    if apply_trend:
        trend = replace(trend.require("A trend in counts"), slope=regressed_slope(*data))
    found = CountFit.of(history, dependence, trend, trend.slope if apply_trend else 0.0)
    return replace(found, checks=tuple(_review(found)))


def _review(found: CountFit) -> Iterator[Check]:
    history, total = found.history, found._total
    if found.trend.clear and not found.slope:
        trended = CountFit.of(history, found.dependence, found.trend, found.trend.slope).means.sum()
        yield Check(
            "count_trend",
            f"The rate of accidents is {found.trend} (p = {found.trend.p_value:.2g}), which would give "
            f"{format_number(trended)} next year, not {format_number(found.means.sum())}. If the book changed in size, "
            "give its exposure (--exposure-file); otherwise consider --count-trend.",
        )
    yield from _thin_last_year(found)
    if (length := total.fractions.sum()) < _ENOUGH_YEARS - 0.01:
        yield Check(
            "few_years",
            f"{length:.3g} year{' is' if length == 1 else 's are'} too few to measure the spread between years, so the "
            "figure may be well too low. Add more years, or allow for it with --uncertainty.",
        )
    elif not found.contagions.any():
        message = "The yearly counts spread no more than Poisson counts would, so they are taken as Poisson."
        yield Check("poisson_counts", f"{message} --uncertainty allows for a spread that these years missed.", False)
    if total.accidents.any() and total.leans_on_prior():
        yield Check(
            "contagion_prior",
            "With --uncertainty, the spread between years comes more from its prior (a yearly factor with a standard "
            f"deviation of about {PRIOR_SCALE * 0.8:.0%}) than from the data. Add more years if you can.",
            False,
        )


def _thin_last_year(found: CountFit) -> Iterator[Check]:
    """Compare the last year with what the years before it predict, on their own trend if that is clear."""
    total = found._total
    if total.accidents.size < 2 or not total.accidents[:-1].any():
        return
    times, exposure = found.history.times[found._poisson.any(axis=1)], total.exposure * 1.0
    exposure *= np.exp(-found.slope * times)
    trend = count_trend(total.accidents[:-1, None], exposure[:-1, None], times[:-1])
    exposure *= np.exp(trend.slope * trend.clear * times)
    before = Series(total.accidents[:-1], exposure[:-1], total.fractions[:-1])
    contagion = np.array([max(before.matching(), before.quantile(0.5) if before.freedom > 1 else 1e-9)])
    expected, seen = before.rate(contagion)[0] * exposure[-1], total.accidents[-1]
    spread = contagion[0] / total.fractions[-1] + 1 / before.information(contagion)[0][0]
    if seen < 0.75 * expected and special.betainc(1 / spread, seen + 1, 1 / (1 + spread * expected)) < 0.01:
        year = found.history.years[found._poisson.any(axis=1)][-1]
        yield Check(
            "thin_last_year",
            f"{year} has {seen:,.0f} accidents where the years before suggest {expected:,.0f}. If claims are still to "
            f"be reported, end the period earlier (--to {year - 1}); if the book shrank, give its exposure.",
        )
