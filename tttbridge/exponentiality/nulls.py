"""What samples look like under a constant failure rate, as they were recorded: exactly, rounded, or also censored."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream


def from_time_on_test(cumulative: Array) -> Array:
    """The complete sample whose total time on test takes these values at its failures."""
    return np.cumsum(np.diff(cumulative, prepend=0) / np.arange(cumulative.shape[-1], 0, -1), axis=-1)


@dataclass(frozen=True)
class Continuous:
    n: int
    n_readings = 1

    def draw(self, stream: Stream, size: int) -> Array:
        samples = stream.standard_exponential((size, self.n))
        samples.sort()
        return samples


def compositions(stream: Stream, size: int, total: int, parts: int) -> Array:
    """Rows of `parts` whole numbers from 0 that add up to `total`, each such row equally likely.

    The cuts between the parts come from Pólya's urn: each is a fresh point of 0..total, or a copy of an earlier cut.
    """
    n_cuts = parts - 1
    choices = total + 1.0 + np.arange(n_cuts)
    cuts = np.floor(stream.random((size, n_cuts)) * choices).ravel()
    copies = np.flatnonzero(cuts > total)
    while len(copies):
        row_start = copies - copies % n_cuts
        earlier = (cuts[copies] - total - 1).astype(np.intp)
        cuts[copies] = cuts[row_start + earlier]
        copies = copies[cuts[copies] > total]
    return np.diff(np.sort(cuts.reshape(size, n_cuts)), prepend=0, append=total)


@dataclass(frozen=True)
class Lattice:
    """Rounded times in steps: `zeros` zeros, and others of `first` plus whole numbers that add up to `total`.

    Whether rounding is up, down or to the nearest, those whole numbers are geometric. Given their total every way to
    split it is equally likely, so the unknown rate drops out and the null is exact.
    """

    n: int
    zeros: int
    first: float
    total: int
    n_readings = 1

    def draw(self, stream: Stream, size: int) -> Array:
        samples = np.zeros((size, self.n))
        samples[:, self.zeros :] = np.sort(compositions(stream, size, self.total, self.n - self.zeros)) + self.first
        return samples


@dataclass(frozen=True, eq=False)
class CensoredLattice:
    """Rounded times with censoring or late entry, in steps: cell k holds the ages above k - 1, up to k.

    The time on test is held fixed. Failures fall uniformly on it up to the last of the observed `failures`, and are
    recorded by their cell. A unit censored in a cell was at risk for an unknown part of it, so `exposures` has the time
    on test by each of `ages` in two readings: with all of that cell, and with none. A draw holds both readings of the
    same samples.
    """

    failures: Array
    ages: Array
    exposures: Array
    n_readings = 2

    @property
    def n(self) -> int:
        return len(self.failures)

    @cached_property
    def zeros(self) -> int:
        return int((self.failures == 0).sum())

    @property
    def last(self) -> float:
        return float(self.failures[-1])

    def pseudo_sample(self, failures: Array) -> Array:
        return from_time_on_test(np.interp(failures, self.ages, self.exposures[0]))

    def draw(self, stream: Stream, size: int) -> Array:
        shares = np.sort(stream.random((size, self.n - self.zeros - 1)))
        failures = np.zeros((len(self.exposures), size, self.n))
        for reading, exposure in zip(failures, self.exposures, strict=True):
            ages = np.interp(shares * np.interp(self.last, self.ages, exposure), exposure, self.ages)
            reading[:, self.zeros : -1] = np.minimum(np.ceil(ages), self.last)
        failures[..., -1] = self.last
        return self.pseudo_sample(failures)


Null = Continuous | Lattice | CensoredLattice
