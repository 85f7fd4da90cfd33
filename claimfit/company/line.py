"""One line's work, which may run in another process: read, fit, forecast, and tabulate the result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from claimfit.capital.figures import PREDICTIVE_TOLERANCE, Figures
from claimfit.capital.result import Capital
from claimfit.capital.underwriting import Underwriting
from claimfit.checks import Check
from claimfit.company.events import event_model
from claimfit.company.joining.margin import Margin
from claimfit.company.run_file.lines import LinePlan
from claimfit.errors import ClaimfitError
from claimfit.estimators.saved import load_fit
from claimfit.loaders.events import read_events
from claimfit.loaders.wording import counted, quoted
from claimfit.options.events import EventOptions
from claimfit.options.figures import FigureOptions
from claimfit.options.fit import ColumnOptions, ModelOptions
from claimfit.options.keys import as_keys
from claimfit.options.shared import FileOptions
from claimfit.reinsurance.pricing import net_cost

# Gives what the outputs show of a line's whole result, which is too large to send between processes.
Describe = Callable[[Capital, LinePlan], Any]


@dataclass(frozen=True, eq=False)
class Line:
    """A line of a :class:`Company`, standing alone.

    ``basis`` is "predictive", "fitted" or "events". ``underwriting`` has a "gross" and a "net" entry if the line has a
    premium. ``past_years`` holds the whole years' gross totals, restated to next year.
    """

    name: str
    basis: str
    gross: Figures
    net: Figures
    reinsurance_cost: float
    underwriting: dict[str, Underwriting]
    past_years: dict[int, float]
    checks: tuple[Check, ...]
    _summary: str
    _gross_margin: Margin
    _net_margin: Margin
    _detail: Any
    _forecast_year: str | None = None  # an event loss table has none


def run_line(plan: LinePlan, describe: Describe) -> Line:
    """The line's result. An error names the line."""
    try:
        result, summary = _events(plan) if plan.kind == "events" else _claims(plan)
        return _line(plan, result, summary, describe(result, plan))
    except ClaimfitError as error:
        raise type(error)(f"Line {quoted(plan.name)}: {plan.explain(error)}") from None
    except Exception as error:
        error.add_note(f"This happened in line {quoted(plan.name)}.")
        raise


def _claims(plan: LinePlan) -> tuple[Capital, str]:
    if plan.kind == "model":
        fit = load_fit(plan.files[0])
    else:
        form = plan.options(FileOptions).form()
        claims = plan.options(ColumnOptions).read(plan.files, form, lambda *_: None)
        fit = plan.options(ModelOptions).fit(claims, form)
    figures = plan.options(FigureOptions)
    summary = f"{fit.source.name}: {counted(fit.n_accidents, 'accident')}, {fit.period}"
    return figures.estimate(fit, figures.request()), summary


def _events(plan: LinePlan) -> tuple[Capital, str]:
    events = read_events(plan.files, **vars(plan.options(EventOptions)), form=plan.options(FileOptions).form())
    figures = plan.options(FigureOptions)
    request = replace(figures.request(), tolerance=figures.tolerance or PREDICTIVE_TOLERANCE)
    result = figures.estimate(event_model(events), request)
    summary = f"{events.source.name}: {counted(events.rate.size, 'event')}, {events.rate.sum():.3g} a year"
    if events.std.any():
        summary += ", with gamma losses"
    return replace(result, checks=(*events.checks, *result.checks)), summary


def _line(plan: LinePlan, result: Capital, summary: str, detail: Any) -> Line:
    is_mixture = result._posterior is not None
    gross = net = Margin.of(result.total, result._own_figures["gross"], result.level, costly=is_mixture)
    if result.program and result.net:
        total = result.program.net
        net = Margin.of(total, result.net, result.level, costly=is_mixture or total.method == "fft_2d")
    underwriting = dict(result.underwriting)
    if underwriting:
        underwriting.setdefault("net", underwriting["gross"])
    keys = plan.keys
    past_years = {}
    if years := result._years:
        whole = years._is_whole
        past_years = dict(zip(years.year[whole].tolist(), years.restated[whole].tolist(), strict=True))
    return Line(
        name=plan.name,
        basis="events" if not result.fit else "predictive" if result._posterior else "fitted",
        gross=gross.figures,
        net=net.figures,
        reinsurance_cost=net_cost(result.program) if result.program else 0.0,
        underwriting=underwriting,
        past_years=past_years,
        checks=tuple(replace(check, message=as_keys(check.message, keys)) for check in result.checks),
        _summary=summary,
        _gross_margin=gross,
        _net_margin=net,
        _detail=detail,
        _forecast_year=result.fit.period._next_year if result.fit else None,
    )
