import inspect
import re

import pandas as pd
import pytest

import claimfit as cf
from claimfit.cli.capital_options import CapitalOptions
from claimfit.company.run_file.lines import _FLAGS_OF_RUN, GROUPS
from claimfit.options.keys import as_keys, keys_of
from claimfit.spelling import as_arguments

KEYS = keys_of(GROUPS["claims"])
THREE = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]


@pytest.mark.parametrize(
    ("line", "top", "message"),
    [
        ({"premum": 5}, {}, r'line 2 \("Hull"\): there is no key "premum" here. Did you mean "premium"\?'),
        ({"treaties": "none.toml"}, {}, 'treaties = "none.toml": there is no file'),
        ({"premium": "1,000"}, {}, "premium must be a number"),
        ({"expense_ratio": 25}, {}, "write 25% as 0.25"),
        ({"inflation": 0.03}, {}, "inflation needs a fit to claims"),
        ({"level": 0.99}, {}, "top of the file"),
        ({"segment": 13}, {}, 'no segment "13"'),
        ({"name": "Hail"}, {}, 'line 1 is named "Hail" too'),
        ({"draws": 50}, {}, "`draws` serves only `uncertainty = true`"),
        ({"claims": "x.csv"}, {}, "exactly one of"),
        ({}, {"level": 99.5}, "level must be above 0 and below 1"),
        ({}, {"inflation": 0.03}, r"Move it under a \[\[line]]"),
        ({}, {"dependence": {"correlation": [[1, 0.2], [0.3, 1]]}}, r"\[dependence]: .*row 2, column 1.*symmetric"),
        ({}, {"dependence": {"correlation": [[1, 0.2], [0.2, 0.9]]}}, "diagonal"),
        ({}, {"dependence": {"correlation": THREE}}, "2 rows of 2"),
        ({}, {"dependence": {"copula": "gumbel"}}, "gaussian, t"),
        ({}, {"treaty": [{"type": "excess_of_loss", "limit": 1, "retention": 1}]}, "whole account: treaty 1"),
    ],
)
def test_a_mistake_is_reported_before_any_line_runs(two_lines, line, top, message):
    with pytest.raises(cf.InputError, match=message):
        cf.run({"line": [two_lines[0], two_lines[1] | line], **top}, progress=lambda *_: pytest.fail("a line ran"))


def test_all_mistakes_come_at_once(two_lines):
    lines = [*two_lines, {"claims": two_lines[0]["events"], "tail": "fre"}]
    with pytest.raises(cf.InputError, match=r"(?s)line 3: .*fre.*not positive semi-definite"):
        cf.run({"line": lines, "dependence": {"correlation": THREE}})


def test_a_line_that_fails_names_itself_and_the_key_that_would_help(two_lines, events):
    two_lines[1]["events"] = events("odd", Rate=[1], Cost=[5])
    with pytest.raises(cf.InputError, match=r'Line "Hull": odd.csv: .* Name it with `loss`'):
        cf.run({"line": two_lines})
    two_lines[1]["events"] = events("twice", Event=[7, 7], Rate=[1, 1], Loss=[5, 6])
    with pytest.raises(cf.InputError, match=r"row 3.*earlier row"):
        cf.run({"line": two_lines})


def test_unused_columns_and_a_missing_or_odd_premium_are_noted(two_lines, events):
    lines = [two_lines[0] | {"premium": 1}, {"events": events("plain", Rate=[1], Loss=[5], Spread=[2])}]
    result = cf.run({"line": lines, "dependence": {"correlation": 1}})
    codes = {check.code for part in (result, *result.lines.values()) for check in part.checks}
    assert {"premium_scale", "events_certain", "premium_missing"} <= codes


def test_missing_expenses_and_a_stop_loss_in_loss_ratios_are_told(two_lines):
    two_lines[0]["expense_ratio"] = 0
    stop_loss = {"type": "stop_loss", "retention": 0.8, "limit": 0.3}
    result = cf.run({"line": two_lines, "treaty": [stop_loss], "dependence": {"correlation": 1}})
    messages = {check.code: check.message for check in result.checks}
    assert 'for "Hull", so' in messages["expenses_missing"]
    assert "loss ratio" in messages["treaty_scale"]


def test_every_flag_of_capital_is_a_key_of_a_line_or_a_flag_of_run():
    assert set(keys_of([CapitalOptions])) - set(KEYS) == set(_FLAGS_OF_RUN)


def test_every_flag_is_respelled_as_an_argument_that_exists():
    takers = (cf.read_claims, cf.FileForm, cf.FitOptions, cf.estimate_capital)
    arguments = {name for taker in takers for name in inspect.signature(taker).parameters}
    spelled = {re.findall(r"\w+", as_arguments(key.flag))[-1 if key.kind is not bool else 0] for key in KEYS.values()}
    # In Python, a result holds both bases and every detail.
    assert spelled - arguments == {"plug_in", "details"}


def test_an_error_in_python_names_the_argument():
    with pytest.raises(cf.InputError, match=r"Name it with `date`") as caught:
        cf.read_claims(pd.DataFrame({"When": [2020], "Paid": [5]}))
    assert "--" not in str(caught.value)


def test_flags_are_respelled_as_keys():
    message = 'Give --from 2019-01-01, --tail free, --accident "Day" or --no-drift. See --report, or --inflation 0.03.'
    assert as_keys(message, KEYS) == (
        'Give `from = "2019-01-01"`, `tail = "free"`, `accident = "Day"` or `no_drift = true`. See --report, or '
        "`inflation = 0.03`."
    )
