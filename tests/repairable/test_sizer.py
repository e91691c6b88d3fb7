import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binomtest, kstest, norm

import tttbridge as tb
from tttbridge.repairable.readings import readings
from tttbridge.tables.history import as_history

LIGHT = {"grid": 21, "bandwidths": 5, "n_resamples": 99, "check": False}
LHD = tb.datasets.load("lhd_hydraulic")


def test_coal_explosions_become_rarer():
    found = tb.rocof_sizer(tb.datasets.load("coal"))
    assert found.shape == "decreasing" and found.pvalue < 0.001 and not found.changes["n_changes"].any()
    assert (found.n_failures, found.n_systems) == (191, 1)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["shape"] == "decreasing"


def test_the_hydraulic_fall_appears_only_when_exposure_is_ignored():
    fleet = tb.rocof_sizer(LHD, assume="poisson")
    assert fleet.shape == "increasing" and fleet.regions["end"].max() < 2500
    pooled = tb.rocof_sizer(LHD["time"][LHD["event"] == 1])
    assert pooled.shape == "unimodal"
    (sharpest,) = next(filter(None, pooled.changes["peaks"]))
    assert 1800 <= sharpest <= 2000  # the paper's rise lasts to about 1,800 hours, and its peak is around 2,000


def test_a_monthly_series_peaks_in_every_year():
    counts = np.random.default_rng(0).poisson(40 - 25 * np.cos(2 * np.pi * (np.arange(108) + 0.5) / 12))
    found = tb.rocof_sizer_counts(counts, np.arange(109))
    assert found.shape == "complex" and found.changes["n_changes"].iloc[-1] == 0
    assert_allclose(found.changes["peaks"][2], 6 + 12 * np.arange(9), atol=1)


def test_p_values_are_uniform_when_systems_leave_at_different_times():
    rng, ends = np.random.default_rng(0), np.linspace(0.2, 1, 6)
    found = []
    for _ in range(200):
        system = np.repeat(range(6), rng.poisson(15 * ends))
        times = rng.random(len(system)) * ends[system]
        found.append(tb.rocof_sizer(times, system=system, end=dict(enumerate(ends)), alpha=0.2, rng=rng, **LIGHT))
    assert kstest([each.pvalue - rng.random() / 100 for each in found], "uniform").pvalue > 0.001
    assert all((each.shape != "constant") == (each.pvalue <= 0.2) for each in found)


@pytest.mark.parametrize("rounding", [np.floor, np.round, np.ceil])
def test_rounding_is_no_trend_and_hides_no_strong_one(rounding):
    rng = np.random.default_rng(0)
    shapes = [tb.rocof_sizer(rounding(rng.uniform(0, 12, 20_000)), end=12, **LIGHT).shape for _ in range(20)]
    assert binomtest(20 - shapes.count("constant"), 20, 0.05, alternative="greater").pvalue > 0.001
    assert tb.rocof_sizer(rounding(30 * rng.random(2000) ** 0.6), end=30, **LIGHT).shape == "increasing"


def test_heavy_ties_are_spread_in_proportion_to_exposure():
    history = as_history([1] * 6 + [2] * 4, system=[1] * 10, end={1: 3, 2: 1})
    nearest, up, down = readings(history, history.exposure.cells(6)).T
    assert_allclose([nearest, up, down], [[0, 4, 2, 2, 2, 0], [3, 3, 2, 2, 0, 0], [0, 0, 3, 3, 2, 2]])


def test_last_failures_taken_as_ends_are_no_rise():
    rng = np.random.default_rng(0)
    system = np.repeat(range(500), rng.poisson(3, 500))
    found = tb.rocof_sizer(rng.random(len(system)), system=system, assume="poisson", **LIGHT)
    pixels = found.to_frame()
    assert found.shape == "constant" and (pixels["estimate"] / pixels["se"]).max() > 6
    assert "last failure of each was taken as its end" in found.notes[0]


@pytest.mark.parametrize("inference", ["calibrated", "simultaneous-bootstrap"])
@pytest.mark.parametrize(("unit", "origin"), [(1e-60, 0), (3600, 1.7e9), (1e60, 0)])
def test_unit_origin_names_and_row_order_do_not_matter(inference, unit, origin):
    data = tb.datasets.load("valve_seats")
    moved = data.assign(time=data["time"] * unit + origin, system=-data["system"]).sample(frac=1, random_state=0)
    options = LIGHT | {"inference": inference, "alpha": 0.4}
    first, second = tb.rocof_sizer(data, **options), tb.rocof_sizer(moved, start=origin, **options)
    assert first.pvalue == second.pvalue and len(first.regions)
    assert_array_equal(first.to_frame()["sign"], second.to_frame()["sign"])
    assert_allclose((second.regions[["start", "end"]] - origin) / unit, first.regions[["start", "end"]], atol=1e-6)


@pytest.mark.parametrize("inference", ["pointwise", "simultaneous", "pointwise-bootstrap", "simultaneous-bootstrap"])
def test_the_papers_intervals_are_equations_16_to_19(inference):
    times, h = np.round(np.random.default_rng(1).uniform(0, 10, 80), 1), 2.0
    found = tb.rocof_sizer(
        times, start=-9, end=19, inference=inference, grid=[3, 7], bandwidths=[h], n_resamples=200, rng=5
    )
    points, counts = np.unique(times, return_counts=True)
    offset = points - np.array([[3], [7]])
    near = np.maximum(1 - (offset / h) ** 2, 0)
    weights = 0.75 * near / h * offset / (h**2 / 5)
    slope, se = weights @ counts, np.sqrt(weights**2 @ counts)
    blocks = 80 / (near @ counts).mean() if inference.startswith("simultaneous") else 1
    levels = (1 + np.array([1, -1]) * 0.95 ** (1 / blocks)) / 2
    draws = np.random.default_rng(5).poisson(counts, (200, len(counts)))
    pivots = (draws @ weights.T - slope) / np.sqrt(draws @ weights.T**2)
    quantiles = np.quantile(pivots, levels, axis=0) if "bootstrap" in inference else norm.ppf(levels)[:, None]
    assert_allclose(found.to_frame()[["lower", "upper"]].T, slope - quantiles * se)
    assert found.pvalue is None and "no overall error rate" in found.notes[-1]


def test_a_small_alpha_gets_the_resamples_it_needs():
    found = tb.rocof_sizer_counts([5, 20, 40, 90], range(5), alpha=5e-5, grid=5, bandwidths=2)
    assert found.n_resamples == 99_999 and found.pvalue == 1e-5 and found.shape == "increasing"


def test_many_bins_are_merged():
    counts = np.random.default_rng(0).poisson(np.linspace(0.1, 0.3, 50_000))
    found = tb.rocof_sizer_counts(counts, np.arange(50_001), **LIGHT)
    assert (found.n_cells, found.n_failures, found.shape) == (1000, counts.sum(), "increasing")


def test_few_failures_and_empty_maps_are_noted():
    found = tb.rocof_sizer([1, 3, 4, 7, 9], end=10, bandwidths=[0.1], n_resamples=99, assume="poisson")
    assert found.pvalue == 1 and found.shape == "constant"
    assert "so few failures" in found.notes[-2] and "too sparse" in found.notes[-1]


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0},
        {"inference": "exact"},
        {"kernel": "box"},
        {"grid": [-1, 5]},
        {"bandwidths": [0.0]},
        {"n_resamples": 99, "alpha": 0.001},
        {"n_resamples": 10**6, "inference": "pointwise-bootstrap"},
        {"rng": "seed"},
    ],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        tb.rocof_sizer(LHD, **options)


def test_a_verdict_that_another_seed_could_tip_says_so():
    assert "borderline" in tb.rocof_sizer(tb.datasets.load("grampus"), assume="poisson").notes[0]
    assert "borderline" not in tb.rocof_sizer(tb.datasets.load("halfbeak")).summary()
