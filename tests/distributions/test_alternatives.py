import numpy as np
import pytest

import claimfit as cf
from claimfit.distributions.joint_counts.alternatives import AlternativeCounts


@pytest.mark.parametrize("size", [3, 6_000, 20_000], ids=["one batch", "several batches", "none"])
def test_the_pgf_is_the_weighted_sum_of_poisson_pgfs(size):
    means = np.array([[2, 1]] * 5 + [[0.5, 3]])
    weights = np.arange(1, 7) / 21
    counts = AlternativeCounts([cf.SharedMixing(row, 0) for row in means], weights)
    ws = np.exp(2j * np.pi * np.random.default_rng(0).random((6, 2, size))) - 1
    expected = weights @ np.exp(np.einsum("at,atn->an", means, ws))
    np.testing.assert_allclose(np.exp(counts._log_pgf(iter(ws.reshape(12, size)))), expected, atol=1e-14)
