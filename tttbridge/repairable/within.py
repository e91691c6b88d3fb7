"""The verdict on change within systems: each is compared with itself, against shuffles of its own gaps."""

from functools import partial

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream
from tttbridge.data.exposure import Cells
from tttbridge.repairable import shuffle
from tttbridge.repairable.circles import Circles
from tttbridge.repairable.smoother import Block, Smoother
from tttbridge.repairable.standardised import Dispersion, Samples, Verdict, judge
from tttbridge.scalespace.grid import Grid
from tttbridge.scalespace.kernels import Kernel

# A trend spreads the gaps, and so widens the shuffled null. Dividing every sample by its local dispersion undoes that.
# Short blocks see only about two thirds of the spread, hence the power. The test is valid at any.
_DISPERSION_POWER = 1.5
_LEAST_DISPERSION = 0.01  # gaps may be exactly even
_RUNS_TO_A_DEGREE = 4  # the variance of exponential gaps is as uncertain as that of a quarter as many normal values
_MAX_STRATA = 1000  # past so many systems, those with like windows share a stratum
_PARTS_OF_SPAN = 60  # windows are alike if they start in the same such part, and end in the same


def _own_rate_cells(circles: Circles, rate: float) -> tuple[Cells, Array]:
    """The cells in which some system with failures was observed, and which of the circles' cells those are.

    Each system's time counts in proportion to its own average rate, over the fleet's `rate`. A fleet of constant
    systems is then level, whoever enters or leaves.
    """
    expected = circles.expected(np.zeros(circles.n_systems, dtype=np.intp))[0]
    kept = np.flatnonzero(expected)
    edges = np.minimum(np.arange(circles.n_cells + 1) * circles.cell_width, circles.windows.end.max())
    edges = circles.origin + circles.unit * edges
    left, right = edges[kept], edges[kept + 1]
    return Cells(left, right, (left + right) / 2, expected[kept] / rate), kept


def _strata(circles: Circles) -> Array:
    if circles.n_systems <= _MAX_STRATA:
        return np.arange(circles.n_systems)
    first, last = circles.windows.bounds(circles.n_systems)
    ends = np.array([circles.windows.start[first], circles.windows.end[last]])
    start, end = np.floor(ends / ends.max() * _PARTS_OF_SPAN + 1e-9)
    return np.unique(start * (_PARTS_OF_SPAN + 1) + end, return_inverse=True)[1]


def _stratified_slope(observed: Array, expected: Array, block: Block) -> Array:
    """Slopes for which each stratum has a level of its own in every kernel window.

    Under a real rise, a system that leaves early has a low average rate, and its leaving looks like a fall. These
    slopes are free of that, but cost too much to simulate, so they serve as a second opinion.
    """
    observed, expected = observed[:, block.points], expected[:, block.points]
    weight = expected @ block.kernel.T
    offset = expected @ block.slope.T / np.where(weight > 0, weight, np.inf)
    return block.slope @ observed.sum(axis=0) - (offset * (observed @ block.kernel.T)).sum(axis=0)


def _dispersion(circles: Circles, kept: Array, counts: Array, factors: Array) -> Dispersion:
    """How much more the trend statistic varies among the shuffles than it would for Poisson failures."""
    if not shuffle.can_shuffle(circles):
        return Dispersion()
    expected, time = circles.expected(_strata(circles))[:, kept], kept - kept.mean()
    poisson = (expected @ time**2 - (expected @ time) ** 2 / expected.sum(axis=1)).sum()
    shuffled = np.var(time @ counts[:, 1:]) * factors[0] / factors[1:].mean()
    if not poisson > 1e-9 * expected.sum():  # every system lies within one cell
        return Dispersion()
    return Dispersion(float(shuffled / poisson), max(shuffle.count_runs(circles) / _RUNS_TO_A_DEGREE, 2))


def within_verdict(
    circles: Circles, rate: float, grid: Grid, kernel: Kernel, alpha: float, n_resamples: int, stream: Stream
) -> tuple[Verdict, Dispersion]:
    """`rate` is the fleet's average, which gives the slopes their unit."""
    cells, kept = _own_rate_cells(circles, rate)
    strata = _strata(circles)
    observed = circles.observed(strata)[:, kept]
    simulated, dispersions = shuffle.null_counts(circles, n_resamples, stream)
    counts = np.ascontiguousarray(np.vstack([observed.sum(axis=0), simulated[:, kept]]).T)
    factors = np.maximum(np.r_[shuffle.local_dispersion(circles), dispersions], _LEAST_DISPERSION) ** _DISPERSION_POWER
    second_slope = partial(_stratified_slope, observed, circles.expected(strata)[:, kept])
    smoother = Smoother.of(cells, grid.locations, grid.bandwidths, kernel).store()
    verdict = judge(smoother, Samples(cells, counts, counts * factors), alpha, second_slope)
    return verdict, _dispersion(circles, kept, counts, factors)
