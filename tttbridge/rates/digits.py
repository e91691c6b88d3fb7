"""Ages kept to a few significant digits, whose step grows tenfold at each power of ten."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.cells import coarsened
from tttbridge.rates.heaps import last_digit, on_multiples
from tttbridge.rates.likelihood import PiecewiseLikelihood

MOST_DIGITS = 3
_CHANCE = 1e-3  # that ages on the finest step all have so few digits
_USUAL = "to the nearest"
_ROUNDINGS = {_USUAL: 0.5, "down": 0.0, "up": 1.0}  # how far each cell reaches below its value, in steps
_CLEARLY_LIKELIER = 3.0  # in log-likelihood, before the usual way is given up
_MOST_TIES_COUNTED = 2
_KNOTS = 5
_MOST_DECADES = 20


def steps_at(ages: Array, digits: int, base: float) -> Array:
    """The step between each age and the next that can be written."""
    return np.maximum(10.0 ** (np.floor(np.log10(ages) + 1e-9) - digits + 1), base)


def digits_kept(ages: Array, deaths: Array, base: float) -> int | None:
    """The significant digits of the distinct, sorted, positive ages, if they are fewer than their `base` step has."""
    if len(ages) > _MOST_DECADES * 10**MOST_DIGITS:
        return None
    for digits in range(1, MOST_DIGITS + 1):
        steps = steps_at(ages, digits, 0)
        if on_multiples(ages, steps, 1e-6 * steps).all():
            # One large tie may be a real event, so it counts for little.
            chance = np.minimum(deaths, _MOST_TIES_COUNTED) @ np.log(base / np.maximum(steps, base))
            return digits if chance < np.log(_CHANCE) else None
    return None


def misplaced(ages: Array, deaths: Array, digits: int, base: float) -> float:
    """The most failures that seem to pile up on a power of ten, where the step grows."""
    powers = 10.0 ** np.arange(np.floor(np.log10(ages[0])) + 1, np.log10(ages[-1]))
    passed = np.r_[0, np.cumsum(deaths)]
    near = passed[np.searchsorted(ages, powers * 1.5, side="right")] - passed[np.searchsorted(ages, powers / 1.5)]
    density = near / (powers * (1.5 - 1 / 1.5))
    return float((density * (steps_at(powers, digits, base) - steps_at(powers / 2, digits, base)) / 2).max(initial=0))


def in_digit_cells(data: Lifetimes, ages: Array, digits: int) -> dict[str, Lifetimes]:
    """The data with each exact failure in the cell that rounds to it, for each way of rounding to be allowed for.

    The cell of a power of ten is nearly twice as wide if ages are cut off as if they are rounded, so the data can
    show which was done: the right cells leave the rate smooth there. Rounding to the nearest is the usual way, and
    stays unless another is clearly likelier.
    """
    powers = 10.0 ** np.arange(np.floor(np.log10(ages[0])) - 1, np.log10(ages[-1]) + 1)
    written = (powers[:, None] * np.arange(10 ** (digits - 1), 10**digits) / 10 ** (digits - 1)).ravel()
    base = last_digit(ages)
    written = np.r_[0, written[on_multiples(written, base, 1e-6 * base) | (base < 1e-6 * written)]]
    readings = {}
    for name, reach in _ROUNDINGS.items():
        # Nudged, so that an age on an edge falls in the cell that rounds to it.
        edges = written[1:] - np.clip(reach, 1e-7, 1 - 1e-7) * np.diff(written)
        readings[name] = coarsened(data, np.r_[0, edges])
    fit = {name: _smooth_loglik(reading, ages) for name, reading in readings.items()}
    best = max(fit, key=fit.__getitem__)
    ways = [best] if fit[best] > fit[_USUAL] + _CLEARLY_LIKELIER else [_USUAL, best]
    return {way: readings[way] for way in ways}


def _smooth_loglik(data: Lifetimes, ages: Array) -> float:
    """Of a rate that is a broken line in the logarithm of age, on pieces that are the same for every rounding."""
    inner = np.geomspace(ages[0], ages[-1], 12 * _KNOTS)
    likelihood = PiecewiseLikelihood.of(data, np.r_[0, inner, 3 * ages[-1]])
    knots, middles = np.log(np.quantile(ages, np.linspace(0, 1, _KNOTS))), np.log(np.r_[inner, ages[-1]])
    basis = np.array([np.interp(middles, knots, corner) for corner in np.eye(_KNOTS)]).T
    return float(likelihood.fit(basis).loglik)
