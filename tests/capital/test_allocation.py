import itertools
import math

import numpy as np
import pytest
from scipy import stats

import claimfit as cf
from claimfit.capital.allocation import allocation_of
from claimfit.capital.net_allocation import allocate_net


def test_a_lattice_with_an_atom_at_var_against_enumeration():
    table = cf.JointTable({"a": [1, 0, 4], "b": [0, 2, 3]}, [0.6, 0.3, 0.1])
    shares = cf.allocate(cf.Compound(cf.Poisson(2), table), "claim_type", 0.99)
    counts = np.array(list(itertools.product(range(22), repeat=3)))
    probability = stats.poisson.pmf(counts, [1.2, 0.6, 0.2]).prod(axis=1)
    parts = counts @ [[1, 0], [0, 2], [4, 3]]
    total = parts.sum(axis=1)
    var = cf.Discrete(total, probability).quantile(0.99)
    at_var = np.average(parts, axis=0, weights=probability * (total == var))
    beyond = probability * (total > var)
    assert shares.var_share == pytest.approx(at_var, rel=1e-7)
    assert shares.tvar_share == pytest.approx((beyond @ parts + (0.01 - beyond.sum()) * at_var) / 0.01, rel=1e-7)


def test_gamma_claims_share_by_their_shapes():
    claims = cf.Pattern({"a": [cf.Gamma(1, 10)] * 2, "b": cf.Gamma(3, 10)})
    shares = cf.allocate(cf.Compound(cf.NegativeBinomial(4000, 0.001), claims), "claim_type")
    assert shares.var_share == pytest.approx(np.array([0.4, 0.6]) * shares.value_at_risk, rel=shares.error)
    assert shares.tvar_share == pytest.approx(np.array([0.4, 0.6]) * shares.tail_value_at_risk, rel=shares.error)
    assert shares.error < 1e-4


@pytest.mark.parametrize("by", ["accident_type", "claim_type"])
def test_a_dependent_book_against_simulation(by):
    pair = cf.Pattern({"a": cf.Lognormal(3, 0.8), "b": cf.Gamma(2, 30)}, cf.GumbelCopula(2))
    split = cf.SplitTotal(cf.Weibull(0.8, 90), cf.JointTable({"a": [1, 0.2], "b": [0, 0.5]}))
    book = cf.Portfolio(cf.SharedMixing([4, 2], 0.1, [0, 0.3]), {"crash": pair, "hail": split})
    shares, years, rng = cf.allocate(book, by, 0.95), 200_000, np.random.default_rng(1)
    parts = np.zeros((years, 2))
    for position, year, drawn in book._batches(book.counts._draw(years, rng), rng):
        np.add.at(parts, (year[drawn.accident], position if by == "accident_type" else drawn.claim_type), drawn.amount)
    total = parts.sum(axis=1)
    for share, seen in [
        (shares.tvar_share, parts[total > shares.value_at_risk]),
        (shares.var_share, parts[np.abs(total / shares.value_at_risk - 1) < 0.02]),
    ]:
        assert (np.abs(share - seen.mean(axis=0)) < 4 * stats.sem(seen)).all()
    assert shares.stand_alone_var == pytest.approx(np.quantile(parts, 0.95, axis=0), rel=0.01)
    assert shares.var_share.sum() == pytest.approx(cf.aggregate(book).quantile(0.95))
    assert shares.tvar_share.sum() == pytest.approx(cf.aggregate(book).tvar(0.95))
    assert (shares.to_frame()["tvar_gain"] > 0).all()


def test_mass_beyond_the_grid_goes_to_the_heavy_part():
    def shares(shape):
        return cf.allocate(cf.Portfolio([cf.Poisson(5)] * 2, {"light": cf.Exponential(1), "heavy": cf.Lomax(shape, 1)}))

    assert shares(1.05).tvar_share[0] == pytest.approx(5, rel=0.01)
    assert shares(0.9).tvar_share.tolist() == [pytest.approx(5, rel=0.01), math.inf]


def test_a_var_of_zero():
    book = cf.Portfolio([cf.Poisson(0.001)] * 2, {"a": cf.Exponential(100), "b": cf.Exponential(300)})
    assert cf.allocate(book).to_frame()[["var_share", "tvar_share"]].to_numpy() == pytest.approx(
        np.array([[0, 20], [0, 60]]), abs=5e-10
    )


def test_the_smallest_types_make_one_part():
    rates = {"a": 2, "b": 30, "c": 1, "d": 12, "e": 5}
    claim = cf.Gamma(2, 10)
    book = cf.Portfolio([cf.Poisson(rate) for rate in rates.values()], dict.fromkeys(rates, claim))
    shares = allocation_of(book, "accident_type", 0.995, most_parts=3)
    assert shares.parts == ("b", "d", "3 others")
    # Poisson types with one severity share by their rates, and any few of them are compound Poisson.
    assert shares.var_share == pytest.approx(np.array([30, 12, 8]) / 50 * shares.value_at_risk, rel=1e-5)
    assert shares.stand_alone_var[-1] == pytest.approx(cf.aggregate(cf.Compound(cf.Poisson(8), claim)).quantile(0.995))

    program = cf.reinsure(book, [cf.QuotaShare(0.5)])
    net = allocate_net(program, {"accident_type": shares}, 0.995)["accident_type"]
    assert net["mean"].to_dict() == pytest.approx({"b": 300, "d": 120, "3 others": 80}, rel=0.02)
