"""Where to cut the ages into pieces, so that each holds failures and none is finer than the record."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes

MOST_SHARED_AGES = 130  # a human life table by years still keeps every one of its rows
_FEWEST_FAILURES = 3  # that a piece is meant to hold


def failed_by(data: Lifetimes, ages: Array) -> Array:
    """The number of failures up to each sorted age, those in an interval spread evenly over it."""
    if not data.has_intervals:
        distinct, deaths = data.failure_groups
        return np.r_[0.0, np.cumsum(deaths)][np.searchsorted(distinct, ages, side="right")]
    lower, upper, count = data.lower[data.event], data.time[data.event], data.count[data.event]
    bounded = lower < upper
    at_instants = np.bincount(np.searchsorted(ages, upper[~bounded]), count[~bounded], len(ages) + 1)
    passed = np.cumsum(at_instants)[:-1].astype(float)
    if bounded.any():
        density = count[bounded] / (upper - lower)[bounded]
        knots, place = np.unique(np.r_[lower[bounded], upper[bounded]], return_inverse=True)
        level = np.maximum(np.cumsum(np.bincount(place, np.r_[density, -density]))[:-1], 0)
        passed += np.interp(ages, knots, np.r_[0, np.cumsum(level * np.diff(knots))])
    return passed


def are_shared(bounds: Array, n_failures: int) -> bool:
    """Whether the distinct bounds of the failures are so few that the units must share their ages of inspection."""
    return len(bounds) <= min(MOST_SHARED_AGES, n_failures / _FEWEST_FAILURES)


def choose_edges(data: Lifetimes, most: int) -> Array:
    """Edges from the origin to the oldest age, each an age at which some failure's interval begins or ends.

    Ages of inspection that the units share are all kept. Otherwise there are about `most` pieces, which hold fewer
    failures toward both ends of life, where a rate changes fastest.
    """
    first, last = data.origin, float(data.time.max())
    ages = data.failure_groups[0]
    if data.has_intervals:
        ages = np.union1d(ages, data.lower[data.event])
    ages = ages[(ages > first) & (ages < last)]
    shared = data.has_intervals and are_shared(ages, data.n_failures)
    if len(ages) > 1 and not shared:
        pieces = int(np.clip(data.n_failures // _FEWEST_FAILURES, 2, most))
        shares = np.sin(np.arange(1, pieces) / pieces * np.pi / 2) ** 2
        wanted = np.unique(np.round(shares * data.n_failures / _FEWEST_FAILURES) * _FEWEST_FAILURES)
        wanted = wanted[(wanted > 0) & (wanted < data.n_failures)]
        places = np.searchsorted(failed_by(data, ages), wanted - 1e-6)
        # The last failure is an edge too, so that a quiet spell after it is a piece of its own.
        quiet = [len(ages) - 1] if data.time[data.event].max() < last else []
        ages = ages[np.unique(np.r_[np.minimum(places, len(ages) - 1), quiet].astype(int))]
    return np.r_[first, ages, last]
