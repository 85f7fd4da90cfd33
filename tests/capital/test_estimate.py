import dataclasses
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import claimfit as cf
from claimfit.estimators.predictive.posterior import Posterior
from claimfit.loaders.claims.demo import demo_model, simulate_records


def book(counts, severity=None, **options):
    years = np.repeat(2000 + np.arange(len(counts)), counts)
    amounts = (severity or cf.Gamma(2, 500)).sample(years.size, seed=3)
    return cf.read_claims(pd.DataFrame({"Year": years, "Paid": amounts}), **options)


def codes(result):
    return {check.code for check in result.checks}


@pytest.fixture(scope="module")
def steady():
    return cf.fit(book([96, 108, 91, 103, 99, 112, 88, 101]))


def test_a_long_history_gives_the_true_capital():
    truth = demo_model()
    result = cf.estimate_capital(cf.fit(cf.read_claims(simulate_records(truth, range(1850, 2026), seed=2))))
    assert result.value_at_risk == pytest.approx(cf.aggregate(truth).quantile(0.995), rel=0.04)
    assert (result.model.sample(20_000) > result.value_at_risk).mean() == pytest.approx(0.005, abs=0.0015)
    assert result.capital == result.value_at_risk - result.mean
    assert np.histogram(result.percentiles, 4, (0, 1))[0] == pytest.approx([44] * 4, abs=18)


def test_a_sound_book_draws_no_warning(steady):
    result = cf.estimate_capital(steady, back_test=True)
    assert [check for check in result.checks if check.warning] == []
    assert result.comparisons["normal_power"].value_at_risk == pytest.approx(result.value_at_risk, rel=1e-3)
    assert "independent_claims" not in result.comparisons


def test_a_year_that_the_model_cannot_explain():
    rows = book([100] * 10).to_frame()[["year", "amount"]]
    rows.loc[rows["year"] == 2004, "amount"] *= 2.5
    result = cf.estimate_capital(cf.fit(cf.read_claims(rows)), back_test=True)
    assert "2004 (too high)" in next(check.message for check in result.checks if check.code == "implausible_years")
    assert "back_test_failed" in codes(result)


def test_a_small_year_is_judged_at_its_own_size():
    exposure = dict(zip(range(2000, 2006), [1, 1, 1, 100, 100, 100], strict=True))
    result = cf.estimate_capital(cf.fit(book([4, 7, 2, 400, 390, 410]), exposure=exposure))
    assert ((result.percentiles > 0.01) & (result.percentiles < 0.99)).all()


def test_the_trend_check_says_what_applying_it_gives():
    fit = cf.fit(book([60, 70, 78, 90, 101, 118, 130, 150]))
    result, applied = cf.estimate_capital(fit), cf.estimate_capital(fit.refit(count_trend=True))
    shown = result.comparisons["with_trends"].value_at_risk
    assert shown == pytest.approx(applied.value_at_risk, rel=1e-3)
    assert f"{shown:,.0f}" in next(check.message for check in result.checks if check.code == "count_trend")


def test_infinite_figures_and_warnings_become_checks():
    result = cf.estimate_capital(cf.Compound(cf.Poisson(5), cf.Lomax(0.8, 1000)))
    assert (result.mean, codes(result)) == (math.inf, {"infinite_mean"})
    assert math.isfinite(result.value_at_risk)
    rough = cf.estimate_capital(cf.Compound(cf.Poisson(0.1), cf.Discrete([1], [1])), method="normal_power")
    assert "skewness" in next(check.message for check in rough.checks if check.warning)


def test_the_draws_come_from_the_predictive_models_posterior(steady):
    found = cf.estimate_uncertainty(steady, draws=20, seed=5)
    posterior = Posterior.of(steady)
    draws = [cf.aggregate(posterior.draw(np.random.default_rng([5, n])), tolerance=0.01) for n in range(200)]
    own = sorted(draw.quantile(0.995) for draw in draws[:20])
    assert found.intervals["gross"]["value_at_risk"] == pytest.approx((own[0], own[18]), rel=1e-3)
    for level in (0.5, 0.9):
        below = [draw.cdf(found.predictive["gross"].quantile(level)) for draw in draws]
        assert np.mean(below) == pytest.approx(level, abs=3 * np.std(below) / 200**0.5)
    assert found.predictive["gross"].standard_error(0.995) == (0, 0)


def test_figures_that_another_seed_would_move_are_flagged():
    model = cf.Compound(cf.Poisson(2), cf.Lomax(1.1, 1000))
    assert "sampling_error" in codes(cf.estimate_capital(model, 0.9999, method="simulation"))


def test_any_executor_gives_the_same_result(steady):
    def figures(executor):
        return cf.estimate_uncertainty(steady, draws=20, executor=executor).to_frame()

    alone = figures(None)
    with ThreadPoolExecutor(3) as pool:
        assert figures(pool).equals(alone)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        assert figures(client.get_executor()).equals(alone)


def test_the_back_test_sees_only_earlier_years(steady):
    last = cf.back_test(steady).outcomes[-1]
    earlier = cf.aggregate(cf.fit(steady.claims.until(2006)).model)
    assert (last.year, last.years_fitted, last.observed) == (2007, 7, steady.years.total[-1])
    assert (last.value_at_risk, last.percentile) == pytest.approx(
        (earlier.quantile(0.995), earlier.cdf(last.observed)), rel=1e-3
    )


def test_one_year_cannot_be_back_tested():
    found = cf.back_test(cf.fit(book([50])))
    assert (found.outcomes, codes(found)) == ((), {"back_test_skipped"})


def test_a_run_of_years_above_their_predictions_fails_the_back_test():
    found = cf.back_test(cf.fit(book(range(200, 300, 10), cf.Discrete([100], [1]))), level=0.999999)
    assert "above their predictions too often" in found.checks[0].message


@pytest.mark.parametrize(
    ("mean", "severity", "code"),
    [
        (50, cf.Lomax(1.5, 1000), "infinite_variance"),
        (50, cf.Lomax(2.5, 1000), "infinite_skewness"),
        (0.1, cf.Exponential(1000), "normal_power_range"),
    ],
    ids=["variance", "skewness", "range"],
)
def test_a_missing_or_unsound_normal_power_figure_is_explained(mean, severity, code):
    assert codes(cf.estimate_capital(cf.Compound(cf.Poisson(mean), severity))) == {code}


def test_a_var_that_depends_on_the_tail_is_flagged():
    # Five years show a heavy tail's 1-in-10-year loss at most, far short of its 1-in-200.
    amounts = cf.Lomax(1.3, 1000).quantile((np.arange(300) + 0.5) / 300)
    claims = cf.read_claims(pd.DataFrame({"Year": 2000 + np.arange(300) % 5, "Paid": amounts}))
    assert "tail_sensitivity" in codes(cf.estimate_capital(cf.fit(claims)))


def test_a_numerical_warning_becomes_a_check():
    model = cf.Compound(cf.Poisson(0.1), cf.Exponential(1000))
    assert "numerical" in codes(cf.estimate_capital(model, method="normal_power"))


def test_independent_claims_are_compared_only_once_the_comparisons_are_read(monkeypatch):
    model = cf.Compound(cf.Poisson(2), cf.JointTable({"a": [1, 10], "b": [1, 10]}))
    with monkeypatch.context() as patch:
        patch.delattr(cf.Portfolio, "with_independent_claims")
        result = cf.estimate_capital(model)
    for each in (pickle.loads(pickle.dumps(result)), result, dataclasses.replace(result, seed=1)):
        assert list(each.comparisons) == ["normal_power", "independent_claims"]
        # An accident costs 2, 11, 11 or 20, each as likely.
        assert each.comparisons["independent_claims"].std ** 2 == pytest.approx(2 * (4 + 2 * 121 + 400) / 4)
