from itertools import product
from math import comb, factorial

import numpy as np
import pytest
from scipy.stats import binom

import tttbridge as tb


@pytest.mark.parametrize(
    "x", [[3.0], [1, 4], [2, 2, 7], [0, 1, 1, 9], [0.3, 5, 1.2, 8, 40], [1, 2, 2, 2, 6, 6], [1, 2, 3, 5, 8, 130]]
)
def test_exact_moments_equal_the_enumeration_of_all_resamples(x):
    resamples = np.sort(list(product(x, repeat=len(x))), axis=1)
    found = tb.order_statistic_moments(x)
    np.testing.assert_allclose(found.mean, resamples.mean(axis=0), rtol=1e-12)
    np.testing.assert_allclose(found.cov, np.atleast_2d(np.cov(resamples.T, ddof=0)), rtol=1e-10, atol=1e-12)


def test_the_banded_chain_loses_nothing_at_a_size_where_it_is_cut():
    n = 300
    x = np.sort(np.random.default_rng(0).lognormal(size=n))
    found = tb.order_statistic_moments(x)
    chance = np.diff(binom.sf(np.arange(n)[:, None], n, np.arange(n + 1) / n), axis=1)
    np.testing.assert_allclose(found.mean, chance @ x, rtol=1e-11)
    np.testing.assert_allclose(np.diag(found.cov), ((x - (chance @ x)[:, None]) ** 2 * chance).sum(axis=1), rtol=1e-9)
    assert found.cov.sum() == pytest.approx(n * x.var(), rel=1e-10)


def test_monte_carlo_moments_are_algorithm_1():
    x = np.array([9, 1, 4, 4, 20.0])
    resamples = np.sort(np.sort(x)[np.random.default_rng(3).integers(0, 5, (40, 5))], axis=1)
    found = tb.order_statistic_moments(x, method="monte-carlo", n_resamples=40, rng=3)
    np.testing.assert_allclose(found.mean, resamples.mean(axis=0))
    np.testing.assert_allclose(found.cov, np.cov(resamples.T))


def test_quadrature_moments_are_the_drafts_sums():
    x, n = np.array([1, 2, 2, 5, 11, 30.0]), 6
    u = np.arange(1, n + 1) / n

    def single(i, m):
        return comb(n - 1, i - 1) * np.sum(x**m * u ** (i - 1) * (1 - u) ** (n - i))

    def joint(i, j):
        total = sum(
            x[r] * x[s] * u[r] ** (i - 1) * (u[s] - u[r]) ** (j - i - 1) * (1 - u[s]) ** (n - j)
            for r in range(n)
            for s in range(r + 1, n)
        )
        return factorial(n) / (factorial(i - 1) * factorial(j - i - 1) * factorial(n - j)) * total / n**2

    found = tb.order_statistic_moments(x, method="quadrature")
    for i, j in product(range(1, n + 1), repeat=2):
        moment = single(i, 2) if i == j else joint(min(i, j), max(i, j))
        assert found.cov[i - 1, j - 1] == pytest.approx(moment - single(i, 1) * single(j, 1), abs=1e-10)


@pytest.mark.parametrize(("method", "n"), [("exact", 2001), ("quadrature", 301)])
def test_past_its_limit_a_method_points_to_monte_carlo(method, n):
    with pytest.raises(tb.DataError, match="monte-carlo"):
        tb.order_statistic_moments(np.arange(n), method=method)
