"""Counts of failures in bins of time, from a user's table."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.data.records import Records
from tttbridge.io import names
from tttbridge.tables import columns, dates, event_doubts, period_labels, timeline, total_row
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.period_columns import take_period
from tttbridge.tables.running_totals import Order, Totals, names_total
from tttbridge.tables.table import Table, is_numeric, option, whole_numbers

_PERIOD = re.compile(r"(age (in )?)?(year|month|week|day|hour|quarter|period|date)( (no|number|of age))?|age( .*)?")
_ONCE = f"Give each period once; if the rows are of several systems, add them up or give {option('by')}."
_BOTH_ENDS = f"give each row's bounds with {option('start')} and {option('end')}"


def count_records(
    frame: pd.DataFrame,
    *,
    counts: Any,
    time: Any = None,
    start: Any = None,
    end: Any = None,
    exposure: Any = None,
    cumulative: bool | None = None,
    cumulative_exposure: bool | None = None,
    by: Any = None,
    unit: str | None = None,
    date_format: str | None = None,
    dropna: bool = False,
) -> Records:
    """One row a bin, in order of time, with the columns counts, start and end, and exposure and group where they apply.

    The bins come from `start` and `end` columns, or from one column of starts (`time`), which may be dates such as
    months. Uneven starts need `end`, the end of the last bin. Dates are counted from the first start.
    `cumulative` and `cumulative_exposure` say whether the counts and the exposure are running totals.
    """
    table = Table(
        frame, counts, time, *(None if timeline.is_number(given) else given for given in (start, end)), exposure, by
    )
    total_row.skip(table, counts, time, start, end, exposure, by)
    frame, group = table.frame, table.take_labels("by", by)
    counted = table.take("counts", counts, "counts?|failures")
    if counted is None:
        raise DataError(f"counts: say which of the columns {table.listing()} holds them: {option('counts')}.")
    failures = whole_numbers(table.name("counts"), counted)
    exposed = table.take("exposure", exposure, "exposure")
    end = timeline.bound(table, "end", end, timeline.END)
    role, series = _start_column(table, time, start)
    series = period_labels.as_dates(series)
    if exposed is None and exposure is None:
        exposed = table.take("exposure", event_doubts.exposure_column(table, failures.values))
    axis = timeline.Timeline(table, series, [end], unit, date_format)
    if (
        not axis.dated
        and re.search("date|month|week", names.words(series.name))
        and series.dtype.kind in "if"
        and series.between(20_000, 80_000).all()
    ):
        raise DataError(f"{table.name(role)}: is named like dates but holds plain numbers. {dates.SERIAL_REMEDY}")
    starts, owner = axis.read(role, series), timeline.owners(frame.index, group)
    shown = axis.shown(starts, series)
    if group is None:
        event_doubts.ask_about_groups(table, starts.values)
    ends = None if end is None else axis.read("end", end)
    at_risk = None if exposed is None else columns.numbers(table.name("exposure"), exposed)
    if at_risk is not None:
        at_risk.refuse_unless_usable()
    elif cumulative_exposure:
        raise DataError(f"cumulative_exposure (--cumulative-exposure) needs {option('exposure')}.")
    order = Order.of(starts.values, owner)
    if not isinstance(end, pd.Series):
        remedy = f"A bin without a start cannot be placed or dropped: fill it in, or {_BOTH_ENDS}."
        starts.refuse(np.isnan(starts.values), "missing", remedy)
        shown.refuse(_next_start(starts.values, owner) == starts.values, "repeated in a later row", _ONCE)
    totals = Totals(table, order, owner, {"counts": cumulative, "exposure": cumulative_exposure})
    failures = totals.counts(failures, at_risk)
    at_risk = at_risk and totals.exposure(at_risk, failures)
    unknown = totals.carried_over
    is_uneven_total = "counts" in totals.found and ends is None and _longer_steps(starts, owner, axis.dated).any()
    if role == "time" and ends is None and (names_total(series.name) or is_uneven_total):
        table.notes.append(f"Each period was taken to end at its {table.name('time')}, and to start at the one before.")
        starts, ends = ReadColumn(starts.name, order.before(starts.values), starts.index), starts
        lengths = ends.values - starts.values
        unknown = unknown | (order.is_first & (axis.dated | (lengths <= 0))) | order.outsized_first(lengths, owner)
    elif ends is None or not isinstance(end, pd.Series):
        starts, ends = _bins_from_starts(shown, starts, ends, owner, axis.dated)
    elif axis.dated:
        ends = _through_last_day(table, starts, ends, owner)
    keep = columns.complete_rows([column for column in (failures, starts, ends, at_risk, group) if column], dropna)
    used = keep & ~unknown
    if unknown.any():
        table.notes.append("The first row may cover earlier times, so it only sets the starting point of the totals.")
    empty = ~unknown & (ends.values <= starts.values)
    shown.refuse(empty, "not before the end of its bin", "Correct the start or the end.")
    following = _next_start(np.where(used, starts.values, np.nan), owner)
    slack = 1e-9 * (ends.values - starts.values)
    shown.refuse(~unknown & (ends.values - slack > following), "the start of a bin that overlaps the next", _ONCE)
    if at_risk is not None:
        unexposed = ~unknown & (at_risk.values == 0) & (failures.values > 0)
        at_risk.refuse(unexposed, "zero in a bin with failures", "Correct one of the two.")
    origin = float(starts.values[used].min()) if axis.dated and used.any() else None
    starts, ends = axis.from_origin(starts, origin), axis.from_origin(ends, origin)
    values = {"counts": failures, "start": starts, "end": ends, "exposure": at_risk, "group": group}
    return table.records(
        values, keep, ~unknown if unknown.any() else None, axis.unit, origin, order=np.lexsort((starts.values, owner))
    )


def _start_column(table: Table, time: Any, start: Any) -> tuple[str, pd.Series]:
    if time is not None and start is not None:
        raise DataError("time (--time) and start (--start) both give the starts of the bins. Give one of the two.")
    if time is None and (series := table.take("start", start, timeline.START)) is not None:
        return "start", series
    is_whole_period = table.named("times?") or table.free(
        lambda s: dates.holds_dates(s) or period_labels.holds_periods(s)
    )
    series = take_period(table, time) if time is not None or not is_whole_period else None
    series = table.take("time", time, "times?") if series is None else series
    series = timeline.sole_dates(table) if series is None else series
    if series is None:
        series = table.take_sole("time", [found.name for found in table.free(period_labels.holds_periods)])
    if series is None:  # "hours" beside a count is more often the exposure than the start, so it is not detected
        periods = table.free(lambda s: _PERIOD.fullmatch(names.words(s.name)) and is_numeric(s))
        series = table.take_sole("time", [found.name for found in periods])
    if series is None:
        series = table.take_sole("time", [found.name for found in table.free(_numbers_the_rows)])
    if series is None:
        totals = table.free(lambda s: names_total(s.name) and names.suggests_time(s.name) and is_numeric(s))
        series = table.take_sole("time", [found.name for found in totals])
    if series is not None:
        return "time", series
    if table.free(lambda s: True) or "by" in table.roles:
        raise DataError(f"time: say which of the columns {table.listing()} starts each bin: {option('time')}.")
    table.notes.append("The table gives no times, so its rows were taken as consecutive periods of length 1.")
    return "time", pd.Series(np.arange(len(table.frame)), table.frame.index)


def _numbers_the_rows(series: pd.Series) -> bool:
    return series.dtype.kind in "iuf" and len(series) > 4 and bool((series.sort_values().diff().iloc[1:] == 1).all())


def _next_start(starts: Array, owner: Array) -> Array:
    """For each row the next start in its group, NaN for the last."""
    order = np.lexsort((starts, owner))
    following = np.full(len(starts), np.nan)
    following[order[:-1]] = np.where(np.diff(owner[order]) == 0, starts[order[1:]], np.nan)
    return following


def _bins_from_starts(
    shown: ReadColumn, starts: ReadColumn, last_end: ReadColumn | None, owner: Array, dated: bool
) -> tuple[ReadColumn, ReadColumn]:
    """Each bin runs to the next start. Unless the last end is given, the starts must be evenly spaced."""
    months = _months(starts.values) if dated else None
    marks = starts.values if months is None else months[0].astype(float)
    following = _next_start(marks, owner)
    shown.refuse(following == marks, "repeated in a later row", _ONCE)
    steps = following - marks
    if last_end is None:
        if np.isnan(steps).all():
            raise DataError(f"{starts.name}: one row does not show how long a bin is: {_BOTH_ENDS}.")
        shown.refuse(
            _longer_steps(starts, owner, dated),
            "followed by a longer step than other rows",
            "If a period without failures is left out, add it with a count of 0. If bins differ in length, give the "
            f"end of the last with {option('end', 'VALUE')}, or {_BOTH_ENDS}.",
        )
        following = np.where(np.isnan(following), marks + np.nanmedian(steps), following)
    if months is not None:
        marks, following = (_month_starts(each) + months[1] for each in (marks, following))
    if last_end is not None:
        following = np.where(np.isnan(following), last_end.values, following)
    return ReadColumn(starts.name, marks, starts.index), ReadColumn("end", following, starts.index)


def _longer_steps(starts: ReadColumn, owner: Array, dated: bool) -> Array:
    """The rows whose next start is farther off than the shortest step. All months are of one length."""
    months = _months(starts.values) if dated else None
    marks = starts.values if months is None else months[0].astype(float)
    steps = _next_start(marks, owner) - marks
    step = np.fmin.reduce(steps)
    # Local midnights are 23 or 25 hours apart when the clocks change.
    slack = 7200 if dated and months is None and step >= 23 * 3600 else 1e-3 * step
    return np.asarray(steps > step + slack)


def _months(seconds: Array) -> tuple[Array, float] | None:
    """Month numbers, and the seconds into its month at which a bin starts, if the dates are one day of each month.

    A month's last day stands for that whole month.
    """
    months = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    into = seconds - _month_starts(months)
    if (seconds + dates.DAY == _month_starts(months + 1)).all():
        return months, 0.0
    return (months, float(into[0])) if (into == into[0]).all() else None


def _month_starts(months: Array) -> Array:
    known = ~np.isnan(months)
    seconds = np.where(known, months, 0).astype(np.int64).astype("datetime64[M]").astype("datetime64[s]")
    return np.where(known, seconds.astype(np.int64), np.nan)


def _through_last_day(table: Table, starts: ReadColumn, ends: ReadColumn, owner: Array) -> ReadColumn:
    """In "1 to 31 January, 1 to 29 February" each bin includes its last day."""
    gaps = _next_start(starts.values, owner) - ends.values
    if not (gaps == dates.DAY).any() or (gaps < dates.DAY).any():
        return ends
    table.notes.append("Bins start the day after the one before ends, so each was taken to include its end date.")
    return ReadColumn(ends.name, ends.values + dates.DAY, ends.index)
