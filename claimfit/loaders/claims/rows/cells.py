"""Reading the cells that only a loss run has: dates that may be blank, and statuses."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from claimfit.arguments import Array
from claimfit.loaders.cells.date_formats import parse_span
from claimfit.loaders.cells.dates import Dates, parse_dates
from claimfit.loaders.cells.numbers import is_missing
from claimfit.loaders.cells.text import cells_at, dictionary_encode, trimmed
from claimfit.loaders.claims.rows.headings import words
from claimfit.loaders.names import folded
from claimfit.loaders.table.labels import BLANK, NO, YES, read_levels
from claimfit.loaders.table.table import Table, flag_for
from claimfit.loaders.wording import quoted

NO_DATE = np.datetime64("NaT", "D")
OPEN, CLOSED, UNSTATED, UNKNOWN = 1, 0, -1, -2
# What systems write for "no date yet".
_NO_DATE_YET = re.compile(
    r"|-+|n/?a|#n/a|nat|nan|null|none|\\n|open|0|[0/. -]+|.*\b(9999|2999|1900|1899|0001)\b.*|99991231|19000101"
)
_OPEN = re.compile(
    r"re ?-?open|ro$|r$|o$|op$|opn|open|pend|p$|active|outstanding|os$|new|in |under |unsettled|not |ongoing|live|"
    r"litig|suit|reserved|reported|notified|await|ouvert|rouvert|en cours|offen|wieder|abiert"
)
_CLOSED = re.compile(
    r"re ?-?clos|rc$|c$|cl$|cls|cld|clos|cw|cnp|settl|s$|final|f$|paid|complete|resolved|den|d$|declin|reject|repud|"
    r"withdr|void|cancel|nil|inactive|i$|incident|record only|notice only|info|termin|geschlossen|abgeschl|erledigt|"
    r"approved|ferm|cerrad"
)
# The first and last days of some systems' calendars, which stand for no date too.
_CALENDAR_ENDS = ("1753-01-01", "1901-01-01", "1970-01-01", "2049-12-31", "2079-06-06", "2099-12-31", "2100-01-01")
# What a column holds is judged from this many cells, spread through each input.
_SAMPLE = 200
_DATE_SAMPLE = 25


def sample(table: Table, column: str) -> list[str]:
    """Some of a column's cells, from all parts of it."""
    cells = [part.cells for part in table.parts(column)]
    picked = [cells_at(each, np.unique(np.linspace(0, len(each) - 1, _SAMPLE, dtype=int))) for each in cells]
    return [text for each in picked for text in trimmed(each).to_pylist()]


def holds_dates(table: Table, column: str) -> bool:
    """Whether most filled cells are dates. Bare numbers could be anything, so they need a heading that says so."""
    filled = [text for text in sample(table, column) if not _NO_DATE_YET.fullmatch(folded(text))]
    found = words(column)
    # "Valuation" alone may head what a property is worth, but only a date comes again and again.
    headed = bool(found & {"date", "period"}) or ("valuation" in found and 2 * len(set(filled)) <= max(len(filled), 2))
    if not filled:
        return headed
    filled = filled[:: max(1, len(filled) // _DATE_SAMPLE)]
    days = [re.sub(r"[ T]\d\d?:\d\d.*", "", text) for text in filled]
    days = [text for text in days if headed or not re.fullmatch(r"\d+([.,]\d+)?", text)]
    return 2 * sum(any(parse_span(text, order) for order in ("dmy", "mdy")) for text in days) > len(filled)


def read_days(table: Table, column: str, role: str, *, required: bool = False) -> Dates:
    """A column of dates, with NaT where there is none yet. Other columns may settle the order of day and month."""
    parts, unread = [], []
    for _, cells, _ in table.parts(column):
        candidates = parse_dates(cells, table.form.date_order, column, table.form.first_month)
        order = _proven_order(table, column, candidates.example) if len(candidates.by_order) > 1 else ""
        dates = candidates.in_order(order)
        unread.append(np.isnat(dates.starts))
        years = dates.starts.astype("datetime64[Y]").astype(str)
        none_yet = np.isin(years, ["1899", "1900", "2999", "9999", "0001"])
        none_yet |= np.isin(dates.starts.astype(str), _CALENDAR_ENDS) & (dates.starts == dates.ends)
        starts, ends = (np.where(none_yet, NO_DATE, days) for days in (dates.starts, dates.ends))
        parts.append(replace(dates, starts=starts, ends=ends))
    dates = Dates.concat(parts)
    if np.isnat(dates.starts).any():
        undated = np.flatnonzero((np.isnat(dates.starts) if required else np.concatenate(unread))[dates.codes])
        if undated.size and not required:
            codes, texts = dictionary_encode(trimmed(table.text(column).take(undated)))
            blank = np.array([bool(_NO_DATE_YET.fullmatch(folded(text))) for text in texts.to_pylist()])
            if role == "report_date":  # A close date that is "unknown" would make its claim seem open.
                blank |= is_missing(pa.chunked_array([texts]))
            undated = undated[~blank[codes]]
        remedy = f"Write it as 2024-01-31. If this is not the {role.replace('_', ' ')}, add {flag_for(role)} none."
        table.refuse_cells(undated, column, "cannot read {} as a date", remedy)
    return dates


def adopt_date_order(table: Table) -> str | None:
    """The order of day and month that some of the file's dates need, if any. It then holds for the whole file."""
    dated = [name for name in table.columns if table.in_every_input(name) and holds_dates(table, name)]
    parsed = [parse_dates(part.cells, None) for name in dated for part in table.parts(name)]
    proven = {order for each in parsed if each.order_proven for order in each.by_order}
    if len(proven) == 1:
        table.form = replace(table.form, date_order=min(proven))
    return table.form.date_order


def _proven_order(table: Table, column: str, example: str) -> str:
    if order := adopt_date_order(table):
        return order
    table.refuse(
        f"{table.source.name}, column {quoted(column)}: dates such as {quoted(example)} can be read in more than one "
        "order. Say which with --date-order dmy or --date-order mdy."
    )
    return ""


def status_of(text: str, heading: str) -> int:
    """What a cell says of a claim. Yes and no answer the heading, as in "Closed?"."""
    text = folded(text)
    if text in ("", BLANK):
        return UNSTATED
    asked = words(heading) & {"open", "close"}
    if len(asked) == 1 and text in YES + NO:
        return OPEN if (text in YES) == (asked == {"open"}) else CLOSED
    text = re.sub(r"^(\d+\W+|claim )", "", text).replace("_", " ")  # As in "02 - Closed".
    if re.search(r"\bclosed\b(?!.*open)", text) and not text.startswith("not "):
        return CLOSED
    if (_OPEN.match(text) and not text.startswith("notice")) or "reopen" in text:
        return OPEN
    return CLOSED if _CLOSED.match(text) else UNKNOWN


def holds_statuses(table: Table, column: str) -> bool:
    """Whether most cells are known statuses."""
    cells = sample(table, column)
    statuses = {text: status_of(text, column) for text in set(cells)}
    known = sum(statuses[text] >= CLOSED for text in cells)
    return known > sum(statuses[text] == UNKNOWN for text in cells)


def read_statuses(table: Table, column: str, *, required: bool) -> Array:
    """Each row's ``OPEN`` or ``CLOSED``, or ``UNSTATED`` for a blank unless one is required."""
    labels = read_levels(table, column)
    statuses: Array = np.array([status_of(name, column) for name in labels.names], dtype=np.int8)[labels.codes]
    unread = statuses < CLOSED if required else statuses == UNKNOWN
    remedy = "Write Open, Reopened or Closed. If this is not the claim's status, add --status none."
    table.refuse_cells(unread, column, "cannot read {} as a status", remedy)
    return statuses
