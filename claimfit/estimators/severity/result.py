"""A fitted severity, with its errors and its checks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from claimfit.arguments import LEVEL, POSITIVE, Array, Seed
from claimfit.checks import Check
from claimfit.display import Tabular, format_number
from claimfit.distributions.severity import Severity
from claimfit.estimators.severity.form import LINKS, Form
from claimfit.estimators.severity.goodness import GoodnessOfFit, bootstrap_tests
from claimfit.estimators.severity.sample import Sample

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class SeverityFit(Tabular):
    """A ground-up ``distribution`` fitted by maximum likelihood to ``count`` amounts (the sum of the weights).

    ``estimates`` holds the parameters that were searched, in the order of the rows of ``covariance``, which is the
    inverse of the observed information. ``parameter_count``, for AIC and BIC, adds any chosen from the amounts.
    """

    name: str
    distribution: Severity
    estimates: dict[str, float]
    covariance: Array
    log_likelihood: float
    parameter_count: int
    count: float
    checks: tuple[Check, ...]
    _sample: Sample
    _form_for: Callable[[Sample], Form]

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; lower is better."""
        return math.log(self.count) * self.parameter_count - 2 * self.log_likelihood

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each estimate."""
        return dict(zip(self.estimates, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """A confidence interval for each estimate: normal in its logarithm if positive, in its logit if a share."""
        z, found = special.ndtri((1 + LEVEL.number("level", level)) / 2), {}
        for name, domain in self._form_for(self._sample).domains.items():
            link, value = LINKS[domain], self.estimates[name]
            centre, reach = link.free(value), z * self.standard_errors[name] / link.slope(value)
            with np.errstate(over="ignore"):
                found[name] = float(link.bound(centre - reach)), float(link.bound(centre + reach))
        return found

    def goodness_of_fit(self, simulations: int = 199, seed: Seed = 0) -> GoodnessOfFit:
        """Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling tests, by a parametric bootstrap with refits."""

        def refit(sample: Sample) -> Severity:
            form = self._form_for(sample)
            form = replace(form, starts=[{**form.starts[0], **self.estimates}])
            return form.severity(form.solve(sample).point)

        runs = math.ceil(POSITIVE.number("simulations", simulations))
        return bootstrap_tests(self._sample, self.distribution, refit, runs, seed)

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimate, with its standard error and its 95% interval."""
        import pandas as pd

        rows = {name: (self.estimates[name], self.standard_errors[name], *r) for name, r in self.intervals().items()}
        columns = ["estimate", "standard_error", "lower_95", "upper_95"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("parameter")

    def _title(self) -> str:
        figures = f"log-likelihood {self.log_likelihood:,.2f}, AIC {self.aic:,.2f}, BIC {self.bic:,.2f}"
        return f"{self.name} fitted to {self.count:,.10g} amounts: {figures}"


def fit_form(form_for: Callable[[Sample], Form], sample: Sample) -> SeverityFit:
    """Fit a form. It is given as a function of the sample, so that simulated samples are treated as this one is."""
    form = form_for(sample)
    best = form.solve(sample)
    values, severity, covariance = form.values(best.point), form.severity(best.point), np.asarray(best.covariance)
    slopes = [LINKS[domain].slope(values[name]) for name, domain in form.domains.items()]
    loose = [name for name, variance in zip(values, np.diag(covariance), strict=True) if variance > 1]
    checks = (*sample.checks, *form.checks, *_doubts(form.name, severity, sample, loose))
    covariance, size = covariance * np.outer(slopes, slopes), len(values) + form.chosen
    return SeverityFit(
        form.name, severity, values, covariance, best.value, size, sample.count, checks, sample, form_for
    )


def _doubts(name: str, severity: Severity, sample: Sample, loose: list[str]) -> Iterator[Check]:
    if loose:
        message = f"The amounts barely determine {' and '.join(loose)} in {name}, so the intervals are rough."
        yield Check("severity_loose", f"{message} Prefer a simpler family if it fits as well.")
    if (known := sample.weight[~sample.censored].sum()) < 30:
        message = f"The fit rests on {known:.4g} uncensored amounts, too few to trust its standard errors or its tail."
        yield Check("severity_few", f"{message} A weight counts as that many amounts.")
    if severity.mean() == math.inf:
        yield Check("severity_infinite_mean", f"The fitted {name} has an infinite mean. Use it only under a limit.")
    if (end := severity._largest()) < math.inf:
        message = f"The fitted {name} allows no amount above {format_number(end)}."
        yield Check("severity_bounded", f"{message} If larger ones can occur, use a family with no upper end.")
    floor, ceiling, smallest, largest = sample.below.min(), sample.above.max(), sample.upper.min(), sample.lower.max()
    if (seen := severity.sf(floor) - severity.sf(ceiling)) < 0.25:
        message = f"By the fitted {name}, only {100 * seen:.2g}% of amounts lie between the truncation points."
        yield Check("severity_extrapolated", f"{message} Use it there, not for ground-up means or counts.")
    if sample.exact[sample.upper.argmin()]:
        expected = sample.weight[sample.below == floor].sum() * (severity.sf(floor) - severity.sf(smallest)) / seen
        if expected > 10 * max(1, sample.weight[sample.upper == smallest].sum()):
            message = f"{name} expects {expected:,.0f} amounts below the smallest, {format_number(smallest)}."
            yield Check("severity_floor", f"{message} If they went unrecorded, give the truncation point.")
    piled = sample.exact & (sample.lower == largest)
    if (ties := sample.weight[piled].sum()) >= max(3, 3 * np.median(sample.weight)) and piled.any():
        message = f"{ties:,.10g} amounts equal the largest, {format_number(largest)}."
        yield Check("severity_pile", f"{message} If that is a limit, mark them as censored, or the tail is too light.")
