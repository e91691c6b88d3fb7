"""Do systems, or neighbouring bins, differ by more than Poisson counts would?"""

import numpy as np

from tttbridge.common.arrays import Array, batches
from tttbridge.common.monte_carlo import monte_carlo_pvalue
from tttbridge.common.randomness import Stream
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.exposure import Cells
from tttbridge.data.history import EventHistory

_MAX_STRATA = 20
_DRAW_BUDGET = 2_000_000


def in_standard_order(history: EventHistory) -> EventHistory:
    """Systems in an order that their names and the order of the rows do not affect, so neither steers random draws."""
    rank = np.cumsum(np.r_[0, np.diff(history.time) > 0])
    digest = [np.bincount(history.system, rank**power, history.n_systems) for power in (2.0, 1.0, 0.0)]
    return history.subset(np.lexsort((*digest, history.multiplier, history.end, history.start)))


def _expected(history: EventHistory, n_strata: int) -> Array:
    """Strata x systems: the failures of consecutive periods, each shared among the systems then at risk."""
    owner, start, end = history.windows
    weight, by_start, by_end = history.multiplier[owner], np.argsort(start), np.argsort(end)
    entered, left = (np.r_[0, np.cumsum(weight[order])] for order in (by_start, by_end))
    at_risk = entered[np.searchsorted(start[by_start], history.time, side="right")]
    at_risk -= left[np.searchsorted(end[by_end], history.time)]
    shared = np.r_[0, np.cumsum(1 / np.maximum(at_risk, history.multiplier.min()))]
    first, last = np.searchsorted(history.time, start), np.searchsorted(history.time, end, side="right")
    cuts = np.unique(np.arange(n_strata + 1) * history.n_failures // n_strata)
    by_window = np.diff(shared[np.clip(cuts[:, None], first, last)], axis=0) * weight
    return np.add.reduceat(by_window, history.windows.bounds(history.n_systems)[0], axis=1)


def _dean(counts: Array, expected: Array) -> Array:
    """Dean's score statistic for extra-Poisson variation."""
    return ((counts - expected) ** 2 - counts).sum(axis=-1) / np.sqrt(2 * expected @ expected)


def heterogeneity_pvalue(history: EventHistory, n_resamples: int, stream: Stream) -> float:
    """The p-value for one rate function, of any form, common to all systems. The null deals each failure out afresh."""
    history = in_standard_order(history)
    n_strata = (
        1 if history.observed_alike else int(np.clip(_DRAW_BUDGET // (history.n_systems * n_resamples), 1, _MAX_STRATA))
    )
    strata = _expected(history, n_strata)
    expected, null = strata.sum(axis=0), []
    for size in batches(n_resamples, history.n_systems):
        counts = sum(stream.multinomial(round(part.sum()), part / part.sum(), size) for part in strata)
        null.append(_dean(np.asarray(counts), expected))
    return monte_carlo_pvalue(np.concatenate(null), float(_dean(history.failures_by_system, expected)))


def count_dispersion(cells: Cells, counts: Array) -> Array:
    """The variance of counts over their Poisson variance, along the last axis.

    It is judged by how far each bin's rate lies from the line through its neighbours', so a smooth trend barely enters.
    """
    exposure, gaps = cells.exposure / cells.exposure.mean(), np.diff(cells.position)
    before = gaps[1:] / (gaps[1:] + gaps[:-1])
    sides = slice(None, -2), slice(1, -1), slice(2, None)
    weights = [share / exposure[side] for share, side in zip((before, -1, 1 - before), sides, strict=True)]
    variance = sum(weight**2 * exposure[side] for weight, side in zip(weights, sides, strict=True))
    residual = sum(weight * counts[..., side] for weight, side in zip(weights, sides, strict=True))
    rate = np.divide(sum(counts[..., side] for side in sides), sum(exposure[side] for side in sides))
    return (residual**2 / (variance * np.maximum(rate, 1e-300))).sum(axis=-1) / np.maximum((rate > 0).sum(-1), 1)


def overdispersion(bins: BinnedCounts, n_resamples: int, stream: Stream) -> tuple[float, float]:
    """`count_dispersion` and its p-value, against Poisson counts at a constant rate."""
    cells = bins.cells
    shares = cells.exposure / cells.exposure.sum()
    draws = (stream.multinomial(bins.n_failures, shares, size) for size in batches(n_resamples, len(cells)))
    null = np.concatenate([count_dispersion(cells, counts) for counts in draws])
    observed = float(count_dispersion(cells, bins.counts))
    return observed, monte_carlo_pvalue(null, observed)
