"""Ties and rounding: values that differ by floating-point noise, and the lattice that rounded values lie on."""

import numpy as np

from tttbridge.common.arrays import Array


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


def tie_resolution(values: Array) -> float:
    """How coarsely tied values were recorded: the lattice step, or failing that the smallest gap. 0 without ties."""
    distinct = np.unique(values)
    if len(distinct) in (len(values), 1):
        return 0.0
    return lattice_step(distinct) or float(np.diff(distinct).min())
