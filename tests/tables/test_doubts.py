"""Tables that would give a confident wrong answer if they were taken at face value."""

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.tables.event_log import event_records
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.history import as_history

HOURS = [808, 941, 775, 1024]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Ausfall", ["ja", "nein", "ja", "nein"]),
        ("Inspection", ["Leak", "Good", "Leak", "Good"]),
        ("Befund", ["Lagerschaden", "i.O.", "i.O.", "i.O."]),
        ("Comments", ["bearing seized", "still running at last check", "shaft broke", None]),
    ],
)
def test_a_status_in_unknown_words_stops_the_analysis(name, values):
    with pytest.raises(tb.DataError, match=f"{name}' may say which rows are failures"):
        lifetime_records(pd.DataFrame({"Hours": HOURS, name: values}))


def test_a_column_of_groups_is_no_status_but_is_mentioned():
    records = lifetime_records(pd.DataFrame({"Hours": HOURS, "Supplier": ["Acme", "Bolt"] * 2}))
    assert records.frame["event"].all()
    assert records.notes == (
        "No status column was found, so every row counts as a failure. Columns not used: 'Supplier'.",
    )


def test_running_units_in_a_second_column_are_never_dropped():
    table = pd.DataFrame({"Hours at failure": [808, None, 775], "Current hours": [None, 941, None]})
    with pytest.raises(tb.DataError, match=r"row 1 is missing, though 'Current hours' has a value"):
        lifetime_records(table, time="Hours at failure", dropna=True)


def test_cumulative_times_are_neither_lifetimes_nor_gaps():
    meter = pd.DataFrame({"Machine": np.repeat(["A", "B"], 10), "Hours": np.tile(np.arange(1, 11) ** 2, 2)})
    with pytest.raises(tb.DataError, match="tttbridge rocof"):
        lifetime_records(meter)
    assert "does not apply" in lifetime_records(meter, time="Hours").notes[0]
    with pytest.raises(tb.DataError, match="as cumulative times do"):
        event_records(meter, gaps=True)


def test_unordered_times_are_noted_once():
    notes = tb.analyze_events(pd.DataFrame({"hours": [5, 2, 9, 1, 7, 3, 8, 4, 6]})).notes
    assert sum("in no order" in note for note in notes) == 1


def test_a_quantity_in_a_repair_log_must_be_named():
    with pytest.raises(tb.DataError, match="'Qty' may say how many"):
        event_records(pd.DataFrame({"hours": [1, 2, 3], "Qty": [8, 1, 2]}))


def test_a_failure_date_beside_a_running_status_is_noted():
    table = pd.DataFrame({"installed": "2020-01-01", "failure date": ["2021-01-01", "2021-02-01", None]})
    records = lifetime_records(table.assign(status=["failed", "running", "running"]), as_of="2022-01-01")
    assert "1 row with a date in 'failure date'" in records.notes[0]


@pytest.mark.parametrize(("end", "ends"), [(None, [7, 9, 4]), (10, [10, 10, 10])])
def test_other_work_in_a_log_is_no_end_of_observation(end, ends):
    log = pd.DataFrame(
        {
            "machine": list("AAAABBC"),
            "hours": [1, 2, 5, 7, 3, 9, 4],
            "work": ["service", "breakdown", "service", "service", "service", "breakdown", "service"],
        }
    )
    history = as_history(event_records(log, event="work", failure="breakdown", end=end).frame)
    assert (history.time.tolist(), history.end.tolist()) == ([2, 9], ends)


def test_a_group_without_failures_says_so():
    table = pd.DataFrame({"time": np.arange(1, 9), "event": [1] * 7 + [0], "lot": ["a"] * 7 + ["b"]})
    assert "0 failures" in tb.analyze(table, by="lot").groups["note"][1]
