"""Validated counts of failures in bins of any widths and exposures."""

from dataclasses import dataclass

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.exposure import Cells, Exposure


@dataclass(frozen=True, eq=False)
class BinnedCounts:
    """The bins that have exposure, in order of time, and the failures in each."""

    counts: Array
    cells: Cells
    n_dropped: int = 0
    notes: tuple[str, ...] = ()

    @property
    def n_failures(self) -> int:
        return int(self.counts.sum())

    @property
    def exposure(self) -> Exposure:
        """Each bin's time at risk, spread evenly over it."""
        return Exposure.of(
            self.cells.left, self.cells.right, self.cells.exposure / (self.cells.right - self.cells.left)
        )

    def merged(self, size: int) -> "BinnedCounts":
        """At most `size` bins: those whose middles share one of `size` equal parts of the window become one."""
        cells = self.cells
        if len(cells) <= size:
            return self
        part = ((cells.position - cells.left[0]) / (cells.right[-1] - cells.left[0]) * size).astype(int)
        first = np.flatnonzero(np.r_[True, np.diff(part) > 0])
        counts, exposure, moment = (
            np.add.reduceat(values, first) for values in (self.counts, cells.exposure, cells.exposure * cells.position)
        )
        merged = Cells(cells.left[first], np.maximum.reduceat(cells.right, first), moment / exposure, exposure)
        return BinnedCounts(counts, merged, self.n_dropped, self.notes)
