"""A user's table while its columns are given their roles, and the clean records that result."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data.records import Records
from tttbridge.io import names
from tttbridge.io.cells import SKIPPED_TEXT
from tttbridge.tables import dates, status
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.finder import Finder, choices
from tttbridge.tables.questions import Question, option
from tttbridge.tables.values import floats, is_numbering, is_numeric, is_whole, whole_numbers

MAX_REPEATED_ROWS = 20_000_000  # a log of events lists each event, at 160 MB a column
QUANTITY = re.compile(r"qty|quantity|count|counts|freq|frequency|number in state|(number|no) of (units|items)")
_FREQUENCY = "freq|frequency"
_FEWEST_SETTINGS = 5  # rows for each value of a column that is set, where a count takes many values
_HINTS_QUANTITY = re.compile(
    r"n|num|number|units|items|weights|failures|events|suspensions|anzahl|menge|(n|num|number|no of) .+"
    r"|.*\b(qty|quantity|counts?|pcs)\b.*"
)


class Table(Finder):
    """Finds the columns that most forms have, and collects what the user should be told."""

    def __init__(self, frame: Any, *reserved: Any) -> None:
        super().__init__(frame, *reserved)
        self.notes: list[str] = list(self.frame.attrs.get("notes", ()))
        self.labels: dict[str, ReadColumn] = {}  # by role, what `take_labels` has handed out
        self._n_dropped = 0
        self._resemblances: dict[Hashable, int] = {}

    def note_once(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def drop(self, rows: int) -> None:
        """Count rows that a form has dropped for their missing values."""
        self._n_dropped += rows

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
                choices("time", [series.name for series in found]),
            )
        return self.take("time", found[0].name)

    @staticmethod
    def _has_other_role(series: pd.Series) -> bool:
        if QUANTITY.fullmatch(names.words(series.name)):
            return True
        return series.iloc[:1000].astype(str).nunique() <= 2 and status.resemblance(series) > 0

    def take_labels(self, role: str, given: Any, usual: str | None = None) -> ReadColumn | None:
        """Names of groups or systems. A list of columns gives names such as "Acme / North"."""
        labels = self._read_labels(role, given, usual)
        if labels is not None:
            self.labels[role] = labels
        return labels

    def _read_labels(self, role: str, given: Any, usual: str | None) -> ReadColumn | None:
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
            return ReadColumn(self.name(role), series.array, series.index)
        if series.dtype.kind != "O":
            return ReadColumn(self.name(role), series.to_numpy(dtype=object if series.hasnans else None), series.index)
        labels, merged = names.one_spelling(list(distinct), np.bincount(positions[positions >= 0]))
        if merged:
            more = f" and {len(merged) - 6:,} more" if len(merged) > 6 else ""
            self.notes.append(
                f"Spellings in {self.roles.get(role, role)!r} were merged: {', '.join(merged[:6])}{more}."
            )
        return ReadColumn(self.name(role), np.fromiter([*labels, None], dtype=object)[positions], series.index)

    def take_status(self, given: Any, failure: Any, *, needed: bool = True) -> ReadColumn | None:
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
        if failure is None:
            status.ask_about_legends(series, flags, self.frame.attrs.get(SKIPPED_TEXT, ()))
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
            series, otherwise = self.peek("event", possible[0]), None
            if "ended" in self.roles:  # the units with no such date are running, whatever the column says
                series, otherwise = (
                    series[self.peek("ended", self.roles["ended"]).notna()],
                    self.ignoring(str(series.name)),
                )
            status.ask_about(series, by_dates, otherwise)
        return None

    def take_quantity(self, given: Any, usual: str | None = QUANTITY.pattern, remedy: str = "") -> ReadColumn | None:
        """How many units each row stands for. A column that may say so is used or refused."""
        for series in self.named(_FREQUENCY, lambda s: "hz" in names.plain(s.name)):
            self.set_aside(series.name)
        in_doubt = given is None and self.named(_FREQUENCY, _is_a_setting)
        series = None if in_doubt else self.take("quantity", given, usual)
        if given is None and series is None and (doubtful := in_doubt or self.free(_may_be_quantity)):
            label = str(doubtful[0].name)
            raise Question(
                f"quantity: the column {label!r} may say how many each row stands for.{remedy}",
                {"If it does": {"quantity": label}, "If not": {"quantity": False}},
            )
        if series is None:
            return None
        column = whole_numbers(self.name("quantity"), series)
        if given is not None and column.values.size > 2 * np.sum(column.values > 1) and not (column.values <= 1).any():
            self.notes.append(f"The empty cells of {column.name} were taken as 1.")
            column = replace(column, values=np.nan_to_num(column.values, nan=1))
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
        values: dict[str, ReadColumn | None],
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


def _may_be_quantity(series: pd.Series) -> bool:
    if not _HINTS_QUANTITY.fullmatch(names.words(series.name)) or not is_numeric(series):
        return False
    values = floats(series)
    return is_whole(np.abs(values)) and bool((values > 1).any()) and not is_numbering(values[~np.isnan(values)])


def _is_a_setting(series: pd.Series) -> bool:
    """A frequency of few values, none of them small, is likelier that of a supply or a vibration than a count."""
    return bool(
        is_numeric(series) and np.nanmin(floats(series)) > 2 and series.nunique() * _FEWEST_SETTINGS <= len(series)
    )
