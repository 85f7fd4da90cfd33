import math

import numpy as np
import pytest
from scipy import stats

from claimfit import ClaytonCopula, GaussianCopula, GumbelCopula, ModelError, TCopula
from claimfit.distributions.copulas.copula import expect_copula

MATRIX = np.array([[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]])
LEVELS = np.array([[0.2, 0.7, 0.4], [0.95, 0.9, 0.85], [0.05, 0.5, 0.9]])
FORMULAS = {
    GumbelCopula(1.8): lambda u: math.exp(-(((-np.log(u)) ** 1.8).sum() ** (1 / 1.8))),
    ClaytonCopula(1.3): lambda u: ((u**-1.3).sum() - len(u) + 1) ** (-1 / 1.3),
}
COPULAS = [*FORMULAS, GaussianCopula(MATRIX), TCopula(MATRIX, 3)]


def likelihood(copula, p, exact):
    with np.errstate(all="ignore"):
        return np.exp(copula._log_likelihood(p, 1 - p, np.array(exact, dtype=bool)))


@pytest.mark.parametrize("copula", COPULAS)
def test_draws_are_uniform_and_have_kendalls_tau(copula):
    p, q = copula._draw(20_000, 3, np.random.default_rng(1))
    assert p + q == pytest.approx(1)
    assert stats.kstest(p[:, 2], "uniform").pvalue > 0.001
    tau = np.broadcast_to(copula.kendall_tau(), (3, 3))[0, 1]
    assert stats.kendalltau(p[:, 0], p[:, 1]).statistic == pytest.approx(tau, abs=0.015)


@pytest.mark.parametrize("copula", FORMULAS)
@pytest.mark.parametrize("exact", [(1, 1, 1), (1, 0, 1), (0, 1, 0), (0, 0, 0)])
def test_archimedean_likelihood_is_the_probability_of_a_box(copula, exact):
    for row, found in zip(LEVELS, likelihood(copula, LEVELS, exact), strict=True):
        low, high = np.where(exact, row - 2e-4, row), np.where(exact, row + 2e-4, 1)
        box = sum((-1) ** sum(c) * FORMULAS[copula](np.where(c, low, high)) for c in np.ndindex(2, 2, 2))
        assert found == pytest.approx(box / 4e-4 ** sum(exact), rel=1e-3)


@pytest.mark.parametrize(
    ("copula", "joint", "single"),
    [
        (GaussianCopula(MATRIX), stats.multivariate_normal(cov=MATRIX), stats.norm),
        (TCopula(MATRIX, 3), stats.multivariate_t(shape=MATRIX, df=3), stats.t(3)),
    ],
)
def test_elliptical_density_is_scipys(copula, joint, single):
    x = single.ppf(LEVELS)
    assert likelihood(copula, LEVELS, (1, 1, 1)) == pytest.approx(joint.pdf(x) / single.pdf(x).prod(axis=1))


@pytest.mark.parametrize("copula", COPULAS[2:])
@pytest.mark.parametrize("exact", [(1, 0, 1), (0, 1, 0), (0, 0, 0)])
def test_elliptical_censoring_integrates_the_density(copula, exact):
    free = ~np.array(exact, dtype=bool)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    grid = np.array(list(np.ndindex((40,) * free.sum())))
    # The square gathers the nodes near 1, where the density has its peak.
    rest, weights = ((1 + nodes) ** 2 / 4)[grid], (weights * (1 + nodes) / 2)[grid].prod(axis=1)
    for row, found in zip(LEVELS, likelihood(copula, LEVELS, exact), strict=True):
        points = np.tile(row, (len(grid), 1))
        points[:, free] = 1 - (1 - row[free]) * rest
        expected = (1 - row[free]).prod() * weights @ likelihood(copula, points, (1, 1, 1))
        assert found == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: GumbelCopula(0.5), "1 or more"),
        (lambda: ClaytonCopula(0), "above 0"),
        (lambda: GaussianCopula(1), "0.999999"),
        (lambda: TCopula(0.5, df=0), "1 or more"),
        (lambda: GaussianCopula([[1, 0.5], [0.4, 1]]), "symmetric"),
        (lambda: GaussianCopula([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), "positive definite"),
        (lambda: expect_copula("copula", GaussianCopula(MATRIX), 2), "3 rows"),
        (lambda: expect_copula("copula", GaussianCopula(-0.6), 3), "above -0.5"),
        (lambda: expect_copula("copula", "gumbel", 2), "GumbelCopula"),
    ],
)
def test_bad_arguments_are_explained(build, words):
    with pytest.raises(ModelError, match=words):
        build()
