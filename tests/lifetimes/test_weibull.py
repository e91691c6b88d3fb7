import json

import numpy as np
import pytest
from scipy import optimize, stats

import tttbridge as tb
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.weibull import fit_weibull, weibull_of
from tttbridge.lifetimes.weibull_check import fit_pvalue
from tttbridge.lifetimes.weibull_likelihood import WeibullLikelihood
from validation import records

FANS = tb.datasets.load("generator_fans")


def mixed(entry=None):
    """Failures before a first look, in intervals and at exact ages, and suspensions, with counts."""
    return Lifetimes.of(
        np.array([2.0, 5, 8, 9, 7, 3, 9, 12, 4]),
        np.arange(9) < 6,
        entry,
        lower=np.maximum([0.0, 2, 2, 5, 7, 3, 9, 12, 4], 0 if entry is None else entry),
        count=np.array([3, 5, 2, 6, 1, 2, 4, 3, 1]),
    )


def literal_loglik(data, shape, scale):
    law = stats.weibull_min(shape, scale=scale)
    failing = np.where(data.lower < data.time, law.sf(data.lower) - law.sf(data.time), law.pdf(data.time))
    return data.count @ np.log(np.where(data.event, failing, law.sf(data.time)) / law.sf(data.entry))


@pytest.mark.parametrize(
    ("data", "survreg"),
    [
        (Lifetimes.of(FANS.time.to_numpy(float), FANS.event.to_numpy() == 1), (1.05844585, 26296.84517, -135.1527199)),
        (mixed(), (1.35122542, 8.142395793, -39.20213606)),
    ],
)
def test_the_fit_is_that_of_survreg_in_r(data, survreg):
    fit = weibull_of(data)
    assert (fit.shape, fit.scale, fit.loglik) == pytest.approx(survreg, rel=1e-6)


def test_intervals_end_where_the_literal_profile_has_dropped():
    data = mixed(np.array([0.0, 1, 0, 4, 2, 0, 3, 0, 1]))
    fit = weibull_of(data, alpha=0.1)
    assert fit.loglik == pytest.approx(literal_loglik(data, fit.shape, fit.scale))

    def drop(loglik, low, high):
        return fit.loglik + optimize.minimize_scalar(lambda x: -loglik(x), bounds=(low, high)).fun

    wanted = stats.chi2.isf(0.1, 1) / 2
    for shape in fit.shape_interval:
        assert drop(lambda scale, k=shape: literal_loglik(data, k, scale), 3, 20) == pytest.approx(wanted, abs=1e-4)
    for life in fit.b10_interval:
        at_b10 = drop(lambda k, b=life: literal_loglik(data, k, b / (-np.log(0.9)) ** (1 / k)), 0.4, 2.2)
        assert at_b10 == pytest.approx(wanted, abs=1e-4)
    constant = drop(lambda scale: literal_loglik(data, 1, scale), 3, 20)
    assert fit.pvalue == pytest.approx(stats.chi2.sf(2 * constant, 1), rel=1e-5)


def test_the_result_describes_one_distribution():
    fit = fit_weibull(FANS)
    np.testing.assert_allclose(fit.quantile([0, 0.1, 0.5, 1]), fit.distribution.ppf([0, 0.1, 0.5, 1]))
    assert fit.rate(500) == pytest.approx(fit.distribution.pdf(500) / fit.distribution.sf(500))
    assert fit.quantile_interval(0.1) == fit.b10_interval
    frame = fit.to_frame()
    assert ((frame.lower < frame.estimate) & (frame.estimate < frame.upper)).all()
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["shape"] == fit.shape
    with pytest.raises(tb.DataError, match=r"pass 0\.1"):
        fit.quantile(10)


@pytest.mark.parametrize("unit", [1e-90, 1 / 24, 1e90])
def test_neither_the_unit_nor_the_order_matters(unit):
    x = np.random.default_rng(0).weibull(2, 60)
    plain, scaled = fit_weibull(x), fit_weibull(x[::-1] * unit)
    assert (scaled.shape, scaled.fit_pvalue) == pytest.approx((plain.shape, plain.fit_pvalue), rel=1e-4)
    np.testing.assert_allclose(np.array(scaled.b10_interval) / unit, plain.b10_interval, rtol=1e-5)


@pytest.mark.parametrize("shape", [0.08, 3000])
def test_extreme_shapes_are_found(shape):
    fit = weibull_of(Lifetimes.of(np.random.default_rng(1).weibull(shape, 500)), alpha=0.001)
    assert fit.shape_interval[0] < shape < fit.shape_interval[1] < 1.4 * shape


def test_a_large_sample_solves_the_likelihood_equation():
    x = np.random.default_rng(2).weibull(3, 40_000)
    shape = optimize.brentq(lambda k: 1 / k + np.log(x).mean() - np.average(np.log(x), weights=x**k), 1, 9)
    assert WeibullLikelihood(Lifetimes.of(x)).shape == pytest.approx(shape, rel=1e-6)


def inspected_once(ages, failed, working):
    ages = np.array(ages, dtype=float)
    event = np.repeat([True, False], len(ages))
    return Lifetimes.of(np.r_[ages, ages], event, lower=np.r_[0 * ages, ages], count=np.r_[failed, working])


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (inspected_once([5], [4], [9]), "any shape"),
        (inspected_once([5, 10], [8, 2], [2, 8]), "falls faster"),
        (Lifetimes.of(np.array([3.0, 4.0]), lower=np.zeros(2)), "first inspection"),
        (Lifetimes.of(np.array([5.0, 6.0, 2.0]), np.arange(3) < 2, lower=np.array([3.0, 4.0, 2.0])), "one age"),
    ],
)
def test_a_likelihood_without_a_peak_is_refused(data, reason):
    with pytest.raises(tb.DataError, match=reason):
        weibull_of(data)


def test_an_end_that_the_data_do_not_bound_is_open():
    assert weibull_of(inspected_once([5, 10], [3, 4], [7, 6])).shape_interval[0] == 0


def test_two_failures_give_a_fit_with_a_warning_and_no_test():
    fit = fit_weibull([30, 70, 100, 100], [1, 1, 0, 0])
    assert fit.fits is None
    assert "so few failures" in repr(fit)


def test_a_bathtub_is_said_not_to_fit():
    assert fit_weibull(tb.datasets.load("aarset")).sentence().startswith("A Weibull does not fit")
    assert fit_weibull(tb.datasets.load("tractor_brakes")).sentence("hours").startswith("Weibull fit: shape 1.49 (")


def test_the_test_of_fit_is_uniform_for_a_weibull():
    rng, pvalues = np.random.default_rng(3), []
    for _ in range(150):
        life, limit = rng.weibull(1.7, 100), rng.uniform(0, 2, 100)
        data = Lifetimes.of(np.minimum(life, limit), life < limit)
        pvalues.append(fit_pvalue(data, WeibullLikelihood(data).shape))
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_condensing_many_intervals_keeps_the_fit(monkeypatch):
    rng = np.random.default_rng(20)
    data = records.own_schedules(rng.weibull(1.5, 12_000), rng)
    condensed = tb.fit_weibull(data)
    monkeypatch.setattr("tttbridge.lifetimes.weibull_likelihood._INTERVAL_CLASSES", data.n)
    whole = tb.fit_weibull(data)
    assert condensed.loglik != whole.loglik
    assert (condensed.shape, *condensed.b10_interval) == pytest.approx((whole.shape, *whole.b10_interval), rel=1e-6)
