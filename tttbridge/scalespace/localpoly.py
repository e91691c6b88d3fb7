"""Weights of local polynomial fits: equations (3) to (9) of the TTT-SiZer paper."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.scalespace.kernels import Kernel

MAX_CONDITION = 1e6  # past this, rounding error could reach the ninth digit of an estimate


def invert_moments(moments: Array) -> tuple[Array, Array]:
    """Invert stacked moment matrices. Returns the inverses, zero where the fit is ill-posed, and where it is sound."""
    diagonal = np.einsum("...ii->...i", moments)
    sound = (diagonal > 1e-60).all(axis=-1)
    scale = 1 / np.sqrt(np.where(sound[..., None], diagonal, 1))
    scale = scale[..., :, None] * scale[..., None, :]
    balanced = moments * scale
    sound &= np.linalg.det(balanced) > 1e-13
    inverse = np.linalg.inv(np.where(sound[..., None, None], balanced, np.eye(moments.shape[-1])))
    sound &= np.einsum("...ii", inverse) < MAX_CONDITION
    return inverse * scale * sound[..., None, None], sound


def kernel_powers(points: Array, locations: Array, bandwidth: float, kernel: Kernel, highest: int) -> Array:
    """K(u) u^j / K(0) for j = 0..highest and u = (point - location) / bandwidth: locations x powers x points."""
    u = (points - locations[:, None]) / bandwidth
    powers = np.empty((len(locations), highest + 1, len(points)))
    powers[:, 0] = kernel.profile(u)
    for j in range(highest):
        np.multiply(powers[:, j], u, out=powers[:, j + 1])
    return powers


def derivative_rows(sums: Array, bandwidth: float) -> tuple[Array, Array]:
    """From the sums of K u^j, j = 0..2 degree: the matrices that turn kernel powers into derivative weights."""
    order = np.arange(sums.shape[-1] // 2 + 1)
    inverse, sound = invert_moments(sums[..., order[:, None] + order])
    return inverse * (np.cumprod(np.maximum(order, 1)) / bandwidth**order)[:, None], sound


def local_weights(
    points: Array, mass: Array, locations: Array, bandwidth: float, kernel: Kernel, degree: int
) -> tuple[Array, Array, Array]:
    """Fit a polynomial about each location, weighting each point by its kernel value times its mass.

    Returns the weights (locations x derivatives x points), the kernel values K/K(0) (locations x points) and which
    fits are sound. A derivative's estimate is the sum of weight x mass x response.
    """
    powers = kernel_powers(points, locations, bandwidth, kernel, 2 * degree)
    sums = (powers.reshape(-1, len(points)) @ mass).reshape(len(locations), -1)
    rows, sound = derivative_rows(sums, bandwidth)
    return rows @ powers[:, : degree + 1], powers[:, 0], sound
