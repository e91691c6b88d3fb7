import numpy as np
import pytest

from tttbridge.data.lifetimes import Lifetimes


@pytest.mark.parametrize("rows", [50, 30_000])
@pytest.mark.parametrize("late", [False, True])
def test_exposure_and_risk_sets_are_the_literal_sums(rows, late):
    rng = np.random.default_rng(0)
    entry, count = rng.random(rows) if late else np.full(rows, 0.5), rng.integers(1, 4, rows)
    data = Lifetimes.of(entry + rng.exponential(size=rows), rng.random(rows) < 0.7, entry, count=count)
    ages = np.array([0.2, 0.9, 2, 99])
    up_to = count @ (np.minimum(data.time[:, None], np.r_[ages, np.inf]) - entry[:, None]).clip(0)
    np.testing.assert_allclose(data.exposure(ages), np.diff(up_to, prepend=0), rtol=1e-10, atol=1e-8)
    np.testing.assert_array_equal(data.at_risk(ages), count @ ((entry[:, None] < ages) & (ages <= data.time[:, None])))
