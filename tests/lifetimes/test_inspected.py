import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import tttbridge as tb
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes import window_tests
from tttbridge.lifetimes.inspected import window_statistics
from tttbridge.lifetimes.tail import pvalue_bound
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.pieces import choose_edges
from validation import records

SCHEMES = records.INSPECTED | records.ROUNDED


def verdicts(scheme, draw, samples, seed):
    rng = np.random.default_rng(seed)
    return [tb.ttt_sizer(SCHEMES[scheme](draw(rng), rng), n_resamples=499, grid=21) for _ in range(samples)]


def literal_loglik(data, edges, rates):
    def cumulative(ages):
        return np.diff(np.minimum(edges, ages[:, None]), axis=1) @ rates

    exact, bounded = data.event & (data.lower == data.time), data.event & (data.lower < data.time)
    terms = cumulative(data.entry) - cumulative(data.lower)
    terms[exact] += np.log(rates[np.searchsorted(edges[1:-1], data.time[exact])])
    terms[bounded] += np.log(-np.expm1(cumulative(data.lower) - cumulative(data.time))[bounded])
    return terms @ data.count


def best_loglik(data, edges, parts):
    def loss(logs):
        return -literal_loglik(data, edges, np.exp(logs[parts]))

    return -optimize.minimize(loss, np.zeros(parts.max() + 1), method="Nelder-Mead", tol=1e-7).fun


def test_a_pixel_is_the_likelihood_ratio_test_of_its_halves():
    rng = np.random.default_rng(0)
    data = records.mixed_with_late_entry(rng.weibull(1.5, 150), rng)
    found = window_statistics((data,))
    for pixel in [(2, 9), (4, 14)]:
        parts = np.searchsorted([part[pixel] for part in found.halves], np.arange(len(found.edges) - 1), side="right")
        gain = best_loglik(data, found.edges, parts) - best_loglik(data, found.edges, parts - (parts > 1))
        assert abs(found.roots[pixel]) == pytest.approx(np.sqrt(2 * gain), abs=2e-3)


def test_the_trend_is_the_weibull_test_on_shared_inspections():
    rng = np.random.default_rng(1)
    data = records.shared_inspections(rng.weibull(0.8, 200), rng).one_a_row()
    bounds = np.c_[data.lower, data.time][data.event]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(interval=bounds, right=data.time[~data.event]), floc=0)

    def loglik(law):
        return np.log(np.diff(law.cdf(bounds))).sum() + law.logsf(data.time[~data.event]).sum()

    flat = optimize.minimize_scalar(lambda mean: -loglik(stats.expon(scale=mean)), (0.5, 2)).fun
    root = -np.sqrt(2 * (loglik(stats.weibull_min(shape, scale=scale)) + flat))
    assert window_statistics((data,)).trend == pytest.approx(root, abs=1e-3)


def test_merging_like_intervals_keeps_the_fit():
    rng = np.random.default_rng(2)
    data = records.own_schedules(rng.weibull(1.5, 6000), rng)
    edges = choose_edges(data, 6)
    likelihood = PiecewiseLikelihood.of(data, edges)
    assert len(likelihood.count) < data.n_failures / 4
    rates = likelihood.fit(np.eye(len(edges) - 1)).parameters
    best = optimize.minimize(lambda logs: -literal_loglik(data, edges, np.exp(logs)), np.log(rates), tol=1e-2)
    assert -best.fun - literal_loglik(data, edges, rates) < 0.25


def test_merging_like_intervals_keeps_the_roots(monkeypatch):
    rng = np.random.default_rng(9)
    data = records.own_schedules(rng.exponential(size=4000), rng)
    merged = window_statistics((data,))
    monkeypatch.setattr("tttbridge.rates.likelihood._MOST_DISTINCT_ROWS", data.n)
    whole = window_statistics((data,))
    assert len(merged.likelihoods[0].count) < len(whole.likelihoods[0].count)
    np.testing.assert_allclose(merged.roots, whole.roots, rtol=0.03, atol=0.05)


@pytest.mark.parametrize("direction", [1, -1])
def test_no_step_improves_on_the_likeliest_monotone_rates(direction):
    rng = np.random.default_rng(10)
    data = records.own_schedules(rng.weibull(1.2, 20_000), rng)
    likelihood = PiecewiseLikelihood.of(data, choose_edges(data, 60))
    rates = window_tests.monotone_rates(likelihood, direction)[::direction]
    score = likelihood.derivatives(rates[::direction])[0][::direction]
    gain_of_step, size_of_step = np.cumsum(score[::-1])[::-1], np.diff(rates, prepend=0)
    assert size_of_step.min() > -1e-12
    assert gain_of_step.max() < 1e-2
    assert np.abs(gain_of_step * size_of_step).max() < 1e-4


def test_expected_failures_and_exposure_are_integrals_over_each_interval():
    lower, upper, edges, rates = [0.2, 0.0, 1.1], [1.7, 0.4, 2.0], np.r_[0, 0.5, 1.5, 2], np.r_[0.3, 2, 1e-7]
    data = Lifetimes.of(np.array(upper), lower=np.array(lower))
    failures, exposure = np.zeros(3), np.zeros(3)
    for start, end in zip(lower, upper, strict=True):
        ages = start + (end - start) * (np.arange(180_000) + 0.5) / 180_000
        lived, piece = np.diff(np.minimum(edges, ages[:, None])), np.searchsorted(edges[1:-1], ages)
        density = rates[piece] * np.exp(-lived @ rates)
        failures += np.bincount(piece, density, 3) / density.sum()
        exposure += density @ lived / density.sum()
    np.testing.assert_allclose(PiecewiseLikelihood.of(data, edges).expected(rates), [failures, exposure], atol=1e-4)


def test_the_simulated_null_has_the_correlations_of_real_samples():
    rng, edges = np.random.default_rng(3), np.r_[0, 0.3, 0.6, 1, 1.4, 2]
    halves = window_tests.Halves.around_edges(5, np.array([1, 4]))
    fits = [PiecewiseLikelihood.of(records.one_inspection(rng.exponential(size=900), rng), edges) for _ in range(120)]
    roots = np.array([window_tests.signed_roots(fit, halves).ravel() for fit in fits])
    loadings = window_tests.null_loadings(fits[0], halves)[0].reshape(8, -1)
    np.testing.assert_allclose(np.corrcoef(roots.T), loadings @ loadings.T, atol=0.3)


@pytest.mark.parametrize(
    "scheme",
    ["shared uneven inspections", "one inspection each", "life table", "30% heaped on 250", "even steps of 0.2"],
)
def test_pvalues_are_uniform_under_a_constant_rate(scheme):
    found = verdicts(scheme, lambda rng: rng.exponential(size=120), 80, seed=4)
    assert stats.kstest([one.pvalue for one in found], "uniform").pvalue > 0.001
    assert all((one.pvalue <= 0.05) == (one.shape != "constant") for one in found)


@pytest.mark.parametrize("scheme", ["own schedules, two visits", "one inspection each", "one digit"])
@pytest.mark.parametrize(("shape", "right"), [(4, "increasing"), (0.5, "decreasing")])
def test_a_steep_rate_never_shows_its_opposite(scheme, shape, right):
    assert {one.shape for one in verdicts(scheme, lambda rng: rng.weibull(shape, 600), 3, seed=5)} == {right}


def test_a_bathtub_is_found_with_its_ranges_apart():
    def bathtub(rng):
        return np.minimum((rng.exponential(size=1500) / 0.6) ** 2, 1.3 * rng.weibull(4, 1500))

    for scheme in ("shared uneven inspections", "own schedules", "30% heaped on 100, censored"):
        (found,) = verdicts(scheme, bathtub, 1, seed=6)
        assert found.shape == "bathtub"
        assert (np.diff(found.regions[["start", "end"]].to_numpy().ravel()) >= 0).all()


@pytest.mark.parametrize("scheme", ["own schedules", "life table", "20% each on 50 and 250", "even steps of 0.2"])
def test_unit_row_order_and_counts_do_not_matter(scheme):
    rng = np.random.default_rng(7)
    data = SCHEMES[scheme](rng.weibull(1.4, 400), rng).merged()
    units = data.one_a_row()
    order = rng.permutation(units.n)
    other = Lifetimes.of(units.time[order] * 60, units.event[order], lower=units.lower[order] * 60)
    first, second = tb.ttt_sizer(data, n_resamples=499), tb.ttt_sizer(other, n_resamples=499)
    assert (first.shape, first.pvalue) == (second.shape, second.pvalue)
    np.testing.assert_allclose(first.regions[["start", "end"]] * 60, second.regions[["start", "end"]])


def test_a_few_rows_can_stand_for_billions():
    ages = np.arange(1.0, 21)
    failed = np.rint(3e9 * -np.diff(np.exp(-((np.r_[0, ages] / 12) ** 1.2)))).astype(int)
    table = pd.DataFrame(
        {"time": np.r_[ages, 20], "event": [1] * 20 + [0], "n": np.r_[failed, 3 * 10**9 - failed.sum()]}
    )
    found = tb.ttt_sizer(table, quantity="n", n_resamples=199)
    assert (found.shape, found.n) == ("increasing", 3 * 10**9)


def test_the_result_has_one_map_and_the_bound_is_safe():
    (found,) = verdicts("own schedules", lambda rng: rng.weibull(1.25, 200), 1, seed=8)
    frame = found.to_frame()
    assert set(frame["map"]) == {"sizer2"}
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["nbue"] == "undetermined"
    assert found.pvalue - 0.01 < pvalue_bound(found._recorded.data, "gaussian")
    assert len(found.plot().axes) == 2


def test_one_interval_alone_and_the_papers_maps_are_refused():
    with pytest.raises(tb.DataError, match="one interval of age"):
        tb.ttt_sizer(stats.CensoredData(left=[100] * 20, right=[100] * 50))
    with pytest.raises(tb.DataError, match="paper's map cannot take"):
        tb.ttt_sizer(stats.CensoredData(left=[1, 2, 3], interval=[[1, 2], [2, 5], [3, 4]]), inference="pointwise")


def test_monotone_rates_where_most_steps_vanish():
    """Sliding intervals of one length drive nearly all steps toward 0, each at its own pace."""
    rng = np.random.default_rng(11)
    found = np.ceil(900 * rng.weibull(3, 20_000) + rng.uniform(0, 365, 20_000))
    limit = 365.0 * rng.integers(1, 7, 20_000)
    time = np.where(found < limit, found, limit - 182)
    data = Lifetimes.of(time, found < limit, lower=np.where(found < limit, np.maximum(time - 365, 0), time))
    likelihood = PiecewiseLikelihood.of(data, choose_edges(data, 60))
    rising, falling = (likelihood.loglik(window_tests.monotone_rates(likelihood, way)) for way in (1, -1))
    assert rising > falling >= likelihood.loglik(likelihood.constant_rates()) - 1e-6
