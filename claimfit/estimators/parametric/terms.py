"""What deductibles and limits say of each claim: its ground-up amount, whether that is known, and what was paid."""

import math
from dataclasses import dataclass

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.errors import InputError, ModelError
from claimfit.loaders.records import Claims
from claimfit.loaders.wording import counted, quoted


@dataclass(frozen=True, eq=False)
class Terms:
    """For each claim: the insurer pays the part of ``ground_up`` that lies from ``deductible`` to ``top``."""

    ground_up: Array
    deductible: Array
    top: Array
    censored: Array
    checks: tuple[Check, ...]

    @property
    def paid(self) -> Array:
        """What each claim cost the insurer."""
        return np.maximum(np.minimum(self.ground_up, self.top) - self.deductible, 0)


def read_terms(claims: Claims, basis: str = "ground_up") -> Terms:
    """Apply the claims' terms to their amounts, which ``basis`` says are ``"ground_up"`` or ``"paid"``."""
    if (basis := str(basis).replace("-", "_")) not in ("ground_up", "paid"):
        raise ModelError(f'basis must be "ground_up", or "paid" for amounts after the deductible; got {basis!r:.80}.')
    amount, some, paid = claims.amount, claims.amount > 0, basis == "paid"
    deductible = np.zeros(amount.size) if claims.deductible is None else claims.deductible * some
    limit = np.full(amount.size, math.inf) if claims.limit is None else claims.limit
    ground_up = amount + deductible * paid
    if (short := ground_up < deductible).any():
        raise InputError(
            f"{claims.place(short)}: {counted(short.sum(), 'amount')} of {some.sum():,} lie below their deductible, so "
            "they are not ground-up losses recorded only above it. If the amounts are what was paid after the "
            'deductible, give basis="paid" (--basis paid). If smaller losses were recorded too, or the deductible '
            "did not apply, leave the deductible out."
        )
    # A limit is the most that is paid, unless the amounts pile up where it would include the deductible.
    included = _at(ground_up, limit).sum() > _at(ground_up, limit + deductible).sum()
    top = limit + deductible * (not included)
    checks = [Check("basis", _basis(claims, paid, bool(included)), warning=False)]
    top = np.where(_outside_limit(claims, ground_up, top, paid, checks), math.inf, top)
    censored = _at(ground_up, top)
    if claims.censored is not None:
        censored |= _marked(claims, censored, checks) & some
    return Terms(np.where(_at(ground_up, top), top, ground_up), deductible, top, censored, tuple(checks))


def _at(amount: Array, limit: Array) -> Array:
    return np.asarray(np.abs(amount - limit) <= 1e-6 * amount)


def _basis(claims: Claims, paid: bool, included: bool) -> str:
    if claims.deductible is None:
        text = "No deductible was given, so the amounts were taken as ground-up and as what the insurer pays."
    elif paid:
        text = "The amounts were taken as paid after the deductible, which was added back to fit the ground-up loss."
    else:
        text = "The amounts were taken as ground-up, recorded only above the deductible; the insurer pays the excess."
    if claims.limit is not None and claims.deductible is not None:
        text += " A limit caps the loss before the deductible." if included else " A limit is the most paid on a claim."
    if any(term is not None for term in (claims.deductible, claims.limit, claims.censored)):
        text += " The figures are for payments under the records' mix of deductibles and limits."
    return text


def _outside_limit(claims: Claims, ground_up: Array, top: Array, paid: bool, checks: list[Check]) -> Array:
    """The claims of types that a limit plainly does not bind, such as expenses beside a capped loss."""
    at = _at(ground_up, top)
    over = (ground_up > top) & ~at
    passed, reached = (np.bincount(claims.claim_type, mask, len(claims.claim_types)) for mask in (over, at))
    free = (passed > reached) & (reached > passed).any()
    if free.any():
        names = ", ".join(quoted(claims.claim_types[code]) for code in np.flatnonzero(free))
        message = f"Amounts of {names} pass the limit while other claim types stop at it, so it is not applied to them."
        checks.append(Check("limit_not_applied", message))
    if (over := over & ~free[claims.claim_type]).any():
        message = f"{claims.place(over)}: {counted(over.sum(), 'amount')} above the limit"
        if paid:
            raise InputError(f"{message} cannot have been paid. Correct the limit, or leave it blank for none.")
        checks.append(Check("above_limit", f"{message}: fitted in full, but paid only up to the limit."))
    return np.asarray(free[claims.claim_type])


def _marked(claims: Claims, at_limit: Array, checks: list[Check]) -> Array:
    """The claims marked as censored. In a wide file one mark covers a row, and the limit tells which claim it means."""
    marked = np.asarray(claims.censored, dtype=bool)
    marked = marked & ~np.isin(claims.row, claims.row[at_limit])
    if np.unique(claims.row[marked]).size < marked.sum():
        message = "A row marked as censored holds several amounts, and each was taken as censored"
        checks.append(Check("censored_row", f"{message}. If only one reached its limit, give the limit too."))
    return marked
