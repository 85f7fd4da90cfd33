"""A program's figures from simulated years. ``sampling`` draws the years, and this puts them through the treaties."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.cumulants import Cumulants, cumulants_of, of_table
from claimfit.model.mixture import ModelMixture, components
from claimfit.model.portfolio import Portfolio
from claimfit.numerics.blocks import fill_blocks, map_blocks
from claimfit.numerics.roundoff import remove_roundoff
from claimfit.reinsurance.annual_terms import treaty_years
from claimfit.reinsurance.chronological import in_random_order, yearly_subjects
from claimfit.reinsurance.inuring import InuringStep
from claimfit.reinsurance.per_occurrence import OccurrenceSplit
from claimfit.reinsurance.sampling.loss import Effort, SampledLoss, WeightedSample
from claimfit.reinsurance.sampling.portfolio import DrawnYears
from claimfit.reinsurance.sampling.proposals import REPLICATES
from claimfit.reinsurance.sampling.sampler import Sampler

_AIM = 0.0045  # four standard errors: a figure is then seldom out by as much as 0.3%
_LEAST_YEARS = 2**17  # at that aim: enough for the means, which take no more
_MOST_YEARS = 2**21  # a few seconds
_MOST_ACCIDENTS = 2**25  # likewise, where many accidents a year must be drawn
_KEPT_ACCIDENTS = 2**22  # as many as may be held in memory
_FEWEST_YEARS = 2**12  # for the widest aim or the largest book
_BATCH_YEARS = 2**17  # drawn at a time, to bound memory
_SHARE_DECIMALS = 14  # shares that add up to 1 but for round-off then leave nothing
_ROUNDOFF = 1e-14  # relative to the gross: what sums and differences of the totals can leave


class Years(NamedTuple):
    """Years in columns: importance ``weights``, the ``gross`` total, and a row of ``subjects`` for each treaty.

    A subject is the sum of the treaty's payments, before its annual terms and its share.
    """

    weights: Array
    gross: Array
    subjects: Array

    def select(self, block: slice) -> "Years":
        """Some of the years."""
        return Years(*(field[..., block] for field in self))


class Simulation:
    """Figures are named as in ``ProgramDistributions``. ``years`` fixes their number, or ``tolerance`` the aim."""

    def __init__(
        self,
        model: Portfolio | ModelMixture,
        steps: Sequence[InuringStep],
        tolerance: float | None,
        years: int | None,
        seed: int,
    ) -> None:
        self.model = model
        self.steps = steps
        self.seed = seed
        self.treaties = [treaty for step in steps for treaty in step.treaties]
        self.treaty_years, order_dependence = treaty_years(steps)
        self.order_matters = order_dependence is not None
        self.aim = max(tolerance or 0, _AIM)
        self._years = years
        self.floor = _order_matters_from(steps) if self.order_matters else math.inf
        """Every accident of this amount or more is drawn."""
        self._batches: list[Years] = []

    @cached_property
    def effort(self) -> Effort:
        """How many years to simulate."""
        if self._years:
            return Effort(self._years, self._years, self.aim)
        most = affordable_years(self.sampler, _MOST_YEARS, _MOST_ACCIDENTS)
        least = max(_power_of_two(_LEAST_YEARS * (_AIM / self.aim) ** 2), _FEWEST_YEARS)
        return Effort(min(least, most), most, self.aim)

    @cached_property
    def sampler(self) -> Sampler:
        """The source of the years."""
        with np.errstate(all="ignore"):
            return Sampler(self.model, self.steps, self.seed, self.floor)

    def years(self, count: int) -> Years:
        """The first so many years, with weights that add up to 1."""
        if not self._batches:
            self._batches.append(self._first_batch[0])
        drawn = sum(batch.gross.size for batch in self._batches)

        def further(block: slice) -> Years:
            return self._batch(drawn + block.start, drawn + block.stop, allowances=(0,))[0]

        if drawn < count:
            self._batches += map_blocks(further, count - drawn)
        weights, gross, subjects = (np.hstack(parts)[..., :count] for parts in zip(*self._batches, strict=True))
        return Years(normalized(weights), gross, subjects)

    @cached_property
    def base(self) -> Years:
        """The least years, which give the means and probabilities."""
        return self.years(self.effort.least)

    @cached_property
    def _first_batch(self) -> list[Years]:
        """The first years, and the same with the small accidents' totals raised by their allowance for error."""
        return self._batch(0, min(self.effort.least, _BATCH_YEARS), allowances=(0, 1))

    def _batch(self, start: int, stop: int, allowances: tuple[int, ...]) -> list[Years]:
        weights = np.empty(stop - start)
        figures = np.empty((len(allowances), 1 + len(self.treaties), stop - start))
        rng = np.random.default_rng([self.seed, start, stop])
        with np.errstate(all="ignore"):
            for block in self.sampler.blocks(start, stop):
                weights[block.numbers] = block.weights
                figures[..., block.numbers] = self._gross_and_subjects(block.drawn, allowances, rng)
        return [Years(weights, rows[0], rows[1:]) for rows in figures]

    def _gross_and_subjects(self, drawn: DrawnYears, allowances: tuple[int, ...], rng: np.random.Generator) -> Array:
        """For each multiple of the allowance: a row for the gross total, and one for each treaty's subject."""
        years = drawn.ratio.size
        claim_year = drawn.year[drawn.claims.accident]
        small = [drawn.small.totals + multiple * drawn.small.allowance for multiple in allowances]
        if self.order_matters:
            year, claims, _ = in_random_order(drawn.year, drawn.claims, rng)
            subjects = yearly_subjects(self.steps, year, claims, years)
            large = np.array([np.bincount(claim_year, drawn.claims.amount, years), *subjects])
            return np.array([np.maximum(large + self._without_terms @ totals, 0) for totals in small])
        by_claim = OccurrenceSplit(self.steps).by_claim(drawn.claims, drawn.year.size)
        large = np.array([np.bincount(claim_year, amounts, years) for amounts in by_claim])
        return np.array([self.from_totals(np.maximum(large + totals, 0)) for totals in small])

    @cached_property
    def _without_terms(self) -> Array:
        """The matrix that does as ``from_totals`` for accidents that erode no annual term before the last step."""
        matrix = np.eye(len(self.treaties) + 1, k=-1)
        matrix[0] = 1
        first = 0
        for step in self.steps:
            if step.unit == "year":
                matrix[first + 1 : first + 1 + len(step.treaties)] = matrix[first + 1]
            else:
                matrix[first + 1 : first + 1 + len(step.treaties)] /= [[treaty.share] for treaty in step.treaties]
            first += len(step.treaties)
        return matrix

    def from_totals(self, totals: Array) -> Array:
        """Rows for the gross total and each treaty's subject, from the yearly totals of ``OccurrenceSplit``."""
        gross = totals.sum(axis=0)
        return np.array([gross, *(year.subject(*totals) / year.scale + 0 * gross for year in self.treaty_years)])

    def ceded(self, years: Years, number: int) -> Array:
        """What a treaty pays in each year."""
        treaty = self.treaties[number]
        terms = treaty._annual_terms
        return treaty.share * (np.clip(years.subjects[number], *terms) - terms.attachment)

    def values(self, years: Years, count: int, net: bool) -> Array:
        """A figure in each year."""
        return fill_blocks(lambda block: self._values(years.select(block), count, net), years.gross.size, float)

    def _values(self, years: Years, count: int, net: bool) -> Array:
        ceded = sum((self.ceded(years, number) for number in range(count)), np.zeros(years.gross.size))
        if net:
            return remove_roundoff(years.gross - ceded, _ROUNDOFF * years.gross).clip(0)
        return remove_roundoff(ceded, _ROUNDOFF * ceded)

    def _sample(self, count: int, net: bool, size: int) -> WeightedSample:
        years = self.years(size)
        return WeightedSample(self.values(years, count, net), years.weights)

    def _perturbed(self, count: int, net: bool) -> tuple[WeightedSample, WeightedSample]:
        weights = normalized(self._first_batch[0].weights)
        plain, moved = (WeightedSample(self.values(years, count, net), weights) for years in self._first_batch)
        return plain, moved

    def distribution(self, count: int, net: bool, mean: float) -> SampledLoss:
        """A figure's distribution. Only those of the whole program are refined beyond the least years."""
        effort = self.effort if count == len(self.treaties) else self.effort._replace(most=self.effort.least)
        return SampledLoss(
            partial(self._sample, count, net),
            partial(self._perturbed, count, net),
            self.cumulants(count, net)._replace(mean=mean),
            effort,
            self.sampler.error,
        )

    def subject(self, number: int) -> SampledLoss:
        """The distribution of a treaty's subject, from the least years."""
        return SampledLoss.of_years(self.base.subjects[number], self.base.weights, self.sampler.error)

    def cumulants(self, count: int, net: bool) -> Cumulants:
        """The sample's cumulants of a figure, but inf where the true ones are."""
        retained = self.retained_shares(count)
        infinite = self.infinite_cumulants(retained if net else 1 - retained)
        with np.errstate(all="ignore"):
            sampled = of_table(self.values(self.base, count, net), self.base.weights)
        return cumulants_of(*np.where(infinite, math.inf, sampled))

    def expected_cession(self, years: Years, number: int, mean_before: float) -> float:
        """A treaty's mean payment, where the earlier treaties leave the mean ``mean_before``."""
        sampled = float(years.weights @ self.ceded(years, number))
        shares = self._large_loss_shares[number]
        if self.infinite_cumulants(shares)[0]:
            return math.inf
        if not shares.any() or not 0 < mean_before < math.inf:
            return sampled
        # An unlimited treaty has the tail of the loss that it applies to, so the ratio of their means is known better.
        return sampled * mean_before / float(years.weights @ self.values(years, number, net=True))

    @cached_property
    def _large_loss_shares(self) -> Array:
        """The share that each treaty, in rows, takes of a very large claim in each cell."""
        retained = np.ones(len(self.model.accident_types) * len(self.model.claim_types))
        rows: list[Array] = []
        for step in self.steps:
            taken = [treaty.share * treaty._large_loss_slope * step.covered * retained for treaty in step.treaties]
            rows += taken
            retained = (retained - sum(taken)).round(_SHARE_DECIMALS)
        return np.reshape(rows, (len(rows), retained.size))

    def retained_shares(self, count: int) -> Array:
        """The share that the first treaties leave of a very large claim in each cell."""
        return (1 - self._large_loss_shares[:count].sum(axis=0)).round(_SHARE_DECIMALS)

    def infinite_cumulants(self, shares: Array) -> Array:
        """Which cumulants are infinite for a figure that has these shares of the very large claims of each cell."""
        infinite = np.isinf(self.model.cumulants())
        if not infinite.any() or shares.all():
            return infinite
        infinite = np.zeros(3, dtype=bool)
        by_type = shares.reshape(len(self.model.accident_types), -1)
        for _, book in components(self.model):
            for mean, joint, own in zip(book.counts.mean(), book.accidents.values(), by_type, strict=True):
                if mean and own.any():
                    infinite |= np.isinf(joint._only(np.compress(own > 0, book.claim_types).tolist()).cumulants())
        return infinite


def _order_matters_from(steps: Sequence[InuringStep]) -> float:
    """The least accident that can erode annual terms which a later treaty follows. Smaller ones can be summed."""
    if any(step.unit == "year" for step in steps[:-1]):
        return 0.0
    attachments = []
    for step in steps:
        if step.per_occurrence:
            # A payment is linear between breakpoints, so one that is zero at the first is zero up to it.
            first = step.breakpoints[step.breakpoints > 0].min(initial=math.inf, keepdims=True)
            pays_below = first[0] == math.inf or any(treaty._payment(first).any() for treaty in step.treaties)
            attachments.append(0.0 if pays_below else float(first[0]))
    return min(attachments, default=0.0)


def affordable_years(sampler: Sampler, wanted: int, accidents: int = _KEPT_ACCIDENTS) -> int:
    """The years wanted, or as many as hold about so many drawn ``accidents``."""
    return min(wanted, max(_power_of_two(accidents / max(sampler.large_per_year, 1)), _FEWEST_YEARS))


def normalized(weights: Array) -> Array:
    """Weights that add up to the same in each replicate, and to 1 in all.

    The adjustment falls on the ordinary years, whose weights are large, and so adds no noise to the tail.
    """
    # A column for each replicate. Years with no weight fill the last row.
    table = np.append(weights, np.zeros(-weights.size % REPLICATES)).reshape(-1, REPLICATES)
    sizes = (weights.size - 1 - np.arange(REPLICATES)) // REPLICATES + 1
    table *= np.exp(table * ((sizes - table.sum(axis=0)) / (table * table).sum(axis=0)))
    return (table / (table.sum(axis=0) * REPLICATES)).ravel()[: weights.size]


def _power_of_two(x: float) -> int:
    return 2 ** max(round(math.log2(x)), 0)
