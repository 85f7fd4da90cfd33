"""Tests of whether the patterns matter."""

import math

import numpy as np
import pandas as pd
from scipy import special, stats

from claimfit.arguments import Array
from claimfit.estimators.patterns.grouping import Groups, find_patterns, paid_claims
from claimfit.estimators.search import root
from claimfit.loaders.records import Claims

_LEAST = 5  # accidents, expected in a cell or seen in a group
_COLUMNS = ["statistic", "degrees_of_freedom", "p_value"]


def independence(claims: Claims) -> pd.DataFrame:
    """A row for each accident type. Its p-value is nan where there are too few patterns to test."""
    codes, patterns = find_patterns(claims, counted=False)
    present = np.array([[code in pattern for code in range(len(claims.claim_types))] for pattern in patterns])
    rows = [
        _independence(np.bincount(codes[claims.accident_type == kind], minlength=len(patterns)), present)
        for kind in range(len(claims.accident_types))
    ]
    return pd.DataFrame(rows, pd.Index(claims.accident_types, name="accident_type"), _COLUMNS)


def _independence(counts: Array, present: Array) -> tuple[float, int, float]:
    """The G test, given that an accident has a claim: one with none is seldom recorded. Rare patterns are one cell."""
    kept = present.any(axis=1) & (counts > 0)
    counts, present = counts[kept], present[kept][:, present[kept].any(axis=0)]
    if present.shape[1] < 3 or present.sum(axis=1).max() < 2:
        return math.nan, 0, math.nan
    # Each type occurs with its observed share times the chance of any claim, which is in turn fixed by those chances.
    shares = counts @ present / counts.sum()
    some = root(lambda q: q - 1 + np.prod(1 - q * shares), np.array([1e-7]), np.ones(1), 40)
    expected = counts.sum() * np.where(present, some * shares, 1 - some * shares).prod(axis=1) / some
    seen, expected = counts[expected >= _LEAST], expected[expected >= _LEAST]
    if (rest := counts.sum() - expected.sum()) > 1e-6:
        seen, expected = np.append(seen, counts.sum() - seen.sum()), np.append(expected, rest)
    if (freedom := seen.size - 1 - np.count_nonzero(shares < 1)) < 1:
        return math.nan, 0, math.nan
    statistic = max(2 * float(special.xlogy(seen, seen / expected).sum()), 0.0)
    return statistic, int(freedom), float(special.chdtrc(freedom, statistic))


def severity_by_group(claims: Claims, groups: Groups) -> pd.DataFrame:
    """A row for each accident type and claim type that occurs in two or more groups of at least five accidents."""
    accident, claim_type, amount = paid_claims(claims)
    rows = {}
    for code, claim_name in enumerate(claims.claim_types):
        sums = np.bincount(accident[claim_type == code], amount[claim_type == code], claims.n_accidents)
        frame = pd.DataFrame({"kind": claims.accident_type, "group": groups.codes, "sum": sums})[sums > 0]
        for kind, part in frame.groupby("kind"):
            samples = [sample for _, sample in part.groupby("group")["sum"] if len(sample) >= _LEAST]
            if len(samples) > 1 and pd.concat(samples).nunique() > 1:
                statistic, p_value = stats.kruskal(*samples)
                rows[claims.accident_types[kind], claim_name] = statistic, len(samples) - 1, p_value
    index = pd.MultiIndex.from_tuples(list(rows), names=["accident_type", "claim_type"])
    return pd.DataFrame(list(rows.values()), index, _COLUMNS).sort_index()
