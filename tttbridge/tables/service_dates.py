"""From the dates of a table to the ages of its units, as they stood on the as-of date."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.tables import dates, placeholders, vocabulary
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Answer, Question, flag, option
from tttbridge.tables.request import Request
from tttbridge.tables.rows import Rows, entry_ages
from tttbridge.tables.table import Table

INSTALLED, ENDED = re.compile(vocabulary.INSTALLED), re.compile(vocabulary.ENDED)


class ServiceDates:
    """Turns the dates of one table into the ages of its units."""

    def __init__(self, table: Table, request: Request, evidence: list[Any]) -> None:
        """`evidence` are the other columns of dates, which may show the order of day and month."""
        installed, as_of = request.installed, request.as_of
        if not table.is_constant(installed):
            installed = date_column(table, "installed", installed, INSTALLED)
        limits = _limits(table, as_of)
        self.unit = dates.time_unit(request.unit)
        self._table, self._request = table, request
        self._calendar = dates.Calendar(request.date_format, [installed, *limits, *evidence])
        self.start = self._read_starts(installed)
        read = [self.read("as_of", limit) for limit in limits]
        self.as_of = replace(read[0], values=np.fmin.reduce([each.values for each in read])) if read else None

    def read(self, role: str, given: Any) -> ReadColumn:
        """A column of dates, or one date for all rows, in seconds."""
        if isinstance(given, pd.Series):
            return self._calendar.read(self._table.name(role), given)
        name, index = f"{role} ({flag(role)})", self._table.frame.index
        return ReadColumn(name, np.full(len(index), self._calendar.read_one(name, given)), index)

    def _read_starts(self, installed: Any) -> ReadColumn:
        if not isinstance(installed, pd.Series):
            return self.read("installed", installed)
        name, unknown = self._table.name("installed"), "the date is unknown, and the row is to be dropped"
        series = placeholders.blanked(self._table, self._request, installed)
        placeholders.refuse(self._request, name, series, placeholders.unreal_dates(series), unknown, {"dropna": True})
        start = self.read("installed", series)
        unset = placeholders.lone_dates(start.values, start.values) & (start.values <= 0)
        placeholders.refuse(self._request, name, series, unset, unknown, {"dropna": True})
        return start

    def read_ends(self, role: str, given: pd.Series) -> tuple[ReadColumn, ReadColumn]:
        """Dates that are empty for running units: in seconds, and as the table writes them."""
        series = placeholders.blanked(self._table, self._request, given)
        suspect = placeholders.unreal_dates(series) & (self._request.placeholder is not False)
        end = self.read(role, series.mask(suspect))
        if self.as_of is None:  # else a date far ahead means "running" either way
            suspect = suspect | placeholders.lone_dates(end.values, self.start.values)
        as_of = self.as_of_answer(end.values[~suspect])
        running = placeholders.RUNNING + _until(as_of)
        placeholders.refuse_error_cells(self._table, self._request, given, running, as_of)
        placeholders.refuse(self._request, end.name, series, suspect, running, as_of)
        return end, ReadColumn(end.name, series.to_numpy(dtype=object), series.index)

    def as_of_answer(self, ends: Array) -> Answer:
        """The option that takes the table's last date for the date of the records, unless that is known."""
        if self.as_of is not None:
            return {}
        latest = np.nanmax(np.r_[ends, self.start.values, -np.inf])
        return {"as_of": str(dates.to_date(latest)).removesuffix(" 00:00:00")} if np.isfinite(latest) else {}

    def as_of_for(self, shown: ReadColumn, running: Array, end: ReadColumn) -> Array:
        """The as-of date of each row, which must be known if some are `running`."""
        if self.as_of is not None:
            return self.as_of.values
        if running.any():
            as_of = self.as_of_answer(end.values)
            raise Question(
                f"{shown.name}: {shown.row(int(running.argmax()))} is empty, so that unit's age depends on the date "
                f"of the records: {option('as_of', 'DATE')}.",
                {"If the records end with the last date in the table": as_of},
            )
        return end.values

    def ages(self, moments: ReadColumn, shown: ReadColumn) -> ReadColumn:
        """`moments` as ages. A missing age is blamed on the date that it lacks."""
        in_service = True if self.as_of is None else self.start.values <= self.as_of.values
        early = (moments.values < self.start.values) & (in_service | ~pd.isna(shown.values))
        shown.refuse(early, "before that unit's installation", "Correct one of the two dates.")
        blamed = self.start if np.isnan(self.start.values).any() else moments
        return ReadColumn(blamed.name, self.since_start(moments.values), moments.index)

    def ages_if_dates(self, series: pd.Series) -> Array:
        """The ages at the dates of a column that has no role; none if they cannot be read."""
        return self.since_start(self._calendar.glance(series))

    def since_start(self, seconds: Array) -> Array:
        return (seconds - self.start.values) / dates.SECONDS[self.unit]

    def entry(self, given: Any, ages: ReadColumn) -> ReadColumn | None:
        """Entry as ages, whether it was given as ages or as the dates on which the records begin."""
        if given is None or not dates.holds_dates(given if isinstance(given, pd.Series) else pd.Series([given])):
            return entry_ages(self._table.name("entry"), given, ages, self.unit)
        watched = self.read("entry", given)
        return replace(watched, values=np.maximum(self.since_start(watched.values), 0))

    def limits(self) -> Array:
        """The age of each unit on the as-of date; infinite without one."""
        return np.full(len(self.start.values), np.inf) if self.as_of is None else self.since_start(self.as_of.values)

    def cut(self, rows: Rows, recorded: Array) -> Rows:
        """The rows as they stood on the as-of date. `recorded` marks those whose time is a date of the table."""
        if self.as_of is None:
            return rows
        limit = self.limits()
        later, unborn = recorded & (rows.time.values > limit), limit < 0
        if not later.any():
            remedy = "Remove units not yet in service, or give a later as_of (--as-of)."
            replace(self.start, values=np.full(len(limit), None)).refuse(unborn, "after the as-of date", remedy)
            return rows
        if rows.lower is not None:
            remedy = "Whether it had failed by then is unknown. Give the date of an inspection, or a later one."
            rows.time.refuse(later & (rows.lower.values < limit), "a failure whose bounds hold the as-of date", remedy)
        counts = np.ones(len(limit)) if rows.count is None else rows.count.values
        if failures := int(np.nansum(counts[later & ~unborn & (rows.failed.values == 1)])):
            self._table.notes.append(f"Still running on the as-of date: {counted(failures, 'unit')} that failed later.")
        if unborn.any():
            left_out = counted(int(np.nansum(counts[unborn])), "unit")
            self._table.notes.append(f"Left out: {left_out} installed after the as-of date.")

        def capped(column: ReadColumn) -> ReadColumn:
            return replace(column, values=np.where(unborn, 0, np.where(column.values > limit, limit, column.values)))

        return replace(
            rows,
            time=capped(rows.time),
            failed=replace(rows.failed, values=np.where(later, 0, rows.failed.values)),
            entry=rows.entry and capped(rows.entry),
            lower=rows.lower and capped(rows.lower),
            count=ReadColumn("quantity", np.where(unborn, 0, counts), rows.time.index) if unborn.any() else rows.count,
        )


def _limits(table: Table, as_of: Any) -> list[Any]:
    """The date of the records, a column of such dates, or both. Of several dates the last holds, as for any flag."""
    lists_limits = isinstance(as_of, list | tuple) and (
        len(as_of) == 2 < len(table.frame) or any(map(table.has, as_of))
    )
    given = as_of if lists_limits else [as_of]
    taken = [table.take("as_of", each, "as of( date)?") for each in given if not table.is_constant(each)]
    return [*(series for series in taken if series is not None), *list(filter(table.is_constant, given))[-1:]]


def _until(as_of: Answer) -> str:
    return f", and the records end on {as_of['as_of']} (else change that date)" if as_of else ""


def dates_named(table: Table, pattern: re.Pattern[str], loosely: bool = False) -> list[Any]:
    """Columns of dates with such a name. `loosely` takes any values, so that a later error says what is wrong."""
    named = table.free(lambda s: pattern.search(names.words(s.name)))
    found = [series for series in named if dates.holds_dates(series)]
    return [series.name for series in (found or (named if loosely else []))]


def date_column(table: Table, role: str, given: Any, pattern: re.Pattern[str]) -> pd.Series:
    found = dates_named(table, pattern, loosely=True) if given is None else []
    series = table.take_sole(role, found) if given is None else table.take(role, given)
    if series is None:
        others = [str(other.name) for other in table.free(dates.holds_dates)]
        others = [label for label in others if role == "installed" or not INSTALLED.search(names.words(label))]
        raise Question(
            f"{role}: say which of the columns {table.listing()} holds these dates: {option(role)}.",
            {f"If it is {label!r}": {role: label} for label in others[:4]},
        )
    return series
