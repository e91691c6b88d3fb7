"""Dates that cover less, or are known less well, than they seem to."""

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.questions import Question

AS_OF = "2024-12-31"


def fleet(n, seed=0, shape=1, scale=900):
    rng = np.random.default_rng(seed)
    installed = pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.uniform(0, 2190, n), "D")
    failed = (installed + pd.to_timedelta(np.minimum(scale * rng.weibull(shape, n), 9000), "D")).floor("D")
    return pd.DataFrame({"installed": installed.floor("D"), "failed": failed.where(failed <= AS_OF)})


def ages(table, until=AS_OF):
    exits = table["failed"].fillna(pd.Series(until, table.index, dtype=table["failed"].dtype))
    return {"time": (exits - table["installed"]).dt.days, "event": table["failed"].notna()}


@pytest.mark.parametrize("period", ["M", "Q", "Y"])
def test_a_steady_rate_stays_level_when_installations_are_dated_by_the_period(period):
    table = fleet(40_000, scale=500)
    table["installed"] = table["installed"].dt.to_period(period).astype(str)
    if period == "Y":
        table["installed"] += "-01"
    found = tb.analyze(table, as_of=AS_OF, n_resamples=499)
    assert found.pvalue > 0.001
    assert found.phases["rate"].to_numpy() == pytest.approx(1 / 500, rel=0.03)
    assert any("enter service all through" in note for note in found.notes)


def test_first_days_of_the_month_are_asked_about_where_it_matters(reads_as):
    table = fleet(2000)
    table["installed"] = table["installed"].dt.to_period("M").dt.start_time
    reads_as(table, ages(table), asked=True, as_of=AS_OF)
    assert "lower" in lifetime_records(table, as_of=AS_OF, time_at="middle").frame
    reads_as(table[:40], ages(table[:40]), as_of=AS_OF)
    table["failed"] = table["failed"].dt.to_period("M").dt.start_time
    reads_as(table, ages(table), as_of=AS_OF)


@pytest.mark.parametrize("stated", [True, False])
def test_records_that_begin_after_the_installations(reads_as, stated):
    begin, table = pd.Timestamp("2022-01-01"), fleet(600)
    table = table[~(table["failed"] <= begin)]
    if stated:
        table = table.assign(logboek=begin)
    else:
        begin = table["failed"].min() - pd.Timedelta(days=1)
    entry = (begin - table["installed"]).dt.days.clip(lower=0)
    reads_as(table, ages(table) | {"entry": entry}, asked=True, as_of=AS_OF)


@pytest.mark.parametrize("terms", [[730.5], [365, 730, 1095]])
def test_failures_that_are_recorded_only_under_warranty(reads_as, terms):
    table = fleet(600)
    ends = table["installed"] + pd.to_timedelta(np.resize(terms, 600), "D")
    table["failed"] = table["failed"].where(table["failed"] <= ends)
    exits = table["failed"].fillna(ends.clip(upper=pd.Timestamp(AS_OF)))
    expected = ages(table) | {"time": (exits - table["installed"]) / pd.Timedelta(days=1)}
    reads_as(table.assign(garantie=ends) if len(terms) > 1 else table, expected, asked=True, as_of=AS_OF)


@pytest.mark.parametrize(("shape", "scale"), [(0.3, 900), (0.5, 20), (1, 100), (1, 900), (5, 900)])
def test_whole_records_raise_no_question(reads_as, shape, scale):
    for seed in range(4):
        table, rng = fleet(500, seed, shape, scale), np.random.default_rng(seed + 50)
        table["made"] = table["installed"] - pd.to_timedelta(rng.integers(0, 200, 500), "D")
        reads_as(table, ages(table), as_of=AS_OF)


def test_ages_that_run_to_the_day_of_the_export():
    table = fleet(200)
    table["age"] = (pd.Timestamp(AS_OF) - table["installed"]).dt.days
    table["status"] = table["failed"].notna().astype(int)
    with pytest.raises(Question, match="follows from 'installed' alone") as asked:
        lifetime_records(table)
    frame = lifetime_records(table, as_of=AS_OF, **next(iter(asked.value.answers.values()))).frame
    assert frame["time"].tolist() == ages(table)["time"].tolist()
    assert len(lifetime_records(table.assign(age=ages(table)["time"])).frame) == 200


@pytest.mark.parametrize(
    ("name", "failure", "other", "running"),
    [("WO type", "CM", "PM", None), ("Art", "K1", "V2", None), ("Planned", "N", "Y", "N")],
)
def test_removals_of_two_kinds(reads_as, name, failure, other, running):
    table = fleet(200)
    removed, failed = table["failed"].notna(), np.arange(200) % 3 > 0
    kinds = pd.Series(np.where(failed, failure, other), dtype=object).where(removed, running)
    given = table.rename(columns={"failed": "removed"}).assign(**{name: kinds})
    reads_as(given, ages(table) | {"event": removed & failed}, asked=True, as_of=AS_OF)


def test_service_may_begin_on_the_second_of_three_dates(reads_as):
    table = fleet(200)
    made = table["installed"] - pd.to_timedelta(np.arange(200) % 90, "D")
    given = pd.DataFrame({"made": made, "sold": table["installed"], "returned": table["failed"]})
    reads_as(given, ages(table), asked=True, as_of=AS_OF)


def test_dates_as_sas_writes_them(reads_as):
    table = fleet(60)
    reads_as(table.apply(lambda dates: dates.dt.strftime("%d%b%Y").str.upper()), ages(table), as_of=AS_OF)


@pytest.mark.parametrize("period", ["M", "Q", "Y"])
@pytest.mark.parametrize("day", ["start_time", "end_time"])
def test_failures_that_are_dated_by_the_period(period, day):
    table = fleet(3000, scale=500)
    truth = ages(table)["time"]
    table["failed"] = getattr(table["failed"].dt.to_period(period).dt, day).dt.floor("D")
    frame = lifetime_records(table, as_of=AS_OF).frame
    assert ((frame["lower"] <= truth) & (truth <= frame["time"])).all()
    assert tb.fit_weibull(table, as_of=AS_OF).shape == pytest.approx(1, abs=0.06)


def test_old_installations_alone_may_be_dated_by_the_year():
    table = fleet(5000, scale=500)
    table["installed"] = table["installed"].mask(
        table["installed"] < "2022", table["installed"].dt.to_period("Y").dt.start_time
    )
    with pytest.raises(Question, match="first day of a year"):
        lifetime_records(table, as_of=AS_OF)
    assert tb.fit_weibull(table, as_of=AS_OF, time_at="middle").shape == pytest.approx(1, abs=0.05)


def test_records_that_end_long_before_the_date_given(reads_as):
    table = fleet(800).query("installed < '2022-06-01'")
    table["failed"] = table["failed"].where(table["failed"] < "2023")
    reads_as(table, ages(table, table["failed"].max()), asked=True, as_of=AS_OF)


def test_late_records_of_one_site_or_with_strays():
    table = fleet(1500).assign(site=np.resize(["a", "b"], 1500))
    early = table["failed"] < "2022"
    with pytest.raises(Question, match="no failures are dated before 2022-01"):
        lifetime_records(table[~(early & (table["site"] == "b"))], as_of=AS_OF, by="site")
    with pytest.raises(Question, match=r"entry: \d failures are dated before 2022-01"):
        lifetime_records(table[~early | (table.index % 100 == 0)], as_of=AS_OF)


def test_late_records_of_ages_beside_their_installations(reads_as):
    table = fleet(800)
    given = pd.DataFrame(ages(table)).rename(columns={"time": "days"}).assign(installed=table["installed"])
    reads_as(given, ages(table))
    with pytest.raises(Question, match="no failures are dated before 2022-01"):
        lifetime_records(given[~(table["failed"] < "2022")])


def test_goodwill_claims_do_not_hide_the_end_of_a_warranty():
    table = fleet(3000)
    covered = ages(table)["time"] <= 365
    table["failed"] = table["failed"].where(covered | (table.index % 50 == 0))
    with pytest.raises(Question, match="stop after 12 months"):
        lifetime_records(table, as_of=AS_OF)
    assert tb.fit_weibull(table, as_of=AS_OF, placeholder=0).shape == pytest.approx(1, abs=0.08)


def test_a_term_of_warranty_is_asked_about_only_if_the_failures_stop_there(reads_as):
    table = fleet(1000)
    rows, months = pd.DataFrame(ages(table)), np.resize([12, 24], 1000)
    given = rows.rename(columns={"time": "days"}).assign(**{"warranty months": months})
    reads_as(given, rows)
    reads_as(table.assign(**{"Warranty end": table["installed"] + pd.Timedelta(days=365)}), rows, as_of=AS_OF)
    with pytest.raises(Question, match="past the term in 'warranty months'"):
        lifetime_records(given.assign(event=rows["event"] & (rows["time"] <= 30.4 * months)))


def test_a_list_of_failures_under_a_list_of_the_fleet(reads_as):
    table = fleet(200).reset_index(names="serial")
    joined = pd.concat([table.assign(failed=table["failed"].where(table.index < 0)), table.dropna()], ignore_index=True)
    reads_as(joined, ages(table), asked=True, as_of=AS_OF)
