"""Statistics for a change of trend, from Izadi and Fathimanesh, by cumulative sums.

"Testing exponentiality against a trend change in mean time to failure in age replacement" has the equations cited.
"""

import math

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.exponentiality.batch import Batch

_TOUCH = 1e-12  # a TTT value this near the diagonal is on it
_ALL_BUT = 0.9  # of a supremum: with so much at an end, a peak inside adds no more than noise does


def _one_step_on(values: Array) -> Array:
    return np.concatenate([values[..., 1:], values[..., -1:]], axis=-1)


def _gamma(s: Batch, at_right_end: bool) -> Array:
    """gamma(F_n, t) over the mean, at an end of each step k = 0..n: zeta on the right, -eta on the left."""
    ttt, squared_area = s.ttt, s.squared_area
    if at_right_end:
        ttt, squared_area = _one_step_on(ttt), _one_step_on(squared_area)
    failed = np.arange(s.n + 1) / s.n
    at_the_start = 2 * s.squared_area[..., -1:] - 1
    return 2 * (2 - failed) * ttt - 4 * squared_area + at_the_start


def idmttf(s: Batch) -> Array:
    """gamma* = sqrt(n) max zeta / mean."""
    return math.sqrt(s.n) * _gamma(s, at_right_end=True).max(axis=-1)


def dimttf(s: Batch, form: str) -> Array:
    """kappa* = sqrt(n) max eta / mean, as printed; or with -min zeta, which the paper's Tables 3 and 5 follow."""
    return -math.sqrt(s.n) * _gamma(s, at_right_end=form == "zeta").min(axis=-1)


def _phi(s: Batch) -> Array:
    """eta1 - 2 eta2 + eta3 of (3.13), over the mean."""
    surviving = 1 - np.arange(s.n + 1) / s.n
    return (1 + 2 * surviving) * s.ttt - surviving - 4 * s.squared_area + 2 * s.squared_area[..., -1:]


def na_bfr(s: Batch) -> Array:
    """T*, (3.13)."""
    return math.sqrt(s.n) * s.shared(_phi).max(axis=-1)


def na_ubfr(s: Batch) -> Array:
    """U*, (3.14)."""
    return -math.sqrt(s.n) * s.shared(_phi).min(axis=-1)


def monotone_direction(s: Batch, supremum: float) -> str | None:
    """The way the rate moves if a supremum is all but reached at an end, where it measures steady aging; else None."""
    start = math.sqrt(s.n) * (2 * float(s.squared_area[-1]) - 1)
    if abs(start) < _ALL_BUT * supremum:
        return None
    return "increasing" if start > 0 else "decreasing"


def aarset(s: Batch) -> Array:
    """G_n of (3.15): the TTT plot's first point on or above the diagonal, plus n, less its last on or below it."""
    height = s.ttt - np.arange(s.n + 1) / s.n
    height[..., -1] = 0
    first_above = 1 + (height[..., 1:] >= -_TOUCH).argmax(axis=-1)
    from_the_end = 1 + (height[..., -2::-1] <= _TOUCH).argmax(axis=-1)
    return (first_above + from_the_end).astype(float)
