"""One driver for every severity: a new one is tested by being listed."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import claimfit as cf
from claimfit.distributions.severities.piecewise import Piecewise
from claimfit.distributions.severities.scale_mixture import ScaleMixture

# Each family, SciPy's form of it, and the order from which its moments are infinite.
FAMILIES = [
    (cf.Exponential(700), stats.expon(scale=700), math.inf),
    (cf.Gamma(0.4, 900), stats.gamma(0.4, scale=900), math.inf),
    (cf.Lognormal(6, 1.2), stats.lognorm(1.2, scale=math.exp(6)), math.inf),
    (cf.Weibull(0.6, 500), stats.weibull_min(0.6, scale=500), math.inf),
    (cf.Lomax(4.5, 1000), stats.lomax(4.5, scale=1000), 4.5),
    (cf.Lomax(2, 1000), stats.lomax(2, scale=1000), 2),
    (cf.Lomax(1, 1000), stats.lomax(1, scale=1000), 1),
    (cf.Pareto(2, 300), stats.pareto(2, scale=300), 2),
    (cf.GeneralizedPareto(0.6, 400, 100), stats.genpareto(0.6, 100, 400), 1 / 0.6),
    (cf.GeneralizedPareto(1, 400), stats.genpareto(1, 0, 400), 1),
    (cf.GeneralizedPareto(0, 400, 50), stats.genpareto(0, 50, 400), math.inf),
    (cf.GeneralizedPareto(1e-9, 400), stats.genpareto(1e-9, 0, 400), math.inf),
    (cf.GeneralizedPareto(-0.3, 400), stats.genpareto(-0.3, 0, 400), math.inf),
    (cf.Burr(1.3, 1.7, 800), stats.burr12(1.7, 1.3, scale=800), 2.21),
    (cf.Burr(3, 0.3, 800), stats.burr12(0.3, 3, scale=800), 0.9),
    (cf.LogLogistic(2.5, 600), stats.fisk(2.5, scale=600), 2.5),
    (cf.InverseGaussian(500, 300), stats.invgauss(500 / 300, scale=300), math.inf),
    (cf.ScipySeverity(stats.invgamma(2.5, scale=900)), stats.invgamma(2.5, scale=900), 2.5),
    (cf.ScipySeverity(stats.triang(0.3, 100, 900)), stats.triang(0.3, 100, 900), math.inf),
    (cf.ScipySeverity(stats.gamma(0.3, scale=900)), stats.gamma(0.3, scale=900), math.inf),
]
BASE, TABLE = cf.Lognormal(6, 1.2), cf.Discrete([0, 70, 100, 1000], [0.1, 0.5, 0.3, 0.1])
WRAPPED = [
    (TABLE, math.inf),
    (cf.Empirical([5, 5, 80, 300]), math.inf),
    (cf.Mixture([BASE, TABLE, cf.Lomax(0.5, 1)], [0.6, 0.4, 0]), math.inf),
    (cf.Splice(BASE, cf.GeneralizedPareto(0.4, 900, 1000), 1000, 0.1), 2.5),
    (cf.Truncated(BASE, 200, 5000), math.inf),
    (cf.Truncated(cf.Lomax(0.7, 100), 200, 5000), math.inf),
    (cf.Truncated(cf.Lomax(1.5, 100), 200), 1.5),
    (cf.Truncated(TABLE, 70), math.inf),
    (cf.Scaled(TABLE, 1.1), math.inf),
    (cf.Deductible(cf.Lomax(1.5, 1000), 250), 1.5),
    (cf.Limited(cf.Lomax(0.8, 1000), 5000), math.inf),
    (cf.Limited(cf.Deductible(cf.Mixture([BASE, TABLE], [0.5, 0.5]), 70), 900), math.inf),
    (Piecewise(BASE, [0, 300, 800], [1, 0, 0.5]), math.inf),
    (ScaleMixture(cf.Limited(BASE, 2000), cf.Discrete([0, 0.3, 1], [0.2, 0.3, 0.5])), math.inf),
]
ALL = [(severity, order) for severity, _, order in FAMILIES] + WRAPPED
LEVELS = np.array([1e-6, 0.01, 0.33, 0.52, 0.93, 0.999, 1 - 1e-7])


def name_of(value):
    """A test id with no address in it, so that every worker collects the same ids."""
    return type(value).__name__


def by_quadrature(severity, order, limit):
    edges = np.unique(
        [0, *severity.quantile(LEVELS), *severity._atoms()[0], 200, 300, 1000, *np.geomspace(1, 1e14, 15), limit]
    )
    pieces = pairwise(edges[edges <= limit])
    return sum(
        integrate.quad(lambda x: order * x ** (order - 1) * severity.sf(x), a, b, full_output=1)[0] for a, b in pieces
    )


@pytest.mark.parametrize(("severity", "peer", "_"), FAMILIES, ids=name_of)
def test_families_match_scipy(severity, peer, _):
    x = peer.ppf(LEVELS)
    assert severity.cdf(x) == pytest.approx(LEVELS, rel=1e-7, abs=0)
    assert severity.sf(x) == pytest.approx(peer.sf(x), rel=1e-7, abs=0)
    assert severity.pdf(x) == pytest.approx(peer.pdf(x), rel=1e-7, abs=0)
    assert severity.quantile(LEVELS) == pytest.approx(x, rel=1e-7, abs=0)


@pytest.mark.parametrize(("severity", "infinite_from"), ALL, ids=name_of)
def test_moments_match_quadrature(severity, infinite_from):
    for order in (1, 2, 3):
        for limit in (90, 40_000):
            assert severity.limited_moment(limit, order) == pytest.approx(
                by_quadrature(severity, order, limit), rel=1e-7
            )
        if order >= infinite_from:
            assert severity.moment(order) == severity.cumulants()[order - 1] == math.inf
        elif order + 0.9 < infinite_from:
            assert severity.moment(order) == pytest.approx(by_quadrature(severity, order, 1e14), rel=1e-7)
    if infinite_from > 1:
        x = np.array([-5, 0, 90, 850, 4000])
        assert severity.stop_loss(x) + severity.limited_mean(x) == pytest.approx(severity.mean(), rel=1e-9)


@pytest.mark.parametrize(("severity", "_"), ALL, ids=name_of)
def test_quantiles_atoms_and_samples_agree_with_the_distribution_function(severity, _):
    x = severity.quantile(LEVELS)
    assert (severity.cdf(x) >= LEVELS - 1e-9).all()
    assert (severity.cdf(x * (1 - 1e-6) - 1e-300) < LEVELS).all()
    values, weights = severity._atoms()
    for value in values:
        assert severity.cdf(value) - severity.cdf(value - 1e-9) == pytest.approx(weights[values == value].sum())
    assert (severity.sample(40_000, seed=1)[:, None] <= x).mean(axis=0) == pytest.approx(severity.cdf(x), abs=0.01)
    assert list(severity.cdf([-1, math.inf])) == list(severity.sf([math.inf, -1])) == pytest.approx([0, 1])
    assert isinstance(severity.sf(3), float)
    assert severity.sf(np.ones((2, 3))).shape == (2, 3)


@pytest.mark.parametrize(
    "severity", [severity for severity, _ in ALL if not isinstance(severity, cf.ScipySeverity)], ids=name_of
)
def test_severities_are_immutable_values(severity):
    assert len({severity, type(severity)(**severity.parameters), pickle.loads(pickle.dumps(severity))}) == 1
    with pytest.raises(AttributeError):
        severity.scale = 2


@pytest.mark.parametrize("cv", [1.1, 4])
@pytest.mark.parametrize(
    "family",
    [cf.Gamma, cf.Lognormal, cf.Weibull, cf.Lomax, cf.Pareto, cf.GeneralizedPareto, cf.LogLogistic, cf.InverseGaussian],
)
def test_from_mean_and_cv(family, cv):
    severity = family.from_mean_cv(250, cv)
    assert (severity.mean(), severity.std()) == pytest.approx((250, 250 * cv), rel=1e-9)


def test_hard_cases():
    assert cf.Truncated(cf.Exponential(1000), 50_000).mean() == pytest.approx(51_000, rel=1e-12)
    assert cf.Lomax(0.8, 1000).tvar(0.9) == math.inf
    assert math.isnan(cf.Lomax(1.5, 1).skewness())
    assert cf.Lomax(2.5, 1).skewness() == math.inf
    assert cf.Discrete([0, 100, 200], [0.5, 0.25, 0.25]).quantile(0.75) == 100
    assert cf.Discrete([1, 2, 3], [0.7, 0.1, 0.2]).quantile(0.8) == 2


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cf.Lognormal(8, -1), "Lognormal: sigma must be a finite number above 0; got -1"),
        (lambda: cf.Gamma("a", 1), "shape"),
        (lambda: cf.Discrete([1, 2], [0.5, 0.6]), "add up to 1.1"),
        (lambda: cf.Discrete([1, -2], [0.5, 0.5]), "-2 at position 1"),
        (lambda: cf.Lomax.from_mean_cv(1, 0.5), "above 1"),
        (lambda: cf.Burr.from_mean_cv(1, 0.5), "do not determine"),
        (lambda: cf.Truncated(BASE, 9, 3), "no probability"),
        (lambda: cf.ScipySeverity(stats.norm()), "zero or more"),
        (lambda: cf.Limited(stats.expon(), 3), "ScipySeverity"),
        (lambda: BASE.quantile(99.5), "0.995"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize("shapes", [(1, 0.05), (0.1, 0.1), (2, 0.3)])
def test_a_scipy_density_that_is_infinite_at_its_end(shapes):
    severity = stats.beta(*shapes)
    assert cf.ScipySeverity(severity).cumulants()[:2] == pytest.approx((severity.mean(), severity.var()), rel=1e-8)


@pytest.mark.parametrize("xi", [-0.4, 0, 0.04, 0.06, 0.3, 0.45, 0.94, 0.96, 1, 1.06, 2])
def test_a_pareto_tail_against_scipy(xi):
    tail, peer = cf.GeneralizedPareto(xi, 2, 5), stats.genpareto(xi, 5, 2)
    mean, variance, skewness = peer.stats("mvs")
    expected = np.nan_to_num([mean, variance, skewness * variance**1.5], nan=np.inf, posinf=np.inf)
    assert tail.cumulants() == pytest.approx(expected)
    limits = [3, 5.001, 8, 9.9]
    areas = [min(x, 5) + integrate.quad(peer.sf, 5, max(x, 5))[0] for x in limits]
    assert tail.limited_mean(limits) == pytest.approx(areas, rel=1e-12)
