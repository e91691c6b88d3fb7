"""Sorted samples, with the transforms that many statistics start from, each computed once."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.exponentiality.pairs import count_pair_sums


class Batch:
    """One sorted sample, or many, along the last axis of `x`."""

    def __init__(self, x: Array) -> None:
        self.x = np.asarray(x, dtype=float)
        self.n: int = self.x.shape[-1]
        self.rank = np.arange(1.0, self.n + 1)
        self._shared: dict[Callable[[Batch], Array], Array] = {}

    @cached_property
    def mean(self) -> Array:
        return (self.x @ np.full(self.n, 1 / self.n))[..., None]

    @cached_property
    def scaled(self) -> Array:
        """Y = X / mean(X)."""
        return self.x / self.mean

    @cached_property
    def log_scaled(self) -> Array:
        return np.log(self.scaled)

    @cached_property
    def fitted(self) -> Array:
        """Z = 1 - exp(-Y), the fitted distribution function."""
        values = np.divide(self.x, -self.mean)
        return np.subtract(1, np.exp(values, out=values), out=values)

    @cached_property
    def deviations(self) -> Array:
        """Y - 1."""
        return self.scaled - 1

    @cached_property
    def midranks(self) -> Array:
        return (self.rank - 0.5) / self.n

    @cached_property
    def misfit(self) -> Array:
        """|Z_i - (i - 0.5)/n|."""
        values = self.fitted - self.midranks
        return np.abs(values, out=values)

    @cached_property
    def spacings(self) -> Array:
        """D_i = (n - i + 1)(X(i) - X(i-1)), scaled to a mean of 1."""
        return np.diff(self.x, prepend=0) / self.mean * self.rank[::-1]

    @cached_property
    def ttt(self) -> Array:
        """The scaled total time on test at 0, 1, ..., n failures."""
        return self._running(self.spacings)

    @cached_property
    def squared_area(self) -> Array:
        """The area under the squared survival function up to the same points, over the mean."""
        return self._running(self.spacings * (self.rank[::-1] / self.n))

    def _running(self, values: Array) -> Array:
        sums = np.zeros((*values.shape[:-1], self.n + 1))
        np.cumsum(values, axis=-1, out=sums[..., 1:])
        sums /= self.n
        return sums

    @cached_property
    def pair_sums(self) -> tuple[Array, Array]:
        return count_pair_sums(self.x)

    def shared(self, transform: Callable[["Batch"], Array]) -> Array:
        """`transform(self)`, computed once for all the statistics that use it."""
        if transform not in self._shared:
            self._shared[transform] = transform(self)
        return self._shared[transform]
