"""The Euler allocation of VaR and TVaR among the accident types and the claim types."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from claimfit.capital.allocation import Allocation
from claimfit.capital.result import Capital
from claimfit.report import formats
from claimfit.report.html.parts import Chapter, Plot
from claimfit.report.json_output import Document, records
from claimfit.report.plots.allocation import plot_allocation
from claimfit.report.table import Column, Table

_HEADINGS = {
    "mean": "mean",
    "var_share": "VaR share",
    "stand_alone_var": "VaR alone",
    "tvar_share": "TVaR share",
    "stand_alone_tvar": "TVaR alone",
}
_NET_HEADINGS = {
    "mean": "mean",
    "var_share": "VaR share",
    "tvar_share": "TVaR share",
    "capital_share": "net capital",
    "gross_capital": "gross capital",
}


def tables(result: Capital) -> Iterator[Table]:
    """A table for each way of dividing the book."""
    for by, allocation in result.allocations.items():
        yield _table(allocation)
        yield from _net_tables(result, by)


def chapters(result: Capital) -> Iterator[Chapter]:
    """A chapter for each way of dividing the book. TVaR has no plot where the mean is infinite."""
    for by, allocation in result.allocations.items():
        caption = "A share is the part's mean in years that cost the VaR. Shares add up to the book's gross VaR."
        plots = [Plot("Share of VaR", partial(plot_allocation, result, by=by), caption)]
        if result.mean < math.inf:
            caption = "A share is the part's mean in the years beyond the VaR. Alone, a part has no diversification."
            plots.append(Plot("Share of TVaR", partial(plot_allocation, result, by=by, measure="tvar"), caption))
        # A page shortens a long table, so the largest shares must come first.
        table = _table(allocation, largest_first=True)
        yield Chapter(table.title, [*plots, table, *_net_tables(result, by, largest_first=True)])


def json_keys(result: Capital) -> Document:
    """An object for each part, under each way of dividing the book."""
    if not result.allocations:
        return {}
    document = {"allocation": {by: records(allocation.to_frame()) for by, allocation in result.allocations.items()}}
    if result.net_allocations:
        document["net_allocation"] = {by: records(frame) for by, frame in result.net_allocations.items()}
    return document


def _net_tables(result: Capital, by: str, largest_first: bool = False) -> Iterator[Table]:
    """With treaties, the net shares, and each part's capital before and after them."""
    if by not in result.net_allocations:
        return
    gross = result.allocations[by]
    frame = result.net_allocations[by].assign(gross_capital=gross.var_share - gross.mean)
    if largest_first and gross._part_of is None:
        frame = frame.sort_values("var_share", ascending=False, kind="stable")
    columns = [Column("", list(frame.index), formats.text, total="Total")]
    for name, heading in _NET_HEADINGS.items():
        columns.append(Column(heading, frame[name].to_numpy(), formats.approximate, frame[name].sum(skipna=False)))
    remark = "A part's capital is its VaR share less its mean. Net shares are simulated, to about 1% of the total."
    yield Table(f"Net allocation by {by.replace('_', ' ')}", columns, [remark])


def _table(allocation: Allocation, largest_first: bool = False) -> Table:
    frame = allocation.to_frame()
    totals = frame[list(_HEADINGS)].sum()
    if largest_first and allocation._part_of is None:
        frame = frame.sort_values("var_share", ascending=False, kind="stable")
    columns = [Column("", list(frame.index), formats.text, total="Total")]
    columns += [Column(heading, frame[name].to_numpy(), total=totals[name]) for name, heading in _HEADINGS.items()]
    var_saved = formats.approximate(float(totals["stand_alone_var"]) - float(allocation.value_at_risk))
    tvar_saved = formats.approximate(float(totals["stand_alone_tvar"]) - float(allocation.tail_value_at_risk))
    remark = f"Diversification saves {var_saved} of VaR and {tvar_saved} of TVaR."
    if allocation._part_of is not None:
        remark += " The smallest types are taken as one here, and --allocation shows each."
    return Table(f"Allocation by {allocation.by.replace('_', ' ')}", columns, [remark])
