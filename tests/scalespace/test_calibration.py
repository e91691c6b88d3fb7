import numpy as np
import pytest

from tttbridge.scalespace.calibration import Calibration
from tttbridge.scalespace.regions import Windows, find_regions, shape_of, sign_changes


def dependent_families(rng, size):
    return (rng.normal(size=size) + rng.normal(size=(6, size))) * np.arange(1, 7)[:, None]


def test_pvalues_are_uniform_for_dependent_families_of_unequal_scale():
    rng = np.random.default_rng(0)
    calibration = Calibration(dependent_families(rng, 20_000))
    pvalues = np.array([calibration.pvalue(one) for one in dependent_families(rng, 4000).T])
    for level in (0.01, 0.05, 0.5):
        assert np.mean(pvalues <= level) == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / 3300))


@pytest.mark.parametrize("alpha", [0.005, 0.01, 0.05, 0.4])
def test_a_threshold_is_passed_exactly_when_the_pvalue_is_at_most_alpha(alpha):
    rng = np.random.default_rng(1)
    calibration = Calibration(dependent_families(rng, 199))
    thresholds = calibration.thresholds(alpha)
    for one in 1.6 * dependent_families(rng, 500).T:
        assert (one > thresholds).any() == (calibration.pvalue(one) <= alpha)


def test_too_few_resamples_for_alpha_are_refused():
    with pytest.raises(ValueError, match="n_resamples"):
        Calibration(dependent_families(np.random.default_rng(2), 19)).thresholds(0.01)


def test_regions_come_from_the_narrowest_windows_in_the_order_of_their_centres():
    low, high = np.array([0.0, 0.6, 0.7, 0.1, 0.4]), np.array([1.0, 0.8, 0.9, 0.2, 0.5])
    regions = find_regions(np.array([1, 1, 1, -1, 0]), Windows(low, (low + high) / 2, high))
    assert [(r.direction, r.low, r.high) for r in regions] == [(-1, 0.1, 0.2), (1, 0.6, 0.9)]
    assert shape_of(regions) == "bathtub"
    assert shape_of(regions[::-1]) == "unimodal"
    assert shape_of(regions * 2) == "complex"


def test_a_change_is_a_switch_of_significant_sign():
    assert sign_changes(np.array([1, 0, 1, np.nan, -1, -1]), np.arange(6)) == [(1, 2, 4)]
