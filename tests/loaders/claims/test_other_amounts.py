import numpy as np
import pandas as pd
import pytest

import claimfit as cf

PAID = np.arange(1000.0, 41000, 1000)


def unused(columns, **flags):
    claims = cf.read_claims(pd.DataFrame({"Year": [2023, 2024] * 20, **columns}), **flags)
    return [check for check in claims.checks if check.code == "unused_column"]


@pytest.mark.parametrize("heading", ["ALAE", "Expense Incurred", "DCC", "Legal Costs"])
def test_expenses_beside_the_amount_warn_with_their_share(heading):
    (check,) = unused({"Paid": PAID, heading: 0.3 * PAID})
    assert check.warning
    assert "30% of the amounts" in check.message
    assert f'--amount "Paid" --amount "{heading}"' in check.message
    assert not unused({"Paid": PAID, heading: 0.3 * PAID}, amount=["Paid", heading])
    assert not unused({"Paid": PAID, heading: 0.3 * PAID}, amount="Paid")[0].warning


def test_recoveries_get_a_note():
    (check,) = unused({"Paid": PAID, "Subrogation": 0.1 * PAID})
    assert not check.warning
    assert '"Subrogation"' in check.message


@pytest.mark.parametrize(
    "columns",
    [
        {"Paid": PAID, "ALAE": 0.001 * PAID},
        {"Paid": PAID, "Expense Code": PAID},
        {"Paid": PAID, "Legal": ["yes", "no"] * 20},
        {"Total Incurred": PAID, "Expense Paid": 0.2 * PAID},
        {"Net Paid": PAID, "Recoveries": 0.2 * PAID},
    ],
)
def test_what_is_small_or_no_money_or_included_is_not_mentioned(columns):
    assert not unused(columns)
