"""The one way to find a column: by the name or the values that the caller gave, or by its usual names."""

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.io.cells import ERROR_CELLS
from tttbridge.tables import columns, dates
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.questions import Answer, Question, flag, option

_MOST_CHOICES = 5
_LOOKED_AT = 1000
_SHARING = ({"by", "system"}, {"mode", "event"})  # roles that one column may have at once


def _any(series: pd.Series) -> bool:
    return True


def _holds_objects(series: pd.Series) -> bool:
    """Lists, mappings or bytes, as nested records leave them, can have no role."""
    if series.dtype != object:
        return False
    return any(isinstance(value, list | dict | set | bytes | np.ndarray) for value in series.dropna().iloc[:_LOOKED_AT])


class Finder:
    """Hands out each column of a frame to at most one role."""

    def __init__(self, frame: Any, *reserved: Any) -> None:
        """`reserved` are the options as given: a column that one of them names is never detected for another role."""
        frame = to_pandas("x", frame)
        if not isinstance(frame, pd.DataFrame):
            raise DataError(f"Expected a DataFrame to take columns from; got {type(frame).__name__}.")
        if frame.empty:
            raise DataError("The table has no rows. Pass the failure times.")
        self.frame = frame
        self.roles: dict[str, str] = {}
        self._labels = list(frame.columns)
        self._ignored: list[str] = []
        self._taken = {i for given in reserved for i in self._matches(given)}
        self._taken |= {i for i, (_, series) in enumerate(frame.items()) if _holds_objects(series)}

    def _matches(self, given: Any) -> list[int]:
        if given is None or isinstance(given, bool) or not isinstance(given, Hashable):
            return []
        exact = [i for i, label in enumerate(self._labels) if label == given]
        return exact or [i for i, label in enumerate(self._labels) if names.plain(label) == names.plain(given)]

    def has(self, given: Any) -> bool:
        return bool(self._matches(given))

    def has_all(self, given: Any) -> bool:
        """Whether `given` is a list of the names of columns."""
        return isinstance(given, list | tuple) and bool(given) and not self.has(given) and all(map(self.has, given))

    def is_constant(self, given: Any) -> bool:
        """Whether an option is one number or date for all rows."""
        if isinstance(given, str):
            return not self.has(given) and bool(re.match(r"[\d.]", given) or dates.holds_dates(pd.Series([given])))
        return given is not None and given is not False and not np.iterable(given)

    def has_error_cells(self, series: pd.Series) -> bool:
        return series.name in self.frame.attrs.get(ERROR_CELLS, {})

    def set_aside(self, label: Any) -> None:
        """Keep a column from being detected or asked about."""
        self._taken.update(self._matches(label))

    def ignore(self, label: Any) -> None:
        """`set_aside` at the caller's word."""
        self._position("ignore", label)
        self.set_aside(label)
        self._ignored.append(label)

    def ignoring(self, label: str) -> Answer:
        """The answer that a column has no bearing on the rows."""
        return {"ignore": [*self._ignored, label]}

    def listing(self) -> str:
        return str([str(label) for label in self._labels[:40]]) + (" ..." if len(self._labels) > 40 else "")

    def name(self, role: str) -> str:
        """What an error calls the column in this role."""
        label = self.roles.get(role, role)
        return role if label == role else f"{role} (column {label!r})"

    def free(self, test: Callable[[pd.Series], Any] = _any) -> list[pd.Series]:
        """The columns without a role that pass a test."""
        spare = [i for i, label in enumerate(self._labels) if i not in self._taken and label != names.ROW_NAMES]
        return [series for i in spare if test(series := self.frame.iloc[:, i])]

    def named(self, pattern: str, test: Callable[[pd.Series], Any] = _any, taken_too: bool = False) -> list[pd.Series]:
        """The columns whose whole name fits a pattern, and that pass a test."""
        among = [series for _, series in self.frame.items()] if taken_too else self.free()
        return [series for series in among if re.fullmatch(pattern, names.words(series.name)) and test(series)]

    def sole(self, pattern: str, test: Callable[[pd.Series], Any]) -> Any:
        """The name of the only such column, or None."""
        found = self.named(pattern, test)
        return found[0].name if len(found) == 1 else None

    def peek(self, role: str, given: Any) -> pd.Series:
        """The column that `given` names, or its values if it holds some, without giving it a role. Else None."""
        if given is None or isinstance(given, bool):
            return None
        if not self._holds_values(given):
            return self.frame.iloc[:, self._position(role, given)]
        values = columns.as_series(role, given)
        rows = ReadColumn("the table", np.empty(len(self.frame)), self.frame.index)
        columns.require_aligned(rows, ReadColumn(role, np.empty(len(values)), values.index))
        return values.set_axis(self.frame.index)

    def _holds_values(self, given: Any) -> bool:
        return np.iterable(given) and not isinstance(given, str) and not self.has(given)

    def _position(self, role: str, given: Any) -> int:
        matches = self._matches(given)
        if len(matches) != 1:
            fault = "several columns are" if matches else "no column is"
            raise DataError(f"{role} ({flag(role)}): {fault} named {given!r}. The columns are {self.listing()}.")
        return matches[0]

    def adopt(self, role: str, series: pd.Series) -> pd.Series:
        """Give a role to a column that was found, or to values that were given."""
        return self.take(role, series.name) if self.has(series.name) and role not in self.roles else series

    def take(self, role: str, given: Any, usual: str | None = None) -> pd.Series | None:
        """The column that `given` names, or its values if it holds some, or else the column named like `usual`."""
        if given is False:
            return None
        if given is None:
            found = [
                label
                for i, label in enumerate(self._labels)
                if usual and i not in self._taken and re.fullmatch(usual, names.words(label))
            ]
            return self.take_sole(role, found)
        if self._holds_values(given):
            values = self.peek(role, given)
            self.set_aside(values.name)
            return values
        position = self._position(role, given)
        label = str(self._labels[position])
        twice = [
            other
            for other, used in self.roles.items()
            if used == label and other != role and {role, other} not in _SHARING
        ]
        if twice:
            raise DataError(
                f"{role}: the column {label!r} is already the {twice[0]}. The columns are {self.listing()}."
            )
        self._taken.add(position)
        self.roles[role] = label
        return self.frame.iloc[:, position]

    def take_sole(self, role: str, labels: list[Any]) -> pd.Series | None:
        if len(labels) > 1:
            raise Question(
                f"{role}: it could be any of the columns {list(map(str, labels))}. Choose with {option(role)}.",
                choices(role, labels),
            )
        return self.take(role, labels[0]) if labels else None


def choices(role: str, labels: list[Any]) -> dict[str, Answer]:
    return {f"If it is {str(label)!r}": {role: str(label)} for label in labels if len(labels) <= _MOST_CHOICES}
