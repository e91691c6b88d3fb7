"""Validated lifetimes, with the risk sets and time on test that every estimator starts from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.data.ties import near_lattice, tie_resolution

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
