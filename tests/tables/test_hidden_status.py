"""Which units failed, when that is said in a header, by empty cells, or in columns of their own."""

import io

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.tables.forms import lifetime_records

LIFE, LEAVES = np.random.default_rng(0).exponential(500, 300), np.random.default_rng(1).uniform(300, 900, 300)
UNITS = pd.DataFrame({"time": np.minimum(LIFE, LEAVES).round(1), "event": (LIFE < LEAVES).astype(int)})
FAILED = UNITS["event"] == 1


@pytest.mark.parametrize(
    ("name", "failure", "running", "asked"),
    [
        ("Status (1=censored)", 0, 1, False),
        ("Status (0=failed, 1=running)", 0, 1, False),
        ("status [alive=1; dead=2]", 2, 1, False),
        ("Failed (0=yes)", 0, 1, False),
        ("Censored (1 if yes)", 0, 1, False),
        ("Event (1: relapse, 0: censored)", 1, 0, False),
        ("Status (1=Ausfall)", 1, 0, False),
        ("Status (1=läuft)", 0, 1, True),
        ("Status (2024)", 1, 0, False),
    ],
)
def test_a_legend_in_the_name(reads_as, name, failure, running, asked):
    reads_as(pd.DataFrame({"time": UNITS["time"], name: np.where(FAILED, failure, running)}), UNITS, asked)


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(np.resize(["E1", "E2", "E7"], 300)).where(FAILED),
        pd.Series([f"RMA{i}" for i in range(300)]).where(FAILED),
        pd.Series(np.linspace(20, 900, 300)).where(FAILED),
        pd.Series(np.resize([1, 2, 3, 4], 300)).where(FAILED, 0),
        pd.Series("läuft noch", range(300)).mask(FAILED),
        pd.Series("x", range(300)).mask(FAILED),
    ],
)
def test_a_column_that_only_the_failures_or_the_survivors_have(reads_as, column):
    reads_as(UNITS[["time"]].assign(kenmerk=column), UNITS, asked=True)
    reads_as(UNITS.assign(kenmerk=column), UNITS)


def test_a_covariate_with_some_gaps_is_no_status(reads_as):
    rng = np.random.default_rng(2)
    others = {"ph": pd.Series(rng.normal(7, 1, 300)).mask(rng.random(300) < 0.1), "stage": rng.integers(0, 4, 300)}
    reads_as(pd.DataFrame({"time": LIFE, **others}), {"time": LIFE, "event": 1})


def test_routine_reasons_are_offered_as_suspensions(reads_as):
    reasons = np.where(FAILED, np.resize(["leak", "crack", "seized"], 300), np.resize(["scheduled", "upgrade"], 300))
    reads_as(UNITS[["time"]].assign(reason=reasons), UNITS, asked=True)


def test_an_error_cell_is_no_status():
    status = pd.Series(np.where(FAILED, "F", "S"), dtype=object).mask(UNITS.index == 7, "#REF!")
    with pytest.raises(tb.DataError, match="row 7 is an error"):
        lifetime_records(UNITS[["time"]].assign(status=status), failure="F")


@pytest.mark.parametrize("names", [("Failures", "Suspensions"), ("failure times", "right_censored")])
def test_failures_and_suspensions_in_two_lists(reads_as, names):
    for units in (UNITS, UNITS.round()):
        lists = [units["time"][rows].reset_index(drop=True) for rows in (FAILED, ~FAILED)]
        reads_as(pd.concat(lists, axis=1, keys=names), units)


def test_single_inspections_by_flags_or_by_a_word(reads_as):
    expected = {"time": LEAVES, "event": FAILED, "lower": np.where(FAILED, 0, LEAVES)}
    flags = {"left_censored": FAILED.astype(int), "right_censored": (~FAILED).astype(int)}
    reads_as(pd.DataFrame({"hours": LEAVES, **flags}), expected)
    reads_as(pd.DataFrame({"hours": LEAVES, "status": np.where(FAILED, "found failed", "ok")}), expected, asked=True)


def test_the_status_of_lifelines_marks_exact_ages(reads_as, inspections):
    rows = pd.concat([inspections, pd.DataFrame({"lower": [70.0], "time": [70.0], "event": [1]})], ignore_index=True)
    upper = rows["time"].where(rows["event"] == 1, np.inf)
    given = {"lower_bound": rows["lower"], "upper_bound": upper, "event": (rows["lower"] == upper).astype(int)}
    reads_as(pd.DataFrame(given), rows)


@pytest.mark.parametrize(
    "layout", ["status: 1 = censored; 0 = failed\n\n{}", "{}\nNote: 1 = still running and 0 = failed\n"]
)
def test_a_legend_above_or_below_the_table(reads_as, layout):
    text = UNITS.assign(event=1 - UNITS["event"]).rename(columns={"event": "status"}).to_csv(index=False)
    reads_as(tb.read_table(io.StringIO(layout.format(text))), UNITS, asked=True)
    reads_as(tb.read_table(io.StringIO(f"1 = failed, 0 = running\n\n{UNITS.to_csv(index=False)}")), UNITS)


def test_planned_removals_under_a_status_that_calls_all_failed(reads_as):
    reads_as(UNITS[["time"]].assign(status="failed", type=np.where(FAILED, "unplanned", "planned")), UNITS, asked=True)


def test_an_upper_bound_of_a_running_unit_may_be_its_next_inspection(reads_as, inspections):
    upper = inspections["time"] + 250 * (1 - inspections["event"])
    given = pd.DataFrame({"last_ok": inspections["lower"], "upper": upper, "event": inspections["event"]})
    reads_as(given, inspections, asked=True)
    reads_as(
        given, inspections.assign(time=upper, lower=upper.where(given["event"] == 0, given["last_ok"])), asked=True
    )
