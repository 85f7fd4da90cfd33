"""Bounding the accidents of a predictive model, and moving them to another cost level.

A posterior that reaches past xi = 1 has no mean, though almost all of that infinity comes from accidents larger than
any insurer could have. So an accident is bounded far above VaR, which leaves VaR as it is and the mean a best estimate.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from claimfit.arguments import Array
from claimfit.distributions.severities.discrete import Discrete
from claimfit.distributions.severities.generalized_pareto import GeneralizedPareto
from claimfit.distributions.severities.mixture import Mixture
from claimfit.distributions.severities.piecewise import Limited, Scaled
from claimfit.distributions.severity import Severity
from claimfit.estimators.assembly import map_patterns, map_severities, scaled
from claimfit.model.accident import leaves
from claimfit.model.joint_severity import JointSeverity
from claimfit.model.joint_table import JointTable
from claimfit.model.pattern import Pattern
from claimfit.model.portfolio import Portfolio
from claimfit.model.split_total import SplitTotal
from claimfit.numerics.optimize import root
from claimfit.numerics.special import TINY

# The bound is this multiple of the accident that comes once in so many years. Up to xi = 1.4 that is above the accident
# of 1,000 years. At xi = 0.5 it takes at most 5% from TVaR, and at xi = 1 it adds about 1% of VaR to the mean.
_BOUND_MULTIPLE = 10
_BOUND_RETURN_PERIOD = 200
_RARE_SHARE = 0.1
_LOG_BRACKET = (-30.0, 90.0)  # holds the amounts of any currency
_HALVINGS = 12  # with the secant step, more digits than the bound is rounded to
_BOUND_DIGITS = 3
_AT_CAP = 1 - 1e-9  # an amount at the cap, but for round-off

Books = Sequence[tuple[float, Portfolio]]


def accident_bound(books: Books) -> float:
    """The most that one accident may cost in a mixture of books; infinite if every variance is finite without it."""
    if all(severity.moment(2) < math.inf for severity in _mixed_rates(books)):
        return math.inf
    return float(f"{_BOUND_MULTIPLE * rare_accident(books, 1 / _BOUND_RETURN_PERIOD):.{_BOUND_DIGITS}g}")


def rare_accident(books: Books, yearly_rate: float) -> float:
    """The amount that the fitted tails of a mixture of books exceed at some yearly rate."""
    rates = _mixed_rates(books)
    # In a very small book, take an accident that is rare among its own.
    target = min(yearly_rate, _RARE_SHARE * sum(rates.values()))

    def shortfall(log_amount: Array) -> Array:
        exceeding = sum(rate * severity.sf(np.exp(log_amount)) for severity, rate in rates.items())
        return np.log(target / (exceeding + TINY) + TINY)

    low, high = np.array(_LOG_BRACKET)[:, None]
    return math.exp(root(shortfall, low, high, _HALVINGS)[0])


def _mixed_rates(books: Books) -> dict[Severity, float]:
    rates: dict[Severity, float] = {}
    for weight, book in books:
        for rate, severity in _yearly_rates(book):
            rates[severity] = rates.get(severity, 0.0) + weight * rate
    return rates


def cost_between(book: Portfolio, low: float, high: float) -> float:
    """The expected yearly cost of the parts of accidents that lie between two amounts far in the tail."""
    return sum(rate * float(np.diff(x.limited_mean([low, high]))[0]) for rate, x in _yearly_rates(book))


def tail_share(book: Portfolio) -> float:
    """The share of a book's mean that comes from tails spliced to its observed accidents."""
    in_tails = 0.0
    for mean, accident in zip(book.counts.mean(), book.accidents.values(), strict=True):
        in_tails += sum(rate * part.mean() for rate, part in leaves(accident, mean) if isinstance(part, SplitTotal))
    return in_tails / book.mean() if book.mean() < math.inf else 1.0


def _yearly_rates(book: Portfolio) -> Iterator[tuple[float, Severity]]:
    """Each severity that is no table, and how often a year it is drawn."""
    for mean, accident in zip(book.counts.mean(), book.accidents.values(), strict=True):
        for probability, pattern in leaves(accident, mean):
            if isinstance(pattern, SplitTotal):
                yield probability, pattern.severity
            elif isinstance(pattern, Pattern):
                yield from ((probability, severity) for severity in pattern._severities)


def bounded(book: Portfolio, bound: float) -> Portfolio:
    """The book with its severities limited to a bound, where they could pass it. Those that were shared still are."""
    if bound == math.inf:
        return book

    @cache
    def limited(severity: Severity) -> Severity:
        return Limited(severity, bound) if severity._largest() > bound else severity

    change = partial(map_severities, change=limited)
    return Portfolio(book.counts, {name: map_patterns(accident, change) for name, accident in book.accidents.items()})


class Repricer:
    """Moves accidents to other cost levels. Limits stay where they are, as does the ``cap`` on an accident's total."""

    def __init__(self, cap: float) -> None:
        self._cap = cap
        # Components share their tables, and so do their repriced copies. The original is kept, so that its id lasts.
        self._tables: dict[tuple[int, float], tuple[JointTable, JointSeverity]] = {}
        # Accident types share their tails likewise.
        self._shared_severity = cache(self._severity)

    def __call__(self, accident: JointSeverity, factor: float, tail_factor: float = 1.0) -> JointSeverity:
        """The accident times a factor. Its fitted tails are multiplied by ``tail_factor`` as well."""

        def repriced(pattern: JointSeverity) -> JointSeverity:
            return self._pattern(pattern, factor * tail_factor if isinstance(pattern, SplitTotal) else factor)

        return map_patterns(accident, repriced)

    def _pattern(self, pattern: JointSeverity, factor: float) -> JointSeverity:
        if isinstance(pattern, JointTable):
            key = id(pattern), factor
            if key not in self._tables:
                self._tables[key] = pattern, pattern._scaled(self._capped(pattern._totals, factor))
            return self._tables[key][1]
        if isinstance(pattern, Pattern) and (pattern.copula or pattern.total_above):
            # Fixed limits would need a new table of the dependent sum, so here they move with the amounts.
            return scaled(pattern, factor)
        return map_severities(pattern, lambda severity: self._shared_severity(severity, factor))

    def _severity(self, severity: Severity, factor: float) -> Severity:
        if isinstance(severity, Limited):
            return Limited(self._severity(severity.severity, factor), severity.limit)
        if isinstance(severity, Mixture):
            return Mixture([self._severity(part, factor) for part in severity.severities], severity.weights)
        if type(severity) is GeneralizedPareto:
            # It is a scale family, and far quicker on a grid without a wrapper.
            return GeneralizedPareto(severity.xi, severity.scale * factor, severity.threshold * factor)
        if type(severity) is Discrete:
            return Discrete(severity.values * self._capped(severity.values, factor), severity.probabilities)
        return Scaled(severity, factor)

    def _capped(self, totals: Array, factor: float) -> Array:
        """The factor on each total. One at the cap stays there, since it may have been far larger."""
        return np.where(totals >= self._cap * _AT_CAP, 1, factor / np.maximum(factor * totals / self._cap, 1))
