"""How much more than Poisson counts the failures of fleets scatter: between systems, or along time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from tttbridge.common.arrays import Array
from tttbridge.rates.comparison.balance import Balance, over_windows
from tttbridge.rates.comparison.logrank import LogRank

MOST_STRETCHES = 24  # of one series; longer stretches hold a burst whole
_LEAST_DISPERSION = 0.25  # an estimate below it is taken for luck
_OWN_DEGREES = 3  # a group with this many degrees of freedom is not taken to be more uniform than it shows itself
_MOST_MISSED = 0.6  # of the variance between systems, by measuring it against their own group's mean
_DEGREES_PER_STRETCH = 18 / 35  # second differences overlap, and are worth this much each
_TINY = 1e-300


class Scatter(NamedTuple):
    """Groups x windows: the variance of a group's excess over Poisson's, and its degrees of freedom.

    `dispersion` holds if the rates are equal, and `widening` at the rates that were seen. `own` has one value a
    group: the dispersion of its own count of failures.
    """

    dispersion: Array
    widening: Array
    degrees: Array
    own: Array


def _against_others(mean: Array, dispersion: Array) -> Array:
    """The dispersion of a group's count less its share of all, from the mean and dispersion of every group's."""
    mean = np.maximum(mean, 1e-9)
    share, variance = mean / mean.sum(axis=0), mean * np.maximum(dispersion, _LEAST_DISPERSION)
    of_others = (variance.sum(axis=0) - variance) / np.maximum(mean.sum(axis=0) - mean, 1e-9)
    return np.maximum((1 - share) * variance / mean + share * of_others, _LEAST_DISPERSION)


def between_systems(group: Array, observed: Array, expected: Array, n_groups: int) -> Scatter:
    """From each system's failures, and those expected at the common rate, as systems x windows.

    A system whose mean is m has the variance m + v m^2. v is estimated within groups, so that a difference between
    them does not inflate it.
    """

    def by_group(values: Array) -> Array:
        return np.column_stack([np.bincount(group, column, n_groups) for column in values.T])

    group_observed, group_expected = by_group(observed), by_group(expected)
    share = expected / np.maximum(group_expected, _TINY)[group]
    mean, concentration = share * group_observed[group], by_group(share**2)
    # With h a system's share of its group, a squared residual has the mean m (1 - h) + v m^2 (1 - 2h + sum of h^2).
    precision = 1 / (1 + mean) ** 2
    surplus = by_group(precision * ((observed - mean) ** 2 - mean * (1 - share)))
    carried = by_group(precision * mean * np.maximum(mean - share, 0) * (1 - 2 * share + concentration[group]))
    total = np.maximum(carried.sum(axis=0), 1e-9)
    pooled = surplus.sum(axis=0) / total
    pooled /= 1 - np.clip(pooled * (carried * concentration).sum(axis=0) / total, 0, _MOST_MISSED)

    informative = expected / (1 + expected)
    own_degrees = np.maximum(by_group(informative) ** 2 / np.maximum(by_group(informative**2), _TINY) - 1, 0)
    own = np.where((own_degrees >= _OWN_DEGREES) & (carried > 1), surplus / np.maximum(carried, 1), -np.inf)
    slope = np.maximum(own, pooled) * concentration
    seen = group_observed + 0.5 * (group_expected > 0)
    return Scatter(
        dispersion=_against_others(group_expected, 1 + slope * group_expected),
        widening=_against_others(seen, 1 + slope * seen),
        degrees=np.broadcast_to(np.maximum(own_degrees.sum(axis=0), 1), slope.shape),
        own=np.maximum(1 + (slope * seen)[:, 0], _LEAST_DISPERSION),
    )


def _roughness(counts: Array, exposure: Array) -> tuple[float, float]:
    """The sum of squared departures of stretches from their two neighbours, and what Poisson counts would give."""
    starts = np.arange(0, len(counts), -(-len(counts) // MOST_STRETCHES))
    counts, exposure = np.add.reduceat(counts, starts), np.add.reduceat(exposure, starts)
    total, middle = counts[:-2] + counts[1:-1] + counts[2:], exposure[1:-1]
    share = middle / (exposure[:-2] + middle + exposure[2:])
    seen = total > 1  # a single failure says nothing of scatter
    squares = (counts[1:-1] - share * total)[seen] ** 2 / (share * (1 - share) * total)[seen]
    # Failures that come together can make a square no larger than their number allows, so large totals count most.
    weight = 1 - 1 / total[seen]
    return float((squares - 1).sum() + weight.sum()), float(weight.sum())


def along_time(series: list[tuple[Array, Array]], balance: Balance) -> Scatter | None:
    """From each group's counts and exposures in order of time. None if they are too short to show any scatter."""
    squares, stretches = np.array([_roughness(*one) for one in series]).T
    if stretches.sum() * _DEGREES_PER_STRETCH < 1:
        return None
    own = np.where(stretches > 1, squares / np.maximum(stretches, 1), 0)
    each = np.maximum(own, squares.sum() / stretches.sum())[:, None]
    dispersion = _against_others(over_windows(balance.expected), each)
    # A group may be judged by its own estimate, so the others' degrees of freedom count only in part.
    degrees = _DEGREES_PER_STRETCH * min(stretches.sum(), 2 * stretches.max())
    return Scatter(dispersion, dispersion, np.full(dispersion.shape, degrees), each[:, 0])


def allowing_for(scatter: Scatter | None, balance: Balance, test: LogRank) -> Balance:
    """The balance of Poisson failures, made no surer than the scatter allows."""
    if scatter is None:
        note = "The comparison takes all failures to be independent, with one rate for all the systems of a group."
        return replace(balance, notes=(*balance.notes, note))
    # Scatter beyond Poisson's is twice as skewed, so a small group's high count is less rare than its variance
    # implies. Taking that part a third of the way to the observed rate allows for it (Wilson and Hilferty).
    observed, expected = over_windows(balance.observed), over_windows(balance.expected)
    own = (observed + 0.5) / (expected + 0.5)
    others = (observed.sum(axis=0) - observed + 0.5) / (expected.sum(axis=0) - expected + 0.5)
    skew = np.maximum((own / others) ** ((1 - 2 * expected / np.maximum(expected.sum(axis=0), _TINY)) / 3), 1)
    dispersion = scatter.dispersion + np.maximum(scatter.dispersion - 1, 0) * (skew - 1)

    compared = balance.variance[:, 0] > 0
    mean_square = test.statistic / max(test.degrees, 1) / dispersion[compared, 0].mean()
    pvalue = float(fdtrc(test.degrees, scatter.degrees[compared, 0].max(), mean_square))
    return replace(
        balance,
        variance=balance.variance * dispersion,
        widening=scatter.widening,
        degrees=scatter.degrees,
        dispersion=scatter.own,
        logrank_pvalue=max(pvalue, test.pvalue),
    )
