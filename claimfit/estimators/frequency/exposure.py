"""The exposure behind each year's accidents, and next year's."""

from collections.abc import Iterator, Mapping

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.errors import FitError
from claimfit.estimators.frequency.history import History, from_next_year, listed_years, material_types
from claimfit.estimators.options import ByName, FitOptions
from claimfit.loaders.claims.period import DAYS_IN_YEAR, Period
from claimfit.loaders.claims.records import Claims
from claimfit.loaders.policies.exposure import Exposure
from claimfit.loaders.wording import counted, listed, quoted
from claimfit.model.joint_severity import ALL
from claimfit.model.portfolio import known_names
from claimfit.numerics.blocks import cross_sums

# Next year's exposure over the last year's. One that was stated is more often in other units if beyond these ratios.
_STATED_GROWTH = (1 / 3, 3.0)
# One that was only found in a table may have rows missing or doubled, so it is held to narrower bounds.
_TABLE_GROWTH = (0.85, 1.5)
_DAYS_SHORT = 0.01  # of a year: periods that differ by a few days are the same
_MOST_TYPES_LISTED = 4  # in one message

GivenExposure = Exposure | Mapping[int, ByName]


def history_of(claims: Claims, options: FitOptions) -> tuple[History, list[Check]]:
    """Each year's accidents and exposure by type, and what was assumed to get them."""
    period = claims.period
    names = claims.accident_types
    next_year = int(period.years[-1]) + 1
    year = claims._year_position
    accidents = cross_sums(year, claims.accident_type, (period.years.size, len(names)))

    annual = np.ones(accidents.shape)
    following = annual[-1]
    past_is_by_type = False
    checks: list[Check] = []
    if options.exposure is not None:
        _refuse_other_years(options.exposure, period)
        given = _annualized(options.exposure)
        annual = _past_table(given, claims, accidents)
        following = _by_type(given[next_year], names) if next_year in given else annual[-1]
        past_is_by_type = isinstance(given[next_year - 1], Mapping)
        checks += _coverage_checks(options.exposure, period)
        checks += _unused_types(given, names)
        checks += _part_years(options.exposure, period, annual.sum(axis=1))
        if next_year not in given and options.next_exposure is None:
            message = f"The exposure of {next_year} is taken to be that of {next_year - 1}."
            checks.append(Check("next_exposure", f"{message} If not, give --next-exposure.", warning=False))
    if options.next_exposure is not None:
        following = next_exposure_by_type(options.next_exposure, names, following, past_is_by_type)
    if not following @ accidents.any(axis=0):
        raise FitError(f"No accident type with accidents has any exposure in {next_year}. Give --next-exposure.")

    exposure = annual * period.fractions[:, None]
    history = History(names, period.years, period.fractions, _times(period), accidents, exposure, following)
    costs = cross_sums(year, claims.accident_type, accidents.shape, claims._totals)
    return history, [*checks, *_implausible_growth(history, options, material_types(costs))]


def next_exposure_by_type(stated: ByName, names: tuple[str, ...], default: Array, past_is_by_type: bool) -> Array:
    """Next year's exposure by type. A type that is not named keeps its ``default``.

    One number is the whole portfolio's. If the past exposure is by type, it is shared in the default mix.
    """
    if isinstance(stated, Mapping):
        known_names("accident type", stated, names)
        return np.array([stated.get(name, value) for name, value in zip(names, default, strict=True)])
    if past_is_by_type and default.any():
        return stated * default / default.sum()
    return np.full(len(names), stated)


def _times(period: Period) -> Array:
    """From the middle of next year to the middle of each year's observed part."""
    opening = np.zeros(period.years.size)
    opening[0] = (period.start - period.first_day(period.years[0])).days / DAYS_IN_YEAR
    return from_next_year(period.years + opening + period.fractions / 2, period.years[-1])


def _refuse_other_years(exposure: GivenExposure, period: Period) -> None:
    if isinstance(exposure, Exposure) and exposure.first_month != period.first_month:
        raise FitError(
            f"The exposure's years start in month {exposure.first_month}, and the claims' in month "
            f"{period.first_month}. Read both with the same year_start."
        )


def _annualized(exposure: GivenExposure) -> Mapping[int, ByName]:
    """The exposure of each year, were it whole."""
    if not isinstance(exposure, Exposure):
        return exposure
    annual = exposure.values / exposure.fractions[:, None]
    rows = zip(exposure.years.tolist(), annual.tolist(), strict=True)
    if exposure.accident_types == (ALL,):
        return {year: row[0] for year, row in rows}
    return {year: dict(zip(exposure.accident_types, row, strict=True)) for year, row in rows}


def _by_type(given: ByName, names: tuple[str, ...]) -> Array:
    if not isinstance(given, Mapping):
        return np.full(len(names), given)
    if names == (ALL,):
        return np.array([sum(given.values())])
    return np.array([given.get(name, 0.0) for name in names])


def _types_named(given: Mapping[int, ByName]) -> list[str]:
    return list(dict.fromkeys(name for row in given.values() if isinstance(row, Mapping) for name in row))


def _past_table(given: Mapping[int, ByName], claims: Claims, accidents: Array) -> Array:
    """The annual exposure by year and type. Every year needs an entry, and every accident some exposure."""
    years = claims.period.years.tolist()
    names = claims.accident_types
    missing = [year for year in years if year not in given]
    if missing:
        raise FitError(
            f"The exposure has no entry for {listed_years(missing)}, but the claims run from {claims.period}. "
            "Give every year's exposure, or narrow the period with --from and --to."
        )
    table = np.array([_by_type(given[year], names) for year in years])

    unexposed = np.argwhere((accidents > 0) & (table == 0))
    if unexposed.size:
        row, column = unexposed[0]
        named = _types_named(given)
        whose = "" if names == (ALL,) else f" of type {quoted(names[column])}"
        hint = f" The exposure's types are {listed(named, 10)}." if named and names[column] not in named else ""
        raise FitError(
            f"{years[row]} has {counted(accidents[row, column], 'accident')}{whose}, but no exposure."
            f"{hint} Give its exposure, or correct the claims."
        )
    return table


def _fractions_covered(exposure: GivenExposure) -> dict[int, float]:
    """The part of each year that a table of exposure covers. A plain mapping is of whole years."""
    if not isinstance(exposure, Exposure):
        return {}
    return dict(zip(exposure.years.tolist(), exposure.fractions, strict=True))


def _coverage_checks(exposure: GivenExposure, period: Period) -> Iterator[Check]:
    """The table's own checks, and years of which it covers less than the claims do, or than all of next year."""
    if isinstance(exposure, Exposure):
        yield from exposure.checks
    covered = _fractions_covered(exposure)
    needed = zip([*period.years.tolist(), period.years[-1] + 1], [*period.fractions, 1], strict=True)
    short = [str(year) for year, fraction in needed if covered.get(year, 1) < fraction - _DAYS_SHORT]
    if short:
        message = f"The exposure covers only part of {', '.join(short)}, and was scaled up. Give the missing periods."
        yield Check("exposure_scaled", message)


def _unused_types(given: Mapping[int, ByName], names: tuple[str, ...]) -> Iterator[Check]:
    unused = [name for name in _types_named(given) if name not in names]
    if unused and names != (ALL,):
        message = f"There is exposure but no accident for {listed(unused, 5)}, so the model expects none."
        yield Check("exposure_unused", f"{message} Check the spelling, or allow for them apart.")


def _part_years(exposure: GivenExposure, period: Period, annual: Array) -> Iterator[Check]:
    """Say how a whole year's exposure was cut to a part year, and warn if it looks like that of the part already."""
    covered = _fractions_covered(exposure)
    for i in np.flatnonzero(period.fractions < 1 - _DAYS_SHORT).tolist():
        year, fraction = period.years[i], period.fractions[i]
        if covered.get(year, 1) <= fraction + _DAYS_SHORT:
            continue
        # Against the neighbouring year, a whole year's would be near 1, and the part's near the fraction.
        # Their geometric mean divides the two.
        neighbour = annual[min(abs(i - 1), annual.size - 1)]
        looks_earned = bool(annual[i] < neighbour * fraction**0.5)
        message = f"The exposure of {year} is taken as a whole year's, of which {fraction:.0%} was observed."
        remedy = "If it is that of the part observed, give it by month or quarter, or scale it up to a year."
        yield Check("exposure_part_year", f"{message} {remedy}", warning=looks_earned)


def _implausible_growth(history: History, options: FitOptions, material: Array) -> Iterator[Check]:
    """Next year's exposure against the last year's, for the ``material`` types."""
    names = history.accident_types
    growth = history.growth
    given = options.next_exposure
    stated = np.array([name in given if isinstance(given, Mapping) else given is not None for name in names])
    low, high = np.where(stated[:, None], _STATED_GROWTH, _TABLE_GROWTH).T
    flagged = np.flatnonzero(material & ((growth <= low) | (growth >= high)))
    if not flagged.size:
        return

    last = history.years[-1]
    if np.allclose(growth[~np.isnan(growth)], growth[flagged[0]]):
        found = f"{growth[flagged[0]]:.3g} times that of {last}"
    else:
        shown = flagged[:_MOST_TYPES_LISTED]
        found = ", ".join(f"{growth[i]:.3g} times that of {last} for {quoted(names[i])}" for i in shown)
    if not stated[flagged].all():
        remedy = f"Check that its rows cover all of {last + 1}, for every type; if so, confirm it with --next-exposure"
    elif options.exposure:
        remedy = "Check its units"
    else:
        remedy = "With no past exposure it is a multiple: 1.1 is 10% more"
    message = f"The exposure of {last + 1} is {found}, and the expected accidents follow it. {remedy}."
    yield Check("exposure_leap", message)
