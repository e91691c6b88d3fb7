"""The door for event histories: from arrays or a table to a checked `EventHistory`."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted, dropped_notes, number
from tttbridge.data.history import EventHistory
from tttbridge.data.ties import snap
from tttbridge.tables import columns, doubts, status
from tttbridge.tables.columns import Column
from tttbridge.tables.systems import Systems, by_system, find_systems

MAX_MULTIPLIER_RATIO = 1e6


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
    (default 1) are each a number, a mapping by system or a value a row.
    """
    given = {"event": event, "system": system, "start": start, "end": end, "multiplier": multiplier}
    if isinstance(times, EventHistory):
        if extra := [name for name, value in given.items() if value is not None]:
            raise DataError(f"{extra[0]}: an EventHistory already holds it. Pass the history alone.")
        times.require_failures(minimum)
        return times
    if isinstance(times, pd.DataFrame):
        times, given = _from_frame(times, time, given)
    elif time is not None:
        raise DataError("time: names a column, but the data are not a DataFrame. Pass the times alone.")
    if event is False:
        given["event"] = None
    history = _validate(columns.numbers("times", times), given, dropna)
    history.require_failures(minimum)
    return history


def _from_frame(frame: pd.DataFrame, time: Any, given: dict[str, Any]) -> tuple[pd.Series, dict[str, Any]]:
    """The times, and the other roles with columns in place of their names."""
    times, found = columns.time_column(frame, time), dict(given)
    for role, value in given.items():
        if value is None or isinstance(value, str) or (role in ("event", "system") and value is not False):
            found[role] = columns.find_column(frame, role, value)
    if found["event"] is None:
        taken = [column.name for column in (times, *found.values()) if isinstance(column, pd.Series)]
        status.refuse_unnamed([label for label, one in frame.items() if label not in taken and status.resemblance(one)])
    return times, found


def _validate(time: Column, given: dict[str, Any], dropna: bool) -> EventHistory:
    n = len(time.values)
    if n == 0:
        raise DataError("times: has no rows. Pass the cumulative failure times.")
    given |= {name: by_system(given[name], time.index) for name in ("start", "end", "multiplier")}
    systems = find_systems(given["system"], time, given["end"])
    event = Column("event", np.ones(n), time.index)
    if given["event"] is not None:
        event, _ = status.event_flags("event", columns.as_series("event", given["event"]))
    columns.require_aligned(time, event)
    keep = columns.complete_rows([systems.column], dropna) & columns.complete_rows(
        [time, event], dropna, systems.owners
    )
    time.refuse_unless_usable(systems.owners, signed=True)
    failed, marks = keep & (event.values == 1), keep & (event.values == 0)

    start, end, multiplier = (
        _system_values(systems, name, given[name], default)
        for name, default in (("start", 0.0), ("end", np.nan), ("multiplier", 1.0))
    )
    values = time.values.copy()
    values[keep], start, end = _snap_together(values[keep], start, end)
    time = dataclasses.replace(time, values=values)
    end = _marked_ends(time, marks, systems, end)
    last = np.full(len(end), np.nan)
    np.fmax.at(last, systems.codes[failed], values[failed])
    if isinstance(given["end"], Mapping):
        remedy = "Name every system in end, exactly as in system; one whose record ends at a failure gets that time."
        systems.refuse(
            "end", np.isnan(end) & ~np.isnan(last) & ~systems.labels.isin(list(given["end"])), "has no end", remedy
        )
    assumed = np.isnan(end)
    end = np.where(assumed, last, end)
    _check_windows(time, failed, systems, start, end, multiplier)

    order = np.flatnonzero(failed)[np.argsort(values[failed])]
    observed = (end > start) & (multiplier > 0)
    notes = dropped_notes(n - int(keep.sum())) + _end_notes(last == end, assumed, end)
    if not observed.all():
        notes.append(f"Left out: {counted(int((~observed).sum()), 'system')} with no time under observation.")
    if assumed.any():
        notes += doubts.order_notes(values[failed], systems.codes[failed])
    if given["start"] is None and len(order) > 1 and values[order[0]] > 0.5 * np.nanmax(end):
        notes.append(
            f"Observation was taken to start at 0, long before the first failure ({number(values[order[0]])}). "
            "If it began later, give start: unobserved time reads as time without failures, and so as a rise."
        )
    labels = tuple(systems.labels.tolist())
    fields = values[order], systems.codes[order], start, end, multiplier, last == end, labels
    history = EventHistory(*fields, n - int(keep.sum()), tuple(notes))
    return history if observed.all() else history.subset(np.flatnonzero(observed))


def _system_values(systems: Systems, name: str, given: Any, default: float) -> Array:
    """Only an end may be missing: the system's last row then stands in for it."""
    if given is None:
        return np.full(len(systems.labels), default)
    if isinstance(given, Mapping) and not systems.named:
        raise DataError(f"{name}: is given by system, but the rows have no system. Pass system, or one number.")
    values = systems.values(name, given)
    if name != "end":
        systems.refuse(name, np.isnan(values), f"has no {name}", "Give one for every system.")
    return values


def _snap_together(*parts: Array) -> list[Array]:
    """Remove floating-point noise jointly, so that a failure at 0.1 + 0.2 lies within a window that ends at 0.3."""
    joined = np.concatenate(parts)
    known = ~np.isnan(joined)
    joined[known] = snap(joined[known])
    return np.split(joined, np.cumsum([len(part) for part in parts[:-1]]))


def _marked_ends(time: Column, marks: Array, systems: Systems, end: Array) -> Array:
    """Add the ends that rows with event 0 mark to those given outright."""
    rows = np.flatnonzero(marks)
    repeated = marks.copy()
    repeated[rows[np.unique(systems.codes[rows], return_index=True)[1]]] = False
    remedy = "Event 0 marks the end of a system's observation, once. Say which system each row belongs to (system)."
    time.refuse(repeated, "a second end of observation", remedy, systems.owners)
    stated = end[systems.codes]
    remedy = "Give each end once: as a row with event 0, or as end."
    conflict = marks & ~np.isnan(stated) & (stated != time.values)
    time.refuse(conflict, "an end of observation that differs from end", remedy, systems.owners)
    end[systems.codes[rows]] = time.values[rows]
    return end


def _check_windows(time: Column, failed: Array, systems: Systems, start: Array, end: Array, multiplier: Array) -> None:
    codes, owners = systems.codes, systems.owners
    remedy = "Times are cumulative, on the same clock and in the same unit as start and end: correct one of them."
    time.refuse(failed & (time.values < start[codes]), "before the start of observation", remedy, owners)
    systems.refuse("end", end < start, "ends before it starts", remedy)
    time.refuse(failed & (time.values > end[codes]), "after the end of observation", remedy, owners)
    systems.refuse("multiplier", multiplier < 0, "has a negative multiplier", "It scales exposure: give 0 or more.")
    remedy = "Give that system an end after its start and a positive multiplier, or remove its rows."
    time.refuse(failed & ((end == start) | (multiplier == 0))[codes], "a failure with no exposure", remedy, owners)
    dwarfed = (multiplier > 0) & (multiplier * MAX_MULTIPLIER_RATIO < multiplier.max(initial=0))
    remedy = "Running sums of exposure would lose it: check the multipliers, or analyse such systems apart."
    systems.refuse("multiplier", dwarfed, "has less than a millionth of the largest multiplier", remedy)
    tiny = (end > start) & (multiplier > 0) & (np.minimum(end - start, multiplier) < 1 / columns.LARGEST)
    systems.refuse("end, multiplier", tiny, "has a vanishingly small exposure", "Use a smaller unit.")


def _end_notes(truncated: Array, assumed: Array, end: Array) -> list[str]:
    if not truncated.any():
        return []
    guessed = truncated & assumed
    if len(end) == 1:
        where = f"the last failure ({number(end[0], 6)})"
        if not guessed.any():
            return [f"The record ends at {where}."]
        subject = f"No end of observation was given, so {where} was taken as the end."
    elif guessed.any():
        subject = (
            f"No end of observation was given for {int(guessed.sum()):,} of {counted(len(end), 'system')}, "
            "so the last failure of each was taken as its end."
        )
    else:
        return [f"For {int(truncated.sum()):,} of {counted(len(end), 'system')} the record ends at the last failure."]
    return [f"{subject} If observation went on, give the end: time without failures is evidence too."]
