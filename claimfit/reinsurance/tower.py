"""Layers that share one subject loss."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from claimfit.arguments import NON_NEGATIVE, POSITIVE_OR_INF
from claimfit.distributions.value import Value, expect
from claimfit.errors import ModelError
from claimfit.reinsurance.treaties import ExcessOfLoss, Layer


class Tower(Value):
    """Layers that each see the same loss, where treaties in a list each see what the earlier ones leave.

    The layers are all excesses of loss or all stop losses, and cover the same claims in the same way.

    >>> [layer.retention for layer in Tower.above(5, limits=[10, 35, 50], reinstatements=1).layers]
    [5.0, 15.0, 50.0]
    """

    layers: tuple[Layer, ...]

    def __init__(self, layers: Sequence[Layer]) -> None:
        expect("Tower: layers", layers, (list, tuple), "a list of layers")
        layers = tuple(expect("Tower: each layer", x, Layer, "an ExcessOfLoss or a StopLoss") for x in layers)
        if not layers:
            raise ModelError("Tower: there is no layer. Give at least one.")
        for layer in layers:
            if subject(layer) != subject(layers[0]):
                raise ModelError(
                    f'Tower: "{layer._label()}" and "{layers[0]._label()}" differ in kind, in per or in what they '
                    "cover, so they cannot share one loss. List them as separate treaties."
                )
            point = layer.retention * (1 + 1e-12)
            beside = [other for other in layers if other.retention <= point < other.retention + other.limit]
            if sum(other.share for other in beside) > 1 + 1e-12:
                names = " and ".join(f'"{other._label()}"' for other in beside)
                raise ModelError(
                    f"Tower: {names} overlap above {layer.retention:,.10g}, and would recover more than the loss. "
                    "Start each layer where the one below ends, or lower their shares."
                )
        super().__init__(layers=layers)

    @classmethod
    def above(cls, retention: float, limits: ArrayLike, **terms: Any) -> Self:
        """Excesses of loss stacked from ``retention`` up, one for each of ``limits``, all with the same other terms."""
        widths = POSITIVE_OR_INF.array("Tower: limits", limits).ravel()
        if np.isinf(widths[:-1]).any():
            raise ModelError("Tower: only the last of the limits may be inf.")
        bottoms = np.cumsum([NON_NEGATIVE.number("Tower: retention", retention), *widths])
        return cls([ExcessOfLoss(width, bottom, **terms) for width, bottom in zip(widths, bottoms, strict=False)])


def subject(layer: Layer) -> tuple[object, ...]:
    """What tells the loss that a layer applies to from another."""
    return getattr(layer, "per", None), frozenset(layer.accident_types or ()), frozenset(layer.claim_types or ())
