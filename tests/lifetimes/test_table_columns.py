"""The papers' functions of lifetimes read tables as `analyze` does, and name themselves when they cannot."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.common.errors import UnsupportedDataError

FUNCTIONS = {
    "mttf": tb.mttf,
    "smooth_ttt": partial(tb.smooth_ttt, grid=5),
    "order_statistic_moments": tb.order_statistic_moments,
    "sizer_test": partial(tb.sizer_test, grid=10, n_resamples=5, n_bootstrap=10),
    "exptest.gini_exp_test": tb.exptest.gini_exp_test,
}
ROWS = pd.DataFrame({"a": [3.1, 8.7, 21.2, 35.9, 60.4, 88.3], "k": [1, 2, 1, 1, 2, 1]})


@pytest.mark.parametrize("name", FUNCTIONS)
def test_named_columns_and_counts_give_what_the_listed_times_give(name):
    function = FUNCTIONS[name]
    listed = function(np.repeat(ROWS["a"], ROWS["k"]).to_numpy())
    pd.testing.assert_frame_equal(function(ROWS, time="a", quantity="k").to_frame(), listed.to_frame())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_intervals_are_refused_by_name(name):
    with pytest.raises(UnsupportedDataError, match=f"tb.{name} cannot take"):
        FUNCTIONS[name](pd.DataFrame({"a": ROWS["a"], "b": ROWS["a"] + 1}), lower="a", upper="b")


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "mttf"])
def test_a_billion_units_are_refused_before_they_are_listed(name):
    with pytest.raises(tb.DataError, match="8,000,000,000"):
        FUNCTIONS[name](ROWS.assign(k=ROWS["k"] * 10**9), time="a", quantity="k")


def test_the_mttf_of_a_billion_units_follows_the_rows():
    many = tb.mttf(ROWS.assign(k=ROWS["k"] * 10**9), time="a", quantity="k")
    assert many.mttf == pytest.approx(tb.mttf(ROWS, time="a", quantity="k").mttf)
