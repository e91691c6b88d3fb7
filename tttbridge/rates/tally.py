"""Failures and exposure in cells along an axis of age or time: all that the phases need to know of the data."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from tttbridge.common.arrays import Array

MOST_CELLS = 1500  # past this many failures a cell holds several, except toward the ends
_END_CELLS = 120  # the cells that grow from one failure at each end, where a rate changes fastest
SLACK_IN_ERRORS = 2.5  # a bias that may reach some size counts as a standard error of that size over this


class Fits(NamedTuple):
    """For each of several ways to cut the cells: the rate in each phase, and twice the log-likelihood."""

    rates: Array
    support: Array


class Totals(NamedTuple):
    """What each phase holds.

    `dispersion` is the variance of its failures over that of a Poisson count, and `correlation` is between the
    estimates of each two neighbours.
    """

    failures: Array
    exposure: Array
    dispersion: Array
    correlation: Array

    def with_slack(self, slack: Array) -> "Totals":
        """The same totals, less sure by a bias of up to `slack` failures in each phase."""
        added = (slack / SLACK_IN_ERRORS) ** 2 / np.maximum(self.failures, 1)
        return self._replace(dispersion=self.dispersion + added)


@dataclass(frozen=True, eq=False)
class Tally:
    """The `failures` and `exposure` in the cells (edges[k], edges[k + 1]].

    `dispersion` is the variance of a count over that of a Poisson count, estimated with `degrees` of freedom.
    A cut is the number of the edge at which one phase ends and the next begins.
    """

    edges: Array
    failures: Array
    exposure: Array
    dispersion: float = 1.0
    degrees: float = math.inf

    @property
    def n_cells(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def failures_by(self) -> Array:
        """The failures up to each edge."""
        return np.r_[0, np.cumsum(self.failures)]

    @cached_property
    def exposure_by(self) -> Array:
        """The exposure up to each edge."""
        return np.r_[0, np.cumsum(self.exposure)]

    @cached_property
    def usable_cuts(self) -> Array:
        """The edges with exposure on both sides. Of those around a time that nobody watched, only the first."""
        inner = np.arange(1, self.n_cells)
        return inner[(self.exposure[:-1] > 0) & (self.exposure_by[inner] < self.exposure_by[-1])]

    def limits(self, cuts: Array) -> Array:
        """The cuts, on the last axis, with the first and the last edge."""
        first = np.zeros((*cuts.shape[:-1], 1), dtype=int)
        return np.concatenate([first, cuts, first + self.n_cells], axis=-1)

    def sums(self, cuts: Array) -> tuple[Array, Array]:
        """The failures and the exposure of each phase."""
        limits = self.limits(cuts)
        return np.diff(self.failures_by[limits]), np.diff(self.exposure_by[limits])

    def shares(self, cuts: Array) -> Array:
        """How much of the data each phase holds: its share of the failures or of the exposure, if that is more."""
        failures, exposure = self.sums(cuts)
        of_failures = (failures + 1) / (self.failures_by[-1] + 1)
        return np.maximum(of_failures, exposure / self.exposure_by[-1])

    def as_counts(self) -> "Tally":
        """The cells taken as Poisson counts, which is quicker and smoother where they are only expected ones."""
        return self

    def fit(self, cuts: Array) -> Fits:
        """Rates that are constant between the cuts, for each row of `cuts`."""
        return self._poisson(*self.sums(cuts), 0.0)

    def fit_tilted(self, cuts: Array, tilts: Array) -> Fits:
        """Rates that are a multiple of a row of `tilts`, which has a value a cell, between one set of `cuts`."""
        exposure = np.add.reduceat(tilts * self.exposure, self.limits(cuts)[:-1], axis=1)
        return self._poisson(self.sums(cuts)[0], exposure, np.log(tilts) @ self.failures)

    def totals(self, cuts: Array) -> Totals:
        failures, exposure = self.sums(cuts)
        return Totals(failures, exposure, np.full(len(failures), float(self.dispersion)), np.zeros(len(cuts)))

    def _poisson(self, failures: Array, exposure: Array, offset: Array | float) -> Fits:
        rates = failures / np.where(exposure > 0, exposure, np.nan)
        return Fits(rates, 2 * (xlogy(failures, rates).sum(axis=-1) + offset) / self.dispersion)


def edges_at_failures(times: Array, counts: Array, first: float, last: float) -> Array:
    """Edges from `first` to `last` by way of the distinct, sorted failure `times`, which hold `counts` failures."""
    if len(times) > MOST_CELLS:
        passed = np.cumsum(counts)
        from_an_end = np.geomspace(1, passed[-1] / 10, _END_CELLS)
        ranks = np.r_[np.linspace(1, passed[-1], MOST_CELLS), from_an_end, passed[-1] - from_an_end]
        times = times[np.unique(np.searchsorted(passed, np.round(ranks)))]
    return np.r_[first, times[(times > first) & (times < last)], last]
