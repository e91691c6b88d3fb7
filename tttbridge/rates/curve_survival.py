"""What the rate curve implies for survival, for advice that rests on it."""

from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.rates.curve import RateCurve

_STEPS_A_PIECE = 6
_LOG_LARGEST = 300.0  # of a cumulative rate, so that sums of them are finite


class Lives(NamedTuple):
    """On the last axis, at each of the `ages`: the probability of having failed, and the mean of min(life, age)."""

    ages: Array
    failed: Array
    area: Array


def fine_ages(curve: RateCurve) -> Array:
    """Ages from the first edge to the last, which cut each piece into equal steps."""
    steps = np.diff(curve.edges)[:, None] * np.arange(_STEPS_A_PIECE) / _STEPS_A_PIECE
    return np.r_[(curve.edges[:-1, None] + steps).ravel(), curve.edges[-1]]


def cumulative_steps(curve: RateCurve, log_rates: Array) -> Array:
    """The integral of the rate over each step of `fine_ages`: a piece's own, shared out as the curve slopes."""
    ages = fine_ages(curve)
    heights = curve.rates_at((ages[:-1] + ages[1:]) / 2, log_rates).reshape(*log_rates.shape, _STEPS_A_PIECE)
    totals = np.exp(np.clip(log_rates + np.log(np.diff(curve.edges)), -_LOG_LARGEST, _LOG_LARGEST))
    return (totals[..., None] * (heights / heights.sum(axis=-1, keepdims=True))).reshape(*log_rates.shape[:-1], -1)


def lives_of(curve: RateCurve, log_rates: Array) -> Lives:
    """For rows of log rates, at the end of each step of `fine_ages`. No unit fails before the first edge."""
    ages = fine_ages(curve)
    within = np.maximum(cumulative_steps(curve, log_rates), 1e-300)
    reached = np.cumsum(within, axis=-1)
    before = np.concatenate([np.zeros_like(reached[..., :1]), reached[..., :-1]], axis=-1)
    lived = np.exp(-before) * np.diff(ages) * (-np.expm1(-within) / within)
    return Lives(ages[1:], -np.expm1(-reached), ages[0] + np.cumsum(lived, axis=-1))
