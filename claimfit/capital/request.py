"""What is asked of a capital estimate, and the steps that are the same for the fitted and the predictive model."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from claimfit.aggregation.compare import MethodComparison, compare_methods
from claimfit.aggregation.distribution import LossDistribution
from claimfit.aggregation.grid.adaptive import AdaptiveGridLoss
from claimfit.arguments import LEVEL, WHOLE
from claimfit.capital.allocation import Allocation, allocation_of
from claimfit.capital.as_if import as_if_years
from claimfit.capital.checks import sampling_error
from claimfit.capital.choice import Choice
from claimfit.capital.net_allocation import allocate_net
from claimfit.capital.result import Capital
from claimfit.capital.uncertainty import Progress
from claimfit.capital.underwriting import Income, underwriting_checks, with_subject_premium
from claimfit.checks import Check
from claimfit.errors import ClaimfitWarning
from claimfit.estimators.fit import Fit
from claimfit.estimators.predictive.posterior import Posterior
from claimfit.model.mixture import ModelMixture
from claimfit.model.portfolio import By, Portfolio
from claimfit.model.process import Model
from claimfit.reinsurance.pricing import price_checks
from claimfit.reinsurance.program import Program
from claimfit.reinsurance.scale import scale_checks

_MOST_NUMERICAL_WARNINGS = 5  # every variant can repeat one with other figures


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of :func:`estimate_capital`. Without ``details``, a forecast skips what the first screen omits."""

    level: float = 0.995
    method: str = "fft"
    tolerance: float | None = None
    income: Income | None = None
    choice: Choice | None = None
    uncertainty: bool = False
    draws: int = 200
    back_test: bool = False
    allocation: bool = False
    compare_methods: bool = False
    seed: int = 0
    executor: Executor | None = None
    progress: Progress | None = None
    drift: bool = True
    frequency_drift: float | None = None
    cost_drift: float | None = None
    details: bool = True
    most_parts: int | None = None  # of an allocation, which then takes the smallest types as one

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", LEVEL.number("level", self.level))
        object.__setattr__(self, "seed", int(WHOLE.number("seed", self.seed)))
        if self.income and self.choice:
            premium = self.income.premium
            programs = {name: tuple(with_subject_premium(each, premium)) for name, each in self.choice.programs.items()}
            object.__setattr__(self, "choice", replace(self.choice, programs=programs))

    def announce(self, stage: str) -> None:
        """Report that a stage has begun."""
        if self.progress:
            self.progress(stage)

    @property
    def treaties(self) -> Sequence[Any]:
        """The treaties of the first program, if there is one."""
        return self.choice.first if self.choice else ()

    def treaty_fields(
        self, model: Model, total: LossDistribution, fit: Fit | None, posterior: Posterior | None = None
    ) -> dict[str, Any]:
        """The fields of a result that the premium and the treaties fill. A predictive model has a posterior."""
        fields: dict[str, Any] = {"_income": self.income}
        if self.choice:
            self.announce("Applying the treaties")
            history = list(as_if_years(fit, posterior)) if fit and fit.claims else []
            gross = _by_fft(total)
            fields |= self.choice.fields(model, gross, history, self.level, self.tolerance, self.seed, self.progress)
        return fields

    def allocation_fields(self, model: Model, total: LossDistribution, program: Program | None) -> dict[str, Any]:
        """The fields that the allocation fills, by each kind of type of which there are several."""
        if not (self.allocation and isinstance(model, Portfolio | ModelMixture)):
            return {}
        self.announce("Allocating")
        types: dict[By, Sequence[str]] = {"accident_type": model.accident_types, "claim_type": model.claim_types}
        several = [by for by, names in types.items() if len(names) > 1]
        gross: dict[str, Allocation] = {}
        for by in several:
            gross[by] = allocation_of(model, by, self.level, _by_fft(total), self.most_parts)
        return {"allocations": gross, "net_allocations": allocate_net(program, gross, self.level) if program else {}}

    def methods(self, model: Model) -> MethodComparison:
        """Every method's figures for a model."""
        self.announce("Comparing the methods")
        return compare_methods(model, self.level, seed=self.seed)


def _by_fft(total: LossDistribution) -> AdaptiveGridLoss | None:
    """The total, if its method is that which the treaties and the allocation would use for it."""
    return total if isinstance(total, AdaptiveGridLoss) and total.method == "fft" else None


@contextmanager
def recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Record every warning, for :func:`with_final_checks`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ClaimfitWarning)
        yield caught


def with_final_checks(result: Capital, caught: list[warnings.WarningMessage], more: Iterable[Check] = ()) -> Capital:
    """The result with the checks of its optional parts, some ``more``, and its warnings."""
    checks = list(result.checks)
    for part in (result.program, result.back_test):
        checks += part.checks if part else ()
    if result.programs:
        checks += [check for check in result.programs.checks if check not in checks]
    elif result.program:
        checks += scale_checks(result.program)
        checks += [*price_checks(result.program), *(result.burning_cost.checks if result.burning_cost else ())]
    checks += [*underwriting_checks(result.underwriting), *sampling_error(result.total, result.level), *more]
    return replace(result, checks=(*checks, *_warnings_as_checks(caught, checks)))


def _warnings_as_checks(caught: list[warnings.WarningMessage], checks: list[Check]) -> list[Check]:
    """Claimfit's warnings that no check has given yet. Other warnings are issued again."""
    reported = {check.message for check in checks}
    new = []
    for warning in caught:
        message = str(warning.message)
        if warning.category is not ClaimfitWarning:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
        elif message not in reported:
            reported.add(message)
            new.append(Check("numerical", message))
    return new[:_MOST_NUMERICAL_WARNINGS]
