import numpy as np
import pytest

from claimfit.distributions.joint_counts.own_factors import log_gamma_mgfs


@pytest.mark.parametrize("factors", [np.linspace(0.9, 1.2, 11), np.geomspace(0.05, 20, 30), np.ones(5), np.ones(1)])
@pytest.mark.parametrize("mean", [1e-9, 3, 1e5])
def test_the_series_gives_the_logarithms(factors, mean):
    t = mean * np.expm1(-0.001 + 2j * np.pi * np.random.default_rng(0).random((3, 200)))
    variances = [1e-6, 0.05, 2]
    precise = factors[:, None, None] * t.astype(np.clongdouble) * np.array(variances)[:, None]
    # NumPy's complex log1p loses the digits of a small argument.
    logs = np.where(np.abs(precise) < 1e-4, -sum(precise**k / k for k in range(1, 6)), np.log(1 - precise))
    expected = -(logs / np.array(variances)[:, None]).sum(axis=1)
    found = log_gamma_mgfs(factors[:, None], zip(t, variances, strict=True))
    np.testing.assert_allclose(found, expected.astype(complex), rtol=1e-11)
