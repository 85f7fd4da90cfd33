"""Parsing numbers as people and spreadsheets write them, once the decimal mark is known."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from claimfit.arguments import Array
from claimfit.loaders.cells.currencies import ABBREVIATIONS, CURRENCY
from claimfit.loaders.cells.text import STORED_NUMBER_MARK, Column, is_text, matches, text_buffers, to_array, trimmed
from claimfit.loaders.names import SPACES
from claimfit.numerics.blocks import fill_blocks

# A blank, and what R, SAS, pandas, spreadsheets, databases and people write for one.
MISSING = r"(?i)^(|#?n[/.]?a\.?|<na>|na[nt]|\(?null\)?|none|\\N|\.|\?+|missing|unknown|\(blank\)|n[/.]d\.?|k\.a\.)$"
_UNICODE_DASHES = r"[\x{2010}-\x{2015}\x{2212}]"
_FIRST_TO_LAST_DIGIT = r"(?s)[.,]?\d(.*\d)?"
_PREFIX_OR_SUFFIX = rf"^(?:(?:{ABBREVIATIONS})\.|[^\d.,])+|\D+$"
_EXPONENT = r"([eE][-+]?\d+)?"


@dataclass(frozen=True)
class Numbers:
    """A column's ``values``, nan where a cell is blank, a dash or unreadable, and masks of the first two."""

    values: Array
    blank: Array
    dash: Array
    currencies: tuple[str, ...] = ()


def other_mark(mark: str) -> str:
    """The comma for the point, and the point for the comma."""
    return "," if mark == "." else "."


def parse_numbers(column: Column, decimal: str) -> Numbers:
    """Parse a column. Plain numbers take Arrow's own conversion, which is many times faster."""
    no_dashes = np.zeros(len(column), dtype=bool)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return Numbers(to_array(column.cast(pa.float64(), safe=False)), to_array(column.is_null()), no_dashes)
    text = column if is_text(column) else column.cast(pa.string()).fill_null("")
    blank = np.concatenate([batch.lengths == 0 for batch in text_buffers(text)])
    plain = text
    if decimal == ",":
        # A point is then a thousands separator, and must make the conversion fail.
        plain = pc.replace_substring(plain, ".", "?")
        plain = pc.replace_substring(plain, ",", ".")
    if blank.any():
        plain = pc.if_else(blank, None, plain)
    try:
        values = fill_blocks(lambda block: to_array(plain[block].cast(pa.float64())), len(plain), float)
    except pa.ArrowInvalid:
        return _parse_formatted(text, decimal)
    return Numbers(values, blank, no_dashes)


def is_missing(column: Column) -> Array:
    """A mask of the cells that are blank, or say that the value is missing."""
    return matches(trimmed(column), MISSING)


def _parse_formatted(text: Column, decimal: str) -> Numbers:
    """Parse numbers with spaces, thousands separators, currency signs, brackets or a trailing minus."""
    stored_as_number = pc.ends_with(text, STORED_NUMBER_MARK)
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring_regex(pc.utf8_normalize(text, "NFKC"), _UNICODE_DASHES, "-")
    text = pc.utf8_trim(text, SPACES + "'")

    # With its digits replaced by 0, a cell is its number format, such as "($0)". Few are distinct: read each once.
    encoded = pc.dictionary_encode(pc.replace_substring_regex(text, _FIRST_TO_LAST_DIGIT, "0").combine_chunks())
    formats = encoded.dictionary
    codes = to_array(encoded.indices)
    sign_formats = pc.replace_substring_regex(formats, CURRENCY, "", max_replacements=1)
    sign_formats = pc.replace_substring(sign_formats, " ", "")
    sign_formats = pc.replace_substring_regex(sign_formats, rf"0[{decimal}]-?$", "0")  # "5." and "12,-" are whole.
    positive = matches(sign_formats, r"^\+?0$")
    negative = matches(sign_formats, r"^(-0|0-|\(0\))$")
    sign = np.select([positive, negative], [1.0, -1.0], np.nan)

    currency = pc.struct_field(pc.extract_regex(formats, f"(?P<currency>{CURRENCY})"), 0)
    currencies = set(currency.filter(np.isfinite(sign)).to_pylist()) - {None}
    return Numbers(
        values=_magnitudes(text, decimal, stored_as_number) * sign[codes],
        blank=to_array(pc.equal(formats, ""))[codes],
        dash=matches(sign_formats, r"^-{1,3}$")[codes],
        currencies=tuple(sorted(currencies)),
    )


def _magnitudes(text: Column, decimal: str, stored_as_number: Column) -> Array:
    """Each cell's absolute value, or nan where its digits are not grouped as a number's are."""
    digits = pc.replace_substring_regex(text, _PREFIX_OR_SUFFIX, "")
    separator = rf"[{other_mark(decimal)} '\x{{2019}}]"
    in_thousands = rf"[1-9]\d{{0,2}}({separator}\d{{3}})+"  # 1,234,567
    in_lakhs = rf"[1-9]\d?({separator}\d\d)+{separator}\d{{3}}"  # 12,34,567
    valid = pc.match_substring_regex(digits, rf"^(\d*|{in_thousands}|{in_lakhs})([{decimal}]\d+)?{_EXPONENT}$")
    valid = pc.and_(valid, pc.match_substring_regex(digits, r"^[.,]?\d"))
    plain = pc.replace_substring(pc.replace_substring_regex(digits, separator, ""), ",", ".")
    plain = pc.if_else(stored_as_number, digits, pc.if_else(valid, plain, None))
    convertible = pc.match_substring_regex(plain, rf"^\d*\.?\d+{_EXPONENT}$")
    return to_array(pc.if_else(convertible, plain, None).cast(pa.float64()))
