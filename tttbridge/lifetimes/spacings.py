"""Total time on test between successive failures.

Under a constant rate these spacings are independent exponentials, with right censoring and late entry too.
"""

from dataclasses import dataclass

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes


def spread(ends: Array, counts: Array, first: float) -> Array:
    """`first`, then `counts[k]` equal steps up to each `ends[k]`."""
    if len(ends) == counts.sum():
        return np.r_[first, ends]
    return np.interp(np.arange(counts.sum() + 1), np.r_[0, np.cumsum(counts)], np.r_[first, ends])


def age_scale(data: Lifetimes, shares: Array) -> Array:
    """The age by which each share of the failures has happened, tied failures spread over the gap before them."""
    ages, deaths = data.failure_groups
    return np.interp(shares, np.r_[0, np.cumsum(deaths)] / deaths.sum(), np.r_[data.origin, ages])


@dataclass(frozen=True, eq=False)
class Spacings:
    """`readings` has a row for each way to read the data, and a column a failure; ties share their time equally.

    Where times are rounded, a unit censored in a rounding cell was at risk for an unknown part of it. The first reading
    counts all of that cell, the second none of it. `trailing` is the least time on test after the last failure.
    """

    readings: Array
    trailing: float
    resolution: float

    @classmethod
    def of(cls, data: Lifetimes) -> "Spacings":
        data = data.evened()
        ages, deaths = data.failure_groups
        resolution = 0.0 if data.event.all() else data.resolution
        versions = [data]
        if resolution:
            earlier = np.where(data.event, data.time, np.maximum(data.time - resolution, data.entry))
            versions.append(data.with_times(earlier))
        exposure = np.stack([version.exposure(ages) for version in versions])
        return cls(np.repeat(exposure[:, :-1] / deaths, deaths, axis=1), float(exposure[-1, -1]), resolution)
