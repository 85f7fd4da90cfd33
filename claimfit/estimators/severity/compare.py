"""Ranking severities on the same amounts by Akaike's information criterion (AIC)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from claimfit.checks import Check
from claimfit.display import Tabular, format_number
from claimfit.distributions.catalog import built_in_families
from claimfit.distributions.severities.truncated import Truncated
from claimfit.distributions.severity import Severity
from claimfit.errors import FitError, ModelError
from claimfit.estimators.severity.checks import CLOSE_AIC
from claimfit.estimators.severity.fit import fit_severity
from claimfit.estimators.severity.observation import ObservationScheme, large_amount
from claimfit.estimators.severity.result import SeverityFit
from claimfit.estimators.severity.sample import Sample, as_sample
from claimfit.loaders.claims.bands import Bands
from claimfit.loaders.wording import counted

if TYPE_CHECKING:
    import pandas as pd

Candidate = type[Severity] | str | Callable[..., SeverityFit]
Table = dict[str, dict[str, float]]

_LEVEL = 0.995  # The level of the column quantile_995, which is that of solvency capital.
_MATERIAL_RATIO = 1.25  # Close fits whose figures differ by less lead to much the same answer.
_AIC_DECIMALS = 5  # Finer differences are the optimizer's error, and must not order two equal fits.


@dataclass(frozen=True, eq=False, repr=False)
class SeverityComparison(Tabular):
    """``fits`` by rising AIC, and in ``failures`` the reason for each candidate that has no fit.

    In the table, ``recorded_mean`` and ``large_count`` (of amounts from ``large_amount`` up) are what each fit expects
    under the rows' own terms, so they can be held against the observed row. ``mean`` and ``quantile_995`` are those of
    an amount above ``floor``, the lowest truncation point, with no limit.
    """

    fits: tuple[SeverityFit, ...]
    failures: tuple[str, ...]
    large_amount: float
    floor: float
    checks: tuple[Check, ...]
    _rows: Table

    @property
    def best(self) -> SeverityFit:
        """The fit with the lowest AIC."""
        return self.fits[0]

    def to_frame(self) -> pd.DataFrame:
        """The observed figures, then a row for each fit."""
        import pandas as pd

        table = pd.DataFrame(self._rows.values(), list(self._rows), list(self._rows[self.best.name]))
        return table.astype({"parameters": "Int64"}).rename_axis("severity")

    def _title(self) -> str:
        large = format_number(self.large_amount)
        return f"Severities for {counted(self.best.count, 'amount')}, by AIC; a large amount is {large} or more"


def compare_severities(
    amounts: ArrayLike | Bands | Sample, families: Iterable[Candidate] | None = None, **terms: ArrayLike | None
) -> SeverityComparison:
    """Fit several severities to the same amounts, and rank them by AIC.

    Parameters
    ----------
    amounts : array_like or Bands
        Ground-up amounts, or a table of bands.
    families : iterable, optional
        Families, as classes or names, and fitting functions such as ``fit_exponential_mixture`` or
        ``functools.partial(fit_splice, body="lognormal")``. By default, every built-in family.
    **terms
        The truncation, censoring, bands and weights, as in :func:`fit_severity`.

    Examples
    --------
    >>> import claimfit as cf
    >>> cf.compare_severities(cf.Lognormal(8, 1.5).sample(1000), ["gamma", "lognormal", "weibull"]).best.name
    'Lognormal'
    """
    sample = as_sample(amounts, **terms)  # type: ignore[arg-type]
    if isinstance(families, str) or not (families is None or isinstance(families, Iterable)):
        raise ModelError(f"families must be a list, such as [Lognormal, Lomax]; got {families!r:.80}.")

    fits = {}
    errors = []
    for candidate in built_in_families() if families is None else families:
        try:
            if callable(candidate) and not isinstance(candidate, type):
                fit = candidate(sample)
            else:
                fit = fit_severity(sample, candidate)
            fits[fit.name] = fit
        except FitError as error:
            errors.append(error._text)
    failures = tuple(dict.fromkeys(errors))
    if not fits:
        raise FitError("\n".join(failures) or "families is empty. Name at least one.")
    # Likelihoods compare only if each row is a density in all of them, or a probability in all.
    if len({fit._search.sample.censored.sum() for fit in fits.values()}) > 1:
        raise ModelError("Amounts at the largest loss are censored in only some of these fits. Mark them as censored.")

    ranked = tuple(sorted(fits.values(), key=lambda fit: round(fit.aic, _AIC_DECIMALS)))
    large = large_amount(sample)
    floor = float(sample.below.min())
    table = _table(ranked, sample, large, floor)
    notes = [Check("severity_no_fit", failure, warning=False) for failure in failures]
    return SeverityComparison(ranked, failures, large, floor, (*ranked[0].checks, *_rivals(table), *notes), table)


def _table(ranked: tuple[SeverityFit, ...], sample: Sample, large: float, floor: float) -> Table:
    """The observed figures, and then those that each fit expects."""
    observed = {"recorded_mean": sample.mean, "large_count": sample.count_from(large)}
    if sample.exact.all() and not np.ptp(sample.below) and sample.above.min() == math.inf:
        observed |= {"mean": sample.mean, "quantile_995": sample.quantile(_LEVEL)}

    table = {"Observed": observed}
    scheme = ObservationScheme.typical(sample)
    least_bic = min(fit.bic for fit in ranked)
    for fit in ranked:
        table[fit.name] = {
            "parameters": fit.parameter_count,
            "log_likelihood": fit.log_likelihood,
            "aic_excess": round(fit.aic - ranked[0].aic, _AIC_DECIMALS) + 0.0,  # adding 0.0 turns -0.0 into 0.0
            "bic_excess": round(fit.bic - least_bic, _AIC_DECIMALS),
            "recorded_mean": scheme.mean(fit.distribution),
            "large_count": sample.count * scheme.share_from(fit.distribution, large),
            **_unlimited(fit, floor),
        }
    return table


def _unlimited(fit: SeverityFit, floor: float) -> dict[str, float]:
    """The mean and the quantile of an amount above the floor, with no limit."""
    try:
        severity = Truncated(fit.distribution, below=floor) if floor else fit.distribution
    except ModelError:  # the floor is so far out that its probability underflows
        return {"mean": math.nan, "quantile_995": math.nan}
    return {"mean": severity.mean(), "quantile_995": severity.quantile(_LEVEL)}


def _rivals(table: Table) -> Iterator[Check]:
    """Fits that the amounts cannot tell from the best, but that lead to another answer."""
    close = {name: row for name, row in table.items() if row.get("aic_excess", math.inf) < CLOSE_AIC}
    for column, figure in (("mean", "mean"), ("quantile_995", "99.5% quantile")):
        values = {name: row[column] for name, row in close.items() if not math.isnan(row[column])}
        if values and max(values.values()) > _MATERIAL_RATIO * min(values.values()):
            # Rounding breaks ties, as between Lomax and the generalized Pareto, in favour of the higher row.
            rounded = {name: float(f"{value:.4g}") for name, value in values.items()}
            lowest = min(rounded, key=rounded.__getitem__)
            highest = max(rounded, key=rounded.__getitem__)
            yield Check(
                "severity_rivals",
                f"Some severities fit about equally well, yet the {figure} with no limit is "
                f"{format_number(values[lowest])} for {lowest} and {format_number(values[highest])} for {highest}. "
                "The amounts cannot settle this, so try both.",
            )
            return
