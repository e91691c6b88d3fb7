"""Rounded, censored and late-entered data."""

import math

import numpy as np
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.common.errors import UnsupportedDataError
from tttbridge.exponentiality.nulls import compositions
from tttbridge.exponentiality.sample import pseudo_sample
from tttbridge.tables.lifetimes import as_lifetimes

SENSITIVE = ["ks", "kimber", "ahsanullah", "hollander", "deshpande", "gini"]


@pytest.mark.parametrize(("total", "parts"), [(4, 3), (2, 6), (1, 5)])
def test_compositions_are_equally_likely(total, parts):
    rows, counts = np.unique(compositions(np.random.default_rng(1), 20_000, total, parts), axis=0, return_counts=True)
    assert (rows.sum(axis=1) == total).all()
    assert len(rows) == math.comb(total + parts - 1, total)
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize("rounding", [np.rint, np.ceil, lambda x: np.floor(x) + 0.5], ids=["nearest", "up", "middle"])
def test_rounding_causes_no_rejections(rounding, censored):
    rng, pvalues = np.random.default_rng(2), []
    for _ in range(100):
        life, end = rng.exponential(4, 120), rng.exponential(12, 120) if censored else np.inf
        x = rounding(np.minimum(life, end))
        pvalues.append(
            tb.exponentiality_tests(x, event=life <= end, tests=SENSITIVE, n_resamples=39, rng=rng)["pvalue"]
        )
    assert (np.array(pvalues) <= 0.05).mean(axis=0).max() < 0.125  # 5% and 3.4 standard errors
    assert tb.exponentiality_test(x, "kimber", event=life <= end, n_resamples=99).resolution == pytest.approx(1)


@pytest.mark.parametrize("rounding", [np.rint, np.ceil, np.floor])
@pytest.mark.parametrize("staggered", [False, True])
def test_partly_observed_cells_cause_no_rejections_in_large_samples(rounding, staggered):
    rng, rejected = np.random.default_rng(8), 0
    for _ in range(12):
        life, end = rng.exponential(6, 4000), rng.uniform(0, 8, 4000) if staggered else 6
        x, event = rounding(np.minimum(life, end)), life <= end
        table = tb.exponentiality_tests(x, event=event, tests=["gini", "kochar", "cvm"], n_resamples=39, rng=rng)
        rejected += table.attrs["overall_pvalue"] <= 0.05
    assert rejected <= 4


@pytest.mark.parametrize("end", [np.inf, 8])
def test_rounding_leaves_power(end):
    life = 6 * np.random.default_rng(3).weibull(1.8, 120)
    table = tb.exponentiality_tests(np.rint(np.minimum(life, end)), event=life <= end, n_resamples=199)
    assert table.attrs["overall_pvalue"] <= 0.01
    assert table.loc["gini", "direction"] == "increasing"


def test_rounding_changes_the_null_but_not_the_statistic():
    x = np.rint(np.random.default_rng(4).exponential(4, 400))
    allowed, ignored = (tb.exponentiality_test(x, "ks", resolution=step, n_resamples=199) for step in (None, 0))
    assert allowed.statistic == ignored.statistic
    assert ignored.pvalue == 0.005 < 0.05 < allowed.pvalue
    assert "rounded to steps of 1" in allowed.summary()
    assert tb.exponentiality_test(x, "gnedenko", n_resamples=19).method == "simulated"
    with pytest.raises(ValueError, match="resolution=0"):
        tb.exponentiality_test(x, "gini", method="asymptotic")


@pytest.mark.parametrize("censored", [False, True])
def test_rounded_pvalues_ignore_unit_and_order(censored):
    rng = np.random.default_rng(5)
    x, event = np.rint(rng.exponential(6, 40)), rng.random(40) > 0.3 * censored
    first = tb.exponentiality_tests(x, event=event, n_resamples=199)
    for unit in (0.1, 1 / 7, 3600):
        second = tb.exponentiality_tests(x[::-1] * unit, event=event[::-1], n_resamples=199)
        np.testing.assert_array_equal(first["pvalue"], second["pvalue"])


def test_plain_heaps_of_no_known_step_are_refused():
    x = np.repeat([3.0, 10, 30, 93], 3)
    with pytest.raises(UnsupportedDataError, match=r"tb.exponentiality_test cannot.*heaped.*resolution"):
        tb.exponentiality_test(x, "ks")
    table = tb.exponentiality_tests(x)
    assert table["pvalue"].isna().all()
    assert math.isnan(table.attrs["overall_pvalue"])
    assert repr(table).count("heaped") == 1
    assert "heaped" in tb.exponentiality_test(x, "ks", n_resamples=99, heaping=False).summary()


def test_resolution_mends_a_stray_fine_value():
    x = np.r_[np.ceil(np.random.default_rng(6).exponential(4, 300)), 2.37]
    mended = tb.exponentiality_test(x, "ks", n_resamples=99, resolution=1)
    assert mended.pvalue > 0.05
    assert "heaped" not in mended.summary()


def test_pseudo_sample_keeps_the_time_on_test():
    # Time on test up to the failures at 2, 5 and 7 is 8, 16 and 19; the last unit enters at 4.
    data = as_lifetimes([2, 3, 5, 7, 6], [1, 0, 1, 1, 0], [0, 0, 0, 0, 4], minimum=3)
    x = pseudo_sample(data)
    assert [np.minimum(x, age).sum() for age in x] == pytest.approx([8, 16, 19])


def test_censored_pvalues_are_uniform():
    rng, pvalues = np.random.default_rng(7), []
    for _ in range(400):
        entry = rng.uniform(0, 1, 30)
        life, end = entry + rng.exponential(size=30), entry + rng.uniform(0, 2, 30)
        pvalues.append(tb.exponentiality_test(np.minimum(life, end), "gnedenko", event=life < end, entry=entry).pvalue)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
