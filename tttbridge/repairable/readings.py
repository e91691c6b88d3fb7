"""The ways in which a record may have arisen, each as counts in cells. A sign is significant only if all agree on it.

A rounded time may have been rounded up, down or to the nearest step. A failure that closes a record counts in full if
it stopped the observation, and not at all if observation went on unrecorded.
"""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.exposure import Cells, Exposure
from tttbridge.data.history import EventHistory

HEAVY_TIES = 1.5  # failures to a distinct time


def _spread(times: Array, step: float, exposure: Exposure, cells: Cells) -> Array:
    """Share the failures at each time over the step centred on it, in proportion to exposure.

    Left on their lattice, many failures show as a ripple. Those whose step has no exposure drop out of this reading.
    """
    distinct, counts = np.unique(times, return_counts=True)
    steps = np.c_[distinct - step / 2, distinct + step / 2]
    possible = np.ptp(exposure.until(steps, exposure.systems), axis=1) > 1e-6 * step
    if not possible.any():
        return np.zeros(len(cells))
    passed = np.cumsum(counts[possible])
    bounds = np.maximum.accumulate(exposure.until(steps[possible].ravel(), exposure.level))
    edges = exposure.until(np.r_[cells.left, cells.right[-1]], exposure.level)
    shares = np.diff(np.interp(edges, bounds, np.c_[passed - counts[possible], passed].ravel()))
    return np.where(shares > 1e-9, shares, 0)


def heavily_tied(history: EventHistory) -> bool:
    """Whether so many failures share each rounding step that they must be spread over it, not merely shifted."""
    distinct = 1 + np.count_nonzero(np.diff(history.time))
    return bool(history.n_failures >= HEAVY_TIES * distinct and history.resolution > 1e-6 * history.exposure.span)


def readings(history: EventHistory, cells: Cells) -> Array:
    """Cells x readings. The first is the record at face value."""
    step, heavy = history.resolution, heavily_tied(history)
    records = [history.time, history.time[~history.closing]] if history.truncated.any() else [history.time]
    shifted = (times + shift for times in records for shift in ((0, -step / 2, step / 2) if step else (0,)))
    return np.array(
        [_spread(times, step, history.exposure, cells) if heavy else cells.count(times) for times in shifted]
    ).T
