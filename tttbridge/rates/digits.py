"""Ages kept to a few significant digits, whose step grows tenfold at each power of ten."""

from dataclasses import replace

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.cells import coarsened
from tttbridge.rates.curve_models import families
from tttbridge.rates.heaps import last_digit, on_multiples
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.loglinear import LogLinear
from tttbridge.rates.pieces import failed_by

MOST_DIGITS = 3
_CHANCE = 1e-3  # that ages on the finest step all have so few digits
_USUAL = "to the nearest"
_ROUNDINGS = {_USUAL: 0.5, "down": 0.0, "up": 1.0}  # how far each cell reaches below its value, in steps
_CLEARLY_LIKELIER = 3.0  # in log-likelihood, before the usual way is given up
_LIKELIER = 1.0
_MOST_TIES_COUNTED = 2
_PIECES = 80  # by log age, and as many by the failures
_SCATTERED = 0.5  # distinct ages of suspension, for each of failure
_PILE = 2  # times the suspensions at the age before
_MOST_DECADES = 20
_TOO_FINE = 1e-8  # of the oldest age: a last digit that is smaller is not looked for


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
    rounded = _rounded_suspensions(data, ages, digits)
    ages = np.union1d(ages, data.time[rounded])
    powers = 10.0 ** np.arange(np.floor(np.log10(ages[0])) - 1, np.log10(ages[-1]) + 1)
    written = (powers[:, None] * np.arange(10 ** (digits - 1), 10**digits) / 10 ** (digits - 1)).ravel()
    base = last_digit(ages)
    if base > _TOO_FINE * ages[-1]:
        written = written[on_multiples(written, base, 1e-6 * base) | (base < 1e-6 * written)]
    written = np.r_[0, written]
    # Nudged, so that an age on an edge falls in the cell that rounds to it.
    cells = {
        way: np.r_[0, written[1:] - np.clip(reach, 1e-7, 1 - 1e-7) * np.diff(written)]
        for way, reach in _ROUNDINGS.items()
    }
    evidence = _smoothness({way: _exits(data, rounded, edges) for way, edges in cells.items()})
    best = max(evidence.values())
    # The usual way is ruled out only by a clear margin, and any other by a slight one.
    return {
        way: coarsened(_left_within(data, rounded, edges), edges)
        for way, edges in cells.items()
        if evidence[way] >= best - (_CLEARLY_LIKELIER if way == _USUAL else _LIKELIER)
    }


def _rounded_suspensions(data: Lifetimes, ages: Array, digits: int) -> Array:
    """Suspensions that have as few digits as the failures at `ages`, and are as scattered, were rounded as they were.

    A few round ages, or a pile at the oldest, are where tests were stopped.
    """
    left = ~data.event & (data.time > 0)
    exits, place = np.unique(data.time[left], return_inverse=True)
    steps = steps_at(exits, digits, 0)
    if len(exits) < max(_SCATTERED * len(ages), 2) or not on_multiples(exits, steps, 1e-6 * steps).all():
        return np.zeros(len(left), dtype=bool)
    units = np.bincount(place, data.count[left])
    return left & (data.time < exits[-1]) if units[-1] > _PILE * units[-2] else left


def _exits(data: Lifetimes, rounded: Array, edges: Array) -> Lifetimes:
    """All the ages that were rounded, as failures in their cells. The last cell is open, as observation ends in it."""
    if not rounded.any():
        return coarsened(data, edges)
    last = data.time == data.time.max()
    start = np.maximum(edges[np.searchsorted(edges, data.time.max()) - 1], data.entry)
    return coarsened(replace(_left_at(data, last, start), event=(data.event | rounded) & ~last), edges)


def _left_within(data: Lifetimes, rounded: Array, edges: Array) -> Lifetimes:
    """The `rounded` suspensions at the middle of their cells, or of as much of the last cell as they seem to fill."""
    if not rounded.any():
        return data
    cell = np.clip(np.searchsorted(edges, data.time), 1, len(edges) - 1)
    start, last = np.maximum(edges[cell - 1], data.entry), cell[rounded].max()
    density = (np.bincount(cell[rounded], data.count[rounded])[1:] + 0.5) / np.diff(edges)[:last]
    filled = min(1, density[-1] * density[-3] / density[-2] ** 2) if last > 2 else 1
    return _left_at(data, rounded, start + (edges[cell] - start) * np.where(cell == last, filled, 1) / 2)


def _left_at(data: Lifetimes, rows: Array, ages: Array) -> Lifetimes:
    return replace(data, time=np.where(rows, ages, data.time), lower=np.where(rows, ages, data.lower))


def _smoothness(readings: dict[str, Lifetimes]) -> dict[str, float]:
    """The log marginal likelihood of each reading under the best smooth rate, on pieces that are the same for all."""
    usual = readings[_USUAL]
    youngest, oldest = usual.failure_groups[0][0] / 2, max(reading.time.max() for reading in readings.values())
    ruler = np.geomspace(max(youngest, usual.origin), oldest, 10 * _PIECES)
    passed = failed_by(usual, ruler) / usual.n_failures + np.linspace(0, 1, len(ruler))
    edges = np.unique(np.r_[usual.origin, np.interp(np.linspace(passed[0], passed[-1], 2 * _PIECES), passed, ruler)])
    models = {way: LogLinear(PiecewiseLikelihood.of(reading, edges)) for way, reading in readings.items()}
    smooth = list(families(edges, np.diff(failed_by(usual, edges)), models[_USUAL].exposure, ("line", "spline")))
    return {way: max(model.fit(family.shapes).evidence.max() for family in smooth) for way, model in models.items()}
