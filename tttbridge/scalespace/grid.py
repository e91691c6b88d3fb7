"""The locations and bandwidths of a map."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tttbridge.common import options
from tttbridge.common.arrays import Array

MAX_LOCATIONS = 1001
MAX_PIXELS = 10_000
N_BANDWIDTHS = 11


@dataclass(frozen=True)
class Grid:
    """Held as tuples, so that a grid can key a cache."""

    at: tuple[float, ...]
    widths: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.at) * len(self.widths) > MAX_PIXELS:
            raise ValueError(f"A map has at most {MAX_PIXELS:,} pixels. Use a smaller grid or fewer bandwidths.")

    @classmethod
    def of(cls, locations: Array, bandwidths: Array) -> "Grid":
        return cls(tuple(locations.tolist()), tuple(bandwidths.tolist()))

    @property
    def locations(self) -> Array:
        return np.array(self.at)

    @property
    def bandwidths(self) -> Array:
        return np.array(self.widths)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.widths), len(self.at)


def _values(name: str, given: Any) -> Array:
    try:
        values = np.unique(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if not 0 < len(values) <= MAX_LOCATIONS or not np.isfinite(values).all():
        raise ValueError(f"{name} must be a count, or 1 to {MAX_LOCATIONS:,} finite numbers.")
    return values


def choose_locations(grid: Any, low: float, high: float, default: int, *, skip_low: bool = False) -> Array:
    """`grid` is a count of evenly spaced locations, or the locations themselves, which are sorted."""
    if grid is None or np.ndim(grid) == 0:
        size = options.count("grid", default if grid is None else grid, 2, MAX_LOCATIONS)
        return np.linspace(low, high, size + skip_low)[int(skip_low) :]
    values = _values("grid", grid)
    if values[0] < low or values[-1] > high:
        raise ValueError(f"grid must lie between {low:g} and {high:g}; got {values[0]:g} to {values[-1]:g}.")
    return values


def choose_bandwidths(bandwidths: Any, low: float, high: float, span: float = 1.0) -> Array:
    """`bandwidths` is a count, evenly spaced in logarithm, or the bandwidths themselves, which are sorted."""
    if bandwidths is None or isinstance(bandwidths, int | np.integer):
        size = options.count("bandwidths", N_BANDWIDTHS if bandwidths is None else bandwidths, 1, MAX_LOCATIONS)
        return np.geomspace(low, high, size)
    values = _values("bandwidths", bandwidths)
    if values[0] < 1e-9 * span or values[-1] > 1e4 * span:
        raise ValueError(f"bandwidths must be positive, between {1e-9 * span:g} and {1e4 * span:g}.")
    return values
