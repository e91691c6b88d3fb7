"""The calibrated maps as weights on the spacings. They depend on the number of failures, never on the data.

Each map is a non-negative average of the quantity that it judges, so smoothing cannot give it a wrong sign: SiZer-0
uses a local constant fit, SiZer-1 a local linear one and SiZer-2 a local quadratic one.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.scalespace.grid import Grid, choose_bandwidths, choose_locations
from tttbridge.scalespace.kernels import Kernel
from tttbridge.scalespace.localpoly import local_weights
from tttbridge.scalespace.regions import Windows, contrast_windows
from tttbridge.scalespace.significance import is_sparse

MAX_BLOCKS = 1000


@dataclass(frozen=True)
class Design:
    n_failures: int
    grid: Grid
    kernel: Kernel
    degree: int

    @classmethod
    def of(cls, n_failures: int, grid: Any, bandwidths: Any, kernel: Kernel, degree: int) -> "Design":
        """By default 101 locations, and bandwidths whose kernels have standard deviations from 3 failures to 0.5."""
        narrowest = min(max(3 / n_failures, 0.01), 0.25)
        widths = choose_bandwidths(bandwidths, narrowest / kernel.sd, 0.5 / kernel.sd)
        return cls(n_failures, Grid.of(choose_locations(grid, 0, 1, 101), widths), kernel, degree)

    @property
    def boundaries(self) -> Array:
        """Spacings are added up in blocks. Block sums are gamma under the null, so its simulation stays exact."""
        blocks = min(self.n_failures, MAX_BLOCKS)
        return np.arange(blocks + 1) * self.n_failures // blocks


@dataclass(frozen=True, eq=False)
class Contrasts:
    """Weights on the block sums are bandwidths x locations x blocks; the rest is bandwidths x locations."""

    gap: Array
    slope: Array
    curvature: Array
    level: Array  # the local size of the spacings, which studentises the curvature
    slope_shape: Array  # the gamma shape that matches the slope's relative variance
    ess: Array
    sparse: Array
    unsound: Array
    windows: Windows


def _on_blocks(weights: Array) -> Array:
    """Weights on the cumulative sums, origin included, as weights on their increments."""
    return np.cumsum(weights[..., :0:-1], axis=-1)[..., ::-1]


@lru_cache(maxsize=3)
def contrasts(design: Design) -> Contrasts:
    sizes = np.diff(design.boundaries)
    p, blocks, locations = design.boundaries / design.n_failures, len(sizes), design.grid.locations
    # The empirical curve has variance proportional to p (1 - p) and is exact at both ends. Weighting its points
    # accordingly lets wide windows use the first and last spacings, where aging shows most.
    mass = 1 / (p * (1 - p) + 0.1 / blocks)
    gap, slope, curvature = np.empty((3, *design.grid.shape, blocks))
    ess, unsound = np.empty(design.grid.shape), np.empty(design.grid.shape, dtype=bool)
    for row, bandwidth in enumerate(design.grid.widths):
        fit, profile, sound = local_weights(p, mass, locations, bandwidth, design.kernel, design.degree)
        line = local_weights(p, mass, locations, bandwidth, design.kernel, 1)[0]
        average = profile / np.maximum(profile.sum(axis=1, keepdims=True), 1e-300)
        gap[row] = _on_blocks(average) - (average @ p)[:, None]
        slope[row] = _on_blocks(line[:, 1] * mass)
        curvature[row] = _on_blocks(fit[:, 2] * mass)
        ess[row] = profile[:, 1:].sum(axis=1) * design.n_failures / blocks
        unsound[row] = ~sound | (profile.sum(axis=1) < 1.2)
    windows = contrast_windows(curvature * sizes, p)
    level = np.abs(curvature)
    if design.degree == 2:
        level /= np.maximum(np.abs((p[1:] + p[:-1]) / 2 - windows.centre[..., None]), 0.5 / blocks)
    level[unsound] = 1
    slope_shape = (slope @ sizes) ** 2 / np.maximum(slope**2 @ sizes, 1e-300)
    sparse = is_sparse(ess, design.n_failures) | unsound
    return Contrasts(gap, slope, curvature, level, slope_shape, ess, sparse, unsound, windows)
