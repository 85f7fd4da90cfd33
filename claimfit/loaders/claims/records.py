"""Validated claim records."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.display import Tabular
from claimfit.errors import InputError
from claimfit.loaders.claims.loss_run import LossRun
from claimfit.loaders.claims.period import Period
from claimfit.loaders.source import Source
from claimfit.numerics.blocks import sums_by_owner

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Claims(Tabular):
    """Accidents and their claims, as :func:`read_claims` gives them.

    ``year`` and ``accident_type`` have an entry for each accident. The other arrays have one for each claim, sorted
    by ``accident``, which indexes the first two. Types are codes into ``accident_types`` and ``claim_types``.
    No amount is negative. An accident of a wide file may have no claims. ``deductible``, ``limit`` (infinite where
    there is none) and ``censored`` are ``None`` unless they were asked for. ``loss_run`` is ``None`` unless the file
    says how mature its claims are.
    """

    year: Array
    accident_type: Array
    accident_types: tuple[str, ...]
    accident: Array
    claim_type: Array
    claim_types: tuple[str, ...]
    amount: Array
    row: Array
    period: Period
    source: Source
    checks: tuple[Check, ...] = ()
    deductible: Array | None = None
    limit: Array | None = None
    censored: Array | None = None
    loss_run: LossRun | None = None
    # Each accident's day, or the first of its month unless ``_daily``. None where the dates are coarser, or absent.
    _day: Array | None = None
    _daily: bool = False

    @property
    def n_accidents(self) -> int:
        """The number of accidents."""
        return len(self.year)

    @property
    def n_claims(self) -> int:
        """The number of claims."""
        return len(self.amount)

    @property
    def _n_listed(self) -> int:
        """The number of claims to tell the user of. A wide loss run's zeros are kept only to develop it."""
        return int(np.count_nonzero(self.amount)) if self.loss_run and self.loss_run.wide else self.n_claims

    @cached_property
    def _totals(self) -> Array:
        """What each accident cost. Many steps of a fit share the array, so it is read-only."""
        totals = sums_by_owner(self.accident, self.amount, self.n_accidents)
        totals.flags.writeable = False
        return totals

    @property
    def _year_position(self) -> Array:
        """Each accident's year, counted from the first of the period."""
        return self.year - int(self.period.years[0])

    def place(self, claims: ArrayLike) -> str:
        """Where some claims are in the input, such as ``claims.csv, rows 4, 9``. Takes positions or a mask."""
        return self.source.place(self.row[np.asarray(claims)])

    def until(self, year: int) -> Claims:
        """The records up to and including a year. Types keep their codes, even those left with no claims."""
        if year < self.period.years[0]:
            raise InputError(f"The records start in {self.period.years[0]}, so there are none up to {year}.")
        if year >= self.period.years[-1]:
            return self
        accidents = self.year <= year
        period = self.period.until(self.period.last_day(year))
        return replace(self._select(accidents[self.accident], accidents), period=period)

    def _known_on(self, day: date) -> Claims | None:
        """The records as they stood at the last valuation up to a day, or ``None`` if they held no claim by then."""
        assert self.loss_run is not None
        valuation = self.loss_run.last_valuation_by(day)
        if valuation is None or valuation < self.period.start:
            return None
        if valuation == self.loss_run.valuation:
            return self
        known, amount, loss_run = self.loss_run.known_on(valuation, self.amount)
        if not known.any():
            return None
        accidents = np.bincount(self.accident[known], minlength=self.n_accidents) > 0
        period = self.period.until(min(valuation, self.period.end))
        return replace(self, amount=amount, loss_run=loss_run, period=period)._select(known, accidents)

    def _merged_by_day(self) -> Claims:
        """The records with each day's accidents as one, of the type of its costliest, and with no loss run."""
        assert self._day is not None
        ranked = np.lexsort([-self._totals, self._day])
        days, first = np.unique(self._day[ranked], return_index=True)
        costliest = ranked[first]
        accident = np.searchsorted(days, self._day).astype(self.accident.dtype)[self.accident]
        merged = replace(
            self,
            year=self.year[costliest],
            accident_type=self.accident_type[costliest],
            accident=accident,
            loss_run=None,
            _day=days,
        )
        return merged._select(np.argsort(accident, kind="stable"), np.ones(len(days), dtype=bool))

    def _select(self, claims: Array, accidents: Array) -> Claims:
        """The claims and accidents that two masks keep. Every kept claim's accident must be kept."""
        arrays = {
            name: getattr(self, name) for name in ("claim_type", "amount", "row", "deductible", "limit", "censored")
        }
        return replace(
            self,
            year=self.year[accidents],
            accident_type=self.accident_type[accidents],
            _day=None if self._day is None else self._day[accidents],
            accident=(np.cumsum(accidents, dtype=self.accident.dtype) - 1)[self.accident[claims]],
            loss_run=None if self.loss_run is None else self.loss_run.select(claims),
            **{name: values[claims] for name, values in arrays.items() if values is not None},
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each claim."""
        import pandas as pd

        terms = {name: getattr(self, name) for name in ("deductible", "limit", "censored")}
        return pd.DataFrame(
            {
                "accident": self.accident,
                "year": self.year[self.accident],
                "accident_type": pd.Categorical.from_codes(self.accident_type[self.accident], self.accident_types),
                "claim_type": pd.Categorical.from_codes(self.claim_type, self.claim_types),
                "amount": self.amount,
                **{name: values for name, values in terms.items() if values is not None},
            }
        )

    def _title(self) -> str:
        return f"{self.source.name}: {self.n_accidents:,} accidents, {self._n_listed:,} claims, {self.period}"
