"""Tables 2 to 5 of the ROCOF paper: how many trend changes each row of the map shows, for four kinds of interval.

The paper does not say where observation ends, so both readings are run on the same samples. In the "own" window each
sample ends at its last event. In the "shared" window all end at the last event of any, and the empty stretch counts.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import DEFAULT_SEED
from tttbridge.data.exposure import Cells, Exposure
from tttbridge.repairable.intervals import PAPER_INFERENCES, paper_maps
from tttbridge.repairable.smoother import Smoother
from tttbridge.scalespace.kernels import get_kernel
from tttbridge.scalespace.regions import sign_changes
from validation.replicate.runner import Runner, Simulation
from validation.replicate.verdicts import Comparison, compare_count, published

PAPER_SAMPLES = 1000
QUICK_SAMPLES = 20
CHUNK = 20
N_BINS = 401
N_BOOTSTRAP = 500
WINDOWS = ("own", "shared")
UNSTATED_WINDOW = "The counts depend on the window, which the paper does not state. That may not be the whole cause."
BAD_COLUMN = "This column of our copy of the table does not add up to 1,000."


class Design(NamedTuple):
    model: str
    n: int
    narrowest: float
    widest: float

    @property
    def bandwidths(self) -> Array:
        return np.geomspace(self.narrowest, self.widest, 11)


DESIGNS = {
    "rocof-table-2": Design("M1", 100, 10, 30),
    "rocof-table-3": Design("M2", 500, 0.8, 2),
    "rocof-table-4": Design("M3", 500, 0.5, 1.3),
    "rocof-table-5": Design("M4", 1000, 0.2, 0.7),
}


@lru_cache(maxsize=1)
def histories(design: Design) -> Array:
    """All the samples of a table, since the shared window depends on every one."""
    stream = np.random.default_rng([DEFAULT_SEED, *design.model.encode()])
    return tb.models.processes()[design.model].rvs((PAPER_SAMPLES, design.n), stream)


@lru_cache(maxsize=1)
def _binned(design: Design, end: float) -> tuple[Cells, Smoother]:
    cells = Exposure.of(np.zeros(1), np.array([end]), np.ones(1)).cells(N_BINS)
    return cells, Smoother.of(cells, cells.position, design.bandwidths, get_kernel("epanechnikov")).store()


def trend_changes(first: int, count: int, seed: np.random.SeedSequence, design: Design, window: str) -> Array:
    """Samples x kinds of interval x bandwidths."""
    samples, stream, changes = histories(design), np.random.default_rng(seed), []
    for times in samples[first : first + count]:
        cells, smoother = _binned(design, times[-1] if window == "own" else samples[:, -1].max())
        maps = paper_maps(smoother, cells.count(times), n_resamples=N_BOOTSTRAP, rng=stream)
        changes.append(
            [[len(sign_changes(row, cells.position)) for row in maps[kind].sign] for kind in PAPER_INFERENCES]
        )
    return np.array(changes, dtype=np.int16)


def table(runner: Runner, target: str) -> list[Comparison]:
    design, printed = DESIGNS[target], published(target).set_index(["inference", "changes"])
    if not runner.wants(design.n):
        return []
    samples = QUICK_SAMPLES if runner.quick else PAPER_SAMPLES
    simulations = {one: Simulation(trend_changes, {"design": design, "window": one}, samples, CHUNK) for one in WINDOWS}
    drawn, comparisons = runner.simulate(target, simulations), []
    for k, kind in enumerate(PAPER_INFERENCES):
        counts = printed.loc[kind].astype(int).rename(index=int)
        # A number of changes that has no row in the print did not occur there.
        seen = sorted({*counts.index, *(int(value) for found in drawn.values() for value in np.unique(found[:, k]))})
        for changes, (j, column), window in product(seen, enumerate(counts.columns), WINDOWS):
            cell = {"inference": kind, "changes": changes, "log10_h": column, "window": window}
            hits = int((drawn[window][:, k, j] == changes).sum())
            comparison = compare_count(cell, counts[column].get(changes, 0), hits, samples, PAPER_SAMPLES)
            garbled = abs(counts[column].sum() - PAPER_SAMPLES) > 1
            comparisons.append(comparison.because(f"{UNSTATED_WINDOW} {BAD_COLUMN}" if garbled else UNSTATED_WINDOW))
    return comparisons
