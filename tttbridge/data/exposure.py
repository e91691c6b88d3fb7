"""Exposure over time, the Y(t) of Aalen's model, and its division into cells."""

from dataclasses import dataclass

import numpy as np

from tttbridge.common.arrays import Array

_SLIVER = 1e-9  # of a cell: less than this is floating-point noise


@dataclass(frozen=True, eq=False)
class Cells:
    """Disjoint intervals in order, each with a positive total time at risk that is centred on `position`."""

    left: Array
    right: Array
    position: Array
    exposure: Array

    def __len__(self) -> int:
        return len(self.position)

    def locate(self, times: Array) -> Array:
        """The cell of each time. Cells are closed on the left; one with no neighbour on the right, there too."""
        slack = _SLIVER * (self.right[0] - self.left[0])
        cell = np.maximum(np.searchsorted(self.left - slack, times, side="right") - 1, 0)
        after = np.minimum(cell + 1, len(self) - 1)  # a time in a gap between cells goes to the nearer one
        return np.where(times - self.right[cell] > self.left[after] - times, after, cell)

    def count(self, times: Array) -> Array:
        return np.bincount(self.locate(times), minlength=len(self)).astype(float)


@dataclass(frozen=True, eq=False)
class Exposure:
    """A step function: between each two `knots`, the number of `systems` at risk and the sum of their multipliers."""

    knots: Array
    systems: Array
    level: Array

    @classmethod
    def of(cls, start: Array, end: Array, multiplier: Array) -> "Exposure":
        knots, place = np.unique(np.r_[start, end], return_inverse=True)
        systems, level = (
            np.cumsum(np.bincount(place, np.r_[weight, -weight]))[:-1] for weight in (np.ones(len(start)), multiplier)
        )
        # Rounding error in the running sum must neither fill a gap nor empty an observed stretch.
        return cls(knots, systems, np.where(systems > 0, np.maximum(level, multiplier.min()), 0.0))

    @property
    def low(self) -> float:
        return float(self.knots[0])

    @property
    def high(self) -> float:
        return float(self.knots[-1])

    @property
    def span(self) -> float:
        return self.high - self.low

    def at(self, times: Array, values: Array) -> Array:
        """`values` (`systems` or `level`) just before each time, or just after it at the first knot."""
        return values[np.clip(np.searchsorted(self.knots, times) - 1, 0, len(values) - 1)]

    def until(self, times: Array, values: Array) -> Array:
        """The integral of `values` up to each time."""
        return np.interp(times, self.knots, np.r_[0, np.cumsum(values * np.diff(self.knots))])

    def cells(self, size: int) -> Cells:
        """Cut the whole window into `size` equal cells, and keep those in which some system was at risk."""
        knots, edges = (self.knots - self.low) / self.span * size, np.arange(size + 1.0)
        cuts = np.union1d(knots, edges)
        level, cell = self.level[np.searchsorted(knots, cuts[:-1], side="right") - 1], cuts[:-1].astype(int)
        mass = level * np.diff(cuts)
        keep = np.bincount(cell, np.diff(cuts) * (level > 0)) > _SLIVER
        exposure = np.bincount(cell, mass)[keep]
        position = np.bincount(cell, mass * (cuts[:-1] + cuts[1:]) / 2)[keep] / exposure
        width = self.span / size
        left, right, position = (self.low + width * part for part in (edges[:-1][keep], edges[1:][keep], position))
        return Cells(left, np.minimum(right, self.high), position, exposure * width)
