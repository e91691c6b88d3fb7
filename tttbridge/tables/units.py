"""Lifetimes from a user's table: ages, or dates of installation and failure."""

import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.data.records import Records
from tttbridge.io import names
from tttbridge.tables import columns, dates, doubts, labels, status
from tttbridge.tables.columns import Column
from tttbridge.tables.questions import option
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table

_ENTRY = r"entry|entry (age|time|hours|days)|(age|time|hours) at entry"
_INSTALLED = re.compile(r"\b(install\w*|commission\w*|fitted|in service|start(ed)?)\b")
_FAILED = re.compile(r"\bfail\w*")
_ENDED = re.compile(r"\b(fail\w*|remov\w*|end(ed)?|replace\w*)\b")
_WITHDRAWN = re.compile(r"\b(remov|retire|scrap|suspen|censor|decommission)")
_BY_DATES = f"; or, for dates, give {option('installed')} and {option('ended')}"


def lifetime_records(frame: pd.DataFrame, **options: Any) -> Records:
    """The rows of a table of lifetimes. The `options` are those of a `Request`."""
    r = Request(**options)
    time, event, entry, failure, quantity, unit = r.time, r.event, r.entry, r.failure, r.quantity, r.unit
    installed, ended, as_of, date_format, dropna = r.installed, r.ended, r.as_of, r.date_format, r.dropna
    named = (time, event, r.by, r.within, r.mode, quantity, installed, ended, as_of)
    table = Table(frame, *named, None if isinstance(entry, Real) else entry)
    labelled = labels.Labels.take(table, r)
    dated = any(given is not None for given in (installed, ended, as_of))
    if dated and time is not None:
        raise DataError("time (--time) gives ages, so installed, ended and as_of (--as-of) cannot go with it.")
    if not _is_constant(table, entry):
        entry = table.take("entry", entry, _ENTRY)
    series = None if dated else table.take_time(time)
    if series is None and (dated or _dates_named(table, _INSTALLED, loosely=date_format is not None)):
        unit, counts = dates.time_unit(unit), table.take_quantity(quantity)
        ages, failed, entered = _from_dates(table, installed, ended, as_of, entry, event, failure, unit, date_format)
    else:
        series = table.take_only_numbers(_BY_DATES) if series is None else series
        _require_ages(table, series, detected=time is None)
        series, plus = status.split_plus(series)
        unit = table.unit(unit, series)
        ages = dates.amounts(table.name("time"), series, unit)
        counts = table.take_quantity(quantity)
        by_mode = labelled.mode is not None and event is None and not table.free(lambda s: status.resemblance(s) == 2)
        if labelled.mode is not None and by_mode:
            flags: Column | None = labels.failed_by_mode(table, labelled.mode, failure)
        else:
            flags = table.take_status(event, failure, needed=plus is None)
        failed = with_plus(flags, plus, ages, event is False)
        entered = entry_ages(table.name("entry"), entry, ages, unit)
        doubts.refuse_split_ages(table, ages)
        table.notes += doubts.system_notes(table, ages, named=time is not None) + doubts.age_notes(table, ages, entered)
        if flags is None and plus is None and event is not False:
            table.notes += doubts.no_status_notes(table)
        if dates.duration_unit(series):
            table.notes.append(f"Durations are counted in {unit}.")
    for role, column in (("by", labelled.group), ("within", labelled.stratum)):
        if column is not None:
            labels.refuse_modes_as_groups(table, role, column, failed)
    others = {"count": counts, "group": labelled.group, "stratum": labelled.stratum}
    keep = checked_rows(ages, failed, entered, dropna, *filter(None, others.values()))
    others["mode"] = labelled.mode and labels.modes_of_failures(table, labelled.mode, failed)
    records = table.records({"time": ages, "event": failed, "entry": entered, **others}, keep, None, unit)
    require_a_failure(failed.name, records.frame["event"].to_numpy())
    return records


def _require_ages(table: Table, series: pd.Series, detected: bool) -> None:
    name = table.name("time")
    if names.suggests_dates(series.name) or (series.dtype.kind in "OM" and dates.holds_dates(series)):
        raise DataError(f"{name}: holds dates, not ages. Name a column of ages{_BY_DATES}.")
    if detected and dates.duration_unit(series) == "hours" and table.free(dates.holds_dates):
        raise DataError(f"{name}: may be the time of day. If it holds ages, give {option('time')}{_BY_DATES}.")


def _is_constant(table: Table, entry: Any) -> bool:
    if isinstance(entry, str):
        return not table.has(entry) and bool(re.match(r"[\d.]", entry))
    return entry is not None and entry is not False and not np.iterable(entry)


def with_plus(flags: Column | None, plus: Array | None, ages: Column, all_failed: bool = False) -> Column:
    """The failure flags, given a status column or none, and the rows whose time ends in "+" or none."""
    if plus is not None and (all_failed or flags is not None):
        ages.refuse(
            plus if flags is None else plus & (flags.values == 1),
            "marked + as still running, yet given as a failure",
            "Correct one of the two.",
        )
    return flags or Column("event", np.ones(len(ages.values)) if plus is None else 1.0 - plus, ages.index)


def entry_ages(name: str, entry: Any, ages: Column, unit: str | None) -> Column | None:
    """One age of entry for all units, or one for each."""
    if entry is None:
        return None
    if isinstance(entry, str) or not np.iterable(entry):
        value = 0.0 if entry is False else dates.amounts(name, pd.Series([entry]), unit).values[0]
        return Column(name, np.full(len(ages.values), value), ages.index)
    return dates.amounts(name, columns.as_series(name, entry), unit)


def checked_rows(ages: Column, failed: Column, entered: Column | None, dropna: bool, *others: Column) -> Array:
    """Refuse any row that is no lifetime, and return which rows have no missing value."""
    given = [ages, failed, *([] if entered is None else [entered]), *others]
    columns.require_aligned(*given)
    keep = columns.complete_rows(given, dropna)
    ages.refuse_unless_usable()
    if entered is not None:
        entered.refuse_unless_usable()
        entered.refuse(
            entered.values > ages.values * (1 + 1e-12),
            "after that unit's exit time",
            "Entry is the age at which observation began: check that both columns are ages in one unit.",
        )
    return keep


def require_a_failure(name: str, events: Array) -> None:
    if not events.any():
        raise DataError(
            f"{name}: there are no failures in the {counted(len(events), 'row')} used. "
            "Check the coding (1 is a failure, 0 a unit still running), or observe longer."
        )


def _dates_named(table: Table, pattern: re.Pattern[str], loosely: bool = False) -> list[Any]:
    """Columns of dates with such a name. `loosely` takes any values, so that a later error says what is wrong."""
    found = table.free(lambda s: pattern.search(names.words(s.name)) and dates.holds_dates(s))
    if loosely and not found:
        found = table.free(lambda s: pattern.search(names.words(s.name)))
    return [series.name for series in found]


def _date_column(table: Table, role: str, given: Any, pattern: re.Pattern[str]) -> pd.Series:
    series = (
        table.take_sole(role, _dates_named(table, pattern, loosely=True)) if given is None else table.take(role, given)
    )
    if series is None:
        raise DataError(f"{role}: say which of the columns {table.listing()} holds these dates: {option(role)}.")
    return series


def _from_dates(
    table: Table,
    installed: Any,
    ended: Any,
    as_of: Any,
    entry: Any,
    event: Any,
    failure: Any,
    unit: str,
    date_format: str | None,
) -> tuple[Column, Column, Column | None]:
    """Ages, failure flags and entry ages. A unit without an end date is still running at the as-of date."""
    if not dates.holds_dates(pd.Series([installed])) or table.has(installed):
        installed = _date_column(table, "installed", installed, _INSTALLED)
    ends = _date_column(table, "ended", ended, _ENDED)
    as_of = table.take("as_of", as_of, "as of( date)?") if as_of is None or table.has(as_of) else as_of
    calendar = dates.Calendar(date_format, [installed, ends, as_of, entry])
    index = table.frame.index

    def read(role: str, given: Any) -> Column:
        if np.iterable(given) and not isinstance(given, str):
            return calendar.read(table.name(role), table.take(role, given) if role not in table.roles else given)
        flag = f"{role} (--{role.replace('_', '-')})"
        return Column(flag, np.full(len(index), calendar.read_one(flag, given)), index)

    start, end = read("installed", installed), read("ended", ends)
    shown = Column(end.name, ends.astype(str).mask(ends.isna()).to_numpy(dtype=object), index)
    running = np.isnan(end.values)
    for other in table.free(lambda s: _WITHDRAWN.search(names.words(s.name)) and dates.holds_dates(s)):
        shown.refuse(
            running & other.notna().to_numpy(),
            f"empty, though {other.name!r} has a date",
            "If such units are no longer running, put both kinds of date in one column and add a status column; "
            "if they are, drop that column.",
        )
    failed = _dated_status(table, event, failure, ends, running)
    if event is False:
        shown.refuse(running, "missing", "event=False (--all-failed) needs a failure date in every row.")
    if as_of is None:
        remedy = "If the unit is still running, give the date of the records: as_of='2024-12-31' (--as-of 2024-12-31)."
        shown.refuse(running & (failed.values == 0), "empty", remedy)
        exits = end.values
    else:
        latest = read("as_of", as_of).values
        shown.refuse(end.values > latest, "after the as-of date", "Correct it, or give a later as_of (--as-of).")
        exits = np.where(running & (failed.values == 0), latest, end.values)
        remedy = "Remove units not yet in service, or give a later as_of (--as-of)."
        Column(start.name, np.full(len(index), None), index).refuse(
            start.values > latest, "after the as-of date", remedy
        )
    shown.refuse(exits < start.values, "before that unit's installation", "Correct one of the two dates.")
    # A missing age is blamed on the date that it lacks.
    blamed = start if np.isnan(start.values).any() else end
    ages = Column(blamed.name, (exits - start.values) / dates.SECONDS[unit], index)
    if entry is None or not dates.holds_dates(entry if isinstance(entry, pd.Series) else pd.Series([entry])):
        return ages, failed, entry_ages(table.name("entry"), entry, ages, unit)
    watched = read("entry", entry)
    return ages, failed, Column(watched.name, np.maximum(watched.values - start.values, 0) / dates.SECONDS[unit], index)


def _dated_status(table: Table, event: Any, failure: Any, ends: pd.Series, running: Array) -> Column:
    """The status column if there is one; else a unit has failed if it has an end date."""
    says_failed = bool(_FAILED.search(names.words(ends.name)))
    flags = table.take_status(event, failure, needed=not (says_failed and running.any()))
    if flags is not None:  # with neither a date nor a status, nothing has happened to the unit yet
        if says_failed and (odd := int((~running & (flags.values == 0)).sum())):
            table.notes.append(
                f"Counted as suspended on their date: {counted(odd, 'row')} with a date in {ends.name!r} but no "
                "failure in the status. If they failed and were repaired, this answer is wrong: correct the status."
            )
        return Column(flags.name, np.where(running & np.isnan(flags.values), 0, flags.values), flags.index)
    if not says_failed and event is not False:
        table.notes.append(
            f"Every date in {table.name('ended')} was taken as a failure. If some units were removed for other "
            f"reasons, add a status column and give {option('event')}."
        )
    return Column(table.name("ended"), 1.0 - running, ends.index)
