"""Total time on test between successive failures.

Under a constant rate these spacings are independent exponentials, with right censoring and late entry too.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.recording import ties_matter

_MOST_SURE_FAILURE = 0.9  # the chance of failing in one step of rounding; nearer 1 the null would have no spread left


def age_scale(data: Lifetimes, shares: Array) -> Array:
    """The age by which each share of the failures has happened, tied failures spread over the gap before them."""
    ages, deaths = data.failure_groups
    return np.interp(shares, np.r_[0, np.cumsum(deaths)] / deaths.sum(), np.r_[data.origin, ages])


class Ties(NamedTuple):
    """What the null needs to know of rounded times. It is held as tuples, so that it can key a cache.

    `cuts` are running numbers of failures that no group of ties straddles. Between two cuts, the time on test of d
    failures has `variance` x d times the variance of one exact spacing.
    """

    cuts: tuple[int, ...]
    variance: float


@dataclass(frozen=True, eq=False)
class Spacings:
    """`exposure` has a row for each way to read the data, and a column for each group of `deaths` tied failures.

    Ties share their time equally. Where times are rounded, a unit censored in a rounding cell was at risk for an
    unknown part of it. The first reading counts all of that cell, the second none of it. `trailing` is the least time
    on test after the last failure. `step` is that of the rounding if ties matter, and otherwise 0.
    """

    exposure: Array
    deaths: Array
    trailing: float
    step: float

    @classmethod
    def of(cls, data: Lifetimes) -> "Spacings":
        data = data.evened()
        ages, deaths = data.failure_groups
        versions = [data]
        if not data.event.all() and data.resolution:
            earlier = np.where(data.event, data.time, np.maximum(data.time - data.resolution, data.entry))
            versions.append(data.with_times(earlier))
        exposure = np.stack([version.exposure(ages) for version in versions])
        return cls(exposure[:, :-1], deaths, float(exposure[-1, -1]), data.resolution if ties_matter(data) else 0.0)

    def sums(self, boundaries: Array) -> Array:
        """Readings x blocks: the time on test between `boundaries`, which are running numbers of failures."""
        if self.deaths.max() == 1:
            return np.add.reduceat(self.exposure[:, : boundaries[-1]], boundaries[:-1], axis=1)
        passed = np.r_[0, np.cumsum(self.deaths)]
        return np.diff([np.interp(boundaries, passed, np.r_[0, np.cumsum(reading)]) for reading in self.exposure])

    def ties(self, boundaries: Array) -> Ties | None:
        """None unless ties matter. A step of rounding ends a share q of the lives, which makes its count binomial."""
        if not self.step:
            return None
        passed = np.r_[0, np.cumsum(self.deaths)]
        around = np.r_[np.searchsorted(passed, boundaries), np.searchsorted(passed, boundaries, side="right") - 1]
        chance = min(passed[-1] * self.step / self.exposure[0].sum(), _MOST_SURE_FAILURE)
        # A small count has a longer tail than the gamma law that is fitted to it, which a wider spread makes up for.
        tied_with = self.deaths @ self.deaths.astype(float) / passed[-1]
        return Ties(tuple(passed[np.unique(around)].tolist()), float((1 - chance) * (1 + 1 / tied_with)))
