"""The laws of a program's figures: by the transform where two dimensions are enough, and else by simulation."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from claimfit.aggregation.joint.formula import Formula
from claimfit.aggregation.joint.totals import Totals
from claimfit.aggregation.loss import LossDistribution
from claimfit.aggregation.simulation import SimulatedLoss
from claimfit.arguments import Array
from claimfit.distributions.cumulants import Cumulants, cumulants_of, of_table, times
from claimfit.model.portfolio import Portfolio
from claimfit.reinsurance.annual import Account, accounts_of
from claimfit.reinsurance.cession import Cession
from claimfit.reinsurance.simulation import Years, far_shares, simulate
from claimfit.reinsurance.stages import Stage


class Ledger:
    """Treaties are numbered from 0, a tower's layers one by one. Nothing is worked out until it is needed."""

    def __init__(
        self, book: Portfolio, stages: Sequence[Stage], tolerance: float | None, years: int, rng: np.random.Generator
    ) -> None:
        self._book, self._stages, self._rng, self.years = book, stages, rng, years
        self.treaties = [treaty for stage in stages for treaty in stage.treaties]
        self.accounts, self.ordered = accounts_of(stages)
        self.totals = Totals(book, Cession(stages), tolerance)
        whole = Formula(np.ones(len(self.treaties) + 1))
        self._ceded = list(np.cumsum([0 * whole, *(account.ceded for account in self.accounts)]))  # type: ignore[arg-type]
        self._net = [whole - ceded for ceded in self._ceded]
        self._laws: dict[tuple[int, bool], LossDistribution] = {}

    @cached_property
    def simulated(self) -> Years:
        """The simulated years."""
        return simulate(self._book, self._stages, self.years, self._rng)

    def formula(self, count: int, net: bool) -> Formula | None:
        """What the first ``count`` treaties leave or take, unless it depends on the order of accidents."""
        return (self._net if net else self._ceded)[count] if count <= len(self.accounts) else None

    def dimensions(self, count: int, net: bool) -> int:
        """The dimensions that the transform needs for that figure: 1, 2, or 3 where it cannot serve."""
        formula = self.formula(count, net)
        return 3 if formula is None else self.totals.dimensions(formula) if formula.caps else 1

    def sample(self, count: int, net: bool) -> Array:
        """That figure in each simulated year."""
        ceded, gross = self.simulated.ceded[:count].sum(axis=0), self.simulated.gross
        return np.where(gross - ceded > 1e-14 * gross, gross - ceded, 0) if net else ceded

    def law(self, count: int, net: bool) -> LossDistribution:
        """That figure's distribution."""
        if (count, net) not in self._laws:
            formula = self.formula(count, net)
            if formula is not None and self.dimensions(count, net) < 3:
                self._laws[count, net] = self.totals.law(formula)
            else:
                self._laws[count, net] = SimulatedLoss(self.sample(count, net), self._cumulants(count, net))
        return self._laws[count, net]

    def _account(self, number: int) -> Account | None:
        """A treaty's account, if the transform can give the law of its subject loss."""
        found = number < len(self.accounts) and self.totals.dimensions(self.accounts[number].subject) < 3
        return self.accounts[number] if found else None

    def _has_mean(self, formula: Formula) -> bool:
        return all(self.totals.dimensions(inner) < 3 for inner, _ in formula.caps)

    def _far(self, shares: Array) -> Cumulants:
        """The mean of some shares of the cells, and inf for each moment of theirs that is infinite."""
        book, found = self._book, np.zeros(3)
        rows = shares.reshape(len(book.accidents), -1)
        for number, joint, row in zip(book.counts.mean(), book.accidents.values(), rows, strict=True):
            own = row[joint._positions(book.claim_types)]
            found[0] += times(number, times(own, joint._means).sum())
            if number and own.any() and joint.cumulants().third == math.inf:
                kept = [name for name, share in zip(joint.claim_types, own, strict=True) if share]
                found[1:] += np.where(np.isinf(joint._only(kept).cumulants()[1:]), math.inf, 0)
        return cumulants_of(*found)

    @cached_property
    def _far_shares(self) -> Array:
        return far_shares(self._stages, len(self._book.accidents) * len(self._book.claim_types))

    def cession(self, number: int) -> float:
        """A treaty's expected cession."""
        if number < len(self.accounts) and self._has_mean(self.accounts[number].ceded):
            return self.totals.mean(self.accounts[number].ceded)
        # A sample seldom holds its share of a heavy tail, so the part that grows with the tail is taken exactly.
        ceded, far = self.simulated.ceded[number], self.simulated.far[number]
        exact = self._far(self._far_shares[number])
        if exact.variance == math.inf or np.var(ceded - far) < np.var(ceded):
            return max(exact.mean + float(np.mean(ceded - far)), 0.0)
        return float(ceded.mean())

    def _cumulants(self, count: int, net: bool) -> Cumulants:
        sample, formula = self.sample(count, net), self.formula(count, net)
        far = self._far(self._far_shares[count:].sum(axis=0) if net else self._far_shares[:count].sum(axis=0))
        with np.errstate(all="ignore"):
            own = of_table(sample, np.full(sample.size, 1 / sample.size))
        if formula is not None and self._has_mean(formula):
            mean = self.totals.mean(formula)
        elif net and self._book.mean() == math.inf:
            mean = own.mean
        else:
            ceded = sum(map(self.cession, range(count)))
            mean = max(self._book.mean() - ceded, 0.0) if net else ceded
        return cumulants_of(*np.where(np.isinf(far), math.inf, [mean, *own[1:]]))

    def chances(self, number: int) -> tuple[float, float]:
        """The chances that a treaty pays anything in a year, and that it pays all that it can."""
        bottom, top = self.treaties[number]._annual
        if (account := self._account(number)) is None:
            subject = self.simulated.subjects[number]
            return float(np.mean(subject > bottom * (1 + 1e-12))), float(np.mean(subject >= top * (1 - 1e-12)))
        bottom, top = account.scale * bottom, account.scale * top
        law = self.totals.law(account.subject)
        # Whole limits add up to an annual limit exactly, so that atom must be told from the amounts just below it.
        plain = account.subject.caps or (not bottom and top == math.inf)
        edges = law if plain else self.totals.surface_law(account.subject)
        return (edges if bottom else law).sf(bottom), edges.sf(top * (1 - 1e-9))

    def expected_between(self, number: int, bottom: float, top: float) -> float:
        """The mean of a treaty's share of its subject loss between two amounts."""
        if account := self._account(number):
            return self.totals.mean(account.between(bottom, top))
        return self.treaties[number].share * float(
            np.mean(np.clip(self.simulated.subjects[number], bottom, top) - bottom)
        )
