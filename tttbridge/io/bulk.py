"""A long, regular text file at the speed of pandas' own parser.

The careful reader settles the layout and the types on the first and last lines. pandas then reads the body, and at
any sign of something that it would read differently the whole file goes to the careful reader after all.
"""

import io
from collections.abc import Callable

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.io.cells import FILE_ROW, LOOKUP_ERROR, MISSING_SPELLINGS, Sheet, require_few_cells
from tttbridge.io.layout import SUMMARY, SUMMARY_WORDS, Layout
from tttbridge.io.names import ROW_NAMES

FEWEST_LINES = 5_000
_HEAD, _TAIL = 1_000, 20  # lines
_FEW_VALUES = 100  # in the sample: with more, finding the distinct cells costs more than it saves
# Before 3.1, pandas' default parser of floats may be off in the last digit.
_EXACT_FLOATS = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}

Typing = Callable[[dict[str, np.ndarray], pd.Index], pd.DataFrame]


def ends_of(text: str) -> str | None:
    """The first and last lines of a long text; None for a short one."""
    if text.count("\n") < FEWEST_LINES or LOOKUP_ERROR in text:
        return None
    first, last = text.split("\n", _HEAD)[:_HEAD], text.rstrip("\n").rsplit("\n", _TAIL)[1:]
    return "\n".join([*first, *last])


def read_body(text: str, sheet: Sheet, layout: Layout, typed: Typing) -> pd.DataFrame | None:
    """The table that `sheet` and `layout` show the ends of, or None if it is not plain enough.

    `typed` turns columns of cells into a frame, as for any other file.
    """
    first, width = int(layout.lines[0]), sheet.cells.shape[1]
    if sheet.delimiter == " " or len(layout.lines) != _HEAD + _TAIL - first + 1:
        return None
    n_rows = text.rstrip("\n").count("\n") + 2 - first
    require_few_cells(n_rows * width)
    sample = typed(layout.columns, pd.Index(layout.lines))
    numeric = [name for name in sample if sample[name].dtype.kind in "if" and sample[name].notna().any()]
    decimal = "," if any("," in cell for name in numeric for cell in layout.columns[name]) else "."
    as_text = [place for name, place in layout.places.items() if name not in numeric]
    raw = _parsed(text, sheet, first, decimal, as_text)
    if raw is None or raw.shape != (n_rows, width) or not _holds_only_the_table(raw, layout):
        return None
    index = pd.RangeIndex(first, first + n_rows, name=FILE_ROW)
    columns = {}
    for name, place in layout.places.items():
        if name in numeric:
            column = _checked_numbers(raw[place], sample[name], sheet.delimiter)
        else:
            column = _typed_text(name, raw[place], sample[name], typed)
        if column is None:
            return None
        columns[name] = column.set_axis(index)
    frame = pd.DataFrame(columns)
    return frame.drop(columns=ROW_NAMES) if ROW_NAMES in numeric and _counts_the_rows(frame[ROW_NAMES]) else frame


def _counts_the_rows(column: pd.Series) -> bool:
    return bool(column.iloc[0] in (0, 1) and (np.diff(column) == 1).all())


def _parsed(text: str, sheet: Sheet, first: int, decimal: str, as_text: list[int]) -> pd.DataFrame | None:
    body = text.split("\n", first - 1)[-1].rstrip("\n")
    try:
        return pd.read_csv(
            io.BytesIO(body.encode()),
            sep=sheet.delimiter or "\x1f",
            header=None,
            dtype=dict.fromkeys(as_text, object),
            decimal=decimal,
            keep_default_na=False,
            na_values={place: [""] if place in as_text else MISSING_SPELLINGS for place in range(sheet.cells.shape[1])},
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            **_EXACT_FLOATS,
        )
    except ValueError:
        return None


def _holds_only_the_table(raw: pd.DataFrame, layout: Layout) -> bool:
    """No empty rows, and nothing outside the columns that the ends showed."""
    outside = [raw[place] for place in raw if place not in layout.places.values()]
    has_empty_rows = all(raw[place].hasnans for place in raw) and raw.isna().all(axis=1).any()
    return not has_empty_rows and all(column.isna().all() for column in outside)


def _checked_numbers(column: pd.Series, sample: pd.Series, delimiter: str | None) -> pd.Series | None:
    """A mark that first appears past the sample may group thousands, unless commas separate the columns."""
    if column.dtype.kind not in "if" or not np.array_equal(column[: _HEAD // 2], sample[: _HEAD // 2], equal_nan=True):
        return None
    new_marks = delimiter != "," and not (sample % 1).any() and (column % 1).any()
    return None if new_marks else column


def _typed_text(name: str, column: pd.Series, sample: pd.Series, typed: Typing) -> pd.Series | None:
    """In a column of few values, each is looked at once."""
    if sample.nunique() <= _FEW_VALUES:
        positions, distinct = pd.factorize(column.to_numpy())
    else:
        positions, distinct = np.arange(len(column)), column.to_numpy(na_value="")
    cells = np.array([*map(str.strip, distinct), *[""] * bool((positions < 0).any())], dtype=object)
    joined = "\n".join(cells).lower()
    if any(word in joined for word in SUMMARY_WORDS) and any(SUMMARY.fullmatch(cell.rstrip(":")) for cell in cells):
        return None
    try:
        values = typed({name: cells}, pd.RangeIndex(len(cells)))[name]
    except DataError:
        return None
    return values.take(positions) if values.dtype.kind == sample.dtype.kind else None
