"""Writing to a terminal. Results go to standard output, progress to standard error, and no text is read as markup."""

import errno
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import rich.table
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from claimfit.checks import Check
from claimfit.display import printable
from claimfit.report.table import Table

# Longer lines are hard to read, however wide the terminal.
_WIDTH = 100
_INDENT = 2


class Screen:
    """A result's screen, written section by section."""

    def __init__(self) -> None:
        console = Console(highlight=False)
        if console.legacy_windows:
            # The older Windows console would print the codes for bold and colour as text.
            console = Console(highlight=False, color_system=None)
        console.width = min(console.width, _WIDTH) if console.is_terminal else _WIDTH
        self._console = console
        self._started = False

    def heading(self, text: str) -> None:
        """Start a section."""
        if self._started:
            print_out("")
        self._started = True
        self._print(Text(printable(text), style="bold"))

    def line(self, text: str, style: str = "") -> None:
        """Write an indented sentence."""
        self._print(Padding.indent(Text(printable(text), style=style), _INDENT))

    def closing(self, text: str) -> None:
        """End with a line that says where to find more."""
        print_out("")
        self._print(Text(printable(text), style="dim"))

    def written(self, paths: Sequence[str]) -> None:
        """End by naming the files that were written, if any."""
        if paths:
            self.closing(f"Wrote {' and '.join(paths)}.")

    def tables(self, tables: Iterable[Table]) -> None:
        """Write each table as a section."""
        for table in tables:
            self.heading(table.title)
            self._print(Padding.indent(_grid(table), _INDENT))
            for remark in table.remarks_with_omission("--json"):
                self.line(remark, "dim")

    def checks(self, checks: Sequence[Check]) -> None:
        """Write the warnings, then the notes."""
        self._list("Checks", Text("!", style="bold yellow"), [check for check in checks if check.warning])
        self._list("Notes", Text("-"), [check for check in checks if not check.warning])

    def _list(self, title: str, bullet: Text, checks: Sequence[Check]) -> None:
        if not checks:
            return
        grid = rich.table.Table(box=None, show_header=False, pad_edge=False, padding=(0, 1, 0, 0))
        grid.add_column()
        grid.add_column(overflow="fold")
        for check in checks:
            grid.add_row(bullet, Text.assemble(printable(check.message), (f" [{check.code}]", "dim")))
        self.heading(title)
        self._print(Padding.indent(grid, _INDENT))

    def _print(self, item: RenderableType) -> None:
        with self._console.capture() as captured:
            self._console.print(item, crop=False)
        print_out("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _grid(table: Table) -> rich.table.Table:
    rows = table.cells()
    grid = rich.table.Table(box=None, show_header=table.has_header, header_style="dim", pad_edge=False)
    for position, column in enumerate(table.columns):
        heading = Text(printable(column.heading))
        if column.is_text:
            grid.add_column(heading, overflow="fold")
        else:
            # A number must never be cut or folded, so the labels give way.
            widest = max((len(row[position]) for row in rows), default=0)
            grid.add_column(heading, justify="right", overflow="fold", min_width=widest)
    for row in rows:
        grid.add_row(*map(Text, row))
    return grid


def print_out(text: str) -> None:
    """Print to standard output. If its reader has gone, raise ``BrokenPipeError`` on every system."""
    try:
        print(text, flush=True)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise BrokenPipeError from error
        raise


@contextmanager
def progress() -> Iterator[Callable[..., None]]:
    """Give ``tell(stage, done=None, total=None)``, which shows a transient bar where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def tell(stage: str, done: int | None = None, total: int | None = None) -> None:
            # Set directly, since update() takes a total of None to mean no change.
            bar.tasks[task].total = total
            bar.update(task, description=printable(stage), completed=done or 0)

        yield tell


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Show the bar for one stage whose steps are not counted."""
    with progress() as tell:
        tell(name)
        yield
