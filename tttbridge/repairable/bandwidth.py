"""Bandwidths: the default range of a map, a rule of thumb, and least-squares cross-validation."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.exposure import Cells
from tttbridge.repairable.smoother import Smoother
from tttbridge.scalespace.kernels import Kernel

CV_CELLS = 400
CV_CANDIDATES = 31
RATE_FLOOR = 0.01


def default_range(n_failures: int, span: float, step: float, kernel: Kernel) -> tuple[float, float]:
    """The narrowest and widest bandwidth. `step` is the width of a bin, or the step to which times were rounded."""
    narrowest = max(np.clip(3 / n_failures, 0.005, 0.25) * span / kernel.sd, 2 * step)
    return narrowest, max(0.5 * span / kernel.sd, 2 * narrowest)


def rule_of_thumb(n_failures: int, span: float, step: float, kernel: Kernel) -> float:
    """A bandwidth for the checks: narrow enough to follow a real trend, yet spanning many gaps between failures."""
    return max(0.5 * span / np.sqrt(n_failures) / kernel.sd, 2 * step)


def cell_smoother(cells: Cells, bandwidths: Array, kernel: Kernel) -> Smoother:
    return Smoother.of(cells, cells.position, bandwidths, kernel)


def positive_rate(smoother: Smoother, cells: Cells, counts: Array) -> Array:
    """The rate in each cell (x samples) from a one-row `cell_smoother`, floored so that it can be integrated.

    Where the fit is ill-posed, the cell's own rate stands in.
    """
    rate = (counts.T / cells.exposure).T
    for block in smoother.blocks():
        sound = smoother.sound[0, block.at]
        rate[block.at][sound] = (block.rate @ counts[block.points])[sound]
    return np.maximum(rate, RATE_FLOOR * counts.sum(axis=0) / cells.exposure.sum())


def cross_validation(cells: Cells, counts: Array, bandwidths: Array, kernel: Kernel) -> Array:
    """Sum of exposure x rate^2, less twice the sum over failures of the rate there with that failure left out."""
    smoother = cell_smoother(cells, bandwidths, kernel)
    rate = smoother.fit(counts).rate
    left_out = rate - smoother.inverse[..., 0, 0]
    return (rate * cells.exposure * rate).sum(axis=1) - 2 * left_out @ counts


def cross_validated(cells: Cells, counts: Array, narrowest: float, widest: float, kernel: Kernel) -> float:
    """The best of `CV_CANDIDATES` bandwidths, evenly spaced in logarithm."""
    candidates = np.geomspace(narrowest, widest, CV_CANDIDATES)
    scores = cross_validation(cells, counts, candidates, kernel)
    return float(candidates[np.nanargmin(scores)]) if np.isfinite(scores).any() else widest
