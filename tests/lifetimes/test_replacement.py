import numpy as np
import pytest
from scipy import stats

import tttbridge as tb

WEIBULL = stats.weibull_min(2.5, scale=1000)


def test_the_weibull_optimum_from_the_model_and_from_data():
    exact = tb.age_replacement(WEIBULL, cost_ratio=5)
    assert exact.age == pytest.approx(493.05, abs=0.005)
    # At the optimum the cost rate is (ratio - 1) times the hazard.
    assert exact.cost_rate == pytest.approx(4 * WEIBULL.pdf(exact.age) / WEIBULL.sf(exact.age), rel=1e-5)
    found = tb.age_replacement(WEIBULL.rvs(5000, random_state=0), cost_ratio=5, n_resamples=199)
    assert found.interval[0] < 493.05 < found.interval[1] < 1.5 * found.interval[0]
    assert found.saving == pytest.approx(exact.saving, abs=0.03)


def test_cost_rates_and_mttf_are_the_literal_ratios():
    x = tb.datasets.load("aarset").time.to_numpy()
    costs, means = tb.age_replacement(x, cost_ratio=3).to_frame(), tb.mttf(x).to_frame()
    for age, rate, mean in zip(costs.time, costs.cost_rate, means.mttf, strict=True):
        assert rate == pytest.approx(np.where(x <= age, 3, 1).sum() / np.minimum(x, age).sum())
        assert mean == pytest.approx(np.minimum(x, age).sum() / np.sum(x <= age))


@pytest.mark.parametrize("x", [stats.expon(), stats.weibull_min(0.7), tb.datasets.load("air_conditioners")])
def test_without_wear_out_replacing_early_does_not_pay(x):
    found = tb.age_replacement(x, cost_ratio=10)
    assert (found.pays, found.age, found.saving) == (False, np.inf, 0)
    assert "does not pay" in repr(found)


@pytest.mark.parametrize("ratio", [0.5, 1])
def test_nor_does_it_when_a_failure_costs_no_more(ratio):
    assert not tb.age_replacement(WEIBULL.rvs(200, random_state=1), cost_ratio=ratio).pays


@pytest.mark.parametrize("limit", [np.inf, 0.7])
def test_chance_savings_are_rarely_advised(limit):
    samples = np.random.default_rng(2).exponential(size=(200, 40))
    advised = [
        tb.age_replacement(np.minimum(x, limit), event=x < limit, cost_ratio=10, n_resamples=19) for x in samples
    ]
    assert stats.binom.sf(sum(found.pays for found in advised) - 1, 200, 0.05) > 0.001


def test_advice_follows_the_unit():
    x = WEIBULL.rvs(100, random_state=3)
    hours, days = tb.age_replacement(x, cost_ratio=5), tb.age_replacement(x[::-1] / 24, cost_ratio=5)
    np.testing.assert_allclose([hours.age, *hours.interval], 24 * np.array([days.age, *days.interval]))
    assert hours.saving == pytest.approx(days.saving)


def test_gamma_peaks_at_the_trend_change_statistic():
    x = tb.datasets.load("aarset").time.to_numpy()
    found = tb.mttf(x)
    assert (found.turn, found.turning_point) == ("maximum", found.time[found.gamma.argmax()])
    statistic = tb.exponentiality_test(x, "idmttf", n_resamples=99).statistic
    assert np.sqrt(50) * found.gamma.max() / x.mean() == pytest.approx(statistic)


def test_a_turning_point_needs_a_rate_that_turns():
    assert tb.mttf(tb.datasets.load("tractor_brakes")).turning_point is None
    assert tb.mttf(tb.datasets.load("leukemia")).turning_point is None
    assert tb.mttf(np.random.default_rng(4).lognormal(size=2000)).turn == "minimum"
