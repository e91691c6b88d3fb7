"""Each system's record as a circle: its windows joined end to end, with its failures at their distinct moments.

Rounded times stand for whole steps. Places on a circle are then counted in steps, and cells hold whole steps.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.history import EventHistory, Windows
from tttbridge.repairable.dispersion import in_standard_order

MAX_MOMENTS = 10_000  # of one system; past it, times are rounded to bound the cost of a shuffle
_FINEST_STEP = 1e-9  # of the span; a finer step is floating-point noise
_SLACK = 1e-6  # of a step or a cell, so that rounding error cannot move a time across an edge


@dataclass(frozen=True, eq=False)
class Circles:
    """The systems that have a failure to compare. Times are counted from `origin` in units of `unit`.

    `system`, `place` and `mass` have an entry a moment, in order of system and then of place round its circle. A
    `pinned` circle is a record that ends at a failure: its last moment lies beyond the circle, and is never counted.
    """

    windows: Windows
    system: Array
    place: Array
    mass: Array
    pinned: Array
    origin: float
    unit: float
    half_step: float  # 0.5 for rounded times, otherwise 0
    cell_width: float
    n_cells: int

    @property
    def n_systems(self) -> int:
        return len(self.pinned)

    @cached_property
    def length(self) -> Array:
        return np.bincount(self.windows.system, self.windows.length)

    @cached_property
    def first(self) -> Array:
        """Each system's first moment."""
        return np.searchsorted(self.system, np.arange(self.n_systems))

    @cached_property
    def last(self) -> Array:
        return np.r_[self.first[1:], len(self.system)] - 1

    @cached_property
    def sizes(self) -> Array:
        """Each system's number of moments."""
        return self.last - self.first + 1

    @cached_property
    def counted(self) -> Array:
        """Which moments lie on their circle."""
        counted = np.ones(len(self.system), dtype=bool)
        counted[self.last[self.pinned]] = False
        return counted

    @cached_property
    def gaps(self) -> Array:
        """The time before each moment. A system's first gap runs round from its last moment, unless it is pinned."""
        before = np.roll(self.place, 1)
        before[self.first] = np.where(self.pinned, -self.half_step, self.place[self.last] - self.length)
        return self.place - before

    def cell_of(self, system: Array, place: Array) -> Array:
        """The cell in which each place on a system's circle lies."""
        windows, slack = self.windows, _SLACK * self.cell_width
        if len(windows.system) == self.n_systems:
            time = np.minimum(windows.start[system] + place, windows.end[system] - 2 * slack)
        else:
            passed = np.cumsum(windows.length) - windows.length
            along = place + (np.cumsum(self.length) - self.length)[system]
            window = np.searchsorted(passed, along - slack) - 1  # a failure that ends a window belongs to it
            window = np.clip(window, *(windows.bounds(self.n_systems)[:, system]))
            time = np.minimum(along + (windows.start - passed)[window], windows.end[window] - 2 * slack)
        return np.clip(((time + slack) / self.cell_width).astype(np.intp), 0, self.n_cells - 1)

    def observed(self, group: Array) -> Array:
        """Groups x cells: the failures seen. `group` has a number from 0 for each system."""
        shape = group.max() + 1, self.n_cells
        slot = group[self.system] * self.n_cells + self.cell_of(self.system, self.place)
        return np.bincount(slot, self.mass * self.counted, math.prod(shape)).reshape(shape)

    def expected(self, group: Array) -> Array:
        """Groups x cells: the failures expected if each system keeps to its own average rate."""
        windows, shape = self.windows, (group.max() + 1, self.n_cells + 2)
        per_cell = np.bincount(self.system, self.mass * self.counted) / self.length * self.cell_width
        changes = np.zeros(math.prod(shape))
        for time, sign in ((windows.start, 1), (windows.end, -1)):
            cell, part = np.divmod(time / self.cell_width, 1)
            slot = group[windows.system] * shape[1] + cell.astype(np.intp)
            change = sign * per_cell[windows.system]
            changes += np.bincount(np.r_[slot, slot + 1], np.r_[change * (1 - part), change * part], len(changes))
        expected = np.cumsum(changes.reshape(shape), axis=1)[:, :-2]
        return np.where(expected > _SLACK * per_cell.min(), expected, 0)


def _step(history: EventHistory) -> float:
    """The step to which times were rounded, or the coarser one that leaves no system too many moments."""
    span, step = history.exposure.span, history.resolution
    step = step if step > _FINEST_STEP * span else 0.0
    crowded = history.failures_by_system > MAX_MOMENTS
    needed = history.observed_time[crowded].min() / MAX_MOMENTS if crowded.any() else 0.0
    if needed <= step:
        return step
    # An odd multiple keeps every time clear of the edges of the new steps.
    return step * (2 * math.ceil((needed / step - 1) / 2) + 1) if step else needed


def _in_steps(history: EventHistory, step: float) -> tuple[Array, Windows]:
    """The times and windows in steps from the first failure, with the windows cut to the steps observed in full.

    Whether times were rounded up, down or to the nearest step is not known, so the step at a window's edge may have
    been observed in any part. Such steps are kept only if they hold more failures than whole steps do on average.
    """
    windows, window = history.windows, history.window_of_failures
    index = np.rint((history.time - history.time[0]) / step)
    first = np.ceil((windows.start - history.time[0]) / step - _SLACK) + 1
    last = np.floor((windows.end - history.time[0]) / step + _SLACK) - 1
    closed = np.zeros(len(first), dtype=bool)
    closed[window[history.closing]] = True
    last[window[history.closing]] = index[history.closing] - 1
    index = np.clip(index, first[window] - 1, last[window] + 1)
    early, late = index < first[window], index > last[window]
    steps = np.bincount(windows.system, np.maximum(last - first + 1, 0))
    per_step = np.bincount(history.system, ~early & ~late, history.n_systems) / np.maximum(steps, 1)
    usual = per_step[windows.system]
    if early.sum() > usual.sum():
        first = first - 1
    if (late & ~closed[window]).sum() > usual[~closed].sum():
        last = last + ~closed
    return index, Windows(windows.system, first - 0.5, np.maximum(last + 0.5, first - 0.5))


def as_circles(history: EventHistory, n_cells: int) -> Circles | None:
    """The circles, on about `n_cells` cells. None if no failure is left to compare with its own system's record."""
    history = in_standard_order(history)
    step, window = _step(history), history.window_of_failures
    if step:
        # Where most steps hold a failure, one in the last step is no sign that it ended the record.
        sparse = history.failures_by_system * step < history.observed_time
        history = replace(history, truncated=history.truncated & sparse)
        origin, unit = float(history.time[0]), step
        time, windows = _in_steps(history, step)
    else:
        origin, unit = history.exposure.low, history.exposure.span
        time = (history.time - origin) / unit
        windows = Windows(history.windows.system, *((edge - origin) / unit for edge in history.windows[1:]))
    closing = history.truncated[history.system] & (history.time == history.end[history.system])
    inside = (windows.start[window] <= time) & (time <= windows.end[window]) & ~closing
    if not inside.any():
        return None
    used = np.bincount(history.system[inside], minlength=history.n_systems) > 0
    renumbered = np.cumsum(used) - 1
    taken = (inside | closing) & used[history.system]
    place = windows.time_before[window] + time - windows.start[window]
    system, place, mass = _moments(renumbered[history.system[taken]], place[taken])

    kept = used[windows.system] & (windows.length > 0)
    low, high = windows.start[kept].min(), windows.end[kept].max()
    width = max(1, round((high - low) / n_cells)) if step else (high - low) / n_cells
    return Circles(
        windows=Windows(renumbered[windows.system[kept]], windows.start[kept] - low, windows.end[kept] - low),
        system=system,
        place=place,
        mass=mass,
        pinned=history.truncated[used],
        origin=origin + low * unit,
        unit=unit,
        half_step=0.5 if step else 0.0,
        cell_width=width,
        n_cells=math.ceil((high - low) / width - _SLACK),
    )


def _moments(system: Array, place: Array) -> tuple[Array, Array, Array]:
    """From failures in order of time to each system's distinct places, with the number of failures at each."""
    order = np.argsort(system, kind="stable")
    system, place = system[order], place[order]
    first = np.flatnonzero(np.r_[True, (np.diff(system) > 0) | (np.diff(place) > 0)])
    return system[first], place[first], np.diff(np.r_[first, len(system)]).astype(float)
