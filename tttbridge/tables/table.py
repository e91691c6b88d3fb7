"""A user's table while its columns are given their roles, and the clean records that result."""

import re
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data.records import Records
from tttbridge.io import names
from tttbridge.io.cells import ERROR_CELLS
from tttbridge.tables import columns, dates, status
from tttbridge.tables.columns import Column
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.questions import Answer, Question, flag, option

MAX_REPEATED_ROWS = 20_000_000  # a log of events lists each event, at 160 MB a column
MAX_COUNT = 1e12  # a million rows of this many still add up in 64 bits
_MOST_CHOICES = 5
_SAMPLE = 2_000
Rowwise = TypeVar("Rowwise", pd.Series, Array)
_SHARING = ({"by", "system"}, {"mode", "event"})  # roles that one column may have at once
_QUANTITY = re.compile(r"qty|quantity|count|counts|freq|frequency|number in state|(number|no) of (units|items)")
_HINTS_QUANTITY = re.compile(
    r"n|num|number|units|items|weights|failures|events|suspensions|anzahl|menge|(n|num|number|no of) .+"
    r"|.*\b(qty|quantity|counts?|pcs)\b.*"
)


def _any(series: pd.Series) -> bool:
    return True


def is_numeric(series: pd.Series) -> bool:
    """Whether a column holds numbers or durations, give or take a few bad cells."""
    if series.dtype.kind != "O":
        return series.dtype.kind in "iufm" and bool(series.notna().any())
    sample = series.dropna().iloc[:200].astype(str).str.rstrip("+ ")
    return (
        dates.duration_unit(series) is not None or 2 * pd.to_numeric(sample, errors="coerce").count() >= len(sample) > 0
    )


def sampled(values: Rowwise) -> Rowwise:
    """Evenly spread rows, few enough that a check on them costs nothing."""
    step = max(1, len(values) // _SAMPLE)
    return values.iloc[::step] if isinstance(values, pd.Series) else values[::step]


def floats(series: pd.Series) -> Array:
    """A column as numbers, with NaN for all else. It serves to judge a column, never to read one."""
    if series.dtype.kind not in "biuf":
        series = (
            pd.to_numeric(series.astype(object), errors="coerce")
            if series.dtype.kind == "O"
            else series.isna() * np.nan
        )
    return series.to_numpy(dtype=float, na_value=np.nan)


def is_whole(values: Array) -> bool:
    """Whether the values that are there could be counts."""
    values = sampled(values)
    present = values[~np.isnan(values)]
    return bool(np.isfinite(present).all() and (present >= 0).all() and (present == np.floor(present)).all())


def is_numbering(values: Array) -> bool:
    """Whether the values are consecutive numbers, in any order."""
    return len(values) > 4 and values.max() - values.min() == len(values) - 1 == len(np.unique(values)) - 1


class Table:
    """Hands out each column of a frame to at most one role, and collects what the user should be told."""

    def __init__(self, frame: Any, *reserved: Any) -> None:
        """`reserved` are the options as given: a column that one of them names is never detected for another role."""
        frame = to_pandas("x", frame)
        if not isinstance(frame, pd.DataFrame):
            raise DataError(f"Expected a DataFrame to take columns from; got {type(frame).__name__}.")
        if frame.empty:
            raise DataError("The table has no rows. Pass the failure times.")
        self.frame = frame
        self.roles: dict[str, str] = {}
        self.notes: list[str] = list(frame.attrs.get("notes", ()))
        self.labels: dict[str, Column] = {}  # by role, what `take_labels` has handed out
        self._labels = list(frame.columns)
        self._ignored: list[str] = []
        self._n_dropped = 0
        self._resemblances: dict[Hashable, int] = {}
        self._taken = {i for given in reserved for i in self._matches(given)}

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

    def note_once(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def drop(self, rows: int) -> None:
        """Count rows that a form has dropped for their missing values."""
        self._n_dropped += rows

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

    def time_candidates(self) -> list[pd.Series]:
        """The columns called time, or failing that those with a name like hours or age."""
        return self.named("times?") or self.free(
            lambda s: names.suggests_time(s.name) and is_numeric(s) and not self._has_other_role(s)
        )

    def sure_statuses(self) -> list[pd.Series]:
        return self.free(lambda series: self._resemblance(series) == 2)

    def _resemblance(self, series: pd.Series) -> int:
        if series.name not in self._resemblances:
            self._resemblances[series.name] = status.resemblance(series)
        return self._resemblances[series.name]

    def peek(self, role: str, given: Any) -> pd.Series:
        """The column that `given` names, or its values if it holds some, without giving it a role. Else None."""
        if given is None or isinstance(given, bool):
            return None
        if not self._holds_values(given):
            return self.frame.iloc[:, self._position(role, given)]
        values = columns.as_series(role, given)
        rows = Column("the table", np.empty(len(self.frame)), self.frame.index)
        columns.require_aligned(rows, Column(role, np.empty(len(values)), values.index))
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
        twice = [other for other, used in self.roles.items() if used == label and {role, other} not in _SHARING]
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
                _choices(role, labels),
            )
        return self.take(role, labels[0]) if labels else None

    def take_time(self, given: Any) -> pd.Series | None:
        """The column called time, or the only one with a name like hours or age."""
        if given is not None:
            return self.take("time", given)
        return self.take_sole("time", [series.name for series in self.time_candidates()])

    def take_only_numbers(self, remedy: str = "") -> pd.Series:
        """The time, when no name gives it away."""
        found = self.free(lambda s: is_numeric(s) and not self._has_other_role(s))
        if len(self._labels) == 1:
            found = self.free(lambda s: True)
        elif len(found) == 1 and names.suggests_something_else(found[0].name):
            found = []
        if len(found) != 1:
            raise Question(
                f"time: say which of the columns {self.listing()} holds the times: {option('time')}{remedy}.",
                _choices("time", [series.name for series in found]),
            )
        return self.take("time", found[0].name)

    @staticmethod
    def _has_other_role(series: pd.Series) -> bool:
        if _QUANTITY.fullmatch(names.words(series.name)):
            return True
        return series.iloc[:1000].astype(str).nunique() <= 2 and status.resemblance(series) > 0

    def take_labels(self, role: str, given: Any, usual: str | None = None) -> Column | None:
        """Names of groups or systems. A list of columns gives names such as "Acme / North"."""
        labels = self._read_labels(role, given, usual)
        if labels is not None:
            self.labels[role] = labels
        return labels

    def _read_labels(self, role: str, given: Any, usual: str | None) -> Column | None:
        if self.has_all(given):
            parts = [self.take(role, each) for each in given]
            self.roles[role] = " / ".join(map(str, given))
            both = pd.concat(parts, axis=1)
            series = both.astype(str).agg(lambda row: " / ".join(map(str, row)), axis=1).mask(both.isna().any(axis=1))
        elif (series := self.take(role, given, usual)) is None:
            return None
        try:
            positions, distinct = pd.factorize(series)
        except TypeError:
            raise DataError(f"{self.name(role)}: its rows must hold names or numbers, one a row.") from None
        if role != "system" and series.dtype == "category" and series.cat.ordered:
            return Column(self.name(role), series.array, series.index)
        if series.dtype.kind != "O":
            return Column(self.name(role), series.to_numpy(dtype=object if series.hasnans else None), series.index)
        labels, merged = names.one_spelling(list(distinct), np.bincount(positions[positions >= 0]))
        if merged:
            more = f" and {len(merged) - 6:,} more" if len(merged) > 6 else ""
            self.notes.append(
                f"Spellings in {self.roles.get(role, role)!r} were merged: {', '.join(merged[:6])}{more}."
            )
        return Column(self.name(role), np.fromiter([*labels, None], dtype=object)[positions], series.index)

    def take_status(self, given: Any, failure: Any, *, needed: bool = True) -> Column | None:
        """The failure flags. Unless they are not `needed`, a column that may be the status is used or refused."""
        if given is False or given is True:
            if failure is not None:
                raise DataError("failure (--failure) contradicts event=False (--all-failed). Give one of the two.")
            for ignored in self.free(lambda s: status.resemblance(s) == 2):
                self.notes.append(f"Every row was taken as a failure on request, whatever {ignored.name!r} says.")
            return None
        series = self.take("event", given, "event")
        if series is None:
            series = self._detect_status(failure is not None, needed)
        if series is None:
            return None
        flags, notes = status.event_flags(self.name("event"), series, failure)
        self.notes += notes
        return flags

    def _detect_status(self, described: bool, needed: bool) -> pd.Series | None:
        rated = [(self._resemblance(series), series.name) for series in self.free()]
        sure, possible = ([label for rating, label in rated if rating == level] for level in (2, 1))
        if sure or (described and possible):
            return self.take_sole("event", sure or possible)
        if described:
            raise DataError(f"failure (--failure) needs {option('event')}. The columns are {self.listing()}.")
        if "by" in self.roles and self.has(self.roles["by"]):
            grouping = self.frame.iloc[:, self._matches(self.roles["by"])[0]]
            possible += [grouping.name] if status.resemblance(grouping) == 2 else []
        dated = self.free(lambda s: s.name in possible[:1] and dates.holds_dates(s))
        by_dates = f" To go by its dates, give {option('as_of', 'DATE')} without a time." if dated else ""
        if needed and possible:
            status.ask_about(self.peek("event", possible[0]), by_dates)
        return None

    def take_quantity(self, given: Any, usual: str | None = _QUANTITY.pattern, remedy: str = "") -> Column | None:
        """How many units each row stands for. A column that may say so is used or refused."""
        series = self.take("quantity", given, usual)
        if given is None and series is None and (doubtful := self.free(_may_be_quantity)):
            label = str(doubtful[0].name)
            raise Question(
                f"quantity: the column {label!r} may say how many each row stands for.{remedy}",
                {"If it does": {"quantity": label}, "If not": {"quantity": False}},
            )
        if series is None:
            return None
        column = whole_numbers(self.name("quantity"), series)
        if empty := int((column.values == 0).sum()):
            self.notes.append(f"Left out: {counted(empty, 'row')} with a quantity of 0.")
        return column

    def unit(self, given: str | None, series: pd.Series) -> str:
        """The unit of a column of numbers or durations."""
        if default := dates.duration_unit(series):
            return dates.time_unit(given, default)
        return given or self.frame.attrs.get("unit") or names.unit_in(series.name)

    def records(
        self,
        values: dict[str, Column | None],
        keep: Array,
        repeats: Array | None,
        unit: str,
        origin: float | None = None,
        order: Array | None = None,
    ) -> Records:
        """`keep` marks the rows without missing values; each of them is repeated `repeats` times."""
        rows = np.flatnonzero(keep) if order is None else order[keep[order]]
        n_dropped = self._n_dropped + len(keep) - len(rows)
        if repeats is not None:
            if (total := repeats[rows].sum()) > MAX_REPEATED_ROWS:
                raise DataError(
                    f"{self.name('quantity')}: adds up to {total:,.0f} events, over the limit of "
                    f"{MAX_REPEATED_ROWS:,}. If the rows are counts in periods, name it with {option('counts')}."
                )
            rows = np.repeat(rows, repeats[rows].astype(int))
        if (counts := values.get("count")) is not None:
            rows = rows[counts.values[rows] > 0]
        if not len(rows):
            raise DataError("No rows are left: each has a missing value or a quantity of 0. Check the columns.")
        data: dict[str, Any] = {role: column.values[rows] for role, column in values.items() if column is not None}
        for role in data.keys() & {"event", "count"}:
            data[role] = data[role].astype(np.int64)
        for role in [role for role in data if isinstance(data[role], pd.Categorical)]:
            data[role] = data[role].remove_unused_categories()
        date = None if origin is None else dates.to_date(origin)
        notes = (*self.notes, *dropped_notes(n_dropped))
        index = next(column.index for column in values.values() if column is not None)
        return Records(pd.DataFrame(data, index[rows]), dict(self.roles), unit, date, notes, n_dropped)


def _choices(role: str, labels: list[Any]) -> dict[str, Answer]:
    return {f"If it is {str(label)!r}": {role: str(label)} for label in labels if len(labels) <= _MOST_CHOICES}


def whole_numbers(name: str, series: Any) -> Column:
    column = columns.numbers(name, series)
    column.refuse(np.isinf(column.values), "infinite", "Give a whole number.")
    column.refuse_unless_usable()
    column.refuse(column.values > MAX_COUNT, "too large", "Check that the column holds counts.")
    column.refuse(column.values % 1 > 0, "not a whole number", "Give counts, not rates or shares.")
    return column


def _may_be_quantity(series: pd.Series) -> bool:
    if not _HINTS_QUANTITY.fullmatch(names.words(series.name)) or not is_numeric(series):
        return False
    values = floats(series)
    return is_whole(np.abs(values)) and bool((values > 1).any()) and not is_numbering(values[~np.isnan(values)])
