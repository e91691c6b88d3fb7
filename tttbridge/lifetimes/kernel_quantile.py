"""The TTT curve through the kernel quantile estimator: equations (2) to (7) of the kernel-quantile draft."""

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.scalespace.kernels import Kernel


def quantile_weights(failed: Array, p: Array, bandwidth: float, kernel: Kernel) -> Array:
    """Weights on the failure ages, given the probability of having failed by each: locations x derivatives x ages.

    With censoring that probability ends at F < 1, and p is a share of F. The curve is (1 - Fp) Q + F times the
    integral of Q, where Q is the smoothed quantile function.
    """
    reach, h = failed[-1], bandwidth
    edges = np.r_[0, failed / reach]
    u = (edges - p[:, None]) / h

    def antiderivative(v: Array) -> Array:
        return v * kernel.partial_moment(0, v) - kernel.partial_moment(1, v)

    level = np.diff(kernel.partial_moment(0, u))
    integral = h * np.diff(antiderivative(edges / h) - antiderivative(u))
    first = -np.diff(kernel.density(u)) / h
    second = np.diff(kernel.slope(u)) / h**2
    rest = 1 - reach * p[:, None]
    return np.stack([rest * level + reach * integral, rest * first, rest * second - reach * first], axis=1)


def quantile_estimates(ages: Array, failed: Array, p: Array, bandwidths: Array, kernel: Kernel) -> Array:
    """Bandwidths x locations x derivatives, after any leading axes of `ages`."""
    rows = [
        [
            np.tensordot(ages, quantile_weights(failed, p[part], h, kernel), axes=(-1, -1))
            for part in slices(len(p), len(failed))
        ]
        for h in bandwidths
    ]
    return np.stack([np.concatenate(row, axis=-2) for row in rows], axis=-3)


def quantile_se(covariance: Array, p: Array, bandwidths: Array, kernel: Kernel) -> Array:
    """Equation (7), for complete data."""
    failed = np.arange(1, len(covariance) + 1) / len(covariance)
    weights = (quantile_weights(failed, p, h, kernel) for h in bandwidths)
    return np.sqrt(np.maximum([np.vecdot(row @ covariance, row) for row in weights], 0))
