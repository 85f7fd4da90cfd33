"""Excel workbooks."""

import io
import zipfile
from datetime import datetime, time
from typing import Any

import numpy as np
import pyarrow as pa

from claimfit.checks import Check
from claimfit.errors import InputError
from claimfit.loaders import limits
from claimfit.loaders.cells import EXACT, Sheet
from claimfit.loaders.form import FileForm
from claimfit.loaders.header import HEAD, column_names, find_header, is_value, skipped_above
from claimfit.loaders.wording import listed, quoted


def read_workbook(data: bytes, name: str, form: FileForm) -> Sheet:
    """The table on the sheet asked for, or on the only sheet that holds one."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if (
            data.startswith(b"PK")
            and sum(m.file_size for m in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limits.WORKBOOK_BYTES
        ):
            raise InputError(f"{name}: too large.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        title, notes = _choose(book, name, form.sheet)
        grid = _grid(book, title)
    except (CalamineError, zipfile.BadZipFile):
        raise InputError(
            f"{name}: cannot open this as a workbook. It may be cut off, locked by a password or another kind of "
            "archive. Save the table again as xlsx or CSV."
        ) from None
    header = find_header(grid[:HEAD], name)
    body = grid[header + 1 :]
    columns = {
        label: pa.chunked_array([[row[index] for row in body]], pa.string())
        for index, label in enumerate(column_names(grid[header], name))
    }
    rows = np.arange(header + 2, len(grid) + 1, dtype=np.int32)
    return Sheet(name, columns, rows, notes + skipped_above(grid[:header], name))


def cell_text(value: Any) -> str:
    """A stored value as text that can be read in only one way."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(float(value)) + EXACT
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)


def _grid(book: Any, title: str, rows: int | None = None) -> list[list[str]]:
    stored = book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=rows)
    return [[cell_text(value) for value in row] for row in stored]


def _choose(book: Any, name: str, wanted: str | int | None) -> tuple[str, tuple[Check, ...]]:
    titles = book.sheet_names
    if wanted is not None:
        by_name = {str(number): title for number, title in enumerate(titles, 1)} | {t.casefold(): t for t in titles}
        if (title := by_name.get(str(wanted).casefold())) is None:
            raise InputError(f"{name}: there is no sheet {quoted(wanted)}. Give --sheet one of {listed(titles)}.")
        return title, ()
    if len(titles) == 1:
        return titles[0], ()
    tables = [title for title in titles if sum(any(map(is_value, row)) for row in _grid(book, title, HEAD)) > 0]
    if len(tables) != 1:
        raise InputError(f"{name}: the workbook has the sheets {listed(titles)}. Choose one with --sheet.")
    return tables[0], (Check("sheet", f"{name}: read sheet {quoted(tables[0])}, the only one with figures.", False),)
