"""The kinds of treaty: quota share, stop loss and excess of loss. ``treaty.py`` says how to add another."""

from collections.abc import Callable, Sequence
from typing import Any, Self, get_args

import numpy as np

from claimfit.arguments import NON_NEGATIVE, POSITIVE_OR_INF, SHARE_OF_PREMIUM, Array
from claimfit.errors import ModelError
from claimfit.reinsurance.reinstatements import annual_cover, paid_reinstatements
from claimfit.reinsurance.treaty import Interval, Layer, Names, Per, Treaty, Unit

FRANCHISE_EXAMPLE = "To pay losses above 500 from the ground up, write franchise = 500 and retention = 0."


class QuotaShare(Treaty):
    """A quota share treaty, which cedes a fixed share of every claim covered.

    Parameters
    ----------
    share : float
        The share ceded: above 0 and at most 1.
    premium : float, optional
        The subject premium: that of all the business covered, of which ``share`` is ceded. By default, a technical
        one is worked out.
    commission : float, default 0
        The ceding commission, as a share of the ceded premium.
    accident_types, claim_types : str or collection of str, optional
        The types that it covers. By default, all.
    name : str, optional
        Its label in the output. By default, its main terms.

    Examples
    --------
    >>> import claimfit as cf
    >>> model = cf.Compound(cf.Poisson(4), cf.Exponential(25))
    >>> round(cf.reinsure(model, cf.QuotaShare(0.3)).ceded.mean(), 6)
    30.0
    """

    _file_type = "quota_share"

    _domains = {"commission": SHARE_OF_PREMIUM}  # noqa: RUF012
    commission: float

    def __init__(
        self,
        share: float,
        *,
        premium: float | None = None,
        commission: float = 0.0,
        accident_types: Names = None,
        claim_types: Names = None,
        name: str | None = None,
    ) -> None:
        super().__init__(share, accident_types, claim_types, name, premium, commission=commission)

    @property
    def _commission_rate(self) -> float:
        return self.commission

    @property
    def _unit(self) -> Unit:
        return "proportional"

    def _payment(self, loss: Array) -> Array:
        return loss

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        return ()

    def _describe(self) -> str:
        return "quota share"


class StopLoss(Layer):
    """A stop loss treaty (aggregate excess of loss), which cedes a layer of the year's total.

    Parameters
    ----------
    limit : float
        The most that the whole layer pays in a year. It may be ``math.inf``.
    retention : float
        The attachment point: the part of the year's total that the insurer keeps first.
    premium : float, optional
        The premium of the whole layer. By default, a technical one is worked out.
    share : float, default 1
        The part of the layer that is placed.
    accident_types, claim_types : str or collection of str, optional
        The types that it covers. By default, all.
    name : str, optional
        Its label in the output. By default, its main terms.

    Examples
    --------
    >>> import claimfit as cf
    >>> model = cf.Compound(cf.Poisson(3), cf.Discrete([1, 5, 12, 30], [0.5, 0.3, 0.15, 0.05]))
    >>> program = cf.reinsure(model, cf.StopLoss(limit=25, retention=40))
    >>> round(program.gross.quantile(0.995)), round(program.net.quantile(0.995))
    (73, 48)
    """

    _file_type = "stop_loss"

    def __init__(
        self,
        limit: float,
        retention: float,
        *,
        premium: float | None = None,
        share: float = 1.0,
        accident_types: Names = None,
        claim_types: Names = None,
        name: str | None = None,
    ) -> None:
        super().__init__(share, accident_types, claim_types, name, premium, limit=limit, retention=retention)

    @property
    def _unit(self) -> Unit:
        return "year"

    def _payment(self, loss: Array) -> Array:
        # Every loss counts in full towards the year's total, and the layer is an annual term.
        return loss

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        return ()

    @property
    def _annual_terms(self) -> Interval:
        return self._layer

    def _describe(self) -> str:
        return f"stop loss {super()._describe()}"


class ExcessOfLoss(Layer):
    """An excess of loss treaty, which cedes a layer of each accident or claim. All terms are for the whole layer.

    Parameters
    ----------
    limit : float
        The most that the layer pays on one loss. It may be ``math.inf``.
    retention : float
        The attachment point: the part of each loss that the insurer keeps first.
    per : {"accident", "claim_type", "claim"}, default "accident"
        What counts as one loss: an accident, each claim type of an accident, or each claim.
    franchise : float, default 0
        A franchise deductible: a loss of this amount or less recovers nothing, and a larger one recovers as if there
        were no franchise. With a ``retention`` of 0, such a loss is paid from the ground up.
    annual_deductible : float, default 0
        The annual aggregate deductible: the first part of the year's losses to the layer, which the insurer keeps.
    annual_limit : float, optional
        The annual aggregate limit: the most that is ceded in a year, after the annual deductible.
    reinstatements : int, optional
        How many times the limit is restored. The annual limit is then 1 + that many limits.
    reinstatement_rates : float or sequence of float, default 1
        The share of ``premium`` that a full reinstatement costs: one rate, or one for each. It is charged pro rata to
        the amount reinstated.
    premium : float, optional
        The premium of the whole layer. By default, a technical one is worked out.
    share : float, default 1
        The part of the layer that is placed.
    accident_types, claim_types : str or collection of str, optional
        The types that it covers. By default, all.
    name : str, optional
        Its label in the output. By default, its main terms.

    Examples
    --------
    >>> import claimfit as cf
    >>> cf.ExcessOfLoss(limit=10, retention=5, reinstatements=2, reinstatement_rates=[0, 1], premium=3).annual_limit
    30.0
    """

    _file_type = "excess_of_loss"

    per: Per
    franchise: float
    annual_deductible: float
    annual_limit: float
    reinstatements: float | None
    reinstatement_rates: tuple[float, ...] | None

    def __init__(
        self,
        limit: float,
        retention: float,
        *,
        per: Per = "accident",
        franchise: float = 0.0,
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
        cover = annual_cover(limit, annual_limit, reinstatements, reinstatement_rates)
        terms = {
            "limit": limit,
            "retention": retention,
            "per": per,
            "franchise": _checked_franchise(franchise, retention),
            "annual_deductible": NON_NEGATIVE.number("ExcessOfLoss: annual_deductible", annual_deductible),
            **cover._asdict(),
        }
        super().__init__(share, accident_types, claim_types, name, premium, **terms)

    def _with(self, **terms: Any) -> Self:
        if self.reinstatements is not None or "reinstatements" in terms:
            # The annual limit follows from the new limit and reinstatements.
            terms = {"annual_limit": None} | terms
        return self._replace(**terms)

    @property
    def _unit(self) -> Unit:
        return self.per

    def _payment(self, loss: Array) -> Array:
        in_layer = np.clip(loss - self.retention, 0, self.limit)
        return np.where(loss > self.franchise, in_layer, 0.0) if self.franchise else in_layer

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        return tuple(max(point, self.franchise) for point in self._layer)

    @property
    def _annual_terms(self) -> Interval:
        return Interval(self.annual_deductible, self.annual_deductible + self.annual_limit)

    def _describe(self) -> str:
        layer = super()._describe()
        if self.per != "accident":
            layer += f" per {self.per.replace('_', ' ')}"
        return f"{layer}, franchise {self.franchise:,.10g}" if self.franchise else layer

    @property
    def _lacks_premium(self) -> bool:
        return self.premium is None and bool(self._paid_reinstatements())

    def _reinstatement_factor(self, expected_in: Callable[[Interval], float]) -> float:
        return sum(rate * expected_in(interval) for interval, rate in self._paid_reinstatements()) / self.limit

    def _paid_reinstatements(self) -> list[tuple[Interval, float]]:
        return paid_reinstatements(self.limit, self.annual_deductible, self.reinstatements, self.reinstatement_rates)


def _checked_franchise(given: float, retention: float) -> float:
    if isinstance(given, bool):
        raise ModelError(f"ExcessOfLoss: franchise must be an amount; got {given}. {FRANCHISE_EXAMPLE}")
    franchise = NON_NEGATIVE.number("ExcessOfLoss: franchise", given)
    if 0 < franchise <= NON_NEGATIVE.number("ExcessOfLoss: retention", retention):
        raise ModelError(
            f"ExcessOfLoss: franchise is {franchise:,.10g}, which is not above the retention, so it has no effect. "
            f"{FRANCHISE_EXAMPLE}"
        )
    return franchise
