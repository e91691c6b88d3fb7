"""Validated lifetimes, with the risk sets and time on test that every estimator starts from."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data import columns, dates, status
from tttbridge.data.errors import DataError
from tttbridge.data.lifetime_table import checked_rows, entry_ages, lifetime_records, require_a_failure, with_plus
from tttbridge.data.table import Records
from tttbridge.data.ties import near_lattice, snap, tie_resolution

MIN_FAILURES = 5


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """One unit a row. `time` has floating-point noise removed from its ties; `raw` is the time as given."""

    time: Array
    event: Array
    entry: Array
    raw: Array
    n_dropped: int = 0
    notes: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        return len(self.time)

    @cached_property
    def complete(self) -> bool:
        return bool(self.event.all() and not self.entry.any())

    @cached_property
    def origin(self) -> float:
        """The youngest age under observation."""
        return float(self.entry.min())

    @cached_property
    def failures(self) -> Array:
        return np.sort(self.time[self.event])

    @cached_property
    def failure_groups(self) -> tuple[Array, Array]:
        """The distinct failure ages, and the failures at each."""
        first = np.flatnonzero(np.r_[True, np.diff(self.failures) > 0])
        return self.failures[first], np.diff(np.r_[first, len(self.failures)])

    @cached_property
    def lattice(self) -> tuple[float, float] | None:
        """The first point and step of a coarse lattice that the failures all lie near."""
        return near_lattice(self.failures)

    @cached_property
    def resolution(self) -> float:
        """The step to which tied failure times were rounded; 0 without ties."""
        return tie_resolution(self.failures)

    def subset(self, keep: Array) -> "Lifetimes":
        if keep.all():
            return self
        return Lifetimes(
            self.time[keep], self.event[keep], self.entry[keep], self.raw[keep], self.n_dropped, self.notes
        )

    def evened(self) -> "Lifetimes":
        """Failures that lie near a lattice, moved onto it so that they tie. None moves to or before its entry."""
        if self.lattice is None:
            return self
        start, step = self.lattice
        moved = start + step * np.rint((self.time - start) / step)
        movable = self.event & (moved > np.maximum(self.entry, step / 4))
        return replace(self, time=np.where(movable, moved, self.time))

    def at_risk(self, ages: Array) -> Array:
        """Units with entry < age <= time. Units observed from new are at risk at age 0 too."""
        entered = np.searchsorted(np.sort(self.entry), np.maximum(ages, np.nextafter(0, 1)))
        return entered - np.searchsorted(np.sort(self.time), ages)

    def exposure(self, ages: Array) -> Array:
        """Total time on test up to the first of the sorted ages, between each two, and after the last."""
        exits, entries = np.sort(self.time), np.sort(self.entry)
        knots = np.unique(np.concatenate([exits, entries if entries[-1] else entries[:1], ages]))
        left = knots[:-1]
        running = np.searchsorted(entries, left, side="right") - np.searchsorted(exits, left, side="right")
        return np.bincount(np.searchsorted(ages, left, side="right"), running * np.diff(knots), len(ages) + 1)

    def require_complete(self, what: str, remedy: str) -> None:
        if not self.complete:
            raise DataError(f"event, entry: {what} cannot take censored or late-entered units. {remedy}")

    def require_failures(self, minimum: int, where: str = "") -> None:
        found = len(self.failures)
        if found < minimum:
            raise DataError(
                f"x: too few failures: {counted(found, 'failure')}{where} in {counted(self.n, 'row')}, "
                f"and at least {minimum} are needed. Observe longer, or pool comparable units."
            )
        if minimum > 1 and self.failures[0] == self.failures[-1]:
            raise DataError(
                f"x: all failure times{where} are equal ({self.failures[0]:g}), from the first row to the last, so "
                "they show nothing about aging. Check the column, or record the times more finely."
            )


def as_lifetimes(
    x: Any, event: Any = None, entry: Any = None, *, time: Any = None, dropna: bool = False, minimum: int = 2
) -> Lifetimes:
    """Check lifetimes at the door. The columns of a DataFrame are chosen as in `lifetime_records`."""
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
    frame, notes = records.frame, list(records.notes)
    entries = frame["entry"].to_numpy(copy=True) if "entry" in frame else np.zeros(len(frame))
    return _build(frame["time"].to_numpy(copy=True), frame["event"].to_numpy() == 1, entries, records.n_dropped, notes)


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
    return _build(raw, events, entries, n_dropped, notes + dropped_notes(n_dropped))


def _build(raw: Array, events: Array, entries: Array, n_dropped: int, notes: list[str]) -> Lifetimes:
    times, entries = np.split(snap(np.r_[raw, entries]), 2) if entries.any() else (snap(raw), entries)
    require_a_failure("event", events)
    entries = np.minimum(entries, times)
    unseen = (times == entries) & (entries > 0)
    if unseen.any():
        notes.append(f"Left out: {counted(int(unseen.sum()), 'unit')} whose exit equals the entry (no time on test).")
    if not events[~unseen].any():
        raise DataError("entry: every failure is at its unit's entry age, in all rows. Check the two columns.")
    return Lifetimes(times, events, entries, raw, n_dropped, tuple(notes)).subset(~unseen)
