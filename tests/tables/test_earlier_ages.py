"""A column is a bound by its values as well as its name, and a question about one offers the true reading."""

import numpy as np
import pandas as pd
import pytest


def worn_units(n, seed=5):
    rng = np.random.default_rng(seed)
    life, watched = 1000 * rng.weibull(2, n), rng.uniform(200, 2000, n)
    return pd.DataFrame({"time": np.minimum(life, watched).round(), "event": (life < watched).astype(int)})


@pytest.mark.parametrize("n", [15, 120, 1000])
@pytest.mark.parametrize("name", ["lower", "left", "min", "start", "idle_hours", "untere Grenze"])
def test_a_name_alone_makes_no_bound(reads_as, n, name):
    rng, rows = np.random.default_rng(6), worn_units(n)
    covariates = [rng.integers(5, 20, n), rng.integers(0, 2, n)]
    if name == "idle_hours":
        covariates += [rows["time"] * rng.uniform(least, most, n) // 1 for least, most in ((0.1, 0.3), (0.3, 0.6))]
    for values in covariates:
        reads_as(rows.assign(**{name: values}, upper=rng.integers(60, 90, n)), rows, time="time", event="event")


@pytest.mark.parametrize("name", ["lower", "last_ok"])
def test_a_lower_bound_may_be_empty_for_running_units(reads_as, inspections, name):
    lower = inspections["lower"].where(inspections["event"] == 1)
    reads_as(inspections.drop(columns="lower").assign(**{name: lower}), inspections, time="time", event="event")


def test_an_entry_long_before_wear_out_is_still_asked_about(reads_as):
    rng = np.random.default_rng(1)
    rows = worn_units(400).assign(entry=rng.uniform(0, 600, 400).round()).query("entry < time")
    reads_as(rows.rename(columns={"entry": "instroom"}), rows, asked=True, time="time", event="event")


@pytest.mark.parametrize(("header", "asked"), [("Start End Freq", False), ("Początek Koniec Liczba", True)])
@pytest.mark.parametrize("no_end", ["*", None])
@pytest.mark.parametrize("step", [1, 250])
def test_counts_between_readouts_with_one_open_row(reads_as, header, asked, no_end, step):
    starts, counts = step * np.arange(7), [88, 69, 54, 42, 33, 25, 89]
    table = pd.DataFrame(dict(zip(header.split(), (starts, [*starts[1:], no_end], counts), strict=True)))
    expected = {"lower": starts, "time": [*starts[1:], starts[-1]], "event": [1] * 6 + [0], "count": counts}
    reads_as(table, expected, asked)
    reads_as(table.iloc[::-1, ::-1], expected, asked)


@pytest.mark.parametrize(
    "header", ["Commissioned,Last good inspection,Defect found on", "Montaż,Ostatnio sprawny,Wykryto"]
)
def test_three_dates_in_order(reads_as, inspections, header):
    installed = pd.Timestamp("2015-01-01") + pd.to_timedelta(np.arange(len(inspections)), "D")
    ages = (0 * inspections["time"], inspections["lower"], inspections["time"].where(inspections["event"] == 1))
    labels = header.split(",")
    table = pd.DataFrame({name: installed + pd.to_timedelta(age, "D") for name, age in zip(labels, ages, strict=True)})
    reads_as(table, inspections, asked=True)
    reads_as(table.iloc[:, ::-1], inspections, asked=True, installed=labels[0])
    if labels[0] == "Commissioned":
        reads_as(table, inspections, asked=True, ended=labels[2])


@pytest.mark.parametrize(
    "header", ["Asset,Hours,Condition", "Machine,Inspection hours,Status", "Anlage,Stunden,Status"]
)
def test_a_log_of_inspections_of_machines(reads_as, inspections, header):
    looks = [
        (f"U{unit}", age, "Failed" if age == row.time and row.event else "OK")
        for unit, row in inspections.iterrows()
        for age in (100, 250, 500, 1000, 2000)
        if age <= row.time
    ]
    reads_as(pd.DataFrame(looks, columns=header.split(",")), inspections, asked=True)
