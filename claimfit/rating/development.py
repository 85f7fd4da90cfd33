"""Policy histories at ultimate, from an open loss run.

The claims are developed as for capital. Unreported claims are not made up: each row's exposure is cut to the share of
its claims that should have been reported, so a young period earns less credibility and its frequency stays unbiased.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.errors import ModelError
from claimfit.estimators.development.develop import develop
from claimfit.estimators.development.result import Developed
from claimfit.estimators.development.ultimates import Ultimates
from claimfit.estimators.options import FitOptions
from claimfit.loaders.claims.period import DAYS_IN_YEAR
from claimfit.loaders.policies.records import Histories, MatchedLossRun
from claimfit.loaders.wording import counted

# A row with a claim has had some exposure, however young it is.
_MIN_SHARE = 1e-3


def develop_histories(histories: Histories, options: FitOptions) -> tuple[Histories, Ultimates | None]:
    """The histories with amounts at ultimate and exposure net of unreported claims, and the summary by year."""
    run = histories._loss_run
    if run is None:
        if options.development or options.tail_factor:
            raise ModelError("Development factors apply to a loss run. Give one with --claims, or leave them out.")
        return histories, None
    assert run.claims.loss_run is not None
    valuation = np.datetime64(run.claims.loss_run.valuation)
    first, last = _cover(histories, run)
    days = np.arange(first.min(), last.max() + 1)
    start = (first - days[0]).astype(np.intp)
    end = (last - days[0]).astype(np.intp) + 1

    def mean_over_cover(daily: Array) -> Array:
        cumulative = np.append(0, np.cumsum(daily))
        return (cumulative[end] - cumulative[start]) / (end - start)

    elapsed = mean_over_cover(days <= valuation)
    earned_share, checks = _earned_share(histories.exposure, elapsed)
    # The earned exposure of a row is spread over its days up to the valuation.
    per_day = histories.exposure * earned_share / np.maximum(elapsed * (end - start), 1)
    daily_exposure = np.cumsum(np.bincount(start, per_day, days.size + 1) - np.bincount(end, per_day))[:-1]
    exposure = _yearly_exposure(run, days, daily_exposure)
    developed = develop(run.claims, replace(options, exposure=exposure))

    reported = mean_over_cover(_share_reported(developed, days, valuation)) / np.where(elapsed > 0, elapsed, 1)
    share = np.maximum(earned_share * reported, _MIN_SHARE * (histories.count > 0))
    at_ultimate = replace(
        _with_ultimate_amounts(histories, run, developed, options),
        exposure=histories.exposure * share,
        premium=None if histories.premium is None else histories.premium * share,
        checks=(*histories.checks, *developed.checks, *checks, *_reporting_checks(histories, share)),
        _whole_exposure=histories.exposure,
        _loss_run=None,
    )
    return at_ultimate, developed.ultimates


def _cover(histories: Histories, run: MatchedLossRun) -> tuple[Array, Array]:
    """Each row's first and last day. The rows have been sorted since they were read, and some added up."""
    import pandas as pd

    days = pd.DataFrame({"first": run.first_day, "last": run.last_day})
    spans = days.groupby([run.insured, run.period]).agg({"first": "min", "last": "max"})
    spans = spans.reindex(pd.MultiIndex.from_arrays([histories.insured, histories.period]))
    return spans["first"].to_numpy("datetime64[D]"), spans["last"].to_numpy("datetime64[D]")


def _earned_share(exposure: Array, elapsed: Array) -> tuple[Array, list[Check]]:
    """The share of each row's exposure that lies before the valuation.

    A file may give the exposure of unexpired cover whole or as earned so far. The expired rows show which.
    """
    running = (elapsed > 0) & (elapsed < 1)
    expired = elapsed == 1
    if expired.all():
        return elapsed, []
    is_earned = False
    if running.any() and expired.any():
        is_earned = exposure[running].mean() < exposure[expired].mean() * np.sqrt(elapsed[running].mean())
    reading = "looks earned to that day, and was taken so" if is_earned else "was cut to the days before it"
    message = (
        f"The cover of {counted((~expired).sum(), 'row')} runs past the claims' valuation. Their exposure "
        f"{reading}. If that is wrong, so is the last period's frequency: check it, and --valuation-date."
    )
    return (np.ceil(elapsed) if is_earned else elapsed), [Check("unexpired_cover", message)]


def _yearly_exposure(run: MatchedLossRun, days: Array, daily: Array) -> dict[int, float] | None:
    """A whole year's exposure for each year of the claims, unless the policies miss one."""
    period = run.claims.period
    observed = (days >= np.datetime64(period.start)) & (days <= np.datetime64(period.end))
    year = period.years_of(days[observed]) - period.years[0]
    sums = np.bincount(year, daily[observed], period.years.size)
    if sums.min() <= _MIN_SHARE * sums.max():
        return None
    return dict(zip(period.years.tolist(), (DAYS_IN_YEAR * sums / np.bincount(year)).tolist(), strict=True))


def _share_reported(developed: Developed, days: Array, valuation: np.datetime64) -> Array:
    """For each day, its year's share reported, shaped within the year by the distribution of the delays."""
    period = developed.claims.period
    year = np.clip(period.years_of(days) - period.years[0], 0, period.years.size - 1)
    past = days <= valuation
    hidden = 1 - developed.share_reported[year, 0]
    unreported = developed.unreported
    if unreported and unreported.curves and unreported.accidents.has_days:
        cdf, *_ = unreported.curves.values()
        shape = np.interp((valuation - days).astype(float), np.arange(cdf.size), 1 - cdf, right=0)
        mean_shape = (np.bincount(year, shape * past) / np.maximum(np.bincount(year, past), 1))[year]
        hidden = hidden * np.divide(shape, mean_shape, out=np.ones(days.size), where=mean_shape > 0)
    return np.clip(1 - hidden, 0, 1) * past


def _with_ultimate_amounts(
    histories: Histories, run: MatchedLossRun, developed: Developed, options: FitOptions
) -> Histories:
    """Each claim at ultimate, freed of a young year's bias towards the claims that are reported quickly."""
    if histories._amount_rows is None:
        return histories
    claims = developed.claims
    given = np.array([(options.development or {}).get(year, 1.0) for year in claims.period.years.tolist()])
    year = claims.year[claims.accident] - claims.period.years[0]
    amounts = (claims.amount * (given / developed.cost_bias[:, 0])[year])[run.matched]
    return replace(histories, amounts=amounts, total=np.bincount(histories._amount_rows, amounts, len(histories.count)))


def _reporting_checks(histories: Histories, share: Array) -> list[Check]:
    last = histories._spans[-1]
    if not histories.exposure[last].any() or np.allclose(share, 1):
        return []
    message = (
        "Exposure counts only as far as its claims should have been reported: "
        f"{np.average(share[last], weights=histories.exposure[last]):.0%} of it in {histories.periods[-1]}. The "
        "tables show it so reduced, and the next period has all of it."
    )
    return [Check("reported_exposure", message, warning=False)]
