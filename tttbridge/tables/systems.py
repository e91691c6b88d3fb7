"""Which system each row belongs to, and values that hold for a whole system: its start, end and multiplier."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io.cells import FILE_ROW
from tttbridge.tables import columns
from tttbridge.tables.columns import ReadColumn


@dataclass(frozen=True, eq=False)
class Systems:
    """`codes` gives each row's place among the `labels`; a row whose system is missing has code -1."""

    labels: pd.Index
    codes: Array
    column: ReadColumn
    named: bool

    @property
    def owners(self) -> Array | None:
        """Each row's system, for error messages."""
        return self.column.values if self.named else None

    def refuse(self, name: str, bad: Array, fault: str, remedy: str) -> None:
        """Raise a `DataError` for the first system where `bad` holds, naming its first row if it has one."""
        if bad.any():
            first = int(bad.argmax())
            rows = np.flatnonzero(self.codes == first)
            who = f"system {self.labels[first : first + 1].tolist()[0]!r}" if self.named else "the system"
            where = f" (first seen in {self.column.row(int(rows[0]))})" if len(rows) else ""
            raise DataError(f"{name}: {who}{where} {fault}. {remedy}")

    def values(self, name: str, given: Any) -> Array:
        """A value a system, NaN where there is none, from a number, a mapping by system or a value a row."""
        if isinstance(given, Mapping):
            found = {label: given.get(label) for label in self.labels}
            column = columns.numbers(name, pd.Series(list(found.values()), index=self.labels))
            column.refuse_unless_usable(signed=True)
            return column.values
        if isinstance(given, str) or not np.iterable(given):
            column = columns.numbers(name, [given.item() if isinstance(given, np.ndarray) else given])
            column.refuse_unless_usable(signed=True)
            return np.full(len(self.labels), column.values[0])
        column = columns.numbers(name, given)
        if len(column.values) != len(self.codes):
            raise DataError(
                f"{name}: has length {len(column.values)} but there are {len(self.codes)} rows. "
                "Give one number, a dict by system, or one value for each row."
            )
        columns.require_aligned(self.column, column)
        column.refuse_unless_usable(self.owners, signed=True)
        filled = ~np.isnan(column.values) & (self.codes >= 0)
        values = np.full(len(self.labels), np.nan)
        values[self.codes[filled][::-1]] = column.values[filled][::-1]
        differs = filled & ~np.isclose(column.values, values[self.codes], rtol=1e-12, atol=0)
        remedy = f"A system has one {name}. If it was observed in several windows, give each row the start of its own."
        column.refuse(differs, "different from that system's earlier rows", remedy, self.owners)
        return values


def by_system(given: Any, rows: pd.Index) -> Any:
    """A Series that is labelled by system, such as the result of a groupby, as a dict; anything else as it is."""
    if not isinstance(given, pd.Series) or not given.index.is_unique or given.index.equals(rows):
        return given
    numbered = given.index.dtype.kind in "iu" and given.index.name in (None, FILE_ROW, columns.POSITION)
    reordered_rows = len(given) == len(rows) and rows.dtype.kind not in "iu" and given.index.isin(rows).all()
    return given if numbered or reordered_rows else given.to_dict()


def find_systems(system: Any, time: ReadColumn, ends: Any) -> Systems:
    """The systems of the rows, then those that only the mapping `ends` names: they were observed and never failed."""
    if system is None:
        zeros = np.zeros(len(time.values), dtype=np.intp)
        return Systems(pd.Index([1]), zeros, ReadColumn("times", zeros, time.index), named=False)
    series = columns.as_series("system", system)
    column = ReadColumn("system", series.to_numpy(), series.index)
    columns.require_aligned(time, column)
    try:
        codes, found = pd.factorize(series)
    except TypeError:
        raise DataError("system: its rows must hold names or numbers, one a row.") from None
    labels = found.tolist()
    if isinstance(ends, Mapping):
        seen = set(labels)
        labels += [label for label in ends if label not in seen]
    index = pd.Index(labels, dtype=object, tupleize_cols=False)
    return Systems(index, codes, ReadColumn("system", column.values, time.index), named=True)
