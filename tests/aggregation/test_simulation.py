"""Simulation against exact answers, and its stated errors against its real ones."""

import math

import numpy as np
import pytest

import claimfit as cf
from claimfit.aggregation.simulation import SimulatedLoss

LIGHT = cf.Compound(cf.Poisson(3), cf.Gamma(2, 10))
HEAVY = cf.Compound(cf.Poisson(3), cf.Lognormal(0, 2))


def test_figures_are_those_of_the_totals_as_a_table():
    totals = np.random.default_rng(0).poisson(4, 1000)
    total, table = SimulatedLoss(totals), cf.Empirical(totals)
    levels, amounts = np.append(table.cdf([2, 4, 7]), [0.001, 0.3, 0.99]), [-1, 0, 2.5, 4, 100]
    assert total.quantile(levels).tolist() == table.quantile(levels).tolist()
    assert total.tvar(levels) == pytest.approx(table.tvar(levels))
    assert total.sf(amounts) == pytest.approx(table.sf(amounts))
    assert total.stop_loss(amounts) == pytest.approx(table.stop_loss(amounts))
    assert total.cumulants() == pytest.approx(table.cumulants())


def test_the_seed_decides_the_answer_and_the_moments_are_exact():
    first, again, other = (cf.aggregate(LIGHT, "simulation", years=20_000, seed=seed) for seed in (1, 1, 2))
    assert first.quantile(0.9) == again.quantile(0.9) != other.quantile(0.9)
    assert (first.years, first.cumulants()) == (20_000, LIGHT.cumulants())


def test_standard_errors_match_the_spread_between_seeds():
    runs = [cf.aggregate(LIGHT, "simulation", years=4000, seed=seed) for seed in range(150)]
    spread = np.std([(run.quantile(0.95), run.tvar(0.95)) for run in runs], axis=0)
    assert np.mean([run.standard_error(0.95) for run in runs], axis=0) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize("model", [LIGHT, HEAVY, cf.RiskGroups([20, 5], [0.1, 0.02], [1, 7])])
def test_the_true_error_is_within_the_stated_one(model):
    exact, levels = cf.aggregate(model), [0.9, 0.995]
    figures = np.array([exact.quantile(levels), exact.tvar(levels)])
    for seed in range(60):
        run = cf.aggregate(model, "simulation", years=8000, seed=seed)
        gaps = np.array([run.quantile(levels) - figures[0], run.tvar(levels) - figures[1]])
        assert (np.abs(gaps) / figures <= run.error(levels)).all()


def test_infinite_variance_leaves_tvar_without_a_standard_error():
    run = cf.aggregate(cf.Compound(cf.Poisson(10), cf.Lomax(1.5, 10_000)), "simulation", years=20_000)
    assert run.standard_error(0.995).tvar == math.inf
    assert abs(run.quantile(0.995) - 1_770_537.55) < 4 * run.standard_error(0.995).quantile < 1e6
    with pytest.warns(cf.ClaimfitWarning, match="variance is infinite, so a simulated TVaR has no standard error"):
        assert run.error(0.995) == math.inf


def test_an_infinite_mean_gives_an_infinite_tvar_not_a_sample_mean():
    run = cf.aggregate(cf.Compound(cf.Poisson(1), cf.Lomax(0.8, 1000)), "simulation", years=20_000)
    assert run.tvar(0.9) == run.stop_loss(5) == math.inf
    assert 0 < run.error(0.9) < 0.3


def test_a_level_beyond_the_sample_is_flagged():
    run = cf.aggregate(LIGHT, "simulation", years=100)
    with pytest.warns(cf.ClaimfitWarning, match=r"Fewer than 10 of the 100 simulated years lie beyond 99\.5%"):
        assert run.error(0.995) == math.inf


@pytest.mark.parametrize("options", [{"years": 0}, {"years": 2.5}, {"seed": -1}, {"seed": "a"}])
def test_bad_options_are_refused(options):
    with pytest.raises(cf.ModelError, match=r"year|seed"):
        cf.aggregate(LIGHT, "simulation", **options)
