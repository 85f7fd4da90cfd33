"""The parts of a capital result that help to choose a reinsurance program."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from claimfit.aggregation.distribution import LossDistribution
from claimfit.capital.as_if import AsIfYear
from claimfit.capital.burning_cost import burning_cost
from claimfit.capital.figures import Figures, figures_of
from claimfit.capital.programs import Programs, comparison_of, named_programs, swept_programs
from claimfit.capital.uncertainty import Progress
from claimfit.model.process import Model
from claimfit.numerics.roundoff import without_roundoff
from claimfit.reinsurance.pricing import RATE, price_table
from claimfit.reinsurance.program import Program, program_of
from claimfit.reinsurance.sweep import Items, Sweep


@dataclass(frozen=True)
class Choice:
    """The ``programs`` to choose from, by name. The first is shown in full, and any ``sweep`` varies it."""

    programs: Mapping[str, Items]
    sweep: Sweep | None
    cost_of_capital: float

    @classmethod
    def of(cls, treaties: Programs, sweep: Sweep | None, cost_of_capital: float) -> Choice | None:
        """The choice, if there are any treaties, with all that can be checked without a model."""
        cost_of_capital = RATE.number("cost_of_capital", cost_of_capital)
        if not treaties and sweep is None:
            return None
        programs = named_programs(treaties)
        swept_programs(programs, sweep)
        return cls(programs, sweep, cost_of_capital)

    @property
    def first(self) -> Items:
        """The treaties of the first program."""
        return next(iter(self.programs.values()))

    def fields(
        self,
        model: Model,
        gross: LossDistribution | None,
        history: Sequence[AsIfYear],
        level: float,
        tolerance: float | None,
        seed: int,
        progress: Progress | None,
    ) -> dict[str, Any]:
        """The fields of a result that the programs fill. The ``history`` is empty where there are no claims."""

        @cache
        def apply(treaties: Items) -> Program:
            return program_of(model, treaties, gross, tolerance, None, seed)

        program = apply(self.first)
        summary = program.summary(level)
        found = {
            "program": program,
            "ceded": _part_figures(program.ceded, program.gross, level),
            "net": _part_figures(program.net, program.gross, level),
            "treaties": summary,
            "prices": price_table(program, summary),
            "cost_of_capital": self.cost_of_capital,
            "burning_cost": burning_cost(program, summary.index, history) if history else None,
        }
        if len(self.programs) > 1 or self.sweep:
            found["programs"] = comparison_of(
                apply, self.programs, self.sweep, history, level, self.cost_of_capital, progress
            )
        return found


def _part_figures(part: LossDistribution, gross: LossDistribution, level: float) -> Figures:
    """The ceded or the net figures. Their round-off is that of the gross total, however small they are."""
    figures = figures_of(part, level)
    scale = gross.quantile(level)
    return figures._replace(std=without_roundoff(figures.std, scale), capital=without_roundoff(figures.capital, scale))
