"""Counts without a trend that vary from bin to bin as much as the observed ones do."""

import math

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream
from tttbridge.data.counts import BinnedCounts
from tttbridge.repairable.calibrated import rounded
from tttbridge.repairable.dispersion import count_dispersion
from tttbridge.repairable.standardised import Dispersion, Samples

MIN_BINS = 6  # fewer say too little about their own scatter, and are taken as Poisson
LEAST_DISPERSION = 0.5  # counts that happen to lie on a line are not free of chance
_NEIGHBOURHOOD = 1 / 6  # of the bins, to either side
_DEGREES_TO_A_BIN = 18 / 35  # neighbouring second differences overlap


def can_estimate(bins: BinnedCounts) -> bool:
    return len(bins.cells) >= MIN_BINS


def bin_dispersion(bins: BinnedCounts) -> Dispersion:
    if not can_estimate(bins):
        return Dispersion()
    return Dispersion(float(count_dispersion(bins.cells, bins.counts)), 1 + _DEGREES_TO_A_BIN * (len(bins.cells) - 3))


def _draw(bins: BinnedCounts, dispersion: float, size: int, stream: Stream) -> Array:
    """Samples x bins: negative binomial counts at the average rate, whose variance is `dispersion` x their mean."""
    shares = rounded(bins.cells.exposure / bins.cells.exposure.max())
    means, excess = bins.n_failures * shares / shares.sum(), round(dispersion - 1, 6)
    shape = size, len(means)
    if excess > 0:
        means = excess * stream.standard_gamma(means / excess, shape)
    return stream.poisson(means, shape)


def _relative_means(counts: Array, exposure: Array) -> Array:
    """Each bin's expected count, by the rate in the bins around it, over the average count."""
    bins = np.arange(len(exposure))
    reach = math.ceil(_NEIGHBOURHOOD * len(bins))
    first, last = np.maximum(bins - reach, 0), np.minimum(bins + reach + 1, len(bins))
    failed, watched = np.pad(np.cumsum(counts, axis=1), [(0, 0), (1, 0)]), np.r_[0, np.cumsum(exposure)]
    means = (failed[:, last] - failed[:, first]) * exposure / (watched[last] - watched[first])
    return means * len(bins) / np.maximum(failed[:, -1:], 1)


def count_samples(bins: BinnedCounts, size: int, stream: Stream) -> Samples:
    """The observed counts and `size` simulated ones. Each has its own estimate of the dispersion, whose error thereby
    enters the calibration."""
    cells = bins.cells
    counts = np.vstack([bins.counts, _draw(bins, bin_dispersion(bins).ratio, size, stream)])
    factor = np.ones(1)
    if can_estimate(bins):
        own = np.maximum(count_dispersion(cells, counts), LEAST_DISPERSION)[:, None]
        # If the rate itself wavers, the excess grows with the mean, so large counts are given more of it.
        factor = own + np.maximum(own - 1, 0) * np.maximum(_relative_means(counts, cells.exposure) - 1, 0)
    return Samples(cells, np.ascontiguousarray(counts.T), np.ascontiguousarray((counts * factor).T))
