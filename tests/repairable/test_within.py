"""The default verdict: change within systems, against shuffled gaps or overdispersed counts."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest, chisquare

import tttbridge as tb
from tttbridge.repairable import shuffle
from tttbridge.repairable.circles import as_circles
from tttbridge.repairable.dispersion import count_dispersion
from tttbridge.tables.counts import as_counts
from tttbridge.tables.history import as_history
from validation.studies import fleet_models as models

LIGHT = {"grid": 12, "bandwidths": 4, "n_resamples": 99, "check": False}
SHARP = {"grid": 24, "n_resamples": 499}


def judged(data, **options):
    return tb.rocof_sizer_counts(*data, **options) if isinstance(data, tuple) else tb.rocof_sizer(data, **options)


@pytest.mark.parametrize(
    "name",
    [
        "gamma(0.25) gaps, about 100",
        "20 systems, gamma(0.25) gaps, each ended by its 10th",
        "the worse half of 10 systems leaves early",
        "8 unequal systems, four windows each",
        "24 counts of mean 10, 5 times the variance",
    ],
)
def test_the_level_holds_where_the_poisson_map_fails(name):
    rng, sampler = np.random.default_rng(0), {**models.NOT_POISSON, **models.COUNTS}[name]
    found = [judged(sampler(rng), alpha=0.2, rng=rng, **LIGHT) for _ in range(60)]
    assert binomtest(sum(each.pvalue <= 0.2 for each in found), 60, 0.2).pvalue > 0.002
    assert all((each.shape != "constant") == (each.pvalue <= 0.2) for each in found)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("valve_seats", "increasing"),
        ("halfbeak", "increasing"),
        ("lhd_hydraulic", "increasing"),
        ("grampus", "constant"),
    ],
)
def test_the_known_trends_are_found(name, shape):
    assert tb.rocof_sizer(tb.datasets.load(name), grid=51).shape == shape


def test_a_steady_trend_counts_without_the_map():
    found = tb.rocof_sizer(tb.datasets.load("coal"), bandwidths=[0.01], **SHARP)
    assert not (found.to_frame()["sign"].abs() == 1).any()
    assert found.shape == "decreasing" and found.regions.equals(found.trends) and "steady trend" in found.summary()


def test_a_long_spell_without_failures_is_a_change():
    times = np.random.default_rng(0).uniform(500, 1000, 60)
    assert tb.rocof_sizer(times, start=0, end=1000, **SHARP).shape == "increasing"


def test_leaving_under_a_steep_rise_is_no_fall():
    ends = np.repeat([0.5, 1.0], 10)
    fleet = models.trending_fleet(np.random.default_rng(0), 50, 20, ends)
    assert tb.rocof_sizer(fleet, **SHARP).shape == "increasing"


def test_a_change_of_membership_is_named_and_is_no_verdict():
    fleet = models.poisson_fleet(np.random.default_rng(0), np.repeat([120, 30], 5), np.repeat([0.5, 1.0], 5))
    found = tb.rocof_sizer(fleet, **SHARP)
    assert found.shape == "constant" and "falls only because its members change" in found.notes[0]
    assert tb.rocof_sizer(fleet, assume="poisson", **LIGHT).shape == "decreasing"


def test_the_result_says_what_it_had_to_assume():
    few, bins = tb.rocof_sizer([1, 2, 4, 7, 8], end=10, **LIGHT), tb.rocof_sizer_counts([9, 7, 12], range(4), **LIGHT)
    assert (few.null, bins.null) == ("own Poisson rates", "poisson")
    assert "assumes a Poisson process" in few.notes[0] and "assumes Poisson counts" in bins.notes[0]
    only_closing = tb.rocof_sizer(np.arange(1.0, 21), system=np.arange(20), **LIGHT)
    assert only_closing.null == "poisson" and "No system has failures" in only_closing.allowance
    with pytest.raises(ValueError, match="assume"):
        tb.rocof_sizer([1, 2, 4, 7, 8], assume="renewal")


def test_a_doubling_over_overdispersed_counts_is_a_plain_rise():
    rng = np.random.default_rng(0)
    shapes = [judged(models.dispersed(rng, np.repeat([20.0, 40.0], 24), 4), **SHARP).shape for _ in range(10)]
    assert shapes.count("increasing") >= 9


def test_the_dispersion_of_even_bins_is_the_second_differences():
    counts = np.random.default_rng(0).poisson(30, 12).astype(float)
    literal = np.mean(np.diff(counts, 2) ** 2 / (6 * np.convolve(counts, np.ones(3) / 3, "valid")))
    assert_allclose(count_dispersion(as_counts(counts, range(13)).cells, counts), literal)


def test_a_record_that_ends_at_a_failure_takes_every_order_of_its_gaps_alike(monkeypatch):
    monkeypatch.setattr(shuffle, "MIN_MOMENTS", 1)
    gaps = [1.1, 2.2, 4.4, 2.3]
    counts, _ = shuffle.null_counts(as_circles(as_history(np.cumsum(gaps)), 10), 2400, np.random.default_rng(0))
    seen = Counter(tuple(np.repeat(range(10), row.astype(int))) for row in counts)
    exact = Counter(tuple(np.cumsum(order)[:-1].astype(int)) for order in permutations(gaps))
    assert seen.keys() == exact.keys()
    assert chisquare([seen[key] for key in exact], [100 * n for n in exact.values()]).pvalue > 0.001


def test_shuffles_keep_to_the_windows_and_to_each_systems_rate():
    circles = as_circles(models.in_spells(np.random.default_rng(1)).subset(np.arange(2)), 50)
    counts, _ = shuffle.null_counts(circles, 4000, np.random.default_rng(0))
    expected = circles.expected(np.zeros(circles.n_systems, dtype=int))[0]
    assert not counts[:, expected == 0].any() and (expected == 0).any()
    assert (abs(counts.mean(axis=0) - expected) <= 4.5 * np.sqrt(expected / 2000)).all()


def test_recombined_shuffles_vary_as_full_ones_do(monkeypatch):
    circles = as_circles(models.renewals(np.random.default_rng(0), models.gamma(0.5), np.full(150, 5)), 20)
    full, _ = shuffle.null_counts(circles, 1500, np.random.default_rng(1))
    monkeypatch.setattr(shuffle, "BUDGET", 1)
    recombined, _ = shuffle.null_counts(circles, 1500, np.random.default_rng(2))
    # Ten shuffles leave an error of a tenth of the variance in the mean, which is allowed for.
    assert_allclose(recombined.var(axis=0).mean() / full.var(axis=0).mean(), 1.1, rtol=0.06)


def test_the_maximum_bootstrap_is_the_quantile_of_a_rows_largest_statistic():
    times = np.sort(np.random.default_rng(1).uniform(0, 10, 80))
    options = {"grid": [3, 7], "bandwidths": [2.0], "n_resamples": 200, "rng": 5, "check": False}
    found = tb.rocof_sizer(times, start=-9, end=19, inference="maximum-bootstrap", **options).to_frame()
    offset = times - np.array([[3], [7]])
    weights, draws = offset * np.maximum(1 - offset**2 / 4, 0), np.random.default_rng(5).poisson(1.0, (200, 80))
    pivots = (draws - 1) @ weights.T / np.sqrt(draws @ weights.T**2)
    assert_allclose((found["upper"] - found["estimate"]) / found["se"], np.quantile(abs(pivots).max(axis=1), 0.95))
