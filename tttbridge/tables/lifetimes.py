"""The door for lifetimes: from arrays or a table to checked `Lifetimes`."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.data.ties import snap
from tttbridge.tables import dates, status
from tttbridge.tables.columns import as_series, require_aligned
from tttbridge.tables.foreign import is_censored_data, to_pandas
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.request import TableOptions
from tttbridge.tables.rows import checked_rows, entry_ages
from tttbridge.tables.units import require_a_failure, with_plus

_ROW_COLUMNS = ("time", "entry", "lower", "count")


def as_lifetimes(
    x: Data | Lifetimes,
    event: Column = None,
    entry: Moment = None,
    *,
    dropna: bool = False,
    minimum: int = 2,
    caller: str = "this function",
    **columns: Unpack[TableOptions],
) -> Lifetimes:
    """`any_lifetimes` for a `caller` that needs exact ages and a row a unit."""
    data = any_lifetimes(x, event, entry, dropna=dropna, minimum=minimum, **columns)
    data.require_exact(caller)
    return data.one_a_row()


def any_lifetimes(
    x: Data | Lifetimes,
    event: Column = None,
    entry: Moment = None,
    *,
    dropna: bool = False,
    minimum: int = 2,
    **columns: Unpack[TableOptions],
) -> Lifetimes:
    """Check lifetimes of any form at the door. A table is read as `tb.analyze` reads it."""
    if unknown := columns.keys() - TableOptions.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    options = {name: value for name, value in columns.items() if value is not None}
    if isinstance(x, Lifetimes):
        data = x
    elif options or isinstance(x := _converted(x, event, entry), pd.DataFrame):
        data = from_records(read_lifetimes(x, event=event, entry=entry, dropna=dropna, **options))
    else:
        data = _from_arrays(x, event, entry, dropna)
    data.require_failures(minimum)
    return data


def read_lifetimes(x: Data, **options: Any) -> Records:
    """Times or a table of any form as `Records`. The `options` are `TableOptions` and the rest of a `Request`."""
    given = _converted(x, *(value for value in options.values() if not isinstance(value, bool | str)))
    if isinstance(given, pd.DataFrame):
        if given.attrs.get("kind") == "events":
            raise DataError(
                "x: these rows are repeated failures of repaired systems, not lifetimes. Use analyze_events."
            )
        return lifetime_records(given, **options)
    if options.get("time") is not None:
        raise DataError("time: names a column, but the data are not a DataFrame. Pass the times alone.")
    role = "lower" if options.get("upper") is not None and options.get("lower") is None else "time"
    return replace(lifetime_records(as_series("x", given).to_frame(role), **options), columns={})


def _converted(x: Any, *beside: Any) -> Any:
    """`x` in pandas' types, if the values `beside` it can be paired with its rows."""
    if is_censored_data(x) and any(value is not None for value in beside):
        raise DataError("x: CensoredData reorders its rows, so event, entry and by cannot go with it. Pass arrays.")
    x = to_pandas("x", x)
    if isinstance(x, pd.Series) and _is_a_tally(x):
        raise DataError(
            "x: is named like the result of value_counts, with the ages as its index. If so, pass "
            "x.rename_axis('time').reset_index(). If its values are the ages, pass x.to_numpy()."
        )
    return x


def _is_a_tally(x: pd.Series) -> bool:
    if x.name not in ("count", "proportion") or not x.index.is_unique or isinstance(x.index, pd.RangeIndex):
        return False
    if x.index.dtype.kind not in "iufm" and not isinstance(x.index, pd.IntervalIndex | pd.CategoricalIndex):
        return False  # serial numbers and dates are no ages
    is_labelled = x.index.name is not None or x.index.dtype.kind not in "iu"
    return bool(is_labelled or x.is_monotonic_decreasing or (x.duplicated().any() and x.min() == 1))


def from_records(records: Records, label: Array | None = None) -> Lifetimes:
    """The lifetimes in the result of `lifetime_records`, all groups together, with a `label` for each row."""
    given = {name: records.frame[name].to_numpy(copy=True) for name in _ROW_COLUMNS if name in records.frame}
    rows = Lifetimes.of(event=records.frame["event"].to_numpy() == 1, **given)
    return _build(replace(rows, label=label, n_dropped=records.n_dropped, notes=records.notes))


def _from_arrays(x: Any, event: Any, entry: Any, dropna: bool) -> Lifetimes:
    series, plus = status.split_plus(as_series("x", x))
    if series.empty:
        raise DataError("x: has no rows. Pass the failure times.")
    unit = dates.duration_unit(series)
    ages = dates.amounts("x", series, unit)
    flags, notes = None, list[str]()
    if event is not None and event is not False:
        flags, notes = status.event_flags("event", as_series("event", event))
        require_aligned(ages, flags)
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
