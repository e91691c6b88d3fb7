"""Warranty charts: the ages of their headers, the end of the warranty, and their long form."""

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.questions import Question

MONTHS = pd.period_range("2022-01", periods=25, freq="M").astype(str)


def by_age(edges, ages, rate=0.005, seed=1):
    """The returns of shipments of 1,000 that have reached these ages, with NaN for periods that are not over."""
    means = -np.diff(1000 * np.exp(-rate * np.array(edges)))
    returns = np.random.default_rng(seed).poisson(means, (len(ages), len(means)))
    return np.where(np.array(edges[1:]) <= np.array(ages)[:, None], returns, np.nan)


def wide(returns, labels):
    shipments = pd.DataFrame({"Month": MONTHS[: len(returns)], "Shipped": 1000})
    return pd.concat([shipments, pd.DataFrame(returns, columns=labels)], axis=1)


def units(returns, edges):
    rows = []
    for row in returns:
        seen = row[~np.isnan(row)]
        rows += [(edges[place], edges[place + 1], 1, count) for place, count in enumerate(seen)]
        rows.append((edges[len(seen)], edges[len(seen)], 0, 1000 - seen.sum()))
    return pd.DataFrame(rows, columns=["lower", "time", "event", "count"])


def on_the_calendar(returns):
    return np.array([np.roll(row, place) for place, row in enumerate(returns)])


@pytest.mark.parametrize(
    ("header", "edges", "asked"),
    [
        ("0-1 months;1-3 months;3-6 months;6-12 months", [0, 1, 3, 6, 12], False),
        ("Month 1;Month 3;Month 6;Month 12", [0, 1, 3, 6, 12], False),
        ("3 months;6 months;9 months;12 months", [0, 3, 6, 9, 12], False),
        ("1;3;6;12", [0, 1, 3, 6, 12], False),
        ("<1;1 to 3;3 to 6;6 to 12", [0, 1, 3, 6, 12], False),
        ("Months 1-3;Months 4-6;Months 7-9;Months 10-12", [0, 3, 6, 9, 12], False),
        ("0-2;3-5;6-8;9-11", [0, 3, 6, 9, 12], False),
        ("M0-M3;M4-M6;M7-M9;M10-M12", [0, 3, 6, 9, 12], False),
        ("1 Monat;3 Monate;6 Monate;1 Jahr", [0, 1, 3, 6, 12], False),
        ("1 miesiąc;3 miesiące;6 miesięcy;12 miesięcy", [0, 1, 3, 6, 12], False),
        ("1st month;2nd month;4th month;5th month", [0, 1, 2, 4, 5], False),
        ("Month 1;Month 4;Month 7;Month 10", [0, 3, 6, 9, 12], True),
        ("0;3;6;9", [0, 3, 6, 9, 12], True),
    ],
)
def test_ages_come_from_the_headers(reads_as, header, edges, asked):
    returns = by_age(edges, range(18, 2, -1))
    table = wide(returns, header.split(";"))
    reads_as(table, units(returns, edges), asked)
    reads_as(table.iloc[::-1, [0, 1, 5, 4, 3, 2]], units(returns, edges), asked)


def test_a_chart_by_uneven_ages_gives_its_rate():
    edges = [0, 1, 3, 6, 12, 24]
    table = wide(
        by_age(edges, range(24, 0, -1)), ["0-1 months", "1-3 months", "3-6 months", "6-12 months", "12-24 months"]
    )
    records = lifetime_records(table)
    rows = records.frame
    exposure = (rows["count"] * (rows["lower"] + rows["time"]) / 2).sum()
    assert (rows["count"] @ rows["event"] / exposure, records.unit) == (pytest.approx(0.005, rel=0.1), "months")


def test_periods_counted_back_from_today_are_the_calendar(reads_as):
    returns = by_age(np.arange(7), range(6, 0, -1))
    table = wide(on_the_calendar(returns), [f"M-{back}" for back in range(6, 0, -1)])
    reads_as(table, units(returns, np.arange(7)))


def test_running_totals_and_open_periods(reads_as):
    edges = [0, 3, 6, 12]
    returns = by_age(edges, range(18, 2, -1))
    reads_as(wide(returns.cumsum(axis=1), ["0-3", "0-6", "0-12"]), units(returns, edges))
    reads_as(wide(returns, ["0-3", "3-6", "6+"]), units(returns[:, :2], edges))


def test_a_period_that_is_not_over_is_left_out(reads_as):
    edges, ages = np.array([0, 1, 3, 6, 12]), np.arange(14, 0, -1)
    begun = np.where(edges[:-1] < ages[:, None], np.minimum(edges[1:], ages[:, None]) - edges[:-1], np.nan)
    over = np.where(edges[1:] < ages[:, None], begun, np.nan)  # the records may end within the last month
    reads_as(wide(5 * begun, ["0-1 months", "1-3 months", "3-6 months", "6-12 months"]), units(5 * over, edges))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["0-1", "1-3", "6-12"], "none left out"),
        (["1 tydzień", "3 miesiące", "2 lata"], "differ in their units"),
        (["Month 1", "Month 3", "Later"], "'Later' states no age"),
    ],
)
def test_headers_that_leave_the_ages_unknown(labels, message):
    with pytest.raises(tb.DataError, match=message):
        lifetime_records(wide(by_age([0, 1, 3, 6], range(8, 0, -1)), labels))


def test_uneven_periods_of_the_calendar(reads_as):
    ends, none = np.array([1, 2, 3, 6, 12]), np.nan
    cells = np.array([[5, 4, 6, 15, 31], [none, 7, 5, 14, 29], [none, none, 3, 16, 28]])
    expected = pd.concat(units([row[place:]], np.r_[0, ends[place:] - place]) for place, row in enumerate(cells))
    reads_as(wide(cells, MONTHS[ends]), expected, asked=True)
    for labels in (MONTHS[ends], [f"Week {end}" for end in ends]):
        with pytest.raises(tb.DataError, match="differ in length"):
            lifetime_records(wide(cells, labels).assign(Month=list("abc")))


@pytest.mark.parametrize("layout", ["calendar", "age", "totals"])
@pytest.mark.parametrize("goodwill", [0, 1])
def test_returns_that_stop_with_the_warranty(reads_as, layout, goodwill):
    edges = np.arange(25)
    returns = by_age(edges, range(24, 0, -1))
    recorded = returns * (edges[1:] <= 12)
    recorded[0, 15] = goodwill
    table, options = {
        "calendar": (wide(on_the_calendar(recorded), MONTHS[1:]), {}),
        "age": (wide(recorded, edges[1:]), {}),
        "totals": (wide(recorded.cumsum(axis=1), edges[1:]), {"cumulative": True}),
    }[layout]
    with pytest.raises(Question, match="stop after age 12"):
        lifetime_records(table, **options)
    reads_as(table, units(returns[:, :12], edges), asked=True, **options)
    reads_as(table, units(recorded, edges), placeholder=False, **options)


def test_months_to_come_that_are_filled_with_zeros(reads_as):
    returns = by_age(np.arange(9), range(8, 0, -1))
    table = wide(np.c_[on_the_calendar(returns), np.zeros((8, 4))], MONTHS[1:13])
    reads_as(table, units(returns, np.arange(9)), asked=True)


@pytest.mark.parametrize(("shape", "scale"), [(1, 0.0003), (1, 0.005), (0.3, 0.01)])
def test_sparse_and_falling_returns_are_no_stop(reads_as, shape, scale):
    for seed in range(5):
        edges = np.arange(13)
        returns = np.where(edges[1:] <= edges[:0:-1, None], by_age(edges**shape, [99] * 12, scale, seed), np.nan)
        reads_as(wide(on_the_calendar(returns), MONTHS[1:13]), units(returns, edges))


def long(returns, header, dated=False):
    row, age = np.nonzero(~np.isnan(returns))
    columns = (MONTHS[row], 1000, MONTHS[row + age + 1] if dated else age + 1, returns[row, age].astype(int))
    return pd.DataFrame(dict(zip(header.split(","), columns, strict=True)))


@pytest.mark.parametrize(
    ("header", "dated", "asked"),
    [
        ("Ship month,Shipped,Months in service,Returns", False, False),
        ("Built,Units sold,Claim month,Claims", True, False),
        ("Partia,Wysłane,Wiek,Zwroty", False, True),
    ],
)
def test_a_chart_in_long_form(reads_as, header, dated, asked):
    returns = by_age(np.arange(13), range(12, 0, -1))
    table = long(returns, header, dated)
    reads_as(table, units(returns, np.arange(13)), asked)
    reads_as(table.sample(frac=1, random_state=1), units(returns, np.arange(13)), asked)


def test_a_long_chart_whose_shipments_are_named_is_not_read_as_a_wide_one(reads_as):
    returns = by_age(np.arange(13), range(12, 0, -1))
    table = long(returns, "Lot,Size,Months,Returns")
    reads_as(table, units(returns, np.arange(13)), shipped="Size")


def test_units_beside_the_size_of_their_lot_are_no_chart(reads_as):
    rng = np.random.default_rng(2)
    rows = pd.DataFrame({"time": rng.permutation(900)[:60] + 1, "event": 1})
    lot = rng.integers(0, 6, 60)
    reads_as(rows[["time"]].assign(lot=lot, sold=500 + 10 * lot, starts=rng.integers(0, 9, 60)), rows)


def test_a_long_chart_without_its_zeros_and_in_groups(reads_as):
    returns = by_age(np.arange(7), range(12, 3, -1), rate=0.002)
    table = long(returns, "Ship month,Shipped,Months in service,Returns")
    assert (table["Returns"] == 0).any()
    reads_as(table.query("Returns > 0"), units(returns, np.arange(7)))
    both = pd.concat([table.assign(Model="A"), table.assign(Model="B")], ignore_index=True)
    reads_as(both, units(np.r_[returns, returns], np.arange(7)))
    assert lifetime_records(both, by="Model").frame.groupby("group")["count"].sum().tolist() == [9000, 9000]
