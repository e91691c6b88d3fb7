"""`crosscheck` takes the tables that `analyze` and `rocof` take, and its command says first what it found."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import tttbridge as tb
from tttbridge import lifetimes
from tttbridge.cli import main
from tttbridge.lifetimes import sizer
from tttbridge.r.reading import Groups, read

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
MONTHS = pd.DataFrame({"month": range(12), "failures": [3, 5, 2, 6, 4, 9, 7, 12, 10, 15, 13, 19]})
live = pytest.mark.live_r


def command(*words):
    return CliRunner().invoke(main, ["crosscheck", *map(str, words)], catch_exceptions=False)


@pytest.mark.parametrize("name", ["units", "life_table", "inspections", "start_stop"])
def test_lifetimes_are_read_as_analyze_reads_them(name):
    table = pd.read_csv(EXAMPLES / f"{name}.csv")
    found, analysis = read(table, None, {}), tb.analyze(table, tests=False, n_resamples=39)
    assert (found.data.n, found.data.n_failures) == (analysis.n, analysis.n_failures)


def test_events_are_read_in_every_form():
    log = pd.DataFrame({"system": list("aabb"), "time": [1, 2, 3, 1], "site": list("xxyy")})
    assert read(log, None, {"gaps": True}).data.time.tolist() == [1, 3, 3, 4]
    assert read(log.iloc[:, :2], None, {"end": {"a": 5, "b": 7}}).data.end.tolist() == [5, 7]
    assert read(MONTHS, "events", {"counts": "failures", "time": "month"}).data.n_failures == 105
    totals = MONTHS.assign(failures=MONTHS["failures"].cumsum())
    assert read(totals, "events", {"counts": "failures", "time": "month", "cumulative": True}).data.n_failures == 105
    groups = read(log, None, {"by": "site"}).data
    assert isinstance(groups, Groups)
    assert [part.n_failures for part in groups.parts] == [2, 2]


@live
def test_counts_are_those_of_a_life_table_or_of_periods(tmp_path):
    MONTHS.to_csv(tmp_path / "months.csv", index=False)
    for file, kind in ((EXAMPLES / "life_table.csv", "lifetimes"), (tmp_path / "months.csv", "events")):
        done = command(file, "--counts", "failures", "--budget", 0.05, "--json")
        assert (json.loads(done.stdout)["kind"], done.exit_code) == (kind, 0)


@live
def test_the_conclusion_comes_first_and_agreeing_rows_on_request():
    arguments = "--example", "grampus", "--budget", 0.01
    short, long = command(*arguments).stdout, command(*arguments, "--all").stdout
    conclusion, not_compared, *_ = short.split("\n\n")
    assert conclusion.startswith("Python and R agree in ")
    assert conclusion.endswith("The verdict itself was not compared.")
    assert not_compared.startswith("Not compared on these data:\n  Verdict")
    assert ("Trend tests: laplace" in short, "Trend tests: laplace" in long) == (False, True)


@live
def test_a_check_that_compared_nothing_fails():
    done = command("--example", "aarset", "--budget", 1e-6)
    assert (done.exit_code, done.stdout.splitlines()[0]) == (1, "FAILED: nothing could be compared on these data.")
    assert not tb.r.crosscheck([1, 2, 4, 8, 9], budget=1e-6)["ok"].all()


@live
def test_a_refusal_of_what_r_accepts_fails(monkeypatch):
    def refuse(*_):
        raise tb.DataError("x: no.")

    monkeypatch.setattr(lifetimes, "mttf", refuse)
    frame = tb.r.crosscheck([1, 2, 4, 8, 9], budget=0.002).set_index("quantity")
    assert not frame["ok"].all()
    assert frame.loc["MTTF under age replacement", "note"].startswith("Python refuses data that R accepts.")


@live
def test_a_reversed_verdict_is_a_mismatch(monkeypatch):
    real = sizer._in_ages

    def reversed_(data, regions):
        return [dataclasses.replace(region, direction=-region.direction) for region in real(data, regions)]

    monkeypatch.setattr(sizer, "_in_ages", reversed_)
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"time": rng.weibull(4, 30), "lot": "a"})
    frame = tb.r.crosscheck(table, by="lot", budget=1.3).dropna(subset="ok")
    assert not frame["ok"].all()
    assert "Python says decreasing, and R says increasing." in set(frame["note"])
