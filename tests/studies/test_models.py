import numpy as np
import pytest
from scipy import integrate, stats

import tttbridge as tb

P = np.array([1e-9, 0.01, 0.3, 0.5, 0.9, 1 - 1e-9])


@pytest.mark.parametrize("shape", [0.3, 1, 4])
def test_two_equal_weibulls_make_a_weibull(shape):
    ours = tb.models.CompetingWeibulls([shape, shape], [30, 30])
    known = stats.weibull_min(shape, scale=30 / 2 ** (1 / shape))
    ages = np.r_[-1, known.ppf(P)]
    for method in ("cdf", "sf", "pdf"):
        np.testing.assert_allclose(getattr(ours, method)(ages), getattr(known, method)(ages), rtol=1e-11)
    np.testing.assert_allclose(ours.ppf([-1, 0, *P, 1, 2]), known.ppf([-1, 0, *P, 1, 2]), rtol=1e-12)
    assert ours.mean() == pytest.approx(known.mean(), rel=1e-8)


def test_hazards_are_the_printed_ones():
    t = np.array([0.05, 0.4, 1.3])
    np.testing.assert_allclose(tb.models.additive_weibull().hazard(t), 5 * t**4 + (t / 0.5) ** -0.5)
    survival = np.prod([stats.weibull_min(shape, scale=2.5).sf(t) for shape in (3, 2, 0.5)], axis=0)
    np.testing.assert_allclose(tb.models.bathtub().sf(t), survival)
    np.testing.assert_allclose(tb.models.exponential_power(0.7).sf(t), np.exp(1 - np.exp(t**0.7)))
    assert [tb.models.gamma().mean(), tb.models.lognormal().mean()] == pytest.approx([1, 1])


@pytest.mark.parametrize("model", [tb.models.bathtub(), tb.models.additive_weibull()])
def test_draws_and_quantiles_follow_the_distribution(model):
    draws = model.rvs((4, 5000), random_state=0)
    assert draws.shape == (4, 5000)
    assert stats.kstest(draws.ravel(), model.cdf).pvalue > 0.001
    np.testing.assert_allclose(model.cdf(model.ppf(P)), P, rtol=1e-12)
    area, _ = integrate.quad(model.sf, 0, model.ppf(0.5))
    assert tb.ttt_transform(model, 0.5) == pytest.approx(area / model.mean(), rel=1e-7)


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("M1", lambda t: 1.0),
        ("M2", lambda t: 3 * t**2),
        ("M3", lambda t: 100 + 50 * np.cos(np.pi * t / 2)),
        ("M4", lambda t: 100 + 50 * np.cos(3 * np.pi * t / 2)),
    ],
)
def test_processes_have_the_printed_rates(name, rate):
    process = tb.models.processes()[name]
    assert process.rate(2.3) == pytest.approx(rate(2.3))
    assert process.cumulative(2.3) == pytest.approx(integrate.quad(rate, 0, 2.3)[0])
    gaps = np.diff(process.cumulative(process.rvs(500, random_state=1)), prepend=0)
    np.testing.assert_allclose(gaps, np.random.default_rng(1).standard_exponential(500), atol=1e-10)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tb.models.CompetingWeibulls([1, 2], [1]), "same length"),
        (lambda: tb.models.CompetingWeibulls([1], [-1]), "scales"),
        (lambda: tb.models.PoissonProcess(amplitude=2), "amplitude"),
        (lambda: tb.models.PoissonProcess(power=1, amplitude=0.5), "not both"),
        (lambda: tb.models.gamma(0), "shape"),
    ],
)
def test_impossible_models_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
