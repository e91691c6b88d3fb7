import math

import numpy as np
import pytest
from scipy.integrate import quad

from tttbridge.scalespace import smoother as smoother_module
from tttbridge.scalespace.grid import Grid
from tttbridge.scalespace.kernels import KERNELS
from tttbridge.scalespace.smoother import Smoother


def literal_weights(points, at, h, kernel, degree):
    """Weighted least squares by the pseudo-inverse: derivatives x points."""
    u = (points - at) / h
    root = np.sqrt(np.exp(-u * u / 2) if kernel.power == 0 else np.clip(1 - u * u, 0, None) ** kernel.power)
    rows = np.linalg.pinv(root[:, None] * u[:, None] ** np.arange(degree + 1)) * root
    return np.array([math.factorial(k) * rows[k] / h**k for k in range(3)])


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("n", [12, 130, 700])
def test_estimates_and_variances_equal_literal_least_squares(name, degree, n):
    rng, kernel, points = np.random.default_rng(n), KERNELS[name], np.arange(1, n + 1) / n
    grid = Grid.of(np.array([0, 0.004, 0.03, 0.31, 0.5, 0.52, 0.97, 1]), np.r_[np.geomspace(0.005, 1, 12), 30])
    values, factor = np.sort(rng.random(n)), rng.normal(size=(40, n)).cumsum(axis=1) / n
    smoother = Smoother(points, grid, kernel, degree, (0, 1, 2))
    estimate, by_factor = smoother.apply(values), smoother.propagate_factor(factor)
    by_matrix = smoother.propagate(factor.T @ factor)
    assert smoother.sound[smoother.ess >= 5].all()
    assert np.isnan(estimate[~smoother.sound]).all()
    for row, column in np.argwhere(smoother.sound):
        weights = literal_weights(points, grid.at[column], grid.widths[row], kernel, degree)
        np.testing.assert_allclose(estimate[row, column], weights @ values, rtol=1e-9, atol=1e-9)
        expected = weights @ factor.T @ factor @ weights.T
        scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
        np.testing.assert_allclose(by_factor[row, column] / scale, expected / scale, atol=1e-9)
        np.testing.assert_allclose(by_matrix[row, column] / scale, expected / scale, atol=1e-9)


def test_a_smoother_too_large_to_keep_gives_the_same_answer(monkeypatch):
    arguments = np.arange(1, 301) / 300, Grid.of(np.linspace(0, 1, 9), np.array([0.02, 0.3])), KERNELS["gaussian"], 2
    values = np.random.default_rng(0).random((4, 300))
    kept = Smoother(*arguments, (2,)).apply(values)
    monkeypatch.setattr(smoother_module, "_MAX_KEPT", 10)
    np.testing.assert_array_equal(Smoother(*arguments, (2,)).apply(values), kept)


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_kernel_moments_and_slope_match_numerical_calculus(kernel):
    assert kernel.partial_moment(0, np.array(20.0)) == pytest.approx(1)
    assert kernel.partial_moment(2, np.array(20.0)) == pytest.approx(kernel.sd**2)
    for order in range(3):
        integral = quad(lambda u, k=order: u**k * kernel.density(np.array(u)), -kernel.reach, 0.3)[0]
        assert kernel.partial_moment(order, np.array(0.3)) == pytest.approx(integral, abs=1e-10)
    difference = np.diff(kernel.density(np.array([0.4 - 1e-6, 0.4 + 1e-6])))[0] / 2e-6
    assert kernel.slope(np.array(0.4)) == pytest.approx(difference, abs=1e-8)
