"""Validated event histories: the failures of repairable systems, and the window in which each system was observed."""

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.data.exposure import Exposure
from tttbridge.data.ties import tie_resolution


@dataclasses.dataclass(frozen=True, eq=False)
class EventHistory:
    """`time` (sorted) and `system` (a place among the `labels`) have an entry a failure; the rest, one a system.

    A system is `truncated` when its record ends at its last failure.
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
    def exposure(self) -> Exposure:
        return Exposure.of(self.start, self.end, self.multiplier)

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
        return dataclasses.replace(
            self, time=self.time[keep], system=place[self.system[keep]], labels=labels, **windows
        )

    def require_failures(self, minimum: int) -> None:
        if self.n_failures < minimum:
            raise DataError(
                f"times: too few failures: {self.n_failures} in all rows, and at least {minimum} are needed. "
                "Check the event codes (1 is a failure), observe longer, or add comparable systems."
            )
        if minimum > 1 and self.time[0] == self.time[-1]:
            raise DataError(
                f"times: all failure times are equal ({self.time[0]:g}), from the first row to the last, so they "
                "show nothing about a trend. Pass cumulative times, not the times between failures."
            )
