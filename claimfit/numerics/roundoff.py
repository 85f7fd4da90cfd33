"""Removing round-off, so that amounts that should be equal are, and an atom at a limit stays one atom."""

import numpy as np

from claimfit.arguments import Array

SHORT_DIGITS = 11
"""The significant digits of a short decimal: enough for a treaty's terms, and well clear of round-off."""

_LARGEST_SCALED = 1e200  # beyond this or its reciprocal, the power of ten that scales a value could overflow
# Relative to the amounts subtracted: above what their sums and transforms lose, and below any tolerance on them.
_ROUNDOFF = 1e-12


def round_significant(values: Array, digits: int) -> Array:
    """Round values to a number of significant digits.

    >>> round_significant(np.array([0.012345, 987.65, 0]), 3).tolist()
    [0.0123, 988.0, 0.0]
    """
    scalable = (np.abs(values) > 1 / _LARGEST_SCALED) & (np.abs(values) < _LARGEST_SCALED)
    exponent = np.floor(np.log10(np.abs(np.where(scalable, values, 1))))
    decimals = digits - 1 - exponent.astype(np.intp)
    powers = 10.0 ** np.arange(np.abs(decimals).max(initial=0) + 1)
    # Negative powers of ten are not exact in binary, so only positive ones multiply or divide.
    multiplier = powers.take(np.maximum(decimals, 0))
    divisor = powers.take(np.maximum(-decimals, 0))
    return np.where(scalable, np.round(values * multiplier / divisor) * divisor / multiplier, values)


def remove_roundoff(values: Array, roundoff: Array | float) -> Array:
    """Restore a zero or a short decimal that lies within ``roundoff`` of a value, and leave other values alone.

    >>> remove_roundoff(np.array([0.1 + 0.2, 1e-17, 1 / 3]), 1e-15).tolist()
    [0.3, 0.0, 0.3333333333333333]
    """
    short = round_significant(values, SHORT_DIGITS)
    restored = np.where(np.abs(short - values) <= roundoff, short, values)
    return np.where(np.abs(values) <= roundoff, 0.0, restored)


def without_roundoff(difference: float, scale: float) -> float:
    """A difference between amounts of about this ``scale``, or 0 if it is only their round-off.

    >>> without_roundoff(0.1 + 0.2 - 0.3, 0.3), without_roundoff(1e-20, 1e-19)
    (0.0, 1e-20)
    """
    return 0.0 if abs(difference) < _ROUNDOFF * abs(scale) else difference
