"""Fitting a mixture of exponentials."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import LEVEL, POSITIVE, Array, Domain
from claimfit.distributions.severities.exponential import Exponential
from claimfit.distributions.severities.mixture import Mixture
from claimfit.errors import FitError
from claimfit.estimators.severity.bare import BareMixture
from claimfit.estimators.severity.form import Form
from claimfit.estimators.severity.likelihood import Likelihood
from claimfit.estimators.severity.result import SeverityFit, fit_form
from claimfit.estimators.severity.sample import Sample, as_sample
from claimfit.loaders.series import Bands

MOST = 8
_COMPONENTS = Domain(f"a whole number from 1 to {MOST}", lambda x: np.isin(x, range(1, MOST + 1)))


def fit_exponential_mixture(
    amounts: ArrayLike | Bands | Sample, components: int | None = None, **terms: ArrayLike | None
) -> SeverityFit:
    """Fit a ``Mixture`` of exponentials. ``terms`` are the options of ``fit_severity``.

    Components are added one at a time: up to the number given, or else for as long as AIC falls.

    >>> from claimfit import Exponential, Mixture
    >>> amounts = Mixture([Exponential(100), Exponential(5000)], [0.8, 0.2]).sample(2000)
    >>> list(fit_exponential_mixture(amounts).estimates)
    ['scale_1', 'scale_2', 'weight_1', 'weight_2']
    """
    sample = as_sample(amounts, **terms)  # type: ignore[arg-type]
    wanted = MOST if components is None else int(_COMPONENTS.number("components", components))
    best = fit_form(partial(_form, [{"scale_1": sample.mean or 1.0}]), sample)
    for size in range(2, wanted + 1):
        try:
            larger = fit_form(partial(_form, _grown(best, sample)), sample)
        except FitError:
            if components is None:
                break
            raise FitError(
                f"These amounts support {size - 1} of the {wanted} exponentials asked for: with one more, the optimum "
                "is on a boundary, where two coincide or one has no weight or no finite scale. Ask for fewer."
            ) from None
        if components is None and larger.aic >= best.aic:
            break
        best = larger
    return best


def _parts(values: Mapping[str, float]) -> tuple[Array, Array]:
    """The search runs over the scales, and then each later component's odds against the first."""
    numbers = list(values.values())
    scales, odds = numbers[: len(numbers) // 2 + 1], np.array([1, *numbers[len(numbers) // 2 + 1 :]])
    return np.sort(scales), odds[np.argsort(scales)] / odds.sum()


def _bare(**values: float) -> BareMixture:
    return BareMixture(*_parts(values))


def _build(**values: float) -> Mixture:
    scales, weights = _parts(values)
    return Mixture([Exponential(scale) for scale in scales], weights)


def _values(scales: Array, weights: Array) -> dict[str, float]:
    order = np.argsort(-weights)
    odds = {f"odds_{i}": weight / weights.max() for i, weight in enumerate(weights[order[1:]], 2)}
    return {f"scale_{i}": scale for i, scale in enumerate(scales[order], 1)} | odds


def _scale(index: int, mixture: Mixture) -> float:
    return mixture.severities[index].mean()


def _weight(index: int, mixture: Mixture) -> float:
    return float(mixture.weights[index])


def _form(starts: list[Mapping[str, float]], _: Sample) -> Form:
    size = len(starts[0]) // 2 + 1
    shown = {f"scale_{i + 1}": (partial(_scale, i), POSITIVE) for i in range(size)}
    shown |= {f"weight_{i + 1}": (partial(_weight, i), LEVEL) for i in range(size) if size > 1}
    name = f"Mixture of {size} exponential{'s' * (size > 1)}"
    return Form(
        name, _build, dict.fromkeys(starts[0], POSITIVE), starts, "Try another family.", shown=shown, bare=_bare
    )


def _grown(fit: SeverityFit, sample: Sample) -> list[Mapping[str, float]]:
    """Starts with one more component, at each of the few scales where adding one helps most."""
    assert isinstance(fit.distribution, Mixture)
    scales, weights = [part.mean() for part in fit.distribution.severities], fit.distribution.weights
    excess, likelihood = sample.recorded - sample.below, Likelihood.of(sample).condensed(cells=64)
    grid = np.geomspace(np.min(excess[excess > 0], initial=scales[0]) / 2, 2 * sample.recorded.max(), 30)

    def best_at(scale: float) -> tuple[float, dict[str, float]]:
        shares = np.geomspace(0.5, 0.5 / max(2, sample.count), 6)
        trials = [_values(np.append(scales, scale), np.append(weights * (1 - share), share)) for share in shares]
        with np.errstate(all="ignore"):
            heights = np.nan_to_num([likelihood(_bare(**trial)) for trial in trials], nan=-math.inf)
        return heights.max(), trials[heights.argmax()]

    heights, trials = zip(*map(best_at, grid), strict=True)
    padded = np.array([-math.inf, *heights, -math.inf])
    peaks = np.flatnonzero((padded[1:-1] >= padded[:-2]) & (padded[1:-1] >= padded[2:]))
    return [trials[i] for i in sorted(peaks, key=lambda i: -heights[i])[:3]]
