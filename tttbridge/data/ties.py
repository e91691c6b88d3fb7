"""Ties and rounding: values that differ by floating-point noise, and the lattice that rounded values lie on."""

import numpy as np

from tttbridge.common.arrays import Array

_NEAR = 0.125  # of a step; n values are all so near by chance with probability about 4^-n
_FEWEST_VALUES, _FEWEST_CLUSTERS, _MOST_VALUES = 15, 4, 5000


def snap(values: Array) -> Array:
    """Make values that differ only by floating-point noise equal.

    Noise is a relative gap below 1e-9. A large continuous sample has a few such gaps by chance, so unless they are far
    more frequent than that, only gaps in the last bits count.
    """
    distinct = np.unique(values)
    if len(distinct) < 2:
        return values
    gaps, size = np.diff(distinct), np.abs(distinct[1:])
    close = gaps <= np.minimum(1e-9 * size, 1e-7 * (distinct[-1] - distinct[0]))
    if close.sum() <= 2.5e-8 * len(distinct) ** 2:
        close[:] = False
    close |= gaps <= 2e-15 * size
    if not close.any():
        return values
    kept = distinct[np.r_[True, ~close]]
    return kept[np.searchsorted(kept, values, side="right") - 1]


def lattice_step(values: Array) -> float:
    """The largest step of which all gaps between the values are whole multiples; 0 if there is none."""
    gaps = np.diff(np.unique(values))
    if not len(gaps):
        return 0.0
    smallest = gaps.min()
    for divisor in range(1, 101):
        steps = gaps / (smallest / divisor)
        whole = np.rint(steps)
        if np.abs(steps - whole).max() < 0.02 / divisor and whole.sum() < 1e12:
            return float(gaps.sum() / whole.sum())
    return 0.0


def _fitted_lattice(distinct: Array, least_gap: float) -> tuple[float, float] | None:
    """The first point and the step of a lattice through the clusters that gaps of `least_gap` or more separate."""
    first = np.flatnonzero(np.r_[True, np.diff(distinct) >= least_gap])
    centres = (distinct[first] + np.maximum.reduceat(distinct, first)) / 2
    if len(centres) < _FEWEST_CLUSTERS:
        return None
    gaps = np.diff(centres)
    step, places = float(np.median(gaps[gaps < 1.5 * gaps.min()])), [0]
    for gap, centre in zip(gaps, centres[1:], strict=True):  # the step sharpens on the way, to cross long gaps
        places.append(places[-1] + max(1, round(gap / step)))
        step = (centre - centres[0] + 3 * step) / (places[-1] + 3)
    step, start = np.polyfit(places, centres, 1)
    off = (distinct - start) / step
    return (float(start), float(step)) if np.abs(off - np.rint(off)).max() <= _NEAR else None


def near_lattice(values: Array, total: int | None = None) -> tuple[float, float] | None:
    """The first point and step of a coarse lattice that tied values all lie near, as whole months counted in days do.

    Taken at face value, the nearly equal values would look like bursts of failures. Given their `total` number,
    the `values` are the distinct ones, in order.
    """
    distinct, total = (np.unique(values), len(values)) if total is None else (values, total)
    if total < _FEWEST_VALUES or not _FEWEST_CLUSTERS <= len(distinct) <= min(total - 1, _MOST_VALUES):
        return None
    gaps, exact = np.sort(np.diff(distinct)), lattice_step(distinct)
    for gap in gaps[np.r_[True, gaps[1:] > 2.5 * gaps[:-1]]][::-1]:
        if gap > 3.5 * exact and (found := _fitted_lattice(distinct, gap)):
            return found
    return None


def tie_resolution(values: Array, total: int | None = None) -> float:
    """How coarsely tied values were recorded: the lattice step, or failing that the smallest gap. 0 without ties.

    `total` is as in `near_lattice`.
    """
    distinct, total = (np.unique(values), len(values)) if total is None else (values, total)
    if len(distinct) in (total, 1):
        return 0.0
    if found := near_lattice(distinct, total):
        return found[1]
    return lattice_step(distinct) or float(np.diff(distinct).min())
