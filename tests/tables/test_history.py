import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tttbridge as tb
from tttbridge.tables.counts import as_counts
from tttbridge.tables.history import as_history

TIMES, SYSTEM = [4.0, 1.0, 3.0, 6.0], ["a", "b", "b", "a"]
FRAME = pd.DataFrame({"time": TIMES, "system": SYSTEM})


@pytest.mark.parametrize(
    "history",
    [
        lambda: as_history(TIMES, system=SYSTEM, end={"b": 5, "a": 8}),
        lambda: as_history(TIMES, system=SYSTEM, end=[8, 5, 5, 8]),
        lambda: as_history(TIMES, system=SYSTEM, end=pd.Series([8, 5, 5, 8])),
        lambda: as_history(TIMES, system=SYSTEM, end=[8, np.nan, 5, np.nan]),
        lambda: as_history(TIMES, system=SYSTEM, end=pd.Series({"b": 5, "a": 8})),
        lambda: as_history([*TIMES, 5, 8], [1, 1, 1, 1, 0, 0], system=[*SYSTEM, "b", "a"]),
        lambda: as_history(FRAME.assign(End=[8, 5, 5, 8])),
        lambda: as_history(FRAME.assign(stop=[8, 5, 5, 8]), end="stop"),
        lambda: as_history(FRAME, end=FRAME.groupby("system")["time"].max() + 2),
    ],
)
def test_every_way_to_give_the_ends_agrees(history):
    found = history()
    assert found.labels == ("a", "b") and not found.truncated.any() and not found.notes
    assert (found.time.tolist(), found.system.tolist(), found.end.tolist()) == ([1, 3, 4, 6], [1, 1, 0, 0], [8, 5])


def test_numbered_systems_are_not_confused_with_row_numbers():
    assert_array_equal(as_history(TIMES, system=[1, 2, 2, 1], end=pd.Series([8, 5, 5, 8])).end, [8, 5])
    by_system = pd.Series([5, 8], index=pd.Index([2, 1], name="system"))
    assert_array_equal(as_history(TIMES, system=[1, 2, 2, 1], end=by_system).end, [8, 5])


def test_a_system_without_failures_adds_exposure():
    history = as_history(TIMES, system=SYSTEM, end={"a": 8, "b": 5, "c": 7}, multiplier={"a": 1, "b": 2, "c": 3})
    assert history.failures_by_system.tolist() == [2, 2, 0]
    assert history.exposure.cells(7).exposure.sum() == pytest.approx(8 + 10 + 21)


def test_the_last_failure_stands_in_for_a_missing_end():
    history = as_history([1, 2, 5, 5])
    assert history.end.tolist() == [5] and history.closing.sum() == 1
    assert "last failure (5) was taken as the end" in history.notes[0]
    assert as_history([1, 2, 5], end=5).truncated.all()


def test_likely_slips_are_noted():
    assert "times between failures" in " ".join(as_history([5, 2, 9, 1, 7, 3, 8]).notes)
    assert "give start" in " ".join(as_history([1990, 1995, 2001], end=2005).notes)
    assert not as_history([1990, 1995, 2001], start=1989, end=2005).notes


def test_a_status_column_is_never_ignored():
    frame = pd.DataFrame({"system": [1, 1, 2, 2], "time": [1, 2, 3, 4], "status": list("FSFS")})
    with pytest.raises(tb.DataError, match="'status' may say which rows are failures"):
        as_history(frame)
    assert as_history(frame, "status").n_failures == 2
    assert as_history(frame, False).n_failures == 4


def test_floating_point_noise_does_not_put_a_failure_outside_its_window():
    assert as_history([0.1, 0.1 + 0.2], end=0.3).truncated.all()


def test_missing_rows_are_dropped_on_request_and_counted():
    frame = pd.DataFrame({"time": [1, np.nan, 3, 4, 2], "system": ["a", "a", None, "a", "a"]})
    before = frame.copy()
    history = as_history(frame, end=9, dropna=True)
    assert history.time.tolist() == [1, 2, 4] and history.n_dropped == 2 and "2 rows" in history.notes[0]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": {"a": 5, "b": 5}}, r"row 3, system 'a', is after the end"),
        ({"start": {"a": 0, "b": 2}}, r"row 1, system 'b', is before the start"),
        ({"multiplier": {"a": 1, "b": 0}}, r"row 1, system 'b', is a failure with no exposure"),
        ({"multiplier": [1, -1, -1, 1]}, r"system 'b' \(first seen in row 1\) has a negative"),
        ({"multiplier": {"a": 1e9, "b": 1}}, r"system 'b' .*less than a millionth"),
        ({"multiplier": {"a": 1}}, r"system 'b' .*has no multiplier"),
        ({"end": {"a": 9, "B": 9}}, r"system 'b' .*has no end"),
        ({"end": {"a": 9, "b": 9, "c": -1}}, r"system 'c' ends before it starts"),
        ({"end": [9, 9, 8, 9]}, r"row 2, system 'b', is different"),
        ({"end": [9, 9]}, "has length 2"),
        ({"end": np.inf}, "infinite"),
        ({"end": "soon"}, "not a number"),
        ({"event": [1, 0, 0, 1]}, r"row 2, system 'b', is a second end"),
        ({"event": [1, 1, 0, 1], "end": 9}, r"row 2, system 'b', .*differs from end"),
        ({"event": [0, 1, 1, 1]}, r"row 3, system 'a', is after the end"),
        ({"event": [1, 2, 1, 1]}, "row 1 is not an event code"),
        ({"event": [1, None, 1, 1]}, r"row 1, system 'b', is missing"),
        ({"system": None, "end": {"a": 9}}, "the rows have no system"),
        ({"minimum": 5}, "too few failures"),
    ],
)
def test_bad_histories_name_the_system_and_row(options, message):
    with pytest.raises(tb.DataError, match=message):
        as_history(TIMES, **{"system": SYSTEM} | options)


@pytest.mark.parametrize("times", [[], [0.0], [np.nan], [-1.0, 2.0], [np.inf]])
def test_degenerate_histories_are_refused(times):
    with pytest.raises(tb.DataError):
        as_history(times, dropna=True)


def test_cells_leave_gaps_out_and_keep_a_failure_at_the_edge_of_one():
    history = as_history([0.3, 0.7], system=[1, 2], start=[0, 0.7], end=[0.3, 0.95], multiplier=[1, 2])
    cells = as_history([0.3], end=1).exposure.cells(10)
    assert cells.locate(np.array([0, 0.3, 1])).tolist() == [0, 3, 9]
    cells = history.exposure.cells(19)
    assert_allclose(cells.exposure, [0.05] * 6 + [0.1] * 5)
    assert cells.locate(history.time).tolist() == [5, 6]


@pytest.mark.parametrize(
    "edges",
    [
        [0, 1, 3, 4],
        [(0, 1), (1, 3), (3, 4)],
        np.array([[0, 1], [1, 3], [3, 4]]),
        pd.IntervalIndex.from_breaks([0, 1, 3, 4]),
    ],
)
def test_every_way_to_give_bins_agrees(edges):
    bins = as_counts([2, 0, 5], edges)
    assert (bins.cells.position.tolist(), bins.cells.exposure.tolist()) == ([0.5, 2, 3.5], [1, 2, 1])


def test_bins_are_sorted_and_those_without_exposure_left_out():
    bins = as_counts([1, 2, 0, np.nan], [(5, 6), (0, 1), (1, 2), (2, 3)], [3, 4, 0, 1], dropna=True)
    assert bins.counts.tolist() == [2, 1] and bins.cells.exposure.tolist() == [4, 3] and len(bins.notes) == 2


@pytest.mark.parametrize(
    ("counts", "edges", "exposure", "message"),
    [
        ([1, -2, 3], range(4), None, "row 1 is negative"),
        ([1, 2, 3.5], range(4), None, "row 2 is fractional"),
        ([1, np.nan, 3], range(4), None, "row 1 is missing"),
        ([1, 2, 3], range(3), None, "Give 4 edges"),
        ([1, 2, 3], [0, 2, 1, 3], None, "row 1 is a bin that does not end after"),
        ([1, 2, 3], [(0, 5), (6, 7), (4, 6)], None, "row 2 is a bin that overlaps"),
        ([1, 2, 3], range(4), [1, 0, 1], "row 1 is a count of failures with no exposure"),
        ([1, 2, 3], range(4), [1, -1, 1], "exposure: row 1 is negative"),
        ([1, 2, 3], range(4), [1, 1], "has length 2"),
        ([1, 2, 1e18], range(4), None, "row 2 is too large"),
        ([9], [0, 1], None, "too few data"),
    ],
)
def test_bad_counts_name_the_row(counts, edges, exposure, message):
    with pytest.raises(tb.DataError, match=message):
        as_counts(counts, edges, exposure)
