"""From a policy file, with its claims counted in it or listed beside it, to validated histories."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from claimfit.loaders import names
from claimfit.loaders.cells.settings import FileForm
from claimfit.loaders.cells.text import to_array
from claimfit.loaders.policies.insureds import read_insureds
from claimfit.loaders.policies.loss_run import match_claims_file
from claimfit.loaders.policies.match_claims import Experience
from claimfit.loaders.policies.missing_columns import one_period, rows_as_insureds
from claimfit.loaders.policies.periods import read_periods
from claimfit.loaders.policies.records import Histories
from claimfit.loaders.policies.several_rows import add_up_rows
from claimfit.loaders.policies.unread_exposure import warn_of_unread_exposure
from claimfit.loaders.table.blank_rows import without_blanks
from claimfit.loaders.table.currencies import check_currencies
from claimfit.loaders.table.labels import read_factor, read_labels
from claimfit.loaders.table.numbers import preview_numbers, read_numbers
from claimfit.loaders.table.read import read_table
from claimfit.loaders.table.table import Table
from claimfit.loaders.table.wide_periods import stack_periods
from claimfit.loaders.wording import counted, quoted

# Only a column that is called an exposure is taken for one: a policy's premium already reflects its risk.
_OPTIONAL_ROLES = {"exposure": names.POLICY_EXPOSURE, "class": names.RATE_CLASS}
_IF_UNCOUNTED = "list the claims with --claims, or rate a ratio or an average with --ratio and --weight"


def read_histories(
    source: Any,
    *,
    insured: str | None = None,
    period: str | None = None,
    count: str | None = None,
    exposure: str | None = None,
    rate_class: str | None = None,
    factors: str | Sequence[str] = (),
    amount: str | None = None,
    premium: str | None = None,
    claims: Any = None,
    claim_insured: str | None = None,
    claim_date: str | None = None,
    loss_run: Mapping[str, Any] | None = None,
    drop_blank: bool = False,
    form: FileForm | None = None,
) -> Histories:
    """Read policy histories: a row for each insured and period, or several, which are added up.

    The insured, period and count are found by their usual names when not given; the exposure and the class are sought
    only when no column is named at all.

    Parameters
    ----------
    source : path, open file, data frame, or list of them
        The policy rows. ``"-"`` is standard input.
    insured : str, optional
        The column that identifies the insured. If the file has none, each row is an insured.
    period : str, optional
        The column of years, quarters, months, policy start dates or period numbers. If the file has none, its
        rows are of one period.
    count : str, optional
        The column of claim counts.
    exposure : str, optional
        The column of exposures. With none, each row has 1.
    rate_class : str, optional
        The column of rate classes.
    factors : str or list of str
        The columns of rating factors.
    amount : str, optional
        The column of each row's claim total or, with ``claims``, of each claim's amount there.
    premium : str, optional
        The column of premiums charged, which :func:`hold_out` compares with the pure premiums. Given an ``amount``,
        it is found by its usual name.
    claims : path, open file, data frame, or list of them, optional
        A second source with a row for each claim, in place of ``count``.
    claim_insured : str, optional
        The column of insureds in ``claims``, by default named as in the policies.
    claim_date : str, optional
        The column of dates in ``claims``.
    loss_run : dict, optional
        Where ``claims`` is an open loss run, its columns that are not found by name: any of the arguments
        ``claim_id`` to ``valuation_date`` of :func:`read_claims`.
    drop_blank : bool
        Leave out the rows with a blank period, count or exposure, and the claims with a blank date or amount.
    form : FileForm, optional
        Settings for what a file leaves ambiguous.

    Examples
    --------
    >>> import claimfit as cf
    >>> import pandas as pd
    >>> rows = pd.DataFrame({"Policy": ["007", "007", "7"], "Year": [2022, 2023, 2023], "Claims": [1, 0, 2]})
    >>> histories = cf.read_histories(rows)
    >>> histories.insureds.tolist(), histories.periods
    (['007', '7'], ('2022', '2023'))
    """
    table = read_table(source, form)
    if period is None and (count is None or names.unspaced(count) not in map(names.unspaced, table.columns)):
        table = stack_periods(table, names.POLICY_PERIOD, names.POLICY_COUNT)
    none_named = not any((insured, period, count, exposure, rate_class))
    insured_column = table.find("insured", insured, names.INSURED, required=claims is not None)
    period_column = table.find("period", period, names.POLICY_PERIOD, required=False)
    count_column = total_column = None
    if claims is None:
        count_column = table.find("count", count, names.POLICY_COUNT, otherwise=_IF_UNCOUNTED)
        if not count_column and count is None and (ratios := table.likely(names.RATIO)):
            table.suggest("count")
            table.suggest("ratio", ratios[0])
            table.raise_errors()
        total_column = table.find("amount", amount, required=False)
        if loss_run and any(loss_run.values()):
            table.refuse("The columns of a loss run are those of a claims file. Give it with --claims.")
        if claim_insured or claim_date:
            table.refuse("--claim-insured and --claim-date name columns of a claims file. Give it with --claims.")
    elif count is not None:
        table.refuse("The claims are counted from --claims. Leave out --count, or leave out --claims.")
    factor_columns = [table.require("factor", name) for name in ([factors] if isinstance(factors, str) else factors)]
    exposure_column = _find_optional(table, "exposure", exposure, none_named)
    class_column = _find_optional(table, "class", rate_class, none_named)
    premium_column = _find_premium(table, premium, amount)
    # The period or the exposure may be a rating factor too, and so may the class.
    refuse_shared_columns(table, insured_column, period_column, count_column, exposure_column, total_column)
    refuse_shared_columns(table, insured_column, count_column, total_column, *{class_column, *factor_columns})
    table.raise_errors()
    if not exposure_column:
        warn_of_unread_exposure(table)

    needed = [column for column in (period_column, count_column, exposure_column) if column]
    table = without_blanks(table, needed, [total_column] if total_column else [], drop_blank)
    insureds = read_insureds(table, insured_column) if insured_column else None
    periods = read_periods(table, period_column, insureds, alone=bool(period)) if period_column else None
    insureds = insureds or rows_as_insureds(table, periods)
    periods = periods or one_period(table, insureds)
    exposures = read_numbers(table, exposure_column, negative=False) if exposure_column else np.ones(len(table))
    premiums = read_numbers(table, premium_column, blank=0.0) if premium_column else None
    classes = read_labels(table, class_column)
    levels = {name: read_factor(table, name) for name in factor_columns if name != class_column}
    tables = [table]
    matched_run = None
    if count_column:
        experience = _read_experience(table, count_column, total_column)
    else:
        table.raise_errors()
        claim_table = _read_claims_table(claims, form, claim_date, amount, drop_blank)
        tables.append(claim_table)
        claimant = claim_insured or _same_column(claim_table, str(insured_column))
        experience, matched_run = match_claims_file(
            claim_table, insureds, periods, claimant, claim_date, amount, loss_run or {}
        )
    for each in tables if amount else ():
        check_currencies(each)
    table.raise_errors()

    histories = Histories(
        insureds=to_array(insureds.names),
        periods=periods.names,
        times=periods.times,
        insured=insureds.codes,
        period=periods.codes,
        count=experience.count,
        exposure=exposures,
        rate_class=classes,
        factors=levels,
        total=experience.total,
        amounts=experience.amounts,
        amount_times=experience.amount_times,
        sources=tuple(each.source for each in tables),
        premium=premiums,
        _amount_rows=experience.amount_rows,
        _loss_run=matched_run,
    )
    histories = add_up_rows(table, histories)
    return replace(histories, checks=tuple(check for each in tables for check in each.checks))._in_order()


def _read_claims_table(source: Any, form: FileForm | None, date: str | None, amount: str | None, drop: bool) -> Table:
    """The claims file, without its blank rows if those are to be dropped. No column is given its role yet."""
    table = read_table(source, form)
    amounts = [name for name in table.columns if amount and names.unspaced(name) == names.unspaced(amount)]
    dates = [name for name in table.columns if date and names.unspaced(name) == names.unspaced(date)]
    return without_blanks(table, [*(dates or table.likely(names.DATE))[:1], *amounts], amounts, drop)


def _same_column(claims: Table, insured_column: str) -> str:
    """The claims file's column of insureds: that of the same name, or else the only one with a usual name."""
    likely = claims.likely(names.INSURED)
    has_same_name = names.unspaced(insured_column) in map(names.unspaced, claims.columns)
    return likely[0] if len(likely) == 1 and not has_same_name else insured_column


def refuse_shared_columns(table: Table, *columns: str | None) -> None:
    """Record an error where one column was given two of these roles."""
    for column in {column for column in columns if column and columns.count(column) > 1}:
        roles = " and the ".join(role for role, used in table.source.columns.items() if column in used)
        table.refuse(f"Column {quoted(column)} cannot be both the {roles}. {table.listing()}")


def _find_optional(table: Table, role: str, given: str | None, none_named: bool) -> str | None:
    """The column for an optional role. A likely one that is not used is mentioned."""
    usual = _OPTIONAL_ROLES[role]
    column = table.find(role, given, usual if none_named else None, required=False)
    likely = table.likely(usual)
    if likely and not column and not given:
        effect = "each row has an exposure of 1" if role == "exposure" else "there is one class"
        message = f"Column {quoted(likely[0])} was not used, so {effect}. To use it, add --{role} {quoted(likely[0])}."
        table.note("unused_column", message, warning=role == "exposure")
    return column


def _find_premium(table: Table, given: str | None, amount: str | None) -> str | None:
    """The column of current premiums. One that was not asked for is taken only if it is plainly that."""
    if amount is None:
        if given is not None:
            table.refuse("--premium is compared with the pure premiums, which need claim totals. Add --amount.")
        return None
    if given is not None:
        return table.find("premium", given)
    likely = table.likely(names.PREMIUM)
    if len(likely) == 1 and np.isfinite(preview_numbers(table, likely[0])).all():
        return table.assign("premium", likely[0])
    return None


def _read_experience(table: Table, count_column: str, total_column: str | None) -> Experience:
    """The claim counts, and any totals, that the policy rows themselves hold."""
    count = read_numbers(table, count_column, negative=False)
    remedy = "Give a number of claims; for a ratio or an average, use --ratio and --weight."
    table.refuse_cells(count > np.floor(count), count_column, "{} is not a whole number", remedy)
    if total_column is None:
        return Experience(count)
    total = read_numbers(table, total_column, blank=0.0, negative=False)
    unpaid = np.flatnonzero((total == 0) & (count > 0))
    if unpaid.size:
        table.note(
            "zero_totals",
            f"Column {quoted(total_column)} is 0 or blank in {counted(unpaid.size, 'row')} with claims "
            f"({table.place(unpaid)}). They lower the severity: fill in any missing.",
            warning=True,
        )
    uncounted = (total > 0) & (count == 0)
    table.refuse_cells(uncounted, total_column, "{} is the total of no claims", "Correct the count or the total.")
    return Experience(count, total)
