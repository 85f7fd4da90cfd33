"""The reinstatements of an excess of loss layer: checking their terms, and the losses that they are paid on."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from claimfit.arguments import NON_NEGATIVE, POSITIVE_OR_INF, WHOLE, Domain
from claimfit.errors import ModelError
from claimfit.reinsurance.treaty import Interval

_WHOLE_OR_INF = Domain("a whole number, 0 or more, or inf", lambda x: WHOLE.holds(x) | (x == math.inf))
_HIGHEST_RATE = 10  # times the premium, for a reinstatement: more is a percentage written by mistake


class AnnualCover(NamedTuple):
    """A layer's annual aggregate limit, and the number and the rates of the reinstatements that imply it, if any."""

    annual_limit: float
    reinstatements: float | None = None
    reinstatement_rates: tuple[float, ...] | None = None


def annual_cover(
    limit: float, annual_limit: float | None, count: float | None, rates: float | Sequence[float] | None
) -> AnnualCover:
    """The terms given, checked against each other."""
    if annual_limit is not None:
        annual_limit = POSITIVE_OR_INF.number("ExcessOfLoss: annual_limit", annual_limit)
    if count is None:
        if rates is not None:
            raise ModelError(
                "ExcessOfLoss: reinstatement_rates serve only to price reinstatements. Give the number of "
                "reinstatements, or leave them out."
            )
        return AnnualCover(math.inf if annual_limit is None else annual_limit)
    count = _WHOLE_OR_INF.number("ExcessOfLoss: reinstatements", count)
    checked_rates = _checked_rates(limit, count, rates)
    implied = limit * (1 + count)
    if annual_limit is not None and not math.isclose(annual_limit, implied):
        raise ModelError(
            f"ExcessOfLoss: with reinstatements={count:g} the annual limit is {implied:,.10g}, but "
            f"annual_limit is {annual_limit:,.10g}. Give one of the two."
        )
    return AnnualCover(implied, count, checked_rates)


def paid_reinstatements(
    limit: float, annual_deductible: float, count: float | None, rates: tuple[float, ...] | None
) -> list[tuple[Interval, float]]:
    """Each part of the year's losses to the layer that is reinstated for a premium, with its rate."""
    if not count or not rates:
        return []
    # One rate for all the reinstatements makes them a single interval, even where they are unlimited.
    width = limit * (count if len(rates) == 1 else 1)
    edges = annual_deductible + np.append(0, width * np.arange(1, len(rates) + 1))
    return [(Interval(edges[i], edges[i + 1]), rate) for i, rate in enumerate(rates) if rate]


def _checked_rates(limit: float, count: float, given: float | Sequence[float] | None) -> tuple[float, ...]:
    if limit == math.inf:
        raise ModelError("ExcessOfLoss: an unlimited layer has nothing to reinstate. Give a limit or an annual_limit.")
    rates = NON_NEGATIVE.array("ExcessOfLoss: reinstatement_rates", 1.0 if given is None else given).ravel()
    if rates.size not in (1, count):
        raise ModelError(
            f"ExcessOfLoss: there are {rates.size} reinstatement_rates for {count:g} reinstatements. Give one for "
            "each, or one for all."
        )
    if rates.max(initial=0) > _HIGHEST_RATE:
        raise ModelError(f"ExcessOfLoss: reinstatement_rates has {rates.max():g}. Write 100% of the premium as 1.")
    return tuple(rates.tolist())
