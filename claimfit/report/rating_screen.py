"""The screen of `claimfit rate`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from claimfit.capital.rated_totals import RatedTotals
from claimfit.display import format_level, format_number
from claimfit.estimators.rating.buhlmann import BuhlmannStraub
from claimfit.estimators.rating.holdout import HoldOut
from claimfit.loaders.wording import counted
from claimfit.report.rating import RatingReport
from claimfit.report.terminal import Screen

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 40
_HEADINGS = {
    "frequency_error": "s.e.",
    "shape_error": "s.e.",
    "premium_modification": "modification",
    "capped_modification": "capped",
    "actual_to_expected": "actual/expected",
}


def show_rating(report: RatingReport) -> None:
    """The classes and the extreme modifications, then the book as a whole, then the checks."""
    screen, rating, rows = Screen(), report.rating, report.rating.histories
    span = " to ".join(dict.fromkeys((rows.periods[0], rows.periods[-1])))
    screen.heading(f"{rows.sources[0].name}: {counted(len(rows.insureds), 'insured')}, {span}")
    screen.line(f"{counted(int(rows.count.sum()), 'claim')} on an exposure of {format_number(rows.exposure.sum())}.")
    used = (f"{role} {', '.join(columns)}" for source in rows.sources for role, columns in source.columns.items())
    screen.line(f"Columns: {'; '.join(used).replace('claim_', 'claim ')}.")
    if (chosen := rating.options["decay"] == "auto") or rating.decay < 1:
        how = ", which best foretold each period from those before it" if chosen else ""
        screen.line(f"A year's weight is {rating.decay:g} times that of the year after it{how}.")

    screen.heading("Class priors" + (", at average rating factors" if rows.factors else ""))
    wanted = "class basis insureds claims frequency frequency_error shape shape_error rate severity"
    _table(screen, rating.classes().reset_index(), wanted, labels=2)
    if rows.factors:
        screen.heading("Relativities")
        _table(screen, rating.relativities().reset_index(), labels=2, most=3 * _MOST_ROWS)
    own = "modification" if rows.total is None else "pure_premium premium_modification"
    for name, table in report.extremes.items():
        if len(table):
            screen.heading(f"{name.title()} modifications among the insureds of {rows.periods[-1]}")
            bounds = "lower upper" if rows.total is None and not rating.caps else ""
            wanted = f"insured class exposure claims credibility frequency {bounds} {own} capped_modification"
            _table(screen, table, wanted, labels=2, most=report.top)
    for name, table in report.scales().items():
        screen.heading(f"Bonus-malus for {name}: the modification by years of one unit of exposure, and claims")
        screen.table(["years", *(counted(claims, "claim") for claims in table.columns)], table.itertuples())

    screen.heading("Rows by number of claims: observed, and expected with and without differences within classes")
    _table(screen, rating.count_distribution().round(1).reset_index(), formats={"mixture": ",.1f", "poisson": ",.1f"})
    if report.held_out:
        _show_held_out(screen, *report.held_out)
    if report.next_period:
        screen.heading(f"Next period, for the book as it stood in {rows.periods[-1]}")
        _show_totals(screen, report.next_period)
    screen.checks(report.checks)


def show_ratios(found: BuhlmannStraub) -> None:
    """The structure parameters and the premiums of Bühlmann-Straub credibility."""
    screen = Screen()
    screen.heading(f"Bühlmann-Straub credibility for {counted(len(found.insureds), 'insured')}")
    names = "collective premium", "variance between insureds", "variance within, at a weight of 1"
    screen.table(None, zip(names, (found.collective, found.between, found.within), strict=True))
    screen.heading("Premiums")
    _table(screen, found.to_frame())
    screen.checks(found.checks)


def _show_held_out(screen: Screen, held: HoldOut, totals: RatedTotals) -> None:
    decay = f", with a decay of {held.decay:g}" if held.decay < 1 else ""
    screen.heading(f"{held.period} held out, and foretold from the periods before it{decay}")
    scores = held.to_frame().rename(index=lambda name: name.replace("_", " "))
    _table(screen, scores.reset_index(), formats={"actual_to_expected": ".3f"})
    screen.heading("Lift: claims by decile of the posterior over the class rate")
    formats = dict.fromkeys(["actual", "class_rates", "posteriors"], ",.1f")
    _table(screen, held.lift().reset_index(), formats=formats | {"lift": ".2f", "actual_to_expected": ".2f"})
    screen.heading(f"Where {held.period} fell")
    _show_totals(screen, totals)


def _show_totals(screen: Screen, totals: RatedTotals) -> None:
    level, table = format_level(totals.level), totals.to_frame().reset_index()
    table["insureds"] = table["insureds"].replace("shared", f"shared factor, std {math.sqrt(totals.shared):.1%}")
    if totals.actual:
        formats = {"deviations": "+.1f", "percentile": ".2%"}
        _table(
            screen,
            table.dropna(subset="actual"),
            "total insureds mean std actual deviations percentile",
            labels=2,
            formats=formats,
        )
    else:
        names = {"value_at_risk": f"VaR {level}", "tail_value_at_risk": f"TVaR {level}"}
        _table(screen, table.rename(columns=names), labels=2)


def _table(
    screen: Screen,
    table: pd.DataFrame,
    wanted: str = "",
    labels: int = 1,
    most: int = _MOST_ROWS,
    formats: Mapping[str, str] | None = None,
) -> None:
    """Show those of the ``wanted`` columns that the table has, or all."""
    names = [name for name in wanted.split() if name in table] or list(table.columns)
    columns = [table[name].head(most).tolist() for name in names]
    for column, name in zip(columns, names, strict=True):
        if form := (formats or {}).get(name):
            column[:] = [value if math.isnan(value) else format(value, form) for value in column]
    screen.table([_HEADINGS.get(name, name.replace("_", " ")) for name in names], zip(*columns, strict=True), labels)
    if len(table) > most:
        screen.line(f"and {len(table) - most:,} more, which --json lists.")
