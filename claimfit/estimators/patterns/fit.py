"""The probabilities of the pattern groups."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from claimfit.arguments import LEVEL, Array
from claimfit.display import Tabular
from claimfit.distributions.value import expect
from claimfit.errors import FitError, ModelError
from claimfit.estimators.options import ByName, Grouping, by_name, grouping
from claimfit.estimators.patterns.grouping import Groups, group_accidents
from claimfit.loaders.records import Claims
from claimfit.loaders.wording import listed, quoted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class PatternFit(Tabular):
    """``accidents`` has a row for each accident type and a column for each group. ``prior`` is added to every row."""

    accident_types: tuple[str, ...]
    groups: tuple[str, ...]
    accidents: Array
    prior: Array
    _records: tuple[Claims, Groups] | None = field(default=None, metadata={"saved": False})

    @classmethod
    def of(cls, claims: Claims, groups: Groups, prior: ByName) -> PatternFit:
        """Count each type's accidents by group."""
        shape = len(claims.accident_types), len(groups.names)
        cells = claims.accident_type.astype(np.int64) * shape[1] + groups.codes
        named = prior if isinstance(prior, Mapping) else dict.fromkeys(groups.names, prior)
        for name in named.keys() - groups.names:
            raise ModelError(f"The prior names {quoted(name)}, but the groups observed are {listed(groups.names)}.")
        accidents = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
        added = np.array([named.get(name, 0.0) for name in groups.names])
        return cls(claims.accident_types, groups.names, accidents, added, (claims, groups))

    @property
    def probabilities(self) -> Array:
        """Each group's probability within each accident type."""
        weights = self.accidents + self.prior
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)

    def to_frame(self, confidence: float = 0.95) -> pd.DataFrame:
        """A row for each type and group, with an interval: the Dirichlet posterior's, or with no prior Jeffreys's."""
        import pandas as pd

        weights, side = self.accidents + self.prior, (1 - LEVEL.number("confidence", confidence)) / 2
        kind, group = np.nonzero(weights)
        own, half = weights[kind, group], 0.0 if self.prior.any() else 0.5
        rest = weights.sum(axis=1)[kind] - own
        lower, upper = (special.betaincinv(own + half, rest + half, p) for p in (side, 1 - side))
        columns = {"accidents": self.accidents[kind, group], "probability": self.probabilities[kind, group]}
        columns |= {"lower": np.nan_to_num(lower, nan=1), "upper": np.where(rest > 0, upper, 1)}
        labels = [[self.accident_types[i] for i in kind], [self.groups[i] for i in group]]
        return pd.DataFrame(columns, pd.MultiIndex.from_arrays(labels, names=["accident_type", "group"]))

    def test_independence(self) -> pd.DataFrame:
        """For each accident type, a likelihood-ratio test of whether claim types occur independently."""
        from claimfit.estimators.patterns.significance import independence

        return independence(self._needed()[0])

    def test_severity(self) -> pd.DataFrame:
        """For each accident type and claim type, a Kruskal-Wallis test of whether its sum differs by group."""
        from claimfit.estimators.patterns.significance import severity_by_group

        return severity_by_group(*self._needed())

    def _needed(self) -> tuple[Claims, Groups]:
        if self._records is None:
            raise FitError("This test needs the claims, which a saved model does not hold. Fit the claims file again.")
        return self._records

    def _title(self) -> str:
        return "Pattern groups, with 95% intervals"


def fit_patterns(claims: Claims, patterns: Grouping = "collapsed", *, prior: ByName = 0.0) -> PatternFit:
    """Estimate how often each pattern group occurs, for each accident type.

    ``patterns`` is "collapsed", "full" (with the number of claims of each type), or the patterns to join under each
    name. ``prior`` is a Dirichlet prior: accidents added to each group's count, one number or one by group.

    >>> import pandas as pd
    >>> from claimfit import read_claims
    >>> rows = pd.DataFrame({"Year": [2020] * 4, "House": [5, 7, 0, 2], "Goods": [0, 0, 3, 1]})
    >>> found = fit_patterns(read_claims(rows, amount=["House", "Goods"]))
    >>> found.groups, found.probabilities.tolist()
    (('Goods', 'House', 'Goods + House'), [[0.25, 0.5, 0.25]])
    """
    expect("claims", claims, Claims, "the records that read_claims gives")
    return PatternFit.of(claims, group_accidents(claims, grouping("patterns", patterns)), by_name("prior", prior))
