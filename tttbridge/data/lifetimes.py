"""Validated lifetimes, with the risk sets and time on test that every estimator starts from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import TooFewFailuresError, UnsupportedDataError
from tttbridge.common.wording import counted
from tttbridge.data.ties import near_lattice, tie_resolution

MIN_FAILURES = 5
MAX_LISTED_UNITS = 20_000_000  # for the methods that need a value a unit: 160 MB an array
_MANY_AGES = 20_000  # past this, differences of one running total save much time, and cost a few of the last digits
_ROW_FIELDS = ("time", "event", "entry", "lower", "count", "raw")


def _tally(values: Array, count: Array | None) -> tuple[Array, Array]:
    """The distinct values in order, and the units at each. Without a `count` each value is one unit."""
    if count is None:
        return np.unique(values, return_counts=True)
    distinct, place = np.unique(values, return_inverse=True)
    return distinct, np.bincount(place, count).astype(np.int64)


def _units_up_to(tally: tuple[Array, Array], ages: Array, *, inclusive: bool) -> Array:
    """How many units have a value below each age, or at it too."""
    values, units = tally
    return np.r_[0, np.cumsum(units)][np.searchsorted(values, ages, side="right" if inclusive else "left")]


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Rows of `count` alike units, each observed from age `entry` and known to work at age `lower`.

    A failure (`event` True) lies in (lower, time], or at `time` where the two are equal. A suspension left observation
    at `time`; if its `lower` is less, as in a life table, it may have left at any age between the two.
    The ages have floating-point noise removed from their ties, and `raw` is `time` as given. A `label`, such as the
    number of a group, stays with its units however the rows are split or merged.
    """

    time: Array
    event: Array
    entry: Array
    lower: Array
    count: Array
    raw: Array
    label: Array | None = None
    n_dropped: int = 0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        time: Array,
        event: Array | None = None,
        entry: Array | None = None,
        *,
        lower: Array | None = None,
        count: Array | None = None,
    ) -> "Lifetimes":
        """From arrays that need no checks. By default each row is one unit, observed from new until it failed."""
        return cls(
            time=time,
            event=np.ones(len(time), dtype=bool) if event is None else event,
            entry=np.zeros(len(time)) if entry is None else entry,
            lower=time if lower is None else lower,
            count=np.ones(len(time), dtype=np.int64) if count is None else count,
            raw=time,
        )

    @cached_property
    def n(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @cached_property
    def n_failures(self) -> int:
        return int(self.count[self.event].sum())

    @cached_property
    def has_counts(self) -> bool:
        """Whether some row stands for several units."""
        return self.n > len(self.time)

    @cached_property
    def has_intervals(self) -> bool:
        """Whether some failure is known only to an interval."""
        return self.lower is not self.time and bool((self.event & (self.lower < self.time)).any())

    @cached_property
    def complete(self) -> bool:
        return bool(self.event.all() and not self.entry.any() and not self.has_intervals)

    @cached_property
    def origin(self) -> float:
        """The youngest age under observation."""
        return float(self.entry.min())

    @cached_property
    def failure_groups(self) -> tuple[Array, Array]:
        """The distinct failure ages, in order, and the failures at each."""
        if self.event.all():
            return self._exits
        return _tally(self.time[self.event], self.count[self.event] if self.has_counts else None)

    @cached_property
    def failures(self) -> Array:
        """The sorted age of every failure. Its cost follows the units, where that of `failure_groups` follows rows."""
        ages, deaths = self.failure_groups
        return ages if len(ages) == self.n_failures else np.repeat(ages, deaths)

    @cached_property
    def lattice(self) -> tuple[float, float] | None:
        """The first point and step of a coarse lattice that the failures all lie near."""
        return near_lattice(self.failure_groups[0], self.n_failures)

    @cached_property
    def resolution(self) -> float:
        """The step to which tied failure times were rounded; 0 without ties."""
        return tie_resolution(self.failure_groups[0], self.n_failures)

    @property
    def _row_fields(self) -> tuple[str, ...]:
        return _ROW_FIELDS if self.label is None else (*_ROW_FIELDS, "label")

    def merged(self) -> "Lifetimes":
        """Rows that are alike as one row, in order of time."""
        kind = np.zeros(len(self.time), dtype=np.int64)
        for column in (self.time, self.lower, self.event, self.entry, self.label):
            if column is not None and len(column) and column.min() != column.max():
                codes, values = pd.factorize(column, sort=True)
                kind = pd.factorize(kind * len(values) + codes, sort=True)[0]
        count = np.bincount(kind, self.count).astype(np.int64)
        example = np.empty(len(count), dtype=np.intp)
        example[kind] = np.arange(len(kind))
        rows: dict[str, Any] = {name: getattr(self, name)[example] for name in self._row_fields}
        rows["count"] = count
        return replace(self, **rows)

    def subset(self, keep: Array) -> "Lifetimes":
        """The rows where `keep` holds."""
        if keep.all():
            return self
        return replace(self, **{name: getattr(self, name)[keep] for name in self._row_fields})

    def with_rows(self, parts: list["Lifetimes"]) -> "Lifetimes":
        """The rows of all the parts in place of these."""
        rows: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in self._row_fields
        }
        return replace(self, **rows)

    def one_a_row(self) -> "Lifetimes":
        """The same units, each in a row of its own."""
        if not self.has_counts:
            return self
        if self.n > MAX_LISTED_UNITS:
            raise UnsupportedDataError(
                f"quantity: the rows stand for {self.n:,} units, and this method lists them one by one, up to "
                f"{MAX_LISTED_UNITS:,}. tb.analyze takes any number."
            )
        rows: dict[str, Any] = {name: np.repeat(getattr(self, name), self.count) for name in self._row_fields}
        rows["count"] = np.ones(self.n, dtype=np.int64)
        return replace(self, **rows)

    def with_times(self, time: Array) -> "Lifetimes":
        """The same units with other, exact, ages at exit."""
        return replace(self, time=time, lower=time)

    def evened(self) -> "Lifetimes":
        """Failures that lie near a lattice, moved onto it so that they tie. None moves to or before its entry."""
        if self.has_intervals or self.lattice is None:
            return self
        start, step = self.lattice
        moved = start + step * np.rint((self.time - start) / step)
        movable = self.event & (moved > np.maximum(self.entry, step / 4))
        return self.with_times(np.where(movable, moved, self.time))

    @cached_property
    def _exits(self) -> tuple[Array, Array]:
        return _tally(self.time, self.count if self.has_counts else None)

    @cached_property
    def _entries(self) -> tuple[Array, Array]:
        if not self.entry.any():
            return np.zeros(1), np.array([self.n])
        return _tally(self.entry, self.count if self.has_counts else None)

    @cached_property
    def _time_on_test(self) -> tuple[Array, Array]:
        """The running total of the time on test at the origin and at each exit, for units that entered together."""
        exits, leaving = self._exits
        knots = np.r_[self.origin, exits]
        return knots, np.r_[0, np.cumsum(np.cumsum(leaving[::-1])[::-1] * np.diff(knots))]

    def at_risk(self, ages: Array) -> Array:
        """Units with entry < age <= time. Units observed from new are at risk at age 0 too."""
        entered = _units_up_to(self._entries, np.maximum(ages, np.nextafter(0, 1)), inclusive=False)
        return entered - _units_up_to(self._exits, ages, inclusive=False)

    def exposure(self, ages: Array) -> Array:
        """Total time from entry to `time` up to the first of the sorted ages, between each two, and after the last."""
        exits, entries = self._exits[0], self._entries[0]
        if len(entries) == 1 and len(exits) > _MANY_AGES:
            knots, total = self._time_on_test
            return np.diff(total[1:] if ages is exits else np.interp(ages, knots, total), prepend=0, append=total[-1])
        # The parts are sorted already, which a stable sort makes use of. Repeated knots add nothing.
        knots = np.sort(np.concatenate([entries, exits, ages]), kind="stable")
        left = knots[:-1]
        entered = _units_up_to(self._entries, left, inclusive=True)
        running = entered - _units_up_to(self._exits, left, inclusive=True)
        return np.bincount(np.searchsorted(ages, left, side="right"), running * np.diff(knots), len(ages) + 1)

    def require_exact(self, what: str) -> None:
        if self.has_intervals:
            raise UnsupportedDataError(
                f"x: {what} cannot take failures that are known only to an interval (left or interval censoring), "
                "as inspections and life tables give. tb.analyze, tb.ttt_sizer, tb.hazard and tb.fit_weibull can."
            )

    def require_complete(self, what: str, remedy: str) -> None:
        self.require_exact(what)
        if not self.complete:
            raise UnsupportedDataError(f"event, entry: {what} cannot take censored or late-entered units. {remedy}")

    def require_failures(self, minimum: int, where: str = "") -> None:
        if self.n_failures < minimum:
            found = f"{counted(self.n_failures, 'failure')}{where} in {counted(len(self.time), 'row')}"
            reason = f"{found}, and at least {minimum} are needed. Observe longer, or pool comparable units."
            raise TooFewFailuresError(f"x: too few failures: {reason}", reason)
        ages = self.failure_groups[0]
        if minimum > 1 and len(ages) == 1 and not self.has_intervals:
            reason = (
                f"all failure times{where} are equal ({ages[0]:g}), from the first row to the last, so "
                "they show nothing about aging. Check the column, or record the times more finely."
            )
            raise TooFewFailuresError(f"x: {reason}", reason)
