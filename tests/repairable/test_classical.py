import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2, kstest, norm
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import tttbridge as tb
from tttbridge.tables.history import as_history

EVENTS = np.array([10, 19, 27, 34, 40, 45, 49, 52, 54])
FLEET = tb.simulate_poisson_process(lambda t: 1 + t / 2, [6, 10, 8, 3], start=[0, 1, 3, 0], multiplier=[1, 2, 0.5, 1])


@pytest.mark.parametrize(
    ("end", "laplace", "military", "df"), [(60, 1.1547005, 10.9045792, 18), (None, 1.3608276, 9.0080899, 16)]
)
def test_trend_tests_give_the_known_values(end, laplace, military, df):
    table, gaps = tb.trend_tests(EVENTS, end=end).to_frame(), np.diff(EVENTS, prepend=0)
    renewal = laplace * gaps.mean() / gaps.std(ddof=1)
    assert_allclose(table["statistic"], [laplace, military, renewal], rtol=1e-7)
    assert_allclose(
        table["pvalue"], 2 * np.array([norm.sf(laplace), chi2.cdf(military, df), norm.sf(renewal)]), rtol=1e-6
    )
    assert table["direction"].tolist() == ["no evidence", "no evidence", "increasing"]


def test_trend_tests_use_each_systems_own_window():
    table = tb.trend_tests(
        np.r_[EVENTS, EVENTS + 100], system=[1] * 9 + [2] * 9, start={1: 0, 2: 100}, end={1: 60, 2: 160}
    ).table
    assert_allclose(table["statistic"].iloc[:2], [1.1547005 * np.sqrt(2), 2 * 10.9045792], rtol=1e-7)
    assert set(tb.trend_tests(tb.datasets.load("coal")).table["direction"]) == {"decreasing"}


def test_an_undefined_test_gives_no_p_value():
    assert np.isnan(tb.trend_tests([0, 3, 4], end=9).table["pvalue"]["mil_hdbk_189"])
    assert np.isnan(tb.trend_tests([0.1, 0.2, 0.3], end=9).table["pvalue"]["lewis_robinson"])
    with pytest.raises(tb.DataError, match="none is left"):
        tb.trend_tests([3, 4], system=[1, 2])


@pytest.mark.parametrize("data", [FLEET, FLEET.assign(time=np.ceil(FLEET["time"])), tb.datasets.load("valve_seats")])
def test_the_mcf_is_lawless_and_nadeaus(data):
    history, found = as_history(data), tb.mcf(data)
    at_risk = history.multiplier * ((history.start < found.time[:, None]) & (found.time[:, None] <= history.end))
    failures = np.array(
        [np.bincount(history.system[history.time == t], minlength=history.n_systems) for t in found.time]
    )
    total = at_risk.sum(axis=1, keepdims=True)
    steps = failures.sum(axis=1, keepdims=True) / total
    assert_allclose(found.mcf, steps.cumsum())
    assert_allclose(found.se, np.linalg.norm(((failures - at_risk * steps) / total).cumsum(axis=0), axis=1), atol=1e-9)


def test_one_systems_mcf_has_poisson_errors():
    found = tb.mcf(EVENTS, end=60)
    assert_allclose([found.mcf, found.se**2], [np.arange(1, 10)] * 2)
    assert found.variance == "Poisson"


def test_one_systems_power_law_has_a_closed_form():
    fit, beta = tb.fit_rocof(EVENTS, end=60), 9 / np.log(60 / EVENTS).sum()
    assert_allclose([*fit.parameters.values(), fit.se["beta"]], [beta, 60 / 9 ** (1 / beta), beta / 3])
    assert fit.cumulative(60) == pytest.approx(9)


@pytest.mark.parametrize("model", ["power-law", "log-linear"])
@pytest.mark.parametrize("data", [FLEET, tb.simulate_poisson_process(lambda t: 400 * t**-0.5, [5, 9], start=[1, 2])])
def test_fits_maximise_the_likelihood_and_their_errors_are_its_curvature(model, data):
    history, fit = as_history(data), tb.fit_rocof(data, model=model)

    def loglik(values):
        a, b = values
        if model == "power-law":
            rate, passed = a / b * (history.time / b) ** (a - 1), (history.end / b) ** a - (history.start / b) ** a
        else:
            rate, passed = (
                np.exp(a + b * history.time),
                (np.exp(a + b * history.end) - np.exp(a + b * history.start)) / b,
            )
        return np.log(history.multiplier[history.system] * rate).sum() - history.multiplier @ passed

    best, se = fit.to_frame().to_numpy().T

    def nearby(step):
        return loglik(best + step * se)

    assert fit.loglik == pytest.approx(loglik(best))
    assert_allclose(approx_fprime(np.zeros(2), nearby, 1e-7, centered=True), 0, atol=1e-4)
    assert_allclose(np.diag(np.linalg.inv(-approx_hess(np.zeros(2), nearby, 1e-4))), 1, rtol=0.01)
    assert history.multiplier @ (fit.cumulative(history.end) - fit.cumulative(history.start)) == pytest.approx(
        fit.n_failures
    )
    assert fit.rate(4) == pytest.approx((fit.cumulative(4 + 1e-5) - fit.cumulative(4 - 1e-5)) / 2e-5)


def test_impossible_fits_are_refused():
    with pytest.raises(tb.DataError, match="time 0"):
        tb.fit_rocof([0, 1, 2])
    with pytest.raises(tb.DataError, match="no power-law rate fits"):
        tb.fit_rocof([10.1, 10.2, 10.3], start=10, end=100)


@pytest.mark.parametrize(
    ("rate", "cumulative"),
    [
        (5, lambda t: 5 * t),
        (lambda t: 3 * t**-0.7, lambda t: 10 * t**0.3),
        (lambda t: 4 + 3 * math.cos(t), lambda t: 4 * t + 3 * np.sin(t)),
        (lambda t: 9 if t > 2 else 0, lambda t: 9 * np.maximum(t - 2, 0)),
    ],
)
def test_simulation_follows_any_rate(rate, cumulative):
    data = tb.simulate_poisson_process(rate, 4, n_systems=500, multiplier=2)
    counts, mean = as_history(data).failures_by_system, 2 * cumulative(4)
    assert abs(counts.mean() - mean) < 4 * np.sqrt(mean / 500) and 0.75 < counts.var() / mean < 1.25
    assert kstest(cumulative(data["time"][data["event"] == 1]) / cumulative(4), "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("rate", "end"), [(-1, 1), (np.nan, 1), (1, 0), (1, np.inf), (1e12, 1), (lambda t: 1 - t, 2), (1, [])]
)
def test_impossible_simulations_are_refused(rate, end):
    with pytest.raises(ValueError, match=r"rate|end"):
        tb.simulate_poisson_process(rate, end)
