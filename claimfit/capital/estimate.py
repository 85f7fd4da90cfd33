"""From a fit to capital."""

import math
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import cast

from claimfit.aggregation.aggregate import aggregate
from claimfit.aggregation.approximations import normal_power
from claimfit.capital.backtest import back_test as run_back_test
from claimfit.capital.checks import (
    NO_SKEWNESS,
    implausible_years,
    infinite_figures,
    tail_sensitivity,
    with_trend_effect,
    year_probabilities,
)
from claimfit.capital.choice import Choice
from claimfit.capital.figures import Figures, comparison_figures, figures_of
from claimfit.capital.forecast import Forecaster
from claimfit.capital.programs import Programs
from claimfit.capital.request import Request, recorded_warnings, with_final_checks
from claimfit.capital.result import Capital
from claimfit.capital.uncertainty import Progress, expect_fit
from claimfit.capital.underwriting import Income
from claimfit.checks import Check
from claimfit.distributions.value import expect
from claimfit.estimators.fit import Fit
from claimfit.model.portfolio import Portfolio
from claimfit.model.process import Model
from claimfit.reinsurance.pricing import COST_OF_CAPITAL
from claimfit.reinsurance.sweep import Sweep


def estimate_capital(
    fit: Fit | Model,
    level: float = 0.995,
    *,
    method: str = "fft",
    tolerance: float | None = None,
    treaties: Programs = (),
    sweep: Sweep | None = None,
    cost_of_capital: float = COST_OF_CAPITAL,
    uncertainty: bool = False,
    draws: int = 200,
    back_test: bool = False,
    allocation: bool = False,
    compare_methods: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    drift: bool = True,
    frequency_drift: float | None = None,
    cost_drift: float | None = None,
    premium: float | None = None,
    expense_ratio: float | None = None,
) -> Capital:
    """Next year's mean, VaR, TVaR and capital for a fit, or for a model built by hand, with their checks.

    Parameters
    ----------
    fit : Fit or Model
        A fit, or a model built by hand.
    level : float
        The probability level of VaR and TVaR.
    method : str
        The method of :func:`aggregate`. The predictive figures are always by FFT.
    tolerance : float, optional
        The relative numerical error to aim for, as in :func:`aggregate`.
    treaties : sequence or mapping
        Treaties for :func:`reinsure`, which add ceded and net figures, prices and the burning cost. Or several
        programs by name, to compare: the first is then the one shown in full.
    sweep, cost_of_capital
        As for :func:`compare_programs`.
    uncertainty : bool
        Add the result of :func:`estimate_uncertainty`. It needs a fit.
    draws : int
        The number of draws for ``uncertainty``.
    back_test : bool
        Add the result of :func:`back_test`. It needs a fit.
    allocation : bool
        Add the results of :func:`allocate`, by each kind of type of which there are several.
    compare_methods : bool
        Add the result of :func:`compare_methods`.
    seed : int
        The seed of all random numbers.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs the draws for ``uncertainty`` in parallel.
    progress : callable, optional
        Called with a stage's name and, where it has steps, how many are done and how many there are.
    drift, frequency_drift, cost_drift
        As for :func:`predictive_model`.
    premium, expense_ratio : float, optional
        Next year's gross premium, and expenses as a share of it. They add the result's ``underwriting``.

    Returns
    -------
    Capital
        The fitted model's figures and their comparisons. Warnings become entries of its ``checks``. For a fit, quote
        its ``predictive`` figures, and find the rest on that basis in its ``forecast``.

    Examples
    --------
    >>> import claimfit as cf
    >>> model = cf.Compound(cf.NegativeBinomial(1000, 0.05), cf.Gamma(2, 1000))
    >>> round(cf.estimate_capital(model).capital, -3)
    1358000.0
    """
    expect("estimate_capital: fit", fit, (Fit, Model), "a fit, as in estimate_capital(fit(claims)), or a model")
    request = Request(
        level=level,
        method=method,
        tolerance=tolerance,
        income=Income.of(premium, expense_ratio),
        choice=Choice.of(treaties, sweep, cost_of_capital),
        uncertainty=uncertainty,
        draws=draws,
        back_test=back_test,
        allocation=allocation,
        compare_methods=compare_methods,
        seed=seed,
        executor=executor,
        progress=progress,
        drift=drift,
        frequency_drift=frequency_drift,
        cost_drift=cost_drift,
    )
    return fitted_capital(fit, request)


def fitted_capital(source: Fit | Model, request: Request, with_forecast: bool = True) -> Capital:
    """The result for a fit's own model, or for one built by hand. ``with_forecast`` links a fit's to its forecast."""
    fit = source if isinstance(source, Fit) else None
    model = source.model if isinstance(source, Fit) else source
    forecaster = Forecaster(fit, request) if fit else None
    with recorded_warnings() as caught:
        request.announce("Aggregating")
        result = _gross(model, fit, request)
        extras = request.treaty_fields(model, result.total, fit)
        extras |= request.allocation_fields(model, result.total, extras.get("program"))
        # The next two refuse a model built by hand, and say why.
        if request.back_test:
            extras["back_test"] = run_back_test(cast(Fit, source), request.level, progress=request.progress)
        if request.uncertainty:
            expect_fit(source)
            extras["uncertainty"] = cast(Forecaster, forecaster).uncertainty
        if request.compare_methods:
            extras["methods"] = request.methods(model)
    if forecaster and with_forecast:
        extras["_forecaster"] = forecaster.detached(extras.get("methods"))
    result = replace(result, **extras)
    result = with_final_checks(result, caught, _infinite_moments(result))
    return result._with_comparisons_by(partial(_with_independent_claims, result.comparisons, model, request.level))


def _gross(model: Model, fit: Fit | None, request: Request) -> Capital:
    """The gross figures, with their comparisons and the checks against the observed years."""
    level = request.level
    total = aggregate(model, request.method, tolerance=request.tolerance, seed=request.seed)
    figures = figures_of(total, level)
    variants = fit.variants() if fit else {}
    comparisons, checks = _normal_power(model, variants.get("no_tail"), level)
    request.announce("Trying other assumptions")
    comparisons |= {name: comparison_figures(variant, level) for name, variant in variants.items()}

    percentiles = None
    if fit:
        probabilities = year_probabilities(fit.years, fit.model)
        percentiles = probabilities.at_most
        checks += with_trend_effect(fit.checks, comparisons)
        checks += implausible_years(fit.years, probabilities)
        checks += tail_sensitivity(figures.value_at_risk, comparisons)
    return Capital(model, fit, level, request.seed, total, *figures, comparisons, percentiles, tuple(checks))


def _normal_power(model: Model, no_tail: Model | None, level: float) -> tuple[dict[str, Figures], list[Check]]:
    """The approximation of the model, or else of the model with no tail. Here its warnings are only notes."""
    for name, candidate in (("normal_power", model), ("normal_power_no_tail", no_tail)):
        if candidate and candidate.variance() > 0 and candidate.cumulants().third < math.inf:
            with warnings.catch_warnings(record=True) as caught:
                figures = figures_of(normal_power(candidate), level)
            skewness = candidate.skewness()
            note = f"Normal Power is outside its range, at a skewness of {skewness:.3g}: disregard its figure."
            checks = [Check("normal_power_range", note, warning=False)] if caught else []
            return {name: figures}, checks
    return {}, []


def _with_independent_claims(comparisons: dict[str, Figures], model: Model, level: float) -> dict[str, Figures]:
    """The comparisons, with the slowest after Normal Power. No check needs it, so it waits until they are read."""
    if not isinstance(model, Portfolio):
        return comparisons
    independent = model.with_independent_claims()
    if independent.accidents == model.accidents:
        return comparisons
    first = {name: figures for name, figures in comparisons.items() if name.startswith("normal_power")}
    return first | {"independent_claims": comparison_figures(independent, level)} | comparisons


def _infinite_moments(result: Capital) -> Iterator[Check]:
    # One reason of each kind is enough. Going backwards, the gross figure's replaces the others.
    infinite = [check for name, figures in result._own_figures.items() for check in infinite_figures(name, figures)]
    yield from {check.code: check for check in reversed(infinite)}.values()
    if result.std < math.inf and result.model.cumulants().third == math.inf:
        yield NO_SKEWNESS
