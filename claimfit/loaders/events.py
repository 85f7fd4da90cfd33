"""Reading a catastrophe model's event loss table."""

import re
from typing import Any, NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.errors import InputError
from claimfit.loaders.cells.settings import FileForm
from claimfit.loaders.exceedance_curve import names_a_curve, refuse_curve, warn_of_curve
from claimfit.loaders.source import Source
from claimfit.loaders.table.labels import read_identifiers
from claimfit.loaders.table.numbers import read_numbers
from claimfit.loaders.table.read import read_table
from claimfit.loaders.table.table import Table

# Headings in lower case, without spaces, marks or anything in brackets.
_EVENT = r"event(id|no|num|number|name|code)?|id"
_RATE = r"(event|annual|yearly|occurrence)*(rate|freq|frequency|lambda)"
_LOSS = r"(event|mean|expected|average|gross)*loss(mean|amount)?|mean|perspvalue"
_DEVIATION = r"(sd|std|stdev|stddev|standarddev|standarddeviation|sigma)"
_WHOLE_DEVIATION = rf"(loss|total)?{_DEVIATION}(of)?(loss)?"
_PART = r"(i|c|ind|indep|independent|cor|corr|correlated)"
_PART_OF_DEVIATION = rf"{_DEVIATION}{_PART}|{_PART}{_DEVIATION}"


class Events(NamedTuple):
    """Each event's yearly ``rate``, and the mean and standard deviation of its loss."""

    rate: Array
    loss: Array
    std: Array
    source: Source
    checks: tuple[Check, ...]


def read_events(
    source: Any,
    *,
    event: str | None = None,
    rate: str | None = None,
    loss: str | None = None,
    std: list[str] | None = None,
    form: FileForm | None = None,
) -> Events:
    """Read a row for each event. The independent and the correlated part of a standard deviation are added."""
    table = read_table(source, form)
    event_column = table.find("event", event or _only(table, _EVENT), required=False)
    rate_column = _find_rate(table, rate)
    loss_column = table.require("loss", loss or _only(table, _LOSS))
    deviations = std or _headed(table, _WHOLE_DEVIATION)[:1] or _headed(table, _PART_OF_DEVIATION)
    std_columns = [table.require("std", column) for column in deviations]
    table.raise_errors()

    rates = read_numbers(table, rate_column, negative=False)
    losses = read_numbers(table, loss_column, negative=False)
    stds = np.zeros(len(table))
    for column in std_columns:
        stds += read_numbers(table, column, blank=0.0, negative=False)
    if event_column:
        _refuse_repeats(table, event_column)
    if std_columns:
        fault = "an event with a mean loss of {} cannot have a standard deviation"
        table.refuse_cells((losses == 0) & (stds > 0), loss_column, fault, "Check the row.")
    table.raise_errors()
    if not rates @ losses:
        raise InputError(f"{table.source.name}: no event has both a rate and a loss above 0. Check the columns.")
    warn_of_curve(table, rate_column, rates, losses)
    return Events(rates, losses, stds, table.source, table.checks + _unused(table, bool(std_columns)))


def _find_rate(table: Table, given: str | None) -> str:
    """The column of rates. One that is headed as a point of an exceedance curve is refused, even if it was named."""
    curves = [name for name in table.unassigned if names_a_curve(name)]
    usual = [name for name in _headed(table, _RATE) if name not in curves]
    if curves and not given and not usual:
        refuse_curve(table, curves[0], "If another column has each event's own rate, name that with --rate.")
        return ""
    column = table.require("rate", given or (usual[0] if len(usual) == 1 else None))
    if names_a_curve(column):
        refuse_curve(table, column)
    return column


def _headed(table: Table, pattern: str) -> list[str]:
    return [name for name in table.unassigned if re.fullmatch(pattern, re.sub(r"\(.*?\)|[\W_]", "", name.lower()))]


def _only(table: Table, pattern: str) -> str | None:
    found = _headed(table, pattern)
    return found[0] if len(found) == 1 else None


def _refuse_repeats(table: Table, column: str) -> None:
    """Rows of one event, as by region, would be taken as independent events, which understates the tail."""
    names = np.array(read_identifiers(table, column).to_pylist())
    repeated = np.ones(len(table), dtype=bool)
    repeated[np.unique(names, return_index=True)[1]] = False
    table.refuse_cells(repeated, column, "event {} has an earlier row", "Add up each event's losses in one row.")


def _unused(table: Table, has_std: bool) -> tuple[Check, ...]:
    if has_std or not table.unassigned:
        return ()
    message = (
        f"Each event costs exactly its mean. If a column is a standard deviation, name it with --std. {table.listing()}"
    )
    return (Check("events_certain", message, warning=False),)
