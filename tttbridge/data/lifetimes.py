"""Validated lifetimes, with the risk sets and time on test that every estimator starts from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data import columns
from tttbridge.data.errors import DataError
from tttbridge.data.ties import snap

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

    def subset(self, keep: Array) -> "Lifetimes":
        if keep.all():
            return self
        return Lifetimes(
            self.time[keep], self.event[keep], self.entry[keep], self.raw[keep], self.n_dropped, self.notes
        )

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
    """Check lifetimes at the door. In a DataFrame, columns called time, event and entry are the defaults."""
    data = x if isinstance(x, Lifetimes) else _validate(*_unpack(x, event, entry, time), dropna)
    data.require_failures(minimum)
    return data


def _unpack(x: Any, event: Any, entry: Any, time: Any) -> tuple[str, Any, Any, Any, list[str]]:
    if isinstance(x, pd.DataFrame):
        times = columns.time_column(x, time)
        event, entry = columns.find_column(x, "event", event), columns.find_column(x, "entry", entry)
        notes = columns.unused_flag_notes(x, [times, entry]) if event is None else []
        systems = columns.find_column(x, "system", None)
        if systems is not None and systems.duplicated().any():
            notes.append(
                "The system column repeats. If the rows are repeated failures of repaired systems, they are not "
                "lifetimes and this answer does not apply: use rocof_sizer (tttbridge rocof)."
            )
        return "time", times, event, entry, notes
    if time is not None:
        raise DataError("time: names a column, but the data are not a DataFrame. Pass the times alone.")
    if type(x).__name__ == "CensoredData":
        if event is not None or entry is not None:
            raise DataError("x: CensoredData reorders its rows, so event and entry cannot go with it. Pass arrays.")
        # SciPy has no public accessors for the parts of a CensoredData.
        if len(x._left) or len(x._interval):
            raise DataError("x: holds left- or interval-censored values. Only right censoring is supported.")
        x, event = np.r_[x._uncensored, x._right], np.arange(len(x)) < len(x._uncensored)
    return "x", x, event, entry, []


def _validate(name: str, x: Any, event: Any, entry: Any, notes: list[str], dropna: bool) -> Lifetimes:
    time = columns.numbers(name, x)
    n = len(time.values)
    if n == 0:
        raise DataError(f"{name}: has no rows. Pass the failure times.")
    failed = columns.Column("event", np.ones(n), time.index) if event is None else columns.flags("event", event)
    if entry is None or isinstance(entry, int | float | np.number):
        entered = columns.Column("entry", np.full(n, float(entry or 0)), time.index)
    else:
        entered = columns.numbers("entry", entry)
    columns.require_aligned(time, failed, entered)
    keep = columns.complete_rows([time, failed, entered], dropna)
    time.refuse_unless_usable()
    entered.refuse_unless_usable()
    entered.refuse(
        entered.values > time.values * (1 + 1e-12),
        "after that unit's exit time",
        "Entry is the age at which observation began: check that both columns are ages in one unit.",
    )
    raw, events, entries = time.values[keep], failed.values[keep] == 1, entered.values[keep]
    if not events.any():
        raise DataError(
            f"event: there are no failures in the {counted(len(raw), 'row')} used. "
            "Check the coding (1 is a failure, 0 a unit still running), or observe longer."
        )
    times, entries = np.split(snap(np.r_[raw, entries]), 2) if entries.any() else (snap(raw), entries)
    entries = np.minimum(entries, times)
    n_dropped = n - len(raw)
    notes += dropped_notes(n_dropped)
    unseen = (times == entries) & (entries > 0)
    if unseen.any():
        notes.append(f"Left out: {counted(int(unseen.sum()), 'unit')} whose exit equals the entry (no time on test).")
    if not events[~unseen].any():
        raise DataError("entry: every failure is at its unit's entry age, in all rows. Check the two columns.")
    return Lifetimes(times, events, entries, raw, n_dropped, tuple(notes)).subset(~unseen)
