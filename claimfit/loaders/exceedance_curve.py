"""An exceedance curve given in place of an event loss table, told by its heading or by its numbers."""

import re

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.table.table import Table
from claimfit.loaders.wording import quoted

# Sought in a heading's words, in lower case with single spaces between.
_CURVE_HEADING = r"exceed|\bexc prob|return ?(period|time|year)|recurrence|\b([oa]?ep|rp|ari|1 in)\b"
_CONVERSION = (
    "An exceedance curve is no event table: each of its points counts all larger losses too. Ask for the event loss "
    "table, or get rates from an OEP curve (not an AEP one): with p = 1 / return period, a loss's rate is -ln(1 - p) "
    "less that of the next larger loss."
)
# With fewer rows, rates could well rise or fall with the loss by chance.
_FEWEST_RISING = 3
_FEWEST_FALLING = 4
_RISING_CORRELATION = 0.8  # of ranks: a table of single events' return periods is only roughly in order
_NEARLY_YEARLY = 0.9  # no table's worst event comes this often, while return periods and percentiles reach it
_ROUND_STEP = 0.5  # the usual return periods are multiples of this times a power of ten: 25, 75, 200
_ROUNDING = 0.005  # relative: a probability may be written to three digits, as 0.0133 for 1 in 75


def names_a_curve(heading: str) -> bool:
    """Whether a heading says return period or exceedance.

    >>> [names_a_curve(heading) for heading in ("ReturnPeriod", "Rate (OEP)", "RP_years", "Rep rate")]
    [True, True, True, False]
    """
    spaced = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading)
    return bool(re.search(_CURVE_HEADING, spaced.lower()))


def refuse_curve(table: Table, column: str, otherwise: str = "") -> None:
    """Record that a column's heading rules it out as the rate. ``otherwise`` is a further remedy."""
    fault = f"column {quoted(column)} holds return periods or exceedance probabilities, not each event's yearly rate"
    table.refuse(f"{table.source.name}: {fault}. {_CONVERSION} {otherwise}".rstrip())


def warn_of_curve(table: Table, column: str, rates: Array, losses: Array) -> None:
    """Warn where the numbers taken as rates look like the points of a curve."""
    order = np.lexsort([-rates, losses])
    by_loss = rates[order]
    span = f"from {by_loss[0]:.3g} to {by_loss[-1]:.3g} as the loss rises"
    if _rise_to_yearly(rates, losses):
        found = f"rises {span}, as return periods or percentiles do"
    elif _fall_as_a_curve(by_loss) and np.ptp(losses):
        found = f"falls {span}, in the regular steps of exceedance probabilities"
    else:
        return
    table.note(
        "exceedance_curve",
        f"{table.source.name}: column {quoted(column)} {found}, but was taken as each event's own rate, "
        f"{rates.sum():,.3g} a year in all. {_CONVERSION}",
        warning=True,
    )


def _rise_to_yearly(rates: Array, losses: Array) -> bool:
    """Whether larger events are the more frequent, and the largest comes about every year or more often."""
    if rates.size < _FEWEST_RISING or rates[losses.argmax()] < _NEARLY_YEARLY:
        return False
    ranks = [np.searchsorted(np.sort(values), values) for values in (rates, losses)]
    return all(each.any() for each in ranks) and bool(np.corrcoef(ranks).min() >= _RISING_CORRELATION)


def _fall_as_a_curve(rates: Array) -> bool:
    """Whether rates, in order of loss, fall through round return periods, or evenly as ranked years do.

    Falling alone says nothing: so do the rates that are rightly derived from a curve.
    """
    steps = np.diff(rates)
    if rates.size < _FEWEST_FALLING or (steps >= 0).any() or not rates[-1]:
        return False
    periods = 1 / rates
    leading_digits = periods / 10 ** np.floor(np.log10(periods))
    nearest_round = np.round(leading_digits / _ROUND_STEP) * _ROUND_STEP
    are_round = np.allclose(leading_digits, nearest_round, rtol=_ROUNDING, atol=0)
    return are_round or np.allclose(steps, steps[0], rtol=_ROUNDING, atol=0)
