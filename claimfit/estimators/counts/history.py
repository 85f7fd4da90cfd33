"""Accidents and exposure, year by year."""

from dataclasses import dataclass

from claimfit.arguments import Array


@dataclass(frozen=True, eq=False)
class History:
    """``accidents`` and ``exposure`` have a row for each year and a column for each accident type.

    The exposure is that of the fraction observed. ``times`` runs from the middle of next year back to the middle of
    each year's observed part, so it is negative.
    """

    accident_types: tuple[str, ...]
    years: Array
    fractions: Array
    times: Array
    accidents: Array
    exposure: Array
    next_exposure: Array
