"""A fit, on the screen and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from claimfit import __version__
from claimfit.display import format_number
from claimfit.estimators.result import Fit
from claimfit.loaders.wording import counted
from claimfit.report.terminal import Screen, records

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 60
_TESTS = {
    "independence_test": "Do claim types occur independently? A small p value says not",
    "severity_test": "Is a claim type's cost alike in every group? A small p value says not",
}


def read_lines(fit: Fit) -> list[str]:
    """What was read, in two lines."""
    length = fit.period.length
    years = counted(int(length), "year") if length.is_integer() else f"{format_number(length, 3)} years"
    columns = (f"{role.replace('_', ' ')} {', '.join(names)}" for role, names in fit.source.columns.items())
    return [
        f"{counted(fit.n_accidents, 'accident')} and {counted(fit.n_claims, 'claim')} in {years}, {fit.period}",
        f"Columns: {'; '.join(columns)}",
    ]


def open_screen(fit: Fit) -> Screen:
    """A screen that starts with what was read and the model."""
    screen = Screen()
    for heading, lines in ((f"Read {fit.source.name}", read_lines(fit)), ("Model", fit.describe())):
        screen.heading(heading)
        for line in lines:
            screen.line(line)
    return screen


def show_fit(fit: Fit) -> None:
    """The model with all its tables."""
    screen = open_screen(fit)
    screen.line(f"Mean: {format_number(fit.model.mean())} a year, beside {format_number(fit.observed_mean)} observed")
    groups, one_type = _groups(fit), len(fit.model.accident_types) == 1
    tables = {
        "Counts": fit.counts.to_frame(),
        "Pattern groups, with 95% intervals": groups.loc[:, :"mean_cost"],
        "Severities": groups.loc[:, "mean_cost":].iloc[:, 1:],
        **{_TESTS[name]: frame for name, frame in _tests(fit).items()},
    }
    for heading, whole in tables.items():
        frame = whole.droplevel(0) if one_type and whole.index.nlevels > 1 else whole
        screen.heading(heading)
        header = [name.replace("_", " ") for name in (*frame.index.names, *frame.columns)]
        labels = frame.index.nlevels + frame.select_dtypes(exclude="number").shape[1]
        screen.table(header, frame.reset_index()[:_MOST_ROWS].itertuples(index=False), labels)
        if len(frame) > _MOST_ROWS:
            screen.line(f"{counted(len(frame) - _MOST_ROWS, 'more row')}: see --json.")
    screen.checks(fit.checks)


def _groups(fit: Fit) -> pd.DataFrame:
    """The summary, with each probability's interval."""
    intervals = fit.patterns.to_frame()
    return intervals.join(fit.summary().drop(columns=intervals.columns, errors="ignore"))


def _tests(fit: Fit) -> dict[str, pd.DataFrame]:
    """The tests of the patterns, where they have something to test."""
    if fit.claims is None or len(fit.patterns.groups) < 2 or fit.n_claims == fit.n_accidents:
        return {}
    tests = {"independence_test": fit.patterns.test_independence(), "severity_test": fit.patterns.test_severity()}
    return {name: frame for name, frame in tests.items() if len(frame)}


def fit_facts(fit: Fit) -> dict[str, Any]:
    """The keys that `fit --json` and `capital --json` share."""
    length, source = fit.period.length, fit.source
    return {
        "version": __version__,
        "source": {"files": source.names, "sha256": source.sha256, "columns": source.columns},
        "accidents": fit.n_accidents,
        "claims": fit.n_claims,
        "years": int(length) if length.is_integer() else length,
        "period": {"from": str(fit.period.start), "to": str(fit.period.end)},
        "model": fit.describe(),
        "observed_mean": fit.observed_mean,
        "observed_years": records(fit.years.to_frame()),
    }


def fit_document(fit: Fit) -> dict[str, Any]:
    """What `fit --json` prints."""
    frames = {"counts": fit.counts.to_frame(), "pattern_groups": _groups(fit), **_tests(fit)}
    tables = {name: records(frame) for name, frame in frames.items()}
    return fit_facts(fit) | {"mean": fit.model.mean(), **tables, "checks": fit.checks}
