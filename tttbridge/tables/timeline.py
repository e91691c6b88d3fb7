"""The time axis of event histories and counts: plain numbers, durations, or calendar dates."""

import contextlib
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.io.cells import DATE
from tttbridge.tables import dates
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric

START = r"(observation |bin |period )?start( (date|time|hours|of observation))?|t ?start|from|observed from"
END = r"(observation |bin |period )?end( (date|time|hours|of observation))?|to|until|observed (to|until)"
STOP = r"t? ?stop( (date|time|hours))?|t ?end"  # of a start-stop row


def bound(table: Table, role: str, given: Any, usual: str) -> Any:
    """A start or an end: a column, one number or date for all rows, or None."""
    constant = given is not None and given is not False and not np.iterable(given)
    if isinstance(given, str) and not table.has(given):
        constant = bool(re.search(r"^[-+.]?\d|\d{4}$", given.strip()))
    return given if constant else table.take(role, given, usual)


def sole_dates(table: Table) -> pd.Series | None:
    """The only column of dates, or failing that the only one named as if it held some."""
    found = table.free(dates.holds_dates) or table.free(lambda series: names.suggests_dates(series.name))
    return table.take_sole("time", [series.name for series in found])


class Timeline:
    """Reads times, starts and ends alike. Dates come out as seconds since 1970, until `from_origin` counts them."""

    def __init__(self, table: Table, main: pd.Series, others: list[Any], unit: str | None, date_format: str | None):
        self.dated = date_format is not None or dates.holds_dates(main)
        self.unit = dates.time_unit(unit) if self.dated else table.unit(unit, main)
        self._table, self._has_format = table, date_format is not None
        self._calendar = dates.Calendar(date_format, [main, *others] if self.dated else [])

    def read(self, role: str, given: Any) -> ReadColumn:
        index, name = self._table.frame.index, self._table.name(role)
        if isinstance(given, pd.Series):
            if self.dated:
                return self._calendar.read(name, given)
            self._require_undated(name, given)
            column = dates.amounts(name, given, self.unit)
            column.refuse_unless_usable(signed=True)
            return column
        name = f"{role} (--{role})"
        if self.dated:
            return ReadColumn(name, np.full(len(index), self._calendar.read_one(name, given)), index)
        self._require_undated(name, pd.Series([given]))
        try:
            value = dates.amounts(name, pd.Series([given]), self.unit).values[0]
        except DataError:
            value = np.nan
        if not np.isfinite(value):
            raise DataError(f"{name}: {given!r} is neither a plain number nor one of {self._table.listing()}.")
        return ReadColumn(name, np.full(len(index), value), index)

    def glance(self, series: pd.Series) -> Array:
        """A column on this axis, with NaN for all else. It serves to judge a column, never to read one."""
        unfit = np.full(len(series), np.nan)
        if not self.dated and not dates.duration_unit(series):
            return floats(series) if is_numeric(series) else unfit
        if self.dated and not self._has_format and not dates.holds_dates(series):
            return unfit
        with contextlib.suppress(DataError):
            return self.read("time", series).values
        with contextlib.suppress(DataError):  # without cells such as "still running"
            return self.read("time", series.where(series.map(lambda cell: bool(DATE.match(str(cell)))))).values
        return unfit

    def _require_undated(self, name: str, series: pd.Series) -> None:
        if series.dtype.kind in "OM" and dates.holds_dates(series):
            raise DataError(f"{name}: holds dates, but the times are numbers. Give both alike. {dates.SERIAL_REMEDY}")

    def shown(self, column: ReadColumn, series: pd.Series) -> ReadColumn:
        """`column` for error messages: dates as `series` writes them, not as seconds."""
        return (
            ReadColumn(column.name, series.astype(str).to_numpy(dtype=object), column.index) if self.dated else column
        )

    def from_origin(self, column: ReadColumn, origin: float | None) -> ReadColumn:
        if origin is None:
            return column
        return ReadColumn(column.name, (column.values - origin) / dates.SECONDS[self.unit], column.index)


def is_number(given: Any) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)


def owners(index: pd.Index, *labels: ReadColumn | None) -> Any:
    """A number for each row that is the same for rows of one group and system."""
    codes = np.zeros(len(index), dtype=np.int64)
    for column in labels:
        if column is not None:
            codes = pd.factorize(codes * (len(index) + 1) + pd.factorize(column.values)[0] + 1)[0]
    return codes
