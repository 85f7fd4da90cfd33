"""Fitting one family of severities."""

from functools import partial

from numpy.typing import ArrayLike

from claimfit.distributions.family import Family
from claimfit.estimators.severity.families import FAMILIES, family_form, find_family
from claimfit.estimators.severity.result import SeverityFit, fit_form
from claimfit.estimators.severity.sample import Sample, as_sample
from claimfit.loaders.series import Bands

__all__ = ["FAMILIES", "SeverityFit", "fit_severity"]


def fit_severity(
    amounts: ArrayLike | Bands | Sample,
    family: type[Family] | str,
    *,
    truncated_below: ArrayLike | None = None,
    truncated_above: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    limit: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> SeverityFit:
    """Fit a family, given as a class or a name, to ground-up amounts by maximum likelihood.

    Each option is one value or one for each row. A row was recorded only because its amount lay from
    ``truncated_below`` to ``truncated_above``. Where ``censored`` is true, or the amount is at its ground-up ``limit``,
    the true amount is at least the one given. Where ``upper`` exceeds the amount, the two bound a band; ``read_bands``
    gives a whole table to pass as ``amounts``. A weight of two is a row that occurs twice. Raises ``FitError`` if the
    likelihood has no finite optimum.

    >>> from claimfit import Exponential
    >>> found = fit_severity([700, 1500, 3000], Exponential, truncated_below=[500, 500, 1000])
    >>> round(found.distribution.mean(), 2)
    1066.67
    """
    sample = as_sample(
        amounts,
        truncated_below=truncated_below,
        truncated_above=truncated_above,
        censored=censored,
        limit=limit,
        upper=upper,
        weights=weights,
    )
    return fit_form(partial(family_form, find_family(family)), sample)
