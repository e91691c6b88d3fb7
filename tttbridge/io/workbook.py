"""One sheet of an xlsx workbook as cells."""

import datetime as dt
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.io.cells import Area, Sheet, Stored, is_datum, rectangle, require_few_cells
from tttbridge.io.layout import SUMMARY
from tttbridge.io.numerals import is_number

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_ROWS = 1_048_576  # the format's own limit
_SERIAL_ZERO = dt.datetime(1899, 12, 30)
_LONGEST_DURATION = dt.timedelta(days=25_569)  # up to 1970: beyond it, a cell shown as a time of day holds a date
# openpyxl gives a cell's formula or its value, never both, and in its fast mode no merged ranges.
_FORMULA = re.compile(rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*</[\w:]+>)\s*(?:<(?:\w+:)?v>([^<]*))?")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="(\w+:\w+)"')


class Unsaved(str):
    """The name, such as B2, of a cell whose formula has no saved value."""


def is_workbook(content: bytes | str) -> bool:
    return isinstance(content, bytes) and content.startswith(b"PK\x03\x04")


def split_workbook(content: Any, wanted: str | int | None) -> tuple[Sheet, list[str]]:
    """The cells of a sheet, with formulas at their saved values, and a note if the sheet was chosen among several."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"The workbook unpacks to over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. Save the sheet as CSV."
                )
            warnings.simplefilter("ignore", UserWarning)  # openpyxl reports the styles and extensions that it skips
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            _read_clocks_as_durations(book)
            for each in book.worksheets:
                each.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            chosen = _only_table(book.worksheets) if wanted is None else _named(book.worksheets, wanted)
            source = archive.read(chosen._worksheet_path)
            guessed = wanted is None and len(book.worksheets) > 1
            notes = [f"Read the sheet {chosen.title!r}, the only one with a table."] if guessed else []
            return _sheet(chosen, _unsaved_formulas(source), _merged_areas(source)), notes
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged archive surfaces as any of a dozen zip, XML and lookup errors
        raise DataError(
            f"The file is damaged or is no xlsx workbook ({type(error).__name__}). Save the table as xlsx or CSV."
        ) from error


def _read_clocks_as_durations(book: Any) -> None:
    """Under a format such as h:mm, openpyxl would give 36 hours as noon on a day in 1900."""
    from openpyxl.cell.read_only import ReadOnlyCell

    for style in book._date_formats:
        shown = ReadOnlyCell(book.worksheets[0], 1, 1, None, style_id=style).number_format.lower()
        shown = re.sub(r'\[[^\]]*\]|"[^"]*"', "", shown)
        if re.search("[hs]", shown) and not re.search("[dy]", shown):
            book._timedelta_formats.add(style)


def _unsaved_formulas(source: bytes) -> list[str]:
    """Programs that write formulas without working them out leave no value, or 0 in every one."""
    formulas = _FORMULA.findall(source) if re.search(rb"[<:]f[ >]", source) else []
    all_zero = len(formulas) > 2 and all(value == b"0" for _, value in formulas)
    unsaved = [about for about, value in formulas if all_zero or (not value and b't="str"' not in about)]
    return [found[1].decode() for about in unsaved if (found := re.search(rb'\br="(\w+)"', about))]


def _merged_areas(source: bytes) -> tuple[Area, ...]:
    from openpyxl.utils import range_boundaries

    corners = [range_boundaries(name.decode()) for name in _MERGED.findall(source)]
    return tuple(Area(top - 1, bottom, left - 1, right) for left, top, right, bottom in corners)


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


def _sheet(worksheet: Any, unsaved: list[str], merged: tuple[Area, ...]) -> Sheet:
    from openpyxl.utils import coordinate_to_tuple

    unsaved_in: dict[int, list[tuple[int, str]]] = {}
    for name in unsaved:
        row, column = coordinate_to_tuple(name)
        unsaved_in.setdefault(row - 1, []).append((column - 1, name))
    flat: list[str] = []
    fields: list[int] = []
    seen = 0
    for values in worksheet.iter_rows(values_only=True):
        seen += len(values)
        require_few_cells(seen)
        if len(fields) == MAX_SHEET_ROWS:
            raise DataError(f"The sheet is over the limit of {MAX_SHEET_ROWS:,} rows. Save the table as CSV.")
        texts = [_text(value) for value in values]
        is_total = len(fields) in unsaved_in and SUMMARY.fullmatch(next(filter(None, texts), "").rstrip(":"))
        for column, name in () if is_total else unsaved_in.get(len(fields), ()):
            texts[column] = Unsaved(name)
        while texts and not texts[-1]:
            texts.pop()
        flat += texts
        fields.append(len(texts))
    cells = rectangle(flat, np.array(fields, dtype=int))
    return Sheet(cells, np.arange(1, len(cells) + 1), np.full(len(cells), cells.shape[1]), merged=merged)


def _text(value: Any) -> str:
    """A cell as a clean CSV file would hold it."""
    if value is None:
        return ""
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, dt.timedelta) and value > _LONGEST_DURATION:
        value = _SERIAL_ZERO + value
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, dt.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return unicodedata.normalize("NFC", str(value)).replace("\u200b", "").strip()


def refuse_unsaved_formulas(sheet: Sheet, lines: Any) -> None:
    """Among the rows on these `lines`. Such a cell looks empty, and an empty date is a running unit."""
    found = [cell for cell in sheet.cells[lines - 1].ravel() if type(cell) is Unsaved]
    if found:
        more = f" and {len(found) - 5:,} more" if len(found) > 5 else ""
        raise DataError(
            f"The workbook has formulas without a saved value, in the cells {', '.join(found[:5])}{more}. Open it in a "
            "spreadsheet program, let it calculate, and save it again."
        )


def unmerged(sheet: Sheet, lines: Any) -> tuple[Sheet, list[str]]:
    """The sheet with the value of a merged cell in each of the `lines` that it covers, as its reader sees it."""
    from openpyxl.utils import get_column_letter

    cells, in_table, filled = sheet.cells.copy(), np.isin(sheet.lines, lines), 0
    for area in sheet.merged:
        if area.top >= len(cells) or area.left >= cells.shape[1] or not in_table[area.top]:
            continue
        value = cells[area.top, area.left]
        below = area.top + 1 + np.flatnonzero(in_table[area.top + 1 : area.bottom])
        is_wide = area.right - area.left > 1 and is_datum(value)
        if is_wide or (len(below) and is_number(value) and _is_mostly_unmerged(sheet, area, len(lines))):
            raise DataError(
                f"The cell {get_column_letter(area.left + 1)}{area.top + 1} is merged, so its value {value} may belong "
                "to one of the cells that it covers or to each. Unmerge it, and write each cell's own value."
            )
        cells[below, area.left] = value
        filled += len(below) > 0
    notes = [f"The value of a merged cell was given to each row that it covers: {counted(filled, 'cell')}."]
    return replace(sheet, cells=cells), notes if filled else []


def _is_mostly_unmerged(sheet: Sheet, area: Area, n_rows: int) -> bool:
    """A column that is merged throughout holds labels, such as lots. In any other a number may be a shared count."""
    covered = sum(other.bottom - other.top for other in sheet.merged if other.left == area.left)
    return covered < 0.9 * n_rows
