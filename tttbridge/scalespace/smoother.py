"""A local polynomial smoother over a whole grid, as a few matrix products.

Narrow windows touch few points, so their weights are kept as bands. Wide Gaussian windows are smooth functions of the
points, so their weights act on a short Chebyshev expansion of the response. Both are exact to rounding error.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from tttbridge.common.arrays import Array, slices
from tttbridge.scalespace.grid import Grid
from tttbridge.scalespace.kernels import Kernel
from tttbridge.scalespace.localpoly import local_weights

MIN_FIT_ESS = 2.0  # below this a fit passes through its few points, and its derivatives are wild
_MAX_TERMS = 128
_MAX_KEPT = 2**24  # weights; a larger smoother builds them again for each use


class Tile(NamedTuple):
    """The weights (locations x derivatives x columns) of neighbouring pixels, on some columns of the features."""

    row: int
    locations: slice
    columns: slice
    weights: Array


class Smoother:
    """Fits to responses at the sorted `points` in [0, 1]. Results are ... x bandwidths x locations x derivatives."""

    def __init__(self, points: Array, grid: Grid, kernel: Kernel, degree: int, derivatives: tuple[int, ...]) -> None:
        self.points, self.grid, self.kernel, self.degree, self.derivatives = points, grid, kernel, degree, derivatives
        self._terms = [self._terms_needed(bandwidth) for bandwidth in grid.widths]
        self._basis = chebvander(2 * points - 1, max(self._terms))[:, :-1]
        self.ess, self.sound = np.zeros(grid.shape), np.zeros(grid.shape, dtype=bool)
        self._kept: list[Tile] | None = []
        size = 0
        for tile in self._build():
            size += tile.weights.size
            self._kept = [*self._kept, tile] if self._kept is not None and size <= _MAX_KEPT else None

    def _terms_needed(self, bandwidth: float) -> int:
        """Chebyshev terms that give the kernel's powers to double precision; 0 where a band is the better form."""
        terms = math.ceil(4.6 / bandwidth + 3 / math.sqrt(bandwidth) + 12)
        return terms if not self.kernel.power and terms <= min(_MAX_TERMS, 0.7 * len(self.points)) else 0

    def _build(self) -> Iterator[Tile]:
        for row, terms in enumerate(self._terms):
            yield from [self._expanded(row, terms)] if terms else self._bands(row)

    def _fit(self, row: int, where: slice, points: Array, mass: Array) -> Array:
        locations, bandwidth = self.grid.locations[where], self.grid.widths[row]
        weights, profile, sound = local_weights(points, mass, locations, bandwidth, self.kernel, self.degree)
        self.ess[row, where] = profile @ mass
        self.sound[row, where] = sound & (self.ess[row, where] >= MIN_FIT_ESS - 1e-9)
        return np.take(weights, self.derivatives, axis=1)

    def _expanded(self, row: int, terms: int) -> Tile:
        nodes = chebpts1(terms)
        to_terms = chebvander(nodes, terms - 1) * np.r_[1, np.full(terms - 1, 2)] / terms
        weights = self._fit(row, slice(None), (nodes + 1) / 2, to_terms @ self._basis[:, :terms].sum(axis=0))
        weights = (weights.reshape(-1, terms) @ to_terms).reshape(weights.shape)
        return Tile(row, slice(None), slice(len(self.points), len(self.points) + terms), weights)

    def _bands(self, row: int) -> Iterator[Tile]:
        locations, n = self.grid.locations, len(self.points)
        reach = self.kernel.reach * self.grid.widths[row] * (1 + 1e-12)
        # A tile's locations span a fraction of the band, but enough points for the product to be worth a call.
        groups = np.floor(locations / max(reach / 2, 48 / n))
        starts = np.flatnonzero(np.r_[True, np.diff(groups) > 0]) if n > 100 else np.array([0])
        for first, last in zip(starts, [*starts[1:], len(locations)], strict=True):
            low, high = np.searchsorted(self.points, [locations[first] - reach, locations[last - 1] + reach])
            columns = slice(max(low - 1, 0), min(high + 1, n))
            points = self.points[columns]
            for part in slices(int(last - first), len(points), 2**18):
                where = slice(first + part.start, first + part.stop)
                yield Tile(row, where, columns, self._fit(row, where, points, np.ones(len(points))))

    def _tiles(self) -> Iterator[Tile]:
        return self._build() if self._kept is None else iter(self._kept)

    def _features(self, values: Array) -> Array:
        return np.concatenate([values, values @ self._basis], axis=-1) if self._basis.size else values

    def apply(self, values: Array) -> Array:
        """The estimates for responses on the last axis. Ill-posed fits are NaN."""
        features = self._features(values)
        out = np.empty((*values.shape[:-1], *self.grid.shape, len(self.derivatives)))
        for row, where, columns, weights in self._tiles():
            product = features[..., columns] @ weights.reshape(-1, weights.shape[-1]).T
            out[..., row, where, :] = product.reshape(*values.shape[:-1], *weights.shape[:2])
        out[..., ~self.sound, :] = np.nan
        return out

    def _empty_covariances(self, batch: tuple[int, ...]) -> Array:
        return np.empty((*batch, *self.grid.shape, len(self.derivatives), len(self.derivatives)))

    def propagate(self, covariance: Array) -> Array:
        """Each pixel's covariance matrix between the derivatives, given that of the responses."""
        batch, n = covariance.shape[:-2], len(self.points)
        expanded = self._basis.T @ covariance @ self._basis
        out = self._empty_covariances(batch)
        for row, where, columns, weights in self._tiles():
            width = weights.shape[-1]
            block = expanded[..., :width, :width] if columns.start >= n else covariance[..., columns, columns]
            product = (weights.reshape(-1, width) @ block).reshape(*batch, *weights.shape)
            out[..., row, where, :, :] = _inner(product, weights)
        return out

    def propagate_factor(self, factor: Array) -> Array:
        """`propagate(factor.T @ factor)`, which for many points never forms that matrix."""
        if factor.shape[-1] <= 2 * factor.shape[-2]:
            return self.propagate(factor.mT @ factor)
        features, batch = self._features(factor).mT, factor.shape[:-2]
        out = self._empty_covariances(batch)
        for row, where, columns, weights in self._tiles():
            product = weights.reshape(-1, weights.shape[-1]) @ features[..., columns, :]
            product = product.reshape(*batch, *weights.shape[:2], -1)
            out[..., row, where, :, :] = _inner(product, product)
        return out


def _inner(left: Array, right: Array) -> Array:
    return np.vecdot(left[..., :, None, :], right[..., None, :, :])
