"""Sharing a book's VaR and TVaR among its accident types or its claim types."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from claimfit.aggregation.aggregate import aggregate
from claimfit.aggregation.euler import Part, euler_shares
from claimfit.aggregation.joint.sources import as_portfolio
from claimfit.aggregation.outline import Outline
from claimfit.aggregation.portions import of_claim_type, whole
from claimfit.arguments import LEVEL, Array
from claimfit.capital.figures import ROUGH
from claimfit.display import Tabular, format_level, format_number
from claimfit.model.portfolio import By
from claimfit.model.process import Model

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(Tabular):
    """Each array has an entry for each of ``parts``.

    ``var_share`` is a part's mean in the years whose total is the VaR, and ``tvar_share`` its mean in the worst years
    beyond the level. Each adds up to the book's figure. ``error`` is that of the shares, relative to that figure.
    """

    by: By
    level: float
    parts: tuple[str, ...]
    mean: Array
    var_share: Array
    tvar_share: Array
    stand_alone_var: Array
    stand_alone_tvar: Array
    value_at_risk: float
    tail_value_at_risk: float
    error: float
    stand_alone_error: float

    def to_frame(self) -> pd.DataFrame:
        """A row for each part. A gain is the stand-alone figure less the share: what diversification saves."""
        import pandas as pd

        columns = {"mean": self.mean}
        for name in ("var", "tvar"):
            share, alone = getattr(self, f"{name}_share"), getattr(self, f"stand_alone_{name}")
            with np.errstate(invalid="ignore"):
                columns |= {f"{name}_share": share, f"stand_alone_{name}": alone, f"{name}_gain": alone - share}
        return pd.DataFrame(columns, pd.Index(self.parts, name=self.by))

    def _title(self) -> str:
        var, tvar = format_number(self.value_at_risk), format_number(self.tail_value_at_risk)
        return f"VaR {var} and TVaR {tvar} at {format_level(self.level)}, shared by Euler's rule"


def allocate(model: Model, by: By = "accident_type", level: float = 0.995) -> Allocation:
    """Share a model's VaR and TVaR by "accident_type" or by "claim_type", beside each part's stand-alone figures.

    >>> from claimfit import Exponential, Poisson, Portfolio
    >>> book = Portfolio([Poisson(30), Poisson(10)], {"north": Exponential(5), "south": Exponential(5)})
    >>> shares = allocate(book)
    >>> (shares.tvar_share / shares.tail_value_at_risk).round(6).tolist()
    [0.75, 0.25]
    """
    level = LEVEL.number("level", level)
    book = as_portfolio("allocate: model", model)
    means, accidents = book.means(by), list(book.accidents.values())
    names = tuple(means.index)
    parts: list[Part]
    if by == "accident_type":
        parts = [{i: list(whole(accident))} for i, accident in enumerate(accidents)]
    else:
        parts = [{i: list(of_claim_type(x, n)) for i, x in enumerate(accidents) if n in x.claim_types} for n in names]
    (var, tvar), shares, error = euler_shares(book, parts, means.to_numpy(), level)
    # Parts made of a few observed amounts need very fine grids for digits that a comparison does not.
    with np.errstate(all="ignore"):
        tolerance = ROUGH if Outline(book._process).observed else None
    totals = (aggregate(book.only(**{f"{by}s": [name]}), tolerance=tolerance) for name in names)
    alone = np.transpose([(total.quantile(level), total.tvar(level), total.error(level)) for total in totals])
    return Allocation(
        by, level, names, means.to_numpy(), shares[0], shares[1], alone[0], alone[1], var, tvar, error, alone[2].max()
    )
