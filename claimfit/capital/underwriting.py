"""The underwriting result: a year's claims set against its premium and expenses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from claimfit.arguments import POSITIVE, SHARE_OF_PREMIUM
from claimfit.capital.figures import Figures
from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.errors import ModelError
from claimfit.reinsurance.pricing import Price
from claimfit.reinsurance.treaties import QuotaShare

# Outside these loss ratios, the premium is more likely in other units or for another period than truly so.
_PLAUSIBLE_LOSS_RATIOS = (0.05, 5)


class Underwriting(NamedTuple):
    """A year's result. ``capital_beyond_premium`` is VaR less what the premium leaves after expenses."""

    premium: float
    expenses: float
    loss_ratio: float
    combined_ratio: float
    expected_profit: float
    chance_of_loss: float
    capital_beyond_premium: float


@dataclass(frozen=True)
class Income:
    """A year's premium and expenses, as amounts."""

    premium: float
    expenses: float

    @classmethod
    def of(cls, premium: float | None, expense_ratio: float | None) -> Income | None:
        """The income, checked, if there is a premium."""
        if premium is None:
            if expense_ratio is not None:
                raise ModelError("--expense-ratio is a share of the premium. Give --premium too, or leave it out.")
            return None
        premium = POSITIVE.number("premium", premium)
        return cls(premium, premium * SHARE_OF_PREMIUM.number("expense_ratio", expense_ratio or 0.0))

    def net_of(self, prices: Iterable[Price]) -> Income:
        """Less the reinsurers' premiums, with reinstatements at their mean, and with expenses less commission."""
        premium, expenses = self.premium, self.expenses
        for price in prices:
            premium -= price.premium + price.reinstatement_premium
            expenses -= price.commission
        return Income(premium, expenses)

    def against(self, claims: Figures, sf: Callable[[float], Any]) -> Underwriting:
        """The result, for claims with these figures and this survival function."""
        for_claims = self.premium - self.expenses
        # Reinsurance can cost the whole premium, and then no ratio to what is left means anything.
        base = self.premium if self.premium > 0 else math.nan
        return Underwriting(
            premium=self.premium,
            expenses=self.expenses,
            loss_ratio=claims.mean / base,
            combined_ratio=(claims.mean + self.expenses) / base,
            expected_profit=for_claims - claims.mean,
            chance_of_loss=float(sf(for_claims)),
            capital_beyond_premium=claims.value_at_risk - for_claims,
        )


def with_subject_premium(treaties: Iterable[Any], premium: float) -> Iterator[Any]:
    """The treaties, where a quota share of the whole book that names no premium takes its share of the book's.

    The premiums quoted for the treaties before it are deducted first, as they inure to its benefit.
    """
    for treaty in treaties:
        whole = isinstance(treaty, QuotaShare) and not (treaty.accident_types or treaty.claim_types)
        if whole and treaty.premium is None:
            treaty = QuotaShare(treaty.share, premium=max(premium, 0), commission=treaty.commission, name=treaty.name)
        premium -= sum(layer.share * (layer.premium or 0) for layer in getattr(treaty, "layers", [treaty]))
        yield treaty


def underwriting_checks(sides: dict[str, Underwriting]) -> Iterator[Check]:
    """A premium that looks mistaken, or that does not cover the expected cost."""
    if not sides:
        return
    gross, net = sides["gross"], sides.get("net", sides["gross"])
    low, high = _PLAUSIBLE_LOSS_RATIOS
    if not low < gross.loss_ratio < high:
        yield Check(
            "premium_scale",
            f"The mean claims are {format_number(gross.loss_ratio, 2)} times the premium. Check that --premium is for "
            "one year, and in the units of the claims.",
        )
    elif min(gross.expected_profit, net.expected_profit) < 0:
        side, worse = ("gross", gross) if gross.expected_profit < 0 else ("net", net)
        yield Check(
            "underwriting_loss",
            f"Claims and expenses are expected to exceed the {side} premium by "
            f"{format_number(float(f'{-worse.expected_profit:.3g}'), 3)}. VaR less the mean leaves that out, so hold "
            "the capital beyond the premium.",
        )
