"""Tables 2 to 5 of the ROCOF paper: how many trend changes each row of the map shows, for four kinds of interval.

The paper does not say where observation ends, so both readings are run on the same samples. In the "own" window each
sample ends at its last event. In the "shared" window all end at the last event of any, and the empty stretch counts.

Each window is read in three ways. "text" follows the paper's words. The other two are inferred from its tables:
"maximum" takes the simultaneous bootstrap from a row's largest |t*|, and "derivative" also takes the slope from the
derivative of the kernel.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import DEFAULT_SEED
from tttbridge.data.exposure import Cells, Exposure
from tttbridge.repairable.intervals import PAPER_INFERENCES, ROW_MAXIMUM, paper_maps
from tttbridge.repairable.smoother import Block, Smoother
from tttbridge.scalespace.kernels import get_kernel
from validation.replicate.runner import Runner, Simulation
from validation.replicate.verdicts import Comparison, compare_count, published

PAPER_SAMPLES = 1000
QUICK_SAMPLES = 20
CHUNK = 20
N_BINS = 401
N_BOOTSTRAP = 500
WINDOWS = ("own", "shared")
_BY_MAXIMUM = (*PAPER_INFERENCES[:3], ROW_MAXIMUM)
_KINDS = (*PAPER_INFERENCES, ROW_MAXIMUM)
# reading: (the slope, and the interval that stands for each of the paper's four)
READINGS = {"text": (0, PAPER_INFERENCES), "maximum": (0, _BY_MAXIMUM), "derivative": (1, _BY_MAXIMUM)}
UNSTATED_WINDOW = "The counts depend on the window, which the paper does not state. No one window or slope fits all."
TEXTS_BOOTSTRAP = "The print behaves more like the bootstrap by a row's maximum than like the text's blocks."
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


def _by_derivative(block: Block, smoother: Smoother) -> Block:
    """The weights u on |u| < 1, centred so that a constant rate has no slope at the ends either."""
    u = smoother.points[block.points] - smoother.locations[block.at, None]
    inside = block.kernel > 0
    return block._replace(slope=inside * (u - u.mean(axis=1, where=inside, keepdims=True)))


@lru_cache(maxsize=1)
def _binned(design: Design, end: float) -> tuple[Cells, list[Smoother]]:
    """The bins, and a smoother for each slope. Only the sign of a slope matters here, so the second is not scaled."""
    cells = Exposure.of(np.zeros(1), np.array([end]), np.ones(1)).cells(N_BINS)
    linear = Smoother.of(cells, cells.position, design.bandwidths, get_kernel("epanechnikov")).store()
    return cells, [linear, replace(linear, stored=tuple(_by_derivative(block, linear) for block in linear.stored))]


def count_changes(signs: Array) -> Array:
    """The switches of significant sign along each row."""
    return np.array([np.count_nonzero(np.diff(row[np.abs(row) == 1])) for row in signs])


def trend_changes(first: int, count: int, seed: np.random.SeedSequence, design: Design, window: str) -> Array:
    """Samples x slopes x kinds of interval x bandwidths."""
    samples, stream = histories(design), np.random.default_rng(seed)
    changes = np.empty((count, 2, len(_KINDS), len(design.bandwidths)), dtype=np.int16)
    for found, times in zip(changes, samples[first : first + count], strict=True):
        cells, smoothers = _binned(design, times[-1] if window == "own" else samples[:, -1].max())
        for slope, smoother in enumerate(smoothers):
            counts = cells.count(times)
            maps = paper_maps(smoother, counts, _KINDS, n_resamples=N_BOOTSTRAP, rng=stream, precision=np.float32)
            found[slope] = [count_changes(maps[kind].sign) for kind in _KINDS]
    return changes


def _cause(reading: str, kind: str) -> str:
    by_blocks = reading == "text" and kind == "simultaneous-bootstrap"
    return f"{TEXTS_BOOTSTRAP} {UNSTATED_WINDOW}" if by_blocks else UNSTATED_WINDOW


def table(runner: Runner, target: str) -> list[Comparison]:
    design, printed = DESIGNS[target], published(target).set_index(["inference", "changes"])
    if not runner.wants(design.n):
        return []
    samples = QUICK_SAMPLES if runner.quick else PAPER_SAMPLES
    simulations = {one: Simulation(trend_changes, {"design": design, "window": one}, samples, CHUNK) for one in WINDOWS}
    drawn, comparisons = runner.simulate(target, simulations), []
    for k, kind in enumerate(PAPER_INFERENCES):
        counts = printed.loc[kind].astype(int).rename(index=int)
        found = {
            (reading, window): drawn[window][:, slope, _KINDS.index(kinds[k])]
            for (reading, (slope, kinds)), window in product(READINGS.items(), WINDOWS)
        }
        # A number of changes that has no row in the print did not occur there.
        seen = sorted({*counts.index, *np.unique(list(found.values())).tolist()})
        for (reading, window), changes, (j, column) in product(found, seen, enumerate(counts.columns)):
            cell = {"inference": kind, "changes": changes, "log10_h": column, "window": window, "reading": reading}
            hits = int((found[reading, window][:, j] == changes).sum())
            comparison = compare_count(cell, counts[column].get(changes, 0), hits, samples, PAPER_SAMPLES)
            garbled = abs(counts[column].sum() - PAPER_SAMPLES) > 1
            comparisons.append(comparison.because(_cause(reading, kind) + (f" {BAD_COLUMN}" if garbled else "")))
    return comparisons
