"""Euler allocation of the net figures to accident types or claim types."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from claimfit.capital.allocation import Allocation
from claimfit.reinsurance.program import Program

if TYPE_CHECKING:
    import pandas as pd


def allocate_net(program: Program, gross: Mapping[str, Allocation], level: float) -> dict[str, pd.DataFrame]:
    """For each way in which the ``gross`` figures were divided, a row for each part. Columns add up to the net figures.

    A part's share is the mean of what the treaties leave of its claims, in the years whose net total is the VaR or,
    for TVaR, beyond it.
    """
    import pandas as pd

    if not gross:
        return {}
    by_cell = np.array(program._distributions.net_shares(level))
    tables = {}
    for by, allocation in gross.items():
        by_type = by_cell.sum(axis=2 if by == "accident_type" else 1)
        part_of = allocation._part_of
        mean, var_share, tvar_share = by_type if part_of is None else (np.bincount(part_of, row) for row in by_type)
        columns = {"mean": mean, "var_share": var_share, "tvar_share": tvar_share, "capital_share": var_share - mean}
        tables[by] = pd.DataFrame(columns, pd.Index(allocation.parts, name=by))
    return tables
