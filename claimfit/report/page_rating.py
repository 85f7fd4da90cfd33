"""The page of an experience rating."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from claimfit.capital.rated_totals import RatedTotals, rated_totals
from claimfit.checks import Check
from claimfit.display import format_level, format_number
from claimfit.errors import ClaimfitError
from claimfit.estimators.rating.buhlmann import BuhlmannStraub
from claimfit.estimators.rating.holdout import HoldOut, hold_out
from claimfit.estimators.rating.result import Rating
from claimfit.loaders.wording import counted
from claimfit.report.page_parts import MOST_ROWS, Chapter, Headline, Page, Plot, Table
from claimfit.report.plots.rating import plot_lift, plot_modifications, plot_posteriors, plot_priors
from claimfit.report.rating import RatingReport

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = {"frequency_error": "s.e.", "shape_error": "s.e.", "actual_to_expected": "actual / expected"}
_HEADINGS |= {"premium_modification": "modification", "capped_modification": "capped"}
_HEADINGS |= {"value_at_risk": "VaR", "tail_value_at_risk": "TVaR"}
_FORMATS = dict.fromkeys(["credibility", "lift", "actual_to_expected", "relativity"], ".2f") | {"percentile": ".1%"}
_FORMATS |= dict.fromkeys(["modification", "premium_modification", "capped_modification"], ".2f")
_FORMATS |= dict.fromkeys(["mixture", "poisson", "class_rates", "posteriors"], ",.1f") | {"deviations": "+.1f"}


def rating_page(result: Rating | RatingReport) -> Page:
    """The rates and whether they foretell, the checks, and then the priors, the insureds and the book."""
    report = _whole(result) if isinstance(result, Rating) else result
    rating, rows, checks = report.rating, report.rating.histories, list(report.checks)
    held = report.held_out[0] if report.held_out else None
    if not held:
        try:
            checks += (held := hold_out(rating)).checks
        except ClaimfitError as error:
            checks.append(Check("hold_out_skipped", f"The rating could not be tested. {error}", warning=False))
    current, last = report.insureds[report.insureds["last_period"] == rows.periods[-1]], rows.periods[-1]
    charged = next(current[x] for x in ("capped_modification", "premium_modification", "modification") if x in current)
    low, high = (f"{x:.2f}" for x in charged.quantile([0.05, 0.95]))
    headlines = [
        Headline("Modifications", f"{low} to {high}", ["for 90% of insureds"]),
        Headline(f"Insureds in {last}", f"{len(current):,}", [f"of {len(rows.insureds):,} rated"]),
        Headline("Mean frequency", format_number(current["frequency"].mean(), 3), ["per unit of exposure"]),
        Headline("Median credibility", f"{current['credibility'].median():.0%}"),
    ]
    answer = f"Nine in ten insureds of {last} are rated between {low} and {high} times their prior. {_verdict(held)}"
    span = " to ".join(dict.fromkeys((rows.periods[0], last)))
    claims = f"{counted(int(rows.count.sum()), 'claim')} on an exposure of {format_number(rows.exposure.sum())}"
    settings = {"columns": {role: names for source in rows.sources for role, names in source.columns.items()}}
    options = {name: value for name, value in rating.options.items() if value is not None}
    used = {
        "options": options,
        "decay used": rating.decay,
        "confidence": report.confidence,
        "seed": "none: nothing is drawn",
    }
    subject = f"From {rows.sources[0].name}: {claims}, {span}"
    return Page(
        "Experience rates", subject, answer, headlines, checks, _chapters(report, held), rows.sources, settings | used
    )


def ratios_page(found: BuhlmannStraub) -> Page:
    """The structure parameters and the premiums of Bühlmann-Straub credibility."""
    names = {"collective": "Collective premium", "between": "Variance between", "within": "Variance within"}
    headlines = [Headline(label, format_number(getattr(found, name))) for name, label in names.items()]
    low, high = format_number(found.premium.min()), format_number(found.premium.max())
    answer = f"The premiums run from {low} to {high}, about a collective premium of {headlines[0].figure}."
    caption = (
        "Each premium lies between the insured's own ratio and the collective, nearer its own the more its weight."
    )
    picture = Plot("Own ratio and premium", partial(plot_posteriors, found), caption)
    table = found.to_frame().astype({"insured": str})
    table = table.sort_values("weight", ascending=False) if len(table) > MOST_ROWS else table
    chapters = [Chapter("Premiums", [picture, _table("Premiums", table)])]
    subject = f"Bühlmann-Straub credibility for {counted(len(found.insureds), 'insured')}"
    return Page("Credibility premiums", subject, answer, headlines, found.checks, chapters)


def _whole(rating: Rating) -> RatingReport:
    """What `claimfit rate` finds by default."""
    ahead = rated_totals(rating) if rating._posteriors.exposure.any() else None
    return RatingReport(rating, rating.to_frame(), 0.9, ahead, None, 5, False)


def _verdict(held: HoldOut | None) -> str:
    if not held:
        return ""
    own, plain = held.to_frame()["deviance"][["posteriors", "class_rates"]]
    how = "better than" if own < plain * 0.999 else "worse than" if own > plain * 1.001 else "no better than"
    deviances = f"a deviance of {format_number(own)} against {format_number(plain)}"
    return f"Rated without {held.period}, the posteriors foretold its claims {how} class rates did: {deviances}."


def _chapters(report: RatingReport, held: HoldOut | None) -> Iterator[Chapter]:
    rating, rows, classes = report.rating, report.rating.histories, report.rating.classes().reset_index()
    classes = classes.sort_values("exposure", ascending=False, kind="stable")
    caption = "The wider a class's bar, the more its insureds differ, and the more their own claims count."
    items: list[Plot | Table] = [Plot("The largest classes", partial(plot_priors, rating), caption)]
    wanted = "class basis insureds claims frequency frequency_error shape shape_error severity"
    remark = "Expected with differences between the insureds of a class (mixture), and without them (poisson)."
    items.append(_table("Rows by number of claims", rating.count_distribution().reset_index(), remark=remark))
    items.append(_table("Class priors" + ", at average rating factors" * bool(rows.factors), classes, wanted, 2))
    items += [_table("Relativities", rating.relativities().reset_index(), labels=2)] if rows.factors else []
    yield Chapter("Priors", items)

    spread = (
        "Insureds at even ranks, from a high modification to a low one: the frequency before and after their claims."
    )
    charged = f"The insureds of {rows.periods[-1]}, by the factor on their prior's rate, after any caps."
    items = [Plot("Posteriors", partial(plot_posteriors, rating), spread)]
    items.append(Plot("Modifications", partial(plot_modifications, rating), charged))
    own = "modification" if rows.total is None else "premium_modification"
    wanted = f"insured class {own} capped_modification exposure claims credibility frequency lower upper pure_premium"
    items += [_table(f"{end.title()} modifications", x, wanted, 2) for end, x in report.extremes.items() if len(x)]
    for name, scale in list(report.scales().items())[:MOST_ROWS]:
        cells = scale.map("{:.2f}".format).rename(columns=lambda claims: counted(claims, "claim"))
        items.append(_table(f"Bonus-malus for {name}", cells.reset_index()))
    yield Chapter("Posteriors and modifications", items)

    if held:
        caption = "Each decile has a tenth of the exposure. If the rating is right, the dots follow the line."
        items = [Plot("Lift", partial(plot_lift, held), caption)]
        items.append(_table("Claims by decile", held.lift().reset_index(), "decile actual class_rates posteriors lift"))
        scores = held.to_frame().rename(index=lambda name: name.replace("_", " ")).reset_index()
        items.append(_table("Scores", scores, remark="A lower deviance is better."))
        items += [_totals(f"Where {held.period} fell", report.held_out[1])] if report.held_out else []
        yield Chapter("Hold-out test", items, [f"{held.period} is foretold from the periods before it."])
    if report.next_period:
        title = f"The book as it stood in {rows.periods[-1]}, at {format_level(report.next_period.level)}"
        yield Chapter("Next period", [_totals(title, report.next_period)])


def _totals(title: str, totals: RatedTotals) -> Table:
    table = totals.to_frame().reset_index()
    remark = f"Shared: with a yearly factor on all insureds, of standard deviation {math.sqrt(totals.shared):.1%}."
    wanted = "total insureds mean std actual deviations percentile" * bool(totals.actual)
    return _table(title, table.dropna(subset="actual") if totals.actual else table, wanted, 2, remark)


def _table(title: str, frame: pd.DataFrame, wanted: str = "", labels: int = 1, remark: str = "") -> Table:
    """Those of the ``wanted`` columns that the frame has, or all."""
    frame = frame[[name for name in wanted.split() if name in frame] or list(frame.columns)]
    formats = _FORMATS | ({"actual": ",.1f"} if "lift" in frame else {})
    if "frequency" in frame:
        # A frequency's bounds and error take its decimals, however near 0 they are.
        decimals = max(0, 2 - math.floor(math.log10(frame["frequency"].median())))
        formats |= dict.fromkeys(["frequency", "frequency_error", "lower", "upper"], f",.{decimals}f")
    forms = {name: f"{{:{form}}}".format for name, form in formats.items() if name in frame}
    frame = frame.assign(**{name: frame[name].head(MOST_ROWS).map(form, "ignore") for name, form in forms.items()})
    return Table.of(title, frame.rename(columns=_HEADINGS), labels, [remark] * bool(remark))
