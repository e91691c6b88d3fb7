"""Columns that change what a fleet's table means: bounds of observation, running totals, and years with their parts."""

import calendar
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import tttbridge as tb
from tttbridge.cli import main
from tttbridge.tables.event_log import event_records
from tttbridge.tables.history import as_history
from tttbridge.tables.periods import count_records
from tttbridge.tables.questions import Question

COUNTS = np.random.default_rng(0).poisson(8, 24)
HOURS = np.random.default_rng(1).integers(800, 1200, 24)
MONTHS = pd.period_range("2019-10", periods=24, freq="M")


def answered(read, table, **options):
    """The records once each question has had its first answer, and those answers."""
    answers = {}
    for _ in range(4):
        try:
            return read(table, **options | answers), answers
        except Question as question:
            answers |= next(iter(question.answers.values()))
    raise AssertionError(f"The questions do not end: {answers}")


def trucks(seed=0, dated=False):
    """A second-hand fleet with a constant rate."""
    rng, rows = np.random.default_rng(seed), []
    for truck in range(25):
        start, end = rng.integers(0, 1500), rng.integers(2000, 6000)
        rows += [(f"T{truck}", time, start, end) for time in rng.integers(start, end, rng.poisson((end - start) / 400))]
    table = pd.DataFrame(rows, columns=["truck", "km", "a", "b"])
    for name in ("km", "a", "b") if dated else ():
        table[name] = (pd.Timestamp("2005-01-01") + pd.to_timedelta(table[name], "D")).dt.strftime("%d/%m/%Y")
    return table


@pytest.mark.parametrize(
    ("header", "dated", "asked"),
    [
        ("Odometer,Odometer at purchase,Current odometer", False, False),
        ("Stunden,Stunden bei Kauf,Stunden aktuell", False, False),
        ("przebieg,zakup,obecnie", False, True),
        ("Failed on,Commissioned,Last seen", True, False),
        ("故障日,導入日,確認日", True, True),
    ],
)
def test_bounds_of_observation_are_used_or_asked_about(header, dated, asked):
    time, start, end = header.split(",")
    table = trucks(dated=dated).set_axis(["truck", time, start, end], axis=1).sample(frac=1, random_state=0)
    wanted = event_records(table, time=time, system="truck", start=start, end=end)
    records, answers = answered(event_records, table.iloc[:, ::-1], time=time, system="truck")
    pd.testing.assert_frame_equal(records.frame, wanted.frame)
    assert answers == ({"start": start, "end": end} if asked else {})
    history, _ = answered(as_history, table, time=time, system="truck")
    assert (history.end - history.start).sum() == wanted.frame.drop_duplicates("system").eval("end - start").sum()
    assert "end" not in event_records(table, time=time, system="truck", start=False, end=False).frame


def test_an_installation_long_before_the_log_is_not_taken_for_its_start():
    table = trucks(dated=True)[["truck", "km"]].assign(installed="01/01/1990")
    with pytest.raises(Question, match="--no-start"):
        event_records(table, time="km", system="truck")


def test_a_slip_does_not_hide_a_named_bound():
    table = trucks().drop(columns="a").rename(columns={"b": "current km"})
    table.loc[0, "km"] = 99_999
    with pytest.raises(tb.DataError, match="after the end"):
        answered(event_records, table, time="km", system="truck")


def test_the_end_is_found_beside_times_between_failures():
    table = trucks().drop(columns="a").sort_values(["truck", "km"]).rename(columns={"b": "total km"})
    table["km"] = table.groupby("truck")["km"].diff().fillna(table["km"])
    assert event_records(table, time="km", system="truck", gaps=True).columns["end"] == "total km"


@pytest.mark.parametrize("seed", range(5))
def test_what_describes_a_system_is_no_bound(seed):
    table, rng = trucks(seed)[["truck", "km"]], np.random.default_rng(seed)
    codes = pd.factorize(table["truck"])[0]
    spans = {"axles": (2, 6), "purchase price": (6000, 7000), "model year": (2010, 2020), "Gewicht": (9000, 40_000)}
    table = table.assign(**{name: rng.integers(*span, 25)[codes] for name, span in spans.items()})
    table["last failure km"] = table.groupby("truck")["km"].transform("max")
    assert set(event_records(table, time="km", system="truck").columns) == {"time", "system"}


@pytest.mark.parametrize(
    ("columns", "answers"),
    [
        ({"Cumulative failures": COUNTS.cumsum(), "hours": HOURS}, {}),
        ({"Ausfälle (kumuliert)": COUNTS.cumsum(), "Cum. hours": HOURS.cumsum()}, {}),
        ({"failures": COUNTS, "Odometer": HOURS.cumsum()}, {}),
        ({"awarie": COUNTS.cumsum(), "godziny": HOURS}, {"cumulative": True}),
        ({"awarie": COUNTS, "godziny": HOURS.cumsum()}, {"cumulative_exposure": True}),
        ({"n": COUNTS.cumsum(), "total hours": HOURS.cumsum()}, {"cumulative": True, "cumulative_exposure": True}),
    ],
)
def test_running_totals_are_differenced_within_groups(columns, answers):
    counts, exposure = columns
    one = pd.DataFrame({"month": range(24), **columns})
    table = pd.concat([one.assign(site="a"), one.assign(site="b")], ignore_index=True).sample(frac=1, random_state=0)
    records, given = answered(count_records, table, counts=counts, exposure=exposure, by="site")
    assert given == answers
    assert records.frame[["counts", "exposure"]].to_numpy().tolist() == np.c_[COUNTS, HOURS].tolist() * 2


def test_a_total_that_is_carried_over_only_sets_the_starting_point():
    table = pd.DataFrame({"month": range(24), "n": COUNTS, "hour meter": 50_000 + HOURS.cumsum()})
    records, _ = answered(count_records, table, counts="n")
    assert (records.frame["exposure"].tolist(), records.n_dropped) == (HOURS[1:].tolist(), 0)
    assert "starting point" in records.notes[-1]


@pytest.mark.parametrize("columns", [{"cumulative hours": COUNTS}, {"hours": COUNTS.cumsum()}])
def test_readings_end_their_periods(columns):
    ((time, counts),) = columns.items()
    records, _ = answered(count_records, pd.DataFrame({time: HOURS.cumsum(), "n": counts}), counts="n", time=time)
    assert records.frame.eval("end - start").tolist() == HOURS.tolist()
    assert records.frame["counts"].tolist() == COUNTS.tolist()


def test_a_total_that_starts_again_is_refused():
    table = pd.DataFrame({"month": range(24), "n": COUNTS.reshape(2, 12).cumsum(axis=1).ravel()})
    with pytest.raises(tb.DataError, match="cannot fall"):
        answered(count_records, table, counts="n")


def test_rising_counts_and_growing_fleets_stay_readable():
    rng, size = np.random.default_rng(0), np.linspace(2000, 9000, 12).round()
    growing = pd.DataFrame({"month": range(12), "n": rng.poisson(size), "hours": size})
    assert count_records(growing, counts="n", exposure="hours").frame["counts"].tolist() == growing["n"].tolist()
    rising = pd.DataFrame({"month": range(24), "n": rng.poisson(np.linspace(5, 50, 24))})
    assert count_records(rising, counts="n").frame["counts"].tolist() == rising["n"].tolist()
    doubling = pd.DataFrame({"month": range(8), "n": 2 ** np.arange(8)})
    assert tb.analyze_events(doubling, counts="n", cumulative=False, n_resamples=99).n_failures == 255


def test_an_exposure_is_known_by_its_values():
    rng = np.random.default_rng(0)
    tonnes = np.linspace(300, 1200, 24) + rng.integers(0, 90, 24)
    counts = rng.poisson(tonnes / 20)
    others = {"Kosten": counts * 310, "minor": counts // 2, "nr": range(1, 25), "staff": rng.integers(9, 14, 24)}
    table = pd.DataFrame({"month": range(24), "n": counts, **others})
    assert "exposure" not in count_records(table, counts="n").frame
    assert answered(count_records, table.assign(tonnes=tonnes), counts="n")[1] == {"exposure": "tonnes"}


def test_a_table_of_two_totals_needs_only_its_counts_named():
    table = pd.DataFrame({"Cumulative hours": HOURS.cumsum(), "Cumulative failures": COUNTS.cumsum()})
    frame = answered(count_records, table, counts="Cumulative failures")[0].frame
    assert (frame["counts"].tolist(), frame["end"].tolist()) == (COUNTS.tolist(), HOURS.cumsum().tolist())
    with pytest.raises(tb.DataError, match="use analyze_events"):
        tb.rocof_sizer_counts(pd.DataFrame({"month": range(24), "n": COUNTS.cumsum()}), "month", failures="n")


GERMAN = np.array(["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sep", "Okt", "Nov", "Dez"])
QUARTERS = pd.period_range("2019Q3", periods=24, freq="Q")
WEEKS = pd.period_range("2020-10-05", periods=24, freq="W")  # 2020 has a week 53
DAYS = pd.period_range("2020-12-20", periods=24, freq="D")


@pytest.mark.parametrize(
    ("columns", "periods", "asked"),
    [
        ({"Year": QUARTERS.year, "Quarter": QUARTERS.quarter}, QUARTERS, False),
        ({"FY": QUARTERS.strftime("FY%Y"), "Period": QUARTERS.strftime("Q%q")}, QUARTERS, False),
        ({"rok": QUARTERS.year, "kwartał": QUARTERS.quarter}, QUARTERS, True),
        ({"Year": MONTHS.year, "Month": MONTHS.month, "Quarter": MONTHS.quarter}, MONTHS, False),
        ({"Monat": GERMAN[MONTHS.month - 1], "Jahr": MONTHS.year}, MONTHS, False),
        ({"Year": WEEKS.start_time.isocalendar()["year"].to_numpy(), "Week": WEEKS.week}, WEEKS, False),
        ({"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day}, DAYS, False),
    ],
)
def test_a_year_and_its_part_are_one_period(columns, periods, asked):
    table = pd.DataFrame({**columns, "n": COUNTS}).sample(frac=1, random_state=0)
    wanted = count_records(pd.DataFrame({"date": periods.start_time, "n": COUNTS}), counts="n")
    for time in (None, *list(columns)[:2]):
        records, answers = answered(count_records, table, counts="n", time=time)
        assert (records.frame.to_numpy().tolist(), records.origin) == (wanted.frame.to_numpy().tolist(), wanted.origin)
        assert asked or not answers


@pytest.mark.parametrize("step", [1, -1])
def test_a_fiscal_year_turns_where_the_rows_show(step):
    months = [calendar.month_abbr[month] for month in MONTHS.month]
    table = pd.DataFrame({"Fiscal year": np.repeat([2020, 2021], 12), "Month": months, "n": COUNTS})
    records = count_records(table.iloc[::step], counts="n")
    assert (records.frame["counts"].tolist(), records.origin) == (COUNTS.tolist(), pd.Timestamp("2019-10-01"))
    with pytest.raises(tb.DataError, match="fiscal year"):
        count_records(table.sort_values("n"), counts="n")


def test_years_of_service_and_numbered_sites():
    table = pd.DataFrame({"year": np.repeat(range(1, 7), 4), "quarter": [1, 2, 3, 4] * 6, "n": COUNTS})
    assert count_records(table, counts="n").frame["start"].tolist() == list(range(24))
    with pytest.raises(Question, match="--by site"):
        count_records(table.rename(columns={"quarter": "site"}), counts="n")


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (trucks(), "--time km --system truck"),
        (pd.DataFrame({"month": range(24), "n": COUNTS.cumsum(), "hours": HOURS.cumsum()}), "--counts n"),
    ],
)
def test_every_suggested_command_leads_to_a_verdict(table, options, tmp_path):
    table.to_csv(tmp_path / "fleet.csv", index=False)

    def verdicts(words):
        result = CliRunner().invoke(main, words)
        commands = [shlex.split(line)[1:] for line in result.output.splitlines() if line.startswith("    tttbridge ")]
        assert result.exit_code == 0 or commands, result.output
        return [found for command in commands for found in verdicts(command)] or [result.output]

    outputs = verdicts(["rocof", str(tmp_path / "fleet.csv"), "--n-resamples", "99", *options.split()])
    assert len(outputs) >= 4
    assert not outputs[0].startswith(("Increasing", "Decreasing"))
