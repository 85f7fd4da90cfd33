"""The screen of `claimfit capital`."""

from claimfit.capital.result import Capital
from claimfit.report.capital_tables import sections
from claimfit.report.fit import open_screen
from claimfit.report.terminal import Screen

_MOST_YEARS = 15


def show_capital(result: Capital) -> None:
    """What was read, the model, the figures with all that stands beside them, and the checks."""
    screen = open_screen(result.fit) if result.fit else Screen()
    for key, title, header, rows, remarks in sections(result):
        hidden = max(len(rows) - _MOST_YEARS, 0) if key == "years" else 0
        screen.heading(title + f" (the last {_MOST_YEARS}; --json has all)" * bool(hidden))
        screen.table(header, rows[hidden:])
        for remark in remarks:
            screen.line(remark, "dim")
    screen.checks(result.checks)
