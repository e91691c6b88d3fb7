"""Columns of user input as float arrays that remember how to name a row in an error."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io.cells import FILE_ROW
from tttbridge.tables.foreign import POSITION, to_pandas

LARGEST = 1e100  # squares and sums of anything smaller stay finite


@dataclass(frozen=True)
class ReadColumn:
    name: str
    values: Array
    index: pd.Index
    positions: Array | None = None  # where the rows stand in the table, if they are only some of its rows

    def row(self, position: int) -> str:
        label = self.index[position : position + 1].tolist()[0]
        if self.index.name == FILE_ROW:
            return f"row {label} of the file"
        position = position if self.positions is None else int(self.positions[position])
        return f"row {position}" if label == position else f"row {position} (label {label!r})"

    def at(self, positions: Array) -> "ReadColumn":
        return ReadColumn(self.name, self.values[positions], self.index[positions], positions)

    def refuse(self, bad: Array, fault: str, remedy: str, system: Array | None = None) -> None:
        """Raise a `DataError` for the first row where `bad` holds."""
        if not bad.any():
            return
        first, others = int(bad.argmax()), int(bad.sum()) - 1
        value = self.values[first : first + 1].tolist()[0]
        shown = "" if np.all(pd.isna(value)) else f" ({value:.12g})" if isinstance(value, float) else f" ({value!r})"
        label = None if system is None else system[first : first + 1].tolist()[0]
        owner = "" if np.all(pd.isna(label)) else f", system {label!r},"
        more = f", and so {'is 1 more row' if others == 1 else f'are {others:,} more rows'}" if others else ""
        raise DataError(f"{self.name}: {self.row(first)}{owner} is {fault}{shown}{more}. {remedy}")

    def refuse_unless_usable(self, system: Array | None = None, *, signed: bool = False) -> None:
        """Values must be finite and, unless `signed`, not negative. Missing values pass."""
        values = self.values
        self.refuse(np.isinf(values), "infinite", "Give a finite value; a unit still running has event 0.", system)
        self.refuse(np.abs(values) > LARGEST, "too large", "Use a larger unit.", system)
        if not signed:
            self.refuse(values < 0, "negative", "Correct it or remove the row: it must be 0 or more.", system)


def as_series(name: str, data: Any) -> pd.Series:
    """Any one-dimensional array-like as a Series, its values untouched."""
    data = to_pandas(name, data)
    if isinstance(data, pd.Series):
        return data
    if isinstance(data, str | bytes | Mapping | Set) or not np.iterable(data):
        hint = " To read a file, use tb.read_table." if isinstance(data, str | PathLike) else ""
        raise DataError(f"{name}: expected a sequence of values, one a row; got {type(data).__name__}.{hint}")
    if np.ma.isMaskedArray(data):
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data.astype(object))
    if getattr(data, "ndim", 1) != 1:
        if data.ndim != 2 or data.shape[1] != 1:
            raise DataError(f"{name}: expected one column, got shape {data.shape}. Pass one column.")
        data = data.iloc[:, 0] if isinstance(data, pd.DataFrame) else np.asarray(data)[:, 0]
    if isinstance(data, pd.Series):
        return data
    if isinstance(data, np.ndarray) and not data.dtype.isnative:
        data = data.astype(data.dtype.newbyteorder("="))
    series = pd.Series(data, copy=False)
    series.index = pd.RangeIndex(len(series), name=POSITION)
    return series


def _floats(name: str, series: pd.Series, fault: str, remedy: str) -> ReadColumn:
    if series.dtype.kind in "biuf":
        return ReadColumn(name, series.to_numpy(dtype=float, na_value=np.nan, copy=True), series.index)
    raw = ReadColumn(name, series.to_numpy(dtype=object), series.index)
    values = np.array([_to_float(value) for value in raw.values], dtype=float)
    raw.refuse(np.isnan(values) & ~series.isna().to_numpy(), fault, remedy)
    return ReadColumn(name, values, series.index)


def _to_float(value: Any) -> float:
    try:
        return np.nan if isinstance(value, complex) or (isinstance(value, str) and "_" in value) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def numbers(name: str, data: Any) -> ReadColumn:
    """A float copy of the data, with NaN for missing values."""
    series = as_series(name, data)
    if series.dtype.kind in "mM":
        raise DataError(
            f"{name}: holds dates or durations, not numbers. Convert them to a unit, "
            'as in (end - start) / pd.Timedelta("1h").'
        )
    if series.dtype.kind == "b":
        raise DataError(f"{name}: holds booleans, not numbers. Pass failure flags as event.")
    return _floats(name, series, "not a number", "Use plain numbers with a decimal point, without units or separators.")


def require_aligned(first: ReadColumn, *others: ReadColumn) -> None:
    for other in others:
        n, m = len(first.values), len(other.values)
        if n != m:
            raise DataError(
                f"{other.name}: has length {m} but {first.name} has length {n}, so row {min(n, m)} has no partner. "
                "Give one value for each row."
            )
        labelled = POSITION not in (first.index.name, other.index.name)
        if labelled and not first.index.equals(other.index) and first.index.isin(other.index).all():
            raise DataError(
                f"{other.name}: has the row labels of {first.name} in another order. "
                "Take both from one DataFrame, or pass plain arrays to pair them by position."
            )


def complete_rows(columns: list[ReadColumn], dropna: bool, system: Array | None = None) -> Array:
    """Which rows have no missing value. Unless `dropna`, a missing value is an error."""
    keep = np.ones(len(columns[0].values), dtype=bool)
    for column in columns:
        missing = pd.isna(column.values)
        if not dropna:
            remedy = "Fill it in, or drop such rows with dropna=True (--dropna on the command line)."
            column.refuse(missing, "missing", remedy, system)
        keep &= ~missing
    return keep
