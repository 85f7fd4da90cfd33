"""From claim records to next year's model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.display import Tabular
from claimfit.distributions.value import expect
from claimfit.errors import FitError
from claimfit.estimators import summary
from claimfit.estimators.assembly import assemble, scaled
from claimfit.estimators.checks import amount_trend_check, mean_mismatch, merge_by_code
from claimfit.estimators.development.develop import develop
from claimfit.estimators.development.result import Developed
from claimfit.estimators.development.ultimates import Ultimates
from claimfit.estimators.drift.levels import YearlyLevels
from claimfit.estimators.fit_steps import (
    comparable_amounts,
    fit_severities,
    on_level_totals,
    paid_totals,
    yearly_levels,
)
from claimfit.estimators.frequency.exposure import history_of
from claimfit.estimators.frequency.fit import fit_history
from claimfit.estimators.frequency.result import CountFit
from claimfit.estimators.on_level import amount_factors, development_factors, review_factors
from claimfit.estimators.options import FitOptions
from claimfit.estimators.patterns.fit import PatternFit
from claimfit.estimators.severity_model import SeverityModel
from claimfit.estimators.trend import Trend
from claimfit.estimators.trend_by_type import trends_by_type
from claimfit.estimators.years import Years
from claimfit.loaders.claims.period import Period
from claimfit.loaders.claims.records import Claims
from claimfit.loaders.source import Source
from claimfit.model.portfolio import Portfolio
from claimfit.output import PathLike

if TYPE_CHECKING:
    import pandas as pd


def fit(claims: Claims, **options: Any) -> Fit:
    """Fit next year's model to claim records.

    By default: Poisson or negative binomial counts, with a yearly factor that the accident types share; collapsed
    pattern groups; and an empirical body with a balanced (mean-constrained) generalized Pareto tail. A loss run is
    first developed to ultimate.

    Parameters
    ----------
    claims : Claims
        The records, from :func:`read_claims`.
    **options
        The arguments of :class:`FitOptions`, such as ``exposure``, ``inflation``, ``tail`` and ``family``.

    Returns
    -------
    Fit
        Next year's ``model``. Read its ``checks`` too.

    Examples
    --------
    >>> import pandas as pd
    >>> import claimfit as cf
    >>> rows = pd.DataFrame({"Year": list(range(2015, 2025)) * 50, "Paid": cf.Lomax(3, 2000).sample(500)})
    >>> found = cf.fit(cf.read_claims(rows), inflation=0.03)
    >>> found.model.counts.mean().tolist(), round(found.model.mean() / found.observed_mean, 9)
    ([50.0], 1.0)
    """
    return _fit(claims, FitOptions()._with(options))


def _fit(claims: Claims, options: FitOptions) -> Fit:
    expect("fit: claims", claims, Claims, 'the records that read_claims gives, as in fit(read_claims("claims.csv"))')
    if not claims.amount.any():
        raise FitError(f"{claims.source.name}: no amount in {claims.period} is above 0, so there is nothing to fit.")
    history, exposure_checks = history_of(claims, options)
    developed = develop(claims, options)
    ultimates = developed.ultimates
    if ultimates is not None:
        history = replace(history, recorded=developed.share_reported)
    factors = amount_factors(history, options)

    # Test the on-level amounts for a trend. Immaturity can look like one, so the mature years must show it too.
    amounts = comparable_amounts(developed, history, factors, options)
    mature_amounts = amounts
    trend = amounts.trend()
    if options.amount_trend:
        factors = factors * np.exp(-trend.require("A trend in amounts").slope * history.times)
    elif not developed.mature.all():
        mature_amounts = amounts.in_years(developed.mature)
        trend = trend.confirmed_by(mature_amounts.trend())

    # Severity comes first: under a reporting threshold it says what share of accidents was recorded.
    patterns, severity_model, severities, severity_checks, threshold_ratios = fit_severities(
        developed, factors, options
    )
    cost_adjustment = 1 / developed.cost_bias
    if threshold_ratios is not None:
        history = replace(history, recorded=history.recorded * threshold_ratios[0])
        cost_adjustment = cost_adjustment * threshold_ratios[1]
    complete = None if ultimates is None or ultimates.allows_for_late_reports else developed.mature
    counts = fit_history(history, options.dependence, options.count_trend, complete)
    model = assemble(counts._joint, patterns, severities)

    # Compare the model with the observed years.
    totals = paid_totals(developed.claims, severity_model, options)
    on_level = on_level_totals(totals, factors, amounts.year, options)
    costs = amounts.by_year_and_type(on_level) * cost_adjustment
    observed = amounts.by_year_and_type(paid_totals(claims, severity_model, options) if ultimates else totals)
    years = Years.of(counts, observed, costs, developed.yearly_ultimate(totals, development_factors(history, options)))
    by_type = trends_by_type(counts, costs, mature_amounts, trend, options.amount_trend)
    found = Fit(
        model, options, counts, patterns, years, trend, claims._n_listed, claims.period, claims.source, severity_model
    )
    trend_checks = amount_trend_check(trend, found._trend_factor(), bool(options.inflation))
    checks = (
        *developed.checks,
        *mean_mismatch(model.mean(), found.observed_mean, counts, costs, severity_model.mean_mismatch_remedy()),
        *claims.checks,
        *exposure_checks,
        *review_factors(history, options),
        *merge_by_code([*counts.checks, *trend_checks, *by_type.checks]),
        *severity_checks,
    )
    levels = yearly_levels(claims, amounts, history, trend, options)
    drift = np.array([by_type.on_counts, by_type.on_amounts])
    return replace(
        found, checks=checks, claims=claims, _drift=drift, ultimates=ultimates, _developed=developed, _levels=levels
    )


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular):
    """Next year's ``model``, what it was fitted to, and the ``checks`` on both. ``claims`` is ``None`` once loaded.

    ``ultimates`` holds the development of a loss run, and is ``None`` for records that say nothing of their maturity.
    """

    # The names of these fields, private ones included, are part of the saved format.
    model: Portfolio
    options: FitOptions
    counts: CountFit
    patterns: PatternFit
    years: Years
    amount_trend: Trend
    n_claims: int
    period: Period
    source: Source
    _route: SeverityModel
    checks: tuple[Check, ...] = ()
    claims: Claims | None = field(default=None, metadata={"saved": False})
    _drift: Array | None = None  # the factors on counts and amounts, in two rows, of trends in single accident types
    ultimates: Ultimates | None = None
    _developed: Developed | None = field(default=None, metadata={"saved": False})
    _levels: YearlyLevels | None = None  # a model saved in format version 1 has none

    @property
    def n_accidents(self) -> int:
        """The number of accidents fitted to."""
        return int(self.years.accidents.sum())

    @property
    def observed_mean(self) -> float:
        """The mean of the observed years, at next year's exposure and cost level. Each counts by its exposure."""
        return self.years._pooled or float(self.years.restated.sum() / self.years.fraction.sum())

    def summary(self) -> pd.DataFrame:
        """A row for each accident type and pattern group: how often it occurs, what it costs, and its severity."""
        return summary.table(self.model, self.counts, self.patterns, self._route)

    def to_frame(self) -> pd.DataFrame:
        """The summary."""
        return self.summary()

    def describe(self) -> list[str]:
        """The model in a few lines."""
        return summary.lines(self.counts, self.patterns, self._route, self.options, self.amount_trend, self.ultimates)

    def variants(self) -> dict[str, Portfolio]:
        """The model under other choices of tail, and with any trend that was flagged but not applied.

        "lower_threshold" and "higher_threshold" have twice and half as many large losses. "with_trends" multiplies all
        amounts by the trend's average effect, so a refit with ``amount_trend`` can differ a little.
        """
        models = {
            name: assemble(self.model.counts, self.patterns, severities)
            for name, severities in self._route.variants().items()
        }
        with_trends = self._with_trends()
        if with_trends is not None:
            models["with_trends"] = with_trends
        return models

    def _with_trends(self) -> Portfolio | None:
        """The model with the trends that were flagged but not applied, if there are any."""
        counts = self.counts
        count_trend_flagged = counts.trend.clear and not counts.slope
        common_factor = self._trend_factor()
        by_type = np.ones((2, counts.rates.size)) if self._drift is None else self._drift
        if not count_trend_flagged and common_factor == 1 and (by_type == 1).all():
            return None

        on_counts, on_amounts = by_type
        if count_trend_flagged:
            counts = counts._with_trend()
        counts = replace(counts, rates=counts.rates * on_counts)
        accidents = zip(self.model.accidents.items(), (common_factor * on_amounts).tolist(), strict=True)
        return Portfolio(counts._joint, {name: scaled(accident, factor) for (name, accident), factor in accidents})

    def _trend_factor(self) -> float:
        """What a trend in amounts that was flagged, but not applied, would do to their mean."""
        if self.options.amount_trend or not self.amount_trend.clear:
            return 1.0
        yearly_factors = np.exp(-self.amount_trend.slope * self.counts.history.times)
        return float(np.average(yearly_factors, weights=self.years.total))

    def refit(self, claims: Claims | None = None, **changes: Any) -> Fit:
        """Fit again, to other claims or with some options changed.

        If the claims end in another year, ``next_exposure`` is not carried over: next year is the one after them.
        """
        claims = self.claims if claims is None else claims
        if claims is None:
            raise FitError(
                f"This needs the claims, which a saved model does not hold. Give the file {self.source.name}."
            )
        if isinstance(claims, Claims) and claims.period.years[-1] != self.period.years[-1]:
            changes.setdefault("next_exposure", None)
        return _fit(claims, self.options._with(changes))

    def save(self, path: PathLike) -> None:
        """Write the fit as JSON, for :func:`load_fit`. It holds claim amounts, but no keys or dates of records."""
        from claimfit.estimators.saved import save_fit

        save_fit(self, path)

    def _restated_claims(self) -> Claims:
        """What was paid on each claim, developed and in next year's money. The weights are ``_developed.weight``."""
        if self._developed is None:
            raise FitError(
                f"This needs the claims, which a saved model does not hold. Give the file {self.source.name}."
            )
        history = self.counts.history
        factors = amount_factors(history, self.options)
        if self.options.amount_trend:
            factors = factors * np.exp(-self.amount_trend.slope * history.times)
        claims = self._developed.claims
        paid = self._route.paid_amounts(claims, self.options.basis)
        amount = paid * factors[claims.year - history.years[0]][claims.accident]
        return replace(claims, amount=amount, deductible=None, limit=None, censored=None)

    def _without_claims(self) -> Fit:
        """The fit without its records, to send to a worker."""
        return replace(self, claims=None, _developed=None, patterns=replace(self.patterns, _records=None))

    def _title(self) -> str:
        return f"Fit to {self.source.name}: {self.n_accidents:,} accidents, {self.n_claims:,} claims, {self.period}"

    def _remarks(self) -> list[str]:
        return [*self.describe(), *super()._remarks()]
