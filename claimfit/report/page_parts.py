"""What a report page is made of."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from claimfit.checks import Check
from claimfit.display import format_number, printable
from claimfit.loaders.source import Source

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 40


class Plot(NamedTuple):
    """``draw`` takes the axes. The ``caption`` says how to read the plot."""

    title: str
    draw: Callable[..., Any]
    caption: str


@dataclass(frozen=True)
class Table:
    """The first ``labels`` columns are text. With ``total``, the last row is a sum."""

    title: str
    header: Sequence[str] | None
    rows: Sequence[Sequence[Any]]
    remarks: Sequence[str] = ()
    labels: int = 1
    total: bool = False

    @classmethod
    def of(
        cls, title: str, frame: pd.DataFrame, labels: int = 1, remarks: Sequence[str] = (), most: int = MOST_ROWS
    ) -> Table:
        """A data frame's columns, without its index."""
        header = [str(name).replace("_", " ") for name in frame.columns]
        rows = list(frame.head(most).itertuples(index=False))
        return cls(title, header, rows, [*left_out(len(frame) - len(rows)), *remarks], labels)

    def cells(self) -> list[list[str]]:
        """The rows as text."""
        return [[_cell(value) for value in row] for row in self.rows]


class Chapter(NamedTuple):
    """A heading, sentences under it, and plots and tables that stand side by side where there is room.

    The tables of a list stand one above the other.
    """

    title: str
    items: Sequence[Plot | Table | list[Table]]
    lead: Sequence[str] = ()


class Headline(NamedTuple):
    """A figure at the top of the page, with lines in small type under it."""

    label: str
    figure: str
    beside: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    """The ``answer`` and its ``headlines``, the checks, the chapters, and what it takes to repeat them."""

    title: str
    subject: str
    answer: str
    headlines: Sequence[Headline]
    checks: Sequence[Check]
    chapters: Iterable[Chapter]
    sources: Sequence[Source] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)


def left_out(count: int) -> list[str]:
    """What to say under a table that was cut short."""
    return [f"And {count:,} more, listed in the result's data frames."] * (count > 0)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return format_number(value)
    return "" if value is None else f"{value:,}" if hasattr(value, "__index__") else printable(value)
