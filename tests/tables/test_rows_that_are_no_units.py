"""Totals, repeats of one unit, points of a curve and other rows that look like units."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import tttbridge as tb
from tttbridge.cli import main
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.periods import count_records
from tttbridge.tables.questions import Question

RNG = np.random.default_rng(0)
UNITS = pd.DataFrame({"time": RNG.exponential(500, 200).round(1) + 1, "event": (RNG.random(200) < 0.7).astype(int)})
TABLE = pd.DataFrame(
    {
        "month": [1, 2, 3, 4, 5, 6],
        "at risk": [1000, 890, 801, 720, 644, 580],
        "failures": [81, 70, 60, 59, 49, 44],
        "withdrawn": [29, 19, 21, 17, 15, 13],
    }
)
CHART = pd.DataFrame(
    {
        "lot": list("ABCD"),
        "shipped": [500, 450, 520, 480],
        "1": [9, 8, 12, 7],
        "2": [11, 9, 10, None],
        "3": [8, 9, None, None],
    }
)


def same_rows(table, other, **options):
    pd.testing.assert_frame_equal(
        lifetime_records(table, **options).frame.reset_index(drop=True),
        lifetime_records(other).frame.reset_index(drop=True),
    )


@pytest.mark.parametrize("label", [None, "All", "Итого"])
@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize(
    "table",
    [
        CHART,
        TABLE.drop(columns="at risk").assign(withdrawn=[29, 19, 21, 17, 15, 536]),
        UNITS.assign(tag="a")[["tag", "time"]],
    ],
)
def test_a_total_is_known_by_its_sums(table, first, label):
    total = table.iloc[:, 1:].sum().to_frame().T.assign(**{table.columns[0]: label})
    if table.dtypes.iloc[0].kind == "i" and label is None:
        total = total.astype(float)
    with_total = pd.concat([total, table] if first else [table, total], ignore_index=True)[table.columns]
    same_rows(with_total, table)
    assert lifetime_records(with_total).notes[0].startswith("Skipped as a total")


def test_a_total_whose_label_has_a_year():
    same_rows(pd.concat([CHART, CHART.iloc[:, 1:].sum().to_frame().T.assign(lot="FY2023")]), CHART)


def test_a_chart_with_its_shipments_last_or_incomplete():
    chart = CHART.rename(columns={age: f"Month {age}" for age in "123"})
    same_rows(chart.iloc[:, ::-1].iloc[:, [4, 0, 1, 2, 3]], chart)
    with pytest.raises(tb.DataError, match="shipped: row 1 is missing"):
        lifetime_records(chart.assign(shipped=[500, None, 520, 480]))


def test_a_total_under_counts_in_periods():
    table = pd.DataFrame({"failures": [4, 7, 5, 6, 3, 8, 33]})
    assert count_records(table, counts="failures").frame["counts"].tolist() == [4, 7, 5, 6, 3, 8]


def test_rows_that_add_up_by_chance_stay():
    half_survive = {"time": [1, 2, 3, 4, 5, 5], "status": list("FFFFFS"), "count": [9, 12, 8, 11, 10, 50]}
    open_bin = {"age": ["0-1", "1-2", "2-3", "3-4", "4-5", "5+"], "count": half_survive["count"]}
    for table in (half_survive, open_bin):
        assert lifetime_records(pd.DataFrame(table)).frame["count"].sum() == 100
    assert len(lifetime_records(pd.DataFrame({"time": [6, 6, 12, 24, 48, 96, 192]})).frame) == 7
    assert len(lifetime_records(pd.DataFrame({"time": [1, 2, 3, 4, 5, 15]}), placeholder=False).frame) == 6


@pytest.mark.parametrize("name", ["id", "kenteken"])
def test_a_unit_that_is_repeated_for_each_visit(reads_as, name):
    table = UNITS.assign(**{name: np.random.default_rng(1).permutation(200)})
    reads_as(table.loc[table.index.repeat(np.resize([1, 3, 2], 200))].reset_index(drop=True), UNITS, asked=True)


def test_tied_units_with_a_column_that_follows_the_time(reads_as):
    table = UNITS.assign(time=np.ceil(UNITS["time"] / 20), event=1)
    reads_as(table.assign(label=[f"w{week * 7 % 101:.0f}" for week in table["time"]]), table)


def test_the_lengths_of_a_units_stretches(reads_as):
    share = np.random.default_rng(2).uniform(0.1, 0.9, 200)
    first = UNITS.assign(time=UNITS["time"] * share, event=0)
    table = pd.concat([first, UNITS.assign(time=UNITS["time"] - first["time"])]).sort_index(kind="stable")
    reads_as(table.reset_index(names="id"), UNITS, asked=True)


def test_a_log_with_a_row_for_each_cycle(reads_as):
    lives = np.arange(5, 45, 2)
    table = pd.DataFrame([(unit, cycle + 1) for unit, life in enumerate(lives) for cycle in range(life)])
    reads_as(table.set_axis(["motor", "cycle"], axis=1), {"time": lives, "event": 1}, asked=True, time="cycle")


@pytest.mark.parametrize(("name", "asked"), [("Frequency (Hz)", False), ("frequency", True)])
def test_a_frequency_that_counts_nothing(reads_as, name, asked):
    reads_as(UNITS.assign(**{name: np.resize([50, 60], 200)}), UNITS, asked)


def test_counts_beside_whole_ages_that_never_tie(reads_as):
    rows = pd.DataFrame({"time": np.ceil(np.random.default_rng(3).exponential(150, 300)), "event": 1})
    rows = rows.value_counts().reset_index()
    reads_as(rows.rename(columns={"count": "aantal"}).assign(site="a"), rows, asked=True)


def test_counts_of_the_units_still_working():
    table = TABLE[["month", "at risk"]].set_axis(["age", "count"], axis=1)
    with pytest.raises(Question) as asked:
        lifetime_records(table)
    frame = lifetime_records(table, **next(iter(asked.value.answers.values()))).frame
    assert frame.groupby("event")["count"].sum().tolist() == [580, 420]


@pytest.mark.parametrize("name", ["count", "deaths"])
def test_failures_over_exposure_get_the_command_for_counts(tmp_path, name):
    exposure = np.array([1800, 600, 1450, 2100, 900, 1200, 1650, 700])
    path = tmp_path / "ages.csv"
    pd.DataFrame({"age": range(8), "exposure": exposure, name: [70, 27, 60, 80, 33, 51, 64, 30]}).to_csv(
        path, index=False
    )
    asked = CliRunner().invoke(main, ["analyze", str(path), "--no-tests"])
    (command,) = (shlex.split(line)[1:] for line in asked.output.splitlines() if line.startswith("    tttbridge rocof"))
    assert CliRunner().invoke(main, command).output.startswith("Constant")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame({"months": range(8), "% left": 100 * np.exp(-np.arange(8) / 9)}), "looks like the share"),
        (UNITS.assign(per=np.resize(["hours", "days"], 200)), "several units of time"),
        (CHART.rename(columns={str(i): f"R/1000 at {i} MIS" for i in (1, 2, 3)}), "named like a share"),
        (pd.DataFrame({"age": ["<=1", "<=5", "<=10", ">10"], "count": [9, 40, 71, 29]}), "running total"),
    ],
)
def test_tables_that_hold_no_counts_of_units_are_refused(table, message):
    with pytest.raises(tb.DataError, match=message):
        lifetime_records(table)


def test_bins_that_name_only_their_upper_limits():
    counts = {"count": [9, 40, 31, 20]}
    written = pd.DataFrame({"age": ["<=1", "<=5", "<=10", ">10"], **counts})
    same_rows(written, pd.DataFrame({"age": ["0-1", "1-5", "5-10", "10+"], **counts}))


def test_intervals_as_r_prints_them(reads_as):
    table = pd.DataFrame({"y": ["[ 750, 1000]", " 250-", "2000+", " 310"]})
    reads_as(table, {"lower": [750, 0, 2000, 310], "time": [1000, 250, 2000, 310], "event": [1, 1, 0, 1]})


def test_life_tables_of_other_programs():
    start, failures, left = TABLE["month"] - 1, TABLE["failures"], TABLE["withdrawn"]
    effective = TABLE["at risk"] - left / 2
    sas = {"Lower": start, "Upper": start + 1, "Failed": failures, "Censored": left, "Effective Sample Size": effective}
    spss = {
        "Interval Start Time": start,
        "Number Entering Interval": TABLE["at risk"],
        "Number Withdrawing during Interval": left,
        "Number Exposed to Risk": effective,
        "Number of Terminal Events": failures,
    }
    numbered = TABLE.assign(month=[f"Month {month}" for month in TABLE["month"]]).rename(columns={"month": "period"})
    totals = TABLE.assign(failures=failures.cumsum()).rename(columns={"failures": "cumulative failures"})
    for table in (sas, spss, numbered, totals):
        same_rows(pd.DataFrame(table), TABLE)


def test_a_chart_whose_columns_are_sorted_as_text():
    cells = np.where(np.add.outer(range(12), range(12)) < 12, np.random.default_rng(4).poisson(20, (12, 12)), np.nan)
    chart = pd.DataFrame(cells, columns=[f"M{age + 1}" for age in range(12)])
    shipped = pd.DataFrame({"shipped": np.resize([1500, 1620, 1480], 12)})
    same_rows(shipped.join(chart.sort_index(axis=1)), shipped.join(chart))


def summary_of_survfit(times=None):
    """As R's summary(survfit(...), times=) has it: the failures and the censored are those since the row before."""
    time, failed = UNITS["time"].to_numpy(), UNITS["event"].to_numpy() == 1
    ages = np.unique(time[failed])
    steps = np.array([1 - np.sum(failed & (time == age)) / np.sum(time >= age) for age in ages])
    times = ages if times is None else np.array(times)
    passed = time <= times[:, None]
    columns = {
        "time": times,
        "n.risk": (time >= times[:, None]).sum(axis=1),
        "n.event": np.diff((passed & failed).sum(axis=1), prepend=0),
        "n.censor": np.diff((passed & ~failed).sum(axis=1), prepend=0),
        "surv": [steps[ages <= age].prod() for age in times],
    }
    return pd.DataFrame(columns)


def test_the_summary_of_a_survfit_at_chosen_times():
    table = summary_of_survfit([30, 90, 180, 365, 730])
    for given in (table, table.drop(columns="n.censor")):
        failures = lifetime_records(given).frame.query("event == 1")
        assert failures[["lower", "time"]].to_numpy().tolist() == [[0, 30], [30, 90], [90, 180], [180, 365], [365, 730]]
        assert failures["count"].tolist() == table["n.event"].tolist()
    assert lifetime_records(table).frame["count"].sum() == 200


def test_the_summary_of_a_survfit_at_each_failure():
    table = summary_of_survfit()
    same_rows(table, table[["time", "n.risk", "n.event"]])


def test_subtotals_and_statistics_in_a_file():
    groups = [(site, UNITS["time"][20 * i : 20 * i + 20]) for i, site in enumerate("ABC")]
    body = "".join(
        "".join(f"{site},{age}\n" for age in ages) + f"{site} Total,{ages.sum():.1f}\n" for site, ages in groups
    )
    table = tb.read_table(io.StringIO(f"site,hours\n{body}Mean,480.2\nStd dev,455.1\nMin,2.5\nMax,2900.5\n"))
    assert table["hours"].tolist() == UNITS["time"][:60].tolist()
    assert len(tb.read_table(io.StringIO("name,hours\nAnn,5\nBo,7\nCy,12\nMax,3\n"))) == 4


def test_a_status_of_n_above_a_total_is_no_statistic():
    rows = "N,3\n" + "Y,5\n" * 9 + "N,7\nTotal,55\n"
    assert len(tb.read_table(io.StringIO(f"failed,hours\n{rows}"))) == 11


@pytest.mark.parametrize(("name", "of_failures"), [("Stk", np.nan), ("sampling weight", 1)])
def test_a_count_that_only_the_survivors_need(reads_as, name, of_failures):
    rows = pd.concat([UNITS.assign(event=1, count=1), pd.DataFrame({"time": [4000], "event": 0, "count": 600})])
    reads_as(
        rows[["time", "event"]].assign(**{name: [of_failures] * 200 + [600]}).reset_index(drop=True), rows, asked=True
    )


def test_life_tables_whose_columns_mislead():
    failures, left = TABLE["failures"], TABLE["withdrawn"]
    whole = pd.DataFrame({"month": TABLE["month"], "failures": failures})
    same_rows(
        whole.assign(suspended=1000 - failures.cumsum()),
        whole.assign(running=1000 - failures.cumsum()).rename(columns={"running": "at risk"}),
    )
    totals = TABLE.assign(failures=failures.cumsum(), withdrawn=left.cumsum())
    same_rows(totals, TABLE, cumulative=True)
    numbered = pd.DataFrame(
        {"months": ["1", "2", "3", "4-6"], "at risk": [900, 820, 750, 690], "failures": [80, 70, 60, 160]}
    )
    same_rows(numbered, numbered.assign(months=["0-1", "1-2", "2-3", "3-6"]))
    with pytest.raises(tb.DataError, match="named like a share"):
        lifetime_records(TABLE.rename(columns={"failures": "failures (%)"}))
    with pytest.raises(Question, match="leaves no units running"):
        lifetime_records(TABLE.drop(columns="at risk"))
    same_rows(TABLE.drop(columns="at risk"), TABLE, at_risk=1000)


def steady_chart():
    months = pd.period_range("2023-01", periods=13, freq="M").astype(str)
    cells = np.where(np.tri(12, k=-1), np.nan, np.random.default_rng(5).poisson(30, (12, 12)))
    return pd.DataFrame({"month": months[:-1], "shipped": np.resize([3000, 3100, 2950], 12)}).join(
        pd.DataFrame(cells, columns=months[1:])
    )


def test_a_chart_whose_last_month_is_not_over():
    chart = steady_chart()
    partial = chart.assign(**{"2024-01": chart["2024-01"] // 4})
    with pytest.raises(Question, match="the last period has"):
        lifetime_records(partial)
    frame = lifetime_records(partial, placeholder=0).frame
    assert frame.query("event == 1")["count"].sum() == chart.iloc[:, 2:-1].sum().sum()


def test_a_chart_whose_records_begin_late():
    chart = steady_chart()
    chart.iloc[:, 2:7] *= 0
    with pytest.raises(Question, match="the first 5 periods have no returns"):
        lifetime_records(chart)


def test_the_number_shipped_may_be_a_total_or_one_of_several():
    chart = steady_chart()
    same_rows(chart.assign(shipped=chart["shipped"].cumsum()).rename(columns={"shipped": "cumulative shipped"}), chart)
    both = chart.rename(columns={"shipped": "sold"})
    both.insert(1, "produced", both["sold"] + 400)
    with pytest.raises(Question, match="any of the columns"):
        lifetime_records(both)
    same_rows(both, chart, shipped="sold")
