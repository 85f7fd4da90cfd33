"""The bridge from the recorded average year to the predictive figures, one assumption at a time.

The steps before the fit have no model of their own. Their VaR is the fitted model's, with its number of accidents and
its amounts scaled to that step's.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from claimfit.aggregation.aggregate import aggregate
from claimfit.capital.figures import COMPARISON_TOLERANCE, Figures, comparison_figures
from claimfit.display import Tabular, format_level
from claimfit.estimators.fit import Fit
from claimfit.estimators.on_level import inflation_factors
from claimfit.estimators.predictive.posterior import Posterior
from claimfit.numerics.special import TINY

if TYPE_CHECKING:
    import pandas as pd

_SIZE_DIGITS = 4  # steps whose numbers of accidents agree to so many digits share one aggregation


class Step(NamedTuple):
    """The figures once one more thing is allowed for."""

    mean: float
    value_at_risk: float


class _AverageYear(NamedTuple):
    accidents: float
    cost: float


@dataclass(frozen=True, repr=False)
class Bridge(Tabular):
    """The ``steps`` in order: "recorded", "development", "exposure", "inflation", "fit", "drift" and "uncertainty".

    "inflation" includes any trend that the fit applied. "fit" gives the fitted model, and "uncertainty" the predictive.
    """

    level: float
    steps: dict[str, Step]

    @classmethod
    def of(cls, posterior: Posterior, predictive: Figures, level: float) -> Bridge:
        fit = posterior.fit
        fitted_accidents = float(fit.counts.means.sum())
        fitted_mean = fit.model.mean() if fit.model.mean() < math.inf else fit.observed_mean

        @cache
        def value_at_risk(size: float) -> float:
            return aggregate(fit.model.with_exposure(size), tolerance=COMPARISON_TOLERANCE).quantile(level)

        steps = {}
        for name, year in _average_years(fit).items():
            size = float(f"{year.accidents / fitted_accidents:.{_SIZE_DIGITS}g}")
            steps[name] = Step(year.cost, value_at_risk(size) * year.cost / (size * fitted_mean))
        steps["fit"] = Step(fit.model.mean(), value_at_risk(1.0))
        drifted = comparison_figures(posterior.at_next_level, level)
        steps["drift"] = Step(drifted.mean, drifted.value_at_risk)
        steps["uncertainty"] = Step(predictive.mean, predictive.value_at_risk)
        return cls(level, steps)

    def to_frame(self) -> pd.DataFrame:
        """A row for each step."""
        import pandas as pd

        return pd.DataFrame(list(self.steps.values()), pd.Index(list(self.steps), name="step"))

    def _title(self) -> str:
        return f"From the recorded average year to next year, with VaR at {format_level(self.level)}"


def _average_years(fit: Fit) -> dict[str, _AverageYear]:
    """The average year as recorded and after each restatement. The later ones are found by undoing the last."""
    years, counts, options = fit.years, fit.counts, fit.options
    history = counts.history
    length = float(years.fraction.sum())
    restated = _AverageYear(float(counts.means.sum()), fit.observed_mean)

    amount_slope = fit.amount_trend.slope if options.amount_trend else 0.0
    price_factors = inflation_factors(history, options) * np.exp(-amount_slope * history.times)
    prices = float(np.average(price_factors, weights=years.ultimate))
    count_trend = math.fsum(history.effective_exposure @ counts.rates) / math.fsum(counts._exposure @ counts.rates)
    at_exposure = _AverageYear(restated.accidents / count_trend, restated.cost / count_trend / prices)

    developed = at_exposure
    if options.exposure is not None or options.next_exposure is not None:
        rates = history.accidents.sum(axis=0) / (history.effective_exposure.sum(axis=0) + TINY)
        developed = _AverageYear(float(rates @ history.exposure.sum(axis=0)) / length, years.ultimate.sum() / length)
    elif options.reporting_threshold:
        # The accidents that inflation lifts over the threshold belong to its own step.
        developed = at_exposure = at_exposure._replace(cost=years.ultimate.sum() / length)
    recorded = _AverageYear(years.accidents.sum() / length, float(years.total.sum()) / length)
    if np.array_equal(years.ultimate, years.total):
        # Overdispersed counts weigh a part year a little differently, which is no development.
        recorded = recorded._replace(accidents=developed.accidents)
    return {"recorded": recorded, "development": developed, "exposure": at_exposure, "inflation": restated}
