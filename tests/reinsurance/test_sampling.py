import numpy as np
import pytest
from scipy import stats

import claimfit as cf
from claimfit.reinsurance.sampling.arrivals import mixing_factors
from claimfit.reinsurance.sampling.proposals import REPLICATES
from claimfit.reinsurance.simulation import normalized


def test_factors_are_the_quantiles_at_normal_scores():
    scores = np.random.default_rng(0).uniform(-5, 5, 1000)
    shared, own = mixing_factors(cf.SharedMixing([10], cf.Discrete([1, 2, 6], [0.5, 0.4, 0.1]), 0.25))
    levels = stats.norm.cdf(scores)
    assert shared.at_score(scores) == pytest.approx(np.select([levels < 0.5, levels < 0.9], [1, 2], 6) / 1.9)
    assert own.at_score(scores) == pytest.approx(stats.gamma.ppf(levels, 4, scale=0.25), rel=1e-4)


def test_weights_add_up_alike_in_replicates_of_unequal_size():
    weights = normalized(np.random.default_rng(0).exponential(size=1003))
    assert np.bincount(np.arange(1003) % REPLICATES, weights) == pytest.approx(1 / REPLICATES)
