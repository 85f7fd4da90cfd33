"""Each year against its prediction from the years before it."""

from collections.abc import Iterator
from functools import partial

from claimfit.capital.result import Capital
from claimfit.report import formats
from claimfit.report.html.parts import Chapter, Plot
from claimfit.report.json_output import Document, records
from claimfit.report.plots.back_test import plot_back_test
from claimfit.report.table import Table, columns_of

_FORMATS = {"year": formats.text, "value_at_risk": formats.approximate, "percentile": formats.probability}


def tables(result: Capital) -> Iterator[Table]:
    """A row for each year that could be predicted."""
    if result.back_test and result.back_test.outcomes:
        frame = result.back_test.to_frame().reset_index()
        columns = columns_of(frame, headings={"value_at_risk": "VaR"}, column_formats=_FORMATS)
        yield Table("Back-test", columns, ["Each year is predicted from those before it.", *_part_year(result)])


def _part_year(result: Capital) -> Iterator[str]:
    assert result.fit is not None
    years = result.fit.years
    if years.fraction[-1] < 1:
        yield f"The figures for {years.year[-1]} are for the {years.fraction[-1]:.0%} of it that was observed."


def chapters(result: Capital) -> Iterator[Chapter]:
    """The table beside its plot."""
    caption = "Under a sound model the years scatter about the mean, and seldom pass the VaR."
    for table in tables(result):
        yield Chapter("Back-test", [Plot("Predicted and observed", partial(plot_back_test, result), caption), table])


def json_keys(result: Capital) -> Document:
    """An object for each year."""
    return {"back_test": records(result.back_test.to_frame())} if result.back_test else {}
