"""A user's table while its columns are given their roles, and the clean records that result."""

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data.records import Records
from tttbridge.io import names
from tttbridge.tables import columns, dates, status
from tttbridge.tables.columns import Column
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.questions import option

MAX_REPEATED_ROWS = 20_000_000  # a log of events lists each event, at 160 MB a column
MAX_COUNT = 1e12  # a million rows of this many still add up in 64 bits
_SHARING = ({"by", "system"}, {"mode", "event"})  # roles that one column may have at once
_QUANTITY = re.compile(r"qty|quantity|count|counts|freq|frequency|number in state|(number|no) of (units|items)")
_HINTS_QUANTITY = re.compile(
    r"n|num|number|units|items|weights|failures|events|suspensions|anzahl|menge|(n|num|number|no of) .+"
    r"|.*\b(qty|quantity|counts?|pcs)\b.*"
)


def is_numeric(series: pd.Series) -> bool:
    """Whether a column holds numbers or durations, give or take a few bad cells."""
    if series.dtype.kind != "O":
        return series.dtype.kind in "iufm" and bool(series.notna().any())
    sample = series.dropna().iloc[:200].astype(str).str.rstrip("+ ")
    return (
        dates.duration_unit(series) is not None or 2 * pd.to_numeric(sample, errors="coerce").count() >= len(sample) > 0
    )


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
        self._labels = list(frame.columns)
        self._taken = {i for given in reserved for i in self._matches(given)}

    def _matches(self, given: Any) -> list[int]:
        if given is None or isinstance(given, bool) or not isinstance(given, Hashable):
            return []
        exact = [i for i, label in enumerate(self._labels) if label == given]
        return exact or [i for i, label in enumerate(self._labels) if names.plain(label) == names.plain(given)]

    def has(self, given: Any) -> bool:
        return bool(self._matches(given))

    def listing(self) -> str:
        return str([str(label) for label in self._labels[:40]]) + (" ..." if len(self._labels) > 40 else "")

    def name(self, role: str) -> str:
        """What an error calls the column in this role."""
        label = self.roles.get(role, role)
        return role if label == role else f"{role} (column {label!r})"

    def free(self, test: Callable[[pd.Series], Any]) -> list[pd.Series]:
        """The columns without a role that pass a test."""
        spare = [i for i, label in enumerate(self._labels) if i not in self._taken and label != names.ROW_NAMES]
        return [series for i in spare if test(series := self.frame.iloc[:, i])]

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
        if np.iterable(given) and not isinstance(given, str) and not self.has(given):
            values = columns.as_series(role, given)
            rows = Column("the table", np.empty(len(self.frame)), self.frame.index)
            columns.require_aligned(rows, Column(role, np.empty(len(values)), values.index))
            self._taken.update(self._matches(values.name))
            return values.set_axis(self.frame.index)
        matches = self._matches(given)
        if len(matches) != 1:
            fault = "several columns are" if matches else "no column is"
            raise DataError(
                f"{role} (--{role.replace('_', '-')}): {fault} named {given!r}. The columns are {self.listing()}."
            )
        label = str(self._labels[matches[0]])
        twice = [other for other, used in self.roles.items() if used == label and {role, other} not in _SHARING]
        if twice:
            raise DataError(
                f"{role}: the column {label!r} is already the {twice[0]}. The columns are {self.listing()}."
            )
        self._taken.add(matches[0])
        self.roles[role] = label
        return self.frame.iloc[:, matches[0]]

    def take_sole(self, role: str, labels: list[Any]) -> pd.Series | None:
        if len(labels) > 1:
            raise DataError(
                f"{role}: it could be any of the columns {list(map(str, labels))}. Choose with {option(role)}."
            )
        return self.take(role, labels[0]) if labels else None

    def take_time(self, given: Any) -> pd.Series | None:
        """The column called time, or the only one with a name like hours or age."""
        found = self.take("time", given, "times?")
        if found is not None:
            return found
        named = self.free(lambda s: names.suggests_time(s.name) and is_numeric(s) and not self._has_other_role(s))
        return self.take_sole("time", [series.name for series in named])

    def take_only_numbers(self, remedy: str = "") -> pd.Series:
        """The time, when no name gives it away."""
        found = self.free(lambda s: is_numeric(s) and not self._has_other_role(s))
        if len(self._labels) == 1:
            found = self.free(lambda s: True)
        elif len(found) == 1 and names.suggests_something_else(found[0].name):
            found = []
        if len(found) != 1:
            raise DataError(
                f"time: say which of the columns {self.listing()} holds the times: {option('time')}{remedy}."
            )
        return self.take("time", found[0].name)

    @staticmethod
    def _has_other_role(series: pd.Series) -> bool:
        if _QUANTITY.fullmatch(names.words(series.name)):
            return True
        return series.iloc[:1000].astype(str).nunique() <= 2 and status.resemblance(series) > 0

    def take_labels(self, role: str, given: Any, usual: str | None = None) -> Column | None:
        """Names of groups or systems. A list of columns gives names such as "Acme / North"."""
        if isinstance(given, list | tuple) and given and not self.has(given) and all(map(self.has, given)):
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
        rated = [(status.resemblance(series), series.name) for series in self.free(lambda s: True)]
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
        status.refuse_unnamed(possible if needed else [], by_dates)
        return None

    def take_quantity(self, given: Any, usual: str | None = _QUANTITY.pattern, remedy: str = "") -> Column | None:
        """How many units each row stands for. A column that may say so is used or refused."""
        series = self.take("quantity", given, usual)
        if given is None and series is None and (doubtful := self.free(_may_be_quantity)):
            raise DataError(
                f"quantity: the column {doubtful[0].name!r} may say how many each row stands for. If so, name it with "
                f"{option('quantity')}; if not, drop it or give quantity=False (--no-quantity).{remedy}"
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
        n_dropped = len(keep) - len(rows)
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
        return Records(pd.DataFrame(data, self.frame.index[rows]), dict(self.roles), unit, date, notes, n_dropped)


def whole_numbers(name: str, series: pd.Series) -> Column:
    column = columns.numbers(name, series)
    column.refuse(np.isinf(column.values), "infinite", "Give a whole number.")
    column.refuse_unless_usable()
    column.refuse(column.values > MAX_COUNT, "too large", "Check that the column holds counts.")
    column.refuse(column.values % 1 > 0, "not a whole number", "Give counts, not rates or shares.")
    return column


def _may_be_quantity(series: pd.Series) -> bool:
    if not _HINTS_QUANTITY.fullmatch(names.words(series.name)) or not is_numeric(series):
        return False
    values = pd.to_numeric(series, errors="coerce").dropna().to_numpy(dtype=float)
    numbering = len(values) > 4 and bool((np.diff(np.sort(values)) == 1).all())
    return bool((values == np.floor(values)).all() and (values > 1).any() and not numbering)
