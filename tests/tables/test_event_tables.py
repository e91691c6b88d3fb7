"""Event histories and counts in bins."""

import io

import pandas as pd
import pytest

from tttbridge import DataError, datasets
from tttbridge.io.reader import read_numbered
from tttbridge.tables.event_log import event_records
from tttbridge.tables.history import as_history
from tttbridge.tables.periods import count_records


def events(text, **options):
    return event_records(read_numbered(io.StringIO(text)), **options)


def bins(text, **options):
    return count_records(read_numbered(io.StringIO(text)), counts="n", **options)


@pytest.mark.parametrize("name", datasets.catalogue().query("kind == 'events'").index)
def test_bundled_histories_pass_unchanged_and_survive_as_gaps(name):
    frame = datasets.load(name)
    records = event_records(frame)
    pd.testing.assert_frame_equal(records.frame, frame[["time", "event", "system"]], check_dtype=False)
    assert (records.unit, records.notes, records.origin) == (frame.attrs["unit"], (), None)
    gaps = frame.assign(time=frame.groupby("system")["time"].diff().fillna(frame["time"]))
    pd.testing.assert_frame_equal(event_records(gaps, gaps=True).frame, records.frame)


def test_gaps_run_from_each_systems_start():
    records = events("machine,tbf,start\nA,5,100\nB,1,0\nA,7,\nB,2+,0\n", gaps=True)
    assert records.frame.to_dict("list") == {
        "time": [105, 1, 112, 3],
        "event": [1, 1, 1, 0],
        "system": list("ABAB"),
        "start": [100, 0, 100, 0],
    }


def test_groups_do_not_share_a_system_or_its_gaps():
    frame = events("site,system,time\nN,1,5\nS,1,7\nN,1,5\n", by="site", gaps=True).frame
    assert frame["time"].tolist() == [5, 7, 10]
    assert events("system,time\nA,5\nB,7\n", by="system").frame["group"].tolist() == ["A", "B"]


def test_dates_count_from_the_start():
    records = events("date\n03/02/2020\n25/02/2020\n", start="2020-02-01", end="01/03/2020", unit="hours")
    assert records.frame.to_dict("list") == {"time": [48, 576], "event": [1, 1], "start": [0, 0], "end": [696, 696]}
    assert (records.origin, records.unit) == (pd.Timestamp("2020-02-01"), "hours")


def test_without_a_start_the_first_date_opens_the_record_and_is_not_counted():
    records = events("system,date\nA,2020-01-11\nA,2020-01-01\nB,2020-01-06\nB,2020-01-08\n")
    assert records.frame[["time", "start"]].to_dict("list") == {"time": [10, 7], "start": [0, 5]}
    assert "2 failures at that moment left out" in records.notes[0]


def test_a_system_without_failures_quantities_and_multipliers():
    frame = events("system,hours,end,qty,load\nA,5,20,2,1.5\nB,,30,1,1\n", multiplier="load", quantity="qty").frame
    assert frame.to_dict("list") == {
        "time": [5, 5, 30],
        "event": [1, 1, 0],
        "system": list("AAB"),
        "end": [20, 20, 30],
        "multiplier": [1.5, 1.5, 1],
    }


def test_records_are_what_the_estimators_take():
    text = "machine,date,start,end\n"
    text += "A,2020-01-11,2020-01-01,2020-01-31\nB,,2020-01-06,2020-01-21\nC,2020-01-08,2020-01-01,\n"
    history = as_history(events(text).frame)
    assert (history.time.tolist(), history.start.tolist(), history.end.tolist()) == ([7, 10], [0, 5, 0], [30, 20, 7])


def test_signs_of_the_wrong_form_are_noted():
    assert "--gaps" in events("hours\n50\n3\n70\n12\n44\n9\n").notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("system,time\nA,5\nB,70\n", {"end": "60"}, "row 3 of the file, system 'B', is after the end"),
        ("system,time\nA,5\nB,70\n", {"start": 6}, "row 2 of the file, system 'A', is before the start"),
        ("system,time,end\nA,5,9\nA,7,10\n", {}, "row 3 of the file, system 'A', is not the same"),
        ("time\n5\n-7\n", {}, "row 3 of the file is negative"),
        ("time\n5\nNA\n7\n", {"gaps": True, "dropna": True}, "row 3 of the file is missing.*cannot be dropped"),
        ("Time between failures\n5\n7\n", {}, "--gaps"),
        ("date\n43831\n43900\n", {}, "--start.*--date-format excel"),
        ("date\n2020-01-01\n2020-01-05\n", {"gaps": True}, "holds dates"),
        ("date\n2020-01-01\n2020-01-05\n", {"end": 60}, "--end.*date"),
        ("system,date\nA,2020-01-01\nA,2020-01-05\nB,2020-01-05\n", {}, "system 'B'.*--start"),
        ("time\n5\n7\n", {"end": "2020-01-01"}, "holds dates, but the times are numbers"),
        ("time\n5\n7\n", {"end": "stop"}, r"no column is named 'stop'.*\['time'\]"),
        ("month,failures\n2020-01,3\n2020-02,0\n2020-03,7\n", {}, "--counts"),
        ("date,time\n2020-01-01,08:15\n2020-02-01,17:40\n", {}, r"any of the columns \['time', 'date'\]"),
        ("machine,date\nA,43831\nA,43900\n", {}, "--date-format excel"),
        ("time,status\n5,1\n7,2\n", {}, "--failure"),
    ],
)
def test_bad_histories(text, options, message):
    with pytest.raises(DataError, match=message):
        events(text, **options)


@pytest.mark.parametrize(
    "months",
    [
        "2020-01 2020-02 2020-03",
        "Jan-20 Feb-20 Mar-20",
        "01/2020 02/2020 03/2020",
        "202001 202002 202003",
        "2020-01-01 2020-02-01 2020-03-01",
        "2020-01-31 2020-02-29 2020-03-31",
    ],
)
def test_months_have_their_true_lengths(months):
    rows = [f"{month},{n}\n" for month, n in zip(months.split(), (3, 0, 7), strict=True)]
    records = bins("month,n\n" + "".join(reversed(rows)))
    assert records.frame.to_dict("list") == {"counts": [3, 0, 7], "start": [0, 31, 60], "end": [31, 60, 91]}
    assert (records.origin, records.unit) == (pd.Timestamp("2020-01-01"), "days")


@pytest.mark.parametrize(
    ("text", "options", "starts", "ends"),
    [
        ("year,n\n1990,1\n1991,2\n", {}, [1990, 1991], [1991, 1992]),
        ("n\n4\n2\n", {}, [0, 1], [1, 2]),
        ("time,n\n0,1\n10,2\n40,3\n", {"end": 45}, [0, 10, 40], [10, 40, 45]),
        ("from,to,n\n0,10,1\n15,40,2\n", {}, [0, 15], [10, 40]),
        ("time,n\n0,1\n1,\n2,3\n", {"dropna": True}, [0, 2], [1, 3]),
        ("quarter,n\n2020Q1,1\n2020Q2,2\n", {}, [0, 91], [91, 182]),
        ("week,n\n2020-01-06,1\n2020-01-13,2\n", {"unit": "weeks"}, [0, 1], [1, 2]),
        ("start,end,n\n2020-01-01,2020-01-31,1\n2020-02-01,2020-02-29,2\n", {}, [0, 31], [31, 60]),
        ("site,time,n\nN,0,1\nS,0,1\nN,5,2\nS,5,2\n", {"by": "site"}, [0, 5, 0, 5], [5, 10, 5, 10]),
    ],
)
def test_bins(text, options, starts, ends):
    frame = bins(text, **options).frame
    assert (frame["start"].tolist(), frame["end"].tolist()) == (starts, ends)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,n\n0,1\n1,-2\n", "row 3 of the file is negative"),
        ("time,n\n0,1\n1,2.5\n", "row 3 of the file is not a whole number"),
        ("time,n\n0,1\n0,2\n1,2\n", "row 2 of the file is repeated"),
        ("month,n\n2020-01,1\n2020-02,2\n2020-04,2\n", "row 3 of the file.*count of 0"),
        ("start,end,n\n0,10,1\n5,20,2\n", "row 2 of the file.*overlaps"),
        ("start,end,n\n0,10,1\n20,20,2\n", "row 3 of the file is not before the end"),
        ("time,n,exposure\n0,1,5\n1,2,0\n", "row 3 of the file is zero in a bin with failures"),
        ("month,n\n43831,1\n43862,2\n", "--date-format excel"),
        ("hours,n\n700,1\n650,2\n", "--time"),
    ],
)
def test_bad_bins(text, message):
    with pytest.raises(DataError, match=message):
        bins(text)
