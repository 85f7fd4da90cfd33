"""What each treaty is expected to pay and would have paid, what it costs, and the capital that it saves."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

from claimfit.capital.burning_cost import BurningCost
from claimfit.capital.result import Capital
from claimfit.display import format_level
from claimfit.loaders.wording import counted
from claimfit.reinsurance.pricing import TECHNICAL_PREMIUM, cost_ratio
from claimfit.report import formats
from claimfit.report.html.parts import Chapter, Plot
from claimfit.report.json_output import Document, records
from claimfit.report.plots.treaties import plot_treaties
from claimfit.report.table import MOST_ROWS, Column, Table

_VISIBLE_ERROR = 0.01  # of a saving: a smaller numerical error cannot sway a decision


def tables(result: Capital) -> Iterator[Table]:
    """A row for each treaty, in inuring order: what it does, and what it costs."""
    if result.treaties is not None:
        yield _recoveries(result)
        yield _prices(result)


def detail_tables(result: Capital) -> Iterator[Table]:
    """Each past year through the program."""
    if result.burning_cost:
        yield _by_year(result.burning_cost)


def chapters(result: Capital) -> Iterator[Chapter]:
    """The tables and their plot."""
    if result.treaties is None:
        return
    caption = "A treaty's saving is counted after those before it, and before its premium."
    plot = Plot("What each treaty does", partial(plot_treaties, result), caption)
    yield Chapter("Reinsurance", [*tables(result), plot, *detail_tables(result)])


def json_keys(result: Capital) -> Document:
    """An object for each treaty, for its price and for its burning cost."""
    if result.treaties is None or result.prices is None:
        return {}
    document = {
        "treaties": records(result.treaties),
        "prices": records(result.prices),
        "net_cost": result.prices["net_cost"].sum(skipna=False),
        "cost_of_capital": result.cost_of_capital,
    }
    if burning := result.burning_cost:
        past = {"years": burning.years, "weights": burning.weights}
        rows = zip(records(burning.to_frame()), burning.recoveries.T, strict=True)
        document["burning_cost"] = [row | past | {"recoveries": recoveries} for row, recoveries in rows]
    return document


def _amounts(heading: str, values: Iterable[float], total: bool = True) -> Column:
    """A column of amounts, with their sum if there are several."""
    listed = list(values)
    return Column(heading, listed, formats.approximate, sum(listed) if total and len(listed) > 1 else None)


def _labels(labels: Iterable[str]) -> Column:
    listed = list(labels)
    return Column("", listed, formats.text, "Total" if len(listed) > 1 else None)


def _recoveries(result: Capital) -> Table:
    frame = result.treaties
    assert frame is not None
    assert result.program is not None
    # Only an annual limit can be exhausted.
    chances = zip(result.program.treaties, frame["chance_used_up"], strict=True)
    exhausted = [chance if treaty._annual_terms.exhaustion < math.inf else None for treaty, chance in chances]
    columns = [
        _labels(frame.index),
        Column("P(attach)", frame["chance_hit"].to_numpy(), formats.probability),
        Column("P(exhaust)", exhausted, formats.probability),
        _amounts("expected recovery", frame["expected_cession"]),
    ]
    remarks = []
    if burning := result.burning_cost:
        columns.append(_amounts("burning cost", burning.mean))
        years = f"{counted(burning.years.size, 'year')} to {burning.years[-1]}"
        remarks.append(f"Burning cost is the mean recovery on the claims of {years}, restated to next year.")
    elif result.fit:
        remarks.append("A saved model holds no claims. For the burning cost, give the claims file.")
    columns.append(_amounts("capital saved", frame["capital_saved"]))
    if (frame["error"] > _VISIBLE_ERROR * frame["capital_saved"].abs()).any():
        columns.append(Column("its error", frame["error"].to_numpy(), _two_digits))
    return Table("Treaties", columns, remarks)


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.12g}" if math.isfinite(value) else formats.number(value)


def _prices(result: Capital) -> Table:
    frame = result.prices
    assert frame is not None
    assert result.treaties is not None
    assert result.cost_of_capital is not None
    technical = frame["basis"] == "technical"
    columns = [
        _labels(f"{label} *" if starred else label for label, starred in technical.items()),
        _amounts("premium", frame["premium"]),
    ]
    if frame["rate_on_line"].notna().any():
        rates = [None if math.isnan(rate) else rate for rate in frame["rate_on_line"]]
        columns.append(Column("rate on line", rates, ".1%"))
    for name, heading in (("commission", "commission"), ("reinstatement_premium", "reinstatements")):
        if frame[name].any():
            columns.append(_amounts(heading, frame[name]))

    cost, saved = frame[["net_cost", "capital_saved"]].sum(skipna=False)
    overall = cost_ratio(cost, saved, result.treaties["error"].iloc[-1]) if len(frame) > 1 else None
    columns.append(_amounts("net cost", frame["net_cost"]))
    columns.append(Column("cost / saved", frame["cost_per_capital_saved"].to_numpy(), ".1%", overall))
    remarks = [
        "Net cost is expected premiums less commission and recoveries. A treaty is worth its price if that, over the "
        f"capital saved, is below the cost of capital: {format_level(result.cost_of_capital)} (--cost-of-capital)."
    ]
    if technical.any():
        remarks.append(f"* No premium was given. {TECHNICAL_PREMIUM}")
    return Table("Prices", columns, remarks)


def _by_year(burning: BurningCost) -> Table:
    columns = [
        Column("", [str(year) for year in burning.years], formats.text, "Mean"),
        Column("weight", burning.weights, ".0%"),
    ]
    for label, recoveries, mean in zip(burning.treaties, burning.recoveries.T, burning.mean, strict=True):
        columns.append(Column(label, recoveries, formats.approximate, mean))
    remark = (
        "Each year's claims are at ultimate, and at next year's cost level and exposure. Its weight is its share of "
        "the exposure that has been reported."
    )
    return Table("Burning cost by year", columns, [remark], MOST_ROWS, keep_last=True)
