"""Heaped times, few digits, intervals and counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import tttbridge as tb
from tttbridge.common.errors import UnsupportedDataError
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality.uneven import spread
from validation.records import ROUNDED, heaped

SENSITIVE = {"tests": ["ks", "kimber", "cvm", "moran"], "n_resamples": 99}
BOUNDS = pd.DataFrame({"lower": [0, 1, 2, 3, 4, 2], "upper": [1, 2, 3, 5, 8, 6]})


@pytest.mark.parametrize("scheme", ["30% heaped on 250", "one digit", "ages of inspection alone"])
def test_uneven_rounding_causes_no_rejections_and_leaves_power(scheme):
    rng = np.random.default_rng(1)
    records = [ROUNDED[scheme](rng.exponential(size=1500), rng) for _ in range(10)]
    pvalues = [tb.exponentiality_tests(data, rng=rng, **SENSITIVE).attrs["overall_pvalue"] for data in records]
    assert np.sum(np.array(pvalues) > 0.05) >= 7
    assert tb.exponentiality_tests(records[0], heaping=False, **SENSITIVE).attrs["overall_pvalue"] <= 0.02
    aging = tb.exponentiality_test(ROUNDED[scheme](rng.weibull(1.5, 1500), rng), "gini", n_resamples=99)
    assert aging.direction == "increasing"
    assert "spread over their cells" in " ".join(aging.notes)


def test_heaps_too_fine_for_the_map_are_allowed_for():
    rng = np.random.default_rng(2)
    data = heaped(rng.exponential(size=20_000), rng, {5: 0.6})
    assert tb.exponentiality_test(data, "kimber", n_resamples=99, heaping=False).pvalue == 0.01
    result = tb.exponentiality_test(data, "kimber", n_resamples=99)
    assert result.pvalue > 0.01
    assert "all were taken as rounded to 5." in result.notes[0]
    with pytest.raises(tb.DataError, match="crosses the diagonal"):
        tb.exponentiality_test(data, "aarset")


def test_failures_are_spread_by_the_fitted_exponential_law():
    lower, upper, count = np.array([0.0, 1, 3]), np.array([1.0, 3, 3]), np.array([4, 2, 5])

    def deviance(rate):
        return -count[:2] @ np.log(np.exp(-rate * lower[:2]) - np.exp(-rate * upper[:2])) + 15 * rate

    scale = 1 / optimize.minimize_scalar(deviance, bounds=(0.01, 5), options={"xatol": 1e-9}).x
    expected = [
        stats.truncexpon((b - a) / scale, a, scale).ppf((np.arange(k) + 0.5) / k) for a, b, k in [(0, 1, 4), (1, 3, 2)]
    ]
    exact = spread(Lifetimes.of(upper, lower < upper, lower=lower, count=count))
    assert exact.failures == pytest.approx(np.concatenate(expected))
    assert (exact.n, exact.has_intervals) == (11, False)


@pytest.mark.parametrize("censored", [False, True])
def test_counts_give_what_their_units_give(censored):
    rng = np.random.default_rng(3)
    units = pd.DataFrame({"age": np.ceil(rng.exponential(5, 200)), "dead": rng.random(200) > 0.3 * censored})
    rows = units.value_counts().reset_index(name="k")
    options = {"time": "age", "event": "dead", "n_resamples": 39}
    pd.testing.assert_frame_equal(
        tb.exponentiality_tests(rows, quantity="k", **options), tb.exponentiality_tests(units, **options)
    )


def test_suspensions_are_never_listed_and_too_many_failures_are_refused():
    rows = pd.DataFrame({"time": np.arange(1.0, 9), "event": [1] * 7 + [0], "k": [3] * 7 + [10**10]})
    assert tb.exponentiality_test(rows, "gini", quantity="k", n_resamples=39).n == 21
    with pytest.raises(UnsupportedDataError, match=r"70,000,000 failures, and tb.exponentiality_tests"):
        tb.exponentiality_tests(rows.assign(k=10**7), quantity="k")


def test_intervals_are_refused_by_name():
    with pytest.raises(UnsupportedDataError, match=r"tb.exponentiality_tests cannot"):
        tb.exponentiality_tests(BOUNDS, lower="lower", upper="upper")
    with pytest.raises(UnsupportedDataError, match=r"tb.exponentiality_test cannot"):
        tb.exponentiality_test(BOUNDS, "gini", lower="lower", upper="upper")


@pytest.mark.parametrize("way", [np.ceil, np.floor])
def test_fine_heaps_may_be_rounded_up_or_down(way):
    rng = np.random.default_rng(4)
    data = heaped(rng.exponential(size=60_000), rng, {5: 0.9}, way)
    assert tb.exponentiality_test(data, "moran", method="asymptotic").pvalue > 0.01
