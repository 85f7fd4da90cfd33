"""Exposure, inflation, development and trends."""

import numpy as np
import pandas as pd
import pytest

import claimfit as cf

ONE = cf.Discrete([100], [1])
TYPED = {"Year": [2001] * 3 + [2002] * 6, "Line": list("ppq" + "ppppqq"), "Paid": [10, 10, 70] + [10] * 4 + [70] * 2}


def codes(fit):
    return [check.code for check in fit.checks]


def test_a_year_with_no_claims_counts(read_rows):
    fit = cf.fit(read_rows({"Year": [2019, 2021, 2021], "Paid": [5, 6, 7]}))
    assert (fit.years.accidents.tolist(), fit.observed_mean) == ([1, 0, 2], 6)


def test_a_part_year_counts_as_its_fraction(read_rows):
    days = pd.date_range("2019-01-01", "2020-07-01")
    fit = cf.fit(read_rows({"Year": days, "Paid": 10.0}, end="2020-07-01"))
    assert (fit.model.mean(), fit.observed_mean) == pytest.approx([days.size * 10 / 1.5] * 2)
    assert fit.refit(exposure={2019: 7, 2020: 7}).model.mean() == pytest.approx(fit.model.mean())
    earned = fit.refit(exposure={2019: 7, 2020: 3.5})
    assert [check.warning for check in earned.checks if check.code == "exposure_part_year"] == [True]
    half = cf.read_exposure(
        pd.DataFrame({"Quarter": pd.period_range("2019", periods=6, freq="Q").astype(str), "Exposure": 1})
    )
    assert fit.refit(exposure=half).model.mean() == pytest.approx(fit.model.mean(), rel=0.01)


def test_growth_shows_in_next_year(simulated):
    fit = cf.fit(simulated([10, 20, 30, 40, 50], ONE), exposure={2001 + i: 1 + i for i in range(6)})
    assert (fit.model.mean(), *fit.years.restated) == pytest.approx([6000] * 6)
    assert fit.years.expected_accidents == pytest.approx(fit.years.accidents)
    assert fit.refit(next_exposure=7).model.mean() == pytest.approx(7000)
    assert fit.refit(next_exposure=7).refit(fit.claims.until(2003)).model.mean() == pytest.approx(4000)
    assert "exposure_leap" in codes(fit.refit(next_exposure=7000))


def test_a_change_of_mix_shows_in_next_year(read_rows):
    fit = cf.fit(read_rows(TYPED), exposure={2001: {"p": 10, "q": 5}, 2002: {"p": 20, "q": 10}})
    assert (fit.model.means().tolist(), "next_exposure" in codes(fit)) == (pytest.approx([40, 140]), True)
    assert fit.refit(next_exposure={"q": 20}).model.means().tolist() == pytest.approx([40, 280])
    assert fit.refit(next_exposure=60).model.means().tolist() == pytest.approx([80, 280])


def test_a_type_written_late_is_not_diluted(read_rows):
    claims = read_rows({"Year": [2001, 2002, 2002], "Line": list("ppq"), "Paid": [10, 10, 70]})
    fit = cf.fit(claims, exposure={2001: {"p": 1}, 2002: {"p": 1, "q": 1}})
    assert (fit.model.mean(), fit.observed_mean) == pytest.approx((80, 80))
    early = fit.refit(claims.until(2001))
    assert (early.model.mean(), cf.predictive_model(early).means()["q"]) == (10, 0)


def test_a_rate_and_its_index_agree(simulated):
    claims = simulated([50] * 6, ONE, growth=0.1)
    for inflation in (0.1, pd.Series(80 * 1.1 ** np.arange(9), range(2001, 2010))):
        fit = cf.fit(claims, inflation=inflation)
        assert fit.years.restated == pytest.approx([5000 * 1.1**6] * 6)
        assert fit.model.mean() == pytest.approx(fit.observed_mean)
        assert "amount_trend" not in codes(fit)
        assert fit.refit(claims.until(2003)).model.mean() == pytest.approx(5000 * 1.1**3)


def test_development_raises_immature_years(simulated):
    fit = cf.fit(simulated([10] * 3, ONE), development={2003: 1.6})
    assert (fit.years.restated.tolist(), fit.model.mean()) == (pytest.approx([1000, 1000, 1600]), pytest.approx(1200))


def test_trends_are_shown_and_applied_only_when_asked(simulated):
    fit = cf.fit(simulated([300 + 30 * i for i in range(8)], cf.Gamma(3, 100), growth=0.08))
    trended = fit.refit(count_trend=True, amount_trend=True)
    assert {"count_trend", "amount_trend"} <= set(codes(fit)) - set(codes(trended))
    assert fit.model.mean() == pytest.approx(fit.years.total.mean())
    assert trended.model.accidents["all"].mean() == pytest.approx(300 * 1.08**8, rel=0.04)
    assert fit.variants()["with_trends"].mean() == pytest.approx(trended.model.mean())
    assert "with_trends" not in trended.variants()
    assert cf.predictive_model(trended).mean() == pytest.approx(trended.model.mean(), rel=0.15)


def test_terms_choose_a_parametric_model_and_rise_with_inflation(read_rows):
    years, loss = np.arange(4000) % 4, cf.Exponential(1000).sample(4000) + 200
    rows = {"Year": 2001 + years, "Paid": np.minimum(loss - 200, 1500) * 1.2**years}
    rows |= {"Excess": 200 * 1.2**years, "Cap": 1500 * 1.2**years}
    fit = cf.fit(read_rows(rows, deductible="Excess", limit="Cap"), basis="paid", inflation=0.2)
    assert "family_chosen" in codes(fit)
    assert fit.model.accidents["all"].total().quantile(1) == pytest.approx(1500 * 1.2**4)
    assert fit.model.mean() == pytest.approx(1e6 * (1 - np.exp(-1.5)) * 1.2**4, rel=0.03)
    with pytest.raises(cf.ModelError, match="parametric model"):
        fit.refit(tail="free")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exposure": {2001: 1}}, "no entry for 2002"),
        ({"exposure": {2001: {"p": 1, "Q": 1}, 2002: 1}}, '2001 has 1 accident of type "q", but no exposure'),
        ({"exposure": [1, 2]}, "by year"),
        ({"next_exposure": {"r": 2}}, 'no accident type "r"'),
        ({"next_exposure": 0}, "any exposure in 2003"),
        ({"inflation": 3}, "write 3% as 0.03"),
        ({"inflation": {2001: 100, 2002: 103}}, "no entry for 2003"),
        ({"development": {1: 1.5}}, "not by age"),
        ({"amount_trend": True}, "three years"),
        ({"count_trend": 0.05}, "True or False"),
        ({"threshold": 70}, "No accident exceeds"),
        ({"treshold": 5}, 'Did you mean "threshold"'),
    ],
)
def test_bad_options_are_refused(read_rows, options, message):
    with pytest.raises(cf.ClaimfitError, match=message):
        cf.fit(read_rows(TYPED), **options)


@pytest.mark.parametrize(
    ("heading", "warns"),
    [
        *[(heading, True) for heading in ("Earned Premium", "payroll", "Exposure (EUR)", "Exposure (sum insured)")],
        *[(heading, False) for heading in ("Exposure", "Policies", "Earned Premium (on-level)", "On-level Premium")],
        *[(heading, False) for heading in ("OnLevelPremium", "Restated payroll", "Premium (2004 prices)")],
    ],
)
def test_money_as_exposure_counts_inflation_twice(simulated, heading, warns):
    exposure = cf.read_exposure(pd.DataFrame({"Year": [2001, 2002, 2003], heading: [100, 105, 110]}))
    fit = cf.fit(simulated([10, 10, 10], ONE), exposure=exposure)
    assert "exposure_in_money" not in codes(fit)
    index = {2001: 100, 2002: 105, 2003: 110, 2004: 116}
    for options in ({"inflation": 0.05}, {"inflation": index}):
        assert ("exposure_in_money" in codes(fit.refit(**options))) == warns
