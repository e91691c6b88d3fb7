import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import tttbridge as tb
from tttbridge.repairable.bandwidth import cross_validation
from tttbridge.repairable.smoother import smooth_history
from tttbridge.scalespace.kernels import KERNELS
from tttbridge.tables.history import as_history

START, END, MULTIPLIER = [0, 1, 2.5], [6, 10, 8], [1, 2, 0.5]
FLEET = tb.simulate_poisson_process(lambda t: 2 + t / 3, END, start=START, multiplier=MULTIPLIER, rng=1)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("h", [1.5, 15, 5000])
def test_the_estimate_is_equations_3_to_5(kernel, h):
    found, density = tb.rocof(FLEET, bandwidth=h, kernel=kernel, grid=[0, 2.7, 10]).to_frame(), KERNELS[kernel].density
    reach = KERNELS[kernel].reach * h
    for row in found.itertuples():
        limits = np.clip(np.array([START, END]).T - row.time, -reach, reach)
        a0, a1, a2 = (
            np.dot(MULTIPLIER, [quad(lambda s, j=j: s**j * density(s / h), *each, epsabs=1e-12)[0] for each in limits])
            for j in range(3)
        )
        offset = FLEET["time"][FLEET["event"] == 1].to_numpy() - row.time
        weights = np.array([a2 - a1 * offset, a0 * offset - a1]) * density(offset / h) / (a2 * a0 - a1**2)
        assert_allclose([row.rate, row.slope], weights.sum(axis=1), rtol=1e-9)
        assert_allclose([row.rate_se, row.slope_se], np.linalg.norm(weights, axis=1), rtol=1e-9)
        assert row.ess == pytest.approx(density(offset / h).sum() / density(0))


@pytest.mark.parametrize("slope", [0, 3, -3])
def test_a_linear_rate_is_recovered_to_both_ends_as_systems_leave(slope):
    """Failures sit at the quantiles of their distribution, so that only bias is left."""
    ends, mesh = [0.4, 0.7, 1], np.linspace(0, 1, 20_001)
    cumulative = 1000 * (4 * mesh + slope * mesh**2 / 2)
    times = [np.interp(np.arange(0.5, np.interp(end, mesh, cumulative)), cumulative, mesh) for end in ends]
    system = np.repeat(range(3), [len(each) for each in times])
    found = tb.rocof(np.concatenate(times), bandwidth=0.2, system=system, end=dict(enumerate(ends)))
    assert_allclose(found.rate / 1000, 4 + slope * found.time, atol=0.01)
    assert_allclose(found.slope / 1000, slope, atol=0.05)
    assert found.at_risk[[0, 100, 200]].tolist() == [3, 2, 1]


def test_counts_in_unequal_bins_recover_a_linear_rate_exactly():
    edges, exposure = np.array([0, 2, 4, 8, 10, 16, 18, 20]), np.array([1, 5, 2, 7, 3, 1, 4])
    counts = (50 - (edges[1:] + edges[:-1])) * exposure
    found = tb.rocof_sizer_counts(counts, edges, exposure, bandwidths=[8.0, 30.0])
    pixels = found.to_frame()
    assert_allclose(pixels["estimate"], -2)
    assert_allclose(pixels["rate"], 50 - 2 * pixels["time"])
    assert found.shape == "decreasing"


def test_cross_validation_leaves_each_failure_out():
    history, kernel = as_history(FLEET), KERNELS["epanechnikov"]
    cells = history.exposure.cells(12)
    counts = cells.count(history.time)

    def rate(values, j):
        offset = cells.position - cells.position[j]
        return np.polyfit(offset, values / cells.exposure, 1, w=np.sqrt(kernel.profile(offset / 3) * cells.exposure))[1]

    terms = [
        cells.exposure[j] * rate(counts, j) ** 2 - 2 * counts[j] * rate(counts - np.eye(12)[j], j) for j in range(12)
    ]
    assert cross_validation(cells, counts, np.array([3.0]), kernel)[0] == pytest.approx(sum(terms))


def test_the_chosen_bandwidth_follows_the_rate():
    wavy = tb.rocof(tb.simulate_poisson_process(lambda t: 300 + 200 * np.cos(2 * np.pi * t), 10))
    assert wavy.cross_validated and 0.1 < wavy.bandwidth < 0.4
    assert tb.rocof(np.linspace(0.05, 9.95, 100), end=10).bandwidth > 5


def test_binning_errs_by_a_small_part_of_a_standard_error():
    history = as_history(tb.simulate_poisson_process(lambda t: 5000 * (1 + t), [0.5, 0.8, 1, 1]))
    layout = history, np.linspace(0, 1, 21), np.array([0.012, 0.3]), KERNELS["epanechnikov"]
    (smoother, counts, n_cells), (exact, each, _) = smooth_history(*layout), smooth_history(*layout, 10**6)
    binned, fit = smoother.fit(counts), exact.fit(each)
    assert n_cells == 4000
    assert (abs(binned.slope - fit.slope) < 0.2 * fit.slope_se).all()
    assert (abs(binned.rate - fit.rate) < 0.1 * fit.rate_se).all()


def test_there_is_no_estimate_where_nothing_was_observed():
    found = tb.rocof([0.5, 9.5], bandwidth=1, system=[1, 2], start=[0, 9], end=[1, 10], grid=[0.5, 5])
    assert np.isfinite(found.rate[0]) and np.isnan(found.rate[1]) and found.at_risk.tolist() == [1, 0]
