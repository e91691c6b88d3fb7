"""Sorted samples, with the transforms that many statistics start from, each computed once."""

from functools import cached_property

import numpy as np

from tttbridge.common.arrays import Array, slices


def count_below(ordered: Array, limits: Array) -> Array:
    """Over the last axis: how many of the sorted values lie below each limit."""
    rows, wanted = ordered.reshape(-1, ordered.shape[-1]), limits.reshape(-1, limits.shape[-1])
    return np.array([row.searchsorted(limit) for row, limit in zip(rows, wanted, strict=True)]).reshape(limits.shape)


class Batch:
    """One sorted sample, or many, along the last axis of `x`."""

    def __init__(self, x: Array) -> None:
        self.x = np.asarray(x, dtype=float)
        self.n: int = self.x.shape[-1]
        self.rank = np.arange(1.0, self.n + 1)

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
        """For each i, the pairs j < k with Xj + Xk below Xi, and those with the sum at most Xi."""
        rows, pairs = self.x.reshape(-1, self.n), self.n * (self.n - 1) // 2
        limits = np.concatenate([rows, np.nextafter(rows, np.inf)], axis=1)
        counts = np.empty(limits.shape, dtype=np.int64)
        for part in slices(len(rows), pairs):
            block = rows[part]
            sums, filled = np.empty((len(block), pairs)), 0
            for lag in range(1, self.n):
                np.add(block[:, lag:], block[:, :-lag], out=sums[:, filled : filled + self.n - lag])
                filled += self.n - lag
            sums.sort()
            counts[part] = count_below(sums, limits[part])
        return counts[:, : self.n].reshape(self.x.shape), counts[:, self.n :].reshape(self.x.shape)
