"""Options that several commands share. Nothing heavy is imported here."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from claimfit.loaders.form import FileForm

Sheet = Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet, by name or number.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A text file's encoding, such as cp1252.")]
Separator = Annotated[str | None, Option(metavar="MARK", help="Between cells: comma, semicolon, tab or bar.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help="Before a number's fraction: point or comma.")]
DateOrder = Annotated[str | None, Option(metavar="ORDER", help="dmy or mdy, where the dates fit both.")]

Level = Annotated[float, Option(metavar="P", help="The level of VaR and TVaR.")]
SeedOption = Annotated[int, Option("--seed", metavar="N", min=0, help="The seed of anything simulated.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the screen.")]
Report = Annotated[str | None, Option(metavar="FILE.html", help="Also write a self-contained report.")]


@dataclass(frozen=True)
class Form:
    """What settles a file that is ambiguous."""

    sheet: Sheet = None
    encoding: Encoding = None
    separator: Separator = None
    decimal: Decimal = None
    date_order: DateOrder = None

    def checked(self) -> "FileForm":
        """The same choices for the reader."""
        from claimfit.loaders.form import FileForm

        return FileForm(**vars(self))
