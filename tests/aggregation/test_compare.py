"""The table of methods."""

import pytest

import claimfit as cf


def test_each_row_is_what_the_method_gives_alone():
    model = cf.Compound(cf.Poisson(40), cf.Discrete([1, 5], [0.7, 0.3]))
    frame = cf.compare_methods(model, 0.99, years=5000, seed=4).to_frame()
    assert frame.loc["fft":"convolution", "difference"].tolist() == [0, 0, 0]
    alone = cf.aggregate(model, "simulation", years=5000, seed=4)
    assert frame.loc["simulation"].tolist()[:3] == [alone.quantile(0.99), alone.tvar(0.99), alone.error(0.99)]
    power = cf.aggregate(model, "normal_power").quantile(0.99)
    assert frame.loc["normal_power", "difference"] == pytest.approx(power / cf.aggregate(model).quantile(0.99) - 1)
    assert frame.index[frame["note"] != ""].tolist() == ["normal"]


def test_a_method_that_cannot_serve_says_why():
    model = cf.Compound(cf.MixedPoisson(2, cf.InverseGaussian(1, 9)), cf.Lomax(1.5, 1))
    table = cf.compare_methods(model, years=5000)
    refused = table.to_frame()["value_at_risk"].isna()
    assert refused.index[refused].tolist() == ["panjer", "normal", "normal_power", "shifted_gamma"]
    for reason in ("no (a, b, 0) count", "whose variance is infinite", "TVaR has no standard error"):
        assert reason in repr(table)


@pytest.mark.parametrize("options", [{"level": 99.5}, {"methods": ["fourier"]}, {"methods": []}])
def test_bad_arguments_are_errors_not_rows(options):
    with pytest.raises(cf.ModelError, match="must be"):
        cf.compare_methods(cf.RiskGroups(5, 0.1, 1), **options)
