from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

import tttbridge as tb
from tttbridge.lifetimes import moments

AARSET = tb.datasets.load("aarset").time.to_numpy()


def literal_quantities(ordered, at, h, degree=2):
    """The five mapped quantities of one sample, which is not rescaled."""
    n = len(ordered)
    p, phi = np.arange(1, n + 1) / n, np.cumsum((1 - np.arange(n) / n) * np.diff(ordered, prepend=0))
    curve, slope, half = np.polyfit(p - at, phi, degree, w=np.sqrt(stats.norm.pdf(p, at, h)))[::-1][:3]
    return [curve - at, slope, 2 * half, curve / at - 1, slope - (phi[-1] - curve) / (1 - at)]


@pytest.mark.parametrize("degree", [2, 3])
def test_exact_maps_equal_the_enumeration_of_all_resamples(degree):
    x = np.array([1, 2, 2, 6, 14.0]) / 5
    resampled = [literal_quantities(np.sort(one), 0.6, 0.8, degree) for one in product(x, repeat=5)]
    frame = tb.ttt_sizer(7 * x, inference="pointwise", degree=degree, grid=[0.6], bandwidths=[0.8]).to_frame()
    assert frame["map"].tolist() == ["sizer0", "sizer1", "sizer2", "nbue_ratio", "dmrl"]
    np.testing.assert_allclose(frame.estimate, literal_quantities(x, 0.6, 0.8, degree), rtol=1e-9)
    np.testing.assert_allclose(frame.se, np.std(resampled, axis=0), rtol=1e-9)
    assert frame.sign.isna().all()


@pytest.mark.parametrize("n_resamples", [10, 200])
@pytest.mark.parametrize("chunked", [False, True])
def test_monte_carlo_maps_equal_a_loop_over_the_resamples(n_resamples, chunked, monkeypatch):
    if chunked:
        monkeypatch.setattr(moments, "batches", lambda total, *_: [4, total - 4])
    x = np.sort(AARSET) / AARSET.mean()
    draws = np.random.default_rng(8).integers(0, 50, (n_resamples, 50))
    se = np.std([literal_quantities(np.sort(x[one]), 0.3, 0.2) for one in draws], axis=0, ddof=1)
    found = tb.ttt_sizer(AARSET, inference="pointwise", grid=[0.3], bandwidths=[0.2], n_resamples=n_resamples, rng=8)
    np.testing.assert_allclose(found.to_frame().se, se, rtol=1e-9)


def test_quantiles_and_the_ess_rule_are_those_of_section_4_4():
    found = tb.ttt_sizer(AARSET, inference="simultaneous", grid=50, alpha=0.1)
    frame = found.to_frame().query("map == 'sizer2'")
    theta = 2 * stats.norm.cdf(np.sqrt(3 * np.log(50)) / 50 / (2 * frame.bandwidth)) - 1
    np.testing.assert_allclose((frame.upper - frame.estimate) / frame.se, stats.norm.ppf(0.95 ** (1 / (theta * 50))))
    u = (np.arange(1, 51)[:, None] / 50 - frame.p.to_numpy()) / frame.bandwidth.to_numpy()
    np.testing.assert_allclose(frame.ess, np.exp(-u * u / 2).sum(axis=0))
    np.testing.assert_array_equal(frame.sign.isna(), frame.ess < 5)
    assert found.pvalue is None
    assert "no overall error rate" in " ".join(found.notes)


@pytest.mark.parametrize("method", ["local-polynomial", "kernel-quantile"])
@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
def test_empty_windows_are_sparse_and_hold_no_wild_value(method, kernel):
    frame = tb.smooth_ttt([1, 2, 4, 9, 20, 21], bandwidth=[1e-6, 0.01, 0.1], kernel=kernel, method=method).to_frame()
    assert frame["sparse"].all()
    assert not (frame.ttt.abs() > 3).any()


def test_the_local_polynomial_refuses_censoring_and_names_the_alternative():
    data = tb.datasets.load("electrical_system")
    with pytest.raises(tb.DataError, match="kernel-quantile"):
        tb.smooth_ttt(data)
    with pytest.raises(tb.DataError, match="calibrated"):
        tb.ttt_sizer(data, inference="pointwise")


@pytest.mark.parametrize("name", ["leukemia", "electrical_system"])
def test_kernel_quantile_derivatives_are_those_of_its_curve(name):
    found = tb.smooth_ttt(tb.datasets.load(name), method="kernel-quantile", bandwidth=0.1, grid=1001, n_resamples=2)
    for order in (0, 1):
        integral = integrate.cumulative_simpson(found.estimate[0, :, order + 1], x=found.p, initial=0)
        np.testing.assert_allclose(found.estimate[0, :, order] - found.estimate[0, 0, order], integral, atol=1e-6)
    assert found.boundary[0, [0, 200, 500, 800, 1000]].tolist() == [True, True, False, True, True]


def test_kernel_quantile_recovers_a_censored_weibull():
    rng, model = np.random.default_rng(9), stats.weibull_min(2)
    life, limit = model.rvs(4000, random_state=rng), rng.exponential(4, 4000)
    options = {"method": "kernel-quantile", "bandwidth": 0.03, "grid": [0.3, 0.6], "n_resamples": 50}
    found = tb.smooth_ttt(np.minimum(life, limit), event=life < limit, **options).to_frame()
    assert (np.abs(found.ttt - tb.ttt_transform(model, found.p)) < 4 * found.ttt_se).all()
    assert (found.ttt_se < 0.02).all()


def test_kernel_quantile_variances_agree_between_exact_and_monte_carlo():
    options = {"method": "kernel-quantile", "grid": [0.3, 0.5]}
    simulated = tb.smooth_ttt(AARSET, n_resamples=20_000, **options)
    np.testing.assert_allclose(simulated.se, tb.smooth_ttt(AARSET, **options).se, rtol=4 / np.sqrt(2 * 20_000))


@pytest.mark.parametrize("variance", ["exact", "monte-carlo"])
@pytest.mark.parametrize(("alternative", "name", "signs"), [("trend", "sizer2", [1, -1]), ("nbue", "sizer0", [1])])
def test_the_statistic_is_the_share_of_the_maps_pixels(alternative, name, signs, variance):
    x = tb.datasets.load("leukemia").time[::2]
    options = {"grid": 21, "variance": variance, "rng": 1}
    frame = tb.ttt_sizer(x, inference="pointwise", **options).to_frame()
    found = tb.sizer_test(x, alternative=alternative, n_resamples=19, **options)
    assert found.statistic == frame.sign[frame["map"] == name].isin(signs).mean()
    assert found.pvalue == (1 + np.sum(found.null_distribution >= found.statistic)) / 20


def test_sizer_test_holds_its_level_and_finds_the_brakes_wear(capsys):
    rng, options = np.random.default_rng(10), {"grid": 11, "bandwidths": [0.2, 0.5], "n_bootstrap": 30}
    pvalues = [tb.sizer_test(rng.exponential(size=20), n_resamples=39, rng=rng, **options).pvalue for _ in range(200)]
    assert stats.binom.sf(np.sum(np.array(pvalues) <= 0.1) - 1, 200, 0.1) > 0.001
    found = tb.sizer_test(tb.datasets.load("tractor_brakes"), alternative="nbue", progress=True, **options)
    assert found.pvalue < 0.05
    assert found.stability > 0.95
    assert "maps" in capsys.readouterr().err
