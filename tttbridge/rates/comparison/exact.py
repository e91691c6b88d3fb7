"""The balance of failures whose ages are known: each falls in a group as its share of those at risk implies."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.comparison.balance import (
    Balance,
    Slices,
    codes_of,
    cut_cells,
    cut_slices,
    over_windows,
    spans_of,
    table_of,
    units_at_risk,
)
from tttbridge.rates.comparison.logrank import LogRank, linked_sets, logrank


class Spells(NamedTuple):
    """Stretches (start, end] in which a `weight` of units or systems was at risk; `closed` ones hold their start."""

    group: Array
    start: Array
    end: Array
    weight: Array
    closed: Array

    def places(self, ages: Array) -> tuple[Array, Array]:
        """The first of the sorted ages in each spell, and the one after its last."""
        first = np.searchsorted(ages, np.where(self.closed, np.nextafter(self.start, -np.inf), self.start), "right")
        return first, np.searchsorted(ages, self.end, "right")


class Failures(NamedTuple):
    group: Array
    age: Array
    number: Array


class _Levels(NamedTuple):
    """Runs of places among the failure ages, from `first` up to `stop`, over which a group's risk `level` is fixed."""

    group: Array
    first: Array
    stop: Array
    level: Array

    @classmethod
    def of(cls, spells: Spells, ages: Array, cuts: Array, n_groups: int) -> "_Levels":
        """The runs are broken at the `cuts` too."""
        stride = len(ages) + 1
        changes = np.concatenate([spells.group * stride + place for place in spells.places(ages)])
        breaks = (np.arange(n_groups)[:, None] * stride + cuts).ravel()
        keys, key = np.unique(np.r_[changes, breaks], return_inverse=True)
        signs = np.repeat([1.0, -1.0], len(spells.group))
        open_spells = np.cumsum(np.bincount(key[: len(changes)], signs, len(keys)))
        level = np.cumsum(np.bincount(key[: len(changes)], signs * np.tile(spells.weight, 2), len(keys)))
        held = np.flatnonzero(open_spells > 0)
        return cls(keys[held] // stride, keys[held] % stride, keys[held + 1] % stride, level[held])

    def across_groups(self, values: Array, n_ages: int) -> Array:
        """At each age, the sum of the values of the runs that hold it."""
        return np.cumsum(np.bincount(np.r_[self.first, self.stop], np.r_[values, -values], n_ages + 1))[:-1]

    def along_ages(self, values: Array) -> Array:
        """For each run, the sum of the values at its ages."""
        running = np.r_[0, np.cumsum(values)]
        return running[self.stop] - running[self.first]


@dataclass(frozen=True, eq=False)
class RiskSets:
    """The failure `ages` that say something of a difference, and the `deaths` and the weight `at_risk` at each.

    `spread` is the variance of the deaths that fall in a group, over p (1 - p), where p is the group's share.
    """

    spells: Spells
    failures: Failures
    n_groups: int
    ages: Array
    deaths: Array
    at_risk: Array
    spread: Array
    repaired: bool

    @classmethod
    def of(cls, spells: Spells, failures: Failures, n_groups: int, *, repaired: bool) -> "RiskSets":
        """A unit fails once, so tied failures are drawn without replacement; a `repaired` system can fail again."""
        ages, place = np.unique(failures.age, return_inverse=True)
        deaths = np.bincount(place, failures.number, len(ages))
        levels = _Levels.of(spells, ages, np.zeros(1, dtype=int), n_groups)
        at_risk = levels.across_groups(levels.level, len(ages))
        spread = deaths if repaired else deaths * (at_risk - deaths) / np.maximum(at_risk - 1, 1)
        shared = (levels.across_groups(np.ones(len(levels.level)), len(ages)) > 1) & (spread > 0)
        counted = Failures(*(values[shared[place]] for values in failures))
        return cls(spells, counted, n_groups, ages[shared], deaths[shared], at_risk[shared], spread[shared], repaired)

    def balance(self) -> tuple[Balance, LogRank, Array]:
        """The balance, the log-rank test, and the cuts of the `ages` into the balance's cells."""
        cuts = cut_cells(self.deaths, self.n_groups)
        fine = cut_slices(self.deaths, cuts, self.n_groups)
        levels = _Levels.of(self.spells, self.ages, fine, self.n_groups)
        place = np.searchsorted(self.ages, self.failures.age)

        def by_slice(group: Array, places: Array, values: Array) -> Array:
            column = np.searchsorted(fine, places, "right") - 1
            return table_of(group, column, values, (self.n_groups, len(fine) - 1))

        def by_cell(table: Array) -> Array:
            return np.add.reduceat(table, np.searchsorted(fine, cuts[:-1]), axis=1)

        observed = by_slice(self.failures.group, place, self.failures.number)
        expected = by_slice(levels.group, levels.first, levels.level * levels.along_ages(self.deaths / self.at_risk))
        own = levels.level * levels.along_ages(self.spread / self.at_risk)
        variances = own - levels.level**2 * levels.along_ages(self.spread / self.at_risk**2)
        variance = by_cell(by_slice(levels.group, levels.first, np.maximum(variances, 0)))
        test = self._logrank(levels, own, (observed - expected).sum(axis=1), variance.sum(axis=1))

        # Units that tie left the risk set one by one, so each met on average (d - 1) / 2d of the d failures (Efron).
        lost = np.zeros(len(self.ages)) if self.repaired else (self.deaths - 1) / (2 * self.at_risk)
        exposure = expected - by_slice(self.failures.group, place, self.failures.number * lost[place])
        spans = spans_of(self.spells.group, self.spells.start, self.spells.end, self.n_groups)
        balance = Balance(
            edges=np.r_[spans[:, 0].min(), self.ages[cuts[1:-1] - 1], spans[:, 1].max()],
            observed=by_cell(observed),
            expected=by_cell(expected),
            variance=over_windows(variance),
            slices=Slices(observed, np.maximum(exposure, 0), np.searchsorted(cuts, fine[:-1], "right") - 1),
            size=np.bincount(self.spells.group, self.spells.weight, self.n_groups),
            spans=spans,
            logrank_pvalue=test.pvalue,
        )
        return balance, test, cuts

    def _logrank(self, levels: _Levels, own: Array, excess: Array, variance: Array) -> LogRank:
        def covariance(vector: Array) -> Array:
            mean = levels.across_groups(levels.level * vector[levels.group], len(self.ages)) / self.at_risk
            shared = levels.level * levels.along_ages(self.spread * mean / self.at_risk)
            return np.bincount(levels.group, own * vector[levels.group] - shared, self.n_groups)

        sets = linked_sets(levels.group, levels.first, levels.stop, self.n_groups)
        return logrank(excess, variance, covariance, sets)


def exact_balance(data: Lifetimes, n_groups: int) -> Balance | None:
    """Of lifetimes whose `label` is the number of their group. None if no failure lies at a shared age."""
    group = codes_of(data)
    spells = Spells(group, data.entry, data.time, data.count.astype(float), data.entry == 0)
    failures = Failures(group[data.event], data.time[data.event], data.count[data.event].astype(float))
    risk = RiskSets.of(spells, failures, n_groups, repaired=False)
    if not len(risk.ages):
        return None
    balance = risk.balance()[0]
    return replace(balance, units=units_at_risk(data, n_groups, balance.edges))
