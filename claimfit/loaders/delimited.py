"""CSV and its relatives."""

import csv
import io
import re
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from claimfit.checks import Check
from claimfit.errors import InputError
from claimfit.loaders import limits
from claimfit.loaders.cells import SPACES, Sheet, holds_any, matches
from claimfit.loaders.decoding import to_utf8
from claimfit.loaders.form import FileForm
from claimfit.loaders.header import HEAD, best_header, column_names, find_header, is_value, skipped_above
from claimfit.loaders.source import Source
from claimfit.loaders.wording import counted, quoted

_BLOCK = 2**22
_QUOTE_REMEDY = "Look for a quotation mark that is never closed."


def read_delimited(data: bytes, name: str, form: FileForm) -> Sheet:
    """The cells below the header, all as text. Rows are numbered as a spreadsheet would show them."""
    data, notes = to_utf8(data, name, form.encoding)
    lines = list(islice(io.StringIO(data[:_BLOCK].decode(errors="ignore"), newline=""), 3 * HEAD))
    if lines and re.match(r'\s*(<[?!a-zA-Z]|\{\s*"|\[\s*\{|[\[{]\s*$)', lines[0]):
        raise InputError(f"{name}: this looks like HTML, XML or JSON, not a table. Save it as CSV or xlsx.")
    declared = re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0], re.IGNORECASE) if lines else None
    try:
        separator = form.separator or (declared[1] if declared else _find_separator(lines))
        head = _split(lines, separator)
    except csv.Error:
        raise InputError(f"{name}: a cell is over the limit of {limits.CELL_BYTES:,} bytes. {_QUOTE_REMEDY}") from None
    header = find_header(head, name)
    labels = column_names(head[header], name)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    list(islice(reader, header + 1))
    start = len("".join(lines[: reader.line_num]).encode())
    notes += skipped_above(head[bool(declared) : header], name)
    if any(f'{separator} "' in line for line in lines):
        # Arrow sees a quoted cell only where the quote comes first.
        pattern = rb'("(?:[^"]|"")*")|(?<=' + re.escape(separator.encode()) + rb') +(?=")'
        data = data[:start] + re.sub(pattern, rb"\1", data[start:])
    quotes = data.find(b'"', start) >= 0
    table, ragged = _parse(pa.py_buffer(data).slice(start), labels, separator, quotes, name)
    rows = np.arange(header + 2, header + 2 + len(table) + len(ragged), dtype=np.int32)
    if ragged:
        table, short = _mend(table, ragged, separator, name, header + 1, ends_cleanly=data.endswith((b"\n", b"\r")))
        notes += short
    sheet = Sheet(name, dict(zip(labels, table.columns, strict=True)), rows, notes, point_usual=separator == ",")
    if quotes:
        _refuse_swallowed_rows(sheet, separator)
    return sheet


def _split(lines: list[str], separator: str) -> list[list[str]]:
    return list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), HEAD))


def _find_separator(lines: list[str]) -> str:
    """The separator under which most rows are as wide as a header. The comma loses a tie, being common in cells."""
    best, top = None, 0.0
    for separator in "\t;|,":
        rows = _split(lines, separator) if any(separator in line for line in lines) else []
        header = best_header(rows)
        if header is not None and (width := len(rows[header])) > 1:
            below = [1 if len(row) == width else 0.5 * (len(row) > 1) for row in rows[header:] if row]
            if (share := sum(below) / max(len(below), sum(map(bool, rows)) / 2)) > top:
                best, top = separator, share
    if best and top > 0.4:
        return best
    # One column: its commas, if any, belong to its numbers.
    return ";" if any(re.search(r"\d,\d", line) for line in lines) else ","


def _parse(
    body: pa.Buffer, labels: list[str], separator: str, quotes: bool, name: str
) -> tuple[pa.Table, dict[int, str]]:
    """The rows that are as wide as the header, and the text of the others by their number below it."""
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number] = row.text
        return "skip"

    types = dict.fromkeys(labels, pa.string())
    if not body.size:
        return pa.schema(types).empty_table(), ragged
    # Threads are faster, but only a single one knows the number of a ragged row.
    for handler in (None, set_aside):
        try:
            return arrow_csv.read_csv(
                pa.BufferReader(body),
                arrow_csv.ReadOptions(column_names=labels, use_threads=handler is None, block_size=_BLOCK),
                arrow_csv.ParseOptions(
                    delimiter=separator,
                    newlines_in_values=quotes,
                    ignore_empty_lines=False,
                    invalid_row_handler=handler,
                ),
                arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
            ), ragged
        except pa.ArrowInvalid:
            continue
    raise InputError(f"{name}: a cell is over the limit of {limits.CELL_BYTES:,} bytes. {_QUOTE_REMEDY}")


def _mend(
    table: pa.Table, ragged: dict[int, str], separator: str, name: str, above: int, ends_cleanly: bool
) -> tuple[pa.Table, tuple[Check, ...]]:
    """Put ragged rows back where only blank cells are lacking or spare, and refuse the others."""
    width, total, source = table.num_columns, len(table) + len(ragged), Source((name,))
    rows, long, short = [], [], []
    for number, text in ragged.items():
        try:
            cells = next(csv.reader([text], delimiter=separator), [])
        except csv.Error:
            raise InputError(f"{name}, row {above + number}: cannot split the row. {_QUOTE_REMEDY}") from None
        if any(cell.strip(SPACES) for cell in cells[width:]):
            long.append(number)
        elif len(cells) < width and (len(cells) > 1 or any(map(is_value, cells))) and text.strip(SPACES + separator):
            short.append(number)
        rows.append(cells[:width] + [""] * (width - len(cells)))
    if long:
        raise InputError(
            f"{source.place(np.add(long, above))}: more cells than the header's {width}, as in "
            f"{quoted(ragged[long[0]])}. Put quotes round any cell that holds {quoted(separator)}, or set --separator."
        )
    if short and short[-1] == total and not ends_cleanly and len(short) == 1:
        raise InputError(
            f"{name}, row {above + total}: the file stops within this row, at {quoted(ragged[total])}, so it seems "
            "cut off. Export or copy it again."
        )
    mended = pa.table([pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)], table.column_names)
    is_ragged = np.zeros(total, dtype=bool)
    is_ragged[np.array(list(ragged)) - 1] = True
    order = np.where(is_ragged, len(table) + np.cumsum(is_ragged), np.cumsum(~is_ragged)) - 1
    message = (
        f"{counted(len(short), 'row')} with fewer cells than the header ({source.place(np.add(short, above))}): "
        "the last cells were taken as blank. Check that none is missing further left."
    )
    return pa.concat_tables([table, mended]).take(order), (Check("short_rows", message),) if short else ()


def _refuse_swallowed_rows(sheet: Sheet, separator: str) -> None:
    """A stray quote turns the rows after it into one cell, and they would vanish."""
    whole_row = rf"[\r\n]([^\r\n{separator}]*[{separator}]){{{min(len(sheet.columns) - 1, 500)}}}"
    for label, column in sheet.columns.items():
        if holds_any(column, b"\r\n"):
            swallowed = matches(column, whole_row) & matches(column, rf"[\r\n{separator}]\W*\d")
            if swallowed.any():
                first = int(np.argmax(swallowed))
                raise InputError(
                    f"{sheet.name}, row {sheet.rows[first]}, column {quoted(label)}: the cell runs on into the rows "
                    f"below: {quoted(column[first].as_py())}. {_QUOTE_REMEDY}"
                )
