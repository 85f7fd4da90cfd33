"""Fitting the claims of an accident together: a family for each claim type, and a copula."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import NON_NEGATIVE, Array
from claimfit.checks import Check
from claimfit.distributions.copulas.copula import Copula
from claimfit.distributions.severity import Severity
from claimfit.errors import ClaimfitError, FitError, InputError
from claimfit.estimators.parametric.copulas import CopulaChoice, find_copulas
from claimfit.estimators.parametric.estimate import JointEstimate
from claimfit.estimators.parametric.likelihood import JointLikelihood
from claimfit.estimators.parametric.sample import THRESHOLD_TOLERANCE, JointSample
from claimfit.estimators.parametric.selection import (
    FamilyChoice,
    OneFamily,
    find_families,
    fit_margins,
    fit_together,
    is_comonotone,
)
from claimfit.estimators.severity.checks import FEW_AMOUNTS
from claimfit.estimators.severity.result import LikelihoodFit
from claimfit.estimators.severity.sample import as_sample
from claimfit.model.pattern import Pattern

if TYPE_CHECKING:
    import pandas as pd

ByClaimType = ArrayLike | Mapping[str, ArrayLike] | None

# A standard error of 1 in a logarithm is a factor of e, over which the normal approximation fails.
_LOOSE_VARIANCE = 1
# With a smaller share of accidents reported, ground-up figures are mostly extrapolation. A subsample is enough to tell.
_MIN_REPORTED_SHARE = 0.25
_ROWS_FOR_REPORTED_SHARE = 1000


@dataclass(frozen=True, eq=False, repr=False)
class JointSeverityFit(LikelihoodFit[tuple[str, str]]):
    """Ground-up ``margins``, by claim type, and their ``copula``, fitted by maximum likelihood to ``count`` accidents.

    ``estimates`` is keyed by a claim type or ``"copula"`` and a parameter, in the order of the rows of ``covariance``.
    """

    margins: dict[str, Severity]
    copula: Copula
    estimates: dict[tuple[str, str], float]
    covariance: Array
    log_likelihood: float
    parameter_count: int
    count: int
    checks: tuple[Check, ...]

    @property
    def distribution(self) -> Pattern:
        """The ground-up claims of one accident, before any truncation or threshold."""
        return Pattern(self.margins, self.copula)

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimate, with its standard error."""
        import pandas as pd

        columns = {"estimate": self.estimates, "standard_error": self.standard_errors}
        return pd.DataFrame(columns).rename_axis(["part", "parameter"])

    def _title(self) -> str:
        names = ", ".join(type(part).__name__ for part in (*self.margins.values(), self.copula))
        figures = f"log-likelihood {self.log_likelihood:,.2f}, AIC {self.aic:,.2f}, BIC {self.bic:,.2f}"
        return f"{names} fitted to {self.count:,} accidents: {figures}"


def fit_joint_severity(
    amounts: Mapping[str, ArrayLike] | pd.DataFrame,
    family: FamilyChoice | Sequence[OneFamily],
    copula: CopulaChoice = "gaussian",
    *,
    truncated_below: ByClaimType = None,
    censored: ByClaimType = None,
    reporting_threshold: ArrayLike = 0.0,
) -> JointSeverityFit:
    """Fit margins and a copula together to ground-up amounts, by maximum likelihood.

    Raises ``FitError`` if the likelihood has no finite optimum.

    Parameters
    ----------
    amounts : DataFrame or dict
        A column of ground-up amounts for each claim type, and a row for each accident.
    family : class, str, list or dict
        A severity family's class or name, or ``"best"`` to choose by AIC; or one of those for each claim type.
    copula : class, str or None, default "gaussian"
        A copula's class or name, ``"best"`` to choose by AIC, or ``None`` for independence.
    truncated_below : float, array_like or dict, optional
        A row was recorded only because each amount exceeded this. It is one value, one for each row, or a dict of
        those by claim type.
    censored : dict, optional
        By claim type, the rows in which the amount is at least the one given.
    reporting_threshold : float or array_like, default 0
        A row was recorded only because its total exceeded this. It is one value, or one for each row.

    Examples
    --------
    >>> import numpy as np
    >>> import claimfit as cf
    >>> loss, expense = np.exp(np.random.default_rng(1).multivariate_normal([8, 6], [[1, 0.6], [0.6, 1]], 2000).T)
    >>> amounts = {"loss": np.minimum(loss, 10_000), "expense": expense}
    >>> fit = cf.fit_joint_severity(amounts, "lognormal", "gaussian", censored={"loss": loss > 10_000})
    >>> round(fit.margins["loss"].mu, 1), round(fit.copula.correlation, 1)
    (8.0, 0.6)
    """
    sample = _as_joint_sample(amounts, truncated_below, censored, reporting_threshold)
    copulas = find_copulas(copula)
    margins = []
    for column, chosen in enumerate(find_families(family, sample.claim_types)):
        try:
            margins.append(fit_margins(sample.margin(column), chosen))
        except FitError as error:
            raise FitError(f"{sample.claim_types[column]}: {error._text}") from None
    best = fit_together(sample, margins, copulas)
    if best is None:
        raise FitError(
            "The margins and the copula have no finite optimum together. Gumbel and Clayton have none unless the "
            "claims rise together, t has none if the Gaussian fits as well, and no copula has one if a claim is a "
            f"fixed share of another. {_remedy(sample, copulas)}"
        )
    values, covariance = best.parameters(sample.claim_types)
    parts = zip((*sample.claim_types, "copula"), values, strict=True)
    return JointSeverityFit(
        margins=dict(zip(sample.claim_types, best.margins, strict=True)),
        copula=best.copula,
        estimates={(part, name): value for part, named in parts for name, value in named.items()},
        covariance=covariance,
        log_likelihood=best.log_likelihood,
        parameter_count=best.parameter_count,
        count=len(sample),
        checks=tuple(_checks(best, sample)),
    )


def _remedy(sample: JointSample, copulas: Sequence[type[Copula]]) -> str:
    """What to try when there is no joint optimum."""
    if is_comonotone(sample):
        return "Here two claim types rise as one, so fit their sum with fit_severity, and share it with SplitTotal."
    if len(copulas) > 1:
        return "Every copula has been tried, so choose other families, or fit each claim type with fit_severity."
    return 'Try copula="best", or other families.'


def _as_joint_sample(amounts: Any, truncated_below: Any, censored: Any, reporting_threshold: ArrayLike) -> JointSample:
    """Validate the user's arguments."""
    claim_types = list(amounts) if _has_columns(amounts) else []
    if len(claim_types) < 2:
        raise InputError("amounts must be a data frame or a dict, with two or more columns. For one, use fit_severity.")
    truncations = _by_claim_type("truncated_below", truncated_below, claim_types)
    if censored is not None and not _has_columns(censored):
        raise InputError(f"censored must say which claim type it marks, as in {{{claim_types[0]!r}: at_limit}}.")
    marks = _by_claim_type("censored", censored, claim_types)
    margins = []
    for name, truncation, marked in zip(claim_types, truncations, marks, strict=True):
        try:
            margins.append(as_sample(amounts[name], truncated_below=truncation, censored=marked))
        except ClaimfitError as error:
            raise type(error)(f"{name}: {error._text}") from None

    threshold = NON_NEGATIVE.array("reporting_threshold", reporting_threshold)
    sizes = [margin.lower.size for margin in margins]
    if len(set(sizes)) > 1 or threshold.shape not in ((), (sizes[0],)):
        raise InputError(f"Each claim type needs an amount in every row, and so does a threshold by row; got {sizes}.")
    sample = JointSample(
        claim_types=tuple(map(str, claim_types)),
        amounts=np.column_stack([margin.lower for margin in margins]),
        censored=np.column_stack([margin.censored for margin in margins]),
        truncation=np.column_stack([margin.below for margin in margins]),
        threshold=np.broadcast_to(threshold, sizes[0]),
    )
    totals = sample.amounts.sum(axis=1)
    too_small = np.flatnonzero(totals < threshold * (1 - THRESHOLD_TOLERANCE))
    if too_small.size:
        raise InputError(
            f"amounts, row {too_small[0]} (counting from 0): the total, {totals[too_small[0]]:,.12g}, is below the "
            f"reporting threshold, as {too_small.size:,} in all are. Lower the threshold, or leave these rows out."
        )
    return sample


def _has_columns(value: Any) -> bool:
    return hasattr(value, "columns") or isinstance(value, Mapping)


def _by_claim_type(name: str, option: Any, claim_types: list[Any]) -> list[Any]:
    """An option's value for each claim type."""
    if not _has_columns(option):
        return [option] * len(claim_types)
    if unknown := [key for key in option if key not in claim_types]:
        raise InputError(f"{name} names {unknown[0]!r}, which is none of the claim types {claim_types}.")
    return [option.get(key) for key in claim_types]


def _checks(estimate: JointEstimate, sample: JointSample) -> Iterator[Check]:
    for name, family, margin in zip(sample.claim_types, estimate.families, estimate.margins, strict=True):
        if margin.mean() == math.inf:
            message = f"The {family.name} fitted to {name} has an infinite mean. Use it only under a limit."
            yield Check("severity_infinite_mean", message)

    components = zip((*sample.claim_types, "the copula"), estimate.components, strict=True)
    loose = [name for name, component in components if (np.diag(component.covariance) > _LOOSE_VARIANCE).any()]
    if loose:
        message = f"The amounts barely determine the parameters of {' and '.join(loose)}"
        yield Check("severity_loose", f"{message}, so their standard errors are rough. Try a simpler model.")

    uncensored = min(amounts.size for amounts in sample.uncensored())
    if uncensored < FEW_AMOUNTS:
        message = f"A claim type has {uncensored} uncensored amounts, too few to trust the standard errors."
        yield Check("severity_few", message)

    likelihood = JointLikelihood(sample.subsample(_ROWS_FOR_REPORTED_SHARE))
    reported = likelihood.reported_share(estimate.margins, estimate.copula)
    if reported < _MIN_REPORTED_SHARE:
        message = f"By the fit, only {100 * reported:.2g}% of accidents pass the reporting threshold."
        yield Check("severity_extrapolated", f"{message} Use it above the threshold, not for ground-up figures.")

    for family in estimate.families:
        yield from family.checks
