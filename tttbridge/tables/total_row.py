"""A row of totals, known by its sums, since its label may be in any language or missing."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats

_FEWEST_TERMS = 5  # in all the sums of a row together: with fewer, one value may be the sum of the others by chance
_ROUNDING = 0.005  # of each term, if the table shows fewer decimals than its total was made from


def skip(table: Table, *options: Any) -> None:
    """Leave out a last or first row that adds up the others, unless some of the `options` hold a value for each row."""
    frame = table.frame
    if len(frame) < 3 or any(np.ndim(given) and np.size(given) == len(frame) for given in options):
        return
    for position, rest in ((len(frame) - 1, frame.iloc[:-1]), (0, frame.iloc[1:])):
        if _is_total(frame.iloc[position], rest):
            row = ReadColumn("", np.empty(0), frame.index).row(position)
            table.notes.append(f"Skipped as a total: {row}, which holds the sums of the other rows.")
            table.frame = _with_numbers(rest)
            return


def _is_total(row: pd.Series, rest: pd.DataFrame) -> bool:
    """Most of its numbers are sums. An age or a date in words, such as "85+", counts as a number that is not."""
    sums, others, terms = 0, 0, 0
    for cell, (_, column) in zip(row, rest.items(), strict=True):
        if np.all(pd.isna(cell)) or column.dtype.kind == "b":
            continue
        if column.dtype.kind not in "iuf":
            others += bool(re.search(r"\d", str(cell)))
        elif _adds_up(values := floats(column), cell):
            sums, terms = sums + bool(cell), terms + int(np.sum(values > 0))
        else:
            others += 1
    return sums > others and terms >= _FEWEST_TERMS


def _adds_up(values: Array, total: float) -> bool:
    """In a run of doubling ages, such as 1, 1, 2, 4 and 8, each is the sum of those before."""
    if np.isinf(total):
        return False
    values = values[np.isfinite(values)]
    slack = _ROUNDING * np.sqrt(len(values)) if total % 1 and total > 100 else 1e-9 * abs(total)
    return bool(abs(values.sum() - total) <= slack and (len(values) < _FEWEST_TERMS or 2 * values.max() != total))


def _with_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """The label of the total may have made text of a column of numbers."""
    frame = frame.copy()
    for place, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "O" and column.astype(str).str.fullmatch(r"0|[1-9]\d*|\d+\.\d+").all():
            frame.isetitem(place, pd.to_numeric(column))
    return frame
