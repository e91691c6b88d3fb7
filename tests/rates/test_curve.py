import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.curve import mixture_quantiles, rate_curve
from tttbridge.rates.curve_survival import lives_of
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.loglinear import LogLinear
from tttbridge.rates.rounding import for_estimates
from validation.hazards import ALL, FORMS


def test_a_fit_has_the_mode_and_the_evidence_of_the_literal_posterior():
    data = ALL["Weibull(2)"].sample(200, "own inspections", np.random.default_rng(0))
    likelihood = PiecewiseLikelihood.of(data, np.array([0, 0.5, 1, data.time.max()]))
    model, shapes = LogLinear(likelihood), np.array([[1.0, -1], [1, 0], [1, 1]])
    fit = model.fit(shapes[None])

    def log_posterior(*coefficients):
        rates = model.crude * np.exp(shapes @ coefficients)
        return likelihood.loglik(rates) + stats.norm.logpdf(coefficients).sum()

    mode = optimize.minimize(lambda b: -log_posterior(*b), [0, 0]).x
    np.testing.assert_allclose(fit.log_rates[0], np.log(model.crude) + shapes @ mode, atol=0.005)
    first, second = (centre + np.linspace(-0.6, 0.6, 25) for centre in mode)
    heights = np.exp([[log_posterior(a, b) - fit.evidence[0] for b in second] for a in first])
    assert integrate.trapezoid(integrate.trapezoid(heights, second), first) == pytest.approx(1, abs=0.01)


def test_quantiles_of_a_mixture():
    means, spreads, weights = np.array([[0.0], [3.0]]), np.array([[1.0], [0.2]]), np.array([0.7, 0.3])
    shares = np.array([0.025, 0.5, 0.975])
    found = mixture_quantiles(means, spreads, weights, shares)[:, 0]
    np.testing.assert_allclose(weights @ stats.norm.cdf(found, means, spreads), shares, atol=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_the_curve_follows_a_bathtub_in_every_form(form):
    model, rng = ALL["bathtub"], np.random.default_rng(1)
    ages = model.quantile(np.linspace(0.15, 0.8, 20))
    curves = [rate_curve(model.sample(1000, form, rng)).to_frame(ages) for _ in range(4)]
    true = model.rate(ages)
    assert np.mean([abs(curve.rate / true - 1) for curve in curves]) < (0.25 if form == "one inspection" else 0.12)
    assert np.mean([(curve.lower < true) & (true < curve.upper) for curve in curves]) > 0.8


@pytest.mark.parametrize("unit", [1e-80, 1e80])
def test_neither_the_unit_nor_the_order_matters(unit):
    data = ALL["hump"].sample(80, "censored", np.random.default_rng(2))
    plain = rate_curve(data).to_frame()
    scaled = rate_curve(Lifetimes.of(data.time[::-1] * unit, data.event[::-1])).to_frame()
    np.testing.assert_allclose(scaled * [1 / unit, unit, unit, unit], plain, rtol=1e-6)


def test_a_life_table_spanning_three_decades_is_followed():
    def cumulative(age):
        return 0.008 * -np.expm1(-4 * age) + 1e-4 * age + 4e-4 * np.expm1(0.09 * age)

    edges = np.arange(106.0)
    count = np.round(-1e6 * np.diff(np.exp(-cumulative(edges)))).astype(int)
    curve = rate_curve(Lifetimes.of(edges[1:], lower=edges[:-1], count=count))
    ages = np.arange(5.5, 100, 5)
    np.testing.assert_allclose(curve.to_frame(ages).rate, cumulative(ages + 0.5) - cumulative(ages - 0.5), rtol=0.1)
    # The first year's deaths are known closely, however little is known of when in that year they came.
    lives = lives_of(curve, curve.draw(200, np.random.default_rng(3)))
    first_year = lives.failed[:, np.searchsorted(lives.ages, 1)]
    np.testing.assert_allclose(first_year, count[0] / count.sum(), rtol=0.06)


def test_one_failure_gives_a_finite_wide_band():
    curve = rate_curve(Lifetimes.of(np.array([3.0, 9, 9]), np.arange(3) < 1)).to_frame()
    assert np.isfinite(curve.to_numpy()).all()
    assert ((curve.lower < 1 / 21) & (curve.upper > 1 / 21) & (curve.upper > 10 * curve.lower)).all()


@pytest.mark.parametrize("rounding", [np.round, np.ceil, np.floor])
def test_whole_years_leave_a_constant_rate_constant(rounding):
    recorded = for_estimates(Lifetimes.of(rounding(np.random.default_rng(4).exponential(2, 5000))))
    assert "steps of 1" in recorded.coarsening
    np.testing.assert_allclose(rate_curve(recorded.data).to_frame(np.arange(1.0, 6)).rate, 0.5, rtol=0.07)


def test_fine_rounding_is_left_alone():
    data = Lifetimes.of(np.ceil(np.random.default_rng(5).exponential(1000, 300)))
    assert not for_estimates(data).data.has_intervals
