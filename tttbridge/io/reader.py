"""Read a text file or a workbook as a table, or say exactly why not."""

from collections.abc import Iterable

import pandas as pd

from tttbridge.common import options
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.io.cells import FILE_ROW, MAX_CELLS
from tttbridge.io.delimited import split_text
from tttbridge.io.layout import find_table
from tttbridge.io.numerals import decimal_mark, typed_columns
from tttbridge.io.source import Source, decode, read_content
from tttbridge.io.workbook import is_workbook, split_workbook


def read_table(
    path: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    labels: str | Iterable[str] = (),
) -> pd.DataFrame:
    """Read delimited text or an xlsx workbook from a path, an open file, or "-" for standard input.

    Every option is worked out from the file, and asked for with a `DataError` where the file leaves it open. `sheet` is
    a name or a number from 1. `header_row` is the row of the column names, from 1, or 0 if there are none. The columns
    named in `labels` stay text, as do dates and codes such as 007. `.attrs["notes"]` lists what was skipped or guessed.
    """
    return read_numbered(
        path,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        thousands=thousands,
        delimiter=delimiter,
        header_row=header_row,
        labels=labels,
    ).reset_index(drop=True)


def read_numbered(
    path: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    labels: str | Iterable[str | None] | None = (),
) -> pd.DataFrame:
    """`read_table`, indexed by line number so that errors can point into the file."""
    mark = decimal_mark(decimal, thousands)
    if header_row is not None:
        header_row = options.count("header_row", header_row, 0, MAX_CELLS)
    content = read_content(path)
    if is_workbook(content):
        grid, notes = split_workbook(content, sheet)
    elif sheet is not None:
        raise DataError("sheet (--sheet): the file is not an xlsx workbook, so it has no sheets. Leave the option out.")
    else:
        text, notes = decode(content, encoding)
        grid = split_text(text, delimiter, "," in (decimal, thousands))
    table = find_table(grid, header_row)
    index = pd.Index(table.lines, name=FILE_ROW)
    as_text = {names.plain(label) for label in ([labels] if isinstance(labels, str) else labels or ()) if label}
    values = {name: cells for name, cells in table.columns.items() if names.plain(name) not in as_text}
    typed = typed_columns(values, index, mark, grid.delimiter)
    frame = pd.DataFrame(
        {
            name: typed[name] if name in typed else pd.Series(cells, index).mask(cells == "")
            for name, cells in table.columns.items()
        }
    )
    frame.attrs["notes"] = (*notes, *table.notes)
    return frame
