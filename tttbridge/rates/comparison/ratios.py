"""A group's rate over that of the others at like ages, with its likelihood interval."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtr, stdtrit

from tttbridge.common.arrays import Array
from tttbridge.rates.comparison.balance import Slices

_LOG_LIMIT = 32.0  # a log ratio this far out is reported as 0 or infinity
_BISECTIONS = 30


def root_of(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def critical_value(deviate: Array | float, widening: Array | float, degrees: Array | float) -> Array:
    """The signed root at which an interval ends, given the normal deviate that it would be for plain counts."""
    student = np.where(np.isinf(degrees), deviate, -stdtrit(degrees, ndtr(-np.asarray(deviate))))
    return np.maximum(student * np.sqrt(widening), deviate)


def rate_ratios(slices: Slices, groups: Array, inside: Array, critical: Array) -> Array:
    """Rows of ratio, lower and upper bound, for each of the `groups` over the slices marked in its row of `inside`.

    Given the failures of a slice, those of the group are binomial, with odds of the ratio times the ratio of the
    exposures. With a slice for each failure this is Cox's partial likelihood.
    """
    exposure, total = slices.exposure[groups], slices.failures.sum(axis=0)
    others = slices.exposure.sum(axis=0) - exposure
    used = inside & (exposure > 0) & (others > 1e-12 * exposure)
    offset = np.log(np.where(used, exposure, 1) / np.where(used, others, 1))
    own, total = slices.failures[groups] * used, total * used

    def loglik(log_ratio: Array) -> Array:
        odds = log_ratio[:, None] + offset
        return (own * odds - total * np.logaddexp(0, odds)).sum(axis=1)

    limit = np.full(len(groups), _LOG_LIMIT)
    best = root_of(lambda at: (total * expit(at[:, None] + offset) - own).sum(axis=1), -limit, limit)
    floor = loglik(best) - critical**2 / 2
    lower, upper = (
        root_of(lambda at: loglik(at) - floor, -limit, best),
        root_of(lambda at: floor - loglik(at), best, limit),
    )
    logs = np.column_stack([best, lower, upper])
    ratios = np.where(np.abs(logs) < _LOG_LIMIT - 1, np.exp(logs), np.where(logs > 0, np.inf, 0))
    # A fitted rate leaves a trace of failures in every slice, which must not pass for an estimate.
    ratios[(total - own).sum(axis=1) < 1e-3, ::2] = np.inf
    ratios[own.sum(axis=1) < 1e-3, :2] = 0
    ratios[total.sum(axis=1) < 1e-3] = np.nan
    return ratios
