"""Columns as they were read, and the text in them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from claimfit.arguments import Array
from claimfit.checks import Check

Column = pa.ChunkedArray
# Follows a fraction that a workbook stored as a number, whose point is a decimal point whatever the text around it uses.
EXACT = "\u2060"
SPACES = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff" + EXACT


@dataclass(frozen=True)
class Sheet:
    """One input's named columns, of text or of the types in which it stored them, and each row's own number.

    ``point_usual`` says that the form of the file speaks for a decimal point.
    """

    name: str
    columns: dict[str, Column]
    rows: Array
    notes: tuple[Check, ...] = ()
    point_usual: bool = False


def is_text(column: Column) -> bool:
    """Whether the column holds text, and not numbers or dates stored as such."""
    return bool(pa.types.is_string(column.type))


def as_text(column: Column) -> Column:
    """The column as text, with nothing for a missing value and no fraction on a whole number."""
    if pa.types.is_floating(column.type):
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e18))
        digits = pc.if_else(whole, column, 0).cast(pa.int64()).cast(pa.string())
        column = pc.if_else(whole, digits, column.cast(pa.string()))
    column = column.cast(pa.string())
    return column.fill_null("") if column.null_count else column


def trimmed(column: Column) -> Column:
    """The column as text with no spaces round it."""
    return pc.utf8_trim(as_text(column), SPACES)


def is_blank(column: Column) -> Array:
    """A mask of the cells that hold nothing."""
    return to_array(pc.equal(trimmed(column), "") if is_text(column) else column.is_null())


def matches(text: Column, pattern: str) -> Array:
    """A mask of the cells in which a regular expression is found."""
    return to_array(pc.match_substring_regex(text, pattern))


def to_array(column: Column) -> Array:
    """The column as a NumPy array, which may be read-only."""
    return np.asarray(column.to_numpy(zero_copy_only=False))


def joined(columns: Iterable[Column]) -> Column:
    """Columns of one type, end to end."""
    parts = list(columns)
    return pa.chunked_array([chunk for part in parts for chunk in part.chunks], parts[0].type)


def distinct(column: Column) -> tuple[Array, pa.Array]:
    """Each cell's code, and the distinct values that the codes index. A missing value is one of them."""
    encoded = pc.dictionary_encode(column, null_encoding="encode")
    codes = np.concatenate([to_array(chunk.indices) for chunk in encoded.chunks])
    return codes, encoded.chunks[-1].dictionary
