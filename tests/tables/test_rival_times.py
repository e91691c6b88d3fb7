"""Columns that are named like the time, and are something else."""

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.questions import Question

RNG = np.random.default_rng(0)
UNITS = pd.DataFrame({"time": np.ceil(RNG.exponential(500, 120)), "event": (RNG.random(120) < 0.7).astype(int)})
STARTS = pd.Timestamp("2020-01-01") + pd.to_timedelta(RNG.integers(0, 900, 120), "D")
DATES = pd.DataFrame({"start": STARTS, "end": STARTS + pd.to_timedelta(UNITS["time"], "D"), "event": UNITS["event"]})
COVARIATES = {"age": RNG.integers(40, 80, 120), "age group": RNG.choice(["18-39", "40-59", "60-79"], 120)}


@pytest.mark.parametrize("name", COVARIATES)
def test_the_age_of_a_person_is_not_taken_for_the_lifetime(reads_as, inspections, name):
    covariate = {name: COVARIATES[name]}
    reads_as(UNITS.rename(columns={"time": "OS"}).assign(**covariate), UNITS, asked=True)
    reads_as(DATES.assign(**covariate), UNITS, asked=True)
    bounds = {"lower": inspections["lower"], "upper": inspections["time"].where(inspections["event"] == 1)}
    reads_as(pd.DataFrame(bounds | covariate), inspections, asked=True)


def test_lifetimes_under_an_unknown_name_beside_ages(reads_as):
    reads_as(UNITS.rename(columns={"time": "looptijd_x"}).assign(age=COVARIATES["age"]), UNITS, asked=True)


def test_hours_of_use_beside_dates_and_ages_beside_a_price(reads_as):
    hours = (UNITS["time"] * RNG.uniform(4, 12, 120)).round()
    reads_as(DATES.assign(hours=hours), UNITS.assign(time=hours))
    reads_as(DATES.assign(hours=hours[::-1].to_numpy()), UNITS.assign(time=hours[::-1].to_numpy()))
    reads_as(DATES.assign(**{"labor hours": COVARIATES["age"] / 10}), UNITS, asked=True)
    people = UNITS.assign(time=COVARIATES["age"])
    reads_as(people.rename(columns={"time": "age"}).assign(price=UNITS["time"]), people)


@pytest.mark.parametrize(("name", "message"), [("log10 cycles", "logarithm"), ("Cumulative hours", "rocof")])
def test_names_that_say_the_ages_are_something_else(name, message):
    with pytest.raises(Question, match=message):
        lifetime_records(pd.DataFrame({name: np.sort(UNITS["time"])}))


def test_minutes_and_seconds():
    frame = lifetime_records(pd.DataFrame({"time (mm:ss)": ["12:30", "1:15"]}), unit="minutes").frame
    assert frame["time"].tolist() == [12.5, 1.25]


def test_the_result_of_value_counts_is_no_sample():
    tally = np.ceil(UNITS["time"] / 100).value_counts()
    with pytest.raises(tb.DataError, match="value_counts"):
        tb.analyze(tally)
    assert tb.ttt(tally.rename_axis("time").reset_index()).n == 120
    assert tb.ttt(UNITS["time"].rename("count")).n == 120
    assert tb.ttt(UNITS["time"].rename("count").rename(index="unit {}".format)).n == 120


@pytest.mark.parametrize("value", [["a", 1], {"a": 1}, b"\xff"])
def test_columns_of_objects_are_passed_over(reads_as, value):
    reads_as(UNITS.assign(tags=[value] * 120), UNITS)
    reads_as(DATES.assign(tags=[value] * 120), UNITS)
