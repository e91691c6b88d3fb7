from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.r.session import call, session

pytestmark = pytest.mark.live_r
AARSET = tb.datasets.load("aarset")


def ask(value, expression):
    with session() as robjects:
        return list(robjects.r(f"function(x) {expression}")(value))


@pytest.mark.parametrize(
    "make",
    [
        lambda: tb.exponentiality_test(AARSET, "harris"),
        lambda: tb.exptest.gini_exp_test(AARSET),
        lambda: tb.sizer_test(AARSET, n_resamples=19, n_bootstrap=20, grid=11),
        lambda: tb.poisson_check(tb.datasets.load("halfbeak"), n_resamples=19),
    ],
)
def test_a_test_becomes_an_htest(make):
    result = make()
    htest = result.to_r()
    assert ask(htest, 'is.object(x) && inherits(x, "htest")') == [True]
    assert ask(htest, "c(x$statistic, x$p.value)") == [result.statistic, result.pvalue]
    assert "p-value" in " ".join(ask(htest, "capture.output(print(x))"))


def test_a_map_becomes_a_data_frame():
    result = tb.ttt_sizer(AARSET, inference="pointwise", grid=21)
    frame, converted = result.to_frame(), result.to_r()
    assert ask(converted, "names(x)") == list(frame.columns)
    assert ask(converted, "c(nrow(x), sum(is.na(x$sign)), sum(is.nan(x$sign)))") == [
        len(frame),
        frame["sign"].isna().sum(),
        0,
    ]
    np.testing.assert_array_equal(ask(converted, "x$ess"), frame["ess"])


def test_a_named_index_becomes_a_column():
    table = tb.exponentiality_tests(AARSET, tests=["gini", "ks"], n_resamples=19)
    assert ask(tb.r.to_r(table), "x$test") == ["gini", "ks"]


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([1, None], "Int64", "c(1L, NA)"),
        ([1.5, None], "Float64", "c(1.5, NA)"),
        ([True, None], "boolean", "c(TRUE, NA)"),
        (["NA", None], "string", 'c("NA", NA)'),
        (["b", None], "category", 'c("b", NA)'),
        ([-(2**31), None], "Int64", "c(-2^31, NA)"),
        ([2**53, 1], "int64", "c(2^53, 1)"),
        ([2**53 + 1, None], "Int64", 'c("9007199254740993", NA)'),
        ([2**64 - 1], "uint64", '"18446744073709551615"'),
        ([np.inf, np.nan], "float32", "c(Inf, NA)"),
    ],
)
def test_types_and_missing_values(values, dtype, expected):
    frame = pd.DataFrame({"a": pd.Series(values, dtype=dtype)})
    assert ask(tb.r.to_r(frame), f"identical(x$a, {expected})") == [True]


def test_text_stays_text():
    text = 'Müller "pump"); stop(`x`) \\ #'
    converted = tb.r.to_r(pd.DataFrame({text: [text]}))
    assert ask(converted, "c(names(x), x[[1]])") == [text, text]
    assert call("base::identity", text) == [text]


def test_matrices_keep_their_layout():
    matrix = np.arange(6).reshape(2, 3)
    np.testing.assert_array_equal(call("base::t", matrix), matrix.T)


def test_conversion_in_a_worker_thread():
    with ThreadPoolExecutor(1) as pool:
        assert ask(pool.submit(tb.ttt(AARSET).to_r).result(), "nrow(x)") == [51]
