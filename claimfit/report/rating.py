"""Everything that `claimfit rate` found, and its JSON."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from claimfit.capital.rated_totals import RatedTotals
from claimfit.checks import Check
from claimfit.estimators.rating.buhlmann import BuhlmannStraub
from claimfit.estimators.rating.holdout import HoldOut
from claimfit.estimators.rating.result import Rating
from claimfit.report.terminal import records

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class RatingReport:
    """A rating, the book's next period, a held-out one, and what to show of them. ``notes`` are of the output."""

    rating: Rating
    insureds: pd.DataFrame
    confidence: float
    next_period: RatedTotals | None
    held_out: tuple[HoldOut, RatedTotals] | None
    top: int
    bonus_malus: bool
    notes: tuple[Check, ...] = ()

    @property
    def checks(self) -> tuple[Check, ...]:
        """The checks of every part."""
        parts = (self.rating, *(self.held_out or ()), self.next_period)
        return (*(check for part in parts if part for check in part.checks), *self.notes)

    @cached_property
    def extremes(self) -> dict[str, pd.DataFrame]:
        """The insureds of the last period with the largest modifications above 1, and the smallest below it."""
        current = self.insureds[self.insureds["last_period"] == self.rating.histories.periods[-1]]
        name = "premium_modification" if "premium_modification" in current else "modification"
        return {
            "largest": current[current[name] > 1].nlargest(self.top, name),
            "smallest": current[current[name] < 1].nsmallest(self.top, name),
        }

    def scales(self) -> dict[str, pd.DataFrame]:
        """Each class's bonus-malus table, if they were asked for."""
        names = self.rating.histories.rate_class.names if self.bonus_malus else ()
        return {name: self.rating.prior(name).bonus_malus() for name in names}

    def document(self) -> dict[str, Any]:
        """The JSON."""
        rating, rows = self.rating, self.rating.histories
        document = {
            "sources": [
                {"name": name, "sha256": digest}
                for source in rows.sources
                for name, digest in zip(source.names, source.sha256, strict=True)
            ],
            "insureds": len(rows.insureds),
            "rows": len(rows.count),
            "claims": int(rows.count.sum()),
            "exposure": rows.exposure.sum(),
            "decay": rating.decay,
            "confidence": self.confidence,
            "classes": records(rating.classes()),
            "relativities": records(rating.relativities()),
            "periods": records(rating.periods()),
            "count_distribution": records(rating.count_distribution()),
        } | {name: table.to_dict("records") for name, table in self.extremes.items()}
        if rating.caps:
            document["caps"] = dict(
                zip(("lowest", "highest", "off_balance"), (*rating.caps, rating.off_balance), strict=True)
            )
        if self.bonus_malus:
            document["bonus_malus"] = {name: np.asarray(table) for name, table in self.scales().items()}
        if self.next_period:
            document["next_period"] = _totals(self.next_period)
        if self.held_out:
            held, totals = self.held_out
            scores = held.to_frame().to_dict("index")
            document["hold_out"] = {"period": held.period, "decay": held.decay, **scores, "lift": records(held.lift())}
            document["hold_out"] |= _totals(totals)
        return document | {"checks": self.checks}


def ratios_document(found: BuhlmannStraub) -> dict[str, Any]:
    """The JSON of Bühlmann-Straub credibility."""
    figures = {name: getattr(found, name) for name in ("collective", "between", "within")}
    premiums = found.to_frame().to_dict("records")
    return {"insureds": len(found.insureds), **figures, "premiums": premiums, "checks": found.checks}


def _totals(totals: RatedTotals) -> dict[str, Any]:
    document: dict[str, Any] = {"shared_std": math.sqrt(totals.shared), "level": totals.level}
    for (name, basis), figures in totals.to_frame().to_dict("index").items():
        document.setdefault(name, {})[basis] = figures
    return document
