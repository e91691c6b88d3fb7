"""A large sample condensed to a few hundred points of its TTT plot, so that a null sample costs the same at any size.

The time on test is cut into bins. Under a constant rate the failures fall into them in proportion to their lengths,
so a null sample is one multinomial draw. The data and the null samples are condensed alike, which keeps the level.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.nulls import CensoredLattice, from_time_on_test


@dataclass(frozen=True, eq=False)
class Condensed:
    """The observed `failures` in each bin, and the time on test at the bins' `edges`, a row for each reading.

    The samples have `n` points. As in `CensoredLattice`, the last failure stays in the last bin.
    """

    n: int
    failures: Array
    edges: Array

    @classmethod
    def of_exact(cls, time_on_test: Array, points: int) -> "Condensed":
        """From the scaled time on test at each failure. The bins are equal."""
        bins = np.minimum(time_on_test * points, points - 1).astype(np.intp)
        return cls(points, np.bincount(bins, minlength=points), np.linspace(0, 1, points + 1)[None])

    @classmethod
    def of_rounded(cls, lattice: CensoredLattice, points: int) -> "Condensed":
        """The bins are whole cells of the lattice, and as nearly equal as that allows. Zeros are left out."""
        exposure = lattice.exposures[0]
        equal_parts = np.linspace(0, np.interp(lattice.last, lattice.ages, exposure), points + 1)
        inner = np.ceil(np.interp(equal_parts[1:-1], exposure, lattice.ages))
        ages = np.unique(np.r_[0, np.minimum(inner, lattice.last), lattice.last])
        failures = np.diff(np.searchsorted(lattice.failures, ages, side="right"))
        edges = np.array([np.interp(ages, lattice.ages, reading) for reading in lattice.exposures])
        return cls(points, failures, edges[:1] if np.array_equal(*edges) else edges)

    @property
    def n_readings(self) -> int:
        return len(self.edges)

    @cached_property
    def observed(self) -> Batch:
        return Batch(self._samples(self.failures[None])[0])

    def draw(self, stream: Stream, size: int) -> Array:
        readings = []
        for edges in self.edges:
            lengths = np.diff(edges)
            failures = stream.multinomial(self.failures.sum() - 1, lengths / lengths.sum(), size)
            failures[:, -1] += 1
            readings.append(self._samples(failures))
        return np.array(readings)

    def _samples(self, failures: Array) -> Array:
        """For each row of counts, the sample whose TTT plot has the failures of each bin spread evenly over it."""
        passed = np.pad(np.cumsum(failures, axis=1), ((0, 0), (1, 0)))
        ranks = np.linspace(0, self.failures.sum(), self.n + 1)[1:]
        return from_time_on_test(np.array([np.interp(ranks, row, self.edges[0]) for row in passed]))
