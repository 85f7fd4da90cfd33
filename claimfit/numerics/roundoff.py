"""Telling a small difference from none."""

# Relative to the amounts subtracted: above what their sums and transforms lose, and below any tolerance on them.
_ROUNDOFF = 1e-12


def without_roundoff(difference: float, scale: float) -> float:
    """A difference between amounts of about this ``scale``, or 0 if it is only their round-off.

    >>> without_roundoff(0.1 + 0.2 - 0.3, 0.3), without_roundoff(1e-20, 1e-19)
    (0.0, 1e-20)
    """
    return 0.0 if abs(difference) < _ROUNDOFF * abs(scale) else difference
