"""A fitted margin with its large claims given to a generalized Pareto tail, chosen as the default severity's is."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from claimfit.arguments import LEVEL, POSITIVE, REAL, Array
from claimfit.distributions.severities.generalized_pareto import GeneralizedPareto
from claimfit.distributions.severities.splice import Splice
from claimfit.distributions.severities.truncated import Truncated
from claimfit.distributions.severity import Severity
from claimfit.errors import FitError
from claimfit.estimators.parametric.estimate import Component
from claimfit.estimators.severity.family import parameterize
from claimfit.estimators.severity.likelihood import Likelihood
from claimfit.estimators.severity.parameters import Parameterization
from claimfit.estimators.severity.sample import Sample
from claimfit.estimators.severity.splice import LEAST_DISTINCT
from claimfit.estimators.tail.gpd import FEW_LARGE_LOSSES, Excesses
from claimfit.estimators.tail.shape import PRIOR_SD, ShapeEstimator
from claimfit.estimators.tail.threshold import large_count, stable_threshold
from claimfit.numerics.optimize import root

_XI_RANGE = (0.0, 0.95)  # like the families that it replaces, the tail has no upper end, and has a mean
_LOGIT_RANGE = 30.0  # of the tail's probability, which heavy truncation can make very small
_LOOSE_VARIANCE = 1  # of a coordinate: a body that is known less well by itself keeps the whole sample's estimate
_TAIL_DOMAINS = {"tail_probability": LEVEL, "xi": REAL, "tail_scale": POSITIVE}


class SplicedMargin(NamedTuple):
    """The splice, whose last coordinate is the log of its tail's scale, and its ``gain`` in log-likelihood.

    ``excesses`` are given if none is censored or truncated.
    """

    component: Component
    gain: float
    excesses: Excesses | None


def splice_margin(margin: Component, sample: Sample, refit_body: bool) -> SplicedMargin:
    """The margin's family up to a threshold, and a tail above it. Too few amounts raise ``FitError``."""
    family = margin.parameterization
    assert isinstance(family, Parameterization)
    exact = sample.lower[sample.exact]
    threshold = stable_threshold(exact, np.ones(exact.size), float(large_count(exact.size)))
    large = sample.lower > threshold
    if min(np.unique(exact[side]).size for side in (exact > threshold, exact <= threshold)) < LEAST_DISTINCT:
        raise FitError("Too few distinct amounts lie on one side of the threshold.")

    body = _refitted_body(margin, sample, threshold) if refit_body else margin
    logit = _tail_logit(Truncated(body.severity, above=threshold), sample, threshold)
    number = int(large.sum())
    xi, scale, excesses = _fit_tail(sample.select(large), threshold)

    parameterization = Parameterization(
        name=f"{family.name} with a balanced tail",
        build=partial(_build, family.build),
        domains={f"body_{name}": domain for name, domain in family.domains.items()} | _TAIL_DOMAINS,
        starts=(),
        remedy="",
        held={f"body_{name}": value for name, value in family.held.items()} | {"threshold": threshold},
        chosen=family.chosen,
    )
    logit_variance = 1 / number + 1 / (sample.count - number)
    covariance = block_diag(body.covariance, logit_variance, _tail_covariance(xi, number))
    component = Component(parameterization, np.append(body.point, [logit, xi, math.log(scale)]), covariance)
    likelihood = Likelihood.of(sample)
    return SplicedMargin(component, likelihood(component.severity) - likelihood(margin.severity), excesses)


def pool_shapes(splices: Sequence[SplicedMargin]) -> list[SplicedMargin]:
    """The splices with their complete tails' shapes partially pooled, so that a few losses do not set one alone."""
    tails = [splice.excesses for splice in splices if splice.excesses]
    if len(tails) < 2:
        return list(splices)
    few = sum(tail.weights.sum() for tail in tails) < FEW_LARGE_LOSSES
    shapes = iter(np.clip(ShapeEstimator(tails, balanced=True, with_prior=few).estimates(), *_XI_RANGE))

    def pooled(splice: SplicedMargin) -> SplicedMargin:
        if splice.excesses is None:
            return splice
        xi = next(shapes)
        point = np.append(splice.component.point[:-2], [xi, math.log(splice.excesses.mean * (1 - xi))])
        return splice._replace(component=replace(splice.component, point=point))

    return [pooled(splice) for splice in splices]


def _build(body: Callable[..., Severity], **values: float) -> Severity:
    own = {name.removeprefix("body_"): value for name, value in values.items() if name.startswith("body_")}
    tail = GeneralizedPareto(values["xi"], values["tail_scale"], values["threshold"])
    return Splice(body(**own), tail, values["threshold"], values["tail_probability"])


def _refitted_body(margin: Component, sample: Sample, threshold: float) -> Component:
    """The family fitted to the small amounts alone, where they determine it."""
    family = margin.parameterization
    assert isinstance(family, Parameterization)
    small = sample.select(sample.lower <= threshold)
    # An amount censored below the threshold may lie on either side of it, so the two sides cannot be fitted apart.
    if small.exact.all():
        with suppress(FitError):
            small = replace(small, above=np.full(small.lower.size, threshold))
            optimum = replace(family, starts=[family.values(margin.point)]).solve(small)
            covariance = np.asarray(optimum.covariance)
            if np.diag(covariance).max() < _LOOSE_VARIANCE:
                return Component(family, optimum.point, covariance)
    return margin


def _tail_logit(body: Severity, sample: Sample, threshold: float) -> float:
    """The log odds of the tail, by maximum likelihood given the body."""
    # A row that is censored below the threshold counts as being in the tail with its conditional probability.
    truncation, rows = np.unique(sample.below, return_counts=True)
    censored = sample.lower[~sample.exact & (sample.lower <= threshold)]
    above_truncation, above_censoring = body.sf(truncation), body.sf(censored)
    large = np.count_nonzero(sample.lower > threshold)

    def excess_of_expected(logit: Array) -> Array:
        odds = np.exp(logit)[:, None]
        return odds / (odds + above_truncation) @ rows - (odds / (odds + above_censoring)).sum(axis=1) - large

    return float(root(excess_of_expected, np.array([-_LOGIT_RANGE]), np.array([_LOGIT_RANGE]))[0])


def _fit_tail(large: Sample, threshold: float) -> tuple[float, float, Excesses | None]:
    """The shape and the scale: balanced if the excesses are complete, and otherwise by maximum likelihood."""
    if large.exact.all() and large.below.max() <= threshold:
        excesses = Excesses(large.lower - threshold, large.weight)
        estimator = ShapeEstimator([excesses], balanced=True, with_prior=large.count < FEW_LARGE_LOSSES)
        xi = float(np.clip(estimator.estimates()[0], *_XI_RANGE))
        return xi, excesses.mean * (1 - xi), excesses
    large = replace(large, below=np.maximum(large.below, threshold))
    family = replace(parameterize(GeneralizedPareto, large), held={"threshold": threshold})
    values = family.values(family.solve(large).point)
    return float(np.clip(values["xi"], *_XI_RANGE)), values["scale"], None


def _tail_covariance(xi: float, number: int) -> Array:
    """Of xi and the log scale: the inverse of a free tail's Fisher information, with the prior if losses are few."""
    information = number / ((1 + xi) * (1 + 2 * xi)) * np.array([[2, 1], [1, 1 + xi]])
    information[0, 0] += (number < FEW_LARGE_LOSSES) / PRIOR_SD**2
    return np.linalg.inv(information)
