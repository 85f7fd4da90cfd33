"""Options that several commands share. Nothing heavy is imported here."""

from typing import Annotated

from typer import Option

Sheet = Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet, by name or number.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A text file's encoding, such as cp1252.")]
Separator = Annotated[str | None, Option(metavar="MARK", help="Between cells: comma, semicolon, tab or bar.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help="Before a number's fraction: point or comma.")]
DateOrder = Annotated[str | None, Option(metavar="ORDER", help="dmy or mdy, where the dates fit both.")]

Level = Annotated[float, Option(metavar="P", help="The level of VaR and TVaR.")]
SeedOption = Annotated[int, Option("--seed", metavar="N", min=0, help="The seed of anything simulated.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the screen.")]
Report = Annotated[str | None, Option(metavar="FILE.html", help="Also write a self-contained report.")]
