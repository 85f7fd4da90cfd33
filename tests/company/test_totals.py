import math

import numpy as np
import pytest
from company_total import exact_figures, simulated_figures
from scipy import stats

import claimfit as cf
from claimfit.capital.figures import figures_of
from claimfit.company.joining.margin import Margin
from claimfit.company.past_years import past_correlations

HAIL = cf.Compound(cf.Poisson(3), cf.Gamma(4, 25))
HULL = cf.Compound(cf.Poisson(1), cf.Exponential(200))
BOTH = cf.Compound(cf.Poisson(4), cf.Mixture([cf.Gamma(4, 25), cf.Exponential(200)], [0.75, 0.25]))


def company(lines, correlation, **more):
    return cf.run({"line": lines, "dependence": {"correlation": correlation}, **more})


@pytest.mark.parametrize(("shape", "correlation", "freedom"), [(1.5, 0.25, math.inf), (2.5, 0.5, 4)])
def test_the_stated_error_holds_against_an_integral_for_heavy_tails(shape, correlation, freedom):
    found = simulated_figures(shape, correlation, freedom, seed=0)
    assert found.error <= 0.005
    exact = exact_figures(shape, correlation, freedom)
    assert [found.value_at_risk, found.tail_value_at_risk] == pytest.approx(exact, rel=found.error)


def test_independent_lines_are_one_compound_poisson_with_euler_shares(two_lines):
    result = company(two_lines, 0)
    exact = figures_of(cf.aggregate(BOTH), 0.995)
    assert result.method == "fft"
    assert result.net[:4] == pytest.approx(exact[:4], rel=1e-3)
    assert result.underwriting["net"].chance_of_loss == pytest.approx(cf.aggregate(BOTH).sf(1500), rel=2e-3)

    rng = np.random.default_rng(0)
    hail, hull = rng.gamma(4 * rng.poisson(3, 10**6), 25), rng.gamma(rng.poisson(1, 10**6), 200)
    worst = hail + hull > exact.value_at_risk
    shares = [share.tvar_share for share in result.shares.values()]
    assert shares == pytest.approx([hail[worst].mean(), hull[worst].mean()], rel=0.025)
    assert sum(shares) == pytest.approx(result.net.tail_value_at_risk)
    assert sum(share.capital_share for share in result.shares.values()) == pytest.approx(result.net.capital)


def test_a_correlation_of_one_adds_quantiles_and_leaves_no_diversification(two_lines):
    result = company(two_lines, 1)
    alone = [cf.aggregate(model) for model in (HAIL, HULL)]
    assert result.net.value_at_risk == pytest.approx(sum(each.quantile(0.995) for each in alone), rel=1e-3)
    shares = [share.tvar_share for share in result.shares.values()]
    assert shares == pytest.approx([each.tvar(0.995) for each in alone], rel=1e-3)
    assert result.diversification == pytest.approx(0, abs=1e-6)


def test_a_quota_share_and_a_stop_loss_on_the_whole_account(two_lines):
    treaties = [
        {"type": "quota_share", "share": 0.2, "commission": 0.25},
        {"type": "stop_loss", "limit": 300, "retention": 800, "premium": 40},
    ]
    result = company(two_lines, 0, treaty=treaties)
    exact = cf.reinsure(BOTH, [cf.QuotaShare(0.2), cf.StopLoss(300, 800)]).net
    assert result.net[:4] == pytest.approx(figures_of(exact, 0.995)[:4], rel=2e-3)
    assert result.underwriting["net"][:2] == pytest.approx((1500 - 300 - 40, -75))
    assert sum(share.tvar_share for share in result.shares.values()) == pytest.approx(exact.tvar(0.995), rel=2e-3)


def test_the_standard_formula_shares_out_the_premium_ceded_on_the_whole_account(two_lines):
    cover = [{"type": "stop_loss", "limit": 300, "retention": 800, "premium": 150}]
    assert company(two_lines, 1, treaty=cover).standard_formula.premium_risk == pytest.approx(0.9 * 367.73, abs=0.005)
    unpriced = {"events": two_lines[1]["events"]}
    assert company([two_lines[0], unpriced], 1, treaty=cover).standard_formula.premium_risk == pytest.approx(240)


def test_simulated_years_have_the_totals_figures_and_the_copulas_ranks(two_lines):
    result = cf.run({"line": two_lines, "dependence": {"correlation": 0.5, "copula": "t"}})
    years = result.simulate(200_000)
    assert years["net total"].quantile(0.995) == pytest.approx(result.net.value_at_risk, rel=0.02)
    assert years["net total"].std() == pytest.approx(result.net.std, rel=0.01)
    # In any elliptical copula, both lines are above their medians with probability 1/4 + arcsin(r) / (2 pi).
    high = years[["gross Hail", "gross Hull"]] > years[["gross Hail", "gross Hull"]].median()
    assert high.all(axis=1).mean() == pytest.approx(1 / 3, abs=0.004)


def test_a_var_at_a_gap_between_amounts_is_flagged(events, monkeypatch):
    monkeypatch.setattr("claimfit.company.joining.totals._MOST_BATCHES", 4)
    rare = events("rare", Rate=[-math.log(0.995)], Loss=[1e6])
    lines = [{"events": rare}, {"events": events("small", Rate=[5], Loss=[10], SD=[5])}]
    assert "total_error" in [check.code for check in company(lines, 0.25).checks]


@pytest.mark.parametrize("count", [cf.Poisson(5), cf.NegativeBinomial(20_000, 0.002)])
def test_a_table_from_coarse_grids_has_the_exact_quantiles(count):
    total = cf.aggregate(cf.Compound(count, cf.Lognormal(7, 2)), tolerance=1e-3)
    margin = Margin.of(total, figures_of(total, 0.995), 0.995, costly=True)
    levels = np.array([0.5, 0.9, 0.99, 0.999, 0.9999])
    assert margin.isf(1 - levels) == pytest.approx(total.quantile(levels), rel=3e-3)


def test_the_interval_of_a_past_correlation_covers_the_true_one():
    draws = stats.multivariate_normal(cov=[[1, 0.4], [0.4, 1]]).rvs((400, 10), random_state=0)
    books = [{"a": dict(enumerate(np.exp(years[:, 0]))), "b": dict(enumerate(years[:, 1]))} for years in draws]
    found = [next(past_correlations(book, np.eye(2))) for book in books]
    assert 0.92 < np.mean([pair.lower < 0.4 < pair.upper for pair in found]) < 0.99


def test_the_standard_formula_and_its_correlation_by_default(two_lines):
    result = cf.run({"line": two_lines})
    assert result.standard_formula.premium_risk == pytest.approx(367.73, abs=0.005)
    assert [check.code for check in result.checks] == ["correlation_assumed", "expenses_missing"]

    two_lines[0]["segment"], two_lines[1]["segment"] = "motor liability", "General liability"
    result = cf.run({"line": two_lines, "standard_formula": {"sigma": {"5": 0.15}}})
    assert result.dependence.correlation[0, 1] == 0.5
    assert result.standard_formula.premium_risk == pytest.approx(3 * math.sqrt(80**2 + 60**2 + 80 * 60))


def test_many_events_keep_their_mean_and_variance(events):
    rng = np.random.default_rng(1)
    rate, loss = rng.uniform(0, 0.002, 2000), rng.lognormal(10, 0.5, 2000)
    parts = {"STDDEVI": 0.3 * loss * (np.arange(2000) % 2), "STDDEVC": 0.2 * loss * (np.arange(2000) % 2)}
    found = cf.run({"line": [{"events": events("many", Rate=rate, PERSPVALUE=loss, **parts)}]}).gross
    variance = rate @ (loss**2 + sum(parts.values()) ** 2)
    assert (found.mean, found.std**2) == pytest.approx((rate @ loss, variance), rel=1e-4)
