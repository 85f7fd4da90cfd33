import numpy as np
import pytest

import claimfit as cf

TRUTH = cf.Mixture([cf.Exponential(500), cf.Exponential(8000)], [0.7, 0.3])


def test_two_components_agree_with_the_em_algorithm():
    amounts = TRUTH.sample(1000)
    censored, amounts = amounts > 20_000, np.minimum(amounts, 20_000)
    scales, weights = np.array([[100.0], [1000]]), np.array([[0.5], [0.5]])
    for _ in range(500):
        shares = weights * np.exp(-amounts / scales) / np.where(censored, 1, scales)
        shares /= shares.sum(axis=0)
        scales, weights = (shares @ amounts / (shares @ ~censored))[:, None], shares.mean(axis=1, keepdims=True)
    found = cf.fit_exponential_mixture(amounts, censored=censored)
    assert list(found.estimates.values()) == pytest.approx(np.append(scales, weights), rel=1e-5)
    assert found.parameter_count == 3
    assert found.standard_errors["weight_1"] == pytest.approx(found.standard_errors["weight_2"])


def test_far_apart_components_have_binomial_errors():
    amounts = np.append(cf.Exponential(1).sample(300), cf.Exponential(1e7).sample(100))
    found = cf.fit_exponential_mixture(amounts, 2)
    assert found.standard_errors["weight_1"] == pytest.approx((0.75 * 0.25 / 400) ** 0.5, rel=1e-3)
    assert found.standard_errors["scale_2"] == pytest.approx(found.estimates["scale_2"] / 10, rel=1e-3)


def test_truncated_amounts_give_ground_up_weights():
    amounts = TRUTH.sample(4000)
    found = cf.fit_exponential_mixture(amounts[amounts > 400], 2, truncated_below=400)
    low, high = found.intervals(0.99)["weight_1"]
    assert low < 0.7 < high < low + 0.15
    assert not found.goodness_of_fit(19).checks


def test_more_components_than_the_amounts_support():
    amounts = cf.Gamma(3, 1000).sample(200)  # less spread than any mixture of exponentials has
    assert cf.fit_exponential_mixture(amounts).estimates == pytest.approx({"scale_1": amounts.mean()})
    with pytest.raises(cf.FitError, match=r"support 1 of the 2.*boundary"):
        cf.fit_exponential_mixture(amounts, 2)
    with pytest.raises(cf.ModelError, match="components"):
        cf.fit_exponential_mixture(amounts, 2.5)
