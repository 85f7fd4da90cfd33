"""A portfolio's capital, with the comparisons and checks that support it."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from claimfit.aggregation.distribution import LossDistribution
from claimfit.arguments import Array
from claimfit.capital.allocation import Allocation
from claimfit.capital.backtest import BackTest
from claimfit.capital.bridge import Bridge
from claimfit.capital.figures import Figures
from claimfit.capital.return_periods import return_period_table
from claimfit.capital.uncertainty import Uncertainty
from claimfit.capital.underwriting import Income, Underwriting
from claimfit.checks import Check
from claimfit.display import Tabular, format_level
from claimfit.estimators.fit import Fit
from claimfit.estimators.predictive.posterior import Posterior
from claimfit.estimators.years import Years
from claimfit.model.process import Model
from claimfit.reinsurance.pricing import prices

if TYPE_CHECKING:
    import pandas as pd

    from claimfit.aggregation.compare import MethodComparison
    from claimfit.capital.burning_cost import BurningCost
    from claimfit.capital.programs import ProgramComparison
    from claimfit.reinsurance.program import Program


class _Forecaster(Protocol):
    """Finds the predictive figures, gross or net, or the whole predictive result, on first use."""

    @property
    def figures(self) -> Figures: ...

    @property
    def net(self) -> Figures | None: ...

    @property
    def result(self) -> Capital: ...


@dataclass(frozen=True, eq=False, repr=False)
class Capital(Tabular):
    """What :func:`estimate_capital` found. The figures are gross, for one year, and read from ``total``.

    For a fit they are those of the fitted model: the average past year, with its parameters taken as known. Quote
    ``predictive`` instead, which is next year's. ``forecast`` is the whole result on that basis, with a ``bridge``.

    ``comparisons`` holds the same figures under other assumptions, by name: "normal_power" (or, where that does not
    exist, "normal_power_no_tail"), "independent_claims", and each of the fit's variants. ``percentiles`` says where
    each observed year falls in the model. The fields from ``program`` on are empty unless they were asked for.
    """

    model: Model
    fit: Fit | None
    level: float
    seed: int
    total: LossDistribution
    mean: float
    std: float
    value_at_risk: float
    tail_value_at_risk: float
    capital: float
    error: float
    comparisons: dict[str, Figures]
    percentiles: Array | None
    checks: tuple[Check, ...] = ()
    program: Program | None = None
    ceded: Figures | None = None
    net: Figures | None = None
    treaties: pd.DataFrame | None = None
    uncertainty: Uncertainty | None = None
    back_test: BackTest | None = None
    allocations: dict[str, Allocation] = field(default_factory=dict)
    methods: MethodComparison | None = None
    prices: pd.DataFrame | None = None
    cost_of_capital: float | None = None
    burning_cost: BurningCost | None = None
    programs: ProgramComparison | None = None
    net_allocations: dict[str, pd.DataFrame] = field(default_factory=dict)
    bridge: Bridge | None = None
    _income: Income | None = None
    _posterior: Posterior | None = None  # if these are the predictive figures
    _forecaster: _Forecaster | None = None  # if they are the fitted ones

    @property
    def predictive(self) -> Figures | None:
        """Next year's gross figures by the predictive model, found on first use. A model built by hand has none."""
        if self._posterior:
            return self._own_figures["gross"]
        return self._forecaster.figures if self._forecaster else None

    @property
    def forecast(self) -> Capital | None:
        """All that was asked for, by the predictive model, found on first use. A model built by hand has none."""
        if self._posterior:
            return self
        return self._forecaster.result if self._forecaster else None

    @property
    def figures(self) -> dict[str, Figures]:
        """The figures that apply, of "gross", "ceded", "net", "predictive" and "predictive_net"."""
        found = self._own_figures
        if self._forecaster:
            found["predictive"] = self._forecaster.figures
            if self.program and self._forecaster.net:
                found["predictive_net"] = self._forecaster.net
        return found

    @cached_property
    def underwriting(self) -> dict[str, Underwriting]:
        """The "gross" result against the premium, if one was given, and the "net" one if there are treaties."""
        if not self._income:
            return {}
        sides = {"gross": self._income.against(self._own_figures["gross"], self.total.sf)}
        if self.program and self.net:
            sides["net"] = self._income.net_of(prices(self.program)).against(self.net, self.program.net.sf)
        return sides

    @cached_property
    def return_periods(self) -> pd.DataFrame:
        """The year's total (AEP) and its largest accident (OEP) by return period, gross and net, found on first use."""
        return return_period_table(self.model, self.total, self.program)

    @property
    def _own_figures(self) -> dict[str, Figures]:
        gross = Figures(*(getattr(self, name) for name in Figures._fields))
        sides = {"gross": gross, "ceded": self.ceded, "net": self.net}
        return {name: figures for name, figures in sides.items() if figures}

    @property
    def _years(self) -> Years | None:
        """The observed years, restated to the level of this result's model."""
        if self._posterior:
            return self._posterior.as_if_years()
        return self.fit.years if self.fit else None

    def to_frame(self) -> pd.DataFrame:
        """A row for each set of figures, and then for each comparison."""
        import pandas as pd

        rows = self.figures | self.comparisons
        return pd.DataFrame(list(rows.values()), list(rows))

    def _title(self) -> str:
        name = "Predictive capital" if self._posterior else "Capital"
        return f"{name} for one year at {format_level(self.level)}, by {self.total.method}"

    def _with_comparisons_by(self, find: Callable[[], dict[str, Figures]]) -> Capital:
        """The result with ``comparisons`` that are found on first use."""
        later = copy.copy(self)
        del vars(later)["comparisons"]
        vars(later)["_find_comparisons"] = find
        return later


# The constructor takes the comparisons, so they are a field. Where an instance lacks them, this finds them.
_comparisons = cached_property(lambda result: result._find_comparisons())
_comparisons.__set_name__(Capital, "comparisons")
Capital.comparisons = _comparisons  # type: ignore[assignment, misc]
