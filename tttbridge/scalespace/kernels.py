"""Smoothing kernels. The Gaussian's bandwidth is its standard deviation; the others' is half their support."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import ndtr

from tttbridge.common import options
from tttbridge.common.arrays import Array

KernelName = Literal["gaussian", "epanechnikov", "biweight", "triweight"]


@dataclass(frozen=True)
class Kernel:
    """The Gaussian kernel (power 0), or the one proportional to (1 - u^2)^power on [-1, 1]."""

    name: str
    power: int

    @property
    def sd(self) -> float:
        return 1 / math.sqrt(2 * self.power + 3) if self.power else 1.0

    @property
    def reach(self) -> float:
        """Bandwidths from the centre beyond which the kernel is zero to double precision."""
        return 1.0 if self.power else 9.0

    @property
    def peak(self) -> float:
        """K(0)."""
        if not self.power:
            return 1 / math.sqrt(2 * math.pi)
        return math.gamma(self.power + 1.5) / (math.sqrt(math.pi) * math.factorial(self.power))

    def profile(self, u: Array) -> Array:
        """K(u) / K(0)."""
        square = u * u
        if self.power:
            return np.maximum(1 - square, 0) ** self.power
        # The floor keeps far tails out of the subnormal range, where arithmetic is slow.
        return np.exp(-0.5 * np.minimum(square, 400))

    def density(self, u: Array) -> Array:
        return self.peak * self.profile(u)

    def slope(self, u: Array) -> Array:
        """K'(u)."""
        if not self.power:
            return -u * self.density(u)
        inside = np.abs(u) < 1 - 1e-12
        return np.where(inside, -2 * self.power * self.peak * u * (1 - u * u) ** (self.power - 1), 0.0)

    def partial_moment(self, order: int, u: Array) -> Array:
        """The integral of v^order K(v) from minus infinity to u, for order 0, 1 or 2."""
        if self.power:
            integrand = self.peak * Polynomial([1, 0, -1]) ** self.power * Polynomial.basis(order)
            return integrand.integ(lbnd=-1)(np.clip(u, -1, 1))
        if order == 1:
            return -self.density(u)
        return ndtr(u) if order == 0 else ndtr(u) - u * self.density(u)


KERNELS = {
    name: Kernel(name, power) for power, name in enumerate(["gaussian", "epanechnikov", "biweight", "triweight"])
}


def get_kernel(name: str) -> Kernel:
    options.choice("kernel", name, KERNELS)
    return KERNELS[name]
