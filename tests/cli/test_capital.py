import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import claimfit as cf

FIVE = ["mean", "std", "value_at_risk", "tail_value_at_risk", "capital"]
KEPT = [*FIVE, "comparisons", "predictive", "bridge", "drift"]
WISCONSIN = "wisconsin-claims.csv --date Year --amount Claim --claim-type CoverageCode --accident-type EntityType"


@pytest.fixture
def answer(claimfit):
    def run(line):
        code, out, err = claimfit(f"{line} --json")
        assert (code, err) == (0, "")
        return json.loads(out)

    return run


def codes(document):
    return [check["code"] for check in document["checks"]]


def test_danish_fire(answer, real_data):
    line = f"capital {real_data}/danish-fire.csv"
    found = answer(f"{line} --date Date --amount Building --amount Contents --amount Profits")
    assert (found["accidents"], found["claims"], found["years"]) == (2167, 4285, 11)
    assert [found["mean"], found["observed_mean"]] == pytest.approx([666.862] * 2, abs=1e-3)
    assert 1200 < found["value_at_risk"] < 1750
    assert "count_trend" in codes(found)
    assert found["comparisons"]["independent_claims"]["value_at_risk"] < 0.95 * found["value_at_risk"]
    by_default = answer(f"{line} --plug-in")
    assert [by_default[name] for name in FIVE] == [found[name] for name in FIVE]
    assert answer(f"{line} --method panjer --plug-in")["value_at_risk"] == pytest.approx(
        found["value_at_risk"], rel=1e-4
    )


def test_french_motor(answer, real_data):
    columns = "--accident IDpol --accident OccurDate --date OccurDate --amount Payment --claim-type Guarantee"
    found = answer(f"capital {real_data}/french-motor-claims.csv {columns}")
    assert (found["accidents"], found["mean"]) == (9222, pytest.approx(5_551_466, rel=1e-6))
    assert found["std"] is None
    assert {"few_years", "infinite_variance"} <= set(codes(found))
    assert "normal_power_no_tail" in found["comparisons"]


def test_wisconsin(answer, claimfit, real_data):
    found = answer(f"capital {real_data}/{WISCONSIN}")
    assert found["mean"] == pytest.approx(19_507_317, rel=1e-6)
    assert max(year["total"] for year in found["observed_years"]) < 94e6 < found["value_at_risk"] < 127e6
    assert {"tail_sensitivity", "tail_no_mean"} <= set(codes(found))
    code, out, err = claimfit(f"capital {real_data}/{WISCONSIN} --accident ClaimNum")
    assert (code, out) == (2, "")
    assert "ClaimNum" in err


def test_the_demo_is_the_shipped_file(answer, claimfit):
    demo, file = answer("demo"), answer("capital datasets/claims.csv")
    assert [demo[name] for name in FIVE] == pytest.approx([file[name] for name in FIVE])
    code, out, err = claimfit("demo")
    assert (code, err) == (0, "")
    assert "simulated" in out
    assert f"{round(demo['predictive']['value_at_risk'], -3):,.0f}" in out
    assert len(out.splitlines()) <= 40
    assert max(map(len, out.splitlines())) <= 100


def test_every_extra_at_once(answer, claimfit):
    Path("cover.toml").write_text('[[treaty]]\ntype = "quota_share"\nshare = 0.25\n')
    extras = "--treaties cover.toml --uncertainty --draws 20 --allocation --back-test --tail none"
    line = f"capital datasets/claims.csv --from 2022 --date Date --amount Paid --claim-type ClaimType {extras}"
    found = answer(line)
    for part, share, whole in [
        ("ceded", 0.25, found),
        ("net", 0.75, found),
        ("predictive_net", 0.75, found["predictive"]),
    ]:
        assert [found[part][name] for name in FIVE] == pytest.approx([share * whole[name] for name in FIVE], rel=1e-3)
    shares = found["allocation"]["claim_type"]
    assert sum(row["tvar_share"] for row in shares) == pytest.approx(found["tail_value_at_risk"])
    assert [row["year"] for row in found["back_test"]] == [2025]
    screen = claimfit(line)[1]
    assert all(title in screen for title in ("Treaties", "uncertainty, net", "Allocation by claim type", "Back-test"))


def test_fitting_flags_reach_the_fit(answer):
    years = range(2014, 2027)
    exposure, index = {year: 100.0 + year % 7 for year in years}, {year: 1.04 ** (year - 2014) for year in years}
    for name, table in (("exposure", exposure), ("index", index), ("factor", {2025: 1.3})):
        pd.DataFrame({"Year": table.keys(), name: table.values()}).to_csv(f"{name}.csv", index=False)
    files = "--exposure-file exposure.csv --index-file index.csv --development-file factor.csv"
    choices = "--next-exposure theft=150 --threshold 40000 --largest-loss 9e6 --no-dependence --pattern-prior 0.5"
    groups = "--group 'other=injury + vehicle' --group 'other=property + vehicle'"
    expected = cf.fit(
        cf.read_claims("datasets/claims.csv"),
        exposure=exposure,
        inflation=index,
        development={2025: 1.3},
        next_exposure={"theft": 150},
        threshold=40_000,
        largest_loss=9e6,
        dependence=False,
        pattern_prior=0.5,
        patterns={"other": ["injury + vehicle", "property + vehicle"]},
    )
    found = answer(f"fit datasets/claims.csv {files} {choices} {groups}")
    assert (found["mean"], found["model"]) == (pytest.approx(expected.model.mean()), expected.describe())


def test_a_saved_model_gives_the_same_answer_and_cannot_be_refitted(answer, claimfit):
    assert claimfit("fit datasets/claims.csv --save model.json")[0] == 0
    saved, fresh = answer("capital model.json"), answer("capital datasets/claims.csv")
    assert [saved[key] for key in KEPT] == [fresh[key] for key in KEPT]
    for flags in ("--tail free", "--from 2020", "--back-test"):
        code, _, err = claimfit(f"capital model.json {flags}")
        assert code == 2
        assert "claims" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("capital absent.csv", "absent.csv"),
        ("capital datasets/claims.csv --level 99.5", "0.995"),
        ("capital datasets/claims.csv --method fast", "panjer"),
        ("capital datasets/claims.csv --report datasets/claims.csv", "never overwritten"),
        ("capital datasets/claims.csv --inflation 0.02 --index-file datasets/bands.csv", "Leave one"),
        ("capital datasets/claims.csv --next-exposure theft=2 --next-exposure 3", "NAME=VALUE"),
        ("capital datasets/claims.csv --next-exposure teft=2", "theft"),
        ("demo --draws 500", "--uncertainty"),
        ("fit datasets/claims.csv --save model.txt", ".json"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(claimfit, line, words):
    code, out, err = claimfit(line)
    assert (code, out) == (2, "")
    assert words in err


def test_the_plain_command_leaves_slow_libraries_alone():
    def imported(*arguments):
        run = subprocess.run([sys.executable, "-X", "importtime", "-m", "claimfit", *arguments], capture_output=True)
        assert run.returncode == 0
        return {line.split("|")[-1].strip() for line in run.stderr.decode().splitlines()}

    assert not imported("--help") & {"numpy", "pandas"}
    slow = imported("capital", str(Path(__file__).parents[2] / "datasets" / "claims.csv"))
    assert "numpy" in slow
    assert not slow & {"scipy.stats", "statsmodels", "matplotlib"}


def test_a_page_takes_the_smallest_types_as_one_and_says_what_was_written(claimfit):
    amounts = cf.Gamma(2, 500).sample(96)
    rows = {"Year": [2023, 2024] * 48, "Cover": [f"C{i // 8}" for i in range(96)], "Paid": amounts}
    pd.DataFrame(rows).to_csv("covers.csv", index=False)
    _, screen, _ = claimfit("capital covers.csv --tail none --no-drift --excel book.xlsx")
    assert "3 others" in screen
    assert screen.endswith("Wrote book.xlsx.\n")


def test_a_slope_of_zero_is_not_called_a_steady_book(claimfit):
    _, screen, _ = claimfit("capital datasets/property.csv --frequency-drift 0 --cost-drift 0")
    assert "No slope, as given" in screen
    assert "No drift" not in screen
