import numpy as np
import pytest

from claimfit.reinsurance.sampling.accidents import Ranking


def test_the_guide_table_locates_rates_as_a_binary_search_does():
    rng = np.random.default_rng(0)
    edges = np.append(0, np.cumsum(rng.lognormal(0, 3, 500)))
    positions = np.append(rng.uniform(0, edges[-1], 20_000), edges[:-1])
    ranking = Ranking(np.arange(500), edges)
    row, fraction = ranking.locate(positions, ranking.rank(positions))
    assert (row == np.searchsorted(edges, positions, side="right") - 1).all()
    assert edges[row + 1] - fraction * np.diff(edges)[row] == pytest.approx(positions)
