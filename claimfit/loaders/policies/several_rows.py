"""Adding up the rows of one insured and period, such as a policy's vehicles, unless they were exported twice."""

from dataclasses import replace

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.claims.rows.cells import holds_dates
from claimfit.loaders.claims.rows.entries import split_by
from claimfit.loaders.claims.rows.headings import date_role
from claimfit.loaders.policies.records import Histories
from claimfit.loaders.table.duplicates import find_duplicates
from claimfit.loaders.table.row_groups import Groups, group_rows
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import counted, listed, quoted

# Two vehicles with no claims may well have the same row. Two with the same claims, nearly every time, do not.
_NEARLY_ALL = 0.9
_FEWEST_WITH_CLAIMS = 5


def add_up_rows(table: Table, rows: Histories) -> Histories:
    """Histories with one row for each insured and period, from those with the table's rows."""
    groups = repeated_periods(rows.insured, rows.period)
    histories, positions = rows, np.arange(len(table), dtype=np.int32)
    if groups:
        counted_here = "count" in table.source.columns
        figures = [rows.count, rows.exposure] if counted_here else []
        first_repeat = groups.repeats().min()
        example = _name_of(rows, first_repeat)
        caution = ""
        if "exposure" not in table.source.columns:
            n_rows = np.count_nonzero(groups.codes == groups.codes[first_repeat])
            caution = (
                f"With no exposure column each row counts as 1, so {example} has an exposure of {n_rows:,}. Unless "
                "each row is one unit for a whole period, such as a vehicle, name the column with --exposure."
            )
        note_several_rows(table, groups, figures, example, caution)
        histories, positions = _added(table, rows, groups)

    unexposed = positions[(histories.exposure == 0) & (histories.count > 0)]
    if unexposed.size:
        table.refuse(
            f"{table.place(unexposed)}: a claim on an exposure of 0, first for {_name_of(rows, unexposed[0])}. "
            "Give the exposure, or remove the claim."
        )
    table.raise_errors()
    return histories


def repeated_periods(insured: Array, period: Array) -> Groups | None:
    """The rows by insured and period, or ``None`` if no two share them."""
    # A file in order of insured and period needs no sort.
    next_insured = insured[1:] > insured[:-1]
    next_period = (insured[1:] == insured[:-1]) & (period[1:] > period[:-1])
    if (next_insured | next_period).all():
        return None
    groups = group_rows([insured, period])
    return groups if groups.n_groups < len(insured) else None


def note_several_rows(table: Table, groups: Groups, figures: list[Array], example: str, caution: str = "") -> None:
    """Say that rows were added up, or refuse them if they look like copies.

    ``figures`` are the rows' own, if any. The first is 0 in a row where nothing happened. A ``caution`` ends
    the message, and makes it a warning.
    """
    repeats = groups.repeats()
    _refuse_valuations(table, groups, example)
    shared = groups.rows_in_larger_groups()
    copies = find_duplicates(table, shared, [groups.codes[shared]])
    exported_twice = copies.size >= _NEARLY_ALL * repeats.size
    if figures:
        # The copies may differ in a row number or the date of the export, so the figures have the last word.
        firsts = groups.firsts[groups.codes[repeats]]
        eventful = (figures[0][repeats] != 0) | (figures[0][firsts] != 0)
        same = np.all([values[repeats] == values[firsts] for values in figures], axis=0)[eventful]
        if same.size >= _FEWEST_WITH_CLAIMS or not same.all():
            exported_twice = same.mean() >= _NEARLY_ALL
    if exported_twice:
        first_group = shared[groups.codes[shared] == groups.codes[repeats.min()]]
        table.refuse(
            f"{table.place(first_group)}: {example} has more than one row, with the same figures "
            f"({counted(repeats.size, 'repeat')} in all), as if exported twice. Delete the copies, or add the rows up "
            "into one."
        )
        table.raise_errors()
    message = (
        f"Added {counted(repeats.size, 'row')} to another of the same insured and period ({table.place(repeats)})."
    )
    if copies.size:
        message += f" {copies.size:,} of them repeat it in every column: delete any that were exported twice."
    table.note("rows_added", f"{message} {caution}".rstrip(), warning=bool(copies.size or caution))


def _refuse_valuations(table: Table, groups: Groups, example: str) -> None:
    """The same policies at several valuations are not to be added up."""
    for column in table.unassigned:
        if table.in_every_input(column) and date_role(column) == "valuation_date" and holds_dates(table, column):
            dates_apart = split_by(table, groups.codes, column).max() + 1 - groups.n_groups
            if 2 * dates_apart > groups.repeats().size:
                table.refuse(
                    f"{table.place(groups.repeats())}: {example} has a row for each of several dates in column "
                    f"{quoted(column)}, so its claims would count more than once. Keep only the latest valuation."
                )
                table.raise_errors()


def _name_of(rows: Histories, row: int) -> str:
    return f"insured {quoted(rows.insureds[rows.insured[row]])} in {rows.periods[rows.period[row]]}"


def _added(table: Table, rows: Histories, groups: Groups) -> tuple[Histories, Array]:
    """Each group's sums, with the class and factors of its row of most exposure, and the position of that row."""
    largest = np.lexsort([-rows.exposure, groups.codes])[groups.is_first]
    levels = {"class": rows.rate_class, **rows.factors}
    varying = [name for name, each in levels.items() if (each.codes != each.codes[largest][groups.codes]).any()]
    if varying:
        table.note(
            "rows_added",
            f"Some rows that were added up differ in {listed(varying)}, and the one with most exposure gave it. To "
            "rate them apart, give each an identifier of its own.",
            warning=True,
        )
    sums = {
        name: np.bincount(groups.codes, values, groups.n_groups)
        for name in ("count", "exposure", "total", "premium")
        if (values := getattr(rows, name)) is not None
    }
    if rows._amount_rows is not None:
        rows = replace(rows, _amount_rows=largest[groups.codes[rows._amount_rows]])
    return replace(rows._take(largest), **sums), largest  # type: ignore[arg-type]
