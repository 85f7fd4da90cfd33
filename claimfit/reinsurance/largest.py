"""The distribution of the year's largest accident, for occurrence exceedance probabilities (OEP)."""

import operator

import numpy as np

from claimfit.aggregation.terms.annual import Formula
from claimfit.arguments import Array
from claimfit.numerics.roundoff import remove_roundoff
from claimfit.reinsurance.annual_terms import treaty_years
from claimfit.reinsurance.chronological import in_random_order, retained_claims
from claimfit.reinsurance.per_occurrence import OccurrenceSplit
from claimfit.reinsurance.sampling.loss import SampledLoss
from claimfit.reinsurance.sampling.portfolio import DrawnYears
from claimfit.reinsurance.simulation import Simulation, affordable_years, normalized

_YEARS = 2**16  # the largest accident is mostly one coordinate of the sequence, so these give about three digits
_ROUNDOFF = 1e-13  # relative to an accident: what taking its recoveries from it can leave


def largest_accident(program: Simulation, net: bool) -> SampledLoss:
    """The gross amount, or what is left after the treaties and their annual terms.

    A stop loss recovers on a year and not on an accident, so it is left out.
    """
    steps = [step for step in program.steps if net and step.unit != "year"]
    simulation = Simulation(program.model, steps, tolerance=None, years=None, seed=program.seed)
    if any(step.jumps for step in steps):
        # Past a jump a larger accident can leave less, so the largest net one may be any.
        simulation.floor = 0.0
    elif simulation.floor == program.floor and all(map(operator.is_, steps, program.steps)):
        # Only the last steps are left out, so the program's own years serve.
        simulation.sampler = program.sampler
    years = affordable_years(simulation.sampler, _YEARS)
    weights, largest = np.empty(years), np.zeros(years)
    rng = np.random.default_rng(program.seed)
    with np.errstate(all="ignore"):
        for block in simulation.sampler.blocks(0, years):
            year, amounts = _net_accidents(simulation, block.drawn, rng)
            np.maximum.at(largest, block.numbers[year], amounts)
            weights[block.numbers] = block.weights
    infinite = simulation.infinite_cumulants(simulation.retained_shares(len(simulation.treaties)))
    return SampledLoss.of_years(largest, normalized(weights), simulation.sampler.error, infinite)


def _net_accidents(simulation: Simulation, drawn: DrawnYears, rng: np.random.Generator) -> tuple[Array, Array]:
    """The year of each large accident, and what the treaties leave of it."""
    steps = simulation.steps
    if not steps:
        return drawn.year, np.bincount(drawn.claims.accident, drawn.claims.amount, drawn.year.size)
    year, claims, time = in_random_order(drawn.year, drawn.claims, rng)
    if simulation.order_matters:
        return year, np.bincount(claims.accident, retained_claims(steps, year, claims), year.size)

    # An accident's net is the rise that it causes in the year's, with the small accidents spread evenly over the year.
    amounts = OccurrenceSplit(steps).amounts(claims, year.size).T
    net = Formula(np.ones(len(amounts)))
    for treaty_year in treaty_years(steps)[0]:
        net = net - treaty_year.ceded
    # Beyond the highest annual term an amount changes nothing, and would cost the running sums their digits.
    capped = np.minimum(amounts, max((cap for _, cap in net.terms()), default=0))
    running = np.cumsum(capped, axis=1) - capped
    # What any later steps would take of the small accidents belongs to the last amount, which no treaty takes.
    small = np.add.reduceat(drawn.small.totals, np.arange(len(amounts)))
    before = running - running[:, np.searchsorted(year, year)] + time * np.maximum(small[:, year], 0)
    rise = net.linear_part(*amounts) + net.capped_part(*(before + capped)) - net.capped_part(*before)
    return year, remove_roundoff(rise, _ROUNDOFF * (amounts.sum(axis=0) + running.sum(axis=0))).clip(0)
