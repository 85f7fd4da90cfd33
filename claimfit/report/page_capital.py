"""The page of a capital result."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from claimfit.capital.result import Capital
from claimfit.display import format_level, format_number
from claimfit.loaders.series import Exposure
from claimfit.report.capital_tables import BASES, Section, figure_names, sections
from claimfit.report.fit import read_lines
from claimfit.report.page_model import model_chapters
from claimfit.report.page_parts import MOST_ROWS, Chapter, Headline, Page, Plot, Table, left_out
from claimfit.report.plots import capital as plots
from claimfit.report.plots.exceedance import plot_exceedance


def capital_page(result: Capital) -> Page:
    """The answer, the checks, the evidence for the model, and then each part that the result holds."""
    fit, names = result.fit, figure_names(result.level)
    others = {BASES[basis]: figures for basis, figures in result.figures.items() if basis not in ("gross", "ceded")}
    headlines = [
        Headline(
            names[name] if name != "capital" else "Capital" + ", gross" * bool(result.net),
            _amount(getattr(result, name)),
            [f"{basis} {_amount(getattr(figures, name), 'predictive' in basis)}" for basis, figures in others.items()],
        )
        for name in ("capital", "value_at_risk", "tail_value_at_risk", "mean")
    ]
    exposure = fit.options.exposure if fit else None
    sources = [part.source for part in (fit, exposure if isinstance(exposure, Exposure) else None) if part]
    title = f"Capital for {fit.period.years[-1] + 1 if fit else 'one year'}"
    subject = f"From {fit.source.name}: {read_lines(fit)[0]}" if fit else "From a model built by hand"
    return Page(
        title, subject, _answer(result), headlines, result.checks, _chapters(result), sources, _settings(result)
    )


def _amount(value: float, rough: bool = False) -> str:
    return "none" if value == -math.inf else format_number(float(f"{value:.4g}") if rough else value)


def _answer(result: Capital) -> str:
    var, mean, capital = map(format_number, (result.value_at_risk, result.mean, result.capital))
    start = f"With probability {format_level(result.level)}, the year's claims cost no more than {var}."
    if result.mean == math.inf:
        return f"{start} Their mean is infinite, so there is no capital figure."
    net = f", or {format_number(result.net.capital)} net of the treaties" if result.net else ""
    answer = f"{start} Their mean is {mean}, so the capital needed beyond it is {capital}{net}."
    if (predictive := result.figures.get("predictive")) and math.isfinite(predictive.capital):
        gross, figure = " gross" * bool(net), _amount(predictive.capital, rough=True)
        answer += f" The predictive capital, which allows for the uncertainty of the parameters, is {figure}{gross}."
    return answer


def _chapters(result: Capital) -> Iterator[Chapter]:
    tables = {section.key: _table(section) for section in sections(result)}

    def chapter(title: str, key: str, *pictures: Plot, lead: str = "") -> Iterator[Chapter]:
        own = [tables.pop(name) for name in list(tables) if name.startswith(key)]
        if own:
            yield Chapter(title, [*pictures, own], [lead] * bool(lead))

    def plot(title: str, function: Any, caption: str, **options: Any) -> Plot:
        return Plot(title, partial(function, result, **options), caption)

    caption = "The diamond marks the VaR." + bool(result.fit) * (
        " The dots are the observed whole years, gross and on next year's basis. They should follow the gross curve; "
        "beyond the last of them the curve rests on the model alone."
    )
    figures = replace(tables.pop("answer"), title="Figures")
    yield Chapter("Next year", [plot("Exceedance curve", plot_exceedance, caption), figures])
    caption = "The dotted line is the figure reported. The spread is a choice of model, not a numerical error."
    picture = plot("VaR by assumption", plots.plot_sensitivity, caption)
    varied = any(not name.startswith("normal_power") for name in result.comparisons)
    yield from chapter("Sensitivity", "comparisons", *[picture] * varied)
    caption = "The bars hold the middle of the draws. A predictive figure averages their distributions."
    picture = plot("Range of each figure", plots.plot_uncertainty, caption)
    lead = "The parameters come from a limited history. Each draw is another set that could have produced it."
    yield from chapter("Uncertainty", "uncertainty", picture, lead=lead)
    caption = "A treaty's saving is counted after those before it, and before its premium."
    picture = plot("What each treaty does", plots.plot_treaties, caption)
    yield from chapter("Reinsurance", "treaties", picture)
    for by in result.allocations:
        caption = "A share is the part's mean in years that cost the VaR. Shares add up to the book's gross VaR."
        pictures = [plot("Share of VaR", plots.plot_allocation, caption, by=by)]
        if result.mean < math.inf:
            caption = "A share is the part's mean in the years beyond the VaR. Alone, a part has no diversification."
            pictures.append(plot("Share of TVaR", plots.plot_allocation, caption, by=by, measure="tvar"))
        yield from chapter(f"Allocation by {by.replace('_', ' ')}", f"allocation_{by}", *pictures)
    yield from model_chapters(result, tables.pop("years", None))
    caption = "Under a sound model the years scatter about the mean, and seldom pass the VaR."
    yield from chapter("Back-test", "back_test", plot("Predicted and observed", plots.plot_back_test, caption))
    caption = "The model is the same throughout. The normal, Normal Power and gamma figures use its moments alone."
    yield from chapter("Methods compared", "methods", plot("VaR by method", plots.plot_methods, caption))
    yield from (Chapter(table.title, [table]) for table in tables.values())


def _table(section: Section) -> Table:
    """An allocation starts with its largest share and keeps its total. A long history keeps its latest years."""
    total = section.key.startswith("allocation")
    rows, last = (section.rows[:-1], section.rows[-1:]) if total else (section.rows, [])
    rows = sorted(rows, key=lambda row: -row[2]) if total else rows
    if (hidden := len(rows) - MOST_ROWS) > 0:
        rows = rows[hidden:] if section.key == "years" else rows[:MOST_ROWS]
    return Table(section.title, section.header, [*rows, *last], [*left_out(hidden), *section.remarks], total=total)


def _settings(result: Capital) -> dict[str, Any]:
    found: dict[str, Any] = {"level": result.level, "method": result.total.method}
    found |= {"tolerance": getattr(result.total, "tolerance", None), "seed": result.seed}
    found |= {"draws": result.uncertainty and result.uncertainty.draws}
    if fit := result.fit:
        found |= {"columns": fit.source.columns, "period": fit.period}
        options = {name: value for name, value in vars(fit.options).items() if value is not None}
        if isinstance(exposure := fit.options.exposure, Exposure):
            options["exposure"] = exposure.source.name
        found["fit options"] = options
    else:
        found["model"] = result.model
    for number, treaty in enumerate(result.program.treaties if result.program else (), 1):
        terms = {name: value for name, value in treaty.parameters.items() if value is not None}
        found[f"treaty {number}"] = {"type": type(treaty)} | terms
    return {name: value for name, value in found.items() if value is not None}
