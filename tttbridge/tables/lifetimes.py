"""The door for lifetimes: from arrays or a table to checked `Lifetimes`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.data.ties import snap
from tttbridge.tables import columns, dates, status
from tttbridge.tables.units import checked_rows, entry_ages, lifetime_records, require_a_failure, with_plus

_ROW_COLUMNS = ("time", "entry", "lower", "count")


def as_lifetimes(
    x: Any,
    event: Any = None,
    entry: Any = None,
    *,
    time: Any = None,
    dropna: bool = False,
    minimum: int = 2,
    caller: str = "this function",
) -> Lifetimes:
    """`any_lifetimes` for a `caller` that needs exact ages and a row a unit."""
    data = any_lifetimes(x, event, entry, time=time, dropna=dropna, minimum=minimum)
    data.require_exact(caller)
    return data.one_a_row()


def any_lifetimes(
    x: Any, event: Any = None, entry: Any = None, *, time: Any = None, dropna: bool = False, minimum: int = 2
) -> Lifetimes:
    """Check lifetimes of any form at the door. The columns of a DataFrame are chosen as in `lifetime_records`."""
    if isinstance(x, Lifetimes):
        data = x
    elif isinstance(x, pd.DataFrame):
        data = _from_table(x, time=time, event=event, entry=entry, dropna=dropna)
    elif time is not None:
        raise DataError("time: names a column, but the data are not a DataFrame. Pass the times alone.")
    elif type(x).__name__ == "CensoredData":
        if event is not None or entry is not None:
            raise DataError("x: CensoredData reorders its rows, so event and entry cannot go with it. Pass arrays.")
        # SciPy has no public accessors for the parts of a CensoredData.
        if len(x._left) or len(x._interval):
            raise DataError("x: holds left- or interval-censored values. Only right censoring is supported.")
        data = _from_arrays(np.r_[x._uncensored, x._right], np.arange(len(x)) < len(x._uncensored), None, dropna)
    else:
        data = _from_arrays(x, event, entry, dropna)
    data.require_failures(minimum)
    return data


def from_records(records: Records) -> Lifetimes:
    """The lifetimes in the result of `lifetime_records`, all groups together."""
    given = {name: records.frame[name].to_numpy(copy=True) for name in _ROW_COLUMNS if name in records.frame}
    rows = Lifetimes.of(event=records.frame["event"].to_numpy() == 1, **given)
    return _build(replace(rows, n_dropped=records.n_dropped, notes=records.notes))


def _from_table(frame: pd.DataFrame, **roles: Any) -> Lifetimes:
    try:
        return from_records(lifetime_records(frame, **roles))
    except DataError as error:
        if not re.search(r"\b(time|failure|quantity|installed|ended|as_of|date_format)=", str(error)):
            raise
        raise DataError(f"{error} tb.analyze takes such options; here, pass the columns themselves.") from None


def _from_arrays(x: Any, event: Any, entry: Any, dropna: bool) -> Lifetimes:
    series, plus = status.split_plus(columns.as_series("x", x))
    if series.empty:
        raise DataError("x: has no rows. Pass the failure times.")
    unit = dates.duration_unit(series)
    ages = dates.amounts("x", series, unit)
    flags, notes = None, list[str]()
    if event is not None and event is not False:
        flags, notes = status.event_flags("event", columns.as_series("event", event))
        columns.require_aligned(ages, flags)
    failed, entered = with_plus(flags, plus, ages, event is False), entry_ages("entry", entry, ages, unit)
    if unit:
        notes.append(f"Durations are counted in {unit}.")
    keep = checked_rows(ages, failed, entered, dropna)
    raw, events = ages.values[keep], failed.values[keep] == 1
    n_dropped = len(keep) - len(raw)
    entries = np.zeros(len(raw)) if entered is None else entered.values[keep]
    notes += dropped_notes(n_dropped)
    return _build(replace(Lifetimes.of(raw, events, entries), n_dropped=n_dropped, notes=tuple(notes)))


def _build(rows: Lifetimes) -> Lifetimes:
    """The rows with floating-point noise removed from their ties, and without those that have no time on test."""
    if rows.lower is rows.time and not rows.entry.any():
        time = lower = snap(rows.time)
        entry = rows.entry
    else:
        time, lower, entry = np.split(snap(np.r_[rows.time, rows.lower, rows.entry]), 3)
        entry = np.minimum(entry, time)
        lower = time if rows.lower is rows.time else np.clip(lower, entry, time)
    require_a_failure("event", rows.event)
    unseen, notes = (time == entry) & (entry > 0), rows.notes
    if unseen.any():
        units = counted(int(rows.count[unseen].sum()), "unit")
        notes += (f"Left out: {units} whose exit equals the entry (no time on test).",)
    if not rows.event[~unseen].any():
        raise DataError("entry: every failure is at its unit's entry age, in all rows. Check the two columns.")
    return replace(rows, time=time, lower=lower, entry=entry, notes=notes).subset(~unseen)
