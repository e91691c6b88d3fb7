import numpy as np
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.lifetimes.tail import chance_positive, pvalue_bound
from tttbridge.tables.lifetimes import as_lifetimes


@pytest.mark.parametrize(("few", "many", "ratio"), [(1, 20, 12), (3, 3, 100), (10, 90, 4), (200, 200, 2)])
def test_the_saddlepoint_tail_matches_the_f_distribution(few, many, ratio):
    weights = np.r_[np.full(few, 1 / few), np.full(many, -ratio / many)]
    found = chance_positive(weights[None], np.ones(few + many))
    assert found[0] == pytest.approx(stats.f.sf(ratio, 2 * few, 2 * many), rel=0.05)


def test_the_bound_is_valid_under_the_null_and_tiny_for_strong_aging():
    rng = np.random.default_rng(0)
    bounds = np.array([pvalue_bound(as_lifetimes(rng.exponential(size=30)), "gaussian") for _ in range(200)])
    assert np.mean(bounds <= 0.2) <= 0.2
    assert pvalue_bound(as_lifetimes(rng.weibull(3, 100)), "gaussian") < 1e-12


def test_the_bound_lies_above_a_long_simulation():
    rng = np.random.default_rng(0)
    samples = [as_lifetimes(rng.weibull(shape, 50)) for shape in (1.6, 0.65) for _ in range(12)]
    simulated = np.array([tb.ttt_sizer(data, n_resamples=49_999).pvalue for data in samples])
    bounds = np.array([pvalue_bound(data, "gaussian") for data in samples])
    resolved = simulated > 22 / 50_000  # each tail of each row has its own most extreme null sample
    assert (resolved & (bounds < 0.5)).sum() >= 5
    assert (bounds >= simulated)[resolved].all()
