"""The screen, the page and the JSON of a company."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from claimfit import __version__
from claimfit.checks import Check
from claimfit.company.changes import TOTAL
from claimfit.company.line import Line
from claimfit.company.result import Company
from claimfit.display import format_level
from claimfit.loaders.wording import counted
from claimfit.report import formats
from claimfit.report.company import lines, tables
from claimfit.report.html.parts import Chapter, Headline, Page, Plot
from claimfit.report.json_output import Document
from claimfit.report.plots.company import plot_company, plot_shares
from claimfit.report.table import Table
from claimfit.report.terminal import Screen

_TABLES = (
    tables.figures,
    tables.underwriting,
    tables.shares,
    tables.treaties,
    tables.changes,
    tables.dependence,
    tables.past_years,
    tables.standard_formula,
)


def company_tables(result: Company, details: bool = True) -> list[Table]:
    """The company's tables and then the lines': with ``details`` all, and otherwise those whose keys ask for more."""
    found = [table for topic in _TABLES for table in topic(result)]
    shown = [line for line in result.lines.values() if details or line._detail.asked_for]
    return found + [table for line in shown for table in lines.line_tables(line)]


def show_company(result: Company, details: bool = False, written: Sequence[str] = ()) -> None:
    """Write what was read, the answer, the checks, and the paths of any files ``written``."""
    screen = Screen()
    screen.heading(f"Read {result._plan.file_name}")
    for line in result.lines.values():
        screen.line(f"{line.name}, from {line._summary}{', by the fitted model' if line.basis == 'fitted' else ''}")
    screen.tables(company_tables(result, details))
    screen.checks(_checks(result, lines_notes=details))
    screen.written(written)
    if not (details or written):
        screen.closing("--details shows each line's tables and notes, and --report FILE.html writes it all with plots.")


def _checks(result: Company, lines_notes: bool) -> list[Check]:
    of_lines = [check for line in result.lines.values() for check in lines.line_checks(line)]
    return [*result.checks, *(check for check in of_lines if check.warning or lines_notes)]


def company_page(result: Company) -> Page:
    """The answer and the lines' shares for a board, then the checks, the assumptions and each line's detail."""
    plan = result._plan
    opening, *chapters = _chapters(result)
    return Page(
        title=f"{plan.name}: capital for next year" if plan.name else "Capital for next year",
        subject=f"{counted(len(result.lines), 'line')} of business, from {plan.file_name}",
        answer=_answer(result),
        headlines=_headlines(result),
        checks=_checks(result, lines_notes=False),
        chapters=[opening, *chapters, *lines.chapters(result)],
        settings={
            "company" if name == TOTAL else f"line {name}": _given(each) for name, each in result._inputs.items()
        },
        chapters_before_checks=1,
    )


def _given(inputs: Document) -> Document:
    return {key: value for key, value in inputs.items() if value is not None}


def _chapters(result: Company) -> Iterator[Chapter]:
    caption = (
        "A line needs less as a share of the company than alone, since the lines seldom have their worst years at once."
    )
    if shares := list(tables.shares(result)):
        plot = Plot(f"Capital by line{tables.net_label(result)}", partial(plot_shares, result), caption)
        yield Chapter("Where the capital goes", [plot, _curve(result), shares])
        yield Chapter("Next year", list(tables.figures(result)))
    else:
        yield Chapter("Next year", [_curve(result), list(tables.figures(result))])
    topics = {
        "Premium and profit": [tables.underwriting],
        "What changed": [tables.changes],
        "Reinsurance of the whole account": [tables.treaties],
        "How the lines move together": [tables.dependence, tables.matrix, tables.past_years],
        "The standard formula": [tables.standard_formula],
    }
    for title, makers in topics.items():
        if found := [table for maker in makers for table in maker(result)]:
            yield Chapter(title, found)


def _curve(result: Company) -> Plot:
    caption = "The chance that the company's claims for the year exceed each amount. The diamond marks the VaR."
    return Plot("How bad a year can be", partial(plot_company, result), caption)


def _amount(value: float) -> str:
    """The capital is nan where the mean is infinite."""
    return "none" if math.isnan(value) else formats.approximate(value)


def _one_year_in(result: Company) -> str:
    return f"1 year in {1 / (1 - result.level):,.4g}" if result.level < 0.9999 else f"VaR {format_level(result.level)}"


def _headlines(result: Company) -> list[Headline]:
    def headline(label: str, net: str, gross: str) -> Headline:
        return Headline(label, net, [f"{gross} before reinsurance"] if result._is_reinsured else [])

    found = [headline("Capital (VaR less mean)", _amount(result.net.capital), _amount(result.gross.capital))]
    if not result.underwriting:
        for label, name in ((f"Claims of {_one_year_in(result)}", "value_at_risk"), ("Expected claims", "mean")):
            found.append(headline(label, *(_amount(getattr(side, name)) for side in (result.net, result.gross))))
        return found
    sides = result.underwriting["net"], result.underwriting["gross"]
    return [
        headline("Capital beyond the premium", *(_amount(side.capital_beyond_premium) for side in sides)),
        *found,
        headline("Combined ratio", *(formats.apply(".0%", side.combined_ratio) for side in sides)),
        headline("Chance of a loss", *(formats.probability(side.chance_of_loss) for side in sides)),
    ]


def _answer(result: Company) -> str:
    net = result.net
    words = (
        f"Next year's claims{tables.net_label(result)}{',' if result._is_reinsured else ''} are expected to cost "
        f"{_amount(net.mean)}. With probability {format_level(result.level)} they cost no more than "
        f"{_amount(net.value_at_risk)} (the VaR)."
    )
    if result.underwriting:
        found = result.underwriting["net"]
        left, beyond = _amount(found.premium - found.expenses), found.capital_beyond_premium
        needs = f"so such a year needs {_amount(beyond)} of capital" if beyond > 0 else "which covers even such a year"
        words += f" After expenses the premium leaves {left}, {needs}."
    if len(result.lines) > 1 and math.isfinite(net.capital):
        low, high = (_amount(each["net"].value_at_risk) for each in result.comparisons.values())
        words += f" The VaR would be {low} if the lines were independent, and {high} if they all moved as one."
    warnings = sum(check.warning for check in _checks(result, lines_notes=False))
    words += " Reserves and investments are not covered."
    return f"{words} Read the {counted(warnings, 'warning')} under Checks." if warnings else words


def company_document(result: Company) -> Document:
    """What ``claimfit run --json`` prints."""
    dependence = result.dependence
    prices = zip(result._plan.treaties, result.treaties, strict=True)
    document = {
        "version": __version__,
        "name": result._plan.name,
        "level": result.level,
        "lines": [_line_document(result, line) for line in result.lines.values()],
        "total": {
            "method": result.method,
            **_sides(result),
            "diversification": result.diversification,
            **{
                name: {side: each._asdict() for side, each in sides.items()}
                for name, sides in result.comparisons.items()
            },
            "treaties": [
                {"treaty": treaty._label(), **price._asdict(), "net_cost": price.net_cost} for treaty, price in prices
            ],
            "inputs": result._inputs[TOTAL],
        },
        "dependence": {
            "copula": dependence.copula,
            "degrees_of_freedom": dependence.degrees_of_freedom,
            "correlation": dependence.correlation,
            "basis": dependence.basis,
            "past_years": [pair._asdict() for pair in result.past_correlations],
        },
        "checks": result.checks,
    }
    if formula := result.standard_formula:
        document["standard_formula"] = formula._asdict() | {"segments": [risk._asdict() for risk in formula.segments]}
    if result.changes:
        document["changes"] = {name: [row._asdict() for row in rows] for name, rows in result.changes._asdict().items()}
    return document


def _sides(part: Company | Line) -> Document:
    """Each side's figures, with its underwriting result if there is a premium."""
    return {
        side: getattr(part, side)._asdict() | (part.underwriting[side]._asdict() if part.underwriting else {})
        for side in ("gross", "net")
    }


def _line_document(result: Company, line: Line) -> Document:
    return {
        "name": line.name,
        "basis": line.basis,
        **_sides(line),
        **result.shares[line.name]._asdict(),
        "reinsurance_cost": line.reinsurance_cost,
        "inputs": result._inputs[line.name],
        "checks": line.checks,
        "detail": line._detail.document,
    }
