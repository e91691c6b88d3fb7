"""Null distributions by simulation: one set of samples for any number of statistics, cached by seed."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.common.monte_carlo import monte_carlo_pvalue
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import Entry
from tttbridge.exponentiality.condensed import Condensed
from tttbridge.exponentiality.nulls import Continuous, Lattice, Null
from tttbridge.exponentiality.plan import Plan
from tttbridge.scalespace.calibration import Calibration

BATCH_VALUES = 2**15  # small enough to stay in the processor's cache
_CACHED_RESAMPLES = 20_000  # a larger simulation would hold tens of megabytes in the cache
_LEAST_SPREAD = 1e-4  # of the median, for a statistic whose null values nearly all tie
_UNDEFINED = -1e300  # never extreme
_Key = tuple[tuple[Entry, tuple[tuple[str, Any], ...], str], ...]


class Tail:
    """One tail of a statistic's null distribution, turned so that large is extreme.

    Where the data can be read in several ways, a null sample counts by its most extreme reading. One on which the
    statistic is undefined does not count.
    """

    def __init__(self, readings: Array, sign: int) -> None:
        self.sign = sign
        self.values = (sign * readings).max(axis=0)
        self.ordered = np.sort(self.values[np.isfinite(self.values)])

    def pvalue(self, statistic: float) -> float:
        return monte_carlo_pvalue(self.ordered, self.sign * statistic)

    def standardise(self, values: Array) -> Array:
        """Turned values, in units of the distance from the median to the 10% point.

        These break ties between tails. A point further out would hold back the null's own extremes but not the
        observed value, and so make the overall p-value too small.
        """
        size = len(self.ordered)
        middle, far = self.ordered[[size // 2, size * 9 // 10]] if size else (0, 0)
        spread = max(far - middle, _LEAST_SPREAD * abs(middle)) or 1
        return np.where(np.isfinite(values), (values - middle) / spread, _UNDEFINED)


class Simulation:
    """`tails` holds each test's lower and upper tail, all from the same null samples."""

    def __init__(self, null: Null | Condensed, tests: _Key, n_resamples: int, rng: Rng) -> None:
        stream = as_stream(rng)
        values = np.empty((len(tests), null.n_readings, n_resamples))
        for part in slices(n_resamples, null.n, BATCH_VALUES):
            batch = Batch(null.draw(stream, part.stop - part.start))
            for readings, (entry, tuning, _) in zip(values, tests, strict=True):
                readings[:, part] = entry.statistic(batch, **dict(tuning))
        self.tails = [(Tail(readings, -1), Tail(readings, 1)) for readings in values]
        self._rejecting = [
            (row, tail)
            for row, (_, _, chosen) in enumerate(tests)
            for side, tail in zip(("lower", "upper"), self.tails[row], strict=True)
            if chosen in (side, "both")
        ]

    def tail_pvalues(self, row: int, statistic: float) -> tuple[float, float]:
        lower, upper = self.tails[row]
        return lower.pvalue(statistic), upper.pvalue(statistic)

    def overall_pvalue(self, observed: Sequence[float]) -> float:
        """The chance that some tail gives a p-value as small as the smallest observed."""
        values = [tail.standardise(np.array(tail.sign * observed[row])) for row, tail in self._rejecting]
        return self._calibration.pvalue(np.array(values))

    @cached_property
    def _calibration(self) -> Calibration:
        return Calibration(np.array([tail.standardise(tail.values) for _, tail in self._rejecting]))


_single = lru_cache(maxsize=64)(Simulation)
_several = lru_cache(maxsize=4)(Simulation)


def simulate(null: Null | Condensed, plans: Sequence[Plan], n_resamples: int, rng: Rng) -> Simulation:
    # A condensed sample has the default tuning for its own size.
    tests = tuple((plan.entry, () if plan.points else tuple(plan.tuning.items()), plan.tail) for plan in plans)
    seed = seed_of(rng)
    recurs = isinstance(null, Continuous | Lattice)  # the other nulls belong to one set of data
    if seed is None or not recurs or n_resamples > _CACHED_RESAMPLES:
        return Simulation(null, tests, n_resamples, rng)
    return (_single if len(tests) == 1 else _several)(null, tests, n_resamples, seed)
