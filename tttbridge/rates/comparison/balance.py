"""The failures that each group had, against those that it would have had at the common rate, by cells of age."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes

# Up to so many groups: the step between cuts in the logit of the share of failures, and the cuts to each side of the
# median. Many groups get few cells, since each holds little of any one group and all must be simulated.
_CUTS = ((10, 0.7, 8), (100, 1.05, 4), (np.inf, 1.4, 2))
_FEWEST_FAILURES = 3  # in a cell
_MOST_SLICES, _MOST_SLICE_VALUES = 400, 100_000  # in all, and over all groups


class Slices(NamedTuple):
    """Groups x thin slices of age, from which ratios are estimated. `cell` says where each slice lies.

    `exposure` need only be in proportion to the time at risk within each slice.
    """

    failures: Array
    exposure: Array
    cell: Array


@dataclass(frozen=True, eq=False)
class Balance:
    """Only failures at ages that two or more groups share are counted.

    `observed` and `expected` are groups x cells. `variance` is that of observed minus expected under equal rates, and
    `widening` the factor by which a log ratio's variance exceeds that of independent, exactly timed failures. Both are
    groups x windows, a window being a run of cells in the order of `windows`.
    """

    edges: Array
    observed: Array
    expected: Array
    variance: Array
    slices: Slices
    size: Array  # of each group, on any scale, as fixed before anything failed
    spans: Array  # groups x 2: the first and last age under observation
    logrank_pvalue: float
    widening: Array | float = 1.0
    degrees: Array | float = np.inf  # of freedom of `variance`, where it is estimated from the scatter
    dispersion: Array | float = 1.0  # the variance of each group's own count of failures, over Poisson's
    units: Array | None = None  # groups x windows: those at risk, where a failure takes its unit away
    blur: Array | None = None  # groups x cells x cells: how much a cell's balance reflects the rate in each cell
    notes: tuple[str, ...] = ()

    @cached_property
    def totals(self) -> Array:
        """The whole number of failures in each cell. The running sum is rounded, so that none is lost."""
        return np.diff(np.rint(np.r_[0, np.cumsum(self.observed.sum(axis=0))])).astype(np.int64)


def windows(n_cells: int) -> tuple[Array, Array]:
    """The first cell of every run of cells, and the cell after its last. The whole range comes first."""
    first, stop = np.triu_indices(n_cells + 1, 1)
    order = np.argsort(first - stop, kind="stable")
    return first[order], stop[order]


def over_windows(values: Array) -> Array:
    """Sums over every run of the cells on the last axis."""
    first, stop = windows(values.shape[-1])
    cells = np.arange(values.shape[-1])[:, None]
    return values @ ((first <= cells) & (cells < stop)).astype(float)


def counting_variance(expected: Array) -> Array:
    """Groups x windows: the variance if each failure of a cell fell in a group by itself, with the expected shares."""
    shares = expected / np.maximum(expected.sum(axis=0), 1e-300)
    return over_windows(expected * (1 - shares))


def cut_cells(failures: Array, n_groups: int) -> Array:
    """Divide a sequence of ages, which hold these failures, into cells. Returns the first place of each, then the end.

    The cells hold fewer failures toward both ends of life, so that an early or a late difference can be placed.
    """
    step, reach = next((step, reach) for most, step, reach in _CUTS if n_groups <= most)
    passed = np.r_[0, np.cumsum(failures)]
    wanted = expit(step * np.arange(-reach, reach + 1)) * passed[-1]
    above = np.minimum(np.searchsorted(passed, wanted), len(failures))
    nearest = np.where(passed[above] - wanted < wanted - passed[above - 1] - 1e-9, above, above - 1)
    cuts = [0]
    for place in nearest:
        if min(passed[place] - passed[cuts[-1]], passed[-1] - passed[place]) >= _FEWEST_FAILURES - 1e-6:
            cuts.append(int(place))
    return np.array([*cuts, len(failures)])


def cut_slices(failures: Array, cuts: Array, n_groups: int) -> Array:
    """The `cuts` into cells, and more between them that give slices of about equal failures."""
    n_slices = min(_MOST_SLICES, _MOST_SLICE_VALUES // n_groups)
    passed = np.r_[0, np.cumsum(failures)]
    return np.union1d(cuts, np.searchsorted(passed, np.arange(n_slices) / n_slices * passed[-1]))


def spans_of(group: Array, start: Array, end: Array, n_groups: int) -> Array:
    """Groups x 2: the first and last age of each group; NaN for one without rows."""
    spans = np.tile([np.inf, -np.inf], (n_groups, 1))
    np.minimum.at(spans[:, 0], group, start)
    np.maximum.at(spans[:, 1], group, end)
    return np.where(np.isfinite(spans), spans, np.nan)


def codes_of(data: Lifetimes) -> Array:
    """The number of each row's group."""
    return np.zeros(len(data.time), dtype=int) if data.label is None else data.label


def units_at_risk(data: Lifetimes, n_groups: int, edges: Array) -> Array:
    """Groups x windows: the units that are under observation at some time in the window."""
    group, shape = codes_of(data), (n_groups, len(edges) - 1)
    entered = table_of(group, np.searchsorted(edges[1:-1], data.entry, "right"), data.count, shape)
    left = table_of(group, np.searchsorted(edges[1:-1], data.time, "left"), data.count, shape)
    first, stop = windows(shape[1])
    return entered.cumsum(axis=1)[:, stop - 1] - (left.cumsum(axis=1) - left)[:, first]


def table_of(group: Array, column: Array, values: Array, shape: tuple[int, int]) -> Array:
    """Add the values up in a table of groups x columns."""
    return np.bincount(group * shape[1] + column, values, shape[0] * shape[1]).reshape(shape)
