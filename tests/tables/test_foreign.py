"""Tables and vectors of other libraries."""

import datetime as dt
import decimal
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.stats import CensoredData

import tttbridge as tb
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.lifetimes import any_lifetimes, read_lifetimes

DATED = {
    "installed": [dt.date(2020, 1, 1)] * 3,
    "failed": [dt.date(2020, 1, 11), None, dt.date(2020, 1, 21)],
    "qty": [1, 2, 1],
    "lot": ["b", "a", "b"],
}


def arrow_backed(columns):
    return pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype)


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch, arrow_backed])
def test_frames(make):
    frame = read_lifetimes(make(DATED), as_of="2020-01-31", by="lot").frame
    assert frame.to_dict("list") == {
        "time": [10, 30, 20],
        "event": [1, 0, 1],
        "count": [1, 2, 1],
        "group": DATED["lot"],
    }


@pytest.mark.parametrize(
    "make", [pl.Series, pa.array, lambda values: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values)))]
)
def test_vectors_with_nulls(make):
    times = make([decimal.Decimal("1.5"), decimal.Decimal("2.5"), None, decimal.Decimal("4.0")])
    data = any_lifetimes(times, make([True, False, True, None]), dropna=True, minimum=1)
    assert (data.time.tolist(), data.event.tolist(), data.n_dropped) == ([1.5, 2.5], [True, False], 2)


def test_structured_arrays():
    rows = np.array([(b"F", 3.0), (b"S", 5.0), (b"F", 9.0)], dtype=[("status", "S1"), ("hours", ">f8")])
    assert any_lifetimes(rows).failures.tolist() == [3, 9]
    masked = np.ma.array(rows, mask=[(0, 0), (0, 1), (0, 0)])
    assert any_lifetimes(masked, dropna=True).n_dropped == 1


def test_censored_data(reads_as):
    data = CensoredData([2.0], left=[3], right=[4], interval=[[1, 5]])
    reads_as(to_pandas("x", data), {"lower": [2, 0, 4, 1], "time": [2, 3, 4, 5], "event": [1, 1, 0, 1]})
    with pytest.raises(tb.DataError, match="reorders its rows"):
        tb.analyze(data, by=[1, 1, 2, 2])


def test_ordered_categories_keep_their_order():
    levels = ["low", "medium", "high", "unused"]
    table = pl.DataFrame({"time": [3, 4, 5], "load": pl.Series(["high", "low", "medium"], dtype=pl.Enum(levels))})
    assert read_lifetimes(table, by="load").frame["group"].cat.categories.tolist() == levels[:3]


def test_no_foreign_library_is_imported_for_plain_data():
    code = "import sys, tttbridge as tb; tb.ttt([1, 2, 3]); print(*{'polars', 'rpy2', 'rdata'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


@pytest.fixture(params=["rpy2", "rds"])
def from_r(request, tmp_path):
    """The value of an R expression, as rpy2 gives it or as it is read from a file."""
    from tttbridge.r.session import session

    def evaluate(code):
        with session() as robjects:
            if request.param == "rpy2":
                return robjects.r(code)
            robjects.r["saveRDS"](robjects.r(code), str(tmp_path / "value.rds"))
        table = tb.read_table(tmp_path / "value.rds")
        return table["time"] if list(table) == ["time"] else table

    return evaluate


@pytest.mark.live_r
@pytest.mark.parametrize(
    ("code", "first"),
    [
        ("c(1.5, NA)", 1.5),
        ("c(7L, NA)", 7),
        ("c(TRUE, NA)", True),
        ("c('NA', NA)", "NA"),
        ("factor(c('20', NA), levels = c('5', '20'))", "20"),
        ("as.Date(c('2020-03-31', NA))", pd.Timestamp("2020-03-31")),
        ("as.POSIXct(c('2020-03-31 12:00', NA), tz = 'Etc/GMT-2')", pd.Timestamp("2020-03-31 10:00")),
        ("as.difftime(c(2, NA), units = 'weeks')", pd.Timedelta(days=14)),
    ],
)
def test_r_vectors_and_each_kind_of_na(from_r, code, first):
    series = to_pandas("x", from_r(code))
    assert (series[0], series.isna().tolist()) == (first, [False, True])


@pytest.mark.live_r
@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("Surv(3:5, c(2, 1, 2))", {"time": [3, 4, 5], "event": [1, 0, 1]}),
        ("Surv(0:2, 3:5, c(1, 0, 1))", {"entry": [0, 1, 2], "time": [3, 4, 5], "event": [1, 0, 1]}),
        ("Surv(3:5, c(1, 0, 1), type = 'left')", {"lower": [3, 0, 5], "time": [3, 4, 5], "event": 1}),
        (
            "Surv(c(NA, 2, 3, 4), c(5, NA, 3, 9), type = 'interval2')",
            {"lower": [0, 2, 3, 4], "time": [5, 2, 3, 9], "event": [1, 0, 1, 1]},
        ),
        ("survfit(Surv(c(3, 3, 4, 9), c(1, 0, 1, 1)) ~ 1)", {"time": [3, 3, 4, 9], "event": [1, 0, 1, 1]}),
        ("data.frame(age = 61:63, y = Surv(3:5, c(1, 0, 1)))", {"time": [3, 4, 5], "event": [1, 0, 1]}),
        ("data.frame(hours = 3:5, status = factor(c('F', 'S', 'F')))", {"time": [3, 4, 5], "event": [1, 0, 1]}),
    ],
)
def test_r_tables(reads_as, from_r, code, expected):
    reads_as(from_r(f"with(asNamespace('survival'), {code})"), expected)


@pytest.mark.live_r
@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("list(1, 2)", "list"),
        ("c(1i, 2i)", "complex"),
        ("lm(dist ~ speed, cars)", "lm"),
        ("survival::Surv(1:2, factor(0:1))", "mright"),
    ],
)
def test_other_r_objects_are_refused_by_name(from_r, code, name):
    with pytest.raises(tb.DataError, match=name):
        tb.analyze(from_r(code))


@pytest.mark.live_r
@pytest.mark.parametrize(
    ("name", "options", "counts"),
    [
        ("veteran", {"time": "time", "event": "status"}, (137, 128)),
        ("lung", {"time": "time", "event": "status", "failure": 2}, (228, 165)),
        ("flchain", {"time": "futime", "event": "death"}, (7874, 2169)),
    ],
)
def test_covariates_raise_no_question(from_r, name, options, counts):
    data = any_lifetimes(from_r(f"survival::{name}"), **options)
    assert (data.n, data.n_failures) == counts


@pytest.mark.live_r
def test_a_workspace(tmp_path):
    from tttbridge.r.session import session

    with session() as robjects:
        robjects.r("function(path) {a <- cars; b <- women; save(a, b, file = path, compress = 'xz')}")(
            str(tmp_path / "w.rda")
        )
    with pytest.raises(tb.DataError, match=r"\['a', 'b'\].*--sheet"):
        tb.read_table(tmp_path / "w.rda")
    assert tb.read_table(tmp_path / "w.rda", sheet="b").shape == (15, 2)
