"""Exceedance curves that are given as event loss tables."""

import numpy as np
import pandas as pd
import pytest

import claimfit as cf
from claimfit.loaders.events import read_events

PERIODS = np.array([5, 10, 25, 50, 100, 200, 500])
LOSSES = np.array([2, 7, 20, 40, 70, 100, 150]) * 1e5


@pytest.mark.parametrize("heading", ["Return Period", "Exceedance Probability", "OEP", "aep_pct", "Rate (EP)", "RP"])
@pytest.mark.parametrize("named", [False, True])
def test_the_heading_of_a_curve_is_refused_and_not_offered(heading, named):
    with pytest.raises(cf.InputError, match=r"no event table.*-ln\(1 - p\)") as caught:
        read_events(pd.DataFrame({heading: PERIODS, "Loss": LOSSES}), rate=heading if named else None)
    assert "Name it with" not in str(caught.value)
    assert not caught.value._flags


@pytest.mark.parametrize("rates", [PERIODS, 1 / PERIODS, 100 / PERIODS, 1 - 1 / PERIODS, np.arange(7, 0, -1) / 1000])
def test_the_numbers_of_a_curve_warn_under_another_heading(rates):
    (check,) = read_events(pd.DataFrame({"Rate": rates, "Loss": LOSSES})[::-1]).checks
    assert (check.code, check.warning) == ("exceedance_curve", True)


def test_rates_derived_as_advised_pass_and_give_the_curve_back():
    rates = -np.diff(-np.log1p(-1 / PERIODS), append=0)
    events = read_events(pd.DataFrame({"Return Period": PERIODS, "Rate": rates, "Loss": LOSSES}))
    assert not any(check.warning for check in events.checks)
    assert [1 / -np.expm1(-events.rate[events.loss >= loss].sum()) for loss in LOSSES] == pytest.approx(PERIODS)


@pytest.mark.parametrize("rates", [np.full(7, 1e-4), np.full(7, 2), [30, 12, 7, 3, 1.1, 0.3, 0.07], PERIODS / 1e5])
def test_equal_frequent_or_rare_events_pass(rates):
    assert not read_events(pd.DataFrame({"Rate": rates, "Loss": LOSSES})).checks
