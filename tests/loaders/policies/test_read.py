import numpy as np
import pandas as pd
import pytest

import claimfit as cf
from claimfit.loaders.policies.priors import read_priors
from claimfit.loaders.policies.ratios import read_ratios


def frame(text):
    head, *rows = (line.split(",") for line in text.split())
    return pd.DataFrame(rows, columns=head)


def codes(histories):
    return {check.code for check in histories.checks}


def test_identifiers_stay_text_and_in_the_order_of_the_file(tmp_path):
    (path := tmp_path / "p.csv").write_text(
        "Policy,Year,Claims\n7,2021,1\n007,2021,0\n1e3,2020,2\n7,2020,0\n", encoding="utf-8"
    )
    histories = cf.read_histories(path)
    assert histories.insureds.tolist() == ["7", "007", "1e3"]
    assert histories.to_frame().to_numpy().tolist() == [
        ["1e3", "2020", "all", 2, 1],
        ["7", "2020", "all", 0, 1],
        ["7", "2021", "all", 1, 1],
        ["007", "2021", "all", 0, 1],
    ]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("a,2020,0,1,0 b,2021,1,0,5", {}, 'exposure of 0, first for insured "b" in 2021'),
        ("a,2020,1,1,5 b,2020,0,1,0 a,2020,1,1,5", {}, 'insured "a" in 2020 has more than one row'),
        ("a,2020,1,1,5 a,2021,0,1,0 a,2020,1,1,5", {}, 'insured "a" in 2020 has more than one row'),
        ("a,2020,0.5,1,0", {}, "not a whole number"),
        ("a,2020,-1,1,0", {}, "is negative"),
        ("a,2020,1,,0", {}, "blank"),
        ("a,2020,0,1,9", {"amount": "Paid"}, "total of no claims"),
        ("a,2020,1,1,9", {"count": "Claims", "exposure": "Claims"}, "cannot be both"),
        ("a,2020,1,1,9", {"factors": "Claims"}, "cannot be both the count and the factor"),
        ("a,2020,1,1,9 a,2021Q1,1,1,9", {}, "different lengths"),
        ("a,2020,1,1,9", {"claim_date": "Year"}, "Give it with `claims`"),
    ],
)
def test_bad_rows_are_named(rows, options, message):
    with pytest.raises(cf.InputError, match=message):
        cf.read_histories(frame(f"Policy,Year,Claims,Exposure,Paid {rows}"), **options)


@pytest.mark.parametrize(
    ("written", "names", "gap"),
    [
        (["2022", "2019"], ("2019", "2022"), 3),
        (["10", "9"], ("9", "10"), 1),
        (["2020Q4", "2020Q2"], ("2020Q2", "2020Q4"), 0.5),
        (["2019/20", "2020/21"], ("2019/20", "2020/21"), 1),
        (["2019-03-17", "2020-11-25"], ("2019", "2020"), 1),
    ],
)
def test_periods_are_ordered_by_time(written, names, gap):
    histories = cf.read_histories(pd.DataFrame({"Policy": "a", "Period": written, "Claims": 0}))
    assert histories.periods == names
    assert histories.times[1] - histories.times[0] == pytest.approx(gap)


def policies(heading, values):
    return pd.DataFrame(
        {"Policy": [f"P{i}" for i in range(60)], "Year": 2020, "Claims": 0, heading: np.resize(values, 60)}
    )


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        ([1, 0.5, 0.25, 366 / 365], "years"),
        ([0.1, 0.7, 0.35], "years"),
        ([12, 12, 6, 3], "months"),
        ([365, 366, 181, 30], "days"),
    ],
)
def test_an_exposure_under_an_unknown_heading_is_pointed_out(values, unit):
    rows = policies("Laufzeit", values)
    histories = cf.read_histories(rows)
    [check] = histories.checks
    assert (check.code, check.warning) == ("unused_column", True)
    assert f"exposure in {unit}" in check.message
    assert '--exposure "Laufzeit"' in check.message
    assert set(histories.exposure) == {1}
    assert not cf.read_histories(rows, exposure="Laufzeit").checks
    assert not cf.read_histories(rows, factors="Laufzeit").checks
    assert not cf.read_histories(rows.assign(Exposure=1)).checks


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Urban", [0, 1]),
        ("Term", [1]),
        ("Zone", range(1, 13)),
        ("Driver", range(18, 80)),
        ("Offset", [-0.5, *[0.2, 0.4] * 10]),
        ("Loss Ratio", [0.3, 0.9]),
        ("BonusMalus", [0.5, 0.76, 1]),
        ("Region", ["north", "south"]),
    ],
)
def test_other_columns_are_not_called_exposure(heading, values):
    assert not cf.read_histories(policies(heading, values)).checks


def test_an_exposure_that_was_not_asked_for_is_pointed_out():
    histories = cf.read_histories(frame("Policy,Year,Claims,Exposure a,2020,1,4"), count="Claims")
    assert histories.exposure.tolist() == [1]
    assert [(check.code, check.warning) for check in histories.checks] == [("unused_column", True)]


def test_a_join_keeps_the_claim_free_and_reports_the_rest():
    policies = frame("Policy,Year a,2020 a,2021 b,2021")
    claims = frame("Policy,Date,Paid a,2021-01-01,10 a,2021-12-31,20 b,2020-06-13,400 z,2021-05-05,800")
    histories = cf.read_histories(policies, claims=claims, amount="Paid")
    assert (histories.count.tolist(), histories.total.tolist()) == ([0, 2, 0], [0, 30, 0])
    lost = {check.code: check.message for check in histories.checks if check.warning}
    assert 'costing 800, whose insured the policy file does not have, such as "z"' in lost["claims_without_policy"]
    assert "costing 400" in lost["claims_outside_cover"]


def test_a_claim_belongs_to_the_policy_year_that_covers_its_date():
    policies = frame("Policy,Period a,2020-07-15 a,2021-07-15 b,2020-02-20")
    claims = frame("Policy,Date a,2021-07-14 a,2021-01-20 a,2021-07-15")
    histories = cf.read_histories(policies, claims=claims)
    assert histories.count.tolist() == [2, 0, 1]
    assert codes(histories) == {"policy_years"}


def test_a_join_that_matches_nothing_is_refused():
    with pytest.raises(cf.InputError, match='"7" here, "007" there'):
        cf.read_histories(frame("Policy,Year 007,2020"), claims=frame("Policy,Year 7,2020"))


def test_the_wisconsin_join_agrees_with_pandas(real_data):
    policies, claims = (real_data / f"wisconsin-{name}.csv" for name in ("policies", "claims"))
    found = cf.read_histories(policies, claims=claims, amount="Claim").to_frame()
    merged = pd.read_csv(claims).merge(pd.read_csv(policies), on=["PolicyNum", "Year"])
    expected = merged.groupby(merged["PolicyNum"].astype(str))["Claim"].sum()
    assert (len(found), found["count"].sum()) == (5639, len(merged))
    assert found.groupby("insured")["total"].sum()[expected.index].to_numpy() == pytest.approx(expected.to_numpy())


def test_priors_and_ratios_are_checked():
    assert read_priors(frame("class,shape,rate,frequency A,2,20, B,inf,inf,0.3")) == {
        "A": {"shape": 2, "rate": 20},
        "B": {"shape": float("inf"), "mean": 0.3},
    }
    with pytest.raises(cf.InputError, match="has a row already"):
        read_priors(frame("class,shape,rate A,2,20 A,1,1"))
    with pytest.raises(cf.InputError, match="in 1 has more than one row"):
        read_ratios(frame("Policy,Period,Ratio a,1,5 a,1,5"), None, "Period", "Ratio", None)


def test_claims_with_no_total_are_a_warning(notes):
    histories = cf.read_histories(frame("Policy,Year,Claims,Paid a,2020,1,50 b,2020,2, c,2020,0,0"), amount="Paid")
    assert histories.total.tolist() == [50, 0, 0]
    assert notes(histories)["zero_totals"].warning
    assert "in 1 row with claims (data frame, row 2)" in notes(histories)["zero_totals"].message


def test_ratios_with_no_weights_count_alike(notes):
    ratios = read_ratios(frame("Policy,Ratio a,5 b,6"), None, None, "Ratio", None)
    assert ratios.weight.tolist() == [1, 1]
    assert "equal_weights" in notes(ratios)
