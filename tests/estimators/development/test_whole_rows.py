from pathlib import Path

import pandas as pd
import pytest

import claimfit as cf

LOSS_RUN = pd.read_csv(Path(__file__).parents[3] / "datasets" / "loss-run.csv").drop(columns="Paid")


@pytest.mark.parametrize("method", ["chain_ladder", "closed_claims"])
def test_a_wide_loss_run_develops_as_its_totals_do(method):
    rows = LOSS_RUN if method == "chain_ladder" else LOSS_RUN[LOSS_RUN["Valuation Date"] == "2025-12-31"]
    share = (rows["Claim Number"] % 3) / 2
    split = rows.assign(Injury=share * rows["Incurred"], Damage=(1 - share) * rows["Incurred"]).drop(columns="Incurred")
    whole = cf.fit(cf.read_claims(rows))
    wide = cf.fit(cf.read_claims(split, amount=["Injury", "Damage"]))

    assert (rows["Incurred"] == 0).any()
    assert wide.ultimates.method == method
    assert wide.ultimates.ultimate == pytest.approx(whole.ultimates.ultimate)
    assert wide._developed.claims._totals == pytest.approx(whole._developed.claims._totals)
    assert wide.n_claims == (split.groupby("Claim Number")[["Injury", "Damage"]].last() > 0).to_numpy().sum()


def test_an_open_row_keeps_its_split():
    claims = cf.read_claims(LOSS_RUN.assign(ALAE=0.25 * LOSS_RUN["Incurred"]), amount=["Incurred", "ALAE"])
    means = cf.fit(claims).model.means("claim_type")
    assert means["ALAE"] == pytest.approx(0.25 * means["Incurred"])
