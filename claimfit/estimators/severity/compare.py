"""Ranking severities on the same amounts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from claimfit.checks import Check
from claimfit.display import Tabular, format_number
from claimfit.distributions.family import Family
from claimfit.distributions.severities.truncated import Truncated
from claimfit.errors import FitError, ModelError
from claimfit.estimators.severity.design import Design, large_amount
from claimfit.estimators.severity.families import FAMILIES
from claimfit.estimators.severity.fit import fit_severity
from claimfit.estimators.severity.result import SeverityFit
from claimfit.estimators.severity.sample import Sample, as_sample
from claimfit.loaders.series import Bands
from claimfit.loaders.wording import counted

if TYPE_CHECKING:
    import pandas as pd

Candidate = type[Family] | str | Callable[..., SeverityFit]
LEVEL = 0.995
CLOSE = 4  # Within this many points of AIC, the amounts do not tell two fits apart.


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
    _rows: dict[str, dict[str, float]]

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
    """Fit every family, or those given, and rank them by AIC. ``terms`` are the options of ``fit_severity``.

    ``families`` may also hold fitting functions, such as ``fit_exponential_mixture`` or
    ``functools.partial(fit_splice, body="lognormal")``.

    >>> from claimfit import Lognormal
    >>> compare_severities(Lognormal(8, 1.5).sample(1000), ["gamma", "lognormal", "weibull"]).best.name
    'Lognormal'
    """
    sample, fits, failures = as_sample(amounts, **terms), {}, []  # type: ignore[arg-type]
    if isinstance(families, str) or not (families is None or isinstance(families, Iterable)):
        raise ModelError(f"families must be a list, such as [Lognormal, Lomax]; got {families!r:.80}.")
    for candidate in FAMILIES if families is None else families:
        try:
            if callable(candidate) and not isinstance(candidate, type):
                fit = candidate(sample)
            else:
                fit = fit_severity(sample, candidate)
            fits[fit.name] = fit
        except FitError as error:
            failures.append(str(error))
    if not fits:
        raise FitError("\n".join(dict.fromkeys(failures)) or "families is empty. Name at least one.")
    if len({fit._search.sample.censored.sum() for fit in fits.values()}) > 1:
        raise ModelError("Amounts at the largest loss are censored in only some of these fits. Mark them as censored.")
    ranked = tuple(sorted(fits.values(), key=lambda fit: round(fit.aic, 5)))
    design, large, floor = Design.typical(sample), large_amount(sample), float(sample.below.min())
    rows = {"Observed": {"recorded_mean": sample.mean, "large_count": sample.count_from(large)}}
    if sample.exact.all() and not np.ptp(sample.below) and sample.above.min() == math.inf:
        rows["Observed"] |= {"mean": sample.mean, "quantile_995": sample.quantiles([LEVEL])[0]}
    for fit in ranked:
        rows[fit.name] = {
            "parameters": fit.parameter_count,
            "log_likelihood": fit.log_likelihood,
            "aic_excess": round(fit.aic - ranked[0].aic, 5) + 0.0,
            "bic_excess": round(fit.bic - min(other.bic for other in ranked), 5),
            "recorded_mean": design.mean(fit.distribution),
            "large_count": sample.count * design.share_from(fit.distribution, large),
            **_unlimited(fit, floor),
        }
    notes = [Check("severity_no_fit", failure, warning=False) for failure in dict.fromkeys(failures)]
    return SeverityComparison(
        ranked, tuple(dict.fromkeys(failures)), large, floor, (*ranked[0].checks, *_rivals(rows), *notes), rows
    )


def _unlimited(fit: SeverityFit, floor: float) -> dict[str, float]:
    try:
        severity = Truncated(fit.distribution, below=floor) if floor else fit.distribution
    except ModelError:  # the floor is so far out that its probability underflows
        return {"mean": math.nan, "quantile_995": math.nan}
    return {"mean": severity.mean(), "quantile_995": severity.quantile(LEVEL)}


def _rivals(rows: dict[str, dict[str, float]]) -> Iterator[Check]:
    """Fits that the amounts cannot tell from the best, but that lead to another answer."""
    close = {name: row for name, row in rows.items() if row.get("aic_excess", math.inf) < CLOSE}
    for column, words in (("mean", "mean"), ("quantile_995", "99.5% quantile")):
        values = {name: row[column] for name, row in close.items() if not math.isnan(row[column])}
        if values and max(values.values()) > 1.25 * min(values.values()):
            # Rounding settles ties, as between Lomax and the generalized Pareto, in favour of the higher row.
            rounded = {name: float(f"{value:.4g}") for name, value in values.items()}
            ends = min(rounded, key=rounded.__getitem__), max(rounded, key=rounded.__getitem__)
            low, high = (f"{format_number(values[name])} for {name}" for name in ends)
            message = f"Some severities fit about equally well, yet the {words} with no limit is {low} and {high}."
            yield Check("severity_rivals", f"{message} The amounts cannot settle this, so try both.")
            return
