"""Rows that are no records: empty ones, repeated headers, units, totals and footnotes."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from claimfit.checks import Check
from claimfit.errors import InputError
from claimfit.loaders import limits
from claimfit.loaders.cells import Column, Sheet, is_blank, is_text, longest, to_array, trimmed
from claimfit.loaders.header import is_value
from claimfit.loaders.names import names_a_total
from claimfit.loaders.numbers import own_decimal, parse_numbers
from claimfit.loaders.source import Source
from claimfit.loaders.spellings import parse_span
from claimfit.loaders.wording import quoted

_UNIT = re.compile(r"(?i)[(\[]\D*[)\]]|(in )?(EUR|USD|GBP|CHF|[$€£%])|[dmy]{2,4}([-/.][dmy]{2,4})+|-{3,}")
_FOOT = 20


def records_only(sheet: Sheet) -> Sheet:
    """The sheet without its margins. Whatever held text is mentioned in a note."""
    _refuse_long_cells(sheet)
    sheet = _without_filler(sheet)
    if len(sheet.rows) > 1:
        first = [cell for cell in _row(sheet, 0) if cell]
        if any(map(_UNIT.fullmatch, first)) and not any(map(is_value, first)):
            message = f"{_place(sheet, 0)}: left out a row of units, {quoted(' '.join(first))}."
            sheet = _cut(sheet, slice(1, None), Check("units_row", message, warning=False))
    for _ in range(_FOOT):
        if len(sheet.rows) < 2 or (note := _totals_row(sheet) or _footnote(sheet)) is None:
            break
        sheet = _cut(sheet, slice(0, len(sheet.rows) - 1), note)
    unused = [
        name for name in sheet.columns if re.fullmatch(r"column \d+", name) and is_blank(sheet.columns[name]).all()
    ]
    return replace(sheet, columns={name: column for name, column in sheet.columns.items() if name not in unused})


def _refuse_long_cells(sheet: Sheet) -> None:
    for name, column in sheet.columns.items():
        if is_text(column) and longest(column) > limits.CELL_BYTES:
            lengths = pc.binary_length(column)
            raise InputError(
                f"{_place(sheet, int(np.argmax(to_array(lengths))))}, column {quoted(name)}: the cell is over the "
                f"limit of {limits.CELL_BYTES:,} bytes. Shorten it, or look for a quotation mark that is never closed."
            )


def _without_filler(sheet: Sheet) -> Sheet:
    """Drop empty rows, and the header where it comes again, as it does in files joined end to end."""
    suspects = None
    for name, column in sorted(sheet.columns.items(), key=lambda item: is_text(item[1])):
        cells = column if suspects is None else column.take(suspects)
        if is_text(cells):
            text = trimmed(cells)
            found = np.flatnonzero(to_array(pc.or_(pc.equal(text, ""), pc.equal(text, name))))
        else:
            found = np.flatnonzero(is_blank(cells))
        suspects = found if suspects is None else suspects[found]
        if not suspects.size:
            return sheet
    if suspects is None:
        return sheet
    headers = suspects[~np.all([is_blank(column.take(suspects)) for column in sheet.columns.values()], axis=0)]
    message = f"{Source((sheet.name,)).place(sheet.rows[headers])}: left out a repeat of the header."
    keep = np.ones(len(sheet.rows), dtype=bool)
    keep[suspects] = False
    notes = (Check("repeated_header", message, warning=False),) if headers.size else ()
    if suspects[0] == len(keep) - len(suspects):
        return _cut(sheet, slice(0, int(suspects[0])), *notes)
    columns = {name: column.filter(keep) for name, column in sheet.columns.items()}
    return replace(sheet, columns=columns, rows=sheet.rows[keep], notes=sheet.notes + notes)


def _totals_row(sheet: Sheet) -> Check | None:
    """A note if the last row is a total: out of shape with the records, and called a total or equal to their sum."""
    last = _row(sheet, -1)
    above = [trimmed(column[:-1][:200]).to_pylist() for column in sheet.columns.values()]
    label = next((c for c, cells in zip(last, above, strict=True) if names_a_total(c) and c not in cells), None)
    misshapen = any(
        (not cell and all(cells)) or (cell == label and all(map(is_value, cells)))
        for cell, cells in zip(last, above, strict=True)
    )
    alone = len(last) == 1 and len(sheet.rows) > 10
    if not (label or alone or (misshapen and len(sheet.rows) > 3)):
        return None
    fewest = 1 if label and misshapen else 2
    if any(is_value(c) and _sums_up(cells, fewest) for c, cells in zip(last, sheet.columns.values(), strict=True)):
        return Check("totals_row", f"{_place(sheet, -1)}: left out a totals row.", warning=False)
    figures = sum(map(is_value, last))
    if label and misshapen and (not is_value(label) or figures > 1) and _stands_apart(label, last, above):
        message = (
            f"{_place(sheet, -1)}: left out the row {quoted(label)} as a total, though it is not the sum of the rows "
            "above. Check that none of them is missing."
        )
        return Check("totals_row", message, warning=figures > 0)
    return None


def _stands_apart(label: str, last: list[str], above: list[list[str]]) -> bool:
    """A record may say "Total loss" too, but it starts as the records do."""
    return next(filter(None, last)) == label or (not last[0] and all(above[0]))


def _sums_up(column: Column, fewest: int) -> bool:
    for decimal in own_decimal(column)[0] or ".,":
        values = parse_numbers(column, decimal).values
        total, terms = values[-1], values[:-1][np.isfinite(values[:-1])]
        rounding = min(0.5 + 0.005 * terms.size, 1e-3 * abs(total))
        if (
            np.count_nonzero(terms) >= fewest
            and total != 0
            and abs(terms.sum() - total) <= rounding + 1e-9 * abs(total)
        ):
            return True
    return False


def _footnote(sheet: Sheet) -> Check | None:
    """A note if the last row is a lone remark, such as "Exported by Finance"."""
    first, *rest = _row(sheet, -1)
    prose = re.match(r"\W*[^\W\d]+:? ", first) or (" " in first and not is_value(first))
    if not rest or any(rest) or parse_span(first) or not (prose or not any(map(str.isalnum, first))):
        return None
    return Check("footnote", f"{_place(sheet, -1)}: left out the remark {quoted(first)} below the table.", False)


def _row(sheet: Sheet, position: int) -> list[str]:
    return [trimmed(column.slice(position % len(column), 1))[0].as_py() for column in sheet.columns.values()]


def _place(sheet: Sheet, position: int) -> str:
    return f"{sheet.name}, row {sheet.rows[position]}"


def _cut(sheet: Sheet, kept: slice, *notes: Check) -> Sheet:
    columns = {name: column[kept] for name, column in sheet.columns.items()}
    return replace(sheet, columns=columns, rows=sheet.rows[kept], notes=sheet.notes + notes)
