"""P-values of the calibrated map that are smaller than a simulation can resolve, as many groups need."""

import numpy as np
from scipy.special import ndtr

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.calibrated import LULL_SHARE, block_sums, lull_test
from tttbridge.lifetimes.contrasts import Design, contrasts
from tttbridge.lifetimes.inspected import inspected_pvalue_bound
from tttbridge.lifetimes.sizer import judgeable
from tttbridge.lifetimes.spacings import Spacings
from tttbridge.scalespace.kernels import get_kernel

_CANDIDATES = 40


def chance_positive(weights: Array, shapes: Array) -> Array:
    """P(sum of weight x gamma(shape) > 0) for rows of weights with a negative mean, by Lugannani and Rice's formula."""
    scaled = weights / np.maximum(weights.max(axis=-1, keepdims=True), 1e-12 * np.abs(weights).max(initial=1e-100))
    low, high = np.zeros((len(scaled), 1)), np.ones((len(scaled), 1))
    for _ in range(40):
        tilt = (low + high) / 2
        tilted = scaled / (1 - tilt * scaled)
        rising = (tilted @ shapes > 0)[:, None]
        low, high = np.where(rising, low, tilt), np.where(rising, tilt, high)
    root = np.sqrt(np.maximum(2 * np.log1p(-tilt * scaled) @ shapes, 1e-20))
    wald = np.maximum(tilt[:, 0] * np.sqrt(tilted**2 @ shapes), 1e-10)
    chance = ndtr(-root) + np.exp(-(root**2) / 2) / np.sqrt(2 * np.pi) * (1 / wald - 1 / root)
    return np.where(root > 0.1, np.clip(chance, 1e-300, 1), 1)


def pvalue_bound(
    data: Lifetimes, kernel: str, heaping: bool = True, *, grid: int | None = None, bandwidths: int | None = None
) -> float:
    """Bonferroni's bound over both tails of all pixels. Neighbouring pixels are alike, so it errs on the safe side."""
    recorded = judgeable(data, heaping)
    if recorded.data.has_intervals:
        return inspected_pvalue_bound(recorded.readings)
    data = recorded.data
    design, spacings = Design.of(data.n_failures, grid, bandwidths, get_kernel(kernel), 2), Spacings.of(data)
    weights, sizes, sums = contrasts(design), np.diff(design.boundaries), block_sums(spacings, design)
    curvature, level = weights.curvature[~weights.sparse], weights.level[~weights.sparse]
    ratios = (curvature @ sums) / np.maximum(level @ sums, 1e-300)
    ratio = np.clip(0, ratios.min(axis=1), ratios.max(axis=1))[:, None]  # the weakest reading
    excess = np.sign(ratio) * (curvature - ratio * level)
    strongest = np.argsort((excess @ sizes) / np.sqrt(np.maximum(excess**2 @ sizes, 1e-300)))[:_CANDIDATES]
    by_pixels = 2 * len(curvature) * float(chance_positive(excess[strongest], sizes).min()) / (1 - LULL_SHARE)
    return min(1.0, by_pixels, lull_test(spacings, data.n_failures)[0])
