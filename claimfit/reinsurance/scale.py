"""Layers whose amounts look to be on another scale than the claims: in thousands, say, or written as loss ratios."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from claimfit.checks import Check
from claimfit.display import format_roughly, printable
from claimfit.reinsurance.program import Program
from claimfit.reinsurance.treaty import WHOLE_LOSS, Layer, Treaty

_TINY = 0.1  # of the mean loss: even the bottom layer of a catastrophe program ends higher
_MOSTLY = 0.5  # of all that it could pay: a layer that is used up less is still a cover against something
_MANY_LIMITS = 10  # a year: a layer that ends below the mean loss and pays this many only trades money


def scale_checks(program: Program) -> Iterator[Check]:
    """A warning for each layer of a program that looks to be on the wrong scale."""
    gross = program.gross
    distributions = program._distributions
    yearly_cost = gross.mean() if gross.mean() < math.inf else gross.quantile(0.5)
    for number, treaty in enumerate(program.treaties):
        if treaty._unit == "year":
            losses = float(gross.sf(0.0))
            payments = partial(distributions.expected_cession, number)
        else:
            losses = distributions.expected_accidents
            payments = partial(distributions.expected_in, number, WHOLE_LOSS)
        yield from layer_scale_checks(treaty, yearly_cost, losses, payments)


def layer_scale_checks(
    treaty: Treaty, yearly_cost: float, losses: float, payments: Callable[[], float]
) -> Iterator[Check]:
    """A warning if the treaty is a layer that costs more than it can pay, or is tiny and nearly always exhausted.

    ``losses`` is the yearly number of accidents, or for a stop loss the chance that the year costs anything.
    ``payments`` gives the layer's yearly mean, before any annual terms on top of it, and is called only in doubt.
    """
    if not isinstance(treaty, Layer):
        return
    is_stop_loss = treaty._unit == "year"
    attachment, exhaustion = treaty._annual_terms
    most_paid = exhaustion - attachment
    if losses and _is_swamped(treaty, yearly_cost, losses, payments):
        subject = "a year's claims cost" if is_stop_loss else "an accident costs"
        fault = f"lies far below the usual loss: {subject} about {format_roughly(yearly_cost / losses)}"
    elif treaty.premium is not None and treaty.premium > most_paid:
        fault = f"has a premium of {treaty.premium:,.10g}, but can pay at most {most_paid:,.10g} in a year"
    else:
        return
    remedy = "Write its retention, limit and premium in the units of the claims, not in thousands or millions."
    if is_stop_loss:
        remedy += " Multiply a loss ratio by the book's premium."
    yield Check("treaty_scale", f'"{printable(treaty._label())}" {fault}. {remedy}')


def _is_swamped(layer: Layer, yearly_cost: float, losses: float, payments: Callable[[], float]) -> bool:
    """Whether the layer is small beside the mean loss, and ordinary losses go right through it."""
    mean_loss = yearly_cost / losses
    if layer.limit == math.inf:
        return 0 < layer.retention < _TINY * mean_loss and payments() >= (1 - _TINY) * layer.share * yearly_cost
    top = layer.retention + layer.limit
    if top >= mean_loss:
        return False
    limits_paid = payments() / (layer.share * layer.limit)
    return limits_paid >= _MANY_LIMITS or (top < _TINY * mean_loss and limits_paid >= _MOSTLY * losses)
