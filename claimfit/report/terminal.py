"""Writing to a terminal. Results go to standard output, progress to standard error, and no text is read as markup."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from claimfit.checks import Check
from claimfit.display import format_number, printable

if TYPE_CHECKING:
    import pandas as pd

_WIDTH = 100


class Screen:
    """A result's screen, written section by section."""

    def __init__(self) -> None:
        self._console = Console(highlight=False)
        self._console.width = min(self._console.width, _WIDTH) if self._console.is_terminal else _WIDTH
        self._started = False

    def heading(self, text: str) -> None:
        """Start a section."""
        self._print(Text("\n" * self._started + printable(text), style="bold"))
        self._started = True

    def line(self, text: str, style: str = "") -> None:
        """Write an indented sentence."""
        self._print(Padding.indent(Text(printable(text), style=style), 2))

    def table(self, header: Sequence[str] | None, rows: Iterable[Sequence[Any]], labels: int = 1) -> None:
        """Write a table whose first ``labels`` columns are text, and whose others are numbers."""
        cells = [[Text(_cell(value)) for value in row] for row in rows]
        table = Table(box=None, show_header=header is not None, header_style="dim", pad_edge=False)
        for i, name in enumerate(header or [""] * max(map(len, cells), default=0)):
            # A number must never be cut or folded, so the labels give way.
            widest = None if i < labels else max((len(row[i]) for row in cells if i < len(row)), default=0)
            table.add_column(
                Text(printable(name)), justify="left" if i < labels else "right", overflow="fold", min_width=widest
            )
        for row in cells:
            table.add_row(*row)
        self._print(Padding.indent(table, 2))

    def checks(self, checks: Sequence[Check]) -> None:
        """Write the warnings, then the notes."""
        for title, warning in (("Checks", True), ("Notes", False)):
            if rows := [check for check in checks if check.warning == warning]:
                self.heading(title)
                table = Table(box=None, show_header=False, pad_edge=False, padding=(0, 1, 0, 0))
                table.add_column()
                table.add_column(overflow="fold")
                for check in rows:
                    mark = Text("!", style="bold yellow") if warning else Text("-")
                    table.add_row(mark, Text.assemble(printable(check.message), (f" [{check.code}]", "dim")))
                self._print(Padding.indent(table, 2))

    def _print(self, item: Any) -> None:
        with self._console.capture() as captured:
            self._console.print(item, crop=False)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return format_number(value)
    return "" if value is None else f"{value:,}" if hasattr(value, "__index__") else printable(value)


def print_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON, in which a figure that is infinite or undefined is null."""
    print(json.dumps(plain(document), indent=2, allow_nan=False))


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows as objects, its index included."""
    return frame.reset_index().to_dict("records")


def plain(value: Any) -> Any:
    """A value in JSON's own types."""
    if isinstance(value, Check):
        return {"code": value.code, "message": value.message, "warning": value.warning}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress() -> Iterator[Callable[..., None]]:
    """Give ``tell(stage, done=None, total=None)``, which shows a passing bar where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def tell(stage: str, done: int | None = None, total: int | None = None) -> None:
            bar.tasks[task].total = total
            bar.update(task, description=printable(stage), completed=done or 0)

        yield tell
