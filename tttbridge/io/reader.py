"""Read a text file, a workbook or a file of R as a table, or say exactly why not."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import bulk, names, workbook
from tttbridge.io.cells import ERROR_CELLS, FILE_ROW, LOOKUP_ERROR, MAX_CELLS, SKIPPED_TEXT, Sheet
from tttbridge.io.delimited import split_text
from tttbridge.io.layout import Layout, find_table
from tttbridge.io.numerals import decimal_mark, typed_columns
from tttbridge.io.r_files import is_r_file, read_r_file, unpacked
from tttbridge.io.source import Source, decode, read_content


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
    """Read a text file, an xlsx workbook or one of R's .rds and .rda files as a table.

    Every option is worked out from the file, and asked for where the file leaves it open. Titles, totals and footnotes
    are skipped. Dates, and codes such as 007, stay text.

    Parameters
    ----------
    path : str, path or open file
        The file, or "-" for standard input. It may be compressed with gzip, bzip2 or xz.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1, or the name of an object in an .rda file. By default it is
        the only one that holds a table.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    decimal : {".", ","}, optional
        The decimal mark.
    thousands : str, optional
        The mark that groups thousands: ",", ".", "space" or an apostrophe.
    delimiter : str, optional
        The separator of columns: one mark, "tab" or "space".
    header_row : int, optional
        The row of the column names, counted from 1, or 0 if there are none.
    labels : str or list of str, optional
        Columns that stay text although they look like numbers, such as lots 1.1 and 1.10.

    Returns
    -------
    pandas.DataFrame
        The table. Its ``attrs["notes"]`` list what was skipped or guessed, and `analyze` repeats them.

    Raises
    ------
    DataError
        If the file cannot be read, or can be read in more than one way. The message names the row and the option.

    Examples
    --------
    >>> import io
    >>> import tttbridge as tb
    >>> tb.read_table(io.StringIO("Hours;Status\\n1.200,5;failed\\n856;running\\n"))["Hours"].tolist()
    [1200.5, 856.0]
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
    as_text = {names.plain(label) for label in ([labels] if isinstance(labels, str) else labels or ()) if label}
    content = unpacked(read_content(path))
    if is_r_file(content):
        frame, notes = read_r_file(content, sheet)
        frame.index = pd.RangeIndex(1, len(frame) + 1, name=FILE_ROW)
    elif workbook.is_workbook(content):
        frame, notes = _read_workbook(content, sheet, _Choices(header_row, mark, as_text))
    elif sheet is not None:
        raise DataError("sheet (--sheet): the file is not an xlsx workbook, so it has no sheets. Leave the option out.")
    else:
        text, notes = decode(content, encoding)
        split = partial(split_text, delimiter=delimiter, comma_in_numbers="," in (decimal, thousands))
        frame, skipped = _read_text(text, split, _Choices(header_row, mark, as_text))
        notes += skipped
    frame.attrs["notes"] = tuple(notes)
    return frame


@dataclass(frozen=True)
class _Choices:
    """The options that hold for text and workbooks alike. `as_text` are the plain names of the columns of labels."""

    header_row: int | None
    decimal: str | None
    as_text: set[str]

    def typed(self, delimiter: str | None, columns: dict[str, Array], index: pd.Index) -> pd.DataFrame:
        values = {name: cells for name, cells in columns.items() if names.plain(name) not in self.as_text}
        typed = typed_columns(values, index, self.decimal, delimiter)
        return pd.DataFrame(
            {
                name: typed[name] if name in typed else pd.Series(cells, index).mask(cells == "")
                for name, cells in columns.items()
            }
        )

    def frame(self, sheet: Sheet, layout: Layout) -> pd.DataFrame:
        frame = self.typed(sheet.delimiter, layout.columns, pd.Index(layout.lines, name=FILE_ROW))
        frame.attrs[SKIPPED_TEXT] = layout.skipped
        if errors := _lookup_errors(layout.columns, layout.lines):
            frame.attrs[ERROR_CELLS] = errors
        return frame


def _read_workbook(content: bytes | str, wanted: str | int | None, choices: _Choices) -> tuple[pd.DataFrame, list[str]]:
    sheet, notes = workbook.split_workbook(content, wanted)
    layout = find_table(sheet, choices.header_row)
    workbook.refuse_unsaved_formulas(sheet, layout.lines)
    if sheet.merged:
        sheet, filled = workbook.unmerged(sheet, layout.lines)
        layout, notes = find_table(sheet, choices.header_row), notes + filled
    return choices.frame(sheet, layout), notes + layout.notes


def _read_text(text: str, split: Callable[[str], Sheet], choices: _Choices) -> tuple[pd.DataFrame, list[str]]:
    if (ends := bulk.ends_of(text)) is not None:
        with contextlib.suppress(DataError):  # the whole file gives the error, with the right row, or settles it
            sheet = split(ends)
            layout = find_table(sheet, choices.header_row)
            if (frame := bulk.read_body(text, sheet, layout, partial(choices.typed, sheet.delimiter))) is not None:
                frame.attrs[SKIPPED_TEXT] = layout.skipped
                return frame, layout.notes
    sheet = split(text)
    layout = find_table(sheet, choices.header_row)
    return choices.frame(sheet, layout), layout.notes


def _lookup_errors(columns: dict[str, Array], lines: Array) -> dict[str, tuple[int, int]]:
    found = {name: lines[cells == LOOKUP_ERROR] for name, cells in columns.items()}
    return {name: (int(rows[0]), len(rows)) for name, rows in found.items() if len(rows)}
