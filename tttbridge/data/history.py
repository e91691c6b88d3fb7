"""Validated event histories: the failures of repairable systems, and the window in which each system was observed."""

import dataclasses
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.data.exposure import Exposure
from tttbridge.data.ties import tie_resolution


class Windows(NamedTuple):
    """Stretches of time that do not overlap within a system, in order of system and then of time."""

    system: Array
    start: Array
    end: Array

    @property
    def length(self) -> Array:
        return self.end - self.start

    @property
    def time_before(self) -> Array:
        """The total length of the same system's earlier windows."""
        passed = np.cumsum(self.length) - self.length
        return passed - passed[np.searchsorted(self.system, self.system)]

    def bounds(self, n_systems: int) -> Array:
        """Two rows: the first and the last window of each system."""
        systems = np.arange(n_systems)
        return np.array([np.searchsorted(self.system, systems), np.searchsorted(self.system, systems, "right") - 1])

    def latest(self, system: Array, time: Array) -> Array:
        """For each system and time, the last window in order that does not start after it; -1 before the first."""
        starts = np.unique(self.start)
        own = self.system * (len(starts) + 1) + np.searchsorted(starts, self.start, "right")
        return np.searchsorted(own, system * (len(starts) + 1) + np.searchsorted(starts, time, "right"), "right") - 1


NO_PAUSES = Windows(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0))


@dataclasses.dataclass(frozen=True, eq=False)
class EventHistory:
    """`time` (sorted) and `system` (a place among the `labels`) have an entry a failure; the rest, one a system.

    A system is `truncated` when its record ends at its last failure. `pauses` are the stretches between its
    `start` and `end` in which a system was not observed.
    """

    time: Array
    system: Array
    start: Array
    end: Array
    multiplier: Array
    truncated: Array
    labels: tuple[Any, ...]
    n_dropped: int = 0
    notes: tuple[str, ...] = ()
    pauses: Windows = NO_PAUSES

    @property
    def n_failures(self) -> int:
        return len(self.time)

    @property
    def n_systems(self) -> int:
        return len(self.start)

    @cached_property
    def failures_by_system(self) -> Array:
        return np.bincount(self.system, minlength=self.n_systems)

    @cached_property
    def windows(self) -> Windows:
        """The stretches in which each system was observed."""
        system = np.r_[np.arange(self.n_systems), self.pauses.system]
        start, end = np.r_[self.start, self.pauses.end], np.r_[self.end, self.pauses.start]
        return Windows(np.sort(system), start[np.lexsort((start, system))], end[np.lexsort((end, system))])

    @cached_property
    def window_of_failures(self) -> Array:
        return self.windows.latest(self.system, self.time) if len(self.pauses.system) else self.system

    @cached_property
    def observed_time(self) -> Array:
        """How long each system was observed."""
        return np.bincount(self.windows.system, self.windows.length)

    @property
    def observed_alike(self) -> bool:
        """Whether every system was observed at the same times."""
        return bool(np.isin(self.exposure.systems, (0, self.n_systems)).all())

    @cached_property
    def exposure(self) -> Exposure:
        return Exposure.of(self.windows.start, self.windows.end, self.multiplier[self.windows.system])

    @cached_property
    def resolution(self) -> float:
        """The step to which tied times were rounded; 0 without ties."""
        return tie_resolution(self.time)

    @cached_property
    def closing(self) -> Array:
        """Which failures end a truncated record: one for each such record, however many tie with it."""
        candidates = np.flatnonzero(self.truncated[self.system] & (self.time == self.end[self.system]))
        closing = np.zeros(self.n_failures, dtype=bool)
        closing[candidates[np.unique(self.system[candidates], return_index=True)[1]]] = True
        return closing

    def subset(self, systems: Array) -> "EventHistory":
        """The history of the systems at these places, in this order."""
        place = np.full(self.n_systems, -1)
        place[systems] = np.arange(len(systems))
        keep = place[self.system] >= 0
        windows = {name: getattr(self, name)[systems] for name in ("start", "end", "multiplier", "truncated")}
        labels = tuple(self.labels[i] for i in systems)
        owner = place[self.pauses.system]
        order = np.argsort(owner, kind="stable")[(owner < 0).sum() :]
        pauses = Windows(owner[order], self.pauses.start[order], self.pauses.end[order])
        return dataclasses.replace(
            self, time=self.time[keep], system=place[self.system[keep]], labels=labels, pauses=pauses, **windows
        )

    def by_window(self) -> "EventHistory":
        """The same record with each window as a system of its own, which a Poisson process cannot tell apart."""
        if not len(self.pauses.system):
            return self
        owner, start, end = self.windows
        return dataclasses.replace(
            self,
            system=self.window_of_failures,
            start=start,
            end=end,
            multiplier=self.multiplier[owner],
            truncated=self.truncated[owner] & (end == self.end[owner]),
            labels=tuple(self.labels[i] for i in owner),
            pauses=NO_PAUSES,
        )

    def require_failures(self, minimum: int) -> None:
        if self.n_failures < minimum:
            reason = f"too few failures: {self.n_failures} in all rows, and at least {minimum} are needed."
            remedy = "Check the event codes (1 is a failure), observe longer, or add comparable systems."
            raise TooFewFailuresError(f"times: {reason} {remedy}", reason)
        if minimum > 1 and self.time[0] == self.time[-1]:
            reason = (
                f"all failure times are equal ({self.time[0]:g}), from the first row to the last, so they show "
                "nothing about a trend."
            )
            raise TooFewFailuresError(f"times: {reason} Pass cumulative times, not the times between failures.", reason)
