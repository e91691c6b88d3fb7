"""The Kaplan-Meier estimate and the area under it."""

from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.errors import DataError
from tttbridge.data.lifetimes import Lifetimes

TAIL_SEEN = 0.05  # the tail counts as reached when at most this share outlives the last failure


class Survival(NamedTuple):
    """At each distinct failure age: the probability of having failed, and the mean of min(life, age)."""

    ages: Array
    failed: Array
    area: Array

    @property
    def reaches_tail(self) -> bool:
        return bool(self.failed[-1] >= 1 - TAIL_SEEN)

    @property
    def broken(self) -> bool:
        """With late entry, every unit at risk can fail before others enter; the estimate is then 0 too early."""
        return bool((self.failed[:-1] >= 1).any())


def product_limit(ages: Array, deaths: Array, at_risk: Array, origin: float) -> Survival:
    """Over the last axis, so that resamples share the code."""
    hazard = deaths / np.maximum(at_risk, 1)
    surviving = np.cumprod(1 - hazard, axis=-1)
    before = np.concatenate([np.ones_like(surviving[..., :1]), surviving[..., :-1]], axis=-1)
    return Survival(ages, 1 - surviving, np.cumsum(before * np.diff(ages, prepend=origin), axis=-1))


def kaplan_meier(data: Lifetimes) -> Survival:
    ages, deaths = data.failure_groups
    if data.complete:
        failed = np.cumsum(deaths)
        return Survival(
            ages, failed / data.n, np.cumsum((data.n - failed + deaths) * np.diff(ages, prepend=0)) / data.n
        )
    return product_limit(ages, deaths, data.at_risk(ages), data.origin)


def unbroken_kaplan_meier(data: Lifetimes) -> Survival:
    survival = kaplan_meier(data)
    if survival.broken:
        raise DataError(
            f"entry: every unit at risk had failed by age {survival.ages[np.argmax(survival.failed >= 1)]:g}, before "
            "others entered, so survival cannot be estimated past it. Remove the rows that end by that age."
        )
    return survival


def coverage_notes(data: Lifetimes, survival: Survival) -> list[str]:
    """What part of life the data do not cover."""
    notes = []
    if data.origin > 0.02 * survival.area[-1]:
        notes.append(f"No unit was observed before age {data.origin:g}: results hold for units that reach that age.")
    if not survival.reaches_tail:
        notes.append(
            f"About {1 - survival.failed[-1]:.0%} of units outlive the last failure, at age {survival.ages[-1]:g}. "
            "The data cannot show wear-out beyond the ages observed, nor the mean or mean residual life."
        )
    return notes
