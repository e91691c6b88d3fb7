"""The checks on an event history's rows and windows, once its columns are known."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted, dropped_notes, number
from tttbridge.data.history import NO_PAUSES, EventHistory, Windows
from tttbridge.data.ties import snap
from tttbridge.tables import columns, doubts, status
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.systems import Systems, by_system, find_systems
from tttbridge.tables.windows import join_windows

MAX_MULTIPLIER_RATIO = 1e6


def _row_starts(systems: Systems, given: Any) -> ReadColumn | None:
    """The starts, if they are given row by row and some system has more than one."""
    if isinstance(given, Mapping | str) or not np.iterable(given):
        return None
    starts = columns.numbers("start", given)
    if len(starts.values) != len(systems.codes):
        return None
    by_system = pd.Series(starts.values).groupby(systems.codes)
    least, most = by_system.min(), by_system.max()
    return starts if (most - least > 1e-12 * most.abs()).any() else None


def _in_windows(
    time: ReadColumn, keep: Array, marks: Array, systems: Systems, starts: ReadColumn, ends: Any
) -> tuple[ReadColumn, Array, Array, Array, Windows]:
    """The times without noise, the marks that end whole records, each system's start and end, and its pauses."""
    if isinstance(ends, Mapping) or (ends is not None and not np.iterable(ends)):
        raise DataError("end: where a system has several windows, give it row by row, or end each by a row of event 0.")
    stops = ReadColumn("end", np.full(len(keep), np.nan), time.index) if ends is None else columns.numbers("end", ends)
    columns.require_aligned(time, starts, stops)
    starts.refuse(keep & np.isnan(starts.values), "missing", "Give every row the start of its window.", systems.owners)
    for column in (starts, stops):
        column.refuse_unless_usable(systems.owners, signed=True)
    snapped, opens, closes = _snap_together(time.values, starts.values, stops.values)
    time, starts = dataclasses.replace(time, values=snapped), dataclasses.replace(starts, values=opens)
    joined = join_windows(time, marks, np.where(keep, systems.codes, -1), starts, closes, systems.owners)
    unseen = 0, len(systems.labels) - len(joined.start)
    start, end = (np.pad(bound, unseen, constant_values=np.nan) for bound in (joined.start, joined.end))
    return time, marks & joined.last_window, start, end, joined.pauses


def checked_history(time: ReadColumn, given: dict[str, Any], dropna: bool) -> EventHistory:
    n = len(time.values)
    if n == 0:
        raise DataError("times: has no rows. Pass the cumulative failure times.")
    given |= {name: by_system(given[name], time.index) for name in ("start", "end", "multiplier")}
    systems = find_systems(given["system"], time, given["end"])
    event = ReadColumn("event", np.ones(n), time.index)
    if given["event"] is not None:
        event, _ = status.event_flags("event", columns.as_series("event", given["event"]))
    columns.require_aligned(time, event)
    keep = columns.complete_rows([systems.column], dropna) & columns.complete_rows(
        [time, event], dropna, systems.owners
    )
    time.refuse_unless_usable(systems.owners, signed=True)
    failed, marks = keep & (event.values == 1), keep & (event.values == 0)

    multiplier, pauses = _system_values(systems, "multiplier", given["multiplier"], 1.0), NO_PAUSES
    if starts := _row_starts(systems, given["start"]):
        time, marks, start, end, pauses = _in_windows(time, keep, marks, systems, starts, given["end"])
    else:
        start = _system_values(systems, "start", given["start"], 0.0)
        end = _system_values(systems, "end", given["end"], np.nan)
        snapped = time.values.copy()
        snapped[keep], start, end = _snap_together(snapped[keep], start, end)
        time = dataclasses.replace(time, values=snapped)
    values = time.values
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
    unwatched = np.bincount(pauses.system, pauses.length, len(end))
    observed = (end - start - unwatched > 1e-12 * unwatched) & (multiplier > 0)
    remedy = "A row's start is when watching began, not when the failure did: correct it, or leave start out."
    time.refuse(failed & ~observed[systems.codes], "a failure with no exposure", remedy, systems.owners)
    notes = dropped_notes(n - int(keep.sum())) + _end_notes(last == end, assumed, end)
    if not observed.all():
        notes.append(f"Left out: {counted(int((~observed).sum()), 'system')} with no time under observation.")
    if len(pauses.system):
        notes.append(f"Observation pauses {counted(len(pauses.system), 'time')}; the pauses count as no exposure.")
    if assumed.any() and not starts:
        notes += doubts.order_notes(values[failed], systems.codes[failed])
    if given["start"] is None and len(order) > 1 and values[order[0]] > 0.5 * np.nanmax(end):
        notes.append(
            f"Observation was taken to start at 0, long before the first failure ({number(values[order[0]])}). "
            "If it began later, give start: unobserved time reads as time without failures, and so as a rise."
        )
    labels = tuple(systems.labels.tolist())
    fields = values[order], systems.codes[order], start, end, multiplier, last == end, labels
    history = EventHistory(*fields, n - int(keep.sum()), tuple(notes), pauses)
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


def _marked_ends(time: ReadColumn, marks: Array, systems: Systems, end: Array) -> Array:
    """Add the ends that rows with event 0 mark to those given outright."""
    rows = np.flatnonzero(marks)
    repeated = marks.copy()
    repeated[rows[np.unique(systems.codes[rows], return_index=True)[1]]] = False
    remedy = (
        "Event 0 marks the end of a system's observation, once. Say which system each row belongs to (system). "
        "If the rows are inspections of units that fail once, use analyze with serial=NAME (--serial NAME)."
    )
    time.refuse(repeated, "a second end of observation", remedy, systems.owners)
    stated = end[systems.codes]
    remedy = "Give each end once: as a row with event 0, or as end."
    conflict = marks & ~np.isnan(stated) & (stated != time.values)
    time.refuse(conflict, "an end of observation that differs from end", remedy, systems.owners)
    end[systems.codes[rows]] = time.values[rows]
    return end


def _check_windows(
    time: ReadColumn, failed: Array, systems: Systems, start: Array, end: Array, multiplier: Array
) -> None:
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
