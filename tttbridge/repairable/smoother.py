"""The local linear rate and slope, equations (3) to (5) of the ROCOF paper, as weights on counts of failures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.data.exposure import Cells, Exposure
from tttbridge.data.history import EventHistory
from tttbridge.scalespace.kernels import Kernel
from tttbridge.scalespace.localpoly import invert_moments, kernel_powers

EXACT_LIMIT = 20_000  # distinct failure times, starts and ends; beyond it, estimates are binned
FINE_CELLS = 4000
_BLOCK = 24  # locations that share one band of points
_NOISE = 1e-12


class Block(NamedTuple):
    """The weights, locations x points, of a run of locations in one row, over the points that their kernels reach."""

    row: int
    at: slice
    points: slice
    kernel: Array
    rate: Array
    slope: Array


class Fit(NamedTuple):
    """Bandwidths x locations, then the sample axes of the counts. Estimates are NaN where the fit is ill-posed."""

    rate: Array
    rate_se: Array
    slope: Array
    slope_se: Array
    ess: Array


def _bands(points: Array, locations: Array, reach: float) -> Iterator[tuple[slice, slice]]:
    for at in slices(len(locations), 1, _BLOCK):
        first, last = np.searchsorted(points, [locations[at][0] - reach, locations[at][-1] + reach])
        yield at, slice(int(first), int(last))


def _point_moments(points: Array, mass: Array, locations: Array, bandwidth: float, kernel: Kernel) -> Array:
    """The sums of mass x K(u) u^j / K(0), j = 0..2: equation (11)."""
    bands = _bands(points, locations, kernel.reach * bandwidth)
    return np.vstack([kernel_powers(points[on], locations[at], bandwidth, kernel, 2) @ mass[on] for at, on in bands])


def _step_moments(exposure: Exposure, locations: Array, bandwidth: float, kernel: Kernel) -> Array:
    """The same as integrals over the exposure: equation (5)."""
    if bandwidth > 2 * exposure.span:
        # Differences of the antiderivative would cancel, while on so smooth an integrand quadrature is exact.
        nodes, weights = np.polynomial.legendre.leggauss(6)
        half = np.diff(exposure.knots)[:, None] / 2
        points, mass = exposure.knots[:-1, None] + half * (1 + nodes), exposure.level[:, None] * half * weights
        return _point_moments(points.ravel(), mass.ravel(), locations, bandwidth, kernel)
    sums = np.empty((len(locations), 3))
    for at, on in _bands(exposure.knots, locations, kernel.reach * bandwidth):
        first = max(on.start - 1, 0)
        u = (exposure.knots[first : on.stop + 1] - locations[at, None]) / bandwidth
        for order in range(3):
            sums[at, order] = np.diff(kernel.partial_moment(order, u)) @ exposure.level[first : on.stop]
    return sums * (bandwidth / kernel.peak)


@dataclass(frozen=True, eq=False)
class Smoother:
    """Weights for failures at sorted `points`. They depend on the exposure alone, so they serve many samples."""

    points: Array
    locations: Array
    bandwidths: Array
    kernel: Kernel
    inverse: Array
    sound: Array
    stored: tuple[Block, ...] = ()

    @classmethod
    def of(
        cls, exposure: Exposure | Cells, locations: Array, bandwidths: Array, kernel: Kernel, times: Array | None = None
    ) -> "Smoother":
        """For counts in cells, or for failures at the distinct `times` under a continuous exposure."""
        if isinstance(exposure, Cells):
            times, total = exposure.position, exposure.exposure.sum()
            sums = [_point_moments(times, exposure.exposure, locations, h, kernel) for h in bandwidths]
        else:
            total = exposure.level @ np.diff(exposure.knots)
            sums = [_step_moments(exposure, locations, h, kernel) for h in bandwidths]
        assert times is not None
        moments = np.array(sums)[..., [[0, 1], [1, 2]]] / total
        inverse, sound = invert_moments(moments)
        # A window that barely touches the exposure, or holds one point at its centre, has only rounding error to fit.
        sound &= (moments[..., 0, 0] > 1e-14) & (moments[..., 1, 1] > 1e-20 * moments[..., 0, 0])
        return cls(times, locations, bandwidths, kernel, inverse * sound[..., None, None] / total, sound)

    def store(self) -> "Smoother":
        """A smoother that keeps its weights, for repeated use on points that are few enough."""
        return replace(self, stored=tuple(self.blocks()))

    def blocks(self) -> Iterator[Block]:
        if self.stored:
            yield from self.stored
            return
        for row, bandwidth in enumerate(self.bandwidths):
            for at, on in _bands(self.points, self.locations, self.kernel.reach * bandwidth):
                powers = kernel_powers(self.points[on], self.locations[at], bandwidth, self.kernel, 1)
                inverse = self.inverse[row, at]
                rate, slope = np.moveaxis(inverse @ powers, 1, 0)
                # A weight that is zero but for rounding must be zero: it would be divided by its own size.
                noise = _NOISE * np.sqrt(inverse[:, :1, 0]) * np.sqrt(inverse[:, 1:, 1])
                slope[np.abs(slope) < noise * (1 if self.kernel.power else powers[:, 0])] = 0
                yield Block(row, at, on, powers[:, 0], rate, slope / bandwidth)

    def fit(self, counts: Array) -> Fit:
        """Estimates, their Poisson standard errors (15) and the ESS (18). `counts` is points, or points x samples."""
        fit = Fit(*np.zeros((5, *self.sound.shape, *counts.shape[1:])))
        for block in self.blocks():
            local, pixels = counts[block.points], (block.row, block.at)
            fit.ess[pixels] = block.kernel @ local
            for weights, estimate, se in ((block.rate, *fit[:2]), (block.slope, *fit[2:4])):
                size = np.abs(weights).max(initial=1e-300)  # squares must not overflow in an extreme unit
                estimate[pixels], se[pixels] = weights @ local, size * np.sqrt((weights / size) ** 2 @ local)
        for values in fit[:4]:
            values[~self.sound] = np.nan
        return fit


def smooth_history(
    history: EventHistory, locations: Array, bandwidths: Array, kernel: Kernel, limit: int = EXACT_LIMIT
) -> tuple[Smoother, Array, int | None]:
    """A smoother, the counts that it applies to, and the number of cells if the history is too large to be exact."""
    exposure = history.exposure
    times, counts = np.unique(history.time, return_counts=True)
    if len(times) + len(exposure.knots) - 2 <= limit:
        return Smoother.of(exposure, locations, bandwidths, kernel, times), counts.astype(float), None
    size = int(np.clip(np.ceil(20 * exposure.span / (bandwidths[0] * kernel.sd) - 1e-6), FINE_CELLS, 100 * FINE_CELLS))
    cells = exposure.cells(size)
    return Smoother.of(cells, locations, bandwidths, kernel), cells.count(history.time), size
