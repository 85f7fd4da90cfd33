"""Putting the amounts of past years on next year's basis."""

from collections.abc import Mapping

import numpy as np

from claimfit.arguments import Array
from claimfit.errors import FitError
from claimfit.estimators.counts.history import History
from claimfit.estimators.options import FitOptions


def amount_factors(history: History, options: FitOptions) -> Array:
    """For each year, the factor for inflation up to next year and for development."""
    years, index = history.years.tolist(), options.inflation
    if isinstance(index, Mapping):
        if missing := [str(year) for year in (*years, years[-1] + 1) if year not in index]:
            raise FitError(
                f"The inflation index has no entry for {', '.join(missing[:8])}. It needs every year observed, and a "
                f"forecast for {years[-1] + 1}. Add them, or give a yearly rate."
            )
        factors = index[years[-1] + 1] / np.array([index[year] for year in years])
    else:
        factors = (1 + (index or 0.0)) ** -history.times
    development = options.development or {}
    if development and max(development) < years[0]:
        raise FitError(
            f"The development factors are for {min(development)} to {max(development)}, but the claims start in "
            f"{years[0]}. Give them by the accidents' year, such as {years[-1]}, and not by age."
        )
    return factors * [development.get(year, 1.0) for year in years]
