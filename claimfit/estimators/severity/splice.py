"""Fitting a splice by maximum likelihood: a family up to a threshold, and a generalized Pareto tail above it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import LEVEL, POSITIVE, REAL, Array
from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.distributions.catalog import find_family
from claimfit.distributions.severities.generalized_pareto import GeneralizedPareto
from claimfit.distributions.severities.piecewise import Limited
from claimfit.distributions.severities.splice import Splice
from claimfit.distributions.severities.truncated import Truncated
from claimfit.distributions.severity import Severity
from claimfit.errors import FitError
from claimfit.estimators.options import choose
from claimfit.estimators.severity.family import parameterize
from claimfit.estimators.severity.likelihood import Likelihood, log_interval_probability
from claimfit.estimators.severity.parameters import FULL, Parameterization, Precision
from claimfit.estimators.severity.result import SeverityFit, fit_parameters
from claimfit.estimators.severity.sample import Sample, as_sample
from claimfit.estimators.tail.fit import TailFit, fit_tail
from claimfit.estimators.tail.gpd import FEW_LARGE_LOSSES
from claimfit.estimators.tail.threshold import large_count, threshold_leaving
from claimfit.loaders.claims.bands import Bands
from claimfit.numerics.optimize import Optimum

# The bodies that the command line compares when none is named.
BODIES = ("gamma", "lognormal", "weibull", "loglogistic", "lomax")

LEAST_DISTINCT = 3  # Amounts or bands on each side of the threshold: one more than the tail's two parameters.
_STARTING_XI = 0.4  # A moderately heavy tail, with no upper end that could make an amount impossible.

TailKind = Literal["balanced", "free"]


def fit_splice(
    amounts: ArrayLike | Bands | Sample,
    body: type[Severity] | str,
    threshold: float | None = None,
    *,
    tail: TailKind | None = None,
    largest_loss: float | None = None,
    **terms: ArrayLike | None,
) -> SeverityFit:
    """Fit a ``Splice`` of a family and a generalized Pareto tail.

    Parameters
    ----------
    amounts : array_like or Bands
        Ground-up amounts, or a table of bands.
    body : type or str
        The family below the threshold, as a class or a name.
    threshold : float, optional
        Where the tail starts. By default it is chosen as in :func:`fit_tail`.
    tail : {"balanced", "free"}, optional
        A balanced tail keeps the observed mean excess, so it needs the large amounts exact and untruncated. It is the
        default where they are. A free tail is plain maximum likelihood.
    largest_loss : float, optional
        A cap on the amount. Amounts at the cap count as censored.
    **terms
        The truncation, censoring, bands and weights, as in :func:`fit_severity`.

    Examples
    --------
    >>> import claimfit as cf
    >>> list(cf.fit_splice(cf.Lognormal(8, 1.5).sample(1000), cf.Lognormal, threshold=20_000).estimates)
    ['body_mu', 'body_sigma', 'tail_probability', 'xi', 'scale']
    """
    family = find_family(body)
    sample = as_sample(amounts, **terms)  # type: ignore[arg-type]
    choose("tail", tail or "free", ("balanced", "free"))
    cap = math.inf if largest_loss is None else POSITIVE.number("largest_loss", largest_loss)
    sample = _censored_at(sample, cap)

    start = _default_threshold(sample) if threshold is None else POSITIVE.number("threshold", threshold)
    large = (sample.lower >= start) & (sample.upper > start)
    for rows, side, remedy in ((large, "above", "lower"), (sample.upper <= start, "below", "higher")):
        if np.unique(sample.lower[rows]).size < LEAST_DISTINCT:
            raise FitError(
                f"Fewer than {LEAST_DISTINCT} distinct amounts or bands lie {side} the threshold, "
                f"{format_number(start)}. Give a {remedy} one, or use no splice."
            )

    # The excesses are complete if each is known, up to the cap, and none could have gone unrecorded.
    known = (sample.exact | (sample.lower == cap)) & (sample.below <= start)
    complete = known[large].all() and sample.above.min() == math.inf
    if tail == "balanced" and not complete:
        raise FitError(
            f"Some amounts above {format_number(start)} are censored, banded or truncated, so there is no observed "
            "mean excess to balance the tail on. Use a free tail."
        )
    kind: TailKind = tail or ("balanced" if complete else "free")
    found = fit_parameters(partial(_parameterize, family, start, largest_loss, kind), sample)

    if complete:
        tail_checks = _fit_tail(sample, start, largest_loss, kind).checks
    else:
        tail_checks = tuple(_tail_checks(found, sample.weight[large].sum(), cap))
    origin = ", chosen from the amounts" if threshold is None else ""
    message = (
        f"The {kind} tail starts at {format_number(start)}{origin}. Try other thresholds to see how much that matters."
    )
    distribution = found.distribution if largest_loss is None else Limited(found.distribution, cap)
    notes = (Check("splice_threshold", message, warning=False), *tail_checks)
    return replace(found, distribution=distribution, _notes=notes)


def _censored_at(sample: Sample, cap: float) -> Sample:
    """The sample with every amount that reaches the largest loss taken as censored."""
    beyond = np.where(sample.exact | sample.censored, sample.lower > cap, sample.lower >= cap)
    if beyond.any():
        raise FitError(f"An amount reaches {sample.lower[beyond].max():,.12g}, past the largest loss. Raise that.")
    return replace(sample, upper=np.where(sample.upper >= cap, sample.above, sample.upper))


def _default_threshold(sample: Sample) -> float:
    """The choice of ``fit_tail``, or else one that leaves as many uncensored amounts above it, and three bands."""
    if sample.exact.all():
        return fit_tail(sample.lower, weights=sample.weight).threshold
    highest = np.unique(sample.lower)[-LEAST_DISTINCT:][0]
    uncensored = ~sample.censored
    if not uncensored.any():
        return float(highest)
    count = float(large_count(sample.count))
    return float(min(threshold_leaving(sample.lower[uncensored], sample.weight[uncensored], count), highest))


def _fit_tail(sample: Sample, threshold: float, largest_loss: float | None, kind: TailKind) -> TailFit:
    amounts = np.minimum(sample.lower, largest_loss or math.inf)
    return fit_tail(amounts, threshold, tail=kind, largest_loss=largest_loss, weights=sample.weight)


def _tail_checks(found: SeverityFit, count: float, cap: float) -> Iterator[Check]:
    """What ``fit_tail`` would say, for amounts that it does not take."""
    _, highest_xi = found.intervals()["xi"]
    if cap == math.inf and highest_xi >= 1:
        message = f"The tail may have no mean: its xi is {found.estimates['xi']:.2f}, and 1 or more is plausible."
        yield Check("tail_no_mean", f"{message} Use it under a limit, or give the largest possible loss.")
    if count < FEW_LARGE_LOSSES:
        yield Check("few_large_losses", f"Only {count:g} amounts set the tail. Try a lower threshold.")


class _UnvalidatedSplice:
    """A body from ``floor`` to ``threshold`` and a tail above it, cut down to what a likelihood needs."""

    def __init__(self, family: Callable[..., Severity], floor: float, threshold: float, **values: float) -> None:
        self.floor = floor
        self.threshold = threshold
        self.tail_probability = values.pop("tail_probability")
        self.tail = GeneralizedPareto(values.pop("xi"), values.pop("scale"), threshold)
        self.body = family(**{name.removeprefix("body_"): value for name, value in values.items()})
        with np.errstate(all="ignore"):
            log_body_mass = log_interval_probability(self.body, np.array([floor]), np.array([threshold]))
            self.log_body_factor = np.log1p(-self.tail_probability) - log_body_mass

    def _logpdf(self, x: Array) -> Array:
        body = self.log_body_factor + self.body._logpdf(x)
        tail = np.log(self.tail_probability) + self.tail._logpdf(x)
        return np.where(x <= self.threshold, body, tail)

    def _logsf(self, x: Array) -> Array:
        result = np.log(self.tail_probability) + self.tail._logsf(x)
        # Below the threshold, add the body's probability from x up to it.
        small = x < self.threshold
        start = np.maximum(x[small], self.floor)
        body = self.log_body_factor + log_interval_probability(self.body, start, np.full(start.size, self.threshold))
        result[small] = np.minimum(np.logaddexp(result[small], body), 0)
        return result

    def _logcdf(self, x: Array) -> Array:
        return np.log(-np.expm1(self._logsf(x)))


def _build(unvalidated: Callable[..., _UnvalidatedSplice], **values: float) -> Splice:
    parts = unvalidated(**values)
    body = Truncated(parts.body, below=parts.floor) if parts.floor else parts.body
    return Splice(body, parts.tail, parts.threshold, parts.tail_probability)


@dataclass(frozen=True, eq=False)
class _BalancedSplice(Parameterization):
    """With complete excesses the likelihood factorizes, so the mean-constrained tail can replace the free one.

    The errors stay those of the free tail. With the mean excess held as if it were known, they would be too small.
    """

    largest_loss: float | None = None

    def solve(self, sample: Sample, precision: Precision = FULL) -> Optimum:
        free = super().solve(sample, precision)
        tail = _fit_tail(sample, self.discontinuity, self.largest_loss, "balanced")
        point = np.array(self.point(self.values(free.point) | {"xi": tail.xi, "scale": tail.scale}))
        with np.errstate(all="ignore"):
            return replace(free, point=point, value=Likelihood.of(sample)(self._unvalidated(point)))


def _parameterize(
    family: type[Severity], threshold: float, largest_loss: float | None, kind: TailKind, sample: Sample
) -> Parameterization:
    small = sample.lower < threshold
    excess = (sample.recorded - threshold)[sample.recorded > threshold]
    if not (small.any() and excess.size):
        raise FitError("Every amount lies on one side of the threshold. Give another.")

    body = parameterize(family, sample.select(small))
    tail_start = {
        "tail_probability": np.average(~small, weights=sample.weight),
        "xi": _STARTING_XI,
        "scale": np.median(excess),
    }
    tail_domains = {"tail_probability": LEVEL, "xi": REAL, "scale": POSITIVE}

    floor = float(sample.below.min())
    message = f"The splice starts at the lowest truncation point, {floor:,.12g}, and says nothing of smaller amounts."
    unvalidated = partial(_UnvalidatedSplice, partial(family, **body.held), floor, threshold)
    make = partial(_BalancedSplice, largest_loss=largest_loss) if kind == "balanced" else Parameterization
    return make(
        name=f"{body.name} with a {kind} tail",
        build=partial(_build, unvalidated),
        domains={f"body_{name}": domain for name, domain in body.domains.items()} | tail_domains,
        starts=[{f"body_{name}": value for name, value in start.items()} | tail_start for start in body.starts],
        remedy="Try another body or another threshold.",
        chosen=body.chosen,
        discontinuity=threshold,
        checks=(Check("severity_start", message, warning=False),) if floor else body.checks,
        build_unvalidated=unvalidated,
    )
