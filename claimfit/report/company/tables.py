"""The company's tables. Each function gives nothing where its topic does not apply."""

import math
from collections.abc import Iterator

import numpy as np

from claimfit.capital.figures import Figures
from claimfit.company.changes import COMPARED, TOTAL
from claimfit.company.past_years import CONFIDENCE
from claimfit.company.result import Company
from claimfit.display import format_level
from claimfit.loaders.wording import listed
from claimfit.numerics.roundoff import without_roundoff
from claimfit.report import formats
from claimfit.report.capital.underwriting import underwriting_table
from claimfit.report.table import Column, Table

_MOST_PAIRS = 10
_LARGEST_MATRIX = 12  # more columns fit no screen, and the JSON has the matrix
_METHODS = {"fft": "FFT", "simulation": "simulation", "sum of quantiles": "adding quantiles"}


def _headings(result: Company) -> dict[str, str]:
    level = format_level(result.level)
    return {
        "mean": "mean",
        "value_at_risk": f"VaR {level}",
        "tail_value_at_risk": f"TVaR {level}",
        "capital": "capital",
    }


def _figure_columns(result: Company, rows: list[Figures], total: Figures | None = None) -> list[Column]:
    return [
        Column(heading, [getattr(row, name) for row in rows], formats.approximate, total and getattr(total, name))
        for name, heading in _headings(result).items()
    ]


def net_label(result: Company) -> str:
    """What a title says of net figures."""
    return ", net of reinsurance" if result._is_reinsured else ""


def dependence_in_words(result: Company) -> str:
    """The copula and its correlations."""
    dependence = result.dependence
    pairs = dependence.correlation[np.triu_indices(len(result.lines), 1)]
    span = f"correlations of {pairs.min():g} to {pairs.max():g}" if np.ptp(pairs) else f"a correlation of {pairs[0]:g}"
    copula = f"t copula of {dependence.degrees_of_freedom:g} degrees" if dependence.copula == "t" else "Gaussian copula"
    return f"a {copula} with {span}"


def figures(result: Company) -> Iterator[Table]:
    """The lines and the company: gross, and net where that differs."""
    method = _METHODS[result.method]
    for side in ("gross", "net") if result._is_reinsured else ("gross",):
        total = getattr(result, side)
        rows = [getattr(line, side) for line in result.lines.values()]
        remark = "Capital is VaR less the mean."
        if len(rows) > 1:
            remark += (
                f" The company's is by {method}, with an error of at most {max(total.error, 1e-4):.2%} in VaR and TVaR."
            )
        if side == "net" and result.treaties:
            remark += " It is also net of the treaties on the whole account."
        names = Column("", list(result.lines), formats.text, "Company")
        title = f"Next year, {side}" if result._is_reinsured else "Next year"
        yield Table(title, [names, *_figure_columns(result, rows, total)], [remark])


def underwriting(result: Company) -> Iterator[Table]:
    """Each line's net result, and the company's net and gross."""
    rows = {name: line.underwriting["net"] for name, line in result.lines.items() if line.underwriting}
    if result.underwriting and result._is_reinsured:
        rows |= {"Company, net": result.underwriting["net"], "Company, gross": result.underwriting["gross"]}
    elif result.underwriting:
        rows["The company"] = result.underwriting["net"]
    if rows:
        yield underwriting_table(f"Against the premium{net_label(result)}", rows, result._is_reinsured)


def shares(result: Company) -> Iterator[Table]:
    """Each line's capital alone and in the company."""
    if len(result.lines) == 1:
        return
    columns = [Column("", list(result.lines), formats.text, "All lines")]
    amounts = {"stand_alone_capital": "stand-alone", "capital_share": "share", "diversification": "diversification"}
    for name, heading in (amounts | {"tvar_share": "share of TVaR"}).items():
        values = [getattr(share, name) for share in result.shares.values()]
        columns.append(Column(heading, values, formats.approximate, sum(values)))
    returns = [share.return_on_share for share in result.shares.values()]
    remark = "Capital is shared as the lines exceed their means in the company's worst years."
    if not all(map(math.isnan, returns)):
        profit = sum(line.underwriting["net"].expected_profit for line in result.lines.values() if line.underwriting)
        capital = sum(share.capital_share for share in result.shares.values())
        overall = profit / capital if result.underwriting and capital > 0 else None
        columns.insert(4, Column("return on share", returns, ".1%", overall))
        remark += " The return is the expected profit over that share."
    if result.treaties:
        remark += " Only the share of TVaR is after the treaties on the whole account."
    yield Table(f"Each line's share of the capital{net_label(result)}", columns, [remark])


def treaties(result: Company) -> Iterator[Table]:
    """The prices of the treaties on the whole account."""
    if not result.treaties:
        return
    columns = [Column("", [treaty._label() for treaty in result._plan.treaties], formats.text)]
    for name in ("premium", "commission", "expected_recovery", "net_cost"):
        values = [getattr(price, name) for price in result.treaties]
        columns.append(Column(name.replace("_", " "), values, formats.approximate))
    saved = sum(share.capital_share for share in result.shares.values()) - result.net.capital
    saved = without_roundoff(saved, result.gross.value_at_risk)
    remarks = [f"The capital saved is {formats.approximate(saved)}."]
    if any(price.basis == "technical" for price in result.treaties):
        remarks.append("A treaty that gives no premium has a technical one, which is no quote.")
    yield Table("Treaties on the whole account", columns, remarks)


def dependence(result: Company) -> Iterator[Table]:
    """The total beside those of independent and of fully dependent lines."""
    if len(result.lines) > 1:
        rows = [result.comparisons["independent"]["net"], result.net, result.comparisons["fully_dependent"]["net"]]
        names = Column("", ["Independent", "As assumed", "Fully dependent"], formats.text)
        remark = f"The assumption is {dependence_in_words(result)}."
        yield Table(
            f"If the lines moved otherwise{net_label(result)}", [names, *_figure_columns(result, rows)], [remark]
        )


def past_years(result: Company) -> Iterator[Table]:
    """What the lines' own years say of their correlation."""
    pairs = result.past_correlations
    if not pairs:
        return
    columns = [Column("", [f"{pair.first} and {pair.second}" for pair in pairs], formats.text)]
    columns.append(Column("years", [pair.years for pair in pairs]))
    headings = {"correlation": "observed", "lower": "from", "upper": "to", "assumed": "assumed"}
    columns += [Column(heading, [getattr(pair, name) for pair in pairs], "z.2f") for name, heading in headings.items()]
    remark = f"Gross restated years, with {CONFIDENCE:.0%} intervals. So few years cannot settle a correlation."
    yield Table("Correlation in past years", columns, [remark], most_rows=_MOST_PAIRS)


def matrix(result: Company) -> Iterator[Table]:
    """The correlations assumed."""
    if 1 < len(result.lines) <= _LARGEST_MATRIX:
        names = Column("", [f"{number} {name}" for number, name in enumerate(result.lines, 1)], formats.text)
        columns = [Column(str(number), row, ".2f") for number, row in enumerate(result.dependence.correlation, 1)]
        yield Table("Correlations assumed", [names, *columns])


def standard_formula(result: Company) -> Iterator[Table]:
    """The charge by segment, and the model's capital beside it."""
    formula = result.standard_formula
    if formula is None:
        return
    risks = formula.segments
    premiums = [risk.premium for risk in risks]
    columns = [
        Column("", [f"{risk.segment} {risk.name}" for risk in risks], formats.text, "Diversified"),
        Column("net premium", premiums, formats.approximate, sum(premiums)),
        Column("sigma", [risk.sigma for risk in risks], ".1%"),
        Column("premium risk", [risk.premium_risk for risk in risks], formats.approximate, formula.premium_risk),
    ]
    remarks = [
        f"The model's net capital is {formats.approximate(result.net.capital)}. The two are not like for like: the "
        "formula is a market-wide factor on premium, over one year of development and without catastrophes, and the "
        "model takes this book's claims to ultimate, large ones included. Neither holds reserve risk.",
        f"By {formula.version}. Later amendments are not applied. Sigma in segments 1, 4 and 5 includes the factor of "
        f"{result._plan.formula.non_proportional_factor:g} for non-proportional reinsurance.",
    ]
    if formula.lines_left_out:
        remarks.insert(1, f"The formula leaves out {listed(formula.lines_left_out)}, for want of a segment.")
    yield Table("Solvency II standard formula: premium risk", columns, remarks)


def changes(result: Company) -> Iterator[Table]:
    """How the net figures moved, and which inputs differ."""
    if result.changes is None:
        return
    moved = [each for each in result.changes.figures if each.side == "net"]
    columns = [Column("", [_name(each.name) for each in moved[:: len(COMPARED)]], formats.text)]
    for figure, heading in _headings(result).items():
        rows = [each for each in moved if each.figure == figure]
        if figure == "capital":
            columns.append(Column("capital before", [each.before for each in rows], formats.approximate))
            columns.append(Column("now", [each.now for each in rows], formats.approximate))
        ratios = [(each.now - each.before) / abs(each.before) if each.before else math.nan for each in rows]
        columns.append(Column("change" if figure == "capital" else heading, ratios, "+z.1%"))
    inputs = result.changes.inputs
    yield Table(f"Since last time{net_label(result)}", columns, [] if inputs else ["No input differs."])
    if inputs:
        columns = [
            Column("", [_name(each.name) for each in inputs], formats.text),
            Column("input", [each.input for each in inputs], formats.text),
            Column("before", [_as_text(each.before) for each in inputs], formats.text),
            Column("now", [_as_text(each.now) for each in inputs], formats.text),
        ]
        yield Table("Inputs that differ", columns, ["After a file's name stands the start of its checksum."])


def _name(name: str) -> str:
    return "Company" if name == TOTAL else name


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ("; " if value and isinstance(value[0], list) else ", ").join(map(_as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "not given" if value is None else f"{value:,.12g}" if isinstance(value, float) else str(value)
