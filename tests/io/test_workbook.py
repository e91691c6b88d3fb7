import datetime as dt
import io

import openpyxl
import pytest

from tttbridge import DataError, read_table
from tttbridge.io import workbook
from tttbridge.io.reader import read_numbered
from tttbridge.tables.forms import lifetime_records

ROWS = [["hours", "status"], [1.234, "F"], [856, "S"], [12, "F"]]


def book(**sheets):
    made, content = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    made.save(content)
    return io.BytesIO(content.getvalue())


def test_a_stored_number_is_never_ambiguous_but_text_is():
    assert read_table(book(Data=ROWS), thousands=".")["hours"].tolist() == [1.234, 856, 12]
    assert read_table(book(Data=[*ROWS, ["2,5", "F"]]))["hours"].tolist() == [1.234, 856, 12, 2.5]
    with pytest.raises(DataError, match="row 5 of the file holds 1,234"):
        read_table(book(Data=[*ROWS, ["1,234", "F"]]))


def test_choice_of_sheet():
    assert len(read_table(book(About=[["Pump data"], ["Issue", 2]], Data=ROWS, Blank=[]))) == 3
    with pytest.raises(DataError, match=r"\['North', 'South'\].*--sheet"):
        read_table(book(North=ROWS, South=ROWS))
    for sheet in ("south ", 2, "2"):
        assert len(read_table(book(North=ROWS, South=ROWS[:3]), sheet=sheet)) == 2
    with pytest.raises(DataError, match=r"no sheet 'East'.*North"):
        read_table(book(North=ROWS), sheet="East")
    with pytest.raises(DataError, match="empty"):
        read_table(book(Blank=[]))


def test_a_messy_sheet_of_dates():
    rows = [
        [None, "Pump fleet"],
        [None, "Printed", dt.date(2024, 5, 1)],
        [],
        [None, " Supplier", "Installed\non", None, "Failure date", "Qty"],
        [None, "Acme ", dt.date(2020, 1, 1), None, dt.datetime(2020, 1, 11, 12), 1],
        [],
        [None, "007", dt.date(2020, 2, 1), None, None, 2],
        [None, "Acme", "2020-02-20", None, dt.date(2020, 2, 25), "1"],
        [None, "Total", None, None, None, 4],
    ]
    records = lifetime_records(read_numbered(book(Data=rows)), by="supplier", as_of="2020-03-01")
    assert records.frame.to_dict("list") == {
        "time": [10.5, 29, 5],
        "event": [1, 0, 1],
        "count": [1, 2, 1],
        "group": ["Acme", "007", "Acme"],
    }
    assert records.frame.index.tolist() == [5, 7, 8]


def test_durations_and_booleans():
    rows = [["run time", "failed"], [dt.timedelta(hours=125, minutes=30), True], [dt.time(2, 15), False]]
    records = lifetime_records(read_table(book(Data=rows)))
    assert (records.frame.to_dict("list"), records.unit) == ({"time": [125.5, 2.25], "event": [1, 0]}, "hours")


def test_unpacked_size_limit(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(DataError, match="unpacks to over the limit"):
        read_table(book(Data=ROWS))


def edited(rows, edit):
    made, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        made.active.append(row)
    edit(made.active)
    made.save(content)
    return io.BytesIO(content.getvalue())


def test_hours_past_24_under_a_clock_format():
    def as_clock(sheet):
        for cell in sheet["A"][1:]:
            cell.number_format = "h:mm"

    table = read_table(edited([["run time"], [0.5], [1.5], [59.5], [60.5]], as_clock))
    assert lifetime_records(table).frame["time"].tolist() == [12, 36, 1428, 1452]


DATES = [["installed", "failed"], *([dt.date(2020, 1, 1), dt.date(2020, 1, day)] for day in (3, 5, 9))]


def test_a_formula_without_a_value_is_no_running_unit():
    with pytest.raises(DataError, match="without a saved value, in the cells B5, B6"):
        read_table(book(Data=[*DATES, [dt.date(2020, 1, 1), "=A5+3"], [dt.date(2020, 1, 1), "=A6+3"]]))
    assert len(read_table(book(Data=[*ROWS, ["Total", "=SUM(A2:A4)"]]))) == 3


def test_an_error_cell_is_no_running_unit():
    table = read_table(book(Data=[*DATES, [dt.date(2020, 1, 1), "#N/A"]]))
    with pytest.raises(DataError, match="#N/A in 1 row, first in row 5"):
        lifetime_records(table, as_of="2020-02-01")
    assert lifetime_records(table, as_of="2020-02-01", placeholder="#N/A").frame["event"].tolist() == [1, 1, 1, 0]
    with pytest.raises(DataError, match="not a date"):
        lifetime_records(read_table(book(Data=[*DATES, [dt.date(2020, 1, 1), "#REF!"]])), as_of="2020-02-01")


def test_merged_cells():
    records = lifetime_records(read_table(edited(DATES, lambda sheet: sheet.merge_cells("B3:B4"))), as_of="2020-02-01")
    assert records.frame.to_dict("list") == {"time": [2, 4, 4], "event": [1, 1, 1]}
    assert "merged cell" in records.notes[0]
    with pytest.raises(DataError, match="A3 is merged"):
        read_table(edited(ROWS, lambda sheet: sheet.merge_cells("A3:A4")))
