"""An adapter for SciPy's frozen distributions."""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from claimfit.arguments import Array
from claimfit.distributions.severity import Severity
from claimfit.errors import ModelError


class ScipySeverity(Severity):
    """A frozen continuous SciPy distribution of amounts that are zero or more. Moments come by quadrature.

    >>> from scipy import stats
    >>> round(ScipySeverity(stats.invgamma(3, scale=2000)).mean(), 6)
    1000.0
    """

    distribution: Any

    def __init__(self, distribution: Any) -> None:
        if not all(hasattr(distribution, name) for name in ("pdf", "sf", "isf", "ppf", "dist")):
            raise ModelError(
                f"ScipySeverity needs a frozen continuous distribution, such as scipy.stats.invgamma(3); got "
                f"{distribution!r:.80}. For a discrete one, use Discrete."
            )
        if not (start := distribution.support()[0]) >= 0:
            raise ModelError(
                f"ScipySeverity: amounts must be zero or more, but {distribution.dist.name} starts at {start}. "
                "Check its parameters, or use a truncated form of it."
            )
        super().__init__(distribution=distribution)

    def _integral(self, low: Array, high: Array, order: int) -> Array:
        nodes, weights = special.roots_legendre(8)
        half = (high - low) / 2
        x = (low + half)[:, None] + half[:, None] * nodes
        values = np.exp(self.distribution.logpdf(x) + special.xlogy(order, x))
        return half * (np.where(np.isfinite(values), values, 0) @ weights)

    @cached_property
    def _edges(self) -> Array:
        """Panels on which the density is smooth, out to where it is a plain power of x, or nothing."""
        law, tails = self.distribution, special.expit(-np.arange(0, 30, 0.5))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy may complain of quantiles far out, which only seed the panels
            edges = np.concatenate([law.support(), law.ppf(tails), law.isf(tails)])
            if self._largest() == math.inf:
                far = law.median() * 1.5 ** np.arange(340)
                edges = np.append(edges, far[np.isfinite(law.logpdf(far)) & (law.logpdf(far) > -650)])
        edges = np.unique(edges[np.isfinite(edges)])
        for _ in range(30):
            rough = np.abs(self._missed(edges[:-1], edges[1:])) > 1e-12
            if not rough.any() or edges.size > 20_000:
                break
            edges = np.union1d(edges, (edges[:-1] + edges[1:])[rough] / 2)
        return edges

    @cached_property
    def _rough(self) -> Array:
        """The panels that halving could not mend, or made tiny: those beside a point where the density is infinite."""
        low, high = self._edges[:-1], self._edges[1:]
        return (np.abs(self._missed(low, high)) > 1e-12) | (high - low < 1e-6 * high)

    def _missed(self, low: Array, high: Array) -> Array:
        return self.distribution.cdf(high) - self.distribution.cdf(low) - self._integral(low, high, 0)

    def _within(self, panel: Array, low: Array, high: Array, order: int) -> Array:
        """The integral over part of a panel. A rough panel is tiny, so what its rule misses is put at its middle."""
        total, rough = self._integral(low, high, order), self._rough[panel]
        total[rough] += self._missed(low[rough], high[rough]) * ((low + high)[rough] / 2) ** order
        return total

    def _beyond(self, order: int) -> float:
        """The partial moment past the last panel."""
        if self._largest() < math.inf:
            return 0.0
        end = self._edges[-1]
        before, last = self.distribution.logpdf([end / 2, end])
        room = (before - last) / math.log(2) - 1 - order
        return float(np.exp(last + (order + 1) * np.log(end)) / room) if room > 1e-9 else math.inf

    def _partial(self, x: Array, order: int, upper: bool) -> Array:
        if order == 0:
            return self.distribution.sf(x) if upper else self.distribution.cdf(x)
        edges = self._edges
        panels = self._within(np.arange(edges.size - 1), edges[:-1], edges[1:], order)
        inside = np.clip(x, edges[0], edges[-1])
        index = np.minimum(np.searchsorted(edges, inside, side="right"), panels.size)
        if upper:
            after = np.append(np.cumsum(panels[::-1])[::-1], 0)[index] + self._beyond(order)
            return np.where(x < math.inf, self._within(index - 1, inside, edges[index], order) + after, 0)
        before = np.append(0, np.cumsum(panels))[index - 1] + np.where(x < math.inf, 0, self._beyond(order))
        return before + self._within(index - 1, edges[index - 1], inside, order)

    def _logpdf(self, x: Array) -> Array:
        return self.distribution.logpdf(x)

    def _quantile(self, p: Array, q: Array) -> Array:
        x, low = np.empty(p.shape), p < 0.5
        x[low], x[~low] = self.distribution.ppf(p[low]), self.distribution.isf(q[~low])
        return x

    def _largest(self) -> float:
        return float(self.distribution.support()[1])

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.distribution.rvs(size, random_state=rng)
