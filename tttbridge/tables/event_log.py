"""Event histories from a user's table: cumulative times, times between failures, or calendar dates."""

from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.data.records import Records
from tttbridge.io import names
from tttbridge.tables import columns, doubts, event_doubts, log_words, status, timeline, total_row, windows
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.event_bounds import Log, Role, bound_column
from tttbridge.tables.event_columns import require_right_form, take_quantities, take_stops, take_times
from tttbridge.tables.table import Table, option
from tttbridge.tables.units import require_a_failure, with_plus


def event_records(
    frame: pd.DataFrame,
    *,
    time: Any = None,
    event: Any = None,
    system: Any = None,
    start: Any = None,
    end: Any = None,
    multiplier: Any = None,
    by: Any = None,
    failure: Any = None,
    quantity: Any = None,
    gaps: bool = False,
    unit: str | None = None,
    date_format: str | None = None,
    dropna: bool = False,
) -> Records:
    """One row a failure (event 1) or end of observation (event 0), at its cumulative time.

    The columns are time and event, and system, start, end, multiplier and group where they apply. With `gaps` the times
    run from each system's previous row. Dates are counted from the earliest start. `start` and `end` are a column, a
    number or a date. `system=False` says that all rows are one system. A system's end may be left empty.
    A start or an end that is not given is sought among the unused columns, unless it is False.
    A system may have several windows, given by start-stop rows or by Start and End rows; each row then has the start
    of its own.
    """
    seek_start, seek_end = start is None, end is None
    start_name, end_name = (None if timeline.is_number(given) else given for given in (start, end))
    table = Table(frame, time, event, system, start_name, end_name, multiplier, by, quantity)
    total_row.skip(table, time, event, system, start, end, multiplier, by, quantity)
    frame = table.frame
    group, systems = table.take_labels("by", by), table.take_labels("system", system, names.SYSTEM)
    if quantity is None and event is None and systems is None:
        event_doubts.ask_about_periods(table)
    start = timeline.bound(table, "start", start, timeline.START)
    stop = take_stops(table, end, event) if time is None and isinstance(start, pd.Series) else None
    end = timeline.bound(table, "end", end, timeline.END) if stop is None or stop.name != end else None
    weights = table.take("multiplier", multiplier, "multiplier")
    series, plus = status.split_plus(take_times(table, time) if stop is None else stop)
    axis = timeline.Timeline(table, series, [start, end], unit, date_format)
    require_right_form(table, series, axis.dated, gaps, start)
    times = axis.read("time", series)
    starts, ends = (
        None if given is None else axis.read(role, given) for role, given in (("start", start), ("end", end))
    )
    kinds = log_words.take_log_status(table, event, failure)
    flags = table.take_status(event, failure, needed=plus is None) if kinds is None else _failures_among(kinds)
    failed = with_plus(flags, plus, times, event is False)
    counts = take_quantities(table, quantity, failed)
    factor = None if weights is None else columns.numbers(table.name("multiplier"), weights)
    if systems is None and system is None:
        closes = failed.values == 0 if kinds is None else kinds.values == log_words.END
        systems = table.take_labels("system", event_doubts.system_column(table, times.values, closes))

    named = None if systems is None else systems.values
    owner = timeline.owners(frame.index, group, systems)
    factor, marked = _per_system(factor, owner, named), kinds is not None and log_words.START in kinds.values
    if marked and (gaps or ends is not None):
        unwanted = "gaps (--gaps)" if gaps else "end (--end)"
        raise DataError(f"{unwanted}: does not go with Start and End rows, which give the windows. Leave it out.")
    if seek_start and starts is None and not marked and not gaps:
        starts = _found_bound(table, "start", Log(axis, times.values, owner, failed.values == 0))
    windowed = not gaps and (marked or _has_several_starts(starts, owner))
    if kinds is not None and marked:
        starts = _starts_of_marked(axis.shown(times, series), times, kinds, owner, starts, axis.dated, named)
    if starts is not None and windowed:
        owner = timeline.owners(frame.index, group, systems, starts)  # from here on a window stands for a system
    starts, ends = (_per_system(column, owner, named) for column in (starts, ends))
    if gaps:
        times = _accumulated(times, starts, owner, [group, systems], named)
    if seek_end and ends is None and not windowed:
        ends = _found_bound(table, "end", Log(axis, times.values, owner, failed.values == 0))
    if ends is not None and systems is not None:
        times, failed = _with_idle_systems(table, times, failed, ends, owner)
    given = [column for column in (systems, times, failed, starts, factor, group, counts) if column is not None]
    keep = columns.complete_rows(given, dropna, named)
    require_a_failure(failed.name, failed.values[keep])
    repeats = np.ones(len(frame)) if counts is None else np.where(failed.values == 1, counts.values, 1)
    if windowed and not marked:  # a row without failures still shows that its window was watched
        failed = ReadColumn(failed.name, np.where(repeats == 0, 0, failed.values), failed.index)
        repeats = np.maximum(repeats, 1)
    shown = axis.shown(times, series)
    if kinds is not None and marked:
        repeats = _without_marks(table, kinds, repeats)
        times = ReadColumn(
            times.name, np.where(repeats == 0, starts.values if starts else 0, times.values), times.index
        )
    if axis.dated and starts is None:
        starts, repeats = _start_at_first_failure(table, shown, times, failed, owner, keep, repeats, named)
    _require_window(shown, times, starts, ends, named)
    if failure is not None and not marked:
        times, repeats = _without_other_work(table, times, failed, ends, owner, keep & (repeats > 0), repeats)
    if factor is not None:
        factor.refuse_unless_usable(named)
    origin = float(starts.values[keep].min()) if axis.dated and starts is not None else None
    if not axis.dated and not gaps and not windowed and not (failed.values == 0).any():
        table.notes += doubts.order_notes(times.values[keep], owner[keep])
    times = axis.from_origin(times, origin)
    starts, ends = (column and axis.from_origin(column, origin) for column in (starts, ends))
    values = {"time": times, "event": failed, "system": systems, "start": starts, "end": ends, "multiplier": factor}
    return table.records({**values, "group": group}, keep, repeats, axis.unit, origin)


def _found_bound(table: Table, role: Role, log: Log) -> ReadColumn | None:
    series = table.take(role, bound_column(table, role, log))
    return None if series is None else _per_system(log.axis.read(role, series), log.owner, None)


def _failures_among(kinds: ReadColumn) -> ReadColumn:
    flags = np.where(np.isnan(kinds.values), np.nan, kinds.values == log_words.FAILURE)
    return ReadColumn(kinds.name, flags, kinds.index)


def _has_several_starts(starts: ReadColumn | None, owner: Array) -> bool:
    return starts is not None and bool((pd.Series(starts.values).groupby(owner).nunique() > 1).any())


def _starts_of_marked(
    shown: ReadColumn,
    times: ReadColumn,
    kinds: ReadColumn,
    owner: Array,
    given: ReadColumn | None,
    dated: bool,
    named: Array | None,
) -> ReadColumn:
    remedy = "A Start or End row cannot be dropped, since the windows depend on it. Fill it in."
    times.refuse(np.isnan(times.values) & np.isin(kinds.values, (log_words.START, log_words.END)), "missing", remedy)
    first = np.full(len(owner), np.nan if dated else 0.0) if given is None else given.values
    return ReadColumn(
        "start", windows.starts_from_marks(shown, times.values, kinds.values, owner, first, named), times.index
    )


def _without_marks(table: Table, kinds: ReadColumn, repeats: Array) -> Array:
    """Every row has the start of its window by now, so only failures and End rows are still needed."""
    if other := int((kinds.values == log_words.OTHER).sum()):
        table.notes.append(f"Not counted: {counted(other, 'row')} of other work than failures.")
    return np.where(np.isin(kinds.values, (log_words.START, log_words.OTHER)), 0, repeats)


def _per_system(column: ReadColumn | None, owner: Array, named: Array | None) -> ReadColumn | None:
    """A value that belongs to a system may be written on any one of its rows, or on all."""
    if column is None:
        return None
    first = pd.Series(column.values).groupby(owner).transform("first").to_numpy()
    ReadColumn(column.name, np.full(len(owner), None), column.index).refuse(
        np.abs(column.values - first) > 0,
        "not the same as in that system's earlier rows",
        f"Give each system one value; if the rows are of several systems, give {option('system')}.",
        named,
    )
    return ReadColumn(column.name, first, column.index)


def _accumulated(
    gaps: ReadColumn, starts: ReadColumn | None, owner: Array, labels: list[ReadColumn | None], named: Array | None
) -> ReadColumn:
    gaps.refuse_unless_usable(named)
    if doubts.only_rises(gaps.values, owner):
        raise DataError(
            f"{gaps.name}: rises from each row to the next, as cumulative times do. If so, leave out gaps (--gaps). "
            "If they are times between failures, put them in the order in which they occurred and add them up."
        )
    followed = pd.Series(owner).duplicated(keep="last").to_numpy()
    remedy = "With gaps=True (--gaps) it cannot be dropped, since every later time depends on it. Fill it in."
    gaps.refuse(np.isnan(gaps.values) & followed, "missing", remedy, named)
    for column in filter(None, labels):
        column.refuse(pd.isna(column.values), "missing", remedy)
    total = pd.Series(gaps.values).groupby(owner).cumsum().to_numpy()
    return ReadColumn(gaps.name, total + (0 if starts is None else starts.values), gaps.index)


def _with_idle_systems(
    table: Table, times: ReadColumn, failed: ReadColumn, ends: ReadColumn, owner: Array
) -> tuple[ReadColumn, ReadColumn]:
    """A system's only row may give its end and leave the time empty: it had no failure."""
    idle = np.isnan(times.values) & ~np.isnan(ends.values) & (np.bincount(owner)[owner] == 1)
    if "event" in table.roles:
        idle &= failed.values != 1
    if idle.any():
        table.notes.append(f"Taken as free of failures: {counted(int(idle.sum()), 'system')} with an end but no time.")
    return (
        ReadColumn(times.name, np.where(idle, ends.values, times.values), times.index),
        ReadColumn(failed.name, np.where(idle, 0, failed.values), failed.index),
    )


def _start_at_first_failure(
    table: Table,
    shown: ReadColumn,
    times: ReadColumn,
    failed: ReadColumn,
    owner: Array,
    keep: Array,
    repeats: Array,
    named: Any,
) -> tuple[ReadColumn, Array]:
    """Dates have no natural zero. A failure that is chosen as the start is no longer a random event, so it goes."""
    moments = pd.Series(np.where(keep, times.values, np.nan)).groupby(owner)
    first, last = moments.transform("min").to_numpy(), moments.transform("max").to_numpy()
    remedy = f"Say when observation began: {option('start', 'DATE')}, or a column of such dates."
    shown.refuse(keep & (first == last), "its system's only date", remedy, named)
    opening = keep & (times.values == first) & (failed.values == 1)
    whose = "the" if owner.max() == 0 else "each system's"
    table.notes.append(
        f"No start of observation was given, so {whose} first date was taken, and "
        f"{counted(int(repeats[opening].sum()), 'failure')} at that moment left out. {remedy}"
    )
    return ReadColumn("start", first, times.index), np.where(opening, 0, repeats)


def _without_other_work(
    table: Table,
    times: ReadColumn,
    failed: ReadColumn,
    ends: ReadColumn | None,
    owner: Array,
    used: Array,
    repeats: Array,
) -> tuple[ReadColumn, Array]:
    """In a log of all work, a row that is no failure ends nothing. It only shows that the system was still observed."""
    other = used & (failed.values == 0)
    latest = pd.Series(np.where(used, times.values, np.nan)).groupby(owner).transform("max").to_numpy()
    if not (other & (times.values < latest)).any():
        return times, repeats
    table.notes.append(f"Not counted: {counted(int(other.sum()), 'row')} of other work than failures.")
    last = np.flatnonzero(other & (times.values == latest))
    last = last[np.unique(owner[last], return_index=True)[1]]
    values, repeats = times.values.copy(), np.where(other, 0, repeats)
    repeats[last] = 1
    if ends is not None:
        values[last] = np.fmax(values[last], ends.values[last])
    return ReadColumn(times.name, values, times.index), repeats


def _require_window(
    shown: ReadColumn, times: ReadColumn, starts: ReadColumn | None, ends: ReadColumn | None, named: Any
) -> None:
    if starts is None:
        times.refuse_unless_usable(named)
    else:
        remedy = "Correct it, or give an earlier start (--start)."
        shown.refuse(times.values < starts.values, "before the start of observation", remedy, named)
    if ends is not None:
        late = times.values > ends.values + 1e-12 * np.abs(ends.values)
        shown.refuse(late, "after the end of observation", "Correct it, or give a later end (--end).", named)
