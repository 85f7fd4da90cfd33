"""A severity with one law for its body and another for its tail."""

import numpy as np

from claimfit.arguments import LEVEL, POSITIVE, Array
from claimfit.distributions.severities.mixture import Mixture
from claimfit.distributions.severities.truncated import Truncated
from claimfit.distributions.severity import Severity, expect_severity


class Splice(Mixture):
    """``body`` up to the threshold and ``tail`` above it, each truncated to its side.

    ``tail_probability`` is the chance of exceeding the threshold; by default it is the body's own. The tail describes
    whole amounts, not excesses: give a generalized Pareto tail its ``threshold``.
    """

    body: Severity
    tail: Severity
    threshold: float
    tail_probability: float

    def __init__(self, body: Severity, tail: Severity, threshold: float, tail_probability: float | None = None) -> None:
        threshold = POSITIVE.number("Splice: threshold", threshold)
        own = expect_severity("Splice: body", body).sf(threshold)
        chance = LEVEL.number("Splice: tail_probability", own if tail_probability is None else tail_probability)
        super().__init__([Truncated(body, above=threshold), Truncated(tail, below=threshold)], [1 - chance, chance])
        Severity.__init__(self, body=body, tail=tail, threshold=threshold, tail_probability=chance)

    def _logpdf(self, x: Array) -> Array:
        """An amount on the threshold has the body's density alone."""
        body, tail = (np.log(weight) + part._logpdf(x) for weight, part in self._parts)
        return np.where(x <= self.threshold, body, tail)
