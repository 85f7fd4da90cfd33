"""Checking numeric arguments, and treating scalars and arrays alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from claimfit.errors import ModelError

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.SeedSequence

# Probabilities typed to ten digits add up to 1 within this.
_SUM_TOLERANCE = 1e-9
# A sum this close to 1 is left alone, so that probabilities survive saving and loading unchanged.
_ROUNDOFF = 1e-14


@dataclass(frozen=True)
class Domain:
    """The values that an argument may take, and how to say so."""

    rule: str
    holds: Callable[[Any], Any]

    def array(self, name: str, values: ArrayLike) -> Array:
        """The values as a new array of floats, or an error that names the first one outside the domain."""
        if type(values).__name__ == "MaskedArray" and np.ma.is_masked(values):
            raise ModelError(f"{name} must be {self.rule}, but some are masked. Leave those out.")
        try:
            array = np.array(values, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise ModelError(f"{name} must be {self.rule}; got {values!r:.80}.") from None
        inside = np.asarray(self.holds(array))
        if not inside.all():
            first = int(np.argmin(inside))
            place = f" at position {first}" if array.ndim else ""
            raise ModelError(f"{name} must be {self.rule}; got {array.flat[first]:.12g}{place}.")
        return array

    def number(self, name: str, value: ArrayLike) -> float:
        """The value as one float, checked."""
        if type(value) is float and self.holds(value):
            return value
        array = self.array(name, value)
        if array.ndim:
            raise ModelError(f"{name} must be a single number; got {array.size} of them.")
        return float(array)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # A rule is a lambda, so the domains below are pickled by their names.
        return next((name for name, item in globals().items() if item is self), None) or super().__reduce_ex__(protocol)


NUMBER = Domain("a number", lambda x: ~np.isnan(x))
REAL = Domain("a finite number", np.isfinite)
POSITIVE = Domain("a finite number above 0", lambda x: (x > 0) & (x < math.inf))
POSITIVE_OR_INF = Domain("a number above 0", lambda x: x > 0)
NON_NEGATIVE = Domain("a finite number, 0 or more", lambda x: (x >= 0) & (x < math.inf))
WHOLE = Domain("a whole number, 0 or more", lambda x: (x >= 0) & (x < math.inf) & (x == np.floor(x)))
PROBABILITY = Domain("between 0 and 1 (write 99.5% as 0.995)", lambda x: (x >= 0) & (x <= 1))
LEVEL = Domain("above 0 and below 1 (write 99.5% as 0.995)", lambda x: (x > 0) & (x < 1))
SHARE_OF_PREMIUM = Domain("0 or more and below 1 (write 25% as 0.25)", lambda x: (x >= 0) & (x < 1))
_ROUNDED_PROBABILITY = Domain(PROBABILITY.rule, lambda x: (x >= 0) & (x <= 1 + _SUM_TOLERANCE))


def whole_from(least: int) -> Domain:
    """The whole numbers from ``least`` up."""
    return Domain(f"a whole number, {least} or more", lambda x: WHOLE.holds(x) & (x >= least))


def probabilities(name: str, values: ArrayLike, size: int) -> Array:
    """``size`` probabilities that add up to 1. Only a gap as small as rounding is closed."""
    array = np.minimum(_ROUNDED_PROBABILITY.array(name, values), 1)
    if array.shape != (size,) or not size:
        raise ModelError(
            f"{name} must hold one number for each outcome, and at least one; got {array.size} for {size}."
        )
    total = array.sum()
    if abs(total - 1) > _SUM_TOLERANCE:
        raise ModelError(f"{name} must add up to 1; they add up to {total:.12g}. Divide them by their sum.")
    return array if abs(total - 1) < _ROUNDOFF else array / total


def generator(seed: Seed) -> np.random.Generator:
    """The source of random numbers that a seed gives."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ModelError(f"seed must be a whole number, 0 or more; got {seed!r:.80}.") from None


def elementwise(formula: Callable[[Array], Array], values: Array) -> Any:
    """Apply a formula for flat arrays to any shape: a scalar gives a float. Limits at 0 and inf raise no warning."""
    with np.errstate(all="ignore"):
        result = np.asarray(formula(values.ravel()), dtype=float).reshape(values.shape)
    return result if values.ndim else float(result)
