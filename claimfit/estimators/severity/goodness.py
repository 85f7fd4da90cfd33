"""Goodness-of-fit tests that allow for the fitted parameters, by refitting to simulated amounts."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from claimfit.arguments import Array, Seed, generator
from claimfit.checks import Check
from claimfit.display import Tabular
from claimfit.distributions.severity import Severity
from claimfit.errors import FitError
from claimfit.estimators.severity.design import Design, between, counts_by_size
from claimfit.estimators.severity.sample import Sample

if TYPE_CHECKING:
    import pandas as pd

TESTS = ("kolmogorov_smirnov", "cramer_von_mises", "anderson_darling")
MOST_ROWS = 2000  # Scaled by the sample's size, the statistics have all but reached their limiting laws by here.


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Tabular):
    """Each test's statistic and p-value, from ``simulations`` refits. A small p-value speaks against the fit."""

    statistics: dict[str, float]
    p_values: dict[str, float]
    simulations: int
    checks: tuple[Check, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row for each test."""
        import pandas as pd

        return pd.DataFrame({"statistic": self.statistics, "p_value": self.p_values}).rename_axis("test")


def assess(
    sample: Sample,
    severity: Severity,
    parameters: int,
    refit: Callable[[Sample], Severity],
    simulations: int,
    seed: Seed,
) -> GoodnessOfFit:
    """Compare the sample's distances from its fit with those of simulated samples from their own fits."""
    if not between(severity, sample.below, sample.above).all():
        raise FitError("A truncation point lies too far out in the fitted tail to test. Fit the excess over it.")
    rng = generator(seed)
    design = Design.of(sample, min(math.ceil(sample.count - 1e-9), MOST_ROWS), rng)
    observed, simulated = _distances(sample, severity), []
    if observed[0] < 1e-4:
        raise FitError("The fit matches every band exactly, so nothing is left to test. Use more bands.")
    for _ in range(simulations):
        with suppress(FitError), np.errstate(all="ignore"):  # the real amounts had an optimum, so these must too
            again = design.simulate(severity, rng)
            simulated.append(_distances(again, refit(again)))
    simulated = [distances for distances in simulated if not np.isnan(distances).any()]
    if not simulated:
        raise FitError("No simulated sample could be refitted, so there is no test. Fit fewer parameters.")
    p_values = (1 + (np.array(simulated) >= observed).sum(axis=0)) / (1 + len(simulated))
    checks = []
    if p_values[-1] <= 0.05:
        message = f"The Anderson-Darling test rejects the fit (p = {p_values[-1]:.2g})."
        checks.append(Check("severity_rejected", f"{message} See the counts by size for where it misses."))
    if (failed := simulations - len(simulated)) > simulations / 10:
        message = f"{failed} of {simulations} simulated samples had no optimum, so take the p-values as rough."
        checks.append(Check("severity_refits", message))
    observed[0] /= math.sqrt(sample.count)
    statistics, chances = (dict(zip(TESTS, column.tolist(), strict=True)) for column in (observed, p_values))
    if pearson := _chi_square(sample, severity, parameters):
        statistics["chi_square"], chances["chi_square"] = pearson
    return GoodnessOfFit(statistics, chances, len(simulated), tuple(checks))


def _chi_square(sample: Sample, severity: Severity, parameters: int) -> tuple[float, float] | None:
    """Pearson's statistic and p-value for one table of bands, which are joined until each expects five amounts."""
    if sample.exact.any() or np.ptp(sample.below) or np.unique(sample.above).size > 1:
        return None
    edges, observed, expected = counts_by_size(sample, severity)
    if (edges[np.searchsorted(edges, sample.lower, "right")] != sample.upper).any():  # a row spans several bands
        return None
    cells = [np.zeros(2)]
    for counts in np.column_stack([observed, expected]):
        cells += [counts] if cells[-1][1] >= 5 else [cells.pop() + counts]
    seen, due = np.transpose(cells if cells[-1][1] >= 5 else [*cells[:-2], sum(cells[-2:])])
    statistic, freedom = float(((seen - due) ** 2 / due).sum()), seen.size - 1 - parameters
    return (statistic, float(special.chdtrc(freedom, statistic))) if freedom > 0 else None


def _distances(sample: Sample, severity: Severity) -> Array:
    """The three statistics, scaled by the sample's size, on each row's probability within its own window.

    Those are uniform under the true law. A band or a censored amount is spread evenly over its range of probability.
    """
    mass, share = between(severity, sample.below, sample.above), sample.weight / sample.count
    low, high = (between(severity, sample.below, x) / mass for x in (sample.lower, sample.upper))
    wide = high - low > 1e-7
    # An amount at the very end of its window would make Anderson-Darling infinite.
    low, high = (np.where(wide, np.clip(u, 0, 1), np.clip(u, 1e-12, 1 - 1e-12)) for u in (low, high))
    knots, index = np.unique(np.concatenate([low, high, [0, 1]]), return_inverse=True)
    starts, ends, widths = index[: low.size], index[low.size : -2], np.diff(knots)
    density = wide * share / np.maximum(high - low, 1e-7)
    # Between knots, the gap between the observed and uniform distribution functions is a line from `left` to `right`.
    slope = np.cumsum(np.bincount(starts, density, knots.size) - np.bincount(ends, density, knots.size))[:-1] - 1
    right = np.cumsum(np.bincount(starts, share * ~wide, knots.size)[:-1] + slope * widths)
    left = right - slope * widths
    rising = special.xlogy((left - slope * knots[:-1])[1:] ** 2, knots[2:] / knots[1:-1])
    falling = special.xlogy((right + slope * (1 - knots[1:]))[:-1] ** 2, (1 - knots[:-2]) / (1 - knots[1:-1]))
    return np.array(
        [
            math.sqrt(sample.count) * np.abs([left, right]).max(),
            sample.count * widths @ (left**2 + left * right + right**2) / 3,
            sample.count * (rising.sum() + falling.sum() - widths @ slope**2),
        ]
    )
