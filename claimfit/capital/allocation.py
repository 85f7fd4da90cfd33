"""Euler allocation of a portfolio's VaR and TVaR to its accident types or its claim types."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from claimfit.aggregation.aggregate import aggregate
from claimfit.aggregation.contributions import Contribution, accident_contributions, claim_type_contributions
from claimfit.aggregation.euler import Part, euler_shares
from claimfit.aggregation.grid.adaptive import AdaptiveGridLoss
from claimfit.aggregation.grid.support import Support
from claimfit.aggregation.terms.accidents import as_portfolio
from claimfit.arguments import LEVEL, Array
from claimfit.capital.figures import COMPARISON_TOLERANCE
from claimfit.display import Tabular, format_level, format_number
from claimfit.model.mixture import ModelMixture, components
from claimfit.model.portfolio import By, Portfolio
from claimfit.model.process import Model

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(Tabular):
    """Each array has an entry for each of ``parts``.

    ``var_share`` is a part's mean in the years whose total is the VaR, and ``tvar_share`` its mean in the worst years
    beyond the level. Each adds up to the portfolio's figure. ``error`` is that of the shares, relative to that figure.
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
    _part_of: Array | None = None  # each type's part, where the smallest types are taken as one

    def to_frame(self) -> pd.DataFrame:
        """A row for each part. A gain is the stand-alone figure less the share: what diversification saves."""
        import pandas as pd

        columns = {"mean": self.mean}
        measures = {
            "var": (self.var_share, self.stand_alone_var),
            "tvar": (self.tvar_share, self.stand_alone_tvar),
        }
        for name, (share, stand_alone) in measures.items():
            columns[f"{name}_share"] = share
            columns[f"stand_alone_{name}"] = stand_alone
            with np.errstate(invalid="ignore"):  # both may be infinite
                columns[f"{name}_gain"] = stand_alone - share
        return pd.DataFrame(columns, pd.Index(self.parts, name=self.by))

    def _title(self) -> str:
        var, tvar = format_number(self.value_at_risk), format_number(self.tail_value_at_risk)
        return f"VaR {var} and TVaR {tvar} at {format_level(self.level)}, shared by Euler's rule"


def allocate(model: Model, by: By = "accident_type", level: float = 0.995) -> Allocation:
    """Allocate a model's VaR and TVaR by Euler's rule, beside each part's stand-alone figures.

    Parameters
    ----------
    model : Model
        A predictive model, a fit's ``model``, or one built by hand.
    by : {"accident_type", "claim_type"}
        The parts to allocate to.
    level : float
        The probability level of VaR and TVaR.

    Returns
    -------
    Allocation
        Each part's mean, Euler contributions and stand-alone figures.

    Examples
    --------
    >>> import claimfit as cf
    >>> severities = {"north": cf.Exponential(5), "south": cf.Exponential(5)}
    >>> shares = cf.allocate(cf.Portfolio([cf.Poisson(30), cf.Poisson(10)], severities))
    >>> (shares.tvar_share / shares.tail_value_at_risk).round(6).tolist()
    [0.75, 0.25]
    """
    level = LEVEL.number("level", level)
    portfolio = model if isinstance(model, ModelMixture) else as_portfolio("allocate: model", model)
    return allocation_of(portfolio, by, level)


def allocation_of(
    model: Portfolio | ModelMixture,
    by: By,
    level: float,
    total: AdaptiveGridLoss | None = None,
    most_parts: int | None = None,
) -> Allocation:
    """As :func:`allocate`, with the model's ``total`` if that is at hand.

    With more types than ``most_parts``, those with the smallest shares of VaR make one part, the last. Each part's
    stand-alone figures take an aggregation, which is most of the work.
    """
    means = model.means(by)
    types = tuple(means.index)
    (var, tvar), shares, error = euler_shares(model, _parts(model, by, types), means.to_numpy(), level, total)
    part_of = _part_of_each(shares[0], most_parts or len(types))
    members = [[types[i] for i in np.flatnonzero(part_of == part)] for part in range(part_of.max() + 1)]
    mean, var_share, tvar_share = (np.bincount(part_of, row) for row in (means.to_numpy(), *shares))

    # Parts made of a few observed amounts need very fine grids for digits that a comparison does not.
    with np.errstate(all="ignore"):
        tolerance = COMPARISON_TOLERANCE if Support(model._process).observed else None
    stand_alone = []
    for names in members:
        alone = aggregate(model.only(**{f"{by}s": names}), tolerance=tolerance)
        stand_alone.append((alone.quantile(level), alone.tvar(level), alone.error(level)))
    stand_alone_var, stand_alone_tvar, stand_alone_errors = np.transpose(stand_alone)

    return Allocation(
        by=by,
        level=level,
        parts=tuple(names[0] if len(names) == 1 else f"{len(names):,} others" for names in members),
        mean=mean,
        var_share=var_share,
        tvar_share=tvar_share,
        stand_alone_var=stand_alone_var,
        stand_alone_tvar=stand_alone_tvar,
        value_at_risk=var,
        tail_value_at_risk=tvar,
        error=error,
        stand_alone_error=stand_alone_errors.max(),
        _part_of=part_of if len(members) < len(types) else None,
    )


def _part_of_each(shares: Array, parts: int) -> Array:
    """Each type's part. Where there are too many types, that is its rank by share, or else the last part."""
    if shares.size <= parts:
        return np.arange(shares.size)
    ranks = np.argsort(np.argsort(-shares, kind="stable"))
    return np.minimum(ranks, parts - 1)


def _parts(model: Portfolio | ModelMixture, by: By, names: tuple[str, ...]) -> list[Part]:
    """What each part contributes to an accident, by the position of the accident's type in the model's process."""
    in_a_row = [item for _, portfolio in components(model) for item in portfolio.accidents.items()]
    if by == "claim_type":
        accidents = [accident for _, accident in in_a_row]
        return [dict(enumerate(claim_type_contributions(accidents, name))) for name in names]
    parts: dict[str, dict[int, list[Contribution]]] = {name: {} for name in names}
    for position, (accident_type, accident) in enumerate(in_a_row):
        parts[accident_type][position] = list(accident_contributions(accident))
    return list(parts.values())
