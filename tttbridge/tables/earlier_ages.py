"""Whether a column of numbers behaves as an earlier age of each unit does: a lower bound, or an entry."""

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.tables.rows import SLACK
from tttbridge.tables.values import sampled

SLIPS = 0.01  # the share of rows that may cross the time all the same, as slips of the pen
# A column unrelated to the times would cross them in some rows. If this many are expected and there is none, the
# chance of that is exp(-5), under 1%.
_EXPECTED_CROSSINGS = 5
_FEWEST_ROWS = 5
_FEWEST_LINKS = 3  # ages that both end one span and start another, before that is taken as no chance
_PROPORTIONAL = 0.1  # a ratio to the time that varies by less than this share is the same age in another unit
_LONGEST_DOUBLING = 12  # inspections at doubling ages have a fixed ratio too, but no more ages than this
_NEAR = 0.95  # of the time: among many units, some fail this soon after their entry or their last good look
_WEAK, _STRONG = 0.3, 0.9  # rank correlations: less is no relation in any number of rows, and more is one in few
_STANDARD_ERRORS = 3  # between the two, a correlation counts if chance gives it about once in 700 tables
_MOSTLY = 0.9


def stays_below(low: Array, high: Array) -> bool:
    """Whether `low` keeps at or below `high`, though with its rows shuffled it often would not."""
    if forms_a_schedule(low, high):
        return True
    low, high = _paired(low, high)
    crossings = np.sum(low > high * SLACK)
    if len(low) < _FEWEST_ROWS or crossings > SLIPS * len(low) or (low < 0).any() or np.mean(low < high) < SLIPS:
        return False
    expected = np.searchsorted(np.sort(high), low).sum() / len(high)
    return bool(expected >= _EXPECTED_CROSSINGS * (1 + crossings)) and not _is_a_share(low, high)


def forms_a_schedule(low: Array, high: Array) -> bool:
    """Whether the rows are spans that follow on from each other, as 0-250, 250-500 and 500-750 do."""
    low, high = _paired(low, high)
    starts, stops = np.unique(np.c_[low, high], axis=0).T
    return len(starts) > _FEWEST_LINKS and bool((starts < stops).all() and (starts[1:] == stops[:-1]).all())


def moves_with(low: Array, time: Array) -> bool:
    """Whether the two rise together."""
    low, time = _paired(low, time)
    return rank_correlation(low, time) >= _beyond_chance(len(low))


def meets_for_one_status(low: Array, time: Array, status: Array) -> bool:
    """Whether `low` is the time itself, or is empty, in the rows of one status, as it is for running units."""
    meets = np.isclose(low, time) | (np.isnan(low) & moves_with(low, time))
    shares = pd.Series(meets).groupby(pd.factorize(status)[0]).mean()
    return bool((shares >= _MOSTLY).any())


def _is_a_share(low: Array, high: Array) -> bool:
    """Idle hours, or the age in another unit, are a share of the time that neither nears it nor changes with it."""
    if len(np.unique(high)) <= _LONGEST_DOUBLING:
        return False
    times = high[high > 0]
    ratios = low[high > 0] / times
    if np.std(ratios) < _PROPORTIONAL * np.mean(ratios) and np.mean(ratios) < 1 - _PROPORTIONAL:
        return True
    nears = np.quantile(ratios, 1 - SLIPS) >= min(_NEAR, 1 - _EXPECTED_CROSSINGS / len(ratios))
    return not nears and abs(rank_correlation(ratios, times)) < _beyond_chance(len(ratios))


def _paired(low: Array, high: Array) -> tuple[Array, Array]:
    both = np.isfinite(low) & np.isfinite(high)
    return sampled(low[both]), sampled(high[both])


def rank_correlation(one: Array, other: Array) -> float:
    """Spearman's, and 0 if either is constant."""
    if min(len(np.unique(one)), len(np.unique(other))) < 2:
        return 0.0
    return float(np.corrcoef(pd.Series(one).rank(), pd.Series(other).rank())[0, 1])


def _beyond_chance(n: int) -> float:
    return float(np.clip(_STANDARD_ERRORS / np.sqrt(max(n, 1)), _WEAK, _STRONG))
