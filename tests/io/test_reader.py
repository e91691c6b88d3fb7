"""Text files as people save them give the table that a clean file gives, or a message that names the cause."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from tttbridge import DataError, read_table
from tttbridge.io import cells, source
from tttbridge.io.reader import read_numbered

CLEAN = "supplier,hours,status\nMüller,1200.5,F\nAcme,35,S\nAcme,17000,F\n"
TABLE = {"supplier": ["Müller", "Acme", "Acme"], "hours": [1200.5, 35, 17000], "status": ["F", "S", "F"]}
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    return read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


SAME = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accent": CLEAN.replace("ü", "u\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", "|"),
    "markdown": "| supplier | hours | status |\n|---|---|---|\n|Müller|1200.5|F|\n|Acme|35|S|\n|Acme|17000|F|\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "padded": CLEAN.replace(",", " , "),
    "decimal comma": CONTINENTAL,
    "sep line": "sep=;\n" + CONTINENTAL,
    "titles with commas": "Pumps, north, 2020\nBy Smith, J.\n" + CONTINENTAL,
    "thousands points": CONTINENTAL.replace("1200", "1.200").replace("17000", "17.000"),
    "thousands spaces": CONTINENTAL.replace("1200", "1\u00a0200").replace("17000", "17 000"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200").replace("17000", "17'000"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"').replace("17000", '"17,000"'),
    "title": "Pump failures 2020\n\n" + CLEAN,
    "padded title": "Pump failures,,\n,,\n" + CLEAN,
    "details": "Exported:,2024-01-31\nRows:,3\n\n" + CLEAN,
    "wide details": "Report,Pumps,North\nRows,3,2024-01-31\n\n" + CLEAN,
    "two header rows": "Unit,Life,\n" + CLEAN,
    "units row": CLEAN.replace("status\n", "status\n,(h),\n"),
    "no units": CLEAN.replace("status\n", "status\n,-,\n"),
    "empty rows": CLEAN.replace("S\n", "S\n\n  \n,,\n") + ",,\n\n",
    "empty columns": "".join(f",{line.replace(',', ',,', 1)},\n" for line in CLEAN.splitlines()),
    "total": CLEAN + "Total,18235.5,\n",
    "footnote": CLEAN + "\nSource: the maintenance log\n",
    # Written by R 4.2.2: write.table, write.table(quote = FALSE), write.table(dec = ","), write.csv, write.csv2.
    "write.table": '"supplier" "hours" "status"\n"1" "Müller" 1200.5 "F"\n"2" "Acme" 35 "S"\n"3" "Acme" 17000 "F"\n',
    "unquoted": "supplier hours status\n1 Müller 1200.5 F\n2 Acme 35 S\n3 Acme 17000 F\n",
    "dec": '"supplier" "hours" "status"\n"1" "Müller" 1200,5 "F"\n"2" "Acme" 35 "S"\n"3" "Acme" 17000 "F"\n',
    "write.csv": '"","supplier","hours","status"\n"1","Müller",1200.5,"F"\n"2","Acme",35,"S"\n"3","Acme",17000,"F"\n',
    "write.csv2": '"";"supplier";"hours";"status"\n"1";"Müller";1200,5;"F"\n"2";"Acme";35;"S"\n"3";"Acme";17000;"F"\n',
}


@pytest.mark.parametrize("form", SAME)
def test_same_table_as_a_clean_file(form):
    assert read(SAME[form]).to_dict("list") == TABLE


@pytest.mark.parametrize(
    ("text", "options", "name", "values"),
    [
        ("12\n7.5\n30", {}, "time", [12, 7.5, 30]),
        ("Hours to failure\n12\n\n7.5\n", {}, "Hours to failure", [12, 7.5]),
        ("Pump data\nhours\n12\n7.5\n", {}, "hours", [12, 7.5]),
        ("Pump data\n\nTTF\n(h)\n12\n7.5\n", {}, "TTF", [12, 7.5]),
        ("time\n12,5\n7,25\n", {}, "time", [12.5, 7.25]),
        ("12,5\n7\n30,25\n", {}, "time", [12.5, 7, 30.25]),
        ("12,5\n7,25\n", {"decimal": ","}, "time", [12.5, 7.25]),
        ("time\n1,234\n856\n", {"thousands": ","}, "time", [1234, 856]),
        ("time\n1,234\n856\n", {"decimal": ","}, "time", [1.234, 856]),
        ("time\n1.234\n856\n", {"thousands": "."}, "time", [1234, 856]),
        ("time\n1.234\n2.500\n", {}, "time", [1.234, 2.5]),
        ("time\n1,234\n1,234,567\n", {}, "time", [1234, 1234567]),
        ("time\n1,23,456\n12\n", {}, "time", [123456, 12]),
        ("time\n1 234\n856\n", {}, "time", [1234, 856]),
        ("time\n1200,5+\n856\n", {}, "time", ["1200.5+", "856"]),
        ("time\n120 +\n856 +\n7 +\n", {}, "time", ["120+", "856+", "7+"]),
        ("time\nabout 12\n15\n18\n", {}, "time", ["about 12", "15", "18"]),
        ("time\n120 h\n340 h\n", {}, "time", ["120 h", "340 h"]),
        ("date\n31 Jan 2024\n2 Feb 2024\n", {}, "date", ["31 Jan 2024", "2 Feb 2024"]),
        ('date\n"Jan 31, 2024"\n"Feb 2, 2024"\n', {}, "date", ["Jan 31, 2024", "Feb 2, 2024"]),
        ("2024-01-31 12:00\n2024-02-01 13:00\n", {}, "time", ["2024-01-31 12:00", "2024-02-01 13:00"]),
        ('"x"\r\n"1" 2\r\n"2" 10\r\n"3" 13\r\n', {}, "x", [2, 10, 13]),
        ('"x"\n"1",2\n"2",10\n"3",13\n', {}, "x", [2, 10, 13]),
        ("x\n1 234\n2 567\n3 890\n", {}, "x", [234, 567, 890]),
        ("# time\n1.0e+00\n2.5e+00\n", {}, "time", [1, 2.5]),
        ("2020\n12\n15\n", {"header_row": 1}, "2020", [12, 15]),
    ],
)
def test_one_column(text, options, name, values):
    assert read(text, **options).to_dict("list") == {name: values}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('time,status\n856,F\n"1,234",F\n', r"row 3 of the file holds 1,234.*--decimal ,.*--thousands ,"),
        ("time;status\n1.234;F\n856;F\n", r"holds 1\.234.*--thousands \."),
        ("time\n1.234\n856\n", r"holds 1\.234"),
        ("time;version\n1,250;2.1\n856;2.2\n", "holds 1,250"),
        ("120,1\n340,0\n", "--delimiter ,.*--decimal ,"),
        ("Pumps\n120,1\n340,0\n", "one number or several columns"),
        ("Time, h\n12,5\n34,7\n", "one number or several columns"),
        ("id time\n7 234\n9 567\n", "--delimiter space"),
        ("time,status\n856,F\n1,234,F\n", "row 3 of the file has 3 fields"),
        ("time,status\n1,856,F\n1,234,F\n", "row 2 of the file has 3 fields"),
        ('time,note\n1,"5 inch\n2,x\n3,y\n', "row 2 of the file opens a quote"),
        ('time,note\n1,a\n2,"\n3,"\n4,b\n', "row 3 of the file opens a quote"),
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("time,status\n", "no rows"),
        ('{"time": [1, 2]}', "JSON"),
        (b"\xd0\xcf\x11\xe0 and so on", r"\.xls"),
        (b"PK\x03\x04 and so on", "damaged"),
        (bytes(range(256)), "not text"),
    ],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(DataError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"thousands": "x"},
        {"decimal": ",", "thousands": ","},
        {"delimiter": "ab"},
        {"sheet": "a"},
        {"encoding": "klingon"},
        {"encoding": "ascii"},
        {"header_row": 40},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(DataError, match=next(iter(options))):
        read(CLEAN, **options)


def test_another_column_settles_the_mark():
    assert read("time;cost\n1,250;3,5\n856;4\n")["time"].tolist() == [1.25, 856]
    assert read('time,cost\n"1,250",3.5\n856,4\n')["time"].tolist() == [1250, 856]


def test_several_columns_without_a_header():
    assert read("120,1\n340,0\n", delimiter=",").to_dict("list") == {"column 1": [120, 340], "column 2": [1, 0]}
    assert read("A,120.5,F\nB,340,S\n")["column 2"].tolist() == [120.5, 340]


def test_rows_keep_their_line_numbers_and_skipped_rows_are_reported():
    frame = read_numbered(io.StringIO('Title\n\ntime,note\n1,"two\nlines"\n\n2,b\n4,c\nTotal,\n'))
    assert frame.index.tolist() == [4, 7, 8]
    assert [note.split(" of")[0] for note in frame.attrs["notes"]] == ["Row 1", "Row 9"]


@pytest.mark.parametrize("first", ["A,n/a,F", "A,unknown,F", "A,,F"])
def test_a_first_row_without_a_number_is_still_data(first):
    frame = read(f"unit,wear,status\n{first}\nB,12,S\nC,15,F\n")
    assert frame["unit"].tolist() == ["A", "B", "C"]


def test_a_supplier_called_total_is_no_total():
    assert len(read("supplier,hours\nShell,10\nBP,20\nTotal,45\n")) == 3
    assert len(read("supplier,hours\nShell,10\nBP,20\nTotal,30\n")) == 2


def test_labels_stay_text():
    frame = read("system,lot,region,time\n007,1.10,NA,5\n7,1.1,EU,6\n", labels=["LOT", "region"])
    assert frame.to_dict("list") == {
        "system": ["007", "7"],
        "lot": ["1.10", "1.1"],
        "region": ["NA", "EU"],
        "time": [5, 6],
    }


def test_in_one_column_empty_quotes_are_a_missing_value_and_an_empty_line_is_noted():
    frame = read('time\n5\n""\n\n7\n')
    assert frame["time"].isna().tolist() == [False, True, False]
    assert "1 empty row" in frame.attrs["notes"][0]


def test_types_and_missing_values():
    frame = read("a,b,c\n1,TRUE,NA\n2,false,2.5\n")
    assert [dtype.kind for dtype in frame.dtypes] == ["i", "b", "f"]
    assert frame["c"].isna().tolist() == [True, False]


def test_shuffled_row_names_are_kept_apart():
    assert read('"x"\n"3" 2\n"1" 10\n"2" 13\n').to_dict("list") == {"row names": [3, 1, 2], "x": [2, 10, 13]}


def test_shuffled_row_names_need_no_quotes():
    assert read("x\ty\n3\t2\ta\n1\t10\tb\n2\t13\tc\n")["x"].tolist() == [2, 10, 13]


def test_code_pages():
    text = "поставщик;часы\nМосковский насосный завод;12\nУральские машины и моторы;15\n"  # noqa: RUF001
    guessed, named = read(text.encode("cp1251")), read(text.encode("cp1251"), encoding="cp1251")
    assert guessed.to_dict("list") == named.to_dict("list") == read(text).to_dict("list")
    assert "--encoding" in guessed.attrs["notes"][0]
    assert read("name,t\nZoë,1\n".encode() + "Zoë,2\n".encode("cp1252"))["name"].tolist() == ["Zoë", "Zoë"]


@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")])
@pytest.mark.parametrize("index", [False, True])
def test_random_tables_survive_exactly(sep, decimal, index):
    rng = np.random.default_rng(1)
    for n in (2, 5, 400):
        frame = pd.DataFrame({"t": rng.exponential(10.0 ** rng.integers(-8, 8), n), "e": rng.integers(0, 2, n)})
        text = frame.to_csv(sep=sep, decimal=decimal, index=index)
        assert read(text).to_dict("list") == frame.to_dict("list")


def test_paths_and_standard_input(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_bytes(SAME["utf-16"])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAME["utf-16"])))
    assert read_table(tmp_path / "a.csv").to_dict("list") == read_table("-").to_dict("list") == TABLE
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(DataError, match="Check the path"):
            read_table(path)


def test_limits(tmp_path, monkeypatch):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(DataError, match="limit of 200 MB"):
        read_table(tmp_path / "large.csv")
    monkeypatch.setattr(cells, "MAX_CELLS", 11)
    with pytest.raises(DataError, match="limit of 11 cells"):
        read(CLEAN)
    monkeypatch.setattr(source, "MAX_BYTES", 10)
    with pytest.raises(DataError, match="MB"):
        read(CLEAN)
