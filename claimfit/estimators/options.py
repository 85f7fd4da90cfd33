"""The choices that shape a fit."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from claimfit.arguments import NON_NEGATIVE, POSITIVE, WHOLE, Domain
from claimfit.distributions.value import expect
from claimfit.errors import ModelError
from claimfit.loaders.series import Exposure

if TYPE_CHECKING:
    from claimfit.distributions.family import Family

TailKind = Literal["balanced", "free", "none"]
Grouping = Literal["collapsed", "full"] | Mapping[str, Sequence[str]]
ByName = float | Mapping[str, float]

_RATE = Domain("a yearly rate above -1 and below 1 (write 3% as 0.03), or an index by year", lambda x: np.abs(x) < 1)


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """The keyword arguments of :func:`fit`, checked.

    ``exposure``: an :class:`Exposure`, or for each year a whole year's exposure: a number, or one by accident type.
    ``next_exposure``: next year's, a number or one by accident type. By default it is the exposure's own entry for next
    year, or else its last. With no ``exposure`` it is a multiple of a past year's.
    ``count_trend``, ``amount_trend``: estimate a trend, and carry it to next year.
    ``inflation``: a yearly rate, or an index by year that includes next year. ``development``: a factor on the amounts
    of each immature year. ``dependence``: estimate a yearly factor that the accident types share.

    ``tail``: "balanced", "free" or "none". ``threshold``: where the tail starts; by default it is chosen.
    ``largest_loss``: the most that one accident can cost. Both amounts are in next year's money.

    ``patterns``: "collapsed", "full", or the patterns to join under each name, such as
    ``{"mixed": ["Building + Contents", "2 x Building"]}``. ``pattern_prior``: accidents added to each group's count.

    ``family``, ``copula``, ``reporting_threshold``: any of these chooses the parametric route. ``basis`` says whether
    amounts are "ground_up" or "paid" after the deductible.
    """

    exposure: Exposure | Mapping[int, ByName] | None = None
    next_exposure: ByName | None = None
    count_trend: bool = False
    amount_trend: bool = False
    inflation: float | Mapping[int, float] | None = None
    development: Mapping[int, float] | None = None
    dependence: bool = True
    tail: TailKind = "balanced"
    threshold: float | None = None
    largest_loss: float | None = None
    patterns: Grouping = "collapsed"
    pattern_prior: ByName = 0.0
    family: str | type[Family] | Mapping[str, str | type[Family]] | None = None
    copula: str | type | None = None
    reporting_threshold: float | None = None
    basis: Literal["ground_up", "paid"] | None = None

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))
        for name in ("count_trend", "amount_trend", "dependence"):
            expect(name, getattr(self, name), (bool, np.bool_), "True or False")
        choose("tail", self.tail, ("balanced", "free", "none"))
        choose("basis", self.basis or "paid", ("ground_up", "paid"))
        if self.tail == "none" and self.threshold is not None:
            raise ModelError('A threshold says where the tail starts, but tail is "none". Leave one of them out.')

    def _with(self, changes: Mapping[str, Any]) -> FitOptions:
        known = [field.name for field in fields(self)]
        for name in changes.keys() - known:
            near = difflib.get_close_matches(name, known, 1)
            hint = f"Did you mean {near[0]}?" if near else f"It has: {', '.join(known)}."
            raise ModelError(f"fit has no option {name}. {hint}")
        return replace(self, **changes)


def choose(name: str, value: Any, choices: Sequence[str]) -> None:
    """Refuse a word that is not one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ModelError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r:.80}.")


def by_name(name: str, value: Any) -> ByName:
    """One number that is not negative, or one for each name."""
    if not hasattr(value, "items"):
        return NON_NEGATIVE.number(name, value)
    return {str(key): NON_NEGATIVE.number(f"{name} of {key}", item) for key, item in value.items()}


def grouping(name: str, value: Any) -> Any:
    """A way of grouping patterns, checked."""
    if not isinstance(value, Mapping):
        choose(f"{name}, unless it is a dict of groups,", value, ("collapsed", "full"))
        return value
    lists = {str(group): (members,) if isinstance(members, str) else members for group, members in value.items()}
    example = 'a list of patterns such as ["Building", "Building + Contents"]'
    return {group: tuple(map(str, expect(f"{name}: {group}", x, (list, tuple), example))) for group, x in lists.items()}


def _by_year(name: str, value: Any, check: Any = POSITIVE.number) -> dict[int, Any]:
    if not hasattr(value, "items"):
        raise ModelError(f"{name} must be given by year, such as {{2023: 1.05, 2024: 1.4}}; got {value!r:.80}.")
    rows = value.iterrows() if hasattr(value, "iterrows") else value.items()
    return {int(WHOLE.number(f"A year of {name}", year)): check(f"{name} in {year}", item) for year, item in rows}


_CHECKS: Mapping[str, Any] = {
    "exposure": lambda name, value: value if isinstance(value, Exposure) else _by_year(name, value, by_name),
    "next_exposure": by_name,
    "inflation": lambda name, value: _by_year(name, value) if hasattr(value, "items") else _RATE.number(name, value),
    "development": _by_year,
    "threshold": NON_NEGATIVE.number,
    "largest_loss": POSITIVE.number,
    "patterns": grouping,
    "pattern_prior": by_name,
    "reporting_threshold": NON_NEGATIVE.number,
}
