"""Choosing families and a copula by AIC, and fitting them together.

The search is stepwise. It starts from the margins that are best by themselves, and changes one component of the best
model so far at a time: the copula, then each margin, then the copula again.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from claimfit.distributions.catalog import built_in_families, find_family
from claimfit.distributions.copulas.copula import Copula
from claimfit.distributions.copulas.independence import IndependenceCopula
from claimfit.distributions.severity import Severity
from claimfit.errors import FitError, ModelError
from claimfit.estimators.parametric.copulas import PRIOR_ACCIDENTS, CopulaParameterization
from claimfit.estimators.parametric.estimate import Component, JointEstimate
from claimfit.estimators.parametric.likelihood import JointLikelihood
from claimfit.estimators.parametric.sample import JointSample
from claimfit.estimators.severity.checks import CLOSE_AIC
from claimfit.estimators.severity.family import parameterize
from claimfit.estimators.severity.sample import Sample

OneFamily = type[Severity] | str
FamilyChoice = OneFamily | Mapping[str, OneFamily]

# The most rows on which a model is chosen and its maximum verified, which takes thousands of evaluations.
_MAX_SEARCH_ROWS = 4000
# Above this tau one claim is in effect a function of another, so the likelihood has no bound.
_COMONOTONE_TAU = 0.99
# With more claims there would be over ten correlations to search, so all pairs share one.
_MAX_UNSTRUCTURED_DIMENSION = 5
# Each family tried costs a search, so only the first few are, and only within a gap in AIC that the dependence could
# close. That gap grows with the rows, as the bias in a log-likelihood does.
_FAMILIES_TRIED = 5
_CLOSABLE_AIC = 10
_ROWS_PER_CLOSABLE_AIC = 5
# Each verification costs several Hessians.
_MODELS_VERIFIED = 4
# A fit is degenerate beyond these: with 1% of a margin at 1e-30 of the smallest amount, or under 1 accident in 1,000
# reported. Neither the probability of being reported nor the distribution of the total could then be computed.
_NEGLIGIBLE_AMOUNT = 1e-30
_MAX_NEGLIGIBLE_SHARE = 0.01
_MIN_REPORTED_SHARE = 1e-3


def find_families(
    family: FamilyChoice | Sequence[OneFamily], claim_types: Sequence[str]
) -> list[type[Severity] | None]:
    """The family of each claim type, or ``None`` where the best is wanted."""
    if isinstance(family, Mapping):
        given = [family[name] for name in claim_types] if set(family) == set(claim_types) else None
    elif isinstance(family, Sequence) and not isinstance(family, str):
        given = list(family)
    else:
        given = [family] * len(claim_types)
    if given is None or len(given) != len(claim_types):
        raise ModelError(
            f"family must be one family, or give one for each claim type: {', '.join(map(repr, claim_types))}. "
            f'Write "best" to have one chosen. Got {family!r:.200}.'
        )
    return [None if str(one).lower() == "best" else find_family(one) for one in given]


def fit_margins(sample: Sample, family: type[Severity] | None) -> list[Component]:
    """The fit of one family, or those of all that have an optimum and no upper bound, best first."""
    if family:
        return [_fit_margin(sample, family)]
    fits = []
    for candidate in built_in_families():
        # A family with a lower end starts at the truncation point. Without one, Pareto has no smooth optimum and the
        # generalized Pareto is Lomax.
        if candidate._lower_end is None or sample.below.min() > 0:
            with suppress(FitError):
                fits.append(_fit_margin(sample, candidate))
    unbounded = [fit for fit in fits if fit.severity._largest() == math.inf]
    return sorted(unbounded, key=lambda fit: fit.aic) or [_fit_margin(sample, find_family("exponential"))]


def _fit_margin(sample: Sample, family: type[Severity]) -> Component:
    parameterization = parameterize(family, sample)
    optimum = parameterization.solve(sample)
    return Component(parameterization, optimum.point, np.asarray(optimum.covariance), optimum.value)


def independence(dimension: int) -> Component:
    """The copula that has nothing to fit."""
    return Component(CopulaParameterization(IndependenceCopula, dimension), np.zeros(0), np.zeros((0, 0)), 0.0)


def is_independence(copulas: Sequence[type[Copula]]) -> bool:
    """Whether independence is the only copula to choose from."""
    return list(copulas) == [IndependenceCopula]


def is_comonotone(sample: JointSample) -> bool:
    """Whether one claim type is in effect a rising function of another."""
    return bool(sample.kendall_taus().max() > _COMONOTONE_TAU)


def fit_together(
    sample: JointSample, margins: Sequence[Sequence[Component]], copulas: Sequence[type[Copula]]
) -> JointEstimate | None:
    """The best joint maximum found among each claim type's ``margins``, given best first, and the ``copulas``."""
    start = JointEstimate.from_components([*(fits[0] for fits in margins), independence(len(margins))])
    alternatives: tuple[Sequence[Severity], ...] = tuple(
        [fit.severity for fit in fits[1:] if fit.penalized_aic < fits[0].penalized_aic + CLOSE_AIC] for fits in margins
    )
    if len(margins) == 1:
        return replace(start, alternatives=alternatives)
    taus = sample.kendall_taus()
    if is_comonotone(sample) and not is_independence(copulas):
        return None

    search = _StepwiseSearch(sample, start, margins)
    copula_starts = [_copula_start(kind, sample, taus.mean()) for kind in copulas]
    for copula in copula_starts:
        search.attempt(-1, copula)

    # Under a threshold, margins fitted separately are biased by the dependence, and so is their ranking.
    if sample.net_threshold.any() or (sample.truncation.any() and not sample.truncated_margins):
        for column, fits in enumerate(margins):
            closable = fits[0].penalized_aic + _CLOSABLE_AIC + len(sample) / _ROWS_PER_CLOSABLE_AIC
            for fit in fits[1:_FAMILIES_TRIED]:
                if fit.penalized_aic < closable:
                    search.attempt(column, fit)
        other_margins_tried = len(search.trials) > len(copulas)
        if other_margins_tried and len(copulas) > 1:
            for copula in copula_starts:
                search.attempt(-1, copula)
        alternatives = search.close_margins()

    best = search.best_verified()
    return best and replace(best, alternatives=alternatives)


def _copula_start(kind: type[Copula], sample: JointSample, tau: float) -> Component:
    dimension = len(sample.claim_types)
    parameterization = CopulaParameterization(kind, dimension, exchangeable=dimension > _MAX_UNSTRUCTURED_DIMENSION)
    covariance = parameterization.prior_covariance() * PRIOR_ACCIDENTS / len(sample)
    return Component(parameterization, parameterization.start(tau), covariance)


class _StepwiseSearch:
    """The models tried so far. They are fitted to a subsample, which holds this ``fraction`` of the rows."""

    def __init__(self, sample: JointSample, start: JointEstimate, margins: Sequence[Sequence[Component]]) -> None:
        self.sample = sample
        self.likelihood = JointLikelihood(sample.subsample(_MAX_SEARCH_ROWS))
        self.fraction = len(self.likelihood.sample) / len(sample)
        self.start = replace(start, covariance=start.covariance / self.fraction)
        self.penalties = {fit.parameterization: fit.penalty for fits in margins for fit in fits}
        self.trials: list[JointEstimate] = []

    def criterion(self, trial: JointEstimate) -> float:
        """The penalized AIC, with the log-likelihood scaled up to all rows."""
        penalty = sum(self.penalties[family] for family in trial.families)
        return 2 * trial.parameter_count + penalty - 2 * trial.log_likelihood / self.fraction

    def attempt(self, position: int, component: Component) -> None:
        """Fit the best model so far with another margin or, at position -1, another copula."""
        best = min(self.trials, key=self.criterion, default=self.start)
        trial = best.with_component(position, replace(component, covariance=component.covariance / self.fraction))
        target = -math.inf
        if self.trials:  # The log-likelihood that would bring its AIC close to the best.
            target = (trial.parameter_count - (self.criterion(best) + CLOSE_AIC) / 2) * self.fraction
        self.trials.append(trial.approximate_maximum(self.likelihood, target))

    def close_margins(self) -> tuple[Sequence[Severity], ...]:
        """For each claim type, its margins in the models that fit about as well as the best."""
        lowest = min(map(self.criterion, self.trials))
        close = [trial for trial in self.trials if self.criterion(trial) <= lowest + CLOSE_AIC]
        return tuple(zip(*(trial.margins for trial in close), strict=True))

    def best_verified(self) -> JointEstimate | None:
        """The best model that has a verified maximum, moved to the estimate from all rows."""
        ranked = [trial for trial in sorted(self.trials, key=self.criterion) if self._is_regular(trial)]
        for trial in ranked[:_MODELS_VERIFIED]:
            verified = trial.verified_maximum(self.likelihood)
            if verified and self._is_regular(verified):
                return verified if self.fraction == 1 else self._on_all_rows(verified)
        return None

    def _on_all_rows(self, verified: JointEstimate) -> JointEstimate:
        """The covariance stays that of the subsample's Hessian, scaled to all rows."""
        covariance = verified.covariance * self.fraction
        refitted = replace(verified, covariance=covariance).approximate_maximum(JointLikelihood(self.sample))
        return replace(refitted, covariance=covariance)

    def _is_regular(self, trial: JointEstimate) -> bool:
        """False if the fit is degenerate: many claims would be next to nothing, or hardly any accident reported."""
        negligible = _NEGLIGIBLE_AMOUNT * self.likelihood.sample.amounts.min()
        return (
            max(margin.cdf(negligible) for margin in trial.margins) < _MAX_NEGLIGIBLE_SHARE
            and self.likelihood.reported_share(trial.margins, trial.copula) > _MIN_REPORTED_SHARE
        )
