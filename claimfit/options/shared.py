"""Options that several commands share. Nothing heavy is imported here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from claimfit.errors import InputError
from claimfit.options.groups import option
from claimfit.output import WORKBOOK, check_output, report_kind

if TYPE_CHECKING:
    from claimfit.loaders.cells.settings import FileForm

Level = Annotated[float, Option(metavar="P", help="The level of VaR and TVaR.")]
SeedOption = Annotated[int, Option("--seed", metavar="N", min=0, help="The seed of anything simulated.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the screen.")]
DropBlank = Annotated[bool, Option("--drop-blank", help="Leave out rows with a blank date or amount.")]
Report = Annotated[str | None, Option(metavar="FILE.html", help="Also write a self-contained report.")]
Excel = Annotated[str | None, Option(metavar="FILE.xlsx", help="Also write every table and chart to a workbook.")]

# Of a loss run, whether it is fitted or rated.
ReportDate = Annotated[str | None, option("COL", "When the claim was reported.")]
CloseDate = Annotated[str | None, option("COL", "When the claim closed.")]
Status = Annotated[str | None, option("COL", "Whether the claim is open or closed.")]
TransactionDate = Annotated[str | None, option("COL", "The date of a payment or a change of reserve.")]
ValuationDate = Annotated[list[str] | None, option("COL|DATE", "When the claims were valued. Repeat it for each file.")]
DevelopmentFile = Annotated[str | None, option("FILE", "A development factor for each immature year.")]
NoDevelopment = Annotated[bool, Option("--no-development", help="Take a loss run's amounts as final.")]
TailFactor = Annotated[float | None, option("X", "Development beyond the oldest year, such as 1.05.")]


def report_paths(report: str | None, excel: str | None, inputs: Sequence[str]) -> list[str]:
    """Those of ``--report`` and ``--excel`` that were given. One that cannot be written is refused before the work."""
    if excel is not None and report_kind(excel) is not WORKBOOK:
        raise InputError(f"--excel {excel}: Excel knows a workbook by its name. End it with .xlsx.")
    paths = [path for path in (report, excel) if path is not None]
    if len({check_output(path, report_kind(path), inputs) for path in paths}) < len(paths):
        raise InputError(f"{excel}: --report and --excel name the same file. Give each its own.")
    return paths


@dataclass(frozen=True)
class FileOptions:
    """The fields of :class:`FileForm`, as flags."""

    sheet: Annotated[list[str] | None, option("NAME", "A workbook's sheet, by name or number. May be repeated.")] = None
    encoding: Annotated[str | None, option("NAME", "A text file's encoding, such as cp1252.")] = None
    separator: Annotated[str | None, option("MARK", "Between cells: comma, semicolon, tab or bar.")] = None
    decimal: Annotated[str | None, option("MARK", "Before a number's fraction: point or comma.")] = None
    date_order: Annotated[str | None, option("ORDER", "dmy or mdy, where the dates fit both.")] = None
    year_start: Annotated[str | None, option("MONTH", "The month in which each year starts, such as July.")] = None

    def form(self) -> "FileForm":
        """The same choices, checked, for a reader."""
        from claimfit.loaders.cells.settings import FileForm

        return replace(FileForm(**vars(self)), sheet=self.sheet or None)
