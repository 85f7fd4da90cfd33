import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import claimfit as cf

COMPANY = """
[[line]]
name = "=Fire <b>"
claims = "datasets/property.csv"
plug_in = true
tail = "none"
premium = 3_000_000
[[line]]
name = "Storm"
events = "datasets/windstorm.csv"
premium = 600_000
"""


def run_json(claimfit, line):
    status, output, errors = claimfit(f"{line} --json")
    assert status == 0, errors
    return json.loads(output)


@pytest.fixture
def company(claimfit):
    Path("company.toml").write_text(COMPANY)


def test_premium_and_expenses_against_a_closed_form():
    # A geometric number of exponential claims: the total exceeds x with probability 0.8 exp(-x / 500).
    model = cf.Compound(cf.NegativeBinomial(4, 1), cf.Exponential(100))
    result = cf.estimate_capital(model, premium=500, expense_ratio=0.3, treaties=[cf.QuotaShare(0.4, commission=0.3)])
    gross, net = result.underwriting.values()
    assert gross == pytest.approx((500, 150, 0.8, 1.1, -50, 0.39727, 2537.587 - 350), rel=1e-5)
    assert net == pytest.approx((300, 90, 0.8, 1.1, -30, 0.39727, 0.6 * (2537.587 - 350)), rel=1e-5)
    assert "underwriting_loss" in [check.code for check in result.checks]


def test_a_saved_run_repeats_its_command_and_is_kept_once_edited(claimfit):
    Path("runs").mkdir()
    command = "capital datasets/loss-run.csv --plug-in --level 0.99 --from 2017 --premium 6e6 --save-run runs/a.toml"
    alone = run_json(claimfit, command)
    saved = Path("runs/a.toml").read_text()
    assert tomllib.loads(saved)["line"][0]["amount"] == "Incurred"
    total = run_json(claimfit, "run runs/a.toml")["total"]["net"]
    assert total["value_at_risk"] == pytest.approx(alone["value_at_risk"])
    assert total["chance_of_loss"] == pytest.approx(alone["underwriting"]["gross"]["chance_of_loss"], rel=0.02)

    assert claimfit(command)[0] == 0
    Path("runs/a.toml").write_text(saved + "inflation = 0.03\n")
    assert "not replaced" in claimfit(command)[2]


def test_what_changed_and_the_outputs(claimfit, company):
    before = run_json(claimfit, "run company.toml --simulated-years y.parquet --years 50")
    Path("last.json").write_text(json.dumps(before), encoding="utf-16")
    Path("company.toml").write_text(COMPANY.replace("plug_in", "next_exposure = 1.5\nplug_in"))
    outputs = "--report a.html --excel a.xlsx --simulated-years y.parquet --years 60"
    changes = run_json(claimfit, f"run company.toml --previous last.json {outputs}")["changes"]
    assert changes["inputs"] == [{"name": "=Fire <b>", "input": "next_exposure", "before": None, "now": ["1.5"]}]
    means = {row["name"]: row["now"] / row["before"] for row in changes["figures"] if row["figure"] == "mean"}
    assert [means["=Fire <b>"], means["Storm"]] == pytest.approx([1.5, 1])

    page = Path("a.html").read_text("utf-8")
    assert "Inputs that differ" in page
    assert "Fire <b>" not in page
    years = pd.read_parquet("y.parquet")
    assert len(years) == 60
    assert (years["gross =Fire <b>"] + years["gross Storm"]).tolist() == pytest.approx(years["gross total"].tolist())

    years.to_parquet("mine.parquet")
    for path in ("mine.parquet", "datasets/claims.csv"):
        assert "not replaced" in claimfit(f"run company.toml --simulated-years {path}")[2]


def test_a_failing_line_leaves_no_output(claimfit, company):
    Path("company.toml").write_text(COMPANY.replace("plug_in", 'amount = "Payd"\nplug_in'))
    status, output, errors = claimfit("run company.toml --report a.html --simulated-years y.csv")
    assert (status, output) == (2, "")
    assert 'Line "=Fire <b>"' in errors
    assert "for `amount`" in errors
    assert not Path("a.html").exists()
    assert not Path("y.csv").exists()


def test_lines_whose_records_end_in_different_years_are_flagged(claimfit):
    claims = pd.read_csv("datasets/property.csv")
    claims[claims["Date"] < "2024"].to_csv("old.csv", index=False)
    lines = [{"claims": path, "plug_in": True, "tail": "none"} for path in ("old.csv", "datasets/property.csv")]
    result = cf.run({"line": lines, "dependence": {"correlation": 1}})
    assert [check.code for check in result.checks] == ["lines_end_apart"]
    assert result.past_correlations[0].correlation == pytest.approx(1)


@pytest.mark.parametrize(
    ("ends", "apart"), [(("2025-09-30", "2025-12-31"), False), (("2024-12-31", "2025-09-30"), True)]
)
def test_a_part_year_counts_towards_the_year_forecast(claimfit, ends, apart):
    lines = [{"name": to, "claims": "datasets/property.csv", "to": to, "plug_in": True, "tail": "none"} for to in ends]
    messages = [check.message for check in cf.run({"line": lines, "dependence": {"correlation": 1}}).checks]
    assert ['"2024-12-31" for 2025, "2025-09-30" for 2026' in message for message in messages] == [True] * apart


def test_the_page_sets_keys_as_code(claimfit, company):
    claimfit("run company.toml --report a.html")
    page = Path("a.html").read_text("utf-8")
    assert '<code class="key">expense_ratio</code>' in page
    assert "`" not in page


def test_processes_and_a_dask_cluster_give_the_same_figures(claimfit, company):
    distributed = pytest.importorskip("distributed")

    def figures(flags):
        total = run_json(claimfit, f"run company.toml {flags}")["total"]["net"]
        return [total["value_at_risk"], total["tail_value_at_risk"]]

    alone = pytest.approx(figures(""), rel=1e-9)
    assert figures("--workers 2") == alone
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        assert figures(f"--scheduler {cluster.scheduler_address}") == alone
        with distributed.Client(cluster) as client:
            assert list(cf.run("company.toml", executor=client).net[2:4]) == alone
            fit = cf.fit(cf.read_claims("datasets/property.csv"), tail="none")
            shared, serial = (cf.estimate_uncertainty(fit, draws=20, executor=each) for each in (client, None))
            pd.testing.assert_frame_equal(shared.to_frame(), serial.to_frame())
