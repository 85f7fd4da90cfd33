"""The terms of a treaty."""

import math
from collections.abc import Collection, Sequence
from typing import Any, Literal, get_args

import numpy as np

from claimfit.arguments import NON_NEGATIVE, POSITIVE_OR_INF, WHOLE, Domain
from claimfit.display import format_level
from claimfit.distributions.value import Value, expect
from claimfit.errors import ModelError

Per = Literal["accident", "claim_type", "claim"]
Names = str | Collection[str] | None

_SHARE = Domain("above 0 and at most 1 (write 30% as 0.3)", lambda x: (x > 0) & (x <= 1))
_TIMES = Domain("a whole number, 0 or more, or inf", lambda x: WHOLE.holds(x) | (x == math.inf))


class Treaty(Value):
    """The reinsurer pays ``share`` of what the terms give on the claims covered, which by default are all."""

    share: float
    accident_types: tuple[str, ...] | None
    claim_types: tuple[str, ...] | None
    name: str | None

    def __init__(self, share: float, accident_types: Names, claim_types: Names, name: str | None, **terms: Any) -> None:
        kind = type(self).__name__
        super().__init__(
            **terms,
            share=_SHARE.number(f"{kind}: share", share),
            accident_types=_names(f"{kind}: accident_types", accident_types),
            claim_types=_names(f"{kind}: claim_types", claim_types),
            name=expect(f"{kind}: name", name, (str, type(None)), "text"),
        )

    def _terms(self) -> str:
        return "quota share"

    def _label(self) -> str:
        """The name given, or else the main terms."""
        share = f"{format_level(self.share)} " if self.share < 1 or isinstance(self, QuotaShare) else ""
        covered = ", ".join((*(self.accident_types or ()), *(self.claim_types or ())))
        return self.name or share + self._terms() + (f" on {covered}" if covered else "")

    @property
    def _annual(self) -> tuple[float, float]:
        """The amounts between which the year's subject loss is ceded."""
        return 0.0, math.inf


class QuotaShare(Treaty):
    """Cedes ``share`` of every claim covered.

    >>> QuotaShare(0.3, claim_types="profits").claim_types
    ('profits',)
    """

    def __init__(
        self, share: float, *, accident_types: Names = None, claim_types: Names = None, name: str | None = None
    ) -> None:
        super().__init__(share, accident_types, claim_types, name)


class Layer(Treaty):
    """Cedes up to ``limit``, which may be inf, of what exceeds ``retention``."""

    _domains = {"limit": POSITIVE_OR_INF, "retention": NON_NEGATIVE}  # noqa: RUF012
    limit: float
    retention: float

    def _terms(self) -> str:
        return f"{'unlimited' if self.limit == math.inf else f'{self.limit:,.10g}'} xs {self.retention:,.10g}"


class StopLoss(Layer):
    """Cedes up to ``limit`` of the year's total above ``retention``."""

    def __init__(
        self,
        limit: float,
        retention: float,
        *,
        share: float = 1.0,
        accident_types: Names = None,
        claim_types: Names = None,
        name: str | None = None,
    ) -> None:
        super().__init__(share, accident_types, claim_types, name, limit=limit, retention=retention)

    def _terms(self) -> str:
        return f"stop loss {super()._terms()}"

    @property
    def _annual(self) -> tuple[float, float]:
        return self.retention, self.retention + self.limit


class ExcessOfLoss(Layer):
    """Cedes up to ``limit`` above ``retention``, ``per`` "accident", "claim_type" of an accident, or "claim".

    Of the year's losses to the layer, the first ``annual_deductible`` is kept and at most ``annual_limit`` is ceded.
    ``reinstatements`` sets the annual limit to 1 + that many limits. Each costs its one of ``reinstatement_rates``
    times ``premium``, in proportion to the amount reinstated. All terms are for the whole layer, of which ``share``
    is placed.

    >>> ExcessOfLoss(limit=10, retention=5, reinstatements=2, reinstatement_rates=[0, 1], premium=3).annual_limit
    30.0
    """

    per: Per
    annual_deductible: float
    annual_limit: float
    reinstatements: float | None
    reinstatement_rates: tuple[float, ...] | None
    premium: float | None

    def __init__(
        self,
        limit: float,
        retention: float,
        *,
        per: Per = "accident",
        annual_deductible: float = 0.0,
        annual_limit: float | None = None,
        reinstatements: float | None = None,
        reinstatement_rates: float | Sequence[float] | None = None,
        premium: float | None = None,
        share: float = 1.0,
        accident_types: Names = None,
        claim_types: Names = None,
        name: str | None = None,
    ) -> None:
        if per not in get_args(Per):
            raise ModelError(f'ExcessOfLoss: per must be "accident", "claim_type" or "claim"; got {per!r:.80}.')
        limit = POSITIVE_OR_INF.number("ExcessOfLoss: limit", limit)
        most = POSITIVE_OR_INF.number("ExcessOfLoss: annual_limit", math.inf if annual_limit is None else annual_limit)
        rates = None
        if reinstatements is not None:
            reinstatements = _TIMES.number("ExcessOfLoss: reinstatements", reinstatements)
            rates, implied = _rates(limit, reinstatements, reinstatement_rates), limit * (1 + reinstatements)
            if annual_limit is not None and not math.isclose(most, implied):
                raise ModelError(
                    f"ExcessOfLoss: with reinstatements={reinstatements:g} the annual limit is {implied:,.10g}, but "
                    f"annual_limit is {most:,.10g}. Give one of the two."
                )
            most = implied
        elif reinstatement_rates is not None or premium is not None:
            raise ModelError(
                "ExcessOfLoss: premium and reinstatement_rates serve only to price reinstatements. Give the number of "
                "reinstatements, or leave them out."
            )
        terms = {
            "limit": limit,
            "retention": retention,
            "per": per,
            "annual_deductible": NON_NEGATIVE.number("ExcessOfLoss: annual_deductible", annual_deductible),
            "annual_limit": most,
            "reinstatements": reinstatements,
            "reinstatement_rates": rates,
            "premium": None if premium is None else NON_NEGATIVE.number("ExcessOfLoss: premium", premium),
        }
        super().__init__(share, accident_types, claim_types, name, **terms)

    def _terms(self) -> str:
        return super()._terms() + ("" if self.per == "accident" else f" per {self.per.replace('_', ' ')}")

    @property
    def _annual(self) -> tuple[float, float]:
        return self.annual_deductible, self.annual_deductible + self.annual_limit

    def _reinstated(self) -> list[tuple[float, float, float]]:
        """The stretches of the year's subject loss that are reinstated for a premium, each with its rate."""
        rates = self.reinstatement_rates or ()
        width = self.limit * ((self.reinstatements or 0) if len(rates) == 1 else 1)
        edges = self.annual_deductible + np.append(0, width * np.arange(1, len(rates) + 1))
        return [(edges[i], edges[i + 1], rate) for i, rate in enumerate(rates) if rate and width]


def _rates(limit: float, count: float, given: float | Sequence[float] | None) -> tuple[float, ...]:
    if limit == math.inf:
        raise ModelError("ExcessOfLoss: an unlimited layer has nothing to reinstate. Give a limit or an annual_limit.")
    rates = NON_NEGATIVE.array("ExcessOfLoss: reinstatement_rates", 1.0 if given is None else given).ravel()
    if rates.size not in (1, count):
        raise ModelError(
            f"ExcessOfLoss: there are {rates.size} reinstatement_rates for {count:g} reinstatements. Give one for "
            "each, or one for all."
        )
    if rates.max(initial=0) > 10:
        raise ModelError(f"ExcessOfLoss: reinstatement_rates has {rates.max():g}. Write 100% of the premium as 1.")
    return tuple(rates.tolist())


def _names(argument: str, given: Names) -> tuple[str, ...] | None:
    if given is None:
        return None
    names = tuple(given) if isinstance(given, Collection) and not isinstance(given, str) else (given,)
    if not names or not all(isinstance(name, str) for name in names):
        raise ModelError(f'{argument} must be one or more names in quotes, such as ["fire"]; got {given!r:.80}.')
    return names
