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
from tttbridge.exponentiality.nulls import Cells, Null
from tttbridge.exponentiality.plan import Plan
from tttbridge.scalespace.calibration import Calibration

BATCH_VALUES = 2**15  # small enough to stay in the processor's cache
_CACHED_RESAMPLES = 20_000
_Key = tuple[tuple[Entry, tuple[tuple[str, Any], ...], str], ...]


class Tail:
    """One tail of a statistic's null distribution, turned so that large is extreme.

    Where the data can be read in several ways, a null sample counts by its most extreme reading. One on which the
    statistic is undefined does not count.
    """

    def __init__(self, readings: Array, sign: int) -> None:
        self.sign, self.values = sign, (sign * readings).max(axis=0)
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
        return np.where(np.isfinite(values), (values - middle) / (max(far - middle, 1e-4 * abs(middle)) or 1), -1e300)


class Simulation:
    """`tails` holds each test's lower and upper tail, all from the same null samples."""

    def __init__(self, null: Null, tests: _Key, n_resamples: int, rng: Rng) -> None:
        stream = as_stream(rng)
        values = np.empty((len(tests), len(null.exposures) if isinstance(null, Cells) else 1, n_resamples))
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


def simulate(null: Null, plans: Sequence[Plan], n_resamples: int, rng: Rng) -> Simulation:
    tests = tuple((plan.entry, tuple(plan.tuning.items()), plan.tail) for plan in plans)
    seed = seed_of(rng)
    if seed is None or isinstance(null, Cells) or n_resamples > _CACHED_RESAMPLES:
        return Simulation(null, tests, n_resamples, rng)
    return (_single if len(tests) == 1 else _several)(null, tests, n_resamples, seed)
