"""A file as a sheet of text cells, before anything is known about headers or types."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError

FILE_ROW = "file row"  # an index of this name holds the line numbers of a file
LOOKUP_ERROR = "#N/A"
ERROR_CELLS = "error_cells"  # the key in a frame's attrs of {column: (first row, number of rows)} with that error
SKIPPED_TEXT = "skipped_text"  # and that of the rows above and below the table
MAX_CELLS = 50_000_000
MISSING = frozenset({"", "na", "n/a", "n.a.", "nan", "nat", "null", "#n/a", "<na>", "-", "--", "\u2013", "\u2014", "."})
MISSING_SPELLINGS = sorted(
    {"".join(letters) for text in MISSING for letters in itertools.product(*({one, one.upper()} for one in text))}
)  # in every mixture of cases, so that a long column is searched without a step for each cell
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"(?:[ T]\d\d?:\d\d[\d:.]* ?(?:[ap]m|z|utc|[+-][\d:]+)?)?"
DATE = re.compile(
    rf"(?:\d{{4}}[-/]\d\d?|\d\d?[-/]\d{{4}}|\d{{4}}[- ]?Q[1-4]|\d{{4}}([-/.])\d\d?\1\d\d?"
    r"|\d\d?([-/.])\d\d?\2(?:\d\d){1,2}"
    rf"|\d\d{_MONTH}(?:\d\d){{1,2}}"
    rf"|(?:\d\d?[- /])?{_MONTH}[- /](?:\d\d?,? )?(?:\d\d){{1,2}}){_CLOCK}",
    re.IGNORECASE,
)
DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_NUMERAL = re.compile(r"[-+\u2212]?[.,]?\d(?:[\d.,'\u2019]|\s(?=\d{3}(?!\d)))*(?:[eE][-+]?\d+)?\s*\+?")


class Stored(str):
    """A number that a workbook stores as such, so that its point is known to be decimal."""


@dataclass(frozen=True)
class Area:
    """A block of cells, as the bounds of two slices."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Sheet:
    cells: Array  # stripped text, "" where empty
    lines: Array  # the line of the file on which each row begins
    fields: Array  # how many fields each row has, empty ones included
    delimiter: str | None = None  # None for a workbook or a single column
    quoted_rows: bool = False  # rows begin with a quoted field, as R's row names do
    merged: tuple[Area, ...] = ()


def is_datum(cell: str) -> bool:
    """Whether a cell is a number, a date or a duration, and so no column name."""
    return bool(_NUMERAL.fullmatch(cell) or DATE.fullmatch(cell) or DURATION.fullmatch(cell))


def is_numbering(cells: Array | list[str]) -> bool:
    """Whether cells count the rows, as R does from 1 and pandas from 0."""
    return cells[0] in ("0", "1") and all(cell == str(i) for i, cell in enumerate(cells, int(cells[0])))


def require_few_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise DataError(f"The table is over the limit of {MAX_CELLS:,} cells. Remove the columns that are not needed.")


def rectangle(flat: list[str], fields: Array) -> Array:
    """Rows of `fields` cells each, padded to one width."""
    width = int(fields.max(initial=0))
    require_few_cells(len(fields) * width)
    cells = np.full((len(fields), width), "", dtype=object)
    cells[np.arange(width) < fields[:, None]] = np.array(flat, dtype=object)
    return cells
