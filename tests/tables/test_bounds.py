"""Failures between two inspections, however the table writes them."""

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.lifetimes import any_lifetimes


def open_ended(rows):
    return rows["time"].where(rows["event"] == 1)


@pytest.mark.parametrize(
    ("lower", "upper", "asked"),
    [
        ("lower", "upper", False),
        ("L", "R", False),
        ("Last OK (h)", "Found failed (h)", False),
        ("last_good_hours", "first_bad_hours", False),
        ("start", "stop", False),
        ("From", "To", False),
        ("time1", "time2", False),
        ("von", "bis", False),
        ("Borne inférieure", "Borne supérieure", False),
        ("Last inspection", "hours", True),
        ("hours", "aangetroffen", True),
        ("ostatnio sprawny", "wykryto", True),
        ("下限", "上限", True),
    ],
)
@pytest.mark.parametrize("backwards", [False, True])
def test_two_columns_with_an_open_end(reads_as, inspections, lower, upper, asked, backwards):
    table = pd.DataFrame({lower: inspections["lower"], upper: open_ended(inspections)})
    reads_as(table.iloc[::-1, ::-1] if backwards else table, inspections, asked)


@pytest.mark.parametrize("no_end", [np.inf, "Inf", "*", None])
@pytest.mark.parametrize("no_start", [0, None])
def test_spellings_of_an_open_bound(reads_as, inspections, no_end, no_start):
    lower = [no_start if age == 0 else age for age in inspections["lower"]]
    upper = [age if failed else no_end for age, failed in zip(inspections["time"], inspections["event"], strict=True)]
    reads_as(pd.DataFrame({"left": lower, "right": upper}), inspections)


def test_nines_as_an_open_bound_are_asked_about(reads_as, inspections):
    reads_as(
        pd.DataFrame({"left": inspections["lower"], "right": open_ended(inspections).fillna(99999)}), inspections, True
    )


@pytest.mark.parametrize(
    ("name", "asked"), [("last_ok", False), ("previous", True), ("letzte Prüfung", True), ("start", True), ("x7", True)]
)
def test_a_last_good_look_beside_time_and_status(reads_as, inspections, name, asked):
    table = pd.DataFrame({name: inspections["lower"], "hours": inspections["time"], "status": inspections["event"]})
    reads_as(table, inspections, asked)
    reads_as(table, inspections, asked, time="hours", event="status")


@pytest.mark.parametrize(
    "words",
    [
        ("Left", "Interval", "Right"),
        ("L", "I", "R"),
        ("left-censored", "interval", "Censored"),
        ("links", "Intervall", "rechts"),
    ],
)
def test_status_words(reads_as, inspections, words):
    kind = np.select([inspections["event"] == 0, inspections["lower"] == 0], [words[2], words[0]], words[1])
    lower = inspections["lower"].where(inspections["lower"] > 0, inspections["time"])
    table = pd.DataFrame({"from": lower, "to": inspections["time"], "censoring": kind})
    reads_as(table, inspections)
    reads_as(table.value_counts().reset_index(), inspections)
    reads_as(table.value_counts().rename("stk").reset_index(), inspections, asked=True)


def test_the_codes_of_r(reads_as):
    table = pd.DataFrame({"time1": [5, 6, 7, 8], "time2": [1, 1, 1, 9], "status": [0, 1, 2, 3]})
    expected = {"lower": [5, 6, 0, 8], "time": [5, 6, 7, 9], "event": [0, 1, 1, 1]}
    reads_as(table, expected, lower="time1", upper="time2")


def test_spans_in_one_cell(reads_as):
    expected = {
        "lower": [0, 100, 200, 500],
        "time": [100, 200, 500, 500],
        "event": [1, 1, 1, 0],
        "count": [4, 9, 7, 30],
    }
    for spans in (
        ["<100", "100-200", "200 to 500", ">500"],
        ["0-99", "100-199", "200-499", "500+"],
        ["1\u2013100", "101\u2013200", "201\u2013500", "over 500"],
        pd.IntervalIndex.from_breaks([0, 100, 200, 500, np.inf]),
    ):
        reads_as(pd.DataFrame({"Hours": spans, "Count": expected["count"]}), expected)


def test_one_inspection_a_unit(reads_as):
    table = pd.DataFrame({"Age at inspection": [5, 6, 7, 8], "failed": [0, 1, 0, 1]})
    reads_as(table, {"lower": [5, 0, 7, 0], "time": [5, 6, 7, 8], "event": [0, 1, 0, 1]}, asked=True)


def test_left_and_right_wheels_are_no_status(reads_as):
    table = pd.DataFrame({"km": [5, 6, 7, 8], "side": ["left", "right"] * 2, "status": [1, 0, 1, 1]})
    reads_as(table, {"time": [5, 6, 7, 8], "event": [1, 0, 1, 1]})


@pytest.mark.parametrize(
    ("lower", "upper", "asked"), [("Last OK", "Found failed", False), ("Geprüft am", "Failure date", True)]
)
def test_bounds_as_dates(reads_as, inspections, lower, upper, asked):
    installed = pd.Timestamp("2015-01-01") + pd.to_timedelta(np.arange(len(inspections)), "D")
    last_ok = (installed + pd.to_timedelta(inspections["lower"], "D")).where(inspections["lower"] > 0)
    found = installed + pd.to_timedelta(open_ended(inspections), "D")
    table = pd.DataFrame({"Installed": installed, lower: last_ok, upper: found})
    reads_as(table, inspections, asked)
    reads_as(table.apply(lambda dates: dates.dt.strftime("%d.%m.%Y")), inspections, asked)


@pytest.mark.parametrize("name", ["serial", "Nummer"])
def test_a_row_for_each_inspection(reads_as, inspections, name):
    looks = [
        (unit, age, int(age == row.time and row.event))
        for unit, row in inspections.iterrows()
        for age in (100, 250, 500, 1000, 2000)
        if age <= row.time
    ]
    table = pd.DataFrame(looks, columns=[name, "hours", "failed"])
    reads_as(table.sample(frac=1, random_state=1), inspections, asked=True)


def test_a_lower_bound_is_no_earlier_than_the_entry(reads_as):
    table = pd.DataFrame({"entry": [2, 2, 0], "lower": [None, 3, 4], "upper": [5, None, 4]})
    reads_as(table, {"entry": [2, 2, 0], "lower": [2, 3, 4], "time": [5, 3, 4], "event": [1, 0, 1]})


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"lower": [1, 5, 2, 1, 1], "upper": [2, 3, 4, 2, 2]}, {}, r"upper: row 1 is below lower \(3\)"),
        ({"lower": [1, -2], "upper": [2, 3]}, {}, "lower: row 1 is negative"),
        ({"lower": [1, None, 2], "upper": [2, None, None]}, {}, "row 1 is missing"),
        ({"lower": [1, 2, 2], "upper": [2, None, None], "status": list("FFS")}, {}, "row 1 is empty for a failure"),
        ({"hours": [5, 9], "event": ["Left", "Interval"]}, {}, "row 1 is an interval with one end"),
        ({"a": [1], "b": [2], "c": [2]}, {"lower": "a", "upper": "b", "time": "c"}, "both give the later bound"),
        ({"lower": [1, 1, 2, 3], "upper": [1, 2, 3, 3], "soort": list("avvz")}, {}, "'soort' sets apart"),
        ({"lower": [0, 1, 2, 3], "upper": [1, 2, 3, 3]}, {}, "equal only at the last age"),
    ],
)
def test_refusals(columns, options, message):
    with pytest.raises(tb.DataError, match=message):
        lifetime_records(pd.DataFrame(columns), **options)


def test_every_function_takes_the_names_of_columns(inspections):
    table = pd.DataFrame({"a": inspections["lower"], "b": open_ended(inspections)})
    assert any_lifetimes(table, lower="a", upper="b").n_failures == inspections["event"].sum()
    assert any_lifetimes(table["a"].to_numpy(), upper=table["b"].to_numpy()).lower.tolist() == table["a"].tolist()
    with pytest.raises(TypeError, match="uper"):
        any_lifetimes(table, lower="a", uper="b")
