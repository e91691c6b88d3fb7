"""Null distributions by simulation: one set of samples for any number of statistics, cached by seed."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import Entry
from tttbridge.exponentiality.nulls import Cells, Null
from tttbridge.exponentiality.plan import Plan
from tttbridge.scalespace.calibration import Calibration

BATCH_VALUES = 2**15  # small enough to stay in the processor's cache
_TIE = 1e-11
_CACHED_RESAMPLES = 20_000
_Key = tuple[tuple[Entry, tuple[tuple[str, Any], ...], str], ...]


class Simulation:
    """`values` is tests x null samples. A sample on which a test is undefined does not count for that test."""

    def __init__(self, null: Null, tests: _Key, n_resamples: int, rng: Rng) -> None:
        stream = as_stream(rng)
        self.values = np.empty((len(tests), n_resamples))
        for part in slices(n_resamples, null.n, BATCH_VALUES):
            batch = Batch(null.draw(stream, part.stop - part.start))
            for row, (entry, tuning, _) in zip(self.values, tests, strict=True):
                row[part] = entry.statistic(batch, **dict(tuning))
        self.ordered = [np.sort(row[np.isfinite(row)]) for row in self.values]
        self._tails = [tail for _, _, tail in tests]

    def tails(self, row: int, value: float) -> tuple[float, float]:
        """(1 + count) / (1 + B) for each tail, with ties counted in both."""
        ordered, slack = self.ordered[row], _TIE * max(1, abs(value))
        below, above = ordered.searchsorted(value + slack, "right"), len(ordered) - ordered.searchsorted(value - slack)
        return (1 + below) / (1 + len(ordered)), (1 + above) / (1 + len(ordered))

    def overall_pvalue(self, observed: Sequence[float]) -> float:
        """The chance that some test gives a p-value as small as the smallest observed."""
        return self._calibration.pvalue(self._families(np.array(observed)[:, None])[:, 0])

    @cached_property
    def _calibration(self) -> Calibration:
        return Calibration(self._families(self.values))

    def _families(self, values: Array) -> Array:
        """A row for each tail in which a test rejects, in units of its null spread."""
        families = []
        for row, ordered, tail in zip(values, self.ordered, self._tails, strict=True):
            low, middle, high = (
                ordered[(len(ordered) * np.array([0.01, 0.5, 0.99])).astype(int)] if len(ordered) else [0] * 3
            )
            for sign, reach in [(-1, middle - low)] * (tail != "upper") + [(1, high - middle)] * (tail != "lower"):
                spread = max(reach, 1e-4 * abs(middle)) or 1
                families.append(np.where(np.isfinite(row), sign * (row - middle) / spread, -1e300))
        return np.array(families)


_single = lru_cache(maxsize=128)(Simulation)
_several = lru_cache(maxsize=8)(Simulation)


def simulate(null: Null, plans: Sequence[Plan], n_resamples: int, rng: Rng) -> Simulation:
    tests = tuple((plan.entry, tuple(plan.tuning.items()), plan.tail) for plan in plans)
    seed = seed_of(rng)
    if seed is None or isinstance(null, Cells) or n_resamples > _CACHED_RESAMPLES:
        return Simulation(null, tests, n_resamples, rng)
    return (_single if len(tests) == 1 else _several)(null, tests, n_resamples, seed)
