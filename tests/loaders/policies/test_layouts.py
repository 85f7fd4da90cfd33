"""Policy files with several rows a period, no period, no identifier, or a column for each year."""

import pandas as pd
import pytest

import claimfit as cf
from claimfit.loaders.policies.ratios import read_ratios


@pytest.fixture
def histories(save):
    return lambda content, **options: cf.read_histories(save(content.replace(" ", "\n")), **options)


def test_rows_are_added_up_under_the_class_of_the_largest(histories, save, notes):
    claims = save("Policy,Date,Paid\na,2020-05-01,70\na,2020-06-01,30\n", "list.csv")
    found = histories("Policy,Year,Exposure,Class a,2020,1,car a,2020,3,van b,2020,1,car", claims=claims, amount="Paid")
    assert found.to_frame().to_numpy().tolist() == [["a", "2020", "van", 2, 4, 100], ["b", "2020", "car", 0, 1, 0]]
    assert (found.amounts.tolist(), notes(found)["rows_added"].warning) == ([70, 30], True)


def test_a_second_export_is_refused_though_its_rows_are_numbered_on(histories):
    rows = " ".join(f"{row},P{row % 20},2020,{row % 4}" for row in range(40))
    with pytest.raises(cf.InputError, match="exported twice"):
        histories(f"Row,Policy,Year,Claims {rows}")


def test_ratios_of_one_period_become_their_weighted_mean():
    rows = pd.DataFrame({"Policy": "a", "Year": 2020, "Ratio": [0.5, 0.9], "Weight": [30, 10]})
    ratios = read_ratios(rows, None, "Year", "Ratio", None)
    assert [*ratios.ratio, *ratios.weight] == pytest.approx([0.6, 40])


def test_no_identifier_and_no_period(histories, notes):
    found = histories("Exposure,ClaimNb 0.5,0 1,2")
    assert (found.insureds.tolist(), len(found.periods)) == (["2", "3"], 1)
    assert {"no_identifier", "no_period"} <= set(notes(found))


@pytest.mark.parametrize(("header", "flag"), [("Firm,Year", "`insured`"), ("Policy,When", "`period`")])
def test_a_panel_is_not_taken_for_one_without_its_key_or_period(histories, header, flag):
    with pytest.raises(cf.InputError, match=flag):
        histories(f"{header},Claims a,2020,0 a,2021,1 b,2020,2 b,2021,0")


@pytest.mark.parametrize("header", ["2020,2021", "Claims_2020,Claims_2021", "N1,N2"])
def test_a_column_for_each_period(histories, notes, header):
    found = histories(f"Policy,{header} a,0,1 b,,2")
    assert found.to_frame()[["insured", "count"]].to_numpy().tolist() == [["a", 0], ["a", 1], ["b", 2]]
    assert "period_columns" in notes(found)


def test_exposure_with_a_column_for_each_year(save):
    exposure = cf.read_exposure(save("Peril,2020,2021\nFire,10,12\nFlood,5,6\n"))
    assert (exposure.years.tolist(), exposure.values.tolist()) == ([2020, 2021], [[10, 5], [12, 6]])


@pytest.mark.parametrize(
    ("starts", "periods"),
    [
        ("2020-01-01 2020-02-01 2020-03-01", ("2020-01", "2020-02", "2020-03")),
        ("2020-01-17 2020-07-17 2021-01-17", ("2020H1", "2020H2", "2021H1")),
        ("2019-04-01 2020-04-01 2020-09-01", ("2019", "2020")),
    ],
)
def test_a_policy_lasts_its_usual_term(histories, starts, periods):
    assert histories("Policy,Start,Claims " + " ".join(f"a,{day},0" for day in starts.split())).periods == periods


def test_a_lapsed_policy_covers_no_claim(histories, save):
    claims = save("PolicyNo,Date\na,2020-03-20\na,2021-09-01\n", "list.csv")
    found = histories("Policy,Start a,2019-03-10 a,2020-03-25 a,2022-03-25", claims=claims)
    assert found.count.tolist() == [1, 0, 0]


def test_two_currencies_are_a_warning(histories, notes):
    found = histories("Policy,Year,Claims,Paid,Unit a,2020,1,5,EUR b,2020,1,9,SEK", amount="Paid")
    assert "SEK" in notes(found)["mixed_currencies"].message


def test_blank_rows_may_be_left_out_of_both_files(histories, save):
    claims = save("Policy,Date,Paid\na,2020-03-20,5\na,,70\n", "list.csv")
    found = histories("Policy,Year,Exposure a,2020,1 b,2020,NA", claims=claims, amount="Paid", drop_blank=True)
    assert (found.count.tolist(), [check.code for check in found.checks].count("blank_rows")) == ([1], 2)


def test_a_count_is_not_repeated_for_each_year_of_another_column(histories):
    assert histories("Policy,ClaimNb,Premium2019,Premium2020 a,3,100,110").count.tolist() == [3]


def test_ratios_and_weights_with_a_column_for_each_period():
    rows = pd.DataFrame({"state": [1, 2], "ratio.1": [0.5, 0.6], "ratio.2": [0.7, 0.8], "weight.1": 3, "weight.2": 4})
    ratios = read_ratios(rows, "state", None, "ratio", "weight")
    assert (ratios.ratio.tolist(), ratios.weight.tolist()) == ([0.5, 0.6, 0.7, 0.8], [3, 3, 4, 4])


def test_valuations_of_one_policy_are_not_added_up(histories):
    with pytest.raises(cf.InputError, match="Keep only the latest valuation"):
        histories("Policy,Year,Claims,AsOf a,2020,1,2020-12-31 a,2020,2,2021-12-31")


def test_a_claim_listed_again_is_not_counted_again(histories):
    policies = "Policy,Year,Exposure a,2020,1 b,2020,1"
    first = pd.DataFrame({"Policy": ["a", "b"], "Claim No": [1, 2], "Loss Date": ["2020-03-14", "2020-08-21"]})
    dated = [first.assign(**{f"Incurred at {year}-12-31": year}) for year in (2020, 2021)]
    assert histories(policies, claims=dated).count.tolist() == [1, 1]
    with pytest.raises(cf.InputError, match="nothing says what they are"):
        histories(policies, claims=pd.concat([first.assign(Incurred=5), first.assign(Incurred=8)]))


def test_rows_added_with_no_exposure_warn_and_a_measure_of_size_is_offered(histories, notes):
    content = "Policy,Year,Claims,payroll,AnnualMiles,VehAge a,2020,1,5000,70,3 a,2020,0,900,0,4 b,2020,2,8000,90,5"
    found = notes(histories(content))
    assert (found["rows_added"].warning, found["unused_column"].warning) == (True, True)
    assert "has an exposure of 2" in found["rows_added"].message
    assert 'in "payroll", "AnnualMiles", but' in found["unused_column"].message
    assert not any(check.warning for check in histories(content, exposure="payroll").checks)
