"""The Weibull likelihood for every form of lifetimes, its maximum, and its likelihood intervals.

The cumulative rate is exp(level) (age / oldest)^shape. At one shape the log-likelihood is concave in the level, so
every search here is in one dimension. Sums are kept as logarithms, so neither the unit nor a huge shape overflows.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.errors import UnsupportedDataError
from tttbridge.common.search import find_minimum, find_root
from tttbridge.data.lifetimes import Lifetimes

LOG_SHAPE_LIMITS = (math.log(0.01), math.log(1e5))  # a shape outside these is taken for 0 or for infinity
# Classes of log age and of an interval's log cumulative rate, for large samples. Merging within them moves the shape by
# less than 1e-6 of itself.
_AGE_CLASSES, _INTERVAL_CLASSES = 8192, 2048
_FLAT = 1e-6  # a log-likelihood this near its maximum at a limit has no peak
_LOG_SURE_FAILURE = 6.0  # exp(-exp(6)) is below 1e-170
_LOG_RARE_FAILURE = -40.0  # below it, log(1 - exp(-x)) is log x to the last digit


class AtShape(NamedTuple):
    """The log-likelihood as a function of the level. `survived` and `intervals` are log cumulative rates at level 0."""

    n_exact: float
    constant: float
    survived: float
    intervals: Array
    units: Array

    def loglik(self, level: float) -> float:
        reached = np.minimum(level + self.intervals, _LOG_SURE_FAILURE)
        bounded = np.maximum(reached, _LOG_RARE_FAILURE)
        failing = np.log(-np.expm1(-np.exp(bounded))) + reached - bounded
        surviving = -math.exp(min(level + self.survived, 700))
        return self.constant + self.n_exact * level + surviving + float(self.units @ failing)

    def best_level(self) -> float:
        log_failures = math.log(self.n_exact + self.units.sum())
        highest = log_failures - self.survived
        if not len(self.units):
            return highest
        lowest = log_failures - np.logaddexp(self.survived, self.intervals.max() + math.log(self.units.sum()))
        return find_root(self._score, lowest - 1, highest + 1, 1e-9)

    def _score(self, level: float) -> float:
        reached = np.exp(np.clip(level + self.intervals, _LOG_RARE_FAILURE, _LOG_SURE_FAILURE))
        return self.n_exact - math.exp(level + self.survived) + float(self.units @ (reached / np.expm1(reached)))


class _Spans(NamedTuple):
    """Stretches of age: the log of each end over the oldest age, and of each start over its end (None if all are 0)."""

    end: Array
    start: Array | None
    units: Array

    @classmethod
    def of(cls, start: Array, end: Array, count: Array, oldest: float) -> "_Spans":
        with np.errstate(divide="ignore"):
            return cls(np.log(end / oldest), np.log(start / end) if start.any() else None, count.astype(float))

    def shares(self, shape: float) -> Array | float:
        """The share of the cumulative rate at each end that lies within the stretch."""
        return 1.0 if self.start is None else -np.expm1(shape * self.start)

    def merged(self) -> "_Spans":
        """Many stretches from age 0 as few."""
        if self.start is not None:
            return self
        end, units = _condensed(self.end, self.units, _AGE_CLASSES)
        return _Spans(end, None, units)


def _condensed(values: Array, units: Array, classes: int) -> tuple[Array, Array]:
    """Many values as few: those that lie close together become two of the same mean and variance."""
    if len(values) <= 2 * classes or not np.ptp(values):
        return values, units
    place = ((values - values.min()) * (classes / np.ptp(values))).astype(int)
    total = np.bincount(place, units)
    mean = np.bincount(place, units * values) / np.maximum(total, 1)
    spread = np.sqrt(np.bincount(place, units * (values - mean[place]) ** 2) / np.maximum(total, 1))
    held = total > 0
    return np.r_[(mean - spread)[held], (mean + spread)[held]], np.tile(total[held] / 2, 2)


class WeibullLikelihood:
    """The likelihood of lifetimes without failures at age 0, maximised at `shape` and `level`."""

    def __init__(self, data: Lifetimes) -> None:
        self.oldest = float(data.time.max())
        worked_to = np.where(data.event, data.lower, data.time)
        worked = worked_to > data.entry
        if not worked.any():
            raise _no_maximum("every unit had failed by its first inspection")
        self._worked = _Spans.of(data.entry[worked], worked_to[worked], data.count[worked], self.oldest).merged()
        bounded = data.event & (data.lower < data.time)
        bounds, place = np.unique(data.lower[bounded] + 1j * data.time[bounded], return_inverse=True)
        self._failed = _Spans.of(bounds.real, bounds.imag, np.bincount(place, data.count[bounded]), self.oldest)
        exact = data.event & ~bounded
        self._n_exact = float(data.count[exact].sum())
        self._log_ages = float(data.count[exact] @ np.log(data.time[exact] / self.oldest))
        self.shape, self.maximum = self._maximise()
        self.level = self.at(self.shape).best_level()

    def at(self, shape: float) -> AtShape:
        top = self._worked.end.max()
        # Terms below exp(-300) of the largest add nothing, and numbers that underflow are slow to compute.
        relative = np.exp(np.maximum(shape * (self._worked.end - top), -300))
        survived = shape * top + math.log(self._worked.units @ (relative * self._worked.shares(shape)))
        intervals = shape * self._failed.end + np.log(self._failed.shares(shape))
        constant = self._n_exact * math.log(shape / self.oldest) + (shape - 1) * self._log_ages
        return AtShape(self._n_exact, constant, survived, *_condensed(intervals, self._failed.units, _INTERVAL_CLASSES))

    def profile(self, log_shape: float) -> float:
        """The log-likelihood of a shape at its best level."""
        at_shape = self.at(math.exp(log_shape))
        return at_shape.loglik(at_shape.best_level())

    def _maximise(self) -> tuple[float, float]:
        log_shape, least = find_minimum(lambda x: -self.profile(x), *LOG_SHAPE_LIMITS, 1e-7)
        toward_zero, toward_infinity = (self.profile(limit) > -least - _FLAT for limit in LOG_SHAPE_LIMITS)
        if toward_infinity:
            raise _no_maximum("the failures may all have happened at one age, or fit any shape equally well")
        if toward_zero:
            raise _no_maximum("the rate falls faster than that of any Weibull")
        return math.exp(log_shape), -least

    def log_shape_bounds(self, drop: float) -> tuple[float, float]:
        """The log shapes at which the profile is `drop` below its maximum, or else the limits."""
        stride = 2 / math.sqrt(self._n_exact + self._failed.units.sum())  # about the half width, for exact ages
        low, high = (
            _crossing(lambda x: self.profile(x) - self.maximum + drop, math.log(self.shape), stride, limit)
            for limit in LOG_SHAPE_LIMITS
        )
        return low, high

    def age_at(self, cumulative_rate: Array | float) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(math.log(self.oldest) + (np.log(cumulative_rate) - self.level) / self.shape)

    def level_bound(self, shape: float, drop: float, side: int) -> float:
        """The highest (`side` 1) or lowest (-1) level at this shape that is within `drop` of the maximum."""
        at_shape = self.at(shape)
        return _crossing(lambda x: at_shape.loglik(x) - self.maximum + drop, at_shape.best_level(), 1, side * math.inf)

    def age_bounds(self, cumulative_rate: float, drop: float, log_shapes: tuple[float, float]) -> tuple[float, float]:
        """The least and greatest age with this cumulative rate, among the Weibulls within `drop` of the maximum."""

        def signed_log_age(log_shape: float, side: int) -> float:
            shape = math.exp(log_shape)
            return side * (math.log(cumulative_rate) - self.level_bound(shape, drop, side)) / shape

        precision = 3e-4 * min(log_shapes[1] - log_shapes[0], 1)
        least, most = (
            side * find_minimum(partial(signed_log_age, side=side), *log_shapes, precision)[1] for side in (1, -1)
        )
        with np.errstate(over="ignore"):
            return float(self.oldest * np.exp(least)), float(self.oldest * np.exp(most))


def _crossing(height: Callable[[float], float], start: float, stride: float, limit: float) -> float:
    """Where a height that falls from `start` toward `limit` reaches 0; the limit if it never does."""
    height = cache(height)
    if height(start) <= 0:
        return start
    near, tolerance = start, 1e-7 * stride
    while near != limit:
        far = min(near + stride, limit) if limit > start else max(near - stride, limit)
        if height(far) < 0:
            return find_root(height, near, far, tolerance)
        near, stride = far, 2 * stride
    return limit


def _no_maximum(reason: str) -> UnsupportedDataError:
    return UnsupportedDataError(
        f"x: no Weibull fits best, because {reason}. tb.hazard shows the rate without assuming a Weibull."
    )
