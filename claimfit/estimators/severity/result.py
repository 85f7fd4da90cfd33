"""A fitted severity, with its errors and its checks."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from scipy import special

from claimfit.arguments import LEVEL, POSITIVE, Array, Seed
from claimfit.checks import Check
from claimfit.display import Tabular
from claimfit.distributions.severity import Severity
from claimfit.estimators.severity.design import counts_by_size
from claimfit.estimators.severity.doubts import doubts
from claimfit.estimators.severity.form import LINKS, Form
from claimfit.estimators.severity.goodness import GoodnessOfFit, assess
from claimfit.estimators.severity.sample import Sample
from claimfit.loaders.wording import counted

if TYPE_CHECKING:
    import pandas as pd

Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class Search:
    """What was fitted to what, and the free coordinates found."""

    sample: Sample
    form: Form
    form_for: Callable[[Sample], Form]
    point: Array

    def repeat(self, sample: Sample) -> Severity:
        """The same fit to a sample simulated from this one, whose optimum is therefore near."""
        form = self.form_for(sample)
        form = replace(form, starts=[{**form.starts[0], **self.form.values(self.point)}])
        return form.severity(form.solve(sample, rough=True).point)


class LikelihoodFit(Tabular, Generic[Key]):
    """What follows from these fields of a fit by maximum likelihood."""

    estimates: dict[Key, float]
    covariance: Array
    log_likelihood: float
    parameter_count: int
    count: float

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; lower is better."""
        return math.log(self.count) * self.parameter_count - 2 * self.log_likelihood

    @property
    def standard_errors(self) -> dict[Key, float]:
        """The standard error of each estimate."""
        return dict(zip(self.estimates, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class SeverityFit(LikelihoodFit[str]):
    """A ground-up ``distribution`` fitted by maximum likelihood to ``count`` amounts (the sum of the weights).

    ``estimates`` are in the order of the rows of ``covariance``, which comes from the observed information.
    ``parameter_count``, for AIC and BIC, counts the free parameters and any that were chosen from the amounts.
    """

    name: str
    distribution: Severity
    estimates: dict[str, float]
    covariance: Array
    log_likelihood: float
    parameter_count: int
    count: float
    _search: Search
    _notes: tuple[Check, ...] = ()

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """What the reader should know about the amounts and the fit."""
        sample, form = self._search.sample, self._search.form
        links = {name: LINKS[domain] for name, domain in form.shown_domains.items()}
        loose = [
            name for name, error in self.standard_errors.items() if error > links[name].slope(self.estimates[name])
        ]
        return (*sample.checks, *form.checks, *self._notes, *doubts(self.name, self.distribution, sample, loose))

    def intervals(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """A confidence interval for each estimate: normal in its logarithm if positive, in its logit if a share."""
        z, found = special.ndtri((1 + LEVEL.number("confidence", confidence)) / 2), {}
        for name, domain in self._search.form.shown_domains.items():
            link, value = LINKS[domain], self.estimates[name]
            centre, reach = link.free(value), z * self.standard_errors[name] / link.slope(value)
            with np.errstate(over="ignore"):
                found[name] = float(link.bound(centre - reach)), float(link.bound(centre + reach))
        return found

    def goodness_of_fit(self, simulations: int = 199, seed: Seed = 0) -> GoodnessOfFit:
        """Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling tests, by a parametric bootstrap with refits.

        A table of bands also gets Pearson's chi-square test, less a degree of freedom for each parameter.
        """
        runs = math.ceil(POSITIVE.number("simulations", simulations))
        search = self._search
        return assess(
            search.sample, search.form.severity(search.point), self.parameter_count, search.repeat, runs, seed
        )

    def by_size(self) -> pd.DataFrame:
        """The observed and the expected number of amounts in each range of size, under the rows' own terms."""
        import pandas as pd

        edges, observed, expected = counts_by_size(self._search.sample, self.distribution)
        return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "observed": observed, "expected": expected})

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimate, with its standard error and its 95% interval."""
        import pandas as pd

        rows = {name: (self.estimates[name], self.standard_errors[name], *r) for name, r in self.intervals().items()}
        columns = ["estimate", "standard_error", "lower_95", "upper_95"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("parameter")

    def _title(self) -> str:
        figures = f"log-likelihood {self.log_likelihood:,.2f}, AIC {self.aic:,.2f}, BIC {self.bic:,.2f}"
        return f"{self.name} fitted to {counted(self.count, 'amount')}: {figures}"


def fit_form(form_for: Callable[[Sample], Form], sample: Sample) -> SeverityFit:
    """Fit a form. It is given as a function of the sample, so that simulated samples are treated as this one is."""
    form = form_for(sample)
    best = form.solve(sample)
    estimates, slopes = form.estimates(best.point)
    covariance, size = slopes @ np.asarray(best.covariance) @ slopes.T, best.point.size + form.chosen
    severity, search = form.severity(best.point), Search(sample, form, form_for, best.point)
    return SeverityFit(form.name, severity, estimates, covariance, best.value, size, sample.count, search)
