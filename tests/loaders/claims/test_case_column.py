"""A column headed only "Case" is the reserve or the claim's number, as its cells show."""

import numpy as np
import pandas as pd
import pytest

from claimfit.loaders.claims.amounts import read_amounts
from claimfit.loaders.claims.read import read_claims

N = 120
RNG = np.random.default_rng(0)
IS_OPEN = np.arange(N) % 3 == 0
PAID = RNG.lognormal(7, 1, N).round(2)
SIZES = RNG.lognormal(8, 1.5, N)
RESERVES = SIZES.round(2) * IS_OPEN
WHOLE = np.ceil(SIZES) * IS_OPEN
STATUS = np.where(IS_OPEN, "Open", "Closed")


def loss_run(**columns):
    dates = pd.date_range("2020-01-05", periods=N, freq="9D").strftime("%Y-%m-%d")
    return pd.DataFrame({"Loss Date": dates, "Paid": PAID, **columns})


def about_case(result):
    return [(check.code, check.warning) for check in result.checks if check.message.startswith('Column "Case"')]


@pytest.mark.parametrize(
    ("cells", "others"),
    [
        (RESERVES, {}),
        (RESERVES, {"Claim No": [f"C{i}" for i in range(N)]}),
        (np.where(IS_OPEN, RESERVES, np.nan), {}),
        (SIZES.round(2), {}),
        (np.ceil(SIZES / 500) * 500 * IS_OPEN, {}),
        ([f"${x:,.0f}" for x in WHOLE], {}),
        (WHOLE, {"Status": STATUS}),
        (RESERVES, {"Incurred": PAID + RESERVES}),
        (RESERVES, {"Total": PAID + RESERVES}),
    ],
    ids=["cents", "numbered", "blanks", "all open", "round", "currency", "status", "incurred", "total"],
)
def test_money_is_read_as_a_case_reserve_is(cells, others):
    rows = loss_run(Case=cells, **others)
    claims = read_claims(rows)
    plain = read_claims(rows.rename(columns={"Case": "Case Reserve"}))
    assert claims.amount.sum() > PAID.sum()
    assert claims.amount.tolist() == plain.amount.tolist()
    assert claims.loss_run.is_open.tolist() == plain.loss_run.is_open.tolist()
    assert read_amounts(rows).amount.sum() == pytest.approx(claims.amount.sum())


def test_the_reading_is_reported_and_can_be_overruled():
    rows = loss_run(Case=SIZES.round(2))
    assert about_case(read_claims(rows)) == [("guessed_column", False)]
    assert read_claims(rows, claim_id="Case").amount.sum() == pytest.approx(PAID.sum())
    paid_alone = read_claims(rows, amount="Paid")
    assert any(check.warning and 'reserves in "Case"' in check.message for check in paid_alone.checks)


def test_stacked_valuations_take_the_last_reserve():
    numbers = {"Claim No": np.arange(N)}
    first = loss_run(Case=SIZES.round(2), **numbers).assign(Paid=0.0, Valuation="2022-12-31")
    last = loss_run(Case=RESERVES, **numbers).assign(Valuation="2023-12-31")
    assert read_claims(pd.concat([first, last])).amount.sum() == pytest.approx((PAID + RESERVES).sum())


@pytest.mark.parametrize("cells", [WHOLE, np.ceil(SIZES)], ids=["some nil", "none nil"])
def test_numbers_that_could_be_either_get_a_warning(cells):
    claims = read_claims(loss_run(Case=cells))
    assert claims.amount.sum() == pytest.approx(PAID.sum())
    assert about_case(claims) == [("unused_column", True)]


@pytest.mark.parametrize(
    "cells",
    [
        np.arange(N),
        RNG.permutation(N) + 950,
        RNG.choice(900_000, N, replace=False) + 100_000,
        (100_000 + 100 * np.arange(N)) * (np.arange(N) != 7),
        [f"{x:07.0f}" for x in SIZES],
        [f"2021.{i:03}" for i in range(1, N + 1)],
        [f"CV-{i}" for i in range(N)],
        [f"CV-{i}" if i % 9 == 0 else "" for i in range(N)],
        (20_210_000 + 7 * np.arange(N)) * IS_OPEN,
        np.arange(N) % 4,
    ],
    ids=["serial", "shuffled", "random", "stepped", "padded", "dotted", "text", "few suits", "open suits", "codes"],
)
def test_case_numbers_are_not_money(cells):
    claims = read_claims(loss_run(Case=cells, Status=STATUS, **{"Claim No": np.arange(N)}))
    assert claims.amount.sum() == pytest.approx(PAID.sum())
    assert not about_case(claims)


def test_case_numbers_still_join_a_claims_valuations():
    rows = loss_run(Case=np.arange(N) + 1)
    claims = read_claims(pd.concat(rows.assign(Valuation=day) for day in ("2022-12-31", "2023-12-31")))
    assert claims.source.columns["claim_id"] == ("Case",)
    assert claims.amount.sum() == pytest.approx(PAID.sum())
