"""On-level factors, which bring the amounts of past years to next year's cost level: inflation and development."""

from collections.abc import Iterator, Mapping

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.errors import FitError
from claimfit.estimators.frequency.history import History, listed_years
from claimfit.estimators.options import FitOptions
from claimfit.loaders.policies.exposure import Exposure
from claimfit.loaders.wording import counted, quoted

# An index that moves by more than these ratios in one year has more likely been rebased.
_LEAST_INDEX_RATIO = 0.9
_MOST_INDEX_RATIO = 1.4
# Yearly rates, read as price levels, go nowhere: they fail to rise in this share of years, and their moves cancel.
_FLAT_SHARE_OF_YEARS = 1 / 3
_FLAT_NET_MOVE = 0.5
# A development factor below this range is more likely a share developed, and one above it a percentage.
_LEAST_DEVELOPMENT = 0.9
_MOST_DEVELOPMENT = 10


def amount_factors(history: History, options: FitOptions) -> Array:
    """For each year, the factor for inflation up to next year and for development."""
    return inflation_factors(history, options) * development_factors(history, options)


def inflation_factors(history: History, options: FitOptions) -> Array:
    """For each year, the factor for inflation up to next year."""
    inflation = options.inflation
    if not isinstance(inflation, Mapping):
        return (1 + (inflation or 0.0)) ** -history.times
    years = history.years.tolist()
    next_year = years[-1] + 1
    missing = [year for year in (*years, next_year) if year not in inflation]
    if missing:
        raise FitError(
            f"The inflation index has no entry for {listed_years(missing)}. It needs every year observed, and a "
            f"forecast for {next_year}. Add them, or give a yearly rate."
        )
    return inflation[next_year] / np.array([inflation[year] for year in years])


def development_factors(history: History, options: FitOptions) -> Array:
    """For each year, its development factor, or 1."""
    years = history.years.tolist()
    development = options.development or {}
    if development and max(development) < years[0]:
        raise FitError(
            f"The development factors are for {min(development)} to {max(development)}, but the claims start in "
            f"{years[0]}. Give them by the accidents' year, such as {years[-1]}, and not by age."
        )
    return np.array([development.get(year, 1.0) for year in years])


def review_factors(history: History, options: FitOptions) -> Iterator[Check]:
    """Indexes and development factors that look like something else, and inflation that the exposure holds too."""
    years = history.years.tolist()
    if isinstance(options.inflation, Mapping):
        yield from _review_index(years, inflation_factors(history, options))
    yield from _review_development(years, options.development or {})
    yield from _review_exposure(options)


def _review_exposure(options: FitOptions) -> Iterator[Check]:
    exposure = options.exposure
    restates_amounts = options.inflation or options.amount_trend
    if restates_amounts and isinstance(exposure, Exposure) and (column := exposure._money_column):
        yield Check(
            "exposure_in_money",
            f"{exposure.source.name}: the exposure, column {quoted(column)}, is money, so it rises with prices. The "
            "amounts are restated too, so inflation counts twice. Restate every year's exposure to next year's rates "
            f"and prices, and head it {quoted(f'{column} (on-level)')}. Or give a count, such as policy years.",
        )


def _review_index(years: list[int], factors: Array) -> Iterator[Check]:
    log_changes = -np.diff(np.log(factors), append=0)
    rule = "It must hold price levels, such as 100, 103, 106.1, and not each year's rate or factor."
    jumps = np.flatnonzero((log_changes < np.log(_LEAST_INDEX_RATIO)) | (log_changes > np.log(_MOST_INDEX_RATIO)))
    not_rising = log_changes <= 0
    net_move = log_changes.sum()
    if jumps.size:
        year = years[jumps[0]]
        found = f"moves by {np.expm1(log_changes[jumps[0]]):+.0%} from {year} to {year + 1}"
        yield Check("inflation_index", f"The index {found}. If it was rebased, chain it to one base. {rule}")
    elif not_rising.mean() >= _FLAT_SHARE_OF_YEARS and abs(net_move) <= _FLAT_NET_MOVE * np.abs(log_changes).sum():
        found = f"fails to rise in {not_rising.sum()} of {counted(log_changes.size, 'year')}"
        yield Check("inflation_index", f"The index {found}, and moves {np.expm1(net_move):+.1%} in all. {rule}")


def _review_development(years: list[int], development: Mapping[int, float]) -> Iterator[Check]:
    too_late = [year for year, factor in development.items() if year > years[-1] and factor != 1]
    if too_late:
        message = f"The claims end in {years[-1]}, so no development factor for {listed_years(too_late)} was applied."
        yield Check("development_factors", f"{message} Give the factors by the accidents' year.")
    implausible = [
        f"{factor:g} in {year}"
        for year, factor in development.items()
        if year in years and not _LEAST_DEVELOPMENT <= factor <= _MOST_DEVELOPMENT
    ]
    if implausible:
        yield Check(
            "development_factors",
            f"Amounts were multiplied by a development factor of {', '.join(implausible[-4:])}. A factor is the final "
            "cost over that recorded, such as 1.25: not a percentage (125), nor the share developed (0.8).",
        )
