"""A program's ceded and net distributions: by FFT where that can follow them, and else by enumeration or simulation."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from itertools import accumulate, takewhile

import numpy as np

from claimfit.aggregation.bivariate.distribution import JointDistribution
from claimfit.aggregation.bivariate.pairs import FFTJointDistribution, SimulatedJointDistribution
from claimfit.aggregation.bivariate.totals import Totals
from claimfit.aggregation.bivariate.transformed import TransformedLoss
from claimfit.aggregation.distribution import LossDistribution
from claimfit.aggregation.terms.annual import Formula, change_basis
from claimfit.distributions.cumulants import Cumulants
from claimfit.distributions.joint_counts.shared_mixing import SharedMixing
from claimfit.model.joint_severity import Drawn
from claimfit.model.mixture import ModelMixture, components
from claimfit.model.portfolio import Portfolio
from claimfit.reinsurance.annual_terms import TreatyYear, treaty_years
from claimfit.reinsurance.enumeration import EnumeratedLoss, list_years
from claimfit.reinsurance.inuring import InuringStep, present_cells
from claimfit.reinsurance.largest import largest_accident
from claimfit.reinsurance.net_shares import NetShares, net_shares
from claimfit.reinsurance.per_occurrence import OccurrenceSplit
from claimfit.reinsurance.sampling.loss import USUAL_LEVEL
from claimfit.reinsurance.simulation import Simulation, Years
from claimfit.reinsurance.treaty import WHOLE_LOSS, Interval

BEYOND_FFT = 3
"""In place of the dimensions of a figure that is enumerated or simulated."""

METHODS = ("fft", "fft_2d", "enumeration", "simulation")
"""From the least demanding to the most."""

LOOSE_TOLERANCE = 0.01
"""From this tolerance up, annual terms are simulated, which is then much quicker than any grid."""

_MIXTURE_TOLERANCE = 1e-3  # below this a mixture is worth the FFT, whose work grows with the number of components
_SUM_ROUNDOFF = 1e-12  # relative: a simulated sum this near an annual term is on it
_JUST_BELOW = 1 - 1e-9  # P(S > x times this) counts an atom at x


class ProgramDistributions:
    """Nothing is computed until it is needed.

    Treaties are numbered from 0, a tower's layers one by one. A figure is named by ``count`` and ``net``: it is what
    the first ``count`` treaties leave if ``net``, and otherwise what they take.
    """

    def __init__(
        self,
        book: Portfolio | ModelMixture,
        gross: LossDistribution,
        steps: Sequence[InuringStep],
        tolerance: float | None,
        years: int | None,
        seed: int,
    ) -> None:
        self._book = book
        self._gross = gross
        self._tolerance = tolerance
        self._years_given = years is not None
        self.steps = steps
        self.simulation = Simulation(book, steps, tolerance, years, seed)
        self.treaties = self.simulation.treaties
        self._treaty_years, self.order_dependence = treaty_years(steps)
        self._totals = Totals(book, OccurrenceSplit(steps), tolerance)
        self._uses_fft = len(components(book)) == 1 or (tolerance or math.inf) < _MIXTURE_TOLERANCE
        self._fft_follows_terms = self._uses_fft and (tolerance or 0) < LOOSE_TOLERANCE

        whole = Formula(np.ones(len(self.treaties) + 1))
        self._ceded = list(accumulate((year.ceded for year in self._treaty_years), initial=0 * whole))
        self._net = [whole - ceded for ceded in self._ceded]
        self._cache: dict[tuple[int, bool], LossDistribution] = {}
        self._dimensions: dict[tuple[int, bool], int] = {}
        self._cessions: dict[int, float] = {}

    def _formula(self, count: int, net: bool) -> Formula | None:
        """A figure in terms of yearly totals, unless it depends on the order of accidents."""
        if count > len(self._treaty_years):
            return None
        return self._net[count] if net else self._ceded[count]

    def dimensions(self, count: int, net: bool) -> int:
        """The dimensions in which the FFT finds a figure: 1, 2, or ``BEYOND_FFT``."""
        if (count, net) not in self._dimensions:
            self._dimensions[count, net] = self._choose_dimensions(count, net)
        return self._dimensions[count, net]

    def _choose_dimensions(self, count: int, net: bool) -> int:
        formula = self._formula(count, net)
        if formula is None:
            return BEYOND_FFT
        if self._is_function_of_gross(count) or (self._uses_fft and not formula.caps):
            return 1
        if not self._fft_follows_terms:
            return BEYOND_FFT
        dimensions = self._totals.dimensions(formula)
        if dimensions > (self._most_dimensions if count == len(self.treaties) else self._working_dimensions):
            return BEYOND_FFT
        if dimensions == 2 and self._tolerance is None:
            # A very large book, or amounts of very different sizes, can be more than a grid holds.
            error = self._totals.distribution(formula).error(USUAL_LEVEL)
            return 2 if error <= self.simulation.aim else BEYOND_FFT
        return dimensions

    @cached_property
    def _on_lattice(self) -> bool:
        """Whether every amount lies on a lattice that a grid may hold exactly."""
        return not any(part.segments for part in self._totals.process.parts) and not self._totals.off_lattice

    @cached_property
    def _most_dimensions(self) -> int:
        """Two, unless enumeration is more exact, or the counts' transform would take an integral in every cell."""
        if self._tolerance is not None or self._on_lattice:
            return 2
        counts = self._totals.process.counts
        integrated = isinstance(counts, SharedMixing) and bool(counts.shared) and bool(counts.own.any())
        return 1 if integrated or self._listed is not None else 2

    @cached_property
    def _listed(self) -> Years | None:
        """Every likely year, if they are few enough and no number to simulate was asked for."""
        if self._years_given or self.order_dependence or not self._fft_follows_terms or self._totals.approximate:
            return None
        listed = list_years(self._totals.process)
        if listed is None:
            return None
        rows = self.simulation.from_totals(listed.totals)
        return Years(listed.probabilities, rows[0], rows[1:])

    @property
    def _years(self) -> Years:
        return self.simulation.base if self._listed is None else self._listed

    @cached_property
    def _working_dimensions(self) -> int:
        """The most dimensions spent on a figure of some of the treaties, as the summary has, beside the net."""
        return 1 if self.dimensions(len(self.treaties), net=True) == BEYOND_FFT and not self._on_lattice else 2

    def method(self, count: int, net: bool) -> str:
        """How a figure is found: one of ``METHODS``."""
        dimensions = self.dimensions(count, net)
        if dimensions < BEYOND_FFT:
            return METHODS[dimensions - 1]
        return "simulation" if self._listed is None else "enumeration"

    def _fft_serves(self, *formulas: Formula) -> bool:
        return self._fft_follows_terms and self._totals.dimensions(*formulas) <= self._working_dimensions

    def _fft_gives_mean(self, formula: Formula) -> bool:
        """A mean is a sum over the formula's terms, so the FFT need serve only one at a time."""
        return self._uses_fft and all(self._fft_serves(inner) for inner, _ in formula.caps)

    def _fft_year(self, number: int) -> TreatyYear | None:
        """A treaty's year, if the FFT gives the distribution of its subject loss."""
        if number < len(self._treaty_years) and self._fft_serves(self._treaty_years[number].subject):
            return self._treaty_years[number]
        return None

    def _is_function_of_gross(self, count: int) -> bool:
        """Whether the first treaties see only the year's whole total, and so spare a grid of their own."""
        if self._fft_follows_terms or self._book.mean() == math.inf:
            return False
        present = present_cells(self._book)
        on_whole = takewhile(lambda step: not step.per_occurrence and step.covered[present].all(), self.steps)
        return count <= sum(len(step.treaties) for step in on_whole)

    def distribution(self, count: int, net: bool) -> LossDistribution:
        """A figure's distribution."""
        if (count, net) not in self._cache:
            self._cache[count, net] = self._distribution(count, net)
        return self._cache[count, net]

    def _distribution(self, count: int, net: bool) -> LossDistribution:
        formula = self._formula(count, net)
        if self.method(count, net) == "enumeration":
            values = self.simulation.values(self._years, count, net)
            return EnumeratedLoss(values, self._years.weights, self._mean(count, net))
        if formula is None or self.method(count, net) == "simulation":
            return self.simulation.distribution(count, net, self._mean(count, net))
        if not self._is_function_of_gross(count):
            return self._totals.distribution(formula)
        # Each total is then a fixed share of the gross, which any one claim shows.
        claim = Drawn(np.zeros(1, int), np.argmax(present_cells(self._book), keepdims=True), np.ones(1))
        shares = OccurrenceSplit(self.steps).amounts(claim, 1)[0]
        (of_gross,) = change_basis([formula], np.column_stack([shares, 0 * shares]))
        cumulants = partial(self._cumulants_of_gross, count, net, of_gross)
        return TransformedLoss(self._gross, of_gross, partial(self._mean, count, net), cumulants)

    def _cumulants_of_gross(self, count: int, net: bool, of_gross: Formula) -> Cumulants:
        if of_gross.caps:
            return self.simulation.cumulants(count, net)._replace(mean=self._mean(count, net))
        share = of_gross.linear[0]
        cumulants = enumerate(self._book.cumulants(), start=1)
        return Cumulants(*(share**order * cumulant if share else 0.0 for order, cumulant in cumulants))

    def joint(self) -> JointDistribution:
        """The joint distribution of the ceded and the net totals."""
        count = len(self.treaties)
        ceded, net = self.distribution(count, net=False), self.distribution(count, net=True)
        margins = {"ceded": ceded, "net": net}
        formulas = [self._ceded[-1], self._net[-1]]
        if not self.order_dependence and self._fft_serves(*formulas):
            return FFTJointDistribution(self._totals, formulas, margins)

        years = self.simulation.base
        sample = np.array([self.simulation.values(years, count, net) for net in (False, True)])
        if math.inf in (ceded.mean(), net.mean()):
            covariance = math.nan
        elif ceded.variance() == net.variance() == math.inf:
            covariance = math.inf
        else:
            covariance = float(np.cov(sample, aweights=years.weights, ddof=0)[0, 1])
        return SimulatedJointDistribution(sample, years.weights, margins, covariance)

    @property
    def expected_accidents(self) -> float:
        """The mean number of accidents in a year."""
        return sum(weight * float(part.counts.mean().sum()) for weight, part in components(self._book))

    def expected_cession(self, number: int) -> float:
        """The mean that a treaty pays in a year."""
        if number not in self._cessions:
            if number < len(self._treaty_years) and self._fft_gives_mean(self._treaty_years[number].ceded):
                self._cessions[number] = self._totals.mean(self._treaty_years[number].ceded)
            else:
                mean_before = self._mean(number, net=True)
                self._cessions[number] = self.simulation.expected_cession(self._years, number, mean_before)
        return self._cessions[number]

    def _mean(self, count: int, net: bool) -> float:
        if not count:
            return self._book.mean() if net else 0.0
        formula = self._formula(count, net)
        if formula is not None and self._fft_gives_mean(formula):
            return self._totals.mean(formula)
        if net and self._book.mean() == math.inf:
            return self.simulation.cumulants(count, net).mean
        ceded = sum(map(self.expected_cession, range(count)))
        return max(self._book.mean() - ceded, 0.0) if net else ceded

    def attachment_and_exhaustion_probabilities(self, number: int) -> tuple[float, float]:
        """The probabilities that a treaty pays anything in a year, and that it pays all that it can."""
        terms = self.treaties[number]._annual_terms
        year = self._fft_year(number)
        if year is None or (terms != WHOLE_LOSS and self._working_dimensions < 2):
            weights, _, subjects = self._years
            attached = subjects[number] > terms.attachment * (1 + _SUM_ROUNDOFF)
            exhausted = subjects[number] >= terms.exhaustion * (1 - _SUM_ROUNDOFF)
            return min(float(weights @ attached), 1.0), min(float(weights @ exhausted), 1.0)

        distribution = self._totals.distribution(year.subject)
        # Whole limits add up to an annual limit exactly, so that atom must be told from the amounts just below it.
        # The bivariate grid puts a point on it.
        needs_atoms = not year.subject.caps and terms != WHOLE_LOSS
        at_terms = self._totals.bivariate_distribution(year.subject) if needs_atoms else distribution
        attachment = (at_terms if terms.attachment else distribution).sf(year.scale * terms.attachment)
        return attachment, at_terms.sf(year.scale * terms.exhaustion * _JUST_BELOW)

    def expected_in(self, number: int, interval: Interval) -> float:
        """The mean placed share of the part of a treaty's yearly subject loss that lies in an interval."""
        year = self._fft_year(number)
        if year is not None:
            return self._totals.mean(year.placed_in(interval))
        weights, _, subjects = self._years
        in_interval = np.clip(subjects[number], *interval) - interval.attachment
        return self.treaties[number].share * float(weights @ in_interval)

    def subject(self, number: int) -> LossDistribution:
        """A treaty's yearly sum of payments, before its annual terms and its share, to about two digits."""
        return self.simulation.subject(number)

    def largest_accident(self, net: bool) -> LossDistribution:
        """The year's largest accident: gross, or net of all the treaties but stop losses."""
        return largest_accident(self.simulation, net)

    def net_shares(self, level: float) -> NetShares:
        """The Euler shares of the net total, by accident type and claim type."""
        count = len(self.treaties)
        return net_shares(self.simulation, self.distribution(count, net=True) if count else self._gross, level)
