"""Read a delimited text file as a table, or say exactly why not."""

import codecs
import csv
import io
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from tttbridge.common import options
from tttbridge.data.columns import FILE_ROW
from tttbridge.data.errors import DataError

MAX_BYTES = 200_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MISSING = ["", "na", "n/a", "nan", "null", "#n/a"]
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[+-]?[iI]nf"
_DATUM = re.compile(r"[+-]?[.,]?\d[\d.,:/ T-]*(?:[eE][+-]?\d+)?")  # a number or a date, so no column name
_GROUPED = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"


def read_table(
    path: str | os.PathLike[str], *, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Read a text file with columns separated by commas, semicolons, tabs or bars.

    The first line names the columns, unless it holds numbers. The text is UTF-8, or UTF-16 or UTF-32 with a byte-order
    mark; name any other `encoding`. `decimal` is "." or ","; it is needed only where the file leaves it open.
    Columns that are not wholly numeric or true/false stay text.
    """
    return read_numbered(path, encoding=encoding, decimal=decimal).reset_index(drop=True)


def read_numbered(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    labels: str | None = None,
) -> pd.DataFrame:
    """`read_table`, indexed by line number so that errors can point into the file. The column `labels` stays text."""
    if decimal is not None:
        options.choice("decimal", decimal, (".", ","))
    lines = list(io.StringIO(_text(Path(path), encoding), newline=None))
    delimiter = _delimiter(lines, decimal)
    frame = _table(lines, delimiter)
    for name in frame.columns:
        keep_text = name == labels or (labels is not None and name.lower() == labels)
        frame[name] = frame[name].mask(frame[name] == "") if keep_text else _typed(frame[name], delimiter, decimal)
    return frame


def _text(path: Path, encoding: str | None) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise DataError(f"{path}: the file is over the limit of {MAX_BYTES // 10**6} MB. Load it with pandas.")
        content = path.read_bytes()
    except OSError as error:
        raise DataError(f"{path}: {error.strerror}. Check the path.") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise DataError(f"{path}: this is a workbook or an archive, not text. Save the table as CSV.")
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    remedy = "Save it as UTF-8 CSV, or name its encoding, as in --encoding cp1252."
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise DataError(f"{path}: row {line} of the file is not {encoding} text. {remedy}") from None
    except LookupError:
        raise DataError(f"encoding: {encoding!r} is unknown. Try utf-8, utf-16 or cp1252.") from None
    if "\0" in text:
        raise DataError(f"{path}: the file is not {encoding} text. {remedy}")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The separator that the header uses, or that a spreadsheet's leading "sep=" line declares."""
    if lines and re.fullmatch(r"sep=.\n", lines[0]):
        declared, lines[0] = lines[0][4], "\n"
        return declared
    header = re.sub(r'"[^"]*"', "", next((line for line in lines if line.strip()), ""))
    found = [mark for mark in "\t;|," if mark in header]
    if found == [","] and _DATUM.fullmatch(header.strip()) and decimal == ",":
        return ";"
    return found[0] if found else ";" if decimal == "," else ","


def _table(lines: list[str], delimiter: str) -> pd.DataFrame:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = {reader.line_num: [cell.strip() for cell in row] for row in reader}
    except csv.Error as error:
        raise DataError(f"row {reader.line_num} of the file cannot be read ({error}). Check its quotes.") from None
    filled = [line for line, row in rows.items() if any(row)]
    if not filled:
        raise DataError("The file is empty. It needs a header and a row for each unit.")
    first = rows[filled[0]]
    width = max(i for i, cell in enumerate(first) if cell) + 1
    named = not any(_DATUM.fullmatch(cell) for cell in first)
    if not named and width > 1:
        raise DataError(
            f"row {filled[0]} of the file holds data, not column names. Add a header, such as time{delimiter}event."
        )
    names = [cell or f"column {i + 1}" for i, cell in enumerate(first[:width])] if named else ["time"]
    if len(set(names)) < width:
        raise DataError(f"row {filled[0]} of the file repeats a column name: {names}. Rename one.")
    # In a single column an empty line between values is a missing value; in a wider table it is only layout.
    body = filled[named:]
    if width == 1 and body:
        body = [line for line in rows if body[0] <= line <= body[-1]]
    for line in body:
        if any(rows[line][width:]):
            raise DataError(
                f"row {line} of the file has {len(rows[line])} fields but the header, row {filled[0]}, has {width}. "
                "Remove any title above the header and any thousands separators; "
                "for decimal commas in one column, use --decimal ','."
            )
    cells = [(rows[line] + [""] * width)[:width] for line in body]
    return pd.DataFrame(cells, columns=names, index=pd.Index(body, name=FILE_ROW), dtype=object)


def _typed(column: pd.Series, delimiter: str, decimal: str | None) -> pd.Series:
    lowered = column.str.lower()
    missing = lowered.isin(_MISSING)
    text = column[~missing]
    if len(text) and lowered[~missing].isin(["true", "false"]).all():
        return (lowered == "true").astype("boolean").mask(missing)
    if decimal is None and text.str.fullmatch(r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?").all():
        decimal = _decimal_mark(text, delimiter)
    if decimal == ",":
        text = text.str.translate(str.maketrans(",.", ".,"))
    if not text.str.fullmatch(_NUMBER).all():
        # A bad cell in a column of numbers should be the one that a later error names.
        return column.mask(missing).mask(text.str.fullmatch(_NUMBER).reindex(column.index, fill_value=False), text)
    if len(text) and not missing.any() and text.str.fullmatch(r"[+-]?\d{1,18}").all():
        return text.astype(np.int64)
    return text.astype(float).reindex(column.index)


def _decimal_mark(text: pd.Series, delimiter: str) -> str:
    """Decide between 1.5 and 1,5. Where the mark could group thousands, as in 1,250, ask."""
    commas = text[text.str.contains(",", regex=False)]
    marked = commas if len(commas) else text[text.str.contains(".", regex=False)]
    doubtful = len(commas) > 0 or delimiter == ";"
    if doubtful and len(marked) and marked.str.fullmatch(_GROUPED).all():
        raise DataError(
            f"{text.name}: row {marked.index[0]} of the file holds {marked.iloc[0]}, which may be a decimal or may "
            "group thousands. Remove thousands separators, or name the decimal mark with --decimal."
        )
    return "," if len(commas) and not text.str.contains(".", regex=False).any() else "."
