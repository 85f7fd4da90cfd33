"""Filling the page's template. Every value is escaped, so a user's text stays text."""

import itertools
import re
from dataclasses import replace
from typing import Any

from markupsafe import Markup, escape

from claimfit.display import printable
from claimfit.errors import ClaimfitError
from claimfit.report.html.parts import Page, Plot
from claimfit.report.html.svg import inline_svg
from claimfit.report.table import MOST_ROWS, Table


def render(page: Page, facts: list[tuple[str, str]]) -> str:
    """The page as HTML. ``facts`` are the names and values of its last section."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    plot_numbers = itertools.count()

    def picture(plot: Plot) -> str:
        try:
            return inline_svg(plot, next(plot_numbers))
        except ClaimfitError as error:
            # The figures stand without it, and may have taken minutes.
            return f"This plot could not be drawn. {error}"

    environment = Environment(
        loader=PackageLoader("claimfit.report", "html"),
        autoescape=True,
        finalize=_without_control_characters,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    environment.filters["with_flags"] = _with_flags
    environment.filters["shortened"] = _shortened
    return environment.get_template("page.html").render(page=page, facts=facts, picture=picture)


def _without_control_characters(value: Any) -> Any:
    return value if isinstance(value, Markup) else printable(value)


def _with_flags(sentence: str) -> Markup:
    """A sentence in which no line breaks inside a command-line flag, and a run file's `key` is set as code."""
    escaped = str(escape(printable(sentence)))
    with_keys = re.sub(r"`([a-z_]+(?: = [^`]+)?)`", r'<code class="key">\1</code>', escaped)
    return Markup(re.sub(r"--[a-z-]{2,24}", r'<span class="flag">\g<0></span>', with_keys))


def _shortened(table: Table) -> Table:
    """No table is longer or wider than a printed page."""
    if table.most_columns and len(table.columns) > table.most_columns:
        remarks = [*table.remarks, "The later columns are in the workbook and the JSON."]
        table = replace(table, columns=table.columns[: table.most_columns], remarks=remarks)
    return replace(table, most_rows=min(table.most_rows or MOST_ROWS, MOST_ROWS))
