"""The posterior of next year's model, and the fixed quadrature rule that makes it a finite mixture.

It has three independent parts. The frequency's is more mixing of the count, which costs nothing. The tail's and the
cost level's are each covered by a Gauss-Hermite rule in their normal scores, and every pair of nodes is one component.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from claimfit.arguments import Array, Domain
from claimfit.distributions.joint_counts.joint_count import JointCount
from claimfit.distributions.joint_counts.shared_mixing import SharedMixing
from claimfit.distributions.value import expect
from claimfit.estimators.drift.book import Assumptions, Drift, cost_drift, frequency_drift
from claimfit.estimators.drift.counts import mixed_counts
from claimfit.estimators.drift.levels import YearlyLevels
from claimfit.estimators.fit import Fit
from claimfit.estimators.frequency.history import material_types
from claimfit.estimators.predictive.amounts import (
    Repricer,
    accident_bound,
    bounded,
    cost_between,
    rare_accident,
    tail_share,
)
from claimfit.estimators.severity_model import SeverityPosterior
from claimfit.estimators.years import Years
from claimfit.model.mixture import ModelMixture
from claimfit.model.pattern import as_joint_severity
from claimfit.model.portfolio import Portfolio
from claimfit.numerics.quadrature import gauss_hermite
from claimfit.numerics.special import TINY

_YEARLY_RATE = Domain("a yearly rate above -1 and below 1 (write 3% as 0.03)", lambda x: np.abs(x) < 1)
# The count's variation smooths the cost levels. Up to each ratio of the cost level's variance to the count's, so many
# nodes keep the rule's error in VaR near 0.5%.
_COST_NODES = ((0.6, 3), (2.0, 5), (6.0, 7), (math.inf, 11))
_USUAL_MEAN_SQUARE = 2.0  # of an accident's cost over its mean, even net of treaties: the exponential's
_MOST_TAIL_VARIANCE = 0.5  # that of a scale estimated from only three or four losses
_NEGLIGIBLE_WEIGHT = 1e-5  # a component this unlikely cannot move even the 1,000-year figure by a percent of itself
_SHARE_QUANTILE = 0.999  # an infinite mean is judged up to this quantile, to find each type's share of the cost


@dataclass(frozen=True, eq=False)
class Posterior:
    """What a ``fit`` says of next year: the drift of ``frequency`` and ``cost``, and the ``tails``.

    ``tails`` is ``None`` for a parametric model that was saved without them. ``error_variance`` is what the errors of
    the development and of the types add to the variance of the log cost level. ``tail_variance`` is that of the
    logarithm of the tails' scale.
    """

    fit: Fit
    frequency: Drift
    cost: Drift
    tails: SeverityPosterior | None
    cost_shares: Array
    error_variance: float
    tail_variance: float
    drifts: bool

    @classmethod
    def of(
        cls, fit: Fit, drift: bool = True, frequency_rate: float | None = None, cost_rate: float | None = None
    ) -> Posterior:
        """The posterior under what the user asserts of the drift."""
        expect("drift", drift, (bool, np.bool_), "True or False")
        if frequency_rate is not None:
            frequency_rate = _YEARLY_RATE.number("frequency_drift", frequency_rate)
        if cost_rate is not None:
            cost_rate = _YEARLY_RATE.number("cost_drift", cost_rate)

        history = fit.counts.history
        levels = fit._levels or YearlyLevels.from_trend(fit.amount_trend, fit.options.amount_trend, history)
        mean_costs = _mean_costs(fit.model)
        costly = material_types(history.accidents * mean_costs)
        costly &= history.next_exposure > 0

        ultimates = fit.ultimates
        late_reports = not (ultimates and ultimates.allows_for_late_reports)
        developed = ultimates is not None and ultimates.method != "none"
        year_variances = np.zeros(history.years.size)
        error_variance = 0.0
        if ultimates:
            year_variances = np.nan_to_num(ultimates.standard_error / (ultimates.ultimate + TINY)) ** 2
            error_variance += float(np.nan_to_num(ultimates.relative_error)) ** 2

        frequency = frequency_drift(fit.counts, levels.season, costly, Assumptions(drift, frequency_rate, late_reports))
        immature = not (developed or fit.options.development)
        cost = cost_drift(fit.counts, levels, year_variances, costly, Assumptions(drift, cost_rate, immature))
        type_costs = fit.counts.means * frequency.factors * mean_costs * cost.factors
        shares = type_costs / type_costs.sum()
        error_variance += float(shares**2 @ cost.own_variances)

        # The sampling error that large losses give the mean belongs to the tails. Families have it in their own rule.
        tail_variance = 0.0
        if fit._route.has_empirical_body:
            in_tails = tail_share(fit.model)
            if in_tails:
                tail_variance = min(levels.large_loss_variance / in_tails**2, _MOST_TAIL_VARIANCE)
            else:
                error_variance += levels.large_loss_variance
        return cls(
            fit,
            frequency,
            cost,
            fit._route.posterior(fit._without_claims().patterns),
            shares,
            error_variance,
            tail_variance,
            bool(drift),
        )

    @property
    def count_means(self) -> Array:
        """Each type's expected accidents next year."""
        return self.fit.counts.means * self.frequency.factors

    @cached_property
    def counts(self) -> JointCount:
        """Next year's counts, mixed over their posterior."""
        shared = self.frequency.book.posterior
        return mixed_counts(self.count_means, shared, self.frequency.own_variances, self.cost_shares)

    @cached_property
    def _tail_books(self) -> list[tuple[float, Portfolio]]:
        """A book for each node of the tails' rule, unbounded and at the fitted cost level."""
        if self.tails is None:
            return [(1.0, Portfolio(self.counts, self.fit.model.accidents))]
        return [(weight, Portfolio(self.counts, accidents)) for weight, accidents in self.tails.nodes()]

    @cached_property
    def bound(self) -> float:
        """The most that one accident can cost, unless the user's largest loss or the severities bound it."""
        return accident_bound(self._tail_books)

    def rare_accidents(self, yearly_rate: float) -> dict[str, float]:
        """The accident that is exceeded at some yearly rate, under each choice that the tails average over."""
        variants = self.tails.variants() if self.tails else {}
        books = {name: replace(self, tails=tails)._tail_books for name, tails in variants.items()}
        return {name: rare_accident(each, yearly_rate) for name, each in books.items()}

    def cost_above_bound(self) -> float:
        """What doubling the bound would add to the mean."""
        if self.bound == math.inf:
            return 0.0
        return sum(weight * cost_between(book, self.bound, 2 * self.bound) for weight, book in self._tail_books)

    @property
    def thin_years(self) -> Array:
        """The years that the drift of the book or of a type leaves out."""
        movements = [each for drift in (self.frequency, self.cost) for each in (drift.book, *drift.own.values())]
        return np.concatenate([years for each in movements for years in (each.thin_first, each.thin_last)])

    def variants(self) -> Iterator[tuple[str, Posterior]]:
        """The posterior under other assumptions, by name."""
        if self.drifts:
            yield "no_drift", Posterior.of(self.fit, drift=False)
        for name, tails in (self.tails.variants() if self.tails else {}).items():
            yield name, replace(self, tails=tails)

    def mixture(self) -> ModelMixture:
        """The predictive model: a component for each pair of nodes, of the tails and of the cost level."""
        reprice = self._repricer()
        books = [(weight, bounded(book, self.bound)) for weight, book in self._tail_books]
        found = [
            (weight * level_weight, _repriced(book, level * self.cost.factors, tail_level, reprice))
            for level_weight, level, tail_level in zip(*self._cost_levels(), strict=True)
            for weight, book in books
            if weight * level_weight > _NEGLIGIBLE_WEIGHT
        ]
        weights = np.array([weight for weight, _ in found])
        return ModelMixture([book for _, book in found], weights / weights.sum())

    def _cost_levels(self) -> tuple[Array, Array, Array]:
        """Weights, factors on the cost level, and further factors on the tails. One rule serves both errors."""
        posterior = self.cost.book.posterior
        variance = posterior.log_variance + self.error_variance
        count_variance = self.frequency.book.posterior.log_variance + _USUAL_MEAN_SQUARE / self.count_means.sum()
        count_variance += self.cost_shares**2 @ self.frequency.own_variances
        weights, scores = gauss_hermite(next(size for ratio, size in _COST_NODES if variance <= ratio * count_variance))
        factors = posterior.quantiles(scores) ** math.sqrt(variance / posterior.log_variance)
        factors /= weights @ factors
        with_tails = factors * np.exp((math.sqrt(variance + self.tail_variance) - math.sqrt(variance)) * scores)
        return weights, factors, with_tails / (weights @ with_tails) / factors

    @cached_property
    def at_next_level(self) -> Portfolio:
        """The fitted model at next year's expected frequency and cost, with the overdispersion left about the drift."""
        noise = self.frequency.book.posterior.noise_variance
        own = self.frequency.own_variances.copy()
        for kind, movement in self.frequency.own.items():
            own[kind] = movement.posterior.noise_variance
        accidents = self.fit.model.accidents
        if self.fit._route.has_empirical_body:
            # Only the total is read, and that is one severity where the accident has a table for each pattern group.
            accidents = {name: as_joint_severity(name, accident.total()) for name, accident in accidents.items()}
        book = Portfolio(SharedMixing(self.count_means, noise, own), accidents)
        return _repriced(book, self.cost.factors, 1.0, self._repricer())

    def past_levels(self) -> Array:
        """Each past year's expected cost as a share of next year's, at the same exposure and prices."""
        return 1 / (self.frequency.yearly_factors * self.cost.yearly_factors) @ self.cost_shares

    def as_if_years(self) -> Years:
        """The observed years at next year's level. A part year is freed of its season."""
        fit = self.fit
        season = 1.0 if fit._levels is None else fit._levels.season
        count_levels = season / self.frequency.yearly_factors
        cost_levels = (count_levels / self.cost.yearly_factors) @ self.cost_shares
        expected = (fit.counts._exposure * count_levels) @ (fit.counts.rates * self.frequency.factors)
        return replace(fit.years, restated=fit.years.restated / cost_levels, expected_accidents=expected)

    def draw(self, rng: np.random.Generator) -> Portfolio:
        """Next year's model, were the parameters those of one random draw."""
        shared = self.frequency.book.posterior.draw(rng)
        means = self.count_means * shared.mean / self.frequency.book.posterior.mean
        own = self.frequency.own_variances.copy()
        for kind, movement in self.frequency.own.items():
            drawn = movement.posterior.draw(rng)
            means[kind] *= drawn.mean / movement.posterior.mean
            own[kind] = drawn.noise_variance

        cost = self.cost.book.posterior.draw(rng)
        level = _lognormal_factor(self.error_variance, rng) * cost.mean / self.cost.book.posterior.mean
        # One year's noise in the cost level moves the total much as noise in the count does.
        counts = SharedMixing(means, shared.noise_variance + cost.noise_variance, own)
        assert self.tails is not None
        book = bounded(Portfolio(counts, self.tails.draw(rng)), self.bound)
        return _repriced(book, level * self.cost.factors, _lognormal_factor(self.tail_variance, rng), self._repricer())

    def without_claims(self) -> Posterior:
        """The posterior without the records, to send to a worker."""
        sent = replace(self, fit=self.fit._without_claims())
        vars(sent)["bound"] = self.bound
        return sent

    def _repricer(self) -> Repricer:
        return Repricer(self.fit.options.largest_loss or math.inf)


def _repriced(book: Portfolio, factors: Array, tail_factor: float, reprice: Repricer) -> Portfolio:
    """The book with each accident type's amounts multiplied by its factor."""
    accidents = zip(book.accidents.items(), factors.tolist(), strict=True)
    return Portfolio(
        book.counts, {name: reprice(accident, factor, tail_factor) for (name, accident), factor in accidents}
    )


def _lognormal_factor(variance: float, rng: np.random.Generator) -> float:
    """A random factor with a mean of 1, whose logarithm has this variance."""
    return rng.lognormal(-variance / 2, math.sqrt(variance))


def _mean_costs(model: Portfolio) -> Array:
    """The mean cost of an accident of each type, or a limited mean where that is infinite."""
    means = np.array([accident.mean() for accident in model.accidents.values()])
    if np.isfinite(means).all():
        return means
    totals = [accident.total() for accident in model.accidents.values()]
    return np.array([total.limited_mean(total.quantile(_SHARE_QUANTILE)) for total in totals])
