"""A comparison of severities, as a document for JSON and as a screen."""

import math
from collections.abc import Sequence
from typing import Any

from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.estimators.severity.compare import SeverityComparison
from claimfit.estimators.severity.goodness import GoodnessOfFit
from claimfit.estimators.severity.result import SeverityFit
from claimfit.estimators.severity.sample import Sample
from claimfit.loaders.source import Source
from claimfit.loaders.wording import counted
from claimfit.report.terminal import Screen

_TESTS = {
    "kolmogorov_smirnov": "Kolmogorov-Smirnov",
    "cramer_von_mises": "Cramér-von Mises",
    "anderson_darling": "Anderson-Darling",
    "chi_square": "Chi-square",
}
_FIGURES = ("recorded_mean", "large_count", "mean", "quantile_995")


def severity_document(
    source: Source | None,
    sample: Sample,
    comparison: SeverityComparison,
    tests: GoodnessOfFit | None,
    checks: Sequence[Check],
) -> dict[str, Any]:
    """Everything that ``claimfit severity`` says. ``by_size``, ``tests`` and ``checks`` are for the first fit."""
    kinds = {"exact": sample.exact, "censored": sample.censored, "banded": ~(sample.exact | sample.censored)}
    kinds["truncated"] = (sample.below > 0) | (sample.above < math.inf)
    return {
        "source": source and source.name,
        "columns": source and source.columns,
        "amounts": sample.count,
        **{kind: float(sample.weight[rows].sum()) for kind, rows in kinds.items()},
        "floor": comparison.floor,
        "large_amount": comparison.large_amount,
        "observed": comparison._rows["Observed"],
        "fits": [_entry(fit, comparison._rows[fit.name]) for fit in comparison.fits],
        "failures": comparison.failures,
        "by_size": comparison.best.by_size().to_dict("records"),
        "tests": tests and tests.to_frame().to_dict("index"),
        "simulations": tests.simulations if tests else 0,
        "checks": checks,
    }


def _entry(fit: SeverityFit, row: dict[str, float]) -> dict[str, Any]:
    facts = {"name": fit.name, "distribution": repr(fit.distribution), "aic": fit.aic, "bic": fit.bic}
    return facts | row | {"estimates": fit.to_frame().to_dict("index"), "checks": fit.checks}


def show_severity(document: dict[str, Any]) -> None:
    """Write the ranking, then the best fit in full."""
    screen, best = Screen(), document["fits"][0]
    screen.heading(f"{document['source']}: {counted(document['amounts'], 'amount')}")
    kinds = [kind for kind in ("exact", "banded", "censored", "truncated") if document[kind]]
    screen.line(", ".join(f"{document[kind]:,.10g} {kind}" for kind in kinds))
    screen.line("; ".join(f"{role}: {', '.join(names)}" for role, names in document["columns"].items()), "dim")
    _show_ranking(screen, document)

    screen.heading(best["name"])
    screen.line(f"Log-likelihood {best['log_likelihood']:,.2f}, AIC {best['aic']:,.2f}, BIC {best['bic']:,.2f}")
    rows = [[name, *row.values()] for name, row in best["estimates"].items()]
    screen.table(["", "Estimate", "Std error", "95% from", "95% to"], rows)

    screen.heading("Amounts by size")
    rows = [
        [_bound(row["lower"]), _bound(row["upper"]), f"{row['observed']:,.10g}", f"{row['expected']:,.1f}"]
        for row in document["by_size"]
    ]
    screen.table(["From", "To", "Observed", "Expected"], rows, labels=0)
    if document["tests"]:
        screen.heading(f"Tests of fit, from {document['simulations']:,} refits")
        rows = [[_TESTS[name], row["statistic"], f"{row['p_value']:.3f}"] for name, row in document["tests"].items()]
        screen.table(["", "Statistic", "p-value"], rows)
    screen.checks(document["checks"])


def _show_ranking(screen: Screen, document: dict[str, Any]) -> None:
    observed = document["observed"] | {"large_count": f"{document['observed']['large_count']:,.10g}"}
    rows = [["Observed", None, None, *map(observed.get, _FIGURES)]]
    for fit in document["fits"]:
        shown = fit | {"large_count": f"{fit['large_count']:,.1f}"}
        rows.append([fit["name"], f"{fit['aic_excess']:,.1f}", f"{fit['bic_excess']:,.1f}", *map(shown.get, _FIGURES)])
    screen.heading("Severities, by AIC")
    screen.table(["", "AIC +", "BIC +", "Recorded mean", "Large", "Mean", "99.5%"], rows)
    above = f" above {_bound(document['floor'])}" if document["floor"] else ""
    screen.line(
        f"Recorded mean and Large (how many reach {_bound(document['large_amount'])}) are under the rows' own terms. "
        f"Mean and 99.5% are of a ground-up amount{above}, with no limit.",
        "dim",
    )


def _bound(amount: float) -> str:
    return "" if amount == math.inf else f"{amount:,.0f}" if amount == round(amount) else format_number(amount)
