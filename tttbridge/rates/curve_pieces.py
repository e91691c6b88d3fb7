"""Pieces of age so fine that a smooth rate is nearly constant on each."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.pieces import choose_edges

_BY_FAILURES = 50  # pieces that follow the failures
_BY_AGE = 24  # further cuts, so that no piece spans more than 1/24 of the ages, plain or logarithmic
_BY_SPREAD = 4  # nor, where failures crowd together, more than about a quarter of its distance from them
_RULER_POINTS, _RULER_REACH = 500, 15
_FIRST_SHARE = 1 / 50  # of the ages observed: the first piece is no longer
_WITHIN_FIRST_INTERVAL = 1 / 64  # the first piece's share of the first interval, which can hold many failures


def first_failure_age(data: Lifetimes) -> float:
    """The youngest age by which some unit is known to have failed."""
    return float(data.time[data.event].min())


def coarse_edges(data: Lifetimes) -> Array:
    """Edges that follow the failures. The data tell the average rate between two of them, and little that is finer."""
    return choose_edges(data, _BY_FAILURES)


def fine_edges(data: Lifetimes, coarse: Array) -> Array:
    """The `coarse` edges, with the long pieces between them cut further."""
    origin, oldest = coarse[0], coarse[-1]
    share = _WITHIN_FIRST_INTERVAL if data.has_intervals else 1 / 2
    lowest = origin + min(share * (first_failure_age(data) - origin), _FIRST_SHARE * (oldest - origin))
    fixed = np.r_[lowest, coarse[coarse > lowest]]
    ages, distance = _ruler(fixed)
    reached = np.interp(fixed, ages, distance)
    cuts_before = np.r_[0, np.cumsum(np.maximum(np.ceil(np.diff(reached)), 1))]
    between = np.setdiff1d(np.arange(cuts_before[-1]), cuts_before)
    added = np.r_[lowest, np.interp(np.interp(between, cuts_before, reached), distance, ages)]
    return np.unique(np.r_[coarse, added[_clear_of_ties(added, data)]])


def _ruler(coarse: Array) -> tuple[Array, Array]:
    """Ages, and their distance from the first in a measure in which no piece should be longer than 1."""
    lowest, oldest = coarse[0], coarse[-1]
    early, middle, late = np.quantile(coarse, [0.25, 0.5, 0.75])
    spread = late - early
    around_middle = middle + spread * np.sinh(np.linspace(-_RULER_REACH, _RULER_REACH, _RULER_POINTS))
    ages = np.unique(np.r_[np.geomspace(lowest, oldest, _RULER_POINTS), np.clip(around_middle, lowest, oldest)])
    measures = [
        _BY_AGE * ages / (oldest - lowest),
        _BY_AGE * np.log(ages) / np.log(oldest / lowest),
        _BY_SPREAD * np.arcsinh((ages - middle) / spread),
    ]
    return ages, np.r_[0, np.cumsum(np.diff(measures).max(axis=0))]


def _clear_of_ties(edges: Array, data: Lifetimes) -> Array:
    """Failures tied by rounding need the whole step before them, or their piece would show a spike."""
    exact = data.subset(data.lower == data.time) if data.has_intervals else data
    ages = np.r_[exact.failure_groups[0], np.inf]
    return ages[np.searchsorted(ages, edges)] - edges >= (exact.resolution if exact.n_failures else 0)


def centres(edges: Array) -> Array:
    """The age that stands for each piece: the one whose logarithm is the piece's mean log age."""
    start, end = edges[:-1], edges[1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = (end - start) / start
        return end * np.exp(np.where(start > 0, np.log1p(growth) / growth, 0) - 1)
