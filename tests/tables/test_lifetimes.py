import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.stats import CensoredData

from tttbridge import DataError
from tttbridge.tables.lifetimes import as_lifetimes

TIMES, EVENTS = [3.0, 1.0, 7.0, 5.0], [True, False, True, True]


@pytest.mark.parametrize(
    ("x", "event"),
    [
        (TIMES, EVENTS),
        (iter(TIMES), (1, 0, 1, 1)),
        (np.array(TIMES)[:, None], np.array([1.0, 0, 1, 1])),
        (np.array(TIMES, dtype=">f8"), np.array(list("FSFF"))),
        (pd.Series(TIMES, dtype="Int64"), pd.Series(EVENTS, dtype="boolean")),
        (pd.Series(TIMES, index=list("abcd")), ["failed", "censored", "Failed", "F"]),
        ([3, "1+", "7", 5.0], None),
        (pd.to_timedelta(TIMES, unit="D"), EVENTS),
        ([dt.timedelta(days=t) for t in TIMES], EVENTS),
        (pd.DataFrame({"Hours ": TIMES, "STATUS": list("FSFF")}), None),
        (pd.DataFrame({"wear": TIMES, "gone": EVENTS}), "gone"),
        (pd.DataFrame({"wear": TIMES}), EVENTS),
        (pd.DataFrame(TIMES), EVENTS),
    ],
)
def test_forms_of_the_same_sample(x, event):
    data = as_lifetimes(x, event)
    assert (data.time.tolist(), data.event.tolist(), data.entry.tolist()) == (TIMES, EVENTS, [0] * 4)


def test_censored_data():
    data = as_lifetimes(CensoredData.right_censored(TIMES, ~np.array(EVENTS)))
    assert (data.failures.tolist(), data.n) == ([3, 5, 7], 4)
    with pytest.raises(DataError, match="known only to an interval"):
        as_lifetimes(CensoredData(uncensored=[1, 2], left=[3]))


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, -2, 3], {}, r"x: row 1 is negative \(-2\)\. Correct"),
        ([1, 2, np.inf], {}, "row 2 is infinite"),
        ([1, 2, 1e200], {}, "row 2 is too large"),
        ([1, np.nan, 3], {}, "row 1 is missing.*dropna=True"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), {}, "row 1 is missing"),
        (pd.Series([1, None, 3], index=list("abc"), dtype="Float64"), {}, r"row 1 \(label 'b'\) is missing"),
        ([1, "two", 3], {}, r"row 1 is not a number \('two'\)"),
        ([1, "1_0", 3], {}, "row 1 is not a number"),
        ([1, 2j, 3], {}, "not a number"),
        ([True, False], {}, "booleans"),
        (pd.to_datetime(["2020-01-01", "2020-02-01"]), {}, "dates"),
        ([], {}, "no rows"),
        (pd.DataFrame({"time": []}), {}, "no rows"),
        (5.0, {}, "expected a sequence"),
        ("data.csv", {}, "expected a sequence"),
        (np.ones((3, 2)), {}, "one column"),
        ([4, 4, 4], {}, "all failure times are equal"),
        (TIMES, {"event": [0] * 4}, "no failures"),
        (TIMES, {"minimum": 5}, "too few failures"),
        (TIMES, {"event": [1, 0, 1]}, "length 3 but x has length 4"),
        (TIMES, {"entry": [0, 0]}, "length 2 but x has length 4"),
        (pd.DataFrame({"time": TIMES}), {"event": [1, 0, 1]}, "length 3"),
        (TIMES, {"entry": [0, 2, 0, 0]}, "entry: row 1 is after"),
        (TIMES, {"entry": TIMES}, "every failure is at its unit's entry"),
        (TIMES, {"entry": pd.to_timedelta(TIMES, unit="h")}, "durations, but the times are plain"),
        (TIMES, {"event": [1, 0, 2, 1]}, r"row 2 is not an event code \(2\).*recode"),
        (TIMES, {"event": [1, 0, -1, 1]}, "row 2 is not an event code"),
        (TIMES, {"event": [1, 0, 0.5, 1]}, "row 2 is not an event code"),
        (TIMES, {"event": ["F", "S", "maybe", "F"]}, r"row 2 is not an event code \('maybe'\)"),
        (TIMES, {"event": [1, None, 0, 1]}, "event: row 1 is missing"),
        (TIMES, {"event": pd.Series([0, 1, 0, 0], name="censored")}, "survivors or the failures"),
        (pd.Series(TIMES), {"event": pd.Series(EVENTS)[::-1]}, "another order"),
        (pd.DataFrame({"time": TIMES}), {"event": pd.Series(EVENTS)[::-1]}, "another order"),
        (pd.DataFrame({"time": TIMES, "flag": [1, 0, 1, 1]}), {}, "'flag' may say which rows are failures"),
        (TIMES, {"time": "hours"}, "not a DataFrame"),
    ],
)
def test_bad_input_names_the_row_and_remedy(x, options, message):
    with pytest.raises(DataError, match=message):
        as_lifetimes(x, **options)


def test_missing_values_are_dropped_on_request_and_counted():
    data = as_lifetimes([1, np.nan, 3, 4, 5], [1, 1, np.nan, 1, 1], dropna=True)
    assert (data.time.tolist(), data.n_dropped) == ([1, 4, 5], 2)
    assert "2 rows" in data.notes[0]


def test_the_result_shares_nothing_with_the_callers_data():
    x, entry = np.array([0.1 + 0.2, 0.3, 2.0]), np.array([0.0, 0.1, 0.2])
    frame = pd.DataFrame({"time": x, "entry": entry}, copy=False)
    for data in (as_lifetimes(x, entry=entry), as_lifetimes(frame)):
        assert data.time[0] == data.time[1]
        assert not any(
            np.shares_memory(ours, theirs) for ours in (data.time, data.raw, data.entry) for theirs in (x, entry)
        )
    assert x[0] == 0.1 + 0.2


def test_a_unit_with_no_time_on_test_is_left_out_with_a_note():
    data = as_lifetimes(TIMES, entry=[3, 0, 0, 0])
    assert data.n == 3
    assert "exit equals the entry" in data.notes[0]


@pytest.mark.parametrize("late", [False, True])
def test_risk_sets_and_exposure_against_their_definitions(late):
    rng = np.random.default_rng(3)
    entry = rng.integers(0, 4, 60) * late
    time = entry + rng.integers(1, 9, 60)
    data, ages = as_lifetimes(time, rng.random(60) < 0.7, entry), np.array([0.5, 2, 3, 7.25])
    assert data.at_risk(ages).tolist() == [((entry < age) & (age <= time)).sum() for age in ages]
    total = [(np.minimum(time, age) - np.minimum(entry, age)).sum() for age in (0, *ages, np.inf)]
    np.testing.assert_allclose(data.exposure(ages), np.diff(total))
    np.testing.assert_array_equal(data.failure_groups, np.unique(time[data.event], return_counts=True))
