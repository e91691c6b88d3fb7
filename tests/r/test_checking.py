import dataclasses
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge import exponentiality, lifetimes, repairable
from tttbridge.r.comparisons import against_exptest
from tttbridge.r.session import session

live = pytest.mark.live_r
LIVES = np.random.default_rng(0).weibull(1.5, 10)
FEW_MAPS = 0.5  # a budget that leaves out the calibrated maps' large grids


def wrong(frame):
    return frame.loc[frame["verdict"] == "MISMATCH", "quantity"].tolist()


def plant(monkeypatch, module, function, field, error):
    real = getattr(module, function)

    def faulty(*arguments, **options):
        result = real(*arguments, **options)
        return dataclasses.replace(result, **{field: getattr(result, field) * (1 + error)})

    monkeypatch.setattr(module, function, faulty)


@live
def test_lifetimes_agree_and_leave_the_users_r_alone():
    with session() as robjects:
        before = list(robjects.r("sum <- function(...) 0; set.seed(9); c(ls(), .Random.seed[1:9])"))
    frame = tb.r.crosscheck(LIVES)
    with session() as robjects:
        assert list(robjects.r("local({ after <- c(ls(globalenv()), .Random.seed[1:9]); after })")) == before
        robjects.r("rm(sum)")
    assert list(frame.columns) == ["quantity", "python", "r", "difference", "ok", "tolerance", "verdict", "note"]
    assert wrong(frame) == []
    ran = frame.dropna(subset="ok")
    assert (ran["difference"] <= ran["tolerance"]).all()
    assert set(frame["quantity"]) - set(ran["quantity"]) <= {"exptest"}
    assert "They reach the same verdict." in frame.attrs["conclusion"]
    assert ran["quantity"].str.fullmatch(r"Test of exponentiality \(\w+\): statistic").sum() == 29


@live
def test_small_planted_errors_are_reported(monkeypatch):
    plant(monkeypatch, lifetimes, "ttt", "ttt", 1e-8)
    plant(monkeypatch, lifetimes, "sizer_test", "pvalue", 1e-15)
    monkeypatch.setattr(exponentiality.single.pvalues, "pvalue", lambda plan, tails: tails[1])
    found = wrong(tb.r.crosscheck(LIVES, budget=FEW_MAPS))
    assert {"TTT plot: ttt", "SiZer test (trend): p-value", "Simulated test of exponentiality (gini): p-value"} < {
        *found
    }
    assert not [name for name in found if "p-value" not in name and not name.endswith(": ttt")]


@live
def test_a_history_is_recognised_and_can_fail(monkeypatch):
    plant(monkeypatch, repairable, "rocof", "slope", 1e-8)
    frame = tb.r.crosscheck(tb.datasets.load("lhd_hydraulic"), budget=FEW_MAPS)
    assert wrong(frame) == ["Local linear ROCOF: slope"]
    assert frame.set_index("quantity").loc["Calibrated ROCOF map", "note"].startswith("Too slow in R")


@live
def test_nullable_types_and_large_integers():
    time = pd.array([*(2**50 * LIVES).astype(np.int64), None], dtype="Int64")
    data = pd.DataFrame({"time": time, "event": pd.array([True] * 9 + [False, None], dtype="boolean")})
    frame = tb.r.crosscheck(data, dropna=True, budget=FEW_MAPS)
    assert wrong(frame) == []
    assert frame["ok"].sum() > 70
    assert frame.attrs["n_dropped"] == 1


@live
@pytest.mark.parametrize("x", [[1, 2], [0, 1, 3], [0, 0, 0, 1, 1, 1]])
def test_degenerate_samples_are_compared_or_refused(x):
    frame = tb.r.crosscheck(x, budget=FEW_MAPS)
    assert wrong(frame) == []
    assert frame["ok"].any()
    assert frame.loc[frame["ok"].isna(), "note"].str.len().gt(10).all()


@live
def test_r_can_start_in_a_worker_thread():
    code = """
import tttbridge as tb
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(2) as pool:
    frames = list(pool.map(lambda x: tb.r.crosscheck(x, end=9, budget=0.1), [[1, 2, 4, 7, 8.5]] * 2))
print([bool(frame.ok.all()) and int(frame.ok.sum()) > 20 for frame in frames], tb.r.RRandom(1).random().round(4))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[True, True] 0.2655\n", "")


@pytest.mark.live_exptest
def test_faults_of_exptest_are_labelled():
    frame = tb.r.crosscheck(LIVES, budget=FEW_MAPS).set_index("quantity")
    assert frame.loc["exptest (gini, simulated): p-value", ["verdict", "difference"]].tolist() == ["agrees", 0]
    fault = frame.loc["exptest (cvm, simulated): p-value"]
    assert (fault["verdict"], fault["ok"]) == ("exptest fault", True)
    assert "wrong quantity" in fault["note"]


def test_an_absent_exptest_is_listed(monkeypatch):
    monkeypatch.setattr(against_exptest, "package_version", lambda _: None)
    (check,) = against_exptest.exptest_checks(None, None)
    assert "not installed" in check.skip


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"entry": 0.01, "end": 9}, "entry: belongs to lifetimes"),
        ({"end": 9, "kind": "lifetimes"}, "end: belongs to event histories"),
        ({"kind": "counts"}, "kind must be"),
        ({"budget": 0}, "budget must be"),
        ({"seed": 0.5}, "seed must be"),
    ],
)
def test_bad_options_are_refused_before_r_starts(options, message):
    with pytest.raises(ValueError, match=message):
        tb.r.crosscheck(LIVES, **options)
