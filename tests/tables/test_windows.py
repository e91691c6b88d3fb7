"""Several windows of observation a system, the words of repair logs, and the columns that are asked about."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tttbridge as tb
from tttbridge.io.reader import read_numbered
from tttbridge.tables.event_log import event_records
from tttbridge.tables.history import as_history, history_of
from tttbridge.tables.periods import count_records
from tttbridge.tables.questions import Question

MARKED = (
    "vehicle,miles,event\nA,0,Start\nA,2,Fail\nA,3,End\nA,6,Start\nA,7,Fail\nA,10,End\nB,1,Start\nB,4,Fail\nB,8,End\n"
)
START_STOP = "machine,tstart,tstop,event\nA,0,2,1\nA,2,3,0\nA,6,7,1\nA,7,10,0\nB,1,4,1\nB,4,8,0\n"


def table(text):
    return read_numbered(io.StringIO(text))


def history(text, **options):
    return history_of(event_records(table(text), **options).frame, 1)


def windows_of(found):
    return sorted((found.labels[owner], start, end) for owner, start, end in zip(*found.windows, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        MARKED,
        MARKED.replace("A,0,Start\n", "").replace("Fail", "Repair"),
        START_STOP,
        START_STOP.replace("tstart,tstop", "start,end"),
        "system,time,start,end\nA,2,0,3\nA,7,6,10\nB,4,1,8\n",
    ],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_every_layout_gives_the_same_windows_in_any_order_of_rows(text, seed):
    frame = table(text).sample(frac=1, random_state=seed)
    for found in (history_of(event_records(frame).frame, 1), as_history(frame)):
        assert windows_of(found) == [("A", 0, 3), ("A", 6, 10), ("B", 1, 8)]
        assert found.time.tolist() == [2, 4, 7] and found.exposure.level @ np.diff(found.exposure.knots) == 14


def test_dated_marks_and_other_work():
    text = "asset,date,type\nA,2020-01-01,Start\nA,2020-01-03,Repair\nA,2020-01-04,PM\nA,2020-01-05,End\n"
    text += "A,2020-01-11,Start\nA,2020-01-12,Repair\nA,2020-01-21,End\n"
    with pytest.raises(Question, match="'PM'") as asked:
        history(text)
    found = history(text, **next(iter(asked.value.answers.values())))
    assert windows_of(found) == [("A", 0, 4), ("A", 10, 20)] and found.time.tolist() == [2, 11]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MARKED.replace("A,7,Fail", "A,5,Fail"), "row 6 of the file.*outside every window"),
        (MARKED.replace("A,3,End\n", ""), "row 4 of the file.*Start within an open window"),
        (MARKED.replace("A,6,Start\n", ""), "row 6 of the file.*End with no Start"),
        (START_STOP.replace("A,6,7", "A,2.5,7"), "row 4 of the file.*inside the window of an earlier row"),
        (START_STOP.replace("A,6,7", "A,7.5,7"), "row 4 of the file.*before the start"),
    ],
)
def test_windows_that_cannot_be_are_refused_by_row(text, message):
    with pytest.raises(tb.DataError, match=message):
        history(text)


def test_the_companions_count_no_exposure_in_a_pause():
    frame = table(MARKED)
    grid = np.arange(0.0005, 10, 0.001)
    watched = {"A": grid[(grid < 3) | (grid > 6)], "B": grid[(grid > 1) & (grid < 8)]}
    failures = [(2, watched["A"]), (7, watched["A"]), (4, watched["B"])]
    laplace = sum(time - seen.mean() for time, seen in failures) / np.sqrt(sum(seen.var() for _, seen in failures))
    assert_allclose(tb.trend_tests(frame).table.loc["laplace", "statistic"], laplace, rtol=1e-5)
    # At 2 and 7 both are at risk and A fails; at 4 only B is. So A's share of the error grows by 1/4 twice.
    found = tb.mcf(frame)
    assert_allclose([found.mcf, found.se**2], [[0.5, 1.5, 2], [2 / 16, 2 / 16, 2 / 4]])


def test_ends_show_which_column_names_the_systems_and_which_counts():
    text = "rig,days,count,event\n1,5,2,Replacement\n1,9,0,End\n2,3,1,Replacement\n2,8,0,End\n3,7,0,End\n"
    records = event_records(table(text))
    assert (records.columns["system"], records.columns["quantity"], records.notes) == ("rig", "count", ())
    assert history(text).time.tolist() == [3, 5, 5]


@pytest.mark.parametrize("column", ["unit,7,8,7,8", "truck,a,b,a,b", "which,P-1,P-2,P-1,P-2"])
def test_a_column_that_may_name_systems_is_asked_about(column):
    name, *labels = column.split(",")
    frame = pd.DataFrame({"time": [1.0, 2, 3, 4], name: labels})
    for read in (event_records, as_history):
        with pytest.raises(Question, match=f"--system {name}"):
            read(frame)
    assert (as_history(frame, system=name).n_systems, as_history(frame, system=False).n_systems) == (2, 1)


def test_parts_and_costs_are_not_asked_about():
    assert history("hours,part,cost\n1,seal,20\n2,belt,20\n3,seal,35\n4,fuse,20\n").n_systems == 1


@pytest.mark.parametrize(
    ("labels", "starts"),
    [
        ("Q1_2024 Q4_2023 Q2_2024", [0, 92, 183]),
        ("1Q24 4Q23 2Q24", [0, 92, 183]),
        ("2024-H1 2023-H2 2024-H2", [0, 184, 366]),
        ("2024-W01 2023-W52 2024-W02", [0, 7, 14]),
        ("2024M01 2023M12 2024M02", [0, 31, 62]),
    ],
)
def test_period_labels_are_put_in_order_of_time(labels, starts):
    frame = count_records(pd.DataFrame({"label": labels.split(), "n": [2, 1, 3]}), counts="n").frame
    assert (frame["counts"].tolist(), frame["start"].tolist()) == ([1, 2, 3], starts)


def test_questions_lead_from_a_bare_table_of_counts_to_its_reading():
    frame = pd.DataFrame({"maker": list("aabb"), "age_year": [0, 1] * 2, "drive_days": [9, 8, 7, 6], "failures": 3})
    options = {}
    for _ in range(3):
        with pytest.raises(Question) as asked:
            tb.analyze_events(frame, **options)
        options |= next(iter(asked.value.answers.values()))
    assert options == {"counts": "failures", "exposure": "drive_days", "by": "maker"}


@pytest.mark.parametrize("function", [tb.rocof, tb.mcf, tb.trend_tests, tb.fit_rocof])
def test_functions_take_the_names_of_columns(function):
    plain = tb.datasets.load("valve_seats")
    named = plain.rename(columns={"time": "a", "system": "b", "event": "c"})
    pd.testing.assert_frame_equal(
        function(named, time="a", system="b", event="c").to_frame(), function(plain).to_frame()
    )


@pytest.mark.parametrize("edges", [None, "from", ("from", "to")])
def test_counts_take_the_names_of_columns(edges):
    frame = pd.DataFrame({"from": range(8), "to": range(1, 9), "n": [3, 5, 4, 9, 7, 12, 15, 14], "run": range(11, 19)})
    options = {"n_resamples": 19, "grid": 5, "bandwidths": 2}
    named = tb.rocof_sizer_counts(frame, edges, "run", failures="n", **options)
    plain = tb.rocof_sizer_counts(frame["n"], range(9), frame["run"], **options)
    pd.testing.assert_frame_equal(named.to_frame(), plain.to_frame())
