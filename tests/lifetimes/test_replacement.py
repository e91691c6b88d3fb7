import numpy as np
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes import costs
from tttbridge.lifetimes.survival import kaplan_meier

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
    rates, means = tb.age_replacement(x, cost_ratio=3).to_frame(), tb.mttf(x).to_frame()
    for age, rate, mean in zip(rates.time, rates.cost_rate, means.mttf, strict=True):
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
    rng = np.random.default_rng(2)
    samples = [Lifetimes.of(np.minimum(x, limit), x < limit) for x in rng.exponential(size=(200, 40))]
    advised = sum(costs.saving_pvalue(data, kaplan_meier(data), 10, rng) <= 0.05 for data in samples)
    assert stats.binom.sf(advised - 1, 200, 0.05) > 0.001


def test_six_failures_cannot_tell_and_the_weibull_is_marked_as_an_extrapolation():
    running = np.arange(50.0, 2000, 100)
    time = np.r_[230, 334, 423, 990, 1009, 1510, running]
    count = np.r_[np.ones(6), np.round(300 * np.exp(-running / 550))].astype(int)
    found = tb.age_replacement(Lifetimes.of(time, np.arange(len(time)) < 6, count=count), cost_ratio=1000)
    assert (found.decision, found.pays, found.age) == ("cannot tell", False, np.inf)
    assert "does not pay" not in repr(found)
    assert "extrapolation" in found.findings()[-1]
    assert f"age {found.weibull_age:.0f} hours" in found.sentence("hours")


def test_wear_out_past_the_ages_observed_is_not_ruled_out():
    life = np.random.default_rng(5).exponential(size=5000)
    assert tb.age_replacement(life, cost_ratio=5).decision == "run to failure"
    cut_short = tb.age_replacement(np.minimum(life, 0.5), life < 0.5, cost_ratio=5)
    assert cut_short.decision == "cannot tell"
    # If all the survivors failed just past age 0.5, replacing then would save 4/5 of their share.
    assert cut_short.greatest_saving == pytest.approx(0.8 * np.exp(-0.5), abs=0.03)


@pytest.mark.parametrize(("shape", "ratio"), [(1.4, 5), (2.5, 1.5), (8, 1000)])
def test_the_weibull_formula_agrees_with_the_search(shape, ratio):
    searched = tb.age_replacement(stats.weibull_min(shape, scale=7), cost_ratio=ratio)
    formula = costs.weibull_optimum(shape, 7, ratio)
    assert formula == pytest.approx((searched.age, searched.saving), rel=1e-6)


def test_a_life_table_of_a_billion_units_gives_the_true_optimum():
    edges = np.arange(0.0, 2600, 100)
    count = np.round(1e9 * np.diff(WEIBULL.cdf(edges))).astype(int)
    found = tb.age_replacement(Lifetimes.of(edges[1:], lower=edges[:-1], count=count), cost_ratio=5)
    assert found.interval[0] < 493.05 < found.interval[1] < 550
    assert found.saving == pytest.approx(tb.age_replacement(WEIBULL, cost_ratio=5).saving, abs=0.003)


def test_counts_give_the_advice_of_the_units_listed():
    ages, count = np.unique(np.round(WEIBULL.rvs(300, random_state=6), -1), return_counts=True)
    counted = tb.age_replacement(Lifetimes.of(ages, count=count), cost_ratio=5)
    listed = tb.age_replacement(np.repeat(ages, count), cost_ratio=5)
    assert (counted.age, counted.pvalue, *counted.interval) == pytest.approx(
        (listed.age, listed.pvalue, *listed.interval)
    )


def test_units_dead_on_arrival_count_against_replacement():
    life = WEIBULL.rvs(1000, random_state=7)
    sound, with_dead = (tb.age_replacement(x, cost_ratio=5) for x in (life, np.r_[life, np.zeros(200)]))
    assert with_dead.saving_interval[1] < sound.saving_interval[0]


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
