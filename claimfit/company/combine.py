"""From the lines' results to the company's."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from claimfit.arguments import Array
from claimfit.capital.underwriting import Income, Underwriting, underwriting_checks, with_subject_premium
from claimfit.checks import Check
from claimfit.company.changes import TOTAL, Snapshot, changes_between, snapshot
from claimfit.company.joining.account import Account
from claimfit.company.joining.totals import (
    Total,
    comonotonic_total,
    independent_total,
    simulated_totals,
    tvar_shares,
    under,
)
from claimfit.company.line import Line
from claimfit.company.past_years import past_correlations
from claimfit.company.result import Company, Share
from claimfit.company.run_file.read import Plan
from claimfit.company.standard_formula import OTHER_CORRELATION, PremiumRisk
from claimfit.loaders.wording import listed, quoted
from claimfit.options.figures import FigureOptions
from claimfit.reinsurance.pricing import RISK_LEVEL, Price, reinsurer_margin
from claimfit.reinsurance.scale import layer_scale_checks
from claimfit.reinsurance.treaty import Treaty


def combine(
    plan: Plan,
    lines: Sequence[Line],
    inputs: dict[str, dict[str, Any]],
    previous: Snapshot | None,
    tell: Callable[..., None],
) -> Company:
    """Join the lines, apply the treaties on the whole account, and share the result out."""
    incomes = _incomes(lines)
    account = Account(list(with_subject_premium(plan.treaties, incomes["net"].premium)) if incomes else plan.treaties)
    sides = [[line._gross_margin for line in lines], [line._net_margin for line in lines]]
    # Without treaties on the lines there is one side, which is both the first and the last.
    sides = sides[:1] if sides[0] == sides[1] else sides
    independent = [independent_total(margins, account.last_bend) for margins in sides]
    extremes = {"independent": independent, "fully_dependent": [comonotonic_total(margins) for margins in sides]}
    if plan.dependence.is_comonotonic:
        totals = extremes["fully_dependent"]
        weights = totals[-1].weights
        amounts = np.array([margin.isf(np.cumsum(weights) - weights / 2) for margin in sides[-1]])
    else:
        # Independent lines are simulated only for their shares, unless a very heavy tail leaves the grid too coarse.
        grid_error = max(total.own_error for total in (independent[0], under(independent[-1], account)))
        by_fft = plan.dependence.is_independent and grid_error <= plan.simulation_error / 2
        aim = math.inf if by_fft else plan.simulation_error
        simulated = simulated_totals(sides, plan.dependence, account, aim, plan.seed, tell)
        totals = independent if by_fft else simulated.totals
        amounts, weights = simulated.lines, simulated.weights
    gross, net = totals[0], under(totals[-1], account)

    prices = list(_prices(net, totals[-1]))
    underwriting = {}
    if incomes:
        underwriting["gross"] = incomes["gross"].against(gross.figures, gross.sf)
        underwriting["net"] = incomes["net"].net_of(prices).against(net.figures, net.sf)
    figures = {line.name: (line.gross, line.net) for line in lines} | {TOTAL: (gross.figures, net.figures)}
    past_years = {line.name: line.past_years for line in lines}
    return Company(
        level=plan.level,
        method=net.method,
        lines={line.name: line for line in lines},
        gross=gross.figures,
        net=net.figures,
        shares=_shares(lines, amounts, weights, totals[-1], net),
        comparisons={
            name: {"gross": found[0].figures, "net": under(found[-1], account).figures}
            for name, found in extremes.items()
        },
        underwriting=underwriting,
        treaties=prices,
        dependence=plan.dependence,
        past_correlations=list(past_correlations(past_years, plan.dependence.correlation)),
        standard_formula=_premium_risk(plan, lines, prices),
        changes=changes_between(previous, snapshot(figures, inputs)) if previous else None,
        checks=(
            *_checks(plan, lines, gross, net),
            *_scale_checks(totals[-1], account.treaties, prices),
            *_loss_checks(underwriting),
        ),
        _plan=plan,
        _inputs=inputs,
        _gross_total=gross,
        _net_total=net,
    )


def _incomes(lines: Sequence[Line]) -> dict[str, Income]:
    """The lines' premiums and expenses together, by side, if every line has them."""
    if not all(line.underwriting for line in lines):
        return {}
    by_side = {side: [line.underwriting[side] for line in lines] for side in ("gross", "net")}
    return {
        side: Income(sum(each.premium for each in results), sum(each.expenses for each in results))
        for side, results in by_side.items()
    }


def _prices(net: Total, subject: Total) -> Iterator[Price]:
    """Each treaty on the whole account, at its premium or else at a technical one."""
    account = net.account
    worst = subject.isf(np.array([1 - RISK_LEVEL]))
    payments = zip(account.recoveries(subject.amounts), account.recoveries(worst), strict=True)
    for treaty, recovery, (paid, at_level) in zip(account.treaties, net.recoveries, payments, strict=True):
        commission = treaty._commission_rate
        basis: Literal["quoted", "technical"] = "quoted"
        if treaty.premium is None:
            basis = "technical"
            tvar = at_level[0] + subject.weights @ np.maximum(paid - at_level, 0) / (1 - RISK_LEVEL)
            premium = (recovery + reinsurer_margin(recovery, float(tvar))) / (1 - commission)
        else:
            premium = treaty.share * treaty.premium
        yield Price(basis, premium, premium * commission if commission else 0.0, 0.0, recovery)


def _shares(lines: Sequence[Line], amounts: Array, weights: Array, before: Total, net: Total) -> dict[str, Share]:
    """``before`` is the total before the treaties on the whole account."""
    excess = tvar_shares(amounts, weights, before) - [line.net.mean for line in lines]
    capital = before.figures.capital * excess / (excess.sum() or 1)
    shares = {}
    for line, in_tail, share in zip(lines, tvar_shares(amounts, weights, net).tolist(), capital.tolist(), strict=True):
        # A line that lowers the company's capital has no return on it.
        earned = line.underwriting["net"].expected_profit / share if line.underwriting and share > 0 else math.nan
        shares[line.name] = Share(in_tail, line.net.capital, share, line.net.capital - share, earned)
    return shares


def _premium_risk(plan: Plan, lines: Sequence[Line], prices: Sequence[Price]) -> PremiumRisk | None:
    """The premiums of treaties on the whole account come off the lines' in proportion, if all of those are known."""
    if not any(line.segment for line in plan.lines):
        return None
    premiums = {line.name: line.underwriting["net"].premium for line in lines if line.underwriting}
    ceded = sum(price.premium for price in prices) if len(premiums) == len(lines) else 0.0
    kept = 1 - ceded / (sum(premiums.values()) or math.inf)
    volumes = [(line.segment, kept * premiums[line.name]) for line in plan.lines if line.segment]
    return plan.formula.premium_risk(volumes, [line.name for line in plan.lines if not line.segment])


def _loss_checks(underwriting: dict[str, Underwriting]) -> Iterator[Check]:
    """A premium in the wrong units is its own line's to report."""
    return (check for check in underwriting_checks(underwriting) if check.code == "underwriting_loss")


def _checks(plan: Plan, lines: Sequence[Line], gross: Total, net: Total) -> Iterator[Check]:
    if len(lines) > 1 and plan.dependence.basis != "given":
        taken = f"{OTHER_CORRELATION} was taken between all lines"
        if plan.dependence.basis == "standard formula":
            taken = (
                f"the standard formula's was taken: 1 within a segment, and {OTHER_CORRELATION} for a line with none"
            )
        message = f"No correlation was given, so {taken}. Give your own as `correlation` under [dependence]."
        yield Check("correlation_assumed", message, warning=False)
    error = max(gross.figures.error, net.figures.error)
    if error > plan.simulation_error:
        cause = "The lines' own errors leave no less: see each line's figures."
        if max(gross.own_error, net.own_error) > error / math.sqrt(2):
            cause = "VaR may lie at a gap between two possible amounts: see whether it moves with `level`."
        message = f"The total's numerical error is {error:.1%}, not the {plan.simulation_error:.2%} aimed at. {cause}"
        yield Check("total_error", message)
    unpriced = [line.name for line in lines if not line.underwriting]
    if 0 < len(unpriced) < len(lines):
        message = f"There is no `premium` for {listed(unpriced)}, so the company has no underwriting result."
        if plan.treaties and any(line.segment for line in plan.lines):
            message += " Nor does the standard formula allow for the treaties on the whole account."
        yield Check("premium_missing", message, warning=False)
    yield from _expense_checks(plan)
    yield from _forecast_year_checks(lines)


def _expense_checks(plan: Plan) -> Iterator[Check]:
    options = {line.name: line.options(FigureOptions) for line in plan.lines}
    lacking = [name for name, given in options.items() if given.premium is not None and given.expense_ratio is None]
    if lacking:
        yield Check(
            "expenses_missing",
            f"There is a `premium` but no `expense_ratio` for {listed(lacking)}, so the profit and the capital beyond "
            "the premium allow for no expenses there. Give one, or 0 if the premium is net of them.",
            warning=False,
        )


def _forecast_year_checks(lines: Sequence[Line]) -> Iterator[Check]:
    years = {line.name: line._forecast_year for line in lines if line._forecast_year}
    if len(set(years.values())) > 1:
        forecasts = ", ".join(f"{quoted(name)} for {year}" for name, year in years.items())
        yield Check(
            "lines_end_apart",
            f"The lines are forecast for different years, and added as if for one: {forecasts}. Each is forecast for "
            "the year after its records end. Bring the records up to the same year, or cut the later ones with `to`.",
        )


def _scale_checks(subject: Total, treaties: Sequence[Treaty], prices: Sequence[Price]) -> Iterator[Check]:
    """Treaties on the whole account that look to be in other units than its ``subject`` total."""
    mean = subject.figures.mean
    yearly_cost = mean if mean < math.inf else float(subject.isf(np.array([0.5]))[0])
    for treaty, price in zip(treaties, prices, strict=True):
        payments = partial(float, price.expected_recovery)
        yield from layer_scale_checks(treaty, yearly_cost, float(subject.sf(0.0)), payments)
