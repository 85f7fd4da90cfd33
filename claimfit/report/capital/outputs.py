"""The screen, the page and the JSON of a capital result.

Each list holds functions of the result, in the order shown. A function gives nothing where its topic does not apply.
"""

from collections.abc import Sequence

from claimfit.capital.result import Capital
from claimfit.checks import Check
from claimfit.report.capital import (
    allocation,
    back_test,
    bridge,
    development,
    figures,
    methods,
    model,
    observed_years,
    programs,
    return_periods,
    sensitivity,
    settings,
    treaties,
    uncertainty,
    underwriting,
)
from claimfit.report.fit import data_summary, fit_facts, open_screen, row_summary, show_model
from claimfit.report.html.parts import Page
from claimfit.report.json_output import Document
from claimfit.report.table import Table
from claimfit.report.terminal import Screen

_LEADING_TABLES = (figures.tables, underwriting.tables)
_TABLES = (
    bridge.tables,
    treaties.tables,
    programs.tables,
    uncertainty.tables,
    allocation.tables,
    back_test.tables,
    methods.tables,
)
_DETAIL_TABLES = (
    treaties.detail_tables,
    bridge.drift_tables,
    development.tables,
    observed_years.tables,
    sensitivity.tables,
)
_CHAPTERS = (
    figures.chapters,
    underwriting.chapters,
    return_periods.chapters,
    bridge.chapters,
    sensitivity.chapters,
    uncertainty.chapters,
    treaties.chapters,
    programs.chapters,
    allocation.chapters,
    development.chapters,
    model.count_chapters,
    model.pattern_chapters,
    model.severity_chapters,
    back_test.chapters,
    methods.chapters,
)
# Each of these keys stands twice: for the fitted model, and with a prefix for the predictive.
_JSON_KEYS = (
    underwriting.json_keys,
    sensitivity.json_keys,
    return_periods.json_keys,
    treaties.json_keys,
    programs.json_keys,
    allocation.json_keys,
    back_test.json_keys,
)
_COMMON_JSON_KEYS = (
    observed_years.json_keys,
    uncertainty.json_keys,
    methods.json_keys,
)
# Notes on figures that are not shown.
_UNSHOWN = frozenset({"reinstatements_not_priced", "infinite_variance", "infinite_skewness", "normal_power_range"})
# Notes on the model that ask nothing of the reader, or that a table's remark has given.
_DETAIL_NOTES = frozenset({"poisson_counts", "contagion_prior", "rare_groups", "compressed", "drift_prior"})


def capital_tables(result: Capital, details: bool = True) -> list[Table]:
    """The answer first, and then each table that applies."""
    if details:
        topics = [*_LEADING_TABLES, return_periods.full_tables, *_TABLES, *_DETAIL_TABLES]
    else:
        topics = [*_LEADING_TABLES, return_periods.tables, *_TABLES]
    return [table for tables in topics for table in tables(result)]


def show_capital(result: Capital, tables: list[Table], details: bool, written: Sequence[str] = ()) -> None:
    """Write what was read, the ``tables`` and the checks. ``details`` add the model and the evidence for it."""
    screen = open_screen(result.fit) if result.fit else Screen()
    screen.tables(tables)
    if details and result.fit:
        show_model(screen, result.fit)
    screen.checks(shown_checks(result, details))
    screen.written(written)
    if not (details or written):
        screen.closing("--details shows the model and the years, and --report FILE.html writes it all with plots.")


def shown_checks(result: Capital, details: bool) -> list[Check]:
    """Every warning, and the notes that bear on what is shown."""
    hidden = _UNSHOWN if details else _UNSHOWN | _DETAIL_NOTES
    return [check for check in result.checks if check.warning or check.code not in hidden]


def capital_page(result: Capital) -> Page:
    """The answer, the checks, each part that the result holds, and the evidence for the model."""
    fit = result.fit
    return Page(
        title=f"Capital for {fit.period._next_year if fit else 'one year'}",
        subject=f"From {fit.source.name}: {data_summary(fit)}. {row_summary(fit)}"
        if fit
        else "From a model built by hand",
        answer=figures.answer(result),
        headlines=figures.headlines(result),
        checks=shown_checks(result, details=True),
        chapters=[chapter for chapters in _CHAPTERS for chapter in chapters(result)],
        sources=settings.sources_of(result),
        settings=settings.settings_of(result),
    )


def topic_keys(result: Capital, details: bool) -> Document:
    """Each topic's keys on the result's own basis. Return periods take a simulation, so they need ``details``."""
    document: Document = {}
    for json_keys in (*_JSON_KEYS, *_COMMON_JSON_KEYS, bridge.json_keys):
        if details or json_keys is not return_periods.json_keys:
            document |= json_keys(result)
    return document


def capital_document(result: Capital) -> Document:
    """What ``claimfit capital --json`` prints: a fitted result, and its forecast if it has one."""
    document = fit_facts(result.fit) if result.fit else {}
    for json_keys in (figures.json_keys, *_JSON_KEYS, *_COMMON_JSON_KEYS):
        document |= json_keys(result)
    forecast = result.forecast
    if forecast is None:
        return document | {"checks": result.checks}

    for side, found in forecast._own_figures.items():
        document["predictive" if side == "gross" else f"predictive_{side}"] = found._asdict()
    for json_keys in _JSON_KEYS:
        document |= {f"predictive_{key}": value for key, value in json_keys(forecast).items()}
    codes = {check.code for check in result.checks}
    checks = (*result.checks, *(check for check in forecast.checks if check.code not in codes))
    return document | bridge.json_keys(forecast) | {"checks": checks, "predictive_checks": forecast.checks}
