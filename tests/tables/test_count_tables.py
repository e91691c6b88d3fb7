"""Life tables, counts of inspected units and warranty charts."""

import io

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.io.reader import read_numbered
from tttbridge.tables.forms import lifetime_records

DEATHS = np.array([19, 12, 14, 9, 0, 7, 3])
WITHDRAWN = np.array([0, 4, 2, 0, 5, 1, 124])
AT_RISK = 200 - np.r_[0, np.cumsum(DEATHS + WITHDRAWN)[:-1]]
EDGES = np.arange(8) * 100


def life_rows(edges=EDGES, withdrawn=WITHDRAWN):
    start, end = edges[:-1], edges[1:]
    return {
        "entry": edges[0],
        "lower": np.r_[start, start[:-1], end[-1]],
        "time": np.r_[end, end],
        "event": np.repeat([1, 0], len(end)),
        "count": np.r_[DEATHS, withdrawn],
    }


@pytest.mark.parametrize(
    ("header", "asked"),
    [
        ("age exposed deaths withdrawn", False),
        ("Hours At_Risk Failures Suspensions", False),
        ("x lx dx wx", False),
        ("month units failed removed", False),
        ("t n d c", False),
        ("Alter Bestand Ausfälle zensiert", False),
        ("leeftijd aanwezig overleden vertrokken", True),
        ("年齢 在籍 故障 打切り", True),
    ],
)
@pytest.mark.parametrize("ages", [EDGES[1:], EDGES[:-1]], ids=["ends", "starts"])
def test_life_tables(reads_as, header, asked, ages):
    age, at_risk, deaths, withdrawn = header.split()
    table = pd.DataFrame({age: ages, at_risk: AT_RISK, deaths: DEATHS, withdrawn: WITHDRAWN})
    reads_as(table.iloc[:, ::-1].assign(rate=DEATHS / AT_RISK), life_rows(), asked)
    reads_as(table.iloc[::-1], life_rows(), asked)


@pytest.mark.parametrize(
    ("columns", "options", "asked"),
    [
        ({"hours": EDGES[1:], "at risk": AT_RISK, "failures": DEATHS}, {}, False),
        ({"hours": EDGES[1:], "failures": DEATHS, "withdrawn": WITHDRAWN}, {}, False),
        ({"hours": EDGES[1:], "failures": DEATHS, "removed": WITHDRAWN}, {}, True),
        ({"hours": EDGES[1:], "in field": AT_RISK, "failures": DEATHS}, {}, True),
        ({"hours": EDGES[1:], "left": AT_RISK - DEATHS - WITHDRAWN, "failures": DEATHS, "lost": WITHDRAWN}, {}, False),
        ({"hours": EDGES[1:], "failures": np.cumsum(DEATHS), "withdrawn": WITHDRAWN}, {}, True),
        ({"from": EDGES[:-1], "to": EDGES[1:], "at risk": AT_RISK, "failed": DEATHS}, {}, False),
        ({"age from": EDGES[:-1], "age to": EDGES[1:] - 1, "at risk": AT_RISK, "failed": DEATHS}, {}, False),
        ({"interval": [f"{a}-{a + 100}" for a in EDGES[:-1]], "at risk": AT_RISK, "failed": DEATHS}, {}, False),
        ({"midpoint": EDGES[1:] - 50, "at risk": AT_RISK, "failed": DEATHS}, {}, False),
        ({"a": EDGES[1:], "b": AT_RISK, "c": DEATHS}, {"time": "a", "at_risk": "b", "counts": "c"}, False),
    ],
)
def test_other_layouts(reads_as, columns, options, asked):
    reads_as(pd.DataFrame(columns), life_rows(), asked, **options)


def test_a_cohort_without_withdrawals(reads_as):
    expected = life_rows(withdrawn=np.r_[np.zeros(6), 200 - DEATHS.sum()])
    table = pd.DataFrame({"hours": EDGES[1:], "failed": DEATHS})
    reads_as(table, expected, at_risk=200)
    reads_as(table.assign(tested=200 - np.r_[0, np.cumsum(DEATHS)[:-1]]), expected)
    reads_as(table.assign(survivors=200 - np.cumsum(DEATHS)), expected)
    reads_as(table.assign(failed=np.cumsum(DEATHS), inspected=200), expected, asked=True)
    alive = 200 - np.r_[0, np.cumsum(DEATHS)]
    reads_as(pd.DataFrame({"age": EDGES, "lx": alive}), expected)
    reads_as(pd.DataFrame({"hours": EDGES, "nog werkend": alive}), expected, asked=True)
    with pytest.raises(tb.DataError, match="out of how many"):
        lifetime_records(table)


def test_uneven_ages_do_not_show_where_the_periods_lie(reads_as):
    edges = np.array([0, 24, 48, 168, 500, 1000, 1500, 2000])
    table = pd.DataFrame({"hours": edges[1:], "at risk": AT_RISK, "failures": DEATHS})
    reads_as(table, life_rows(edges), asked=True)
    reads_as(table.rename(columns={"hours": "readout hours"}), life_rows(edges))
    assert "as the end of its period" in lifetime_records(table, time_at="end").notes[0]


def test_a_table_that_starts_late_and_ends_open(reads_as):
    table = pd.DataFrame({"age": [65, 66, 67], "lx": [100, 90, 70], "dx": [10, 20, 70]})
    reads_as(
        table, {"entry": 65, "lower": [65, 66, 67], "time": [66, 67, 67], "event": [1, 1, 0], "count": [10, 20, 70]}
    )


def test_tables_of_exact_ages(reads_as):
    survfit = pd.DataFrame({"time": [2, 3, 7], "n.risk": [6, 4, 3], "n.event": [1, 0, 2], "n.censor": [1, 1, 1]})
    expected = {"time": [2, 2, 3, 7, 7], "event": [1, 0, 0, 1, 0], "count": [1, 1, 1, 2, 1]}
    reads_as(survfit.assign(lower=0.1, upper=0.9), expected)
    lifelines = pd.DataFrame(
        {
            "removed": [0, 2, 1, 3],
            "observed": [0, 1, 0, 2],
            "censored": [0, 1, 1, 1],
            "entrance": [6, 0, 0, 0],
            "at_risk": [6, 6, 4, 3],
        },
        index=pd.Index([0, 2, 3, 7], name="event_at"),
    )
    reads_as(lifelines, expected)
    late = lifelines.assign(entrance=[4, 0, 2, 0], at_risk=[4, 4, 4, 3])
    reads_as(late, {"time": [2, 2, 3, 7, 7, 7], "event": [1, 0, 0, 1, 1, 0], "entry": [0, 0, 0, 0, 3, 3]})


def test_a_table_indexed_by_intervals(reads_as):
    index = pd.IntervalIndex.from_breaks([-0.001, *EDGES[1:]], name="event_at")
    reads_as(pd.DataFrame({"observed": DEATHS, "censored": WITHDRAWN, "at_risk": AT_RISK}, index), life_rows())


def test_a_table_for_each_group():
    one = pd.DataFrame({"hours": EDGES[1:], "at risk": AT_RISK, "failures": DEATHS})
    both = pd.concat([one.assign(plant="a"), one.assign(plant="b")], ignore_index=True)
    with pytest.raises(tb.DataError, match="--by plant"):
        lifetime_records(both)
    assert lifetime_records(both, by="plant").frame.groupby("group")["count"].sum().tolist() == [200, 200]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("deaths", 500, "row 4 of the file is more than the units at risk"),
        ("exposed", 199, "row 4 of the file is more than the row before leaves"),
        ("exposed", 160, "row 4 of the file is more|row 5 of the file is more"),
        ("withdrawn", 1, "row 5 of the file is less than the row before leaves"),
        ("age", 200, "row 4 of the file is the age of an earlier row"),
        ("deaths", None, "row 4 of the file is missing"),
    ],
)
def test_numbers_that_cannot_be(column, value, message):
    table = pd.DataFrame({"age": EDGES[1:], "exposed": AT_RISK, "deaths": DEATHS, "withdrawn": WITHDRAWN}, dtype=object)
    table.loc[2, column] = value
    with pytest.raises(tb.DataError, match=message):
        lifetime_records(read_numbered(io.StringIO(table.to_csv(index=False))), dropna=True)


AGES, LOOKED_AT, CRACKED = (
    np.array([4, 10, 14, 18, 22, 26]),
    np.array([39, 53, 33, 73, 30, 39]),
    np.array([0, 4, 2, 7, 5, 9]),
)
ONCE = {
    "lower": np.r_[0 * AGES, AGES],
    "time": np.r_[AGES, AGES],
    "event": np.repeat([1, 0], 6),
    "count": np.r_[CRACKED, LOOKED_AT - CRACKED],
}


@pytest.mark.parametrize(
    ("total", "failed", "asked"),
    [
        ("inspected", "failed", False),
        ("No. tested", "Cracked", False),
        ("n", "failures", True),
        ("gekeurd", "afgekeurd", True),
    ],
)
def test_units_inspected_once(reads_as, total, failed, asked):
    reads_as(pd.DataFrame({"hours": AGES, total: LOOKED_AT, failed: CRACKED}), ONCE, asked)
    reads_as(pd.DataFrame({"hours": AGES, failed: CRACKED, "passed": LOOKED_AT - CRACKED}), ONCE, asked=True)


def test_more_failed_than_inspected():
    with pytest.raises(tb.DataError, match="row 1 is more than inspected"):
        lifetime_records(pd.DataFrame({"hours": [5, 9], "inspected": [5, 3], "failed": [2, 4]}))


RETURNS = [[3, 1, 4, 2], [5, 0, 2], [2, 6], [1]]
SHIPPED = [100, 120, 90, 110]
CHART = {
    "lower": [0, 1, 2, 3, 4, 3, 2, 1],
    "time": [1, 2, 3, 4, 4, 3, 2, 1],
    "event": [1] * 4 + [0] * 4,
    "count": [11, 7, 6, 2, 90, 113, 82, 109],
}


def chart(header, labels, *, by_age=False, blank="", zero="0", returns=RETURNS, total=False):
    lines = [header + ",Total" * total]
    for place, (label, shipped, row) in enumerate(zip(labels.split(","), SHIPPED, returns, strict=True)):
        cells, gap = [str(count or zero) for count in row], [blank] * place
        lines.append(
            ",".join([label, str(shipped), *(cells + gap if by_age else gap + cells), *[str(sum(row))] * total])
        )
    return read_numbered(io.StringIO("\n".join(lines)))


MONTHS = ("Ship month,Shipped,2023-11,2023-12,2024-01,2024-02", "2023-10,2023-11,2023-12,2024-01")


@pytest.mark.parametrize(
    ("header", "labels", "layout"),
    [
        (*MONTHS, {}),
        (*MONTHS, {"blank": "0"}),
        (*MONTHS, {"zero": ""}),
        (*MONTHS, {"blank": "-", "total": True}),
        ("Lot,Qty,Feb-23,Mar-23,Apr-23,May-23", "Jan-23,Feb-23,Mar-23,Apr-23", {}),
        ("Built,Sold,2023-02-28,2023-03-31,2023-04-30,2023-05-31", "2023-01-31,2023-02-28,2023-03-31,2023-04-30", {}),
        ("Built,Sold,2023-02-01,2023-03-01,2023-04-01,2023-05-01", "2023-01-31,2023-02-01,2023-03-15,2023-04-30", {}),
        ("Monat,Stückzahl,Februar,März,April,Mai", "Januar,Februar,März,April", {"total": True}),
        ("Quarter,Units,2023Q2,2023Q3,2023Q4,2024Q1", "2023Q1,2023Q2,2023Q3,2023Q4", {}),
        ("Year,Sales,2021,2022,2023,2024", "2020,2021,2022,2023", {}),
        ("Month,Sales,202311,202312,202401,202402", "202310,202311,202312,202401", {}),
        ("Cohort,Shipped,1,2,3,4", "2023-01,2023-02,2023-03,2023-04", {"by_age": True}),
        ("Lote,Vendidos,Mes 1,Mes 2,Mes 3,Mes 4", "A,B,C,D", {"by_age": True}),
    ],
)
def test_warranty_charts(reads_as, header, labels, layout):
    table = chart(header, labels, **layout)
    reads_as(table, CHART)
    reads_as(table.iloc[::-1], CHART, shipped=header.split(",")[1])


def test_what_a_chart_leaves_open(reads_as):
    reads_as(chart(*MONTHS, returns=[np.cumsum(row) for row in RETURNS]), CHART, asked=True)
    for header, labels in [
        (MONTHS[0], "2023-11,2023-12,2024-01,2024-02"),
        ("Mois,Ventes,janv.,févr.,mars,avril", "janv.,févr.,mars,avril"),
    ]:
        reads_as(chart(header, labels), CHART, asked=True)
    halves = {name: np.maximum(np.array(CHART[name]) - 0.5, 0) for name in ("lower", "time")}
    reads_as(chart(*MONTHS), CHART | halves, time_at="middle")


def test_charts_that_cannot_be():
    with pytest.raises(tb.DataError, match="row 3 of the file is less than that row's returns"):
        lifetime_records(chart(*MONTHS, returns=[RETURNS[0], [70, 0, 70], *RETURNS[2:]]))
    with pytest.raises(tb.DataError, match=r"'Shipped'\): row 2 of the file is not a number"):
        lifetime_records(chart(*MONTHS).assign(Shipped=["about 100", *SHIPPED[1:]]))
    with pytest.raises(tb.DataError, match="corner of the chart is all zeros"):
        lifetime_records(chart("Lot,Shipped,1,2,3,4", "A,B,C,D", by_age=True, blank="0"))
    with pytest.raises(tb.DataError, match="cannot go with a warranty chart"):
        lifetime_records(chart(*MONTHS), shipped="Shipped", entry=3)
