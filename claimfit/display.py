"""How numbers, names and results are shown, wherever they appear."""

from __future__ import annotations

import difflib
import math
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from claimfit.spelling import as_arguments

if TYPE_CHECKING:
    import pandas as pd

# A longer list of choices is no help in a message.
MOST_CHOICES_LISTED = 20


def format_number(value: float, digits: int = 4) -> str:
    """Write a number with separators and at least ``digits`` significant digits.

    >>> format_number(19507317.4), format_number(666.862), format_number(0.01804), format_number(float("inf"))
    ('19,507,317', '666.9', '0.01804', 'infinite')
    """
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    # Rounding comes first, since it can carry a value such as 9.9996 into the next power of ten.
    rounded = float(f"{value:.{digits}g}")
    exponent = math.floor(math.log10(abs(rounded)))
    decimals = max(0, digits - 1 - exponent)
    return f"{value:,.{decimals}f}"


def format_roughly(amount: float) -> str:
    """Write an amount to three significant digits, for a message.

    >>> format_roughly(19507317.4)
    '19,500,000'
    """
    return format_number(float(f"{amount:.3g}"), 3)


def format_level(level: float) -> str:
    """Write a probability level as a percentage, with the digits it was given.

    >>> format_level(0.995)
    '99.5%'
    """
    return f"{100 * level:.10g}%"


def printable(text: object) -> str:
    r"""Spell out control and direction characters, so that a user's label cannot steer a terminal.

    >>> print(printable("Fire\x1b[2J"))
    Fire\x1b[2J
    """
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in hidden else c for c in str(text))


def did_you_mean(given: object, choices: Iterable[str], lead: str = "Choose from") -> str:
    """The remedy for an unknown name: the choice most like it in any case, or else the choices after ``lead``.

    >>> did_you_mean("Panjr", ["fft", "panjer"])
    'Did you mean "panjer"?'
    >>> did_you_mean("x", ["fft", "panjer"])
    'Choose from: fft, panjer.'
    """
    names = list(choices)
    by_lower_case = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(str(given).lower(), by_lower_case, n=1)
    if nearest:
        return f'Did you mean "{printable(by_lower_case[nearest[0]])}"?'
    listed = ", ".join(printable(name) for name in names[:MOST_CHOICES_LISTED])
    left_out = len(names) - MOST_CHOICES_LISTED
    return f"{lead}: {listed}, and {left_out:,} more." if left_out > 0 else f"{lead}: {listed}."


class Tabular(ABC):
    """A result that converts to a data frame, and shows as one at the prompt and in a notebook.

    Dataclasses that derive from it pass ``repr=False``.
    """

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a data frame."""

    def _shown(self) -> pd.DataFrame:
        return self.to_frame()

    def _title(self) -> str:
        return type(self).__name__

    def _remarks(self) -> list[str]:
        return [f"[{check.code}] {as_arguments(check.message)}" for check in getattr(self, "checks", ())]

    def __repr__(self) -> str:
        table = self._shown().to_string(max_rows=30, float_format=format_number)
        return "\n".join(printable(line) for line in (self._title(), *table.split("\n"), *self._remarks()))

    def _repr_html_(self) -> str:
        table = self._shown().to_html(max_rows=30, float_format=format_number)
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self._remarks())
        # The classes keep a notebook from typesetting what stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(self._title())}</b>{table}{remarks}</div>'
