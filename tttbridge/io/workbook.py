"""One sheet of an xlsx workbook as cells."""

import datetime as dt
import io
import itertools
import unicodedata
import warnings
import zipfile
from typing import Any

import numpy as np

from tttbridge.common.errors import DataError
from tttbridge.io.cells import Grid, Stored, is_datum, rectangle, require_few_cells

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_ROWS = 1_048_576  # the format's own limit


def is_workbook(content: bytes | str) -> bool:
    return isinstance(content, bytes) and content.startswith(b"PK\x03\x04")


def split_workbook(content: Any, sheet: str | int | None) -> tuple[Grid, list[str]]:
    """The cells of a sheet, with formulas at their saved values, and a note if the sheet was chosen among several."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"The workbook unpacks to over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. Save the sheet as CSV."
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # openpyxl reports the styles and extensions that it skips
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            for each in book.worksheets:
                each.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            chosen = _only_table(book.worksheets) if sheet is None else _named(book.worksheets, sheet)
            guessed = sheet is None and len(book.worksheets) > 1
            return _grid(chosen), [f"Read the sheet {chosen.title!r}, the only one with a table."] if guessed else []
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged archive surfaces as any of a dozen zip, XML and lookup errors
        raise DataError(
            f"The file is damaged or is no xlsx workbook ({type(error).__name__}). Save the table as xlsx or CSV."
        ) from error


def _named(sheets: list[Any], wanted: str | int) -> Any:
    titles = [sheet.title for sheet in sheets]
    for sheet in sheets:
        if isinstance(wanted, str) and sheet.title.strip().casefold() == wanted.strip().casefold():
            return sheet
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise DataError(f"sheet (--sheet): there is no sheet {wanted!r}. Choose one of {titles}, or its number from 1.")


def _only_table(sheets: list[Any]) -> Any:
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tables = [sheet for sheet in visible if _has_table(sheet)] or visible
    if len(tables) > 1:
        raise DataError(
            f"sheet: the workbook has several sheets: {[sheet.title for sheet in tables]}. "
            "Choose one with sheet=NAME (--sheet NAME)."
        )
    return tables[0]


def _has_table(sheet: Any) -> bool:
    rows = itertools.islice(sheet.iter_rows(values_only=True), 200)
    return sum(any(is_datum(_text(value)) for value in row) for row in rows) >= 3


def _grid(sheet: Any) -> Grid:
    flat: list[str] = []
    fields: list[int] = []
    seen = 0
    for row in sheet.iter_rows(values_only=True):
        seen += len(row)
        require_few_cells(seen)
        if len(fields) == MAX_SHEET_ROWS:
            raise DataError(f"The sheet is over the limit of {MAX_SHEET_ROWS:,} rows. Save the table as CSV.")
        cells = [_text(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        flat += cells
        fields.append(len(cells))
    grid = rectangle(flat, np.array(fields, dtype=int))
    return Grid(grid, np.arange(1, len(grid) + 1), np.full(len(grid), grid.shape[1]))


def _text(value: Any) -> str:
    """A cell as a clean CSV file would hold it."""
    if value is None:
        return ""
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, dt.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return unicodedata.normalize("NFC", str(value)).replace("\u200b", "").strip()
