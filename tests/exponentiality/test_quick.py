"""The battery of an analysis, and the table that every battery returns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exponentiality.quick import battery_for_analysis
from tttbridge.exponentiality.sample import prepare
from tttbridge.exponentiality.table import overall_text

QUANTILES = (np.arange(60) + 0.5) / 60


def run(data, wanted=None, alpha=0.05):
    return battery_for_analysis(data, "", wanted=wanted, heaping=True, alpha=alpha, rng=None)


@pytest.mark.parametrize(("shape", "alpha", "n_resamples"), [(1, 0.05, 199), (2, 0.05, 999), (2, 0.01, 1999)])
def test_it_is_the_full_battery_with_as_many_samples_as_are_needed(shape, alpha, n_resamples):
    x = stats.weibull_min(shape).ppf(QUANTILES)
    table, notes = run(Lifetimes.of(x), alpha=alpha)
    pd.testing.assert_frame_equal(table, tb.exponentiality_tests(x, n_resamples=n_resamples))
    assert (table.attrs["n_resamples"], notes) == (n_resamples, ())


def test_a_condensed_sample_keeps_the_ttt_plot():
    sample = prepare(Lifetimes.of(np.random.default_rng(1).weibull(1.5, 20_000)), None)
    assert sample.condensed(250).observed.ttt == pytest.approx(sample.reported.ttt[::80], abs=0.002)


@pytest.mark.parametrize("record", [np.positive, np.ceil, np.rint])
def test_condensed_pvalues_are_uniform(record):
    rng, gini, pvalues = np.random.default_rng(2), CATALOGUE["gini"], []
    for _ in range(150):
        null = prepare(Lifetimes.of(record(rng.exponential(40, 700))), None).condensed(50)
        pvalues.append(np.mean(gini.statistic(Batch(null.draw(rng, 50))) >= gini.statistic(null.observed)))
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_a_large_sample_keeps_its_own_statistics_and_says_what_was_condensed():
    rng = np.random.default_rng(3)
    life, end = 500 * rng.weibull(1.2, 4000), rng.exponential(1000, 4000)
    data = Lifetimes.of(np.ceil(np.minimum(life, end)), life < end)
    table, _ = run(data)
    assert table["statistic"].equals(tb.exponentiality_tests(data, n_resamples=19)["statistic"])
    assert table.loc["gini", "direction"] == "increasing"
    assert "condensed" in table.loc["gini", "note"]
    assert overall_text(table) == "p <= 0.001"


def test_reasons_for_no_battery():
    ages = np.arange(1.0, 9)
    assert run(Lifetimes.of(ages), wanted=False) == (None, ())
    for data, reason in [
        (Lifetimes.of(ages, lower=ages - 1), "exact age"),
        (Lifetimes.of(ages, count=np.full(8, 10**6)), "unless asked for"),
        (Lifetimes.of(np.array([3.0, 10, 30, 93]), count=np.full(4, 3)), "heaped"),
    ]:
        table, (note,) = run(data)
        assert table is None
        assert reason in note


def test_the_overall_pvalue_is_printed_saved_and_pickled(tmp_path):
    table = tb.exponentiality_tests(stats.weibull_min(1.2).ppf(QUANTILES), n_resamples=199)
    overall = table.attrs["overall_pvalue"]
    assert repr(table).startswith(f"Overall p-value of 29 tests of exponentiality: p = {overall:.3g}")
    assert f"p = {overall:.3g}" in table._repr_html_()
    tb.write_csv(table, tmp_path / "tests.csv")
    assert pd.read_csv(tmp_path / "tests.csv")["overall_pvalue"].tolist() == pytest.approx([overall] * 29)
    assert repr(pickle.loads(pickle.dumps(table))) == repr(table)
    assert type(table.head()) is pd.DataFrame
    del table["note"]
    assert "overall_pvalue" in repr(table)
