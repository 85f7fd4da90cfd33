"""A reinsurance program: a model under a list of treaties, and its summary."""

from __future__ import annotations

import math
import warnings
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from claimfit.aggregation.aggregate import aggregate
from claimfit.aggregation.bivariate.distribution import JointDistribution
from claimfit.aggregation.distribution import LossDistribution
from claimfit.aggregation.simulation import SimulatedLoss
from claimfit.aggregation.terms.accidents import as_portfolio
from claimfit.arguments import LEVEL, Seed, generator, whole_from
from claimfit.checks import Check
from claimfit.display import Tabular, format_level
from claimfit.errors import ClaimfitWarning
from claimfit.model.process import Model
from claimfit.numerics.roundoff import without_roundoff
from claimfit.reinsurance.checks import method_checks, tower_checks
from claimfit.reinsurance.distributions import METHODS, ProgramDistributions
from claimfit.reinsurance.inuring import Treaties, inuring_steps
from claimfit.reinsurance.treaty import Treaty

if TYPE_CHECKING:
    import pandas as pd

_YEARS = whole_from(100)  # fewer give no usable standard error
_SHOWN_LEVEL = 0.995  # the default level of ``to_frame``, at which a program prints itself


class _Estimate(NamedTuple):
    """A figure, and its numerical error as an amount."""

    value: float
    error: float


class Program(Tabular):
    """The ``gross``, ``ceded`` and ``net`` distributions of a year's total. Each is worked out when first used."""

    def __init__(self, gross: LossDistribution, ledger: ProgramDistributions, warned: tuple[Check, ...]) -> None:
        self.gross = gross
        self._distributions = ledger  # the argument keeps its released name
        self._warned = warned

    @property
    def treaties(self) -> tuple[Treaty, ...]:
        """The treaties in order, a tower's layers one by one."""
        return tuple(self._distributions.treaties)

    @property
    def ceded(self) -> LossDistribution:
        """What the reinsurers pay in a year."""
        return self._distributions.distribution(len(self.treaties), net=False)

    @property
    def net(self) -> LossDistribution:
        """What the insurer is left with in a year. Premiums, for reinstatements too, are no part of it."""
        return self._net_after(len(self.treaties))

    def _net_after(self, count: int) -> LossDistribution:
        return self._distributions.distribution(count, net=True) if count else self.gross

    @cached_property
    def method(self) -> str:
        """The more demanding of the ceded and net figures' methods: "fft", "fft_2d", "enumeration" or "simulation"."""
        return max((self._distributions.method(len(self.treaties), net) for net in (False, True)), key=METHODS.index)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """What the reader should know."""
        return (*self._warned, *method_checks(self._distributions))

    def joint(self) -> JointDistribution:
        """The joint distribution of the "ceded" and the "net" totals."""
        return self._distributions.joint()

    def summary(self, level: float = 0.995) -> pd.DataFrame:
        """A row for each treaty: what it is expected to pay, how often, and the capital that it saves at ``level``.

        A treaty's saving is counted after the earlier ones, so the savings add up to gross less net capital. ``error``
        is the saving's numerical error as an amount; where it is simulated, that is a standard error.
        """
        import pandas as pd

        level = LEVEL.number("level", level)
        rows = []
        before = self._net_value_at_risk(0, level)
        for number, treaty in enumerate(self.treaties):
            after = self._net_value_at_risk(number + 1, level)
            cession = self._distributions.expected_cession(number)
            attachment, exhaustion = self._distributions.attachment_and_exhaustion_probabilities(number)
            premium = treaty._reinstatement_premium(partial(self._distributions.expected_in, number))
            # Capital is VaR less the mean, and the treaty lowers the mean by its expected cession.
            saved = before.value - after.value - cession if cession < math.inf else math.nan
            saved = without_roundoff(saved, before.value)
            rows.append([cession, attachment, exhaustion, premium, saved, after.error + before.error])
            before = after
        columns = [
            "expected_cession",
            "chance_hit",
            "chance_used_up",
            "reinstatement_premium",
            "capital_saved",
            "error",
        ]
        return pd.DataFrame(rows, pd.Index(_distinct_labels(self.treaties), name="treaty"), columns, dtype=float)

    def _net_value_at_risk(self, count: int, level: float) -> _Estimate:
        net = self._net_after(count)
        value = net.quantile(level)
        if isinstance(net, SimulatedLoss):
            return _Estimate(value, net.standard_error(level).quantile)
        return _Estimate(value, value * net.error(level))

    def to_frame(self, level: float = 0.995) -> pd.DataFrame:
        """The gross, ceded and net figures at a level."""
        import pandas as pd

        totals = {"gross": self.gross, "ceded": self.ceded, "net": self.net}
        rows = [(total.mean(), total.quantile(level), total.tvar(level)) for total in totals.values()]
        table = pd.DataFrame(rows, list(totals), ["mean", "value_at_risk", "tail_value_at_risk"])
        return table.assign(capital=table["value_at_risk"] - table["mean"])

    def _title(self) -> str:
        return f"Reinsurance by {self.method}, at {format_level(_SHOWN_LEVEL)}"

    def _remarks(self) -> list[str]:
        totals = {"ceded": self.ceded, "net": self.net}
        errors = [
            f"The {name} value at risk has a standard error of {total.standard_error(_SHOWN_LEVEL).quantile:,.3g}."
            for name, total in totals.items()
            if isinstance(total, SimulatedLoss)
        ]
        return [*super()._remarks(), *errors]


def _distinct_labels(treaties: tuple[Treaty, ...]) -> list[str]:
    labels = [treaty._label() for treaty in treaties]
    return [f"{label} ({i + 1})" if labels.count(label) > 1 else label for i, label in enumerate(labels)]


def reinsure(
    model: Model, treaties: Treaties, *, tolerance: float | None = None, years: int | None = None, seed: Seed = 0
) -> Program:
    """Apply treaties to a model in order, each to what the earlier ones leave.

    Figures come from the FFT, in one dimension or two. Those that need more, or that depend on the order of accidents,
    are enumerated if accidents are of a few kinds. Otherwise they are simulated, and the result's ``checks`` says so.

    Parameters
    ----------
    model : Compound, Portfolio or RiskGroups
        The model of a year's gross claims. It may be a predictive model.
    treaties : QuotaShare, ExcessOfLoss, StopLoss or Tower, or a list of them
        In inuring order: each applies to the loss net of those before it.
    tolerance : float, optional
        The relative error aimed at. By default it is that of ``aggregate``, 1e-4 in two dimensions, and 0.0045 in
        simulation, which aims no lower. From 0.01 up, all annual terms are simulated, which is then quickest.
    years : int, optional
        The number of years to simulate, if any are needed. By default, as many as the tolerance needs.
    seed : int or numpy.random.Generator, default 0
        The seed of the simulation.

    Examples
    --------
    >>> import claimfit as cf
    >>> model = cf.Compound(cf.Poisson(3), cf.Discrete([1, 5, 12, 30], [0.5, 0.3, 0.15, 0.05]))
    >>> program = cf.reinsure(model, [cf.ExcessOfLoss(limit=10, retention=5, annual_limit=20)])
    >>> program.gross.quantile(0.995), program.net.quantile(0.995), round(program.ceded.mean(), 3)
    (73.0, 53.0, 4.545)
    """
    return program_of(model, treaties, None, tolerance, years, seed)


def program_of(
    model: Model,
    treaties: Treaties,
    gross: LossDistribution | None,
    tolerance: float | None,
    years: int | None,
    seed: Seed,
) -> Program:
    """As :func:`reinsure`, with the model's ``gross`` distribution if that is at hand."""
    book = as_portfolio("reinsure: model", model)
    steps = inuring_steps(book, treaties)
    years = None if years is None else int(_YEARS.number("years", years))
    entropy = int(generator(seed).integers(2**62))
    warned = tuple(tower_checks(steps))
    for check in warned:
        warnings.warn(check.message, ClaimfitWarning, stacklevel=3)
    gross = gross or aggregate(model, tolerance=tolerance)
    return Program(gross, ProgramDistributions(book, gross, steps, tolerance, years, entropy), warned)
