"""Reading a table's column as text: the labels of a few types, the identifiers of many things, or yes and no."""

import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from claimfit.arguments import Array
from claimfit.loaders import limits
from claimfit.loaders.cells.decimal_mark import possible_values
from claimfit.loaders.cells.numbers import is_missing
from claimfit.loaders.cells.text import Column, dictionary_encode, to_array, trimmed
from claimfit.loaders.names import folded
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, quoted
from claimfit.numerics.blocks import gather

BLANK = "(blank)"
YES = ("1", "1.0", "yes", "y", "true", "t", "x", "oui", "ja", "wahr", "vrai")
NO = ("0", "0.0", "no", "n", "false", "f", "non", "nein", "falsch", "faux")
# With more spellings than this for each type allowed, a column is refused without the cost of merging them.
_MOST_SPELLINGS_PER_TYPE = 20
# A small table may have a row for each type. Past this many types, nearly one for each row marks an identifier.
_FEW_TYPES = 40
_IDENTIFIER_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Labels:
    """Row ``i`` has the label ``names[codes[i]]``. The names are sorted."""

    codes: Array
    names: tuple[str, ...]


def read_labels(table: Table, column: str | None) -> Labels:
    """The column as names of types. Blank cells form a type, with a warning. With no column the one type is "all"."""
    if not column:
        return _one_label(table, "all")
    codes, values = dictionary_encode(table.text(column))
    labels = merge_spellings(codes, values) if len(values) <= _MOST_SPELLINGS_PER_TYPE * limits.TYPES else None
    count = len(labels.names) if labels else len(values)
    if labels is None or count > limits.TYPES or count > max(_FEW_TYPES, _IDENTIFIER_SHARE * len(table)):
        table.refuse(
            f"{table.source.name}, column {quoted(column)}: {count:,} different values in {len(table):,} rows, such "
            f"as {quoted(values[0])}, look like identifiers and not types (the limit is {limits.TYPES:,}). "
            "Choose another column, or group its values."
        )
        return _one_label(table, BLANK)
    if BLANK in labels.names:
        blank = labels.codes == labels.names.index(BLANK)
        table.note(
            "blank_labels",
            f"Column {quoted(column)} is blank in {counted(blank.sum(), 'row')} ({table.place(blank)}), which form "
            f"the type {BLANK}. Fill them in if they belong to another.",
            warning=True,
        )
    return labels


def read_levels(table: Table, column: str) -> Labels:
    """The column as labels, however many there are, and with no check."""
    return merge_spellings(*dictionary_encode(table.text(column)))


def read_factor(table: Table, column: str) -> Labels:
    """The column as a rating factor's levels. Among numbers, ``NA`` and its kin are blank; among words, a level."""
    codes, values = dictionary_encode(table.text(column))
    cells = pa.chunked_array([values])
    missing = is_missing(cells)
    if not missing.all() and any((np.isfinite(numbers) | missing).all() for numbers in possible_values(cells)):
        values = pc.if_else(missing, "", values)
    return merge_spellings(codes, values)


def read_identifiers(table: Table, column: str) -> Column:
    """The column as exact text, only trimmed, so that 007 is not 7. A blank is an error."""
    text = trimmed(table.text(column))
    table.refuse_cells(to_array(pc.equal(text, "")), column, "the cell is blank", "Fill it in, or delete the row.")
    return text


def read_yes_no(table: Table, column: str) -> Array:
    """The column as a mask. A blank is no."""
    labels = read_levels(table, column)
    yes = np.array([name.lower() in YES for name in labels.names])[labels.codes]
    no = np.array([name.lower() in (*NO, "-", BLANK) for name in labels.names])[labels.codes]
    table.refuse_cells(~(yes | no), column, "cannot read {} as yes or no", "Write 1 or 0, yes or no, or true or false.")
    return yes


def merge_spellings(codes: Array, values: pa.Array) -> Labels:
    """Merge the values that differ only in case, spaces and a final full stop, under their commonest spelling."""
    spellings = [" ".join(unicodedata.normalize("NFC", text).split()) or BLANK for text in trimmed(values).to_pylist()]
    keys = [folded(spelling).removesuffix(".") for spelling in spellings]
    # Counting takes a pass over the rows, which is needed only where some spellings compete.
    uses: Counter[str] = Counter()
    if len(set(keys)) < len(keys):
        for spelling, count in zip(spellings, np.bincount(codes, minlength=len(keys)).tolist(), strict=True):
            uses[spelling] += count
    ranked = sorted((key, -uses[spelling], spelling) for key, spelling in zip(keys, spellings, strict=True))
    commonest: dict[str, str] = {}
    for key, _, spelling in ranked:
        commonest.setdefault(key, spelling)
    code_of = {key: code for code, key in enumerate(commonest)}
    new_codes = np.array([code_of[key] for key in keys], dtype=np.int16 if len(commonest) < 2**15 else np.int32)
    return Labels(gather(new_codes, codes), tuple(commonest.values()))


def _one_label(table: Table, name: str) -> Labels:
    return Labels(np.zeros(len(table), dtype=np.int16), (name,))
