"""A capital result by the predictive model: the headline."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from claimfit.aggregation.aggregate import aggregate
from claimfit.aggregation.compare import MethodComparison
from claimfit.aggregation.distribution import LossDistribution
from claimfit.capital.backtest import rolling_test
from claimfit.capital.bridge import Bridge
from claimfit.capital.checks import TAILS, YearProbabilities, implausible_years, year_probabilities
from claimfit.capital.figures import PREDICTIVE_TOLERANCE, Figures, comparison_figures, figures_of
from claimfit.capital.request import Request, recorded_warnings, with_final_checks
from claimfit.capital.result import Capital
from claimfit.capital.same_day import CrowdedDays, crowded_days
from claimfit.capital.uncertainty import CONFIDENCE, Drawing, Uncertainty
from claimfit.checks import Check
from claimfit.display import format_number, format_roughly
from claimfit.errors import ClaimfitError
from claimfit.estimators.fit import Fit
from claimfit.estimators.predictive.model import PredictiveModel
from claimfit.estimators.predictive.posterior import Posterior
from claimfit.loaders.wording import counted

# The fit's checks on what the fitted model ignores and the predictive model allows for.
_ALLOWED_FOR = frozenset({"poisson_counts", "contagion_prior", "tail_no_mean", "tail_unbalanced"})
# And those that it allows for unless the book is asserted to be steady.
_DRIFT_ALLOWS_FOR = frozenset({"count_trend", "amount_trend", "few_years"})
# The checks on thin years, with the predictive model's own that replace them.
_REPLACED_BY = {"thin_last_year": {"level_held", "season"}, "thin_first_year": {"first_years_left_out", "season"}}
# The changes in TVaR, on doubling the bound on an accident, that deserve a note and a warning.
_BOUND_SHOWS = 0.05
_BOUND_MATTERS = 0.1
_TAIL_SENSITIVITY = 0.5  # a range over the thresholds, as a share of VaR, that is a quarter of it each way


class Forecaster:
    """Finds each part of a fit's predictive result on first use."""

    def __init__(self, fit: Fit, request: Request) -> None:
        self._fit = fit
        self._request = request
        self._methods: MethodComparison | None = None

    def detached(self, methods: MethodComparison | None) -> Forecaster:
        """A copy for later use, when the executor and the progress bar may be gone. It keeps what is known."""
        later = copy.copy(self)
        later._request = replace(self._request, executor=None, progress=None)
        later._methods = methods
        return later

    def _posterior_of(self, fit: Fit) -> Posterior:
        request = self._request
        return Posterior.of(fit, request.drift, request.frequency_drift, request.cost_drift)

    @cached_property
    def _posterior(self) -> Posterior:
        return self._posterior_of(self._fit)

    @cached_property
    def _model(self) -> PredictiveModel:
        return PredictiveModel._of(self._posterior)

    @cached_property
    def _total(self) -> LossDistribution:
        return aggregate(self._model, tolerance=self._request.tolerance or PREDICTIVE_TOLERANCE)

    @cached_property
    def figures(self) -> Figures:
        """The gross figures."""
        self._request.announce("Forecasting")
        return figures_of(self._total, self._request.level)

    @cached_property
    def _treaties(self) -> tuple[dict[str, Any], list[warnings.WarningMessage]]:
        """The treaties' fields, and the warnings that they gave, which are kept for the result's checks."""
        with recorded_warnings() as caught:
            return self._request.treaty_fields(self._model, self._total, self._fit, self._posterior), caught

    @property
    def net(self) -> Figures | None:
        """The figures net of any treaties."""
        return self._treaties[0].get("net")

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """The intervals round the figures."""
        request = self._request
        drawing = Drawing(
            request.level, request.treaties, request.draws, CONFIDENCE, request.seed, request.executor, request.progress
        )
        net = {"net": self._treaties[0]["program"].net} if request.treaties else {}
        return drawing.run(self._posterior, {"gross": self._total} | net)

    @cached_property
    def result(self) -> Capital:
        """All that was asked for."""
        request = self._request
        with recorded_warnings() as caught:
            result = self._gross()
            fields, treaty_warnings = self._treaties
            caught += treaty_warnings
            result = replace(result, **fields)
            result = replace(result, **request.allocation_fields(self._model, self._total, result.program))
            if request.back_test:
                test = rolling_test(self._fit, request.level, request.progress, self._predictive_model_of)
                result = replace(result, back_test=test)
            if request.uncertainty:
                result = replace(result, uncertainty=self.uncertainty)
            if request.compare_methods:
                result = replace(result, methods=self._methods or request.methods(self._fit.model))
        return with_final_checks(result, caught)

    def _predictive_model_of(self, fit: Fit) -> PredictiveModel:
        return PredictiveModel._of(self._posterior_of(fit))

    def _gross(self) -> Capital:
        """The gross figures, with their bridge, comparisons and checks."""
        request, posterior, figures = self._request, self._posterior, self.figures
        years = posterior.as_if_years()
        probabilities = year_probabilities(years, posterior.at_next_level)
        comparisons = dict(self._comparisons()) if request.details else {}
        checks = [*self._fit_checks(), *self._model.checks, *self._threshold_check(), *self._bound_check()]

        crowded = crowded_days(self._fit.claims) if self._fit.claims else None
        if crowded:
            comparisons |= self._one_event_a_day()
            checks.append(self._same_day_check(crowded, comparisons.get("one_event_a_day")))
        else:
            checks += implausible_years(years, self._unexplained(probabilities))
        return Capital(
            self._model,
            self._fit,
            request.level,
            request.seed,
            self._total,
            *figures,
            comparisons,
            probabilities.at_most,
            tuple(checks),
            bridge=Bridge.of(posterior, figures, request.level),
            _posterior=posterior,
        )

    def _comparisons(self) -> Iterator[tuple[str, Figures]]:
        self._request.announce("Trying other assumptions")
        for name, posterior in self._posterior.variants():
            yield name, comparison_figures(posterior.mixture(), self._request.level)

    def _fit_checks(self) -> Iterator[Check]:
        """The fit's checks that still bear on these figures."""
        raised = {check.code for check in self._model.checks}
        superseded = _ALLOWED_FOR | (_DRIFT_ALLOWS_FOR if self._request.drift else frozenset())
        superseded |= {code for code, replacements in _REPLACED_BY.items() if replacements & raised}
        return (check for check in self._fit.checks if check.code not in superseded)

    def _unexplained(self, probabilities: YearProbabilities) -> YearProbabilities:
        """The probabilities, but 1 for the thin years of which another check has told already."""
        thin = np.isin(self._fit.years.year, self._posterior.thin_years)
        return probabilities._replace(at_most=np.where(thin, 1, probabilities.at_most))

    def _bound_check(self) -> Iterator[Check]:
        added = self._posterior.cost_above_bound()
        change = added / (1 - self._request.level) / (self.figures.tail_value_at_risk or 1)
        if change > _BOUND_SHOWS:
            yield Check(
                "tail_bounded",
                f"The tail may be very heavy, so an accident is bounded at "
                f"{format_number(self._posterior.bound)}. TVaR rests on that: twice the bound would add {change:.0%} "
                f"to it, and {added / self.figures.mean:.1%} to the mean. Give the true bound with --largest-loss.",
                warning=bool(change > _BOUND_MATTERS),
            )

    def _threshold_check(self) -> Iterator[Check]:
        """A heavy tail's VaR moves with its one rare accident, which needs no aggregation."""
        accidents = self._posterior.rare_accidents(1 - self._request.level)
        if not accidents or np.ptp(list(accidents.values())) <= _TAIL_SENSITIVITY * self.figures.value_at_risk:
            return
        ends = [f"{format_roughly(amount)} with {TAILS[name]}" for name, amount in accidents.items()]
        years = format_number(1 / (1 - self._request.level), 1)
        yield Check(
            "tail_sensitivity",
            f"VaR depends on where the tail starts: the accident of {years} years is {' and '.join(ends)}. The figures "
            "average over them. Give --largest-loss if sums insured or limits cap an accident.",
        )

    def _one_event_a_day(self) -> dict[str, Figures]:
        assert self._fit.claims is not None
        try:
            merged = self._fit.refit(self._fit.claims._merged_by_day(), threshold=None)
        except ClaimfitError:
            # The fit's options, such as a largest loss, need not suit whole events.
            return {}
        return {"one_event_a_day": comparison_figures(self._predictive_model_of(merged), self._request.level)}

    def _same_day_check(self, crowded: CrowdedDays, merged: Figures | None) -> Check:
        assert self._fit.claims is not None
        effect = ""
        if merged:
            effect = f" With each day as one accident, VaR would be {format_roughly(merged.value_at_risk)}."
        column = self._fit.source.columns.get("date", ["DATE"])[0]
        return Check(
            "shared_dates",
            f"Many accidents share a date, and may be one event: {counted(crowded.days, 'such day')} "
            f"{'holds' if crowded.days == 1 else 'hold'} {crowded.cost_share:.0%} of the cost, with "
            f"{crowded.accidents:,} accidents on {crowded.worst}. They are fitted as independent.{effect} "
            f'To fit events, give --accident "{column}", or a column that names the event.',
        )
