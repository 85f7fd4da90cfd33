"""The observed years, as they were and as-if: at next year's exposure and cost level."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from claimfit.arguments import Array
from claimfit.display import Tabular
from claimfit.estimators.frequency.result import CountFit
from claimfit.numerics.special import TINY

if TYPE_CHECKING:
    import pandas as pd

# A year that is observed for more than this share varies about as little as a whole one.
_WHOLE_YEAR = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Years(Tabular):
    """An entry for each year. ``accidents_by_type`` has a column for each accident type.

    ``total`` is as observed, and ``ultimate`` is developed. ``restated`` is that at next year's exposure and prices,
    with any trend applied; a part year's is still that of its ``fraction``.
    """

    year: Array
    fraction: Array
    accidents_by_type: Array
    expected_accidents: Array
    total: Array
    restated: Array
    _pooled: float | None = None  # the mean of the restated years, each weighted by its exposure
    ultimate: Array = field(default_factory=lambda: np.zeros(0))  # filled in on loading a file that predates it

    @classmethod
    def of(cls, counts: CountFit, totals: Array, costs: Array, ultimate: Array) -> Years:
        """From each year's totals by accident type, as observed and in next year's money, and its ultimate."""
        history = counts.history
        exposure = counts._exposure
        exposed = exposure > 0
        as_if_exposure = np.outer(history.fractions, history.next_exposure)
        restated = costs * as_if_exposure / np.where(exposed, exposure, 1)

        # A year before a type was written cannot show its cost, so it takes the average of the type's other years.
        average = restated.sum(axis=0) / np.maximum(history.fractions @ exposed, TINY)
        restated = np.where(exposed, restated, np.outer(history.fractions, average))

        burning_cost = costs.sum(axis=0) / np.maximum(exposure.sum(axis=0), TINY)
        return cls(
            year=history.years,
            fraction=history.fractions,
            accidents_by_type=history.accidents,
            expected_accidents=exposure @ counts.rates,
            total=totals.sum(axis=1),
            restated=restated.sum(axis=1),
            _pooled=float(burning_cost @ history.next_exposure),
            ultimate=ultimate,
        )

    @property
    def accidents(self) -> Array:
        """The accidents of all types."""
        return self.accidents_by_type.sum(axis=1)

    @property
    def _is_whole(self) -> Array:
        """Whether enough of each year was observed to set its total beside a whole year's."""
        return self.fraction > _WHOLE_YEAR

    def to_frame(self) -> pd.DataFrame:
        """A row for each year."""
        import pandas as pd

        names = ("fraction", "accidents", "expected_accidents", "total", "ultimate", "restated")
        return pd.DataFrame({name: getattr(self, name) for name in names}, pd.Index(self.year, name="year"))
