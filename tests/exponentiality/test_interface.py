"""`exponentiality_test` and `exponentiality_tests`, as their users see them."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exponentiality.nulls import Continuous
from tttbridge.exponentiality.simulation import Simulation

X = np.random.default_rng(1).exponential(size=30)
QUANTILES = (np.arange(120) + 0.5) / 120
MONOTONE = [name for name, test in CATALOGUE.items() if "increasing" in test.tails]


def test_the_battery_equals_the_single_tests():
    table = tb.exponentiality_tests(X, n_resamples=499)
    singles = pd.concat([tb.exponentiality_test(X, name, n_resamples=499).to_frame() for name in CATALOGUE])
    pd.testing.assert_frame_equal(table.iloc[:, :3], singles.iloc[:, :3])
    assert list(table.index[table["method"] == "exact"]) == ["gnedenko", "harris", "aarset"]
    assert table.attrs["overall_pvalue"] >= table["pvalue"].min()


def test_every_pvalue_and_the_overall_one_hold_their_level():
    rng = np.random.default_rng(2)
    tables = [tb.exponentiality_tests(rng.exponential(10 ** rng.uniform(-5, 5), 15)) for _ in range(600)]
    rejected = pd.DataFrame([table["pvalue"] for table in tables]) <= 0.1
    assert rejected.drop(columns="aarset").mean().between(0.055, 0.145).all()  # 3.6 standard errors
    assert rejected.any(axis=1).mean() > 0.3
    assert stats.kstest([table.attrs["overall_pvalue"] for table in tables], "uniform").pvalue > 0.001


def test_the_overall_pvalue_holds_its_level_with_few_resamples():
    rng, pvalues = np.random.default_rng(5), []
    tests = tuple((test, (), test.tail) for test in CATALOGUE.values() if not test.quadratic)
    for _ in range(150):
        simulation, batch = Simulation(Continuous(20), tests, 99, rng), Batch(Continuous(20).draw(rng, 20))
        observed = np.array([test.statistic(batch) for test, _, _ in tests]).T
        pvalues += [simulation.overall_pvalue(values) for values in observed]
    assert np.mean(np.array(pvalues) <= 0.05) == pytest.approx(0.05, abs=0.015)


def test_a_simulated_pvalue_counts_the_observed_sample():
    null = np.random.default_rng(9).standard_exponential((99, 30))
    distances = [stats.kstest(x / x.mean(), "expon").statistic for x in (X, *null)]
    expected = np.mean(np.array(distances) >= distances[0])
    for rng in (9, np.random.default_rng(9)):
        assert tb.exponentiality_test(X, "ks", n_resamples=99, rng=rng).pvalue == expected


@pytest.mark.parametrize(
    ("shape", "right", "wrong"), [(2, "increasing", "decreasing"), (0.5, "decreasing", "increasing")]
)
def test_directions_and_one_sided_alternatives(shape, right, wrong):
    x = stats.weibull_min(shape).ppf(QUANTILES)
    table = tb.exponentiality_tests(x, n_resamples=199)
    assert set(table.loc[MONOTONE, "direction"]) == {right}
    assert table.loc["ks", "direction"] == ""
    for name in MONOTONE:
        assert tb.exponentiality_test(x, name, alternative=right, n_resamples=99).pvalue <= 0.02
        assert tb.exponentiality_test(x, name, alternative=wrong, n_resamples=99).pvalue >= 0.98
    for name in ("idmttf", "dimttf", "na_bfr", "na_ubfr"):
        assert table.loc[name, "direction"] == right
        assert "no turning point" in table.loc[name, "note"]


def test_turning_directions():
    bathtub = tb.exponentiality_tests(tb.datasets.load("aarset"), n_resamples=999)
    assert set(bathtub.loc[["idmttf", "na_bfr", "harris"], "direction"]) == {"bathtub or monotone"}
    assert not bathtub["direction"].str.contains("unimodal").any()
    hump = stats.lognorm(1).ppf((np.arange(600) + 0.5) / 600)
    table = tb.exponentiality_tests(hump, tests=["dimttf", "na_ubfr", "harris"], n_resamples=199)
    assert set(table["direction"]) == {"unimodal or monotone"}


@pytest.mark.parametrize(
    ("x", "undefined"),
    [
        (np.r_[X, 0], ["co", "epstein", "moran", "ww"]),
        (np.r_[X, X[0]], ["epstein"]),
        (np.r_[X, 0.3, 0.1 + 0.2], ["epstein"]),
        ([1, 1, 1, 1, 1, 1, 1, 2], ["epstein", "harris"]),
    ],
)
def test_undefined_tests_are_missing_together_and_errors_alone(x, undefined):
    table = tb.exponentiality_tests(x, n_resamples=99)
    assert list(table.index[table["pvalue"].isna()]) == undefined
    assert table.loc[undefined, "note"].str.startswith("Left out: ").all()
    assert table["pvalue"].min() > 0 < table.attrs["overall_pvalue"]
    for name in undefined:
        with pytest.raises(tb.DataError, match=f"x: the {name} test.*rows with time.*another test"):
            tb.exponentiality_test(x, name)


@pytest.mark.parametrize(("name", "tuning"), [("gnedenko", {"R": 1}), ("atkinson", {"p": -0.1})])
def test_a_zero_gives_no_accidental_rejection(name, tuning):
    with pytest.raises(tb.DataError, match="zero"):
        tb.exponentiality_test(np.r_[X, 0], name, **tuning)


def test_awkward_small_samples_give_valid_pvalues():
    rng = np.random.default_rng(3)
    for _ in range(150):
        n = rng.integers(3, 9)
        x, event = rng.choice([0, 0.5, 1, 2, 2, 3, 7.25, 1e6], n), rng.random(n) < rng.choice([0.8, 1])
        entry = x * rng.choice([0, 0, 0.5], n) * rng.integers(2)
        try:
            table = tb.exponentiality_tests(x, event=event, entry=entry, n_resamples=19)
        except tb.DataError:
            continue
        assert table["pvalue"].dropna().between(1e-100, 1).all()
        assert 0 < table.attrs["overall_pvalue"] <= 1


def test_large_samples_use_laws_and_bounded_memory():
    x = np.random.default_rng(4).exponential(size=100_000)
    tracemalloc.start()
    table = tb.exponentiality_tests(x, n_resamples=19)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6
    assert list(table.loc[["gini", "idmttf", "ks"], "method"]) == ["asymptotic", "asymptotic", "simulated"]
    assert table.loc[["ahsanullah", "hollander", "rossberg"], "note"].str.contains("limit is 5,000").all()
    with pytest.raises(tb.DataError, match="limit is 5,000"):
        tb.exponentiality_test(x, "hollander")
    with pytest.raises(ValueError, match="n_resamples, for 100,000 failures"):
        tb.exponentiality_test(x, "ks", n_resamples=10**6)


def test_tests_with_only_a_law_are_combined_by_bonferroni():
    table = tb.exponentiality_tests(X**0.7, tests=["gini", "moran", "harris"], method="asymptotic")
    assert list(table["method"]) == ["asymptotic", "asymptotic", "exact"]
    assert table.attrs["overall_pvalue"] == pytest.approx(3 * table["pvalue"].min())


def test_a_result_explains_itself():
    result = tb.exponentiality_test([*X, np.nan], "Lorenz", p=0.3, dropna=True)
    assert json.loads(json.dumps(result.to_dict()))["parameters"] == {"p": 0.3}
    assert (result.n, result.n_dropped, result.direction) == (30, 1, None)
    for words in ("Null hypothesis", "Alternative", "9,999 samples", "no proof", "Dropped on request"):
        assert words in " ".join(repr(result).split())


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("ks", {"alternative": "increasing"}, ValueError, "alternative, for the ks test"),
        ("gini", {"alternative": "bathtub"}, ValueError, "'increasing'"),
        ("ks", {"method": "exact"}, ValueError, "no exact p-value"),
        ("gini", {"method": "randomised"}, ValueError, "no randomised p-value"),
        ("gini", {"p": 0.5}, TypeError, "no tuning parameter"),
        ("harris", {"R": 15}, ValueError, "from 1 to 14"),
        ("atkinson", {"p": 1}, ValueError, "degenerates"),
        ("lorenz", {"p": 0.01}, ValueError, "at least 1/n"),
        ("deshpande", {"b": 1}, ValueError, "b must be"),
        ("gini", {"resolution": -1}, ValueError, "resolution must be"),
        ("gini", {"resolution": 1e-300}, ValueError, "too fine"),
        ("gini", {"resolution": 1e3}, tb.DataError, "are tied"),
        ("gnedenko", {"rng": "seed"}, ValueError, "rng must be"),
    ],
)
def test_bad_options_are_refused(name, options, error, message):
    with pytest.raises(error, match=message):
        tb.exponentiality_test(X, name, **options)
