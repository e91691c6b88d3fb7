"""Each row's failures and time on test in a few cells of age."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.comparison.averages import lifetime_rates
from tttbridge.rates.comparison.balance import codes_of, cut_cells
from tttbridge.rates.pieces import failed_by

_LARGE = 1000  # a stratum is large if the cube of its units is at least this many times the number of strata
_MOSTLY_DISTINCT = 0.75  # failures with more distinct ages than this share of them count as not rounded
_STEPS = 2000  # of equal expected failures, among which the edges are chosen
_DOUBTS = (1e-30, 2.0)  # factors on the rates of small strata, under which a finding must hold too
_SURE_FAILURE = 50.0  # a cumulative rate past which exp(-x) no longer matters


def _recorded_ages(data: Lifetimes) -> Array:
    ages = np.unique(np.r_[data.lower[data.event], data.time[data.event]])
    return ages[ages > data.origin]


def _between(data: Lifetimes, ages: Array, failures: Array) -> Array:
    """The edges of cells, from the `failures` that lie up to each of the ages and after the one before."""
    return np.r_[data.origin, ages[cut_cells(failures, 1)[1:-1] - 1], data.time.max()]


def edges_by_failures(data: Lifetimes) -> Array:
    """Cells that each hold some failures, for estimates of the rate."""
    ages = _recorded_ages(data)
    return _between(data, ages, np.diff(failed_by(data, ages), prepend=0))


def edges_by_exposure(data: Lifetimes) -> Array:
    """Cells that would each hold some failures if the rates were constant, for the test of that.

    Edges that followed the failures would favour a change. Where ages are rounded or inspected, each edge is moved to
    an age on record, so that none cuts through an interval that all share.
    """
    stratum, end = codes_of(data), (data.lower + data.time) / 2
    failures = np.bincount(stratum, data.count * data.event) * (np.bincount(stratum, data.count) > 1)
    rates = failures / np.maximum(np.bincount(stratum, data.count * (end - data.entry)), 1e-300)
    knots, place = np.unique(np.r_[data.entry, end], return_inverse=True)
    steps = rates[stratum] * data.count * (end > data.entry)
    level = np.maximum(np.cumsum(np.bincount(place, np.r_[steps, -steps]))[:-1], 0)
    expected = np.r_[0, np.cumsum(level * np.diff(knots))]
    ages = _recorded_ages(data)
    if not data.has_intervals and len(ages) > _MOSTLY_DISTINCT * data.n_failures:
        ages = np.interp(np.arange(1, _STEPS + 1) / _STEPS * expected[-1], expected, knots)
    ages = np.union1d(ages, data.time.max())
    return _between(data, ages, np.diff(np.interp(ages, knots, expected), prepend=0))


def _are_large(units: Array) -> Array:
    return units**3 >= _LARGE * np.count_nonzero(units)


@dataclass(frozen=True, eq=False)
class UnitCells:
    """`failures` and `exposure` are cells x rows, for one unit of each row.

    `kept` is the share of a failure's information that its interval keeps, were its ages all scored alike.
    """

    edges: Array
    stratum: Array
    count: Array
    failures: Array
    exposure: Array
    kept: Array

    @classmethod
    def of(cls, data: Lifetimes, edges: Array, doubt: float = 1.0) -> "UnitCells":
        """The data's `label` is the stratum.

        A failure in an interval is spread evenly over it, and so is the time that the unit lived there if its
        stratum's rate were constant. Then no interval shows a change within itself. That rate is poorly known in a
        small stratum, and is multiplied by `doubt` there.
        """
        stratum, bounded = codes_of(data), data.event & (data.lower < data.time)
        exposure = np.diff(np.clip(edges[:, None], data.entry, np.where(bounded, data.lower, data.time)), axis=0)
        failures, kept = np.zeros_like(exposure), np.ones(len(stratum))
        exact = np.flatnonzero(data.event & ~bounded)
        failures[np.searchsorted(edges[1:-1], data.time[exact]), exact] = 1
        if bounded.any():
            lower, upper = data.lower[bounded], data.time[bounded]
            rates = lifetime_rates(data, int(stratum.max()) + 1, 0.5)["rate"].to_numpy()
            rates = np.minimum(rates, _SURE_FAILURE / (upper - lower).min())
            rates *= np.where(_are_large(np.bincount(stratum, data.count)), 1, doubt)
            reached = np.clip(rates[stratum[bounded]] * (upper - lower), 1e-4, _SURE_FAILURE)
            overlap = np.diff(np.clip(edges[:, None], lower, upper), axis=0)
            failures[:, bounded] = overlap / (upper - lower)
            exposure[:, bounded] += overlap * (1 / reached - 1 / np.expm1(reached))
            kept[bounded] = (reached / 2 / np.sinh(reached / 2)) ** 2
        return cls(edges, stratum, data.count.astype(float), failures, exposure, kept)

    @cached_property
    def n_strata(self) -> int:
        return int(self.stratum.max()) + 1

    @property
    def n_cells(self) -> int:
        return len(self.edges) - 1

    def total(self, values: Array) -> Array:
        """For each stratum, the sum over its units."""
        return np.bincount(self.stratum, self.count * values, self.n_strata)

    @cached_property
    def stratum_failures(self) -> Array:
        """Cells x strata."""
        return np.array([self.total(row) for row in self.failures])

    @cached_property
    def stratum_exposure(self) -> Array:
        return np.array([self.total(row) for row in self.exposure])

    @cached_property
    def scores(self) -> Array:
        """The logarithm of each cell's middle age, along which a Weibull rate is a straight line."""
        return np.log((self.edges[1:] + self.edges[:-1]) / 2)

    @cached_property
    def paired(self) -> Array:
        """Cells x strata: the share of the units at risk that is left when one of them is set aside."""
        return np.array([1 - 1 / np.maximum(self.total(row > 0), 1) for row in self.exposure])

    def weights(self, exposure: Array) -> tuple[Array, Array]:
        """Each stratum's weight and whether it is large, from each row's `exposure` in some window.

        One over the stratum's exposure is best, but that depends on its failures, and the small bias adds up over many
        strata. A small stratum therefore gets the weight that it would have if its units had the usual exposure.
        """
        units, total = self.total(exposure > 0), self.total(exposure)
        large = _are_large(units)
        usual = total[~large].sum() / max(units[~large].sum(), 1)
        return np.where(units > 1, 1 / np.maximum(np.where(large, total, units * usual), 1e-300), 0), large


def readings_in_cells(readings: Sequence[Lifetimes]) -> list[UnitCells]:
    """The cells for the test: of each reading of a record, the usual one first, and of its doubtful rates."""
    usual = readings[0]
    edges = edges_by_exposure(usual)
    doubtful = usual.has_intervals and not _are_large(np.bincount(codes_of(usual), usual.count)).all()
    doubted = [UnitCells.of(usual, edges, doubt) for doubt in (_DOUBTS if doubtful else ())]
    return [*(UnitCells.of(reading, edges) for reading in readings), *doubted]
