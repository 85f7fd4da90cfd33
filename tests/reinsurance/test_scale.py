"""Treaties in other units than the claims."""

import math

import pytest

import claimfit as cf
from claimfit.reinsurance.scale import scale_checks
from claimfit.report.capital.treaties import tables

BOOK = cf.Compound(cf.Poisson(50), cf.Exponential(20_000))
STORMS = cf.Compound(cf.Poisson(0.3), cf.Gamma(4, 2e6))


def codes(model, treaty):
    return [check.code for check in scale_checks(cf.reinsure(model, treaty, tolerance=0.01))]


@pytest.mark.parametrize("model", [BOOK, STORMS])
@pytest.mark.parametrize(
    "treaty",
    [
        cf.StopLoss(0.3, 0.8),
        cf.StopLoss(math.inf, 0.8),
        cf.ExcessOfLoss(750, 250, share=0.1),
        cf.ExcessOfLoss(4000, 1000, reinstatements=1),
        cf.ExcessOfLoss(math.inf, 250),
        cf.ExcessOfLoss(750, 250_000, reinstatements=1, premium=85_000),
    ],
)
def test_a_layer_on_the_wrong_scale_warns(model, treaty):
    assert codes(model, treaty) == ["treaty_scale"]


@pytest.mark.parametrize(
    ("model", "treaty"),
    [
        (BOOK, cf.ExcessOfLoss(20_000, 20_000, premium=300_000)),  # a working layer, priced above one limit
        (BOOK, cf.ExcessOfLoss(math.inf, 0)),
        (BOOK, cf.StopLoss(200_000, 700_000)),
        (BOOK, cf.QuotaShare(0.5, premium=2e6)),
        (STORMS, cf.ExcessOfLoss(1e6, 1e6)),  # a bottom layer, which nearly every storm exhausts
    ],
)
def test_a_low_layer_on_the_right_scale_passes(model, treaty):
    assert codes(model, treaty) == []


def test_round_off_is_0_and_the_warning_reaches_the_result():
    result = cf.estimate_capital(BOOK, treaties=[cf.StopLoss(0.3, 0.8, premium=1e5)])
    assert (result.ceded.std, result.ceded.capital, *result.treaties["capital_saved"]) == (0, 0, 0)
    assert "loss ratio" in {check.code: check.message for check in result.checks}["treaty_scale"]


def test_only_an_annual_limit_shows_a_chance_of_exhaustion():
    result = cf.estimate_capital(BOOK, treaties=[cf.QuotaShare(0.5), cf.StopLoss(1e7, 1e6)], tolerance=0.01)
    quota_share, stop_loss, _ = next(tables(result)).cells()
    assert (quota_share[2], bool(stop_loss[2]), result.treaties["chance_used_up"].iloc[0]) == ("", True, 0)
