"""What is known of an insured before its own experience: its class's prior, and its factors' relativities."""

from dataclasses import dataclass

import numpy as np

from claimfit.arguments import Array
from claimfit.errors import ModelError
from claimfit.estimators.rating.classes import ClassPriors, Priors, fit_priors, given_priors, require_claims
from claimfit.estimators.rating.factors import Factor, fit_factors
from claimfit.loaders.histories.records import Histories


@dataclass(frozen=True)
class Tariff:
    """The fitted or given priors, which new experience leaves as they are."""

    classes: ClassPriors
    factors: dict[str, Factor]

    def frequency(self, histories: Histories) -> Array:
        """Each row's prior frequency."""
        means = np.array([self.classes.estimate(name).prior.mean() for name in histories.rate_class.names])
        return _times_relativities(means[histories.rate_class.codes], self.factors, histories)

    def contagions(self, histories: Histories) -> Array:
        """The squared coefficient of variation between the insureds of each class."""
        return np.array([1 / self.classes.estimate(name).prior.shape for name in histories.rate_class.names])


def fit_tariff(histories: Histories, priors: Priors | None, borrow: bool) -> Tariff:
    """The factors by regression and the class priors on top of them, unless the priors are given."""
    if priors is not None:
        if histories.factors:
            raise ModelError(
                "Rating factors are fitted to the book, so they cannot go with given priors. Leave out one or the "
                "other, or multiply the exposure by your own relativities."
            )
        return Tariff(given_priors(priors), {})
    require_claims(histories)
    factors = fit_factors(histories)
    return Tariff(fit_priors(histories, _times_relativities(histories.exposure, factors, histories), borrow), factors)


def _times_relativities(values: Array, factors: dict[str, Factor], histories: Histories) -> Array:
    for name, factor in factors.items():
        values = values * factor.of(histories.factors[name])
    return values
