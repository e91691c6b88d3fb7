import numpy as np
import pytest

from tttbridge.data.ties import lattice_step, snap, tie_resolution


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_snap_restores_ties_broken_by_subtraction(unit):
    rng = np.random.default_rng(0)
    ages, installed = rng.integers(1, 30, 500) / 10, rng.uniform(0, 1000, 500)
    noisy = ((installed + ages) - installed) * unit
    assert len(np.unique(noisy)) > len(np.unique(ages)) == len(np.unique(snap(noisy)))
    np.testing.assert_allclose(snap(noisy), ages * unit, rtol=1e-9)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_snap_leaves_continuous_data_alone(offset):
    values = offset + np.random.default_rng(0).exponential(size=200_000 if offset == 0 else 500)
    np.testing.assert_array_equal(snap(values), values)


@pytest.mark.parametrize("step", [1e-6, 0.1, 1, 24])
def test_lattice_step(step):
    assert lattice_step(np.array([4, 10, 19, 34]) * step) == pytest.approx(3 * step)


def test_no_lattice_and_no_ties():
    values = np.random.default_rng(0).exponential(size=50)
    assert lattice_step(values) == lattice_step(np.ones(3)) == tie_resolution(np.arange(5.0)) == 0
    assert tie_resolution(np.r_[values, values[0]]) == np.diff(np.sort(values)).min()
    assert tie_resolution(np.array([5.0, 5, 15, 30])) == 5
