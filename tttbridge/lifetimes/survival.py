"""The Kaplan-Meier estimate and the area under it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array, batches
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Stream
from tttbridge.common.wording import number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.pieces import choose_edges

TAIL_SEEN = 0.05  # the tail counts as reached when at most this share outlives the last failure
_PIECES = 40
_MOST_HAZARD = 5.0  # over one piece. Where all at risk fail the estimate is infinite, and would hide the later pieces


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


def _from_intervals(data: Lifetimes) -> Survival:
    """At the edges of pieces of age, under the likeliest rate that is constant on each."""
    likelihood = PiecewiseLikelihood.of(data, choose_edges(data, _PIECES))
    lengths = np.diff(likelihood.edges)
    hazards = np.clip(likelihood.fit(np.eye(len(lengths))).parameters * lengths, 1e-12, _MOST_HAZARD)
    cumulative = np.cumsum(hazards)
    lived = np.exp(hazards - cumulative) * -np.expm1(-hazards) / hazards * lengths
    seen = likelihood.edges[:-1] < data.time[data.event].max()
    return Survival(likelihood.edges[1:][seen], -np.expm1(-cumulative)[seen], np.cumsum(lived)[seen])


def kaplan_meier(data: Lifetimes) -> Survival:
    """The estimate of survival. Failures that are known only to intervals give it at fewer ages."""
    if data.has_intervals:
        return _from_intervals(data)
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


def resampled_survival(data: Lifetimes, n_resamples: int, stream: Stream) -> Iterator[Survival]:
    """The Kaplan-Meier estimate of each resample of the units that holds a failure."""
    order = np.lexsort((data.entry, ~data.event, data.time))
    time, event, entry = data.time[order], data.event[order], data.entry[order]
    ages = data.failure_groups[0]
    # A unit is at risk at the failure ages from `first` up to, not including, `last`.
    first = np.where(entry > 0, np.searchsorted(ages, entry, side="right"), 0)
    last, size = np.searchsorted(ages, time, side="right"), len(ages) + 1
    for count in batches(n_resamples, data.n):
        for drawn in stream.integers(0, data.n, (count, data.n)):
            copies = np.bincount(drawn, minlength=data.n)
            deaths = np.bincount(last, copies * event, size)[1:]
            at_risk = np.cumsum(np.bincount(first, copies, size) - np.bincount(last, copies, size))[:-1]
            if (seen := deaths > 0).any():
                yield product_limit(ages[seen], deaths[seen], at_risk[seen], data.origin)


def starts_late(data: Lifetimes, survival: Survival) -> bool:
    """Whether a noticeable part of life passes before any unit is observed."""
    return bool(data.origin > 0.02 * survival.area[-1])


def coverage_notes(data: Lifetimes, survival: Survival) -> list[str]:
    """What part of life the data do not cover."""
    notes = []
    if starts_late(data, survival):
        first = number(data.origin)
        notes.append(f"No unit was observed before age {first}: results hold for units that reach that age.")
    said = []
    if not survival.reaches_tail:
        said.append(f"The data cannot show wear-out past the last failure, at age {number(survival.ages[-1])}.")
    if (running := data.n - data.n_failures) > data.n / 2:
        said.append(
            f"It is assumed that the {running:,} of {data.n:,} units that had not failed were not withdrawn because "
            "they were about to."
        )
    return [*notes, " ".join(said)] if said else notes


def early_life_notes(data: Lifetimes, survival: Survival) -> list[str]:
    """For results about new units, which must pass through the ages before observation began."""
    return [f"New units are assumed never to fail before age {data.origin:g}."] if starts_late(data, survival) else []
