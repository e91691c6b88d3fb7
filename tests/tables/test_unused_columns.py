"""A column that could change what a row means is used or asked about, and no other is."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import tttbridge as tb
from tttbridge.cli import main
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.questions import Question


def units(n, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {"time": np.ceil(rng.exponential(300, n)), "event": np.r_[1, rng.random(n - 1) < 0.7].astype(int)}
    )


@pytest.mark.parametrize("n", [8, 25, 100, 1000])
def test_ordinary_columns_raise_no_question(reads_as, n):
    for seed in range(3):
        rng, table = np.random.default_rng(seed + 100), units(n, seed)
        others = {
            "Nr": np.arange(1, n + 1),
            "tag": rng.permutation(10 * n)[:n] + 10_000,
            "betrag": rng.integers(5, 500, n),
            "weight": rng.integers(50, 110, n),
            "karno": 10 * rng.integers(1, 10, n),
            "stage": rng.integers(1, 5, n),
            "kwh": (0.4 * table["time"]).round(1),
            "ph": rng.normal(7, 1, n),
            "site": rng.choice(list("abcdefg"), n),
        }
        reads_as(table.assign(**others), table)
        reads_as(table.sort_values("time").assign(Nr=others["Nr"], betrag=others["betrag"]), table)


@pytest.mark.parametrize("names", ["risk", "c d", "w", "low high", "L", "lb", "min max", "x1 x2 x3"])
@pytest.mark.parametrize("status", [["event"], []])
def test_covariates_with_the_short_names_of_other_roles(reads_as, names, status):
    rng = np.random.default_rng(3)
    table = units(80)[["time", *status]]
    others = {name: rng.integers(20, 40, 80) + 20 * place for place, name in enumerate(names.split())}
    reads_as(table.assign(**others), {"event": 1, **table})


def test_sides_and_leavers_are_no_kinds_of_censoring(reads_as):
    table = units(20)
    reads_as(table.assign(type=["L", "R"] * 10), table)
    reads_as(table.assign(event=np.where(table["event"], "left", "active")), table, failure="left")


@pytest.mark.parametrize("name", ["w", "weight", "stk", "aantal", "件数"])
def test_a_table_of_counts(reads_as, name):
    rows = units(400).assign(time=lambda table: np.ceil(table["time"] / 100)).value_counts().reset_index()
    reads_as(rows.rename(columns={"count": name}), rows, asked=True)
    readouts = pd.DataFrame(
        {"time": [24, 48, 168, 336, 672, 1008], "event": [1] * 5 + [0], "count": [3, 5, 9, 12, 7, 40]}
    )
    reads_as(readouts.rename(columns={"count": name}), readouts, asked=True)
    few = pd.DataFrame(
        {"time": [0.1, 0.15, 0.63, 2.51, 43.2, 593, 1370], "event": [1] * 6 + [0], "count": [2, 1, 1, 2, 1, 1, 4128]}
    )
    reads_as(few.rename(columns={"count": name}), few, asked=True)


@pytest.mark.parametrize(
    ("name", "asked"),
    [("Age at entry", False), ("tstart", False), ("trunc", False), ("start", True), ("instroom", True)],
)
def test_late_entry(reads_as, name, asked):
    entry = np.random.default_rng(5).integers(0, 500, 60)
    rows = units(60).assign(entry=entry, time=lambda table: table["time"] + entry)
    reads_as(rows.rename(columns={"entry": name}), rows, asked)


def start_stop_rows(table):
    rows = [
        (unit, start, min(start + 200, row.time), int(row.event and start + 200 >= row.time))
        for unit, row in table.iterrows()
        for start in range(0, int(row.time), 200)
    ]
    return pd.DataFrame(rows, columns=["id", "start", "stop", "event"])


@pytest.mark.parametrize(
    ("header", "asked"),
    [
        ("id start stop event", False),
        ("Gerät von bis status", False),
        ("pid tstart tstop death", False),
        ("kod od do status", True),
    ],
)
def test_start_stop_rows(reads_as, header, asked):
    table = start_stop_rows(units(50)).set_axis(header.split(), axis=1)
    reads_as(table.sample(frac=1, random_state=1), units(50), asked)


@pytest.mark.parametrize(
    ("column", "row", "value", "message"),
    [
        ("start", 1, 150, "row 1 is the start of a row that overlaps"),
        ("event", 0, 1, "row 1 is the start of a row after that unit's failure"),
    ],
)
def test_rows_of_one_unit_that_cannot_be(column, row, value, message):
    table = start_stop_rows(pd.DataFrame({"time": [500, 450, 300], "event": 1}))
    table.loc[row, column] = value
    with pytest.raises(tb.DataError, match=message):
        lifetime_records(table)


def test_start_stop_rows_and_inspections_as_dates(reads_as):
    table = start_stop_rows(units(50))
    installed = pd.Timestamp("2020-01-01") + pd.to_timedelta(7 * table["id"], "D")
    start, stop = (installed + pd.to_timedelta(table[side], "D") for side in ("start", "stop"))
    reads_as(table.assign(start=start, stop=stop).rename(columns={"stop": "end"}), units(50), asked=True)
    looks = table[["id", "event"]].assign(installed=installed, looked=stop)
    last = table.groupby("id").last()
    expected = {
        "lower": last["start"].where(last["event"] == 1, last["stop"]),
        "time": last["stop"],
        "event": last["event"],
    }
    reads_as(looks, expected, asked=True)


def test_survivors_without_a_status_are_not_taken_for_failures():
    with pytest.raises(Question, match="rows share the last age, 400"):
        lifetime_records(units(60)[["time"]].clip(upper=400))


def test_a_unit_that_changes_its_group_enters_the_new_one_late():
    table = start_stop_rows(pd.DataFrame({"time": [700], "event": 1})).assign(load=list("aabb"))
    frame = lifetime_records(table, by="load").frame
    assert frame.to_dict("list") == {"time": [400, 700], "event": [0, 1], "entry": [0, 400], "group": ["a", "b"]}


@pytest.mark.parametrize("name", ["CNSR", "Zensur", "flag"])
def test_a_status_whose_direction_is_open(reads_as, name):
    rows = units(60).assign(
        event=lambda table: (table["time"] < 400).astype(int), time=lambda table: table["time"].clip(upper=400)
    )
    table = pd.DataFrame({"time": rows["time"], name: 1 - rows["event"]})
    reads_as(table, rows, asked=True)
    reads_as(table, rows, asked=True, event=name)


def dated_units():
    rng = np.random.default_rng(2)
    installed = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 700, 80), "D")
    failed = installed + pd.to_timedelta(rng.integers(1, 1500, 80), "D")
    return pd.DataFrame({"installed": installed, "failed": failed.where(failed <= "2023-12-31")})


def as_of(table, date):
    table = table[table["installed"] <= date]
    failed = table["failed"] <= date
    return {"time": (table["failed"].where(failed, pd.Timestamp(date)) - table["installed"]).dt.days, "event": failed}


@pytest.mark.parametrize("date", ["2023-12-31", "2022-06-30", "2021-03-01"])
def test_an_earlier_as_of_date_gives_the_records_of_that_day(reads_as, date):
    reads_as(dated_units(), as_of(dated_units(), date), as_of=date)


@pytest.mark.parametrize(
    "never", ["2099-12-31", "9999-12-31", "1900-01-01", "0000-00-00", "1970-01-01", "2050-01-01", "2024-03-01"]
)
def test_placeholder_dates(reads_as, never):
    table = dated_units()
    written = table.apply(lambda dates: dates.dt.strftime("%Y-%m-%d")).fillna(never)
    with pytest.raises(Question, match=f"holds {never} in {table['failed'].isna().sum()} rows") as asked:
        lifetime_records(written)
    answer = next(iter(asked.value.answers.values()))
    assert answer["as_of"] == (never if never == "2024-03-01" else f"{table['failed'].max():%Y-%m-%d}")
    reads_as(written, as_of(table, answer["as_of"]), **answer)


MODES = pd.DataFrame({"hours": np.arange(1, 13) ** 2, "status": list("FFS") * 4, "cause": ["seal", "board", None] * 4})


@pytest.mark.parametrize("running", [None, "none", "Censored"])
def test_modes(running):
    table = MODES.assign(cause=["seal", "board", running] * 4)
    for given in (table, table.drop(columns="status")):
        frame = lifetime_records(given, mode="cause").frame
        assert (frame["event"].tolist(), frame["mode"].fillna("").tolist()) == (
            [1, 1, 0] * 4,
            ["seal", "board", ""] * 4,
        )
    with pytest.raises(Question, match="--mode cause"):
        lifetime_records(table, by="cause", dropna=True)


def test_the_command_prints_commands_that_answer_its_question(tmp_path):
    path = tmp_path / "a b.csv"
    units(300).assign(time=lambda table: np.ceil(table["time"] / 100)).value_counts().rename("Stück Zahl").to_csv(path)
    asked = CliRunner().invoke(main, ["analyze", str(path), "--no-tests"])
    commands = [shlex.split(line)[1:] for line in asked.output.splitlines() if line.startswith("    tttbridge")]
    assert (asked.exit_code, commands[0][-3:]) == (2, ["--no-tests", "--quantity", "Stück Zahl"])
    assert json.loads(CliRunner().invoke(main, [*commands[0], "--json"]).output)["n"] == 300


def test_an_answer_replaces_the_option_that_it_corrects(tmp_path):
    MODES.to_csv(tmp_path / "modes.csv", index=False)
    asked = CliRunner().invoke(main, ["analyze", "--by", "cause", str(tmp_path / "modes.csv")])
    assert shlex.split(asked.output.splitlines()[-1])[2:] == [str(tmp_path / "modes.csv"), "--mode", "cause"]


def test_the_time_to_an_earlier_event_is_no_bound():
    rng = np.random.default_rng(0)
    death, relapse, leaves = rng.exponential([[5], [8], [6]], (3, 300))
    table = pd.DataFrame({"futime": np.minimum(death, leaves), "death": (death < leaves).astype(int)})
    table["ptime"] = np.minimum(relapse, table["futime"])
    assert tb.ttt(table, time="futime", event="death").n == 300
