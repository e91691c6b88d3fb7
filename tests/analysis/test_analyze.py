import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb


def test_the_analysis_holds_the_parts_that_the_functions_give():
    brakes = tb.datasets.load("tractor_brakes")
    found = tb.analyze(brakes, cost_ratio=5, tests=True)
    assert (found.shape, found.pvalue, found.unit) == ("increasing", tb.ttt_sizer(brakes).pvalue, "hours")
    pd.testing.assert_frame_equal(found.tests, tb.exponentiality_tests(brakes))
    assert found.to_frame().replace_at.item() == tb.age_replacement(brakes, cost_ratio=5).age
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["replacement"]["pays"] is True
    assert all(words in repr(found) for words in ("107 failures", "hours", "Replace working units"))


def test_every_form_of_the_same_data_gives_one_answer():
    table = tb.datasets.load("electrical_system")
    time, failed = table.time.to_numpy(), table.event.to_numpy() == 1
    options = {"tests": False, "n_resamples": 999}
    results = [
        tb.analyze(table, **options),
        tb.analyze(time.tolist(), failed, **options),
        tb.analyze(stats.CensoredData.right_censored(time, ~failed), **options),
        tb.analyze(pd.to_timedelta(time, unit="h"), event=np.where(failed, "F", "S"), unit="days", **options),
        tb.analyze(table.value_counts().reset_index(name="units"), quantity="units", **options),
        tb.analyze(pd.DataFrame({"h": time, "s": 1 + failed}), time="h", event="s", failure=2, **options),
    ]
    assert {(one.pvalue, one.n_failures, one.n_suspensions) for one in results} == {(results[0].pvalue, 22, 8)}
    assert results[3].sizer.time[-1] == pytest.approx(293 / 24)


def test_missing_values_are_dropped_only_on_request_and_counted():
    x = [3, np.nan, 5, 8, 13, 21, 1]
    with pytest.raises(tb.DataError, match="row 1"):
        tb.analyze(x)
    found = tb.analyze(x, dropna=True, tests=False)
    assert (found.n, found.n_dropped) == (6, 1)
    assert "1 row with missing values" in " ".join(found.notes)


def test_event_histories_are_not_taken_for_lifetimes():
    seats = tb.datasets.load("valve_seats")
    with pytest.raises(tb.DataError, match="analyze_events"):
        tb.analyze(seats)
    found = tb.analyze(seats, system="system")
    assert (found.pvalue, found.n_systems) == (tb.rocof_sizer(seats).pvalue, 41)


def test_dates_gaps_and_cumulative_times_agree():
    days = (tb.datasets.load("coal").query("event == 1").time * 365).round().to_numpy()
    start = pd.Timestamp("1851-01-01")
    plain = tb.analyze_events(days, end=41_000)
    gaps = tb.analyze_events(np.diff(days, prepend=0), gaps=True, end=41_000)
    table = pd.DataFrame({"date": start + pd.to_timedelta(days, unit="D")})
    dated = tb.analyze_events(table, start="1851-01-01", end=str((start + pd.Timedelta(days=41_000)).date()))
    assert plain.shape == "decreasing"
    pd.testing.assert_frame_equal(plain.regions, gaps.regions)
    pd.testing.assert_frame_equal(plain.regions, dated.regions[["direction", "start", "end"]])
    assert dated.regions.start_date[0] == str((start + pd.Timedelta(days=plain.regions.start[0])).date())
    assert dated.regions.start_date[0] in repr(dated)


def test_counts_are_judged_against_their_exposure():
    table = pd.DataFrame({"time": np.arange(24), "hours": np.linspace(100, 500, 24)})
    table["faults"] = np.random.default_rng(0).poisson(table.hours / 10)
    with pytest.raises(tb.DataError, match="'hours' may say how much the systems ran"):
        tb.analyze_events(table, time="time", counts="faults")
    assert tb.analyze_events(table, time="time", counts="faults", exposure=False).shape == "increasing"
    assert tb.analyze_events(table, time="time", counts="faults", exposure="hours").shape == "constant"
