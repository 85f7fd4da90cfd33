"""What one accident costs, in the records and in the model, thinned to what a plot can show."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from claimfit.arguments import Array
from claimfit.capital.result import Capital
from claimfit.distributions.severities.mixture import Mixture
from claimfit.distributions.severity import Severity
from claimfit.distributions.value import expect
from claimfit.errors import ModelError
from claimfit.estimators.default.route import DefaultRoute
from claimfit.estimators.parametric.terms import read_terms
from claimfit.estimators.restating import amount_factors
from claimfit.estimators.result import Fit
from claimfit.model.portfolio import Portfolio, known_names

_POINTS = 90


class Costs(NamedTuple):
    """The model's ``law``, and the ``observed`` costs above 0 from the largest down: none if there are no claims."""

    law: Severity
    observed: Array
    thresholds: list[float]

    @property
    def ranks(self) -> Array:
        """The positions to draw: all of the largest and the smallest, and ever fewer towards the middle."""
        size = self.observed.size
        half = np.geomspace(1, size / 2 + 1, _POINTS).astype(int) - 1
        return np.unique([half, size - 1 - half]) if size else half[:0]

    def sf(self, x: Array) -> Array:
        """The model's chance of a higher cost, among accidents that cost something."""
        return self.law.sf(x) / self.law.sf(0.0)

    def span(self, skipped: float) -> Array:
        """Amounts to a little beyond the largest cost, without the share ``skipped`` of the smallest."""
        if size := self.observed.size:
            low, high = self.observed[[size - 1 - int(skipped * size), 0]]
        else:
            low, high = self.law.quantile(1 - self.law.sf(0.0) * np.array([1 - skipped, 1e-4]))
        return np.geomspace(min(low / 1.05, high / 3), high * 2, 300)


def costs_of(name: str, result: Fit | Capital, accident_type: str | None) -> Costs:
    """The costs of one accident type, or of all in their observed mix, on next year's basis."""
    source = (result.fit or result.model) if isinstance(result, Capital) else result
    expect(f"{name}: result", source, (Fit, Portfolio), "a fit, or the capital of a fit, a Compound or a Portfolio")
    fit = source if isinstance(source, Fit) else None
    model = fit.model if fit else cast(Portfolio, source)
    chosen = np.isin(model.accident_types, known_names("accident type", accident_type, model.accident_types))
    weights = (fit.years.accidents_by_type.sum(axis=0) if fit else model.counts.mean()) * chosen
    parts = [part.total() for part, weight in zip(model.accidents.values(), weights, strict=True) if weight]
    if not any(part.sf(0.0) for part in parts):
        raise ModelError(f"{name}: no accident here costs anything, so there is no severity to plot.")
    law = Mixture(parts, weights[weights > 0] / weights.sum())
    if not fit:
        return Costs(law, np.zeros(0), [])
    return Costs(law, _observed(fit, chosen), _thresholds(fit, chosen))


def _observed(fit: Fit, chosen: Array) -> Array:
    if (claims := fit.claims) is None:
        return np.zeros(0)
    history, options = fit.counts.history, fit.options
    factors = amount_factors(history, options)
    if options.amount_trend:
        factors = factors * np.exp(-fit.amount_trend.slope * history.times)
    paid = (
        claims.amount if isinstance(fit._route, DefaultRoute) else read_terms(claims, options.basis or "ground_up").paid
    )
    totals = np.bincount(claims.accident, paid, claims.n_accidents) * factors[claims.year - history.years[0]]
    return np.sort(totals[chosen[claims.accident_type] & (totals > 0)])[::-1]


def _thresholds(fit: Fit, chosen: Array) -> list[float]:
    if not isinstance(route := fit._route, DefaultRoute):
        return []
    starts = {
        route.threshold(rows) for rows in route.members if chosen[route.outcomes.cell[rows] // route.n_groups].any()
    }
    return sorted(starts - {0})
