"""The door for event histories: from arrays or a table to a checked `EventHistory`."""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tttbridge.common import typing
from tttbridge.common.errors import DataError
from tttbridge.data.history import EventHistory
from tttbridge.io import names
from tttbridge.tables import columns, dates, event_doubts, log_words, status, timeline
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.event_bounds import Log, Role, bound_column
from tttbridge.tables.event_log import event_records
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.history_checks import checked_history
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats

Events: TypeAlias = typing.Data | EventHistory
"""The times of failures, or a table that holds them."""

BySystem: TypeAlias = typing.Moment | Mapping[Hashable, float]
"""One value for all systems, a dict by system, or a column."""


def as_history(
    times: Any,
    event: Any = None,
    *,
    system: Any = None,
    start: Any = None,
    end: Any = None,
    multiplier: Any = None,
    time: Any = None,
    dropna: bool = False,
    minimum: int = 1,
) -> EventHistory:
    """Check an event history at the door.

    In a DataFrame, columns called time, event, system, start, end and multiplier are the defaults. Event 0 marks the
    end of a system's observation. `start` (default 0), `end` (default the system's last row) and `multiplier`
    (default 1) are each a number, a mapping by system or a value a row. Rows of one system with different
    starts lie in different windows. A table that is not so plain is read by `event_records` first.
    """
    given = {"event": event, "system": system, "start": start, "end": end, "multiplier": multiplier}
    if isinstance(times, EventHistory):
        if extra := [name for name, value in given.items() if value is not None]:
            raise DataError(f"{extra[0]}: an EventHistory already holds it. Pass the history alone.")
        times.require_failures(minimum)
        return times
    times = to_pandas("times", times)
    if isinstance(times, pd.DataFrame) and not _is_plain(times, time, event):
        return _from_log(times, time, given, dropna, minimum)
    if isinstance(times, pd.DataFrame):
        times, given = _from_frame(times, time, given)
    elif time is not None:
        raise DataError("time: names a column, but the data are not a DataFrame. Pass the times alone.")
    given = {name: None if value is False else to_pandas(name, value) for name, value in given.items()}
    history = checked_history(columns.numbers("times", times), given, dropna)
    history.require_failures(minimum)
    return history


def history_of(frame: pd.DataFrame, minimum: int) -> EventHistory:
    """The checked form of a frame from `event_records`."""
    roles = {role: frame.get(role) for role in ("event", "system", "start", "end", "multiplier")}
    return as_history(frame["time"], **roles, minimum=minimum)


def _plain_times(table: Table, time: Any) -> pd.Series | None:
    times = table.take("time", time, "time")
    return table.take("time", table.frame.columns[0]) if times is None and table.frame.shape[1] == 1 else times


def _is_plain(frame: pd.DataFrame, time: Any, event: Any) -> bool:
    """Whether the times are numbers in a column that is known, and the status is not in a repair log's words."""
    table = Table(frame)
    times = _plain_times(table, time)
    if times is None or dates.holds_dates(times) or dates.duration_unit(times):
        return False
    return event is False or not table.free(log_words.is_log_status)


def _from_log(frame: pd.DataFrame, time: Any, given: dict[str, Any], dropna: bool, minimum: int) -> EventHistory:
    by_name: dict[str, Any] = {role: value for role, value in given.items() if isinstance(value, Mapping)}
    in_table = {role: value for role, value in given.items() if role not in by_name}
    if timeline.is_number(in_table.get("multiplier")):
        by_name["multiplier"] = in_table.pop("multiplier")
    records = event_records(frame, time=time, dropna=dropna, **in_table)
    history = as_history(records.frame, **by_name, minimum=minimum)
    dated = [] if records.origin is None else [f"Times are in {records.unit} since {records.origin}."]
    notes = dict.fromkeys([*records.notes, *dated, *history.notes])
    return dataclasses.replace(history, n_dropped=records.n_dropped, notes=tuple(notes))


def _from_frame(frame: pd.DataFrame, time: Any, given: dict[str, Any]) -> tuple[pd.Series, dict[str, Any]]:
    """The times, and the other roles with columns in place of their names."""
    table, found = Table(frame), dict(given)
    times = _plain_times(table, time)
    assert times is not None
    for role, value in given.items():
        if value is None or isinstance(value, str) or role in ("event", "system"):
            found[role] = table.take(role, value, names.SYSTEM if role == "system" else role)
    if found["event"] is None and given["event"] is None:
        status.refuse_unnamed([series.name for series in table.free(status.resemblance)])
    if found["system"] is None and given["system"] is None and table.free(lambda _: True):
        ends = np.zeros(len(frame), dtype=bool) if found["event"] is None else (found["event"] == 0).to_numpy(bool)
        label = event_doubts.system_column(table, columns.numbers("times", times).values, ends)
        found["system"] = table.take("system", label)
    return times, found | _found_bounds(table, times, found)


def _found_bounds(table: Table, times: pd.Series, found: dict[str, Any]) -> dict[str, pd.Series | None]:
    """The unused columns that hold a start or an end which was not given."""
    if not table.free():
        return {}
    systems = None if found["system"] is None else ReadColumn("system", found["system"].to_numpy(), times.index)
    owner = timeline.owners(times.index, systems)
    if "start" in table.roles and (found["start"].groupby(owner).nunique() > 1).any():
        return {}  # several windows a system, each with its own end
    unfailed = np.zeros(len(times), dtype=bool)
    if found["event"] is not None:
        unfailed = status.event_flags("event", found["event"])[0].values == 0
    log = Log(timeline.Timeline(table, times, [], None, None), floats(times), owner, unfailed)
    roles: tuple[Role, ...] = ("start", "end")
    return {role: table.take(role, bound_column(table, role, log)) for role in roles if found[role] is None}
