"""One test of equal rates over all groups and all windows of age, and the ranges where it finds a difference."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream
from tttbridge.rates.comparison.balance import Balance, counting_variance, over_windows, windows
from tttbridge.scalespace.calibration import Calibration

WHOLE, WIDE, NARROW = range(3)  # the kinds of window
# Shares of the error rate: for a higher rate in each kind of window, for a lower one, and for the scatter of the
# groups. The tails are kept apart because they differ for a small group. Two groups have no scatter of their own.
_WEIGHTS_FOR_TWO = np.array([0.35, 0.105, 0.045] * 2)
_WEIGHTS_FOR_MORE = np.array([0.15, 0.125, 0.075] * 2 + [0.3])
_LEAST_WIDE = 0.25  # of the failures
_VALUES_AT_ONCE = 100_000
_TIE_SPREAD = 0.1  # in standard errors
_REACH_TAIL = 0.05  # of what a window reflects may lie beyond each end of its range
_LEAST = 1e-9  # of a variance: below it there is nothing to compare


class Range(NamedTuple):
    """Cells from `first` up to `stop`, in which a group's rate is higher (`sign` 1) or lower (-1) than the others'."""

    group: int
    sign: int
    first: int
    stop: int


class Verdict(NamedTuple):
    pvalue: float
    ranges: list[Range]
    overall: Array  # for each group, 1 or -1 if its rate is significantly higher or lower over all ages together
    deviates: Array  # for each window, the standard errors that make an excess significant in its nearer tail


def signed_root(observed: Array, expected: Array, total: Array) -> Array:
    """Of the binomial deviance. With few failures it is far nearer to normal than the excess over its spread."""
    rest, rest_expected = total - observed, np.maximum(total - expected, _LEAST)
    half = observed * np.log(np.maximum(observed, _LEAST) / np.maximum(expected, _LEAST))
    half += rest * np.log(np.maximum(rest, _LEAST) / rest_expected)
    return np.copysign(np.sqrt(2 * np.maximum(half, 0)), observed - expected)


def as_normal(statistic: Array, degrees: Array | float) -> Array:
    """The normal deviate with the tail probability of Student's t."""
    tail = np.maximum(stdtr(degrees, -np.abs(statistic)), 1e-300)
    return np.where(np.isinf(degrees), statistic, -np.sign(statistic) * ndtri(tail))


class _Scale(NamedTuple):
    """What the data and the simulated samples have in common. The first three are groups x windows."""

    expected: Array
    counting: Array  # the variance in the simulation
    factor: Array  # turns a signed root into a standard normal one there
    total: Array  # the failures in each window
    kind: Array  # of each window
    weight: Array  # of each group in the scatter

    @classmethod
    def of(cls, balance: Balance) -> "_Scale":
        total, counting = over_windows(balance.totals), counting_variance(balance.expected)
        expected = np.minimum(over_windows(balance.expected), total)
        binomial = expected * (1 - expected / np.maximum(total, 1))
        factor = np.sqrt(binomial / np.maximum(counting, _LEAST)) * (np.minimum(counting, balance.variance) > _LEAST)
        kind = np.where(total >= _LEAST_WIDE * total[0], WIDE, NARROW)
        kind[0] = WHOLE
        # Weights that followed the expected failures would depend on the failures, and bias a sum of many groups.
        weight = 1 / (1 + total[0] * balance.size / balance.size.sum())
        return cls(expected, counting, factor, total, kind, weight)

    def extremes(self, scores: Array) -> Array:
        """The largest score in each tail and kind of window, from scores whose last axes are groups x windows."""
        tails, kinds = (scores.max(axis=-2), -scores.min(axis=-2)), (WHOLE, WIDE, NARROW)
        return np.array([tail[..., self.kind == kind].max(axis=-1, initial=0) for tail in tails for kind in kinds])


def _depletion(balance: Balance, scale: _Scale, observed: Array) -> Array:
    """The failures by which to discount an excess, because the group or the others run out of units.

    A failure cuts short its unit's time at risk, so the expected failures depend on the outcome, where the simulation
    holds them fixed. For a small group of which all fail, that is the half failure between a gamma and a Poisson tail.
    """
    if balance.units is None:
        return np.zeros_like(observed)
    share = scale.expected / np.maximum(scale.total, 1)
    own = np.maximum(observed, scale.expected) / np.maximum(balance.units, 1)
    others = scale.total - np.minimum(observed, scale.expected)
    others /= np.maximum(balance.units.sum(axis=0) - balance.units, 1)
    return np.abs(np.minimum(own, 1) * (1 - share) - np.minimum(others, 1) * share) / 2


def _scores(balance: Balance, scale: _Scale) -> Array:
    """Groups x windows, on the scale of the simulation.

    The simulated failures are whole numbers, and with few of them a single value holds much of the probability. The
    data are therefore moved past the simulated value that they equal only by more than a correction for continuity.
    """
    observed = over_windows(balance.observed)
    excess = observed - over_windows(balance.expected)
    toward = np.sign(excess)

    def root(failures: Array) -> Array:
        found = signed_root(np.clip(failures, 0, scale.total), scale.expected, scale.total)
        return np.maximum(toward * found, 0) * scale.factor

    whole = toward * np.floor(toward * observed + 1e-6)
    depletion = _depletion(balance, scale, observed)
    plain = root(whole - toward * depletion)
    gain = np.sqrt(scale.counting / np.maximum(balance.variance, _LEAST))
    raised = np.maximum(plain, gain * root(observed - toward * np.maximum(depletion, 0.5 / np.maximum(gain, 1))))
    lowered = np.minimum(plain, as_normal(gain * root(observed), balance.degrees))
    return toward * np.where((gain > 1) & np.isinf(balance.degrees), raised, lowered)


def _scatter(balance: Balance, scale: _Scale) -> float:
    """How far the groups lie from the common rate taken together, less a correction for continuity."""
    excess = (balance.observed - balance.expected).sum(axis=1)
    degrees = np.broadcast_to(balance.degrees, balance.variance.shape)[:, 0]
    score = as_normal(excess / np.sqrt(np.maximum(balance.variance[:, 0], _LEAST)), degrees) * (scale.factor[:, 0] > 0)
    terms = scale.weight * scale.counting[:, 0] * (score**2 - 1)
    largest = np.argmax(terms)
    return float(terms.sum() - scale.weight[largest] * abs(score[largest]) * np.sqrt(scale.counting[largest, 0]))


def _judged(balance: Balance) -> slice:
    """The groups that are tested: the second of two only mirrors the first."""
    return slice(1 if len(balance.size) == 2 else None)


def _simulate(balance: Balance, scale: _Scale, n_resamples: int, stream: Stream) -> Array:
    """Families x samples, when each failure of a cell falls in a group with the expected shares."""
    shares = balance.expected / np.maximum(balance.expected.sum(axis=0), 1e-300)
    judged = _judged(balance)
    at_once, parts = max(1, _VALUES_AT_ONCE // scale.expected[judged].size), []
    for done in range(0, n_resamples, at_once):
        size = min(at_once, n_resamples - done)
        cells = [stream.multinomial(total, row, size) for total, row in zip(balance.totals, shares.T, strict=True)]
        observed = over_windows(np.stack(cells, axis=-1)[:, judged])
        scores = signed_root(observed, scale.expected[judged], scale.total) * scale.factor[judged]
        squares = (observed[..., 0] - scale.expected[judged, 0]) ** 2 - scale.counting[judged, 0]
        parts.append(np.vstack([scale.extremes(scores), squares @ scale.weight[judged]]))
    return np.hstack(parts)


def _reach(blur: Array, group: int, first: int, stop: int) -> tuple[int, int]:
    """A window widened to the cells whose rates it reflects, in this group's record or in the others'."""
    for reflected in (blur[group], blur.sum(axis=0) - blur[group]):
        running = np.cumsum(reflected[first:stop].sum(axis=0))
        low, high = np.searchsorted(running, running[-1] * np.array([_REACH_TAIL, 1 - _REACH_TAIL]))
        first, stop = min(first, int(low)), max(stop, min(int(high) + 1, len(running)))
    return first, stop


def _ranges(balance: Balance, group: int, scores: Array, significant: Array) -> list[Range]:
    """Join the narrowest significant windows: those that hold no other of their sign."""
    n_cells = len(balance.totals)
    first, stop = windows(n_cells)
    excess = balance.observed[group] - balance.expected[group]
    covered = {}
    for sign in (1, -1):
        found = np.flatnonzero(significant & (np.sign(scores) == sign))
        holds = (first[found, None] <= first[found]) & (stop[found] <= stop[found, None])
        cells = np.zeros(n_cells, dtype=bool)
        for window in found[holds.sum(axis=1) == 1]:
            ends = first[window], stop[window]
            cells[slice(*(ends if balance.blur is None else _reach(balance.blur, group, *ends)))] = True
        # A gap is bridged if it leans the same way, since a steady difference shows in scattered windows.
        marked = np.flatnonzero(cells)
        for before, after in pairwise(marked):
            cells[before:after] |= sign * excess[before + 1 : after].sum() > 0
        covered[sign] = cells
    signs = np.where(covered[1] & covered[-1], np.sign(excess), covered[1].astype(int) - covered[-1])
    changes = np.flatnonzero(np.diff(np.r_[0, signs, 0]))
    return [Range(group, int(signs[low]), int(low), int(high)) for low, high in pairwise(changes) if signs[low]]


def judge(balance: Balance, alpha: float, n_resamples: int, stream: Stream) -> Verdict:
    """Under equal rates, the chance of a p-value up to `alpha`, and so of any range, is `alpha`."""
    scale = _Scale.of(balance)
    weights = _WEIGHTS_FOR_TWO if len(balance.size) == 2 else _WEIGHTS_FOR_MORE
    # Tied simulated values are spread out, which gives a mid-p value. A tail that few failures cannot reach would
    # otherwise hand its share of the error rate to the other, and which tail that is depends on the outcome.
    apart = np.linspace(-_TIE_SPREAD, _TIE_SPREAD, n_resamples)
    calibration = Calibration(_simulate(balance, scale, n_resamples, stream)[: len(weights)] + apart, weights)
    scores = _scores(balance, scale)[_judged(balance)]
    pvalue = calibration.pvalue(np.r_[scale.extremes(scores), _scatter(balance, scale)][: len(weights)])
    higher, lower = calibration.thresholds(alpha)[:6].reshape(2, 3)[:, scale.kind]
    significant = (scores > higher) | (-scores > lower)
    ranges = [
        one
        for group in np.flatnonzero(significant.any(axis=1))
        for one in _ranges(balance, int(group), scores[group], significant[group])
    ]
    overall = np.sign(scores[:, 0]) * significant[:, 0]
    if len(balance.size) == 2:
        overall = np.r_[overall, -overall]
        ranges += [one._replace(group=1, sign=-one.sign) for one in ranges]
    return Verdict(pvalue, ranges, overall, np.maximum(np.minimum(higher, lower), -ndtri(alpha / 2)))
