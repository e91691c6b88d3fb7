import io

import numpy as np
import pandas as pd
import pytest

from tttbridge import DataError
from tttbridge.io.reader import read_numbered
from tttbridge.tables.forms import lifetime_records

HOURS = [10.0, 20.0, 35.0, 50.0]


def with_columns(**others):
    return pd.DataFrame({"hours": HOURS, **{name.replace("_", " "): values for name, values in others.items()}})


def from_text(text, **options):
    return lifetime_records(read_numbered(io.StringIO(text)), **options)


@pytest.mark.parametrize(
    ("name", "codes", "failure"),
    [
        ("status", [1, 0, 1, 0], None),
        (" Status ", ["1", "0.0", "TRUE", "false"], None),
        ("failed", [True, False, True, False], None),
        ("failed", pd.array([True, False, True, False], dtype="boolean"), None),
        ("failed", ["T", "F", "T", "F"], None),
        ("Failed?", ["yes", "No", "Y", "n"], None),
        ("state", ["F", "S", "f", "s"], None),
        ("kind", pd.Categorical(["F", "S", "F", "S"]), None),
        ("status", ["F", "C", "F", "C"], None),
        ("remark", ["Failed", "suspended", "failure.", "Running"], None),
        ("Failure/Suspension", ["F", "S", "F", "S"], None),
        ("status", [2, 1, 2, 1], 2),
        ("status", [1.0, 2.0, 1.0, 2.0], "1"),
        ("censored", [0, 1, 0, 1], 0),
        ("censored", [False, True, False, True], "0"),
        ("censored", ["F", "T", "F", "T"], "F"),
        ("status", ["no", "yes", "no", "yes"], "NO"),
        ("mode", ["wear", "removed", "leak", "in use"], ["wear", "leak"]),
        ("failed", ["x", None, "x", None], "x"),
    ],
)
def test_status_codings(name, codes, failure):
    records = lifetime_records(with_columns(**{name: codes}), failure=failure)
    assert records.frame.to_dict("list") == {"time": HOURS, "event": [1, 0, 1, 0]}
    assert (records.columns, records.unit) == ({"time": "hours", "event": name}, "hours")


@pytest.mark.parametrize("dropna", [False, True])
@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("status", [2, 1, 2, 1]),
        ("status", [1, 0, -1, 0]),
        ("status", ["yes", "no", "yes", "no"]),
        ("status", ["F", "S", "maybe", "S"]),
        ("status", ["F", "S", "C", "S"]),
        ("status", ["F", 1, "F", 1]),
        ("status", ["F", None, "F", None]),
        ("failed", ["F"] * 4),
        *((name, [0, 1, 0, 1]) for name in ("censored", "cens", "IsSuspended", "running", "not failed", "d", "flag")),
        ("censored", [1] * 4),
        ("censored", ["F", "T", "F", "T"]),
        ("censored", [None, "x", None, "x"]),
        ("code", [1, 2, 1, 2]),
        ("d", [1, 0, "?", 0]),
        ("remark", ["replaced", "in use", "replaced", "in use"]),
        ("zustand", ["defekt", "läuft", "defekt", "läuft"]),
        ("failure mode", ["wear", None, "leak", None]),
        ("failure date", ["2020-01-01", None, "2020-03-01", None]),
        ("remark", ["seal", "still running", "shaft", "seal"]),
    ],
)
def test_a_doubtful_status_is_never_guessed_or_ignored(name, codes, dropna):
    frame = with_columns(**{name: codes})
    with pytest.raises(DataError, match=rf"{name}.*(--failure|--all-failed)"):
        lifetime_records(frame, dropna=dropna)
    assert lifetime_records(frame, event=False).frame["event"].all()


def test_unrelated_columns_do_not_get_in_the_way():
    frame = with_columns(
        sex=list("FMFM"), grade=list("ABCA"), system=[1] * 4, failure_cost=[9.5, 3, 4, 7], no=[1, 2, 3, 4]
    )
    assert lifetime_records(frame).frame["event"].all()
    assert lifetime_records(with_columns(line=[1, 2, 1, 2]), by="LINE").frame["group"].tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (with_columns(status=list("FSFS")), {"failure": "X"}, "no row .* holds 'x'.*'f', 's'"),
        (with_columns(status=["F", "S", "failed", "S"]), {"failure": "F"}, "also holds 'failed'"),
        (with_columns(status=list("SSSS")), {}, "no failures"),
        (with_columns(status=list("FSFS"), failed=[1, 1, 0, 0]), {}, "any of the columns"),
        (with_columns(), {"failure": 1}, "needs event=NAME"),
        (with_columns(lot=list("abab")), {"time": "huors"}, r"no column is named 'huors'.*\['hours', 'lot'\]"),
        (with_columns(cycles=HOURS), {}, r"\['hours', 'cycles'\].*--time"),
        (pd.DataFrame({"a": HOURS, "b": HOURS}), {}, r"\['a', 'b'\].*--time"),
        (pd.DataFrame({"serial": HOURS, "maker": list("abab")}), {}, "--time"),
        (with_columns(), {"time": "hours", "entry": "hours"}, "already"),
        (with_columns(status=list("FSFS")), {"by": "status"}, "'status' may say which rows"),
        (
            pd.DataFrame({"t": range(1, 21), "suspensions": range(0, 40, 2)}),
            {"quantity": False},
            "'suspensions' may say",
        ),
        (pd.DataFrame({"age": HOURS, "start": 0, "stop": HOURS}), {}, r"\['age', 'stop'\]"),
        (pd.DataFrame({"date": ["2020-01-01"] * 2, "time": ["08:15", "17:40"]}), {}, "time of day"),
        (pd.DataFrame({"failure date": [43835, 43894]}), {}, "holds dates"),
        (with_columns(n=[3, 1, 2, 9]), {}, "--quantity.*--no-quantity"),
        (with_columns(qty=[3, 1.5, 2, 9]), {}, "row 1 is not a whole number"),
        (with_columns(qty=[3, -1, 2, 9]), {}, "row 1 is negative"),
        (with_columns(qty=[3, 1, 2, 1e15]), {}, "row 3 is too large"),
        (with_columns(lot=["a", " ", "b", "b"]), {"by": "lot"}, "'lot'.*row 1 is missing"),
        (with_columns(entry=[0, 25, 0, 0]), {}, "entry: row 1 is after"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(DataError, match=message):
        lifetime_records(frame, **options)


def test_errors_point_into_the_file():
    with pytest.raises(DataError, match=r"column 'Hours'\): row 6 of the file is not a number \('ca\. 7'\)"):
        from_text("Pumps\n\nHours;Qty\n1,5;3\n2,5;2\nca. 7;1\n")


def test_quantities_stay_counts_and_missing_rows_are_counted():
    records = from_text("Age (days),State,Qty\n5,F,2\n,F,7\n8,S,0\n9,S,3\n", dropna=True)
    assert records.frame.to_dict("list") == {"time": [5, 9], "event": [1, 0], "count": [2, 3]}
    assert (records.frame.index.tolist(), records.n_dropped, records.unit) == ([2, 5], 1, "days")
    assert len(lifetime_records(with_columns(qty=[3, 1, 2, 9]), quantity=False).frame) == 4


def test_trailing_plus():
    assert from_text("t\n1,5\n2,5+\n7 +\n").frame.to_dict("list") == {"time": [1.5, 2.5, 7], "event": [1, 0, 0]}
    with pytest.raises(DataError, match="row 3 of the file is marked"):
        from_text("t,status\n1,F\n2+,F\n")
    with pytest.raises(DataError, match="row 3 of the file is marked"):
        from_text("t\n1\n2+\n", event=False)


def test_the_only_numbers_are_the_times():
    assert from_text('"","x","status"\n"3",5,1\n"1",7,0\n').columns == {"time": "x", "event": "status"}
    assert from_text("maker,wear\na,5\nb,7\n").frame["time"].tolist() == [5, 7]


def test_groups():
    records = lifetime_records(with_columns(a=["x", "x ", "X", "y"], b=list("ppqq")), by="a")
    assert records.frame["group"].tolist() == ["x", "x", "x", "y"]
    assert "'X' as 'x'" in records.notes[0]
    both = lifetime_records(with_columns(a=list("xyxy"), b=list("ppqq")), by=["a", "b"])
    assert both.frame["group"].tolist() == ["x / p", "y / p", "x / q", "y / q"]


INSTALLED = pd.to_datetime(["2020-01-05", "2020-03-04", "2020-02-01"])
FAILED = pd.to_datetime(["2020-01-25", None, "2020-03-01"])
AGES = {"time": [20, 28, 29], "event": [1, 0, 1]}


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d/%m/%y",
        "%Y/%m/%d",
        "%d %b %Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y%m%d",
        "%m/%d/%Y %I:%M %p",
        "%Y-%m-%dT%H:%M:%SZ",
    ],
)
def test_dates_in_any_form(form):
    text = pd.DataFrame({"Install date": INSTALLED.strftime(form), "Failure date": FAILED.strftime(form)}).to_csv()
    records = from_text(text, as_of="2020-04-01")
    assert (records.frame.to_dict("list"), records.unit) == (AGES, "days")


def test_date_objects_serials_and_units():
    options = {"installed": "a", "ended": "b", "as_of": pd.Timestamp("2020-04-01")}
    for a, b in [(INSTALLED, FAILED), (INSTALLED.date, FAILED.date), (INSTALLED.tz_localize("UTC"), FAILED)]:
        assert lifetime_records(pd.DataFrame({"a": a, "b": b}), **options).frame.to_dict("list") == AGES
    serial = pd.DataFrame({"a": [43835, 43894, 43862], "b": [43855, np.nan, 43891]})
    hours = lifetime_records(serial, **options, date_format="excel", unit="h")
    assert (hours.frame["time"].tolist(), hours.unit) == ([480, 672, 696], "hours")
    with pytest.raises(DataError, match=r"not a date.*'excel'"):
        lifetime_records(serial, **options)


def test_ambiguous_dates_need_a_format():
    text = "installed,failed\n03/04/2020,03/05/2020\n01/01/2020,02/02/2020\n"
    with pytest.raises(DataError, match=r"row 2 of the file.*03/04/2020.*--date-format"):
        from_text(text, as_of="31/12/2020")
    assert from_text(text, date_format="%d/%m/%Y").frame["time"].tolist() == [30, 32]
    assert from_text(text, date_format="%m/%d/%Y", as_of="2020-12-31").frame["time"].tolist() == [1, 32]


def test_units_removed_in_another_column_are_not_taken_as_running():
    text = "installed,failed,removed\n2020-01-01,2020-01-21,\n2020-01-01,,2020-01-05\n"
    with pytest.raises(DataError, match="row 3 of the file is empty, though 'removed' has a date"):
        from_text(text, ended="failed", as_of="2020-02-01")


def test_dates_with_status_and_late_entry():
    text = "installed,removed,status\n2020-01-01,2020-01-21,F\n2020-01-01,2020-01-31,S\n2020-01-21,,\n"
    frame = from_text(text, as_of="2020-02-01", entry="2020-01-11").frame
    assert frame.to_dict("list") == {"time": [20, 30, 11], "event": [1, 0, 0], "entry": [10, 10, 0]}


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("2020-01-01,", {}, "row 3 of the file is empty.*--as-of"),
        ("2020-01-01,", {"dropna": True}, "--as-of"),
        ("2020-03-01,2020-02-01", {}, "row 3 of the file is before that unit's installation"),
        ("2021-01-01,", {"as_of": "2020-06-01"}, "installed: row 3 of the file is after the as-of"),
        ("2020-01-01,2020-02-30", {}, "row 3 of the file is not a date"),
        ("2020-01-01,9999-12-31", {}, "9999-12-31 in 1 row, first in row 3 of the file"),
        (",2020-02-01", {}, "installed: row 3 of the file is missing"),
        ("2020-01-01,", {"as_of": "soon"}, "--as-of"),
        ("2020-01-01,2020-02-01", {"unit": "cycles"}, "cannot be counted in 'cycles'"),
        ("2020-01-01,2020-02-01", {"time": "failed"}, "holds dates.*--installed"),
        ("2020-01-01,2020-02-01", {"date_format": "dd/mm/yyyy"}, "is no format"),
    ],
)
def test_bad_dates(row, options, message):
    with pytest.raises(DataError, match=message):
        from_text(f"installed,failed\n2020-01-01,2020-02-01\n{row}\n2020-01-02,2020-02-01\n", **options)


def test_the_callers_frame_is_untouched_and_clean_records_read_the_same_again():
    frame = pd.DataFrame({"Hours": ["5", "7+", "9"], "Qty": [2, 1, 1], "lot": list("aba")}, index=list("xyz"))
    before = frame.copy()
    records = lifetime_records(frame, by="lot")
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(lifetime_records(records.frame, by="group").frame, records.frame)
