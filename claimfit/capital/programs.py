"""Reinsurance programs side by side: what each costs, and the capital that it leaves."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from claimfit.arguments import LEVEL, WHOLE, Array
from claimfit.capital.as_if import AsIfYear, as_if_years
from claimfit.capital.burning_cost import burning_cost
from claimfit.capital.figures import COMPARISON_TOLERANCE
from claimfit.capital.uncertainty import Progress
from claimfit.checks import Check
from claimfit.display import Tabular, format_level, printable
from claimfit.distributions.value import expect
from claimfit.errors import ModelError
from claimfit.estimators.fit import Fit
from claimfit.estimators.predictive.model import predictive_model
from claimfit.estimators.predictive.posterior import Posterior
from claimfit.model.process import Model
from claimfit.numerics.roundoff import without_roundoff
from claimfit.reinsurance.inuring import Treaties
from claimfit.reinsurance.pricing import COST_OF_CAPITAL, RATE, Price, cost_ratio, price_checks, prices, scaled_prices
from claimfit.reinsurance.program import Program, reinsure
from claimfit.reinsurance.scale import scale_checks
from claimfit.reinsurance.sweep import Items, Sweep, Variant, as_items, variants

if TYPE_CHECKING:
    import pandas as pd

NO_REINSURANCE = "No reinsurance"
_ONLY_PROGRAM = "As given"
_COST_ROUNDOFF = 1e-9  # of the largest net cost: programs nearer than this cost the same
_SHOWN = ["net_cost", "value_at_risk", "capital", "cost_per_capital_saved", "total_cost", "undominated"]

Programs = Mapping[str, Treaties] | Treaties


@dataclass(frozen=True, eq=False, repr=False)
class ProgramComparison(Tabular):
    """What :func:`compare_programs` found. ``programs`` holds each row's :class:`Program`, by name."""

    level: float
    cost_of_capital: float
    programs: dict[str, Program]
    checks: tuple[Check, ...]
    _table: pd.DataFrame

    @property
    def best(self) -> str | None:
        """The name of the program with the least total cost, if any has a finite one."""
        finite = self._table["total_cost"].dropna()
        return str(finite.idxmin()) if len(finite) else None

    def to_frame(self) -> pd.DataFrame:
        """A row for each program, with net figures. ``total_cost`` is the net cost plus the cost of the capital."""
        return self._table.copy()

    def _shown(self) -> pd.DataFrame:
        return self._table[_SHOWN]

    def _title(self) -> str:
        return f"Programs at {format_level(self.level)}, with capital costing {format_level(self.cost_of_capital)}"


def compare_programs(
    fit: Fit | Model,
    programs: Programs,
    level: float = 0.995,
    *,
    sweep: Sweep | None = None,
    cost_of_capital: float = COST_OF_CAPITAL,
    tolerance: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> ProgramComparison:
    """Each program's expected net cost and net capital, beside buying none.

    Parameters
    ----------
    fit : Fit or Model
        A fit, whose predictive model is used, or any model, such as the fit's ``model``.
    programs : mapping, or treaties
        The treaties of each program by its name, or those of one program. Treaties with no premium get a technical one.
    level : float
        The probability level of VaR and TVaR.
    sweep : mapping, optional
        Values for a term of the first program, such as ``{"retention": [5, 10]}``: each adds a program. The term is
        that of the first treaty that has it, or of the treaty named or numbered, as in ``"Top layer.limit"`` or
        ``"2.limit"``. A quote's net cost keeps its ratio to the technical one.
    cost_of_capital : float, default 0.1
        What a unit of capital costs for a year.
    tolerance : float, optional
        The relative numerical error to aim for. By default, 1e-3.
    seed : int
        The seed of any simulation, the same for every program.
    progress : callable, optional
        Called with a stage's name, how many programs are done and how many there are.

    Returns
    -------
    result
        Its ``to_frame()`` marks as ``undominated`` the programs that no other beats on both net cost and capital.
        ``best`` names the one with the least total cost, and ``programs`` holds each :class:`Program`.

    Examples
    --------
    >>> import claimfit as cf
    >>> model = cf.Compound(cf.Poisson(20), cf.Discrete([5, 30, 200], [0.9, 0.09, 0.01]))
    >>> quotes = {"A": cf.ExcessOfLoss(500, 40, premium=35), "B": cf.ExcessOfLoss(500, 60, premium=36)}
    >>> comparison = cf.compare_programs(model, quotes)
    >>> comparison.best, comparison.to_frame()["undominated"].to_dict()
    ('A', {'No reinsurance': True, 'A': True, 'B': False})
    """
    expect("compare_programs: fit", fit, (Fit, Model), "a fit or a model")
    level = LEVEL.number("level", level)
    cost_of_capital = RATE.number("cost_of_capital", cost_of_capital)
    given = named_programs(programs)
    model = predictive_model(fit) if isinstance(fit, Fit) else fit
    history = list(as_if_years(fit, Posterior.of(fit))) if isinstance(fit, Fit) and fit.claims else []
    apply = partial(reinsure, model, tolerance=tolerance or COMPARISON_TOLERANCE, seed=int(WHOLE.number("seed", seed)))
    return comparison_of(cache(apply), given, sweep, history, level, cost_of_capital, progress)


def comparison_of(
    apply: Callable[[Items], Program],
    given: Mapping[str, Items],
    sweep: Sweep | None,
    history: Sequence[AsIfYear],
    level: float,
    cost_of_capital: float,
    progress: Progress | None,
) -> ProgramComparison:
    """The comparison of the programs ``given`` and swept. ``apply`` puts a program's treaties on the model."""
    swept = swept_programs(given, sweep)
    # Every program is built before any is computed, so that a mistake in the last does not wait for the others.
    every = {NO_REINSURANCE: (), **given, **{name: variant.treaties for name, variant in swept.items()}}
    applied = {name: apply(treaties) for name, treaties in every.items()}
    first = applied[next(iter(given))]
    rows = {}
    for done, (name, program) in enumerate(applied.items()):
        if progress:
            progress("Comparing the programs", done, len(applied))
        found = scaled_prices(program, first) if name in swept else prices(program)
        rows[name] = _row(program, found, level, swept.get(name))
    checks = [check for name in given for check in _warnings(name, applied[name], history)]
    return ProgramComparison(level, cost_of_capital, applied, tuple(checks), _table(rows, cost_of_capital))


def named_programs(programs: Programs) -> dict[str, Items]:
    """One program or several, by name. An empty one is left out, since every comparison has it."""
    given = programs if isinstance(programs, Mapping) else {_ONLY_PROGRAM: programs}
    named = {name: as_items(treaties) for name, treaties in given.items() if treaties}
    if not named or not all(isinstance(name, str) for name in named):
        raise ModelError('Give the treaties of at least one program, or several by name, as in {"Current": treaties}.')
    if NO_REINSURANCE in named:
        raise ModelError(f'"{NO_REINSURANCE}" is the name of the program with no treaties. Choose another.')
    return named


def swept_programs(given: Mapping[str, Items], sweep: Sweep | None) -> dict[str, Variant]:
    """The variants of the first program, under names that tell them apart."""
    named: dict[str, Variant] = {}
    for variant in variants(next(iter(given.values())), {} if sweep is None else sweep):
        name = f"{variant.term.replace('_', ' ')} {variant.value:,.10g}"
        named[f"{variant.label}: {name}" if name in given or name in named else name] = variant
    return named


def _warnings(name: str, program: Program, history: Sequence[AsIfYear]) -> Iterator[Check]:
    """Reasons to distrust a program's row."""
    yield from (check for check in program.checks if check.warning)
    labels = [treaty._label() for treaty in program.treaties]
    burning_checks = burning_cost(program, labels, history).checks if history else ()
    for check in (*scale_checks(program), *price_checks(program), *burning_checks):
        yield replace(check, message=f'In "{printable(name)}", {check.message}')


def _row(program: Program, found: list[Price], level: float, variant: Variant | None) -> dict[str, Any]:
    mean = program.net.mean()
    value_at_risk = program.net.quantile(level)
    return {
        "basis": " and ".join(sorted({price.basis for price in found})),
        "premium": sum((price.premium for price in found), 0.0),
        "net_cost": sum((price.net_cost for price in found), 0.0),
        "mean": mean,
        "value_at_risk": value_at_risk,
        "tail_value_at_risk": program.net.tvar(level),
        "capital": value_at_risk - mean if mean < math.inf else math.nan,
        "error": program.net.error(level),
        "swept_treaty": variant.label if variant else None,
        "swept_term": variant.term if variant else None,
        "swept_value": variant.value if variant else math.nan,
    }


def _table(rows: dict[str, dict[str, Any]], cost_of_capital: float) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="program"))
    # A recovery with no mean has no price by which to rank it.
    table["net_cost"] = table["net_cost"].where(np.isfinite(table["net_cost"]))
    errors = table["error"].fillna(0) * table["value_at_risk"]
    gross = table.iloc[0]
    saved = [without_roundoff(gross["capital"] - capital, gross["value_at_risk"]) for capital in table["capital"]]
    table["capital_saved"] = saved
    table["cost_per_capital_saved"] = list(map(cost_ratio, table["net_cost"], saved, errors + errors.iloc[0]))
    table["total_cost"] = table["net_cost"] + cost_of_capital * table["capital"]
    table["undominated"] = undominated(table["net_cost"].to_numpy(), table["capital"].to_numpy(), errors.to_numpy())
    return table


def undominated(cost: Array, capital: Array, error: Array) -> Array:
    """Whether no other program is better on one measure and as good on the other: the efficient frontier.

    Capitals that differ by less than their numerical errors count as equal.
    """
    known = np.isfinite(cost) & np.isfinite(capital)
    cost_slack = _COST_ROUNDOFF * np.abs(cost[known]).max(initial=0)
    capital_slack = error[:, None] + error
    # Row i, column j: by how much program j is below program i.
    cheaper = cost[:, None] - cost
    safer = capital[:, None] - capital
    as_good = (cheaper >= -cost_slack) & (safer >= -capital_slack)
    better = (cheaper > cost_slack) | (safer > capital_slack)
    return known & ~(as_good & better).any(axis=1)
