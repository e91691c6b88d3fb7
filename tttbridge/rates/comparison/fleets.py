"""The balance of repaired systems and of counts, with variances that allow for more than Poisson's scatter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.counts import BinnedCounts
from tttbridge.rates.comparison.balance import (
    Balance,
    Slices,
    cut_cells,
    over_windows,
    table_of,
)
from tttbridge.rates.comparison.exact import Failures, RiskSets, Spells
from tttbridge.rates.comparison.logrank import linked_sets, logrank
from tttbridge.rates.comparison.scatter import MOST_STRETCHES, allowing_for, along_time, between_systems

_FEWEST_SHARED_EDGES = 5
_SINGLE_SYSTEMS = (
    "Each group is a single system, so a difference is one between these very systems. It does not show that others "
    "of their kinds would differ."
)


class Fleet(NamedTuple):
    """The systems of all groups. Each has a `group`; each spell and each failure belongs to a system."""

    group: Array
    spells: Spells
    spell_system: Array
    failures: Failures
    failure_system: Array


def _series(fleet: Fleet, spans: Array) -> list[tuple[Array, Array]]:
    """Each group's failures and exposure in equal stretches of its own span."""
    shape, spells, failures = (len(spans), MOST_STRETCHES), fleet.spells, fleet.failures
    origin, width = spans[:, 0], np.diff(spans)[:, 0] / MOST_STRETCHES
    stretch = np.minimum((failures.age - origin[failures.group]) / width[failures.group], MOST_STRETCHES - 1)
    counts = table_of(failures.group, stretch.astype(int), failures.number, shape)
    edges = origin[spells.group, None] + width[spells.group, None] * np.arange(MOST_STRETCHES + 1)
    watched = np.diff(np.clip(edges, spells.start[:, None], spells.end[:, None])) * spells.weight[:, None]
    exposure = np.zeros(shape)
    np.add.at(exposure, spells.group, watched)
    return [(own[time > 0], time[time > 0]) for own, time in zip(counts, exposure, strict=True)]


def fleet_balance(fleet: Fleet, n_groups: int, *, poisson: bool) -> Balance | None:
    """None if no failure lies at a time that two groups share. `poisson` takes the systems of a group to be alike."""
    risk = RiskSets.of(fleet.spells, fleet.failures, n_groups, repaired=True)
    if not len(risk.ages):
        return None
    balance, test, cuts = risk.balance()
    balance = replace(balance, size=balance.expected.sum(axis=1))
    if poisson:
        return allowing_for(None, balance, test)
    if np.bincount(fleet.group).max() == 1:
        balance = replace(balance, notes=(_SINGLE_SYSTEMS,))
        return allowing_for(along_time(_series(fleet, balance.spans), balance), balance, test)

    shape = len(fleet.group), len(cuts) - 1
    first, stop = fleet.spells.places(risk.ages)
    cumulative = np.r_[0, np.cumsum(risk.deaths / risk.at_risk)]
    reached = np.diff(cumulative[np.clip(cuts, first[:, None], stop[:, None])]) * fleet.spells.weight[:, None]
    expected = np.column_stack([np.bincount(fleet.spell_system, column, shape[0]) for column in reached.T])
    counted = np.isin(fleet.failures.age, risk.ages)
    cell = np.searchsorted(risk.ages[cuts[:-1]], fleet.failures.age[counted], "right") - 1
    observed = table_of(fleet.failure_system[counted], cell, fleet.failures.number[counted], shape)
    scatter = between_systems(fleet.group, over_windows(observed), over_windows(expected), n_groups)
    return allowing_for(scatter, balance, test)


def _shared_edges(parts: list[BinnedCounts]) -> Array:
    """The edges of bins that cut through no other group's bin, or all edges if those are too few."""
    left, right = (np.sort(np.concatenate([getattr(part.cells, end) for part in parts])) for end in ("left", "right"))
    edges = np.union1d(left, right)
    clear = np.searchsorted(left, edges, "left") == np.searchsorted(right, edges, "right")
    return edges[clear] if clear.sum() >= _FEWEST_SHARED_EDGES else edges


def _spread(part: BinnedCounts, values: Array, edges: Array) -> Array:
    """The values of a group's bins, moved to the bins between `edges` in proportion to their overlap."""
    passed = np.cumsum(values, dtype=float)
    knots = np.column_stack([part.cells.left, part.cells.right]).ravel()
    return np.diff(np.interp(edges, knots, np.column_stack([np.r_[0, passed[:-1]], passed]).ravel()))


def counts_balance(parts: list[BinnedCounts], *, poisson: bool) -> Balance | None:
    """Of each group's counts in bins. None if no failure lies in a bin that two groups share."""
    edges = _shared_edges(parts)
    failures = np.array([_spread(part, part.counts, edges) for part in parts])
    exposure = np.array([_spread(part, part.cells.exposure, edges) for part in parts])
    used = np.flatnonzero(((exposure > 0).sum(axis=0) > 1) & (failures.sum(axis=0) > 0))
    if failures[:, used].sum() < 0.5:
        return None
    failures, exposure = failures[:, used], exposure[:, used]
    totals, share = failures.sum(axis=0), exposure / exposure.sum(axis=0)
    cuts = cut_cells(totals, len(parts))
    observed, expected, variance = (
        np.add.reduceat(table, cuts[:-1], axis=1) for table in (failures, share * totals, share * (1 - share) * totals)
    )
    owner, place = np.nonzero(exposure)
    test = logrank(
        (observed - expected).sum(axis=1),
        variance.sum(axis=1),
        lambda vector: expected.sum(axis=1) * vector - share @ (totals * (vector @ share)),
        linked_sets(owner, place, place + 1, len(parts)),
    )
    balance = Balance(
        edges=np.r_[edges[0], edges[used[cuts[1:-1]]], edges[-1]],
        observed=observed,
        expected=expected,
        variance=over_windows(variance),
        slices=Slices(failures, exposure, np.searchsorted(cuts, np.arange(len(used)), "right") - 1),
        size=expected.sum(axis=1),
        spans=np.array([(part.cells.left[0], part.cells.right[-1]) for part in parts]),
        logrank_pvalue=test.pvalue,
    )
    series = [(part.counts, part.cells.exposure) for part in parts]
    return allowing_for(None if poisson else along_time(series, balance), balance, test)
